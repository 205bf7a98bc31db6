"""How often a one-sample test of rescaled values rejects at 5%, when nothing changes.

Run: python benchmarks/calibration_rescale.py. Each "subject" has four amplitudes with
the same expected value, from four epochs at one channel and frequency. They are
simulated noise, that noise with a steady response, or the resting EEG.
"""

import mne
import numpy as np
import xarray as xr
from calibration_levels import FREQS, as_channels, resting, simulated
from timing import print_header, print_row

import mne_freqtag as ft
from mne_freqtag._labels.values import describe
from mne_freqtag._stats.one_sample_level import CLEARLY_BELOW, p_below_zero
from mne_freqtag._utils.messages import collect_warnings

MODES = ("difference", "ratio", "percent", "index", "zscore", "db")
# How many of the four amplitudes are used, and which of them form the baseline.
BASELINES = {
    "one other condition": (2, {"time": 0}),
    "the mean of three windows": (4, (None, 2)),
    "the subject's own mean": (4, "time"),
}


def simulated_amplitudes(response, n_subjects=50_000):
    """Make ``(subject, 4)``; ``response`` is in standard errors of a coefficient."""
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((n_subjects, 4, 2)) @ [1, 1j]
    return 1e-6 * abs(response + noise) * rng.lognormal(0, 0.3, (n_subjects, 1))


def resting_amplitudes(data):
    """Take four epochs of each recording, channel and frequency, in a random order."""
    snr = ft.compute_snr(as_channels(data)[:4], metric="amplitude", fmin=8, fmax=35)
    amplitudes = snr.at(FREQS).values.reshape(4, -1).T
    return np.random.default_rng(0).permuted(amplitudes, axis=1)


def rejected(amplitudes, mode, baseline, n_subjects, n_studies=2000):
    """Find the share of two-sided tests that reject, and whether they warn."""
    count, argument = BASELINES[baseline]
    drawn = np.random.default_rng(0).choice(amplitudes, (n_subjects, n_studies))
    values = xr.DataArray(
        drawn[..., :count],
        {"time": np.arange(count)},
        ("subject", "study", "time"),
        "amplitude",
        {"units": "V"},
    )
    rescaled = ft.rescale(values, mode, baseline=argument).isel(time=-1)
    with collect_warnings() as warnings:
        result = ft.compare(rescaled, None)
    return float((result.p_value <= 0.05).mean()), bool(warnings)


def table(amplitudes, sizes=(25, 100), n_studies=2000):
    """Get the rates and warnings by baseline and mode."""
    return {
        (baseline, mode): [
            rejected(amplitudes, mode, baseline, size, n_studies) for size in sizes
        ]
        for baseline, (count, _) in BASELINES.items()
        for mode in MODES
        if mode != "zscore" or count > 2
    }


def false_alarms_below_chance(data, n_studies=2000):
    """Find how often values with no response are said to lie below their level."""
    epochs, rng = as_channels(data), np.random.default_rng(0)
    waveform = ft.compute_snr(epochs.average(), fmin=8, fmax=35)
    locking = ft.phase_test(ft.compute_fourier(epochs, FREQS), "rayleigh")
    measures = {
        "snr": waveform.at(FREQS),
        "amplitude_snr": waveform.as_metric("amplitude_snr").at(FREQS),
        "itc": locking.itc,
        "coherence": locking.coherence,
    }
    found = {}
    for name, values in measures.items():
        excess = np.ravel(values - describe(values).chance)
        studies = (rng.choice(excess, (n_studies, size)) for size in (12, 25, 100))
        found[name] = [
            np.mean([p_below_zero(study) <= CLEARLY_BELOW for study in own])
            for own in studies
        ]
    return found


def main():
    """Print the rates for 25 / 100 subjects; a star marks the tests that warn."""
    with mne.use_log_level("warning"):
        real = resting()
        for source, amplitudes in {
            "simulated, no response": simulated_amplitudes(0),
            "simulated, a response of 3 SE": simulated_amplitudes(3),
            "at rest": resting_amplitudes(real),
        }.items():
            found = table(amplitudes)
            print_header(source, *MODES)
            for baseline in BASELINES:
                print_row(baseline, *(_cell(found.get((baseline, m))) for m in MODES))
        for source, data in (("simulated", simulated(100)), ("at rest", real)):
            print_header(f"'clearly below', {source}", "12 subjects", "25", "100")
            for name, rates in false_alarms_below_chance(data).items():
                print_row(name, *(f"{rate:.1%}" for rate in rates))


def _cell(found):
    if found is None:
        return ""
    return " / ".join(f"{rate:.1%}" for rate, _ in found) + " *" * found[0][1]


if __name__ == "__main__":
    main()
