"""Groups that differ in variance or in trial count, and the intervals of phase_test.

Run: python benchmarks/calibration_unequal.py. No study has a true effect. In the
"real" rows, each of 24 or 32 subjects is a random set of epochs of one of the twelve
subjects at rest.
"""

import warnings

import calibration_groups
import mne
import numpy as np
import scipy.sparse
import xarray as xr
from timing import chosen_parts, print_header, print_row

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


def variances(n_studies=4000):
    """Print the false positives of single tests."""
    rng = np.random.default_rng(0)
    print_header(
        "6 and 18 subjects",
        "SDs",
        "ANOVA: group, condition, interaction",
        "Welch: the same",
        "Welch with a covariate: the same, age, age:condition",
        "Welch's contrast",
    )
    trend = {"group": [1, -1], "condition": "linear"}
    for source in SOURCES:
        for ratio in (3, 1, 1 / 3):
            values = two_groups(rng, source, n_studies, (6, 18), ratio)
            rows = (
                rejected(values, MIXED),
                rejected(values, MIXED, method="welch"),
                rejected(values, MIXED, method="welch", covariates="age"),
                rejected(values, MIXED, method="welch", contrast=trend),
            )
            cells = (", ".join(f"{rate:.1%}" for rate in row) for row in rows)
            print_row(source, f"{ratio:.2g}:1", *cells)
    print_header("Mann-Whitney, 6 and 18", "SDs", "rejected", "warned, of all studies")
    for source in ("normal", "real log amplitudes"):
        for ratio in (3, 1):
            values = two_groups(rng, source, n_studies, (6, 18), ratio)[:, :, 0]
            share = np.mean(
                [warned("unequal", one, "group", method="rank") for one in values[:400]]
            )
            rate = rejected(values, "group", method="rank")[0]
            print_row(source, f"{ratio}:1", f"{rate:.1%}", f"{share:.1%}")


def family_wise(values, factor, correction, rng):
    """Give, for each effect, the share of studies with any corrected false positive."""
    options = {"method": "welch", "correction": correction, "n_permutations": 200}
    if correction == "cluster":
        n = values.sizes["channel"]
        options["adjacency"] = scipy.sparse.eye(n, k=1) + scipy.sparse.eye(n, k=-1)
    with warnings.catch_warnings(action="ignore"):
        results = (ft.compare(one, factor, seed=rng, **options) for one in values)
        hits = [(result.p_value.values <= 0.05).any(axis=-1) for result in results]
    return np.atleast_1d(np.mean(hits, axis=0))


def permutation_row(source, sizes, factor, n_studies):
    """Print the family-wise error rates of one design, over 16 channels."""
    rng = np.random.default_rng(0)
    values = two_groups(rng, source, n_studies, sizes, 3, 16)
    values = values if factor is MIXED else values[:, :, 0]
    rows = (family_wise(values, factor, name, rng) for name in ("max", "cluster"))
    cells = (", ".join(f"{rate:.1%}" for rate in row) for row in rows)
    print_row(source, "{} and {}".format(*sizes), str(factor), str(n_studies), *cells)


def permutations():
    """Print the family-wise error rates of Welch's tests."""
    print_header(
        "Welch, SDs of 3:1", "subjects", "factors", "studies", "max", "cluster"
    )
    permutation_row("normal", (8, 24), "group", 2000)
    permutation_row("normal", (6, 18), MIXED, 500)
    permutation_row("real log amplitudes", (8, 24), "group", 1000)
    permutation_row("real log amplitudes", (6, 18), MIXED, 500)


def itc_of_noise(rng, mean_counts):
    """Make one study of two groups of 15, whose trial counts have an SD of 8."""
    counts = rng.normal(np.repeat(mean_counts, 15), 8).round().clip(4).astype(int)
    phases = np.exp(2j * np.pi * rng.random((counts.max(), 30)))
    phases[np.arange(len(phases))[:, None] >= counts] = np.nan
    coefs = xr.DataArray(
        phases, {"group": ("subject", np.arange(30) < 15)}, ["epoch", "subject"]
    )
    return ft.phase_test(coefs, "rayleigh").itc


def trial_counts(n_studies=500):
    """Print how often unequal trial counts bring a warning."""
    rng = np.random.default_rng(0)
    print_header("ITC of noise, mean trial counts", "false positives", "warned")
    for counts in ((20, 28), (24, 24)):
        studies = [itc_of_noise(rng, counts) for _ in range(n_studies)]
        with warnings.catch_warnings(action="ignore"):
            rate = np.mean(
                [ft.compare(one, "group").p_value <= 0.05 for one in studies]
            )
        share = np.mean([warned("number of trials", one, "group") for one in studies])
        print_row("{} and {}".format(*counts), f"{rate:.1%}", f"{share:.1%}")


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


def intervals():
    """Print how often the 95% intervals of phase_test hold the truth."""
    rng = np.random.default_rng(0)
    at_rest = np.moveaxis(calibration_groups.resting_coefficients()[0], 1, 0)
    print_header(
        "noise", "trials", "response, in standard errors", "amplitude", "phase"
    )
    for n in (8, 30):
        noises = {
            "Gaussian": rng.standard_normal((n, 10_000, 2)) @ [1, 1j],
            "real EEG at rest": at_rest[:n].reshape(n, -1),
        }
        for name, noise in noises.items():
            for size in (0, 2, 4, 10):
                amplitude, phase = coverage(noise, size, rng)
                print_row(
                    name,
                    str(n),
                    str(size),
                    f"{amplitude:.1%}",
                    f"{phase:.1%}" if size else "",
                )


PARTS = {
    "variances": variances,
    "permutations": permutations,
    "counts": trial_counts,
    "intervals": intervals,
}


def main():
    """Print all tables."""
    with mne.use_log_level("warning"):
        for part in PARTS.values():
            part()


if __name__ == "__main__":
    with mne.use_log_level("warning"):
        for part in chosen_parts(PARTS, __doc__):
            part()
