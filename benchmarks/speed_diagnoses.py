"""What the diagnoses cost, against an earlier release.

Run: python benchmarks/speed_diagnoses.py FOLDER, where FOLDER holds that release's
``mne_freqtag``. The two versions run in a process each and take turns. The times are
CPU times. The faces are a real recording; the white noise is simulated.
"""

import os
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import mne
import numpy as np
from timing import ms, print_header, print_row

N_NOISE, N_ROUNDS = 30, 21


def serve():
    """Time the jobs that standard input names, with whichever version is importable."""
    import mne_freqtag as ft

    mne.set_log_level("error")
    loaded, inst = None, None
    for line in sys.stdin:
        data, call = line.split(maxsplit=1)
        if data != loaded:
            loaded = data
            inst = ft.datasets.fpvs_faces() if data == "faces" else noise(int(data))
        job = partial(CALLS[call.strip()], ft, inst)
        start = time.process_time()
        job()
        print(time.process_time() - start, flush=True)


def noise(seed):
    """Simulate 20 epochs of 20 s at 32 channels."""
    data = 1e-5 * np.random.default_rng(seed).standard_normal((20, 32, 5000))
    return mne.EpochsArray(data, mne.create_info(32, 250, "eeg"))


CALLS = {
    "compute_snr(tags=[1.2, 6])": lambda ft, x: ft.compute_snr(x, tags=[1.2, 6]),
    "compute_snr(tags=[1.2, 6], fmax=20)": lambda ft, x: ft.compute_snr(
        x, tags=[1.2, 6], fmax=20
    ),
    "snr_over_time([1.2, 6], 5)": lambda ft, x: ft.snr_over_time(x, [1.2, 6], 5),
    "snr_over_time(6, 4)": lambda ft, x: ft.snr_over_time(x, 6, 4),
}


def start(folder):
    """Start a process that runs `serve` with the package in ``folder``."""
    return subprocess.Popen(
        [sys.executable, __file__, "--serve"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(folder)},
    )


def race(workers, data, call, n_rounds):
    """Get each worker's median seconds for one job."""
    seconds = [[] for _ in workers]
    for _ in range(n_rounds + 1):
        for worker, own in zip(workers, seconds, strict=True):
            print(data, call, file=worker.stdin, flush=True)
            own.append(float(worker.stdout.readline()))
    return [statistics.median(own[1:]) for own in seconds]


def main(folder):
    """Print the table."""
    with start(Path(__file__).parents[1]) as ours, start(folder) as theirs:
        print_header("data", "call", "now", "earlier", "ratio")
        for call in CALLS:
            now, then = race([ours, theirs], "faces", call, N_ROUNDS)
            print_row("faces", f"`{call}`", ms(now), ms(then), f"{now / then:.2f}")
        for call in list(CALLS)[::2]:
            times = [race([ours, theirs], seed, call, 5) for seed in range(N_NOISE)]
            now, then = np.transpose(times)
            ratios = f"{np.median(now / then):.2f}, at most {np.max(now / then):.2f}"
            medians = ms(np.median(now)), ms(np.median(then))
            print_row(f"white noise, {N_NOISE} times", f"`{call}`", *medians, ratios)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    serve() if sys.argv[1] == "--serve" else main(Path(sys.argv[1]).absolute())
