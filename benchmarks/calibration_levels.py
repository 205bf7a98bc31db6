"""How often a one-sided t-test against the chance level rejects, at 5%.

Run: python benchmarks/calibration_levels.py. Each "subject" is 8 epochs of 8 s at four
channels, with nothing tagged: simulated 1/f noise that the channels partly share, or
the resting EEG. Values are drawn with replacement, from all subjects and frequencies,
into studies of 25 and of 100.
"""

import functools

import mne
import numpy as np
import scipy.stats
from calibration_hearing import as_epochs
from timing import print_header, print_row

import mne_freqtag as ft
from mne_freqtag._labels.values import describe

SFREQ, DURATION, N_EPOCHS = 100, 8, 8
CHANNELS = ["O1", "O2", "P3", "P4"]
MORE = ["F3", "F4", "C3", "C4", "Fz", "Cz", "Pz", "P7", "P8", "T7", "T8", "F7"]
# Above the alpha rhythm and below the recordings' low-pass filter.
FREQS = np.arange(14, 29, 1 / DURATION)
HARMONICS = FREQS.reshape(5, -1).T
CUSTOMARY = {
    "snr": 1,
    "amplitude_snr": 1,
    "zscore": 0,
    "corrected_amplitude": 0,
    "corrected_power": 0,
}
NEIGHBORHOODS = {
    "K = 6": {"n_neighbors": 3},
    "K = 18, trimmed": {"n_neighbors": 10, "n_trim": 1},
}


def simulated(n_subjects, seed=0):
    """Make ``(epoch, subject, channel, time)``; epochs and subjects differ in noise."""
    rng = np.random.default_rng(seed)
    shape = (N_EPOCHS, n_subjects, len(CHANNELS), SFREQ * DURATION)
    white = rng.standard_normal(shape) + rng.standard_normal((*shape[:2], 1, shape[3]))
    spectra = np.fft.rfft(white) / np.sqrt(np.arange(1, shape[3] // 2 + 2))
    sizes = rng.lognormal(0, 0.3, shape[:2]) * rng.lognormal(0, 0.3, n_subjects)
    return 1e-5 * np.fft.irfft(spectra) * sizes[..., None, None]


def resting():
    """Cut the same from the resting EEG: two segments of four sets of channels."""
    subjects = []
    for subject in range(1, 13):
        raw = (
            ft.datasets.rest_eyes_closed(subject).pick(CHANNELS + MORE).resample(SFREQ)
        )
        data = raw.get_data()[:, : 2 * N_EPOCHS * DURATION * SFREQ]
        data = data.reshape(4, len(CHANNELS), 2, N_EPOCHS, -1)
        subjects.append(data.transpose(3, 0, 2, 1, 4).reshape(N_EPOCHS, 8, 4, -1))
    return np.concatenate(subjects, axis=1)


def as_channels(data):
    """Put everyone's channels side by side in one Epochs."""
    return as_epochs(data.reshape(N_EPOCHS, -1, data.shape[-1]), SFREQ)


def routes(data, neighborhood):
    """Yield each way to a value, with a function from a metric to a list of arrays."""
    epochs = as_channels(data)
    rows = np.arange(len(epochs.ch_names)).reshape(-1, len(CHANNELS))
    regions = {f"region {i}": own for i, own in enumerate(rows)}
    span = {"fmin": 8, "fmax": 35}
    trials = ft.compute_snr(epochs, **span, **neighborhood)
    scored = functools.cache(trials.as_metric)
    waveform = ft.compute_snr(epochs.average(), **span, **neighborhood)
    mean = trials.average().combine_channels(regions)
    one = epochs.copy().pick(rows[:, 0])
    welch = ft.SNRSpectrum(one.compute_psd("welch", n_fft=400, **span), **neighborhood)
    tapers = ft.SNRSpectrum(one.compute_psd("multitaper", **span), **neighborhood)

    def at(make, freqs=FREQS):
        return lambda metric: [make(metric).at(freqs)]

    def sums(snr):
        each = [ft.sum_harmonics(snr, freqs) for freqs in HARMONICS]
        return lambda metric: [one[metric] for one in each if metric in one]

    yield "average waveform", at(waveform.as_metric)
    yield "mean of trials", at(lambda m: scored(m).average())
    yield "median of trials", at(lambda m: scored(m).average("median"))
    yield (
        "mean of trials and region",
        at(lambda m: scored(m).average().combine_channels(regions)),
    )
    region = waveform.combine_channels(regions)
    yield "waveform, region pooled first", at(region.as_metric)
    yield "trials and region pooled first", at(mean.as_metric)
    yield "waveform, 5 harmonics", sums(waveform)
    yield "waveform, region, 5 harmonics", sums(region)
    yield "trials, region, 5 harmonics", sums(mean)
    yield (
        "Welch, mean of trials",
        at(lambda m: welch.as_metric(m).average(), FREQS[::2]),
    )
    yield "multitaper, mean of trials", at(lambda m: tapers.as_metric(m).average())


def rejected(excess, n_subjects, n_studies, rng):
    """Find the share of one-sided t-tests that reject, drawing from ``excess``."""
    drawn = rng.choice(excess, (n_studies, n_subjects))
    t = drawn.mean(1) / drawn.std(1, ddof=1) * np.sqrt(n_subjects)
    return np.mean(t > scipy.stats.t.isf(0.05, n_subjects - 1))


def rates(data, neighborhood, n_studies=10_000):
    """Get each route's and metric's rates: 25 and 100 subjects, and the customary 100.

    Where the level is not known, there is None.
    """
    rng, found = np.random.default_rng(0), {}
    with mne.use_log_level("warning"):
        for route, values_of in routes(data, neighborhood):
            for metric, customary in CUSTOMARY.items():
                if not (arrays := values_of(metric)):
                    continue
                if describe(arrays[0]).chance is None:
                    found[route, metric] = None
                    continue
                excess = np.ravel([each - describe(each).chance for each in arrays])
                plain = np.ravel(arrays) - customary
                found[route, metric] = [
                    rejected(*test, n_studies, rng)
                    for test in ((excess, 25), (excess, 100), (plain, 100))
                ]
    return found


def main():
    """Print the rates for 25 / 100 subjects, and in brackets against 1 or 0 for 100."""
    with mne.use_log_level("warning"):
        real = resting()
        for source, data in (("simulated", simulated(250)), ("at rest", real)):
            for name, neighborhood in NEIGHBORHOODS.items():
                found = rates(data, neighborhood)
                print_header(f"{source}, {name}", *CUSTOMARY)
                for route in dict.fromkeys(route for route, _ in found):
                    cells = (found.get((route, metric), ()) for metric in CUSTOMARY)
                    print_row(route, *map(_cell, cells))
        at_alpha(real)


def at_alpha(data, n_studies=10_000):
    """Print the rates where the background is not flat: everyone tagged at 10 Hz."""
    epochs, rng = as_channels(data), np.random.default_rng(0)
    print_header("at rest, 10 Hz, mean of trials", "corrected_amplitude")
    for name, neighborhood in NEIGHBORHOODS.items():
        snr = ft.compute_snr(
            epochs, metric="corrected_amplitude", fmax=20, **neighborhood
        )
        values = snr.average().at(10)
        excess = np.ravel(values - describe(values).chance)
        found = (rejected(excess, n, n_studies, rng) for n in (25, 100))
        print_row(name, "{:.1%} / {:.1%}".format(*found))


def _cell(found):
    if not found:
        return "warns" if found is None else ""
    return "{:.1%} / {:.1%} ({:.0%})".format(*found)


if __name__ == "__main__":
    main()
