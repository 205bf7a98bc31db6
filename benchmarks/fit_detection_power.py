"""Refit the constants of detection_power: python benchmarks/fit_detection_power.py.

The default test of detect() is a little less sensitive than the plain F-test, and
``FITTED`` in mne_freqtag/_math/peaks/power_analysis.py describes by how much. This
script simulates a steady response in white noise for many designs, runs detect(), and
fits those constants by least squares. It then judges the present and the new constants
on a second simulation, which the fit has not seen. It takes about three minutes.

Its fit has an RMS error of 2.2 percentage points, against 5.9 for the package's
constants. The package does not use that fit, because one constant lies at the end of
its allowed range, which makes it unsafe for designs that were not simulated.
"""

import argparse
import itertools
import warnings

import mne
import numpy as np
import pandas as pd
import scipy.optimize
import scipy.stats
from timing import print_header, print_row

import mne_freqtag as ft
from mne_freqtag._math.peaks.power_analysis import (
    FITTED,
    FittedLosses,
    chance_allowing_for_bumps,
    chance_of_detection,
    chance_with_fitted_null,
)

SFREQ, TAG, N_CHANNELS = 128, 25, 32
# The default of compute_snr: three noise bins on each side, after one skipped bin.
N_NOISE, REACH = 6, 4
DURATIONS, COUNTS, ALPHAS = (1, 2, 3, 4, 5, 8), (1, 8, 40), (0.05, 0.001)
# A narrow spectrum leaves few bins for fitting the null distribution.
RANGES = ((10, 40), (1, 60))
# Each simulated response has one of these chances in the plain F-test, at 0.05.
CHANCES = (0.4, 0.7, 0.95, 0.999)
# The test changes its rule at 3.3 s and at 5 s, so the shares go in steps. Each tuple
# holds the lengths that have one share.
STEPS = ((1,), (2, 3.3), (3.4, 4.9), (5,))


def snr_for(chance, count):
    """Find the SNR per epoch at which the plain F-test has this chance."""
    return scipy.optimize.brentq(
        lambda snr: chance_of_detection(snr, count, N_NOISE, 0.05) - chance, 1e-3, 1e3
    )


def simulate_design(rng, duration, count, freq_range, n_recordings):
    """Yield the share of responses that detect() finds, for each SNR and alpha."""
    snrs = np.array([snr_for(chance, count) for chance in CHANCES])
    n_times = duration * SFREQ
    wave = np.cos(2 * np.pi * TAG * np.arange(n_times) / SFREQ)
    amplitudes = np.resize(2 * np.sqrt(snrs / n_times), N_CHANNELS)
    info, results = mne.create_info(N_CHANNELS, SFREQ, "eeg"), []
    for _ in range(n_recordings):
        noise = rng.standard_normal((count, N_CHANNELS, n_times))
        epochs = mne.EpochsArray(noise + amplitudes[:, None] * wave, info)
        snr = ft.compute_snr(epochs, tags=TAG, fmin=freq_range[0], fmax=freq_range[1])
        result = ft.detect(snr.average() if count > 1 else snr, TAG)
        p_values = result.p_value.where(~result.doubtful, 1)
        results.append([p_values.values.ravel(), result.statistic.values.ravel()])
    p_values, ratios = np.swapaxes(results, 0, 1).reshape(2, -1, len(snrs))
    plain_p = scipy.stats.f.sf(ratios, 2 * count, 2 * count * N_NOISE)
    n_bins = np.ptp(snr.freqs) * duration - 4 * REACH
    for alpha in ALPHAS:
        # The plain F-test's chance is known exactly. Measuring only the loss against
        # that test, on the same data, removes most of the sampling error.
        losses = np.mean(plain_p <= alpha, axis=0) - np.mean(p_values <= alpha, axis=0)
        found = chance_of_detection(snrs, count, N_NOISE, alpha) - losses
        for own, share in zip(snrs, found, strict=True):
            yield duration, count, n_bins, alpha, own, share


def simulate(seed, n_recordings, durations=DURATIONS, counts=COUNTS):
    """Make a table with a row for each design, SNR and alpha."""
    rng = np.random.default_rng(seed)
    # Among thousands of tests, some are bound to be marked as doubtful.
    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        rows = [
            row
            for design in itertools.product(durations, counts, RANGES)
            for row in simulate_design(rng, *design, n_recordings)
        ]
    columns = ["duration", "n_spectra", "n_bins", "alpha", "snr", "found"]
    return pd.DataFrame(rows, columns=columns)


def predict(table, constants):
    """Give the chance of detection for each row, as detection_power does."""
    snr, count, alpha = (table[key].to_numpy() for key in ("snr", "n_spectra", "alpha"))
    chances = chance_allowing_for_bumps(
        snr, count, N_NOISE, alpha, table["duration"].to_numpy(), constants
    )
    of_means = chance_with_fitted_null(
        chances, table["n_bins"].to_numpy(), alpha, constants
    )
    return np.where(count > 1, of_means, chances)


def as_constants(numbers):
    """Turn the eight numbers that are fitted into the package's constants."""
    shares = {
        duration: float(share)
        for step, share in zip(STEPS, numbers, strict=False)
        for duration in step
    }
    remaining = dict(zip(COUNTS, map(float, numbers[len(STEPS) : -1]), strict=True))
    return FittedLosses(shares, remaining, float(numbers[-1]))


def as_numbers(constants):
    """Undo `as_constants`."""
    shares = [constants.bump_shares[step[0]] for step in STEPS]
    return [*shares, *constants.snr_on_a_bump.values(), constants.fitted_share]


def fit(table):
    """Fit the constants. The search starts from a neutral guess, not from today's."""
    start = np.full(len(as_numbers(FITTED)), 0.2)
    found = scipy.optimize.least_squares(
        lambda numbers: predict(table, as_constants(numbers)) - table["found"],
        start,
        bounds=(0, 1),
    )
    return as_constants(found.x.round(3))


def main():
    """Print both sets of constants, and their errors on new simulations."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=40, help="for each design")
    n_recordings = parser.parse_args().recordings
    refit, unseen = fit(simulate(0, n_recordings)), simulate(1, n_recordings)
    names = [f"share of bumps from {step[0]} s" for step in STEPS]
    names += [f"SNR on a bump, mean of {count}" for count in COUNTS] + ["fitted share"]
    print_header("constant", "in the package", "refitted")
    for name, *both in zip(names, as_numbers(FITTED), as_numbers(refit), strict=True):
        print_row(name, *(f"{number:.3f}" for number in both))
    print_header(
        "predicted minus found, in points",
        "mean",
        "RMS",
        "largest",
        "RMS with 100 bins or more",
        "largest with 100 bins or more",
    )
    no_losses = chance_of_detection(unseen.snr, unseen.n_spectra, N_NOISE, unseen.alpha)
    for name, predicted in {
        "the plain F-test": no_losses,
        "the constants in the package": predict(unseen, FITTED),
        "the refitted constants": predict(unseen, refit),
    }.items():
        errors = 100 * (predicted - unseen["found"])
        summary = [errors.mean()]
        for own in (errors, errors[unseen["n_bins"] >= 100]):
            summary += [np.sqrt(np.mean(own**2)), own[own.abs().idxmax()]]
        print_row(name, *(f"{number:.1f}" for number in summary))
    print(f"\nFITTED = {refit}")


if __name__ == "__main__":
    main()
