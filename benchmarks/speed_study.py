"""A simulated study from FIF files: its time, Study.map's cost, and its memory.

Run it as: python benchmarks/speed_study.py [number of subjects]
"""

import gc
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
from timing import cap, ms, peak_megabytes, print_header, print_row, race

import mne_freqtag as ft

SFREQ, DURATION, N_TRIALS = 256, 60, 16
REGION = ["PO8", "P8", "P10"]
# In volts: the response to the base rate, and to each harmonic of the oddball.
BASE, ODDBALL = 2e-6, 0.5e-6
SPECTRUM = {"tags": [1.2, 6], "average": "waveforms", "fmax": 40}


def simulate_subject(info, seed, n_trials=N_TRIALS, duration=DURATION):
    """Simulate two conditions at 6 Hz; "faces" has an oddball response in REGION."""
    rng = np.random.default_rng(seed)
    times = np.arange(SFREQ * duration) / SFREQ
    data = 1e-5 * rng.standard_normal((n_trials, info["nchan"], len(times)))
    data += BASE * np.cos(2 * np.pi * 6 * times)
    oddball = sum(ODDBALL * np.cos(2 * np.pi * f * times) for f in (1.2, 2.4, 3.6))
    data[::2, [info["ch_names"].index(name) for name in REGION]] += oddball
    numbers = np.arange(n_trials)
    events = np.column_stack([numbers * len(times), 0 * numbers, numbers % 2 + 1])
    return mne.EpochsArray(data, info, events, event_id={"faces": 1, "objects": 2})


def read_and_average(fname):
    """Do the part that any analysis of the files must do."""
    return mne.read_epochs(fname).average(by_event_type=True)


def spectra(files, n_jobs=None):
    """Make every subject's spectrum with Study.map."""
    return ft.read_study(files).map(ft.compute_snr, n_jobs=n_jobs, **SPECTRUM)


def spectra_by_loop(files):
    """Make the same spectra with a plain loop."""
    return {
        name: ft.compute_snr(mne.read_epochs(fname), **SPECTRUM)
        for name, fname in files.items()
    }


def study(files, info):
    """Go from the files to a cluster test and two drawn figures."""
    snrs = spectra(files)
    oddball = ft.select_harmonics(
        ft.grand_average(snrs), ft.harmonics(1.2, 12, exclude=6)
    )
    sums = snrs.map(ft.sum_harmonics, oddball)
    summed = ft.stack_subjects(sums, by="condition").corrected_amplitude
    test = ft.compare(summed, "condition", correction="cluster", info=info, seed=0)
    figures = [
        ft.plot_topomap(summed.mean("subject"), info, mask=test, show=False),
        ft.plot_responses(summed.sel(channel=REGION).mean("channel"), show=False),
    ]
    for figure in figures:
        figure.canvas.draw()
        plt.close(figure)
    return summed, oddball


def summed_by_numpy(evoked, freqs):
    """Sum the corrected amplitudes without the package."""
    amplitude = 2 * np.abs(np.fft.rfft(evoked.data)) / len(evoked.times)
    bins = np.rint(freqs * DURATION).astype(int)
    noise = amplitude[:, bins[:, None] + [-4, -3, -2, 2, 3, 4]].mean(axis=-1)
    return (amplitude[:, bins] - noise).sum(axis=-1)


def write_files(folder, n_subjects):
    """Simulate the study's recordings."""
    files = {f"s{i:02d}": folder / f"s{i:02d}-epo.fif" for i in range(n_subjects)}
    for seed, fname in enumerate(files.values()):
        simulate_subject(cap(SFREQ), seed).save(fname)
    return files


def seconds(run):
    """Time one call."""
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def whole_study(files):
    """Time the study against reading and averaging alone."""
    info, n_subjects = cap(SFREQ), len(files)
    # A first, small run pays for the imports, and has its result checked. Six subjects
    # are the fewest whose permutations can reach p = 0.05.
    summed, oddball = study(dict(list(files.items())[:6]), info)
    expected = [summed_by_numpy(e, oddball) for e in read_and_average(files["s00"])]
    np.testing.assert_allclose(summed.sel(subject="s00"), expected, atol=1e-15)

    reading = seconds(lambda: [read_and_average(fname) for fname in files.values()])
    whole = seconds(lambda: study(files, info))
    print_header("study", "reading and averaging", "the whole script", "ratio")
    print_row(
        f"{n_subjects} subjects × 64 channels × {N_TRIALS} trials of {DURATION} s",
        f"{reading:.2f} s",
        f"{whole:.2f} s",
        f"{whole / reading:.2f}",
    )


def map_against_a_loop(files):
    """Time Study.map with one job and with two, after checking that they agree."""
    # Only the first parallel call of a session has to start the worker processes.
    starting = seconds(lambda: spectra(files, n_jobs=2))
    few = dict(list(files.items())[:2])
    assert dict(spectra(few, n_jobs=2)) == dict(spectra(few)) == spectra_by_loop(few)
    contenders = {
        "a plain loop": lambda: spectra_by_loop(files),
        "`map`, one job": lambda: spectra(files),
        "`map`, two jobs": lambda: spectra(files, n_jobs=2),
    }
    times = race(contenders, rounds=3)
    times["`map`, two jobs, first call"] = starting
    print_header(f"{len(files)} subjects", "time", "against the loop", "speed-up")
    for name, own in times.items():
        ratios = own / times["a plain loop"], times["`map`, one job"] / own
        print_row(name, f"{own:.2f} s", *(f"{ratio:.2f}" for ratio in ratios))


def memory_of_map(files):
    """Show that the memory beyond the results does not grow with the subjects."""
    print_header("subjects", "peak memory", "the results", "the rest")
    for n_subjects in (max(len(files) // 10, 1), len(files)):
        tracemalloc.start()
        results = spectra(dict(list(files.items())[:n_subjects]))
        gc.collect()
        kept, peak = np.array(tracemalloc.get_traced_memory()) / 1e6
        tracemalloc.stop()
        print_row(
            str(len(results)), *(f"{mb:.0f} MB" for mb in (peak, kept, peak - kept))
        )


def ten_times_the_subjects(folder, n_subjects=5):
    """Compare time and memory for some subjects and for ten times as many."""
    epochs = simulate_subject(cap(SFREQ), 0, n_trials=8, duration=10)
    snr = ft.compute_snr(epochs, tags=[1.2, 6], fmax=40)
    files = [folder / f"s{i:03d}-snr.nc" for i in range(10 * n_subjects)]
    snr.save(files[0])
    for fname in files[1:]:
        fname.write_bytes(files[0].read_bytes())
    summed = ft.sum_harmonics(snr, [1.2, 2.4])
    jobs = {
        "`grand_average`, files": lambda n: ft.grand_average(files[:n]),
        '`stack_subjects(by="condition")`, files': lambda n: ft.stack_subjects(
            files[:n], by="condition"
        ),
        '`stack_subjects(by="condition")`, sums': lambda n: ft.stack_subjects(
            [summed] * n, by="condition"
        ),
    }
    counts = (n_subjects, 10 * n_subjects)
    print_header("call", *(f"{n} subjects" for n in counts), "time ×", "memory ×")
    for name, job in jobs.items():
        runs = {n: lambda n=n, job=job: job(n) for n in counts}
        few, many = race(runs, rounds=1).values()
        low, high = (peak_megabytes(run)[1] for run in runs.values())
        print_row(
            name,
            f"{ms(few)}, {low:.1f} MB",
            f"{ms(many)}, {high:.1f} MB",
            f"{many / few:.1f}",
            f"{high / low:.1f}",
        )


def main(n_subjects=30):
    """Print the tables. The FIF files take 63 MB a subject in a temporary folder."""
    plt.switch_backend("agg")
    with mne.use_log_level("warning"), tempfile.TemporaryDirectory() as folder:
        files = write_files(Path(folder), n_subjects)
        whole_study(files)
        map_against_a_loop(files)
        memory_of_map(files)
        ten_times_the_subjects(Path(folder))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
