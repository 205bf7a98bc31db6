"""Groups that differ in variance or in trial count, and the intervals of phase_test.

Run: python benchmarks/calibration_unequal.py. No study has a true effect. In the
"real" rows, each of 24 or 32 subjects is a random set of epochs of one of the twelve
subjects at rest.
"""

import warnings

import calibration_groups
import numpy as np
import xarray as xr

import mne_freqtag as ft

MIXED = ["group", "condition"]


def normal(rng, n_studies, n_subjects, n_channels):
    """Draw ``(study, subject, 4 conditions, channel)``, with correlated channels."""
    places = np.arange(n_channels)
    mixing = np.linalg.cholesky(0.7 ** np.abs(places[:, None] - places)).T
    noise = rng.standard_normal((n_studies, n_subjects, 5, n_channels)) @ mixing
    return noise[:, :, :4] + noise[:, :, 4:]


def elongated(rng, *sizes):
    """Draw complex values that vary three times as much along one axis."""
    return 3 * normal(rng, *sizes) + 1j * normal(rng, *sizes)


def real_amplitudes(rng, n_studies, n_subjects, n_channels, transform=np.positive):
    """Draw mean amplitudes at rest, minus their mean over all subjects."""
    coefs = calibration_groups.resting_coefficients()[0][:, :, :n_channels]
    studies = []
    for freq in rng.integers(coefs.shape[-1], size=n_studies):
        subjects = rng.integers(len(coefs), size=(20 * n_subjects, 1, 1))
        epochs = rng.integers(coefs.shape[1], size=(20 * n_subjects, 4, 8))
        pool = transform(np.abs(coefs[..., freq])[subjects, epochs].mean(axis=2))
        studies.append(pool[:n_subjects] - pool.mean(axis=(0, 1)))
    return np.array(studies)


def real_logarithms(*arguments):
    """Draw the logarithms of mean amplitudes at rest."""
    return real_amplitudes(*arguments, np.log)


SOURCES = {
    "normal": normal,
    "complex, elongated": elongated,
    "real log amplitudes": real_logarithms,
    "real amplitudes": real_amplitudes,
}


def two_groups(rng, source, n_studies, sizes, ratio, n_channels=1):
    """Make studies in which the first group's SD is ``ratio`` times the second's."""
    data = SOURCES[source](rng, n_studies, sum(sizes), n_channels)
    first = np.arange(sum(sizes)) < sizes[0]
    age = rng.standard_normal(len(first)) + first
    coords = {"group": ("subject", first), "age": ("subject", age)}
    values = xr.DataArray(data, coords, ["study", "subject", "condition", "channel"])
    return values * xr.where(values.group, ratio, 1)


def rejected(values, *arguments, **options):
    """Give the share of tests with p at most 0.05, for each effect."""
    with warnings.catch_warnings(action="ignore"):
        p_values = ft.compare(values, *arguments, **options).p_value
    return np.atleast_1d((p_values <= 0.05).mean(["study", "channel"]).values)


def warned(word, values, *arguments, **options):
    """Tell whether a test brings a warning that holds ``word``."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        ft.compare(values, *arguments, **options)
    return any(word in str(warning.message) for warning in caught)


def itc_of_noise(rng, mean_counts):
    """Make one study of two groups of 15, whose trial counts have an SD of 8."""
    counts = rng.normal(np.repeat(mean_counts, 15), 8).round().clip(4).astype(int)
    phases = np.exp(2j * np.pi * rng.random((counts.max(), 30)))
    phases[np.arange(len(phases))[:, None] >= counts] = np.nan
    coefs = xr.DataArray(
        phases, {"group": ("subject", np.arange(30) < 15)}, ["epoch", "subject"]
    )
    return ft.phase_test(coefs, "rayleigh").itc


def coverage(noise, size, rng):
    """Add a response of ``size`` standard errors, and see if the intervals hold it."""
    amplitude = size * noise.std(axis=0) / np.sqrt(2 * len(noise))
    phase = rng.uniform(-np.pi, np.pi, noise.shape[1])
    coefs = xr.DataArray(noise + amplitude * np.exp(1j * phase), dims=["epoch", "test"])
    result = ft.phase_test(coefs, "rayleigh")
    turned = (phase - result.phase_ci_low) % (2 * np.pi) + result.phase_ci_low
    covered = (result.amplitude_ci_low <= amplitude) & (
        amplitude <= result.amplitude_ci_high
    )
    return covered.mean().item(), (turned <= result.phase_ci_high).mean().item()
