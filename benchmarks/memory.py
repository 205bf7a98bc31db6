"""Memory on data that are never loaded whole. All files are simulated and temporary."""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mne
import numpy as np
from timing import peak_megabytes, print_header, print_row

import mne_freqtag as ft

WORKER_LIMIT = 400e6


def _peak_resident_megabytes():
    status = Path("/proc/self/status")
    if status.exists():
        # Linux's ru_maxrss starts from the parent's peak; this one does not.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _in_new_process(function, *args):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, mp_context=context) as pool:
        return pool.submit(function, *args).result()


def _measure_epochs(fname):
    mne.set_log_level("warning")
    epochs = mne.make_fixed_length_epochs(mne.io.read_raw_fif(fname), 20)
    compute = ft.compute_snr  # Its lazy imports are no part of the peak.
    snr, allocated = peak_megabytes(lambda: compute(epochs, fmax=40))
    return np.prod(snr.shape) * 8 / 1e6, allocated, _peak_resident_megabytes()


def epochs_on_disk():
    """Print the memory that 2 GB of epochs take when they are not preloaded."""
    with tempfile.TemporaryDirectory() as folder:
        fname = Path(folder) / "noise_raw.fif"
        data = np.random.default_rng(0).standard_normal((64, 200 * 20_000))
        size = data.nbytes / 1e9
        mne.io.RawArray(data, mne.create_info(64, 1000, "eeg")).save(fname)
        del data
        values, allocated, resident = _in_new_process(_measure_epochs, fname)
    print_header("work", "values", "peak allocated", "peak of the whole process")
    print_row(
        f"`compute_snr` to 40 Hz on {size:.2f} GB of epochs on disk",
        *(f"{megabytes:.0f} MB" for megabytes in (values, allocated, resident)),
    )


def _reduce_cohort(files):
    from dask.distributed import Client

    mne.set_log_level("warning")
    with Client(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=WORKER_LIMIT,
        host="127.0.0.1",
        dashboard_address=None,
    ) as client:
        start = time.perf_counter()
        stack = ft.stack_subjects(files, chunks={"subject": 1})
        mean = stack.mean("epoch").mean("subject").compute()
        seconds = time.perf_counter() - start
        workers = client.run(_peak_resident_megabytes)
    return mean.values, seconds, max(workers.values()), _peak_resident_megabytes()


def cohort():
    """Print the memory that a cohort's mean takes on two small Dask workers."""
    print_header(
        "subjects", "files", "times the workers' limit", "time", "worker", "client"
    )
    rng = np.random.default_rng(0)
    info = mne.create_info(32, 250, "eeg")
    files, total = [], 0
    with tempfile.TemporaryDirectory() as folder:
        for n_subjects in (50, 500):
            while len(files) < n_subjects:
                epochs = mne.EpochsArray(rng.standard_normal((20, 32, 2500)), info)
                snr = ft.compute_snr(epochs)
                files.append(Path(folder) / f"sub-{len(files)}-snr.nc")
                snr.save(files[-1])
                total += snr.get_data().mean(axis=0)
            mean, seconds, worker, client = _in_new_process(_reduce_cohort, files)
            np.testing.assert_allclose(mean, total / n_subjects, rtol=1e-9)
            size = sum(file.stat().st_size for file in files)
            print_row(
                str(n_subjects),
                f"{size / 1e9:.2f} GB",
                f"{size / (2 * WORKER_LIMIT):.1f}x",
                f"{seconds:.0f} s",
                *(f"{peak:.0f} MB" for peak in (worker, client)),
            )
