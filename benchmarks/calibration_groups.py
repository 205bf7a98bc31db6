"""How often compare and phase_test reject at a nominal 5%.

Run: python benchmarks/calibration_groups.py. The simulated subjects have 16 channels
whose noise correlates with distance, and 10% of their channels are missing.
"""

import warnings
from functools import cache, partial

import mne
import numpy as np
import xarray as xr
from calibration_hearing import resting_epochs
from timing import print_header, print_row

import mne_freqtag as ft
from mne_freqtag._math.null_distributions import correct

N_SUBJECTS, N_PERMUTATIONS = 18, 200
CORRECTIONS = ("holm", "fdr", "max", "cluster")
# Name: (design, levels, type of value, method). One level is phase_test.
TESTS = {
    "paired t": ("paired", 2, float, "auto"),
    "repeated-measures ANOVA": ("paired", 3, float, "auto"),
    "Hotelling, 3 repeated measures": ("paired", 3, float, "hotelling"),
    "paired T²circ": ("paired", 2, complex, "auto"),
    "repeated-measures ANOVA²circ": ("paired", 3, complex, "auto"),
    "paired Hotelling, complex": ("paired", 2, complex, "hotelling"),
    "Hotelling, 3 complex repeated measures": ("paired", 3, complex, "hotelling"),
    "independent t": ("groups", 2, float, "auto"),
    "ANOVA": ("groups", 3, float, "auto"),
    "Welch, 2 groups": ("groups", 2, float, "welch"),
    "Welch, 3 groups": ("groups", 3, float, "welch"),
    "independent T²circ": ("groups", 2, complex, "auto"),
    "ANOVA²circ": ("groups", 3, complex, "auto"),
    "Welch, 3 complex groups": ("groups", 3, complex, "welch"),
    "independent Hotelling": ("groups", 2, complex, "hotelling"),
    "MANOVA": ("groups", 3, complex, "hotelling"),
    "Wilcoxon": ("paired", 2, float, "rank"),
    "Friedman": ("paired", 3, float, "rank"),
    "Mann-Whitney": ("groups", 2, float, "rank"),
    "Kruskal-Wallis": ("groups", 3, float, "rank"),
    **{
        f"phase_test, {method}": ("paired", 1, complex, method)
        for method in ("t2circ", "hotelling", "rayleigh")
    },
}


def simulated(rng, n_studies, dtype, missing=0.1):
    """Make noise ``(study, subject, condition, channel)``, and its Info."""
    montage = mne.channels.make_standard_montage("biosemi16")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    mixing = np.linalg.cholesky(np.exp(-distances / 0.15)).T
    real, imaginary = rng.standard_normal((2, n_studies, N_SUBJECTS, 3, 16)) @ mixing
    data = real + 1j * imaginary if dtype is complex else real
    absent = rng.random((n_studies, N_SUBJECTS, 1, 16)) < missing
    return label(np.where(absent, np.nan, data), info), info


def label(data, info):
    """Name the axes of many studies."""
    dims = ["study", "subject", "condition", "channel"]
    return xr.DataArray(data, {"channel": info.ch_names}, dims)


@cache
def resting_coefficients():
    """Get ``(subject, epoch, channel, freq)``, 4-s epochs at 2 to 30 Hz, and Info."""
    subjects = list(resting_epochs(4))
    coefs = [ft.compute_fourier(epochs, np.arange(2, 30, 0.5)) for epochs in subjects]
    return np.array(coefs), subjects[-1].info


def random_cells(rng, n_studies, dtype, coefs, cells, n_per_cell):
    """Deal real epochs into ``(study, subject, *cells, channel)``.

    Each study is at a random frequency. A value is the mean of its epochs'
    coefficients, or of their amplitudes.
    """
    n_subjects, n_epochs, n_channels, n_freqs = coefs.shape
    shape = n_subjects, *cells, n_per_cell, n_channels
    studies = []
    for freq in rng.integers(n_freqs, size=n_studies):
        subjects = rng.permutation(n_subjects)[:, None]
        order = rng.random((n_subjects, n_epochs)).argsort()
        epochs = order[:, : np.prod(cells) * n_per_cell]
        chosen = coefs[subjects, epochs, :, freq].reshape(shape)
        studies.append((chosen if dtype is complex else np.abs(chosen)).mean(axis=-2))
    return np.array(studies)


def resting(rng, n_studies, dtype, coefs, info):
    """Label real epochs at random as three conditions, 8 in each."""
    return label(random_cells(rng, n_studies, dtype, coefs, [3], 8), info), info


def run(values, design, levels, method, **options):
    """Test the first ``levels`` conditions, or as many groups of unequal size."""
    if levels == 1:
        return ft.phase_test(values.isel(condition=0), method, dim="subject", **options)
    if design == "paired":
        values = values.isel(condition=slice(levels))
    else:
        n = values.sizes["subject"]
        edges = [n // 3] if levels == 2 else [n // 3 - 1, 2 * n // 3 - 1]
        groups = np.digitize(np.arange(n), edges)
        values = values.isel(condition=0).assign_coords(condition=("subject", groups))
    return ft.compare(values, method=method, **options)


def false_positives(test, dtype, source, n_studies, seed):
    """Give the rate per test, and the share of studies with any corrected hit.

    ``source(rng, n_studies, dtype)`` makes the studies. What needs no permutations is
    quick, and uses ten times as many.
    """
    rng = np.random.default_rng(seed)
    studies, info = source(rng, 10 * n_studies, dtype)
    options = {"info": info, "n_permutations": N_PERMUTATIONS, "seed": rng}
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        p_values = test(studies).p_value.transpose("study", ...)
        found = {"none": float((p_values <= 0.05).sum() / p_values.count())}
        for correction in ("holm", "fdr"):
            hits = [np.any(correct(row, correction) <= 0.05) for row in p_values.values]
            found[correction] = float(np.mean(hits))
        for correction in ("max", "cluster"):
            results = (
                test(study, correction=correction, **options)
                for study in studies[:n_studies]
            )
            hits = [np.any(result.p_value.values <= 0.05) for result in results]
            found[correction] = float(np.mean(hits))
    return found


def rates(name, source, n_studies, seed=0):
    """Find the false positives of one of ``TESTS``."""
    design, levels, dtype, method = TESTS[name]
    test = partial(run, design=design, levels=levels, method=method)
    return false_positives(test, dtype, source, n_studies, seed)


def broken_assumptions(rng, n):
    """Yield ``(case, values, remedy)``: ``n`` studies of 24 subjects at one channel."""
    x, y = rng.standard_normal((2, n, 24, 4))
    dims = ["study", "subject", "condition"]
    groups = {"condition": ("subject", np.arange(24) < 6)}
    for ratio in (1, 3, 6):
        values = xr.DataArray(ratio * x + 1j * y, dims=dims)[..., :2]
        yield f"complex scatter, axes {ratio}:1", values, "hotelling"
    for ratio in (1, 3, 6):
        values = xr.DataArray(x * [ratio, 1, 1, 1], dims=dims)
        yield f"4 repeated measures, one with {ratio} × the SD", values, "hotelling"
    for ratio in (1, 3, 6):
        data = x[..., 0] * np.where(np.arange(24) < 6, ratio, 1)
        values = xr.DataArray(data, groups, dims[:2])
        yield f"groups of 6 and 18, SDs {ratio}:1", values, "welch"


def warned(function, *arguments):
    """Tell whether a call warns of a broken assumption."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments)
    return any("clearly" in str(warning.message) for warning in caught)


def print_rates(title, names, rates_of, source, n_studies):
    """Print a row per test, and the mean of each column."""
    print_header(title, "per test", *CORRECTIONS)
    rows = []
    for seed, name in enumerate(names):
        rows.append(list(rates_of(name, source, n_studies, seed).values()))
        print_row(name, *(f"{rate:.1%}" for rate in rows[-1]))
    print_row("mean", *(f"{rate:.1%}" for rate in np.mean(rows, axis=0)))
    error = np.sqrt(0.05 * 0.95 / n_studies)
    print(
        f"\nA corrected rate is the share of studies with any hit: of {10 * n_studies} "
        f"for holm and fdr, and of {n_studies} for max and cluster, whose standard "
        f"error is {error:.1%} in a row and {error / len(rows) ** 0.5:.1%} in the mean."
    )


def print_warnings(at_rest):
    """Print what broken assumptions do to p, and how often a warning says so."""
    print_header("simulated", "rejected", "of these, warned", "remedy")
    for case, values, remedy in broken_assumptions(np.random.default_rng(0), 10_000):
        with warnings.catch_warnings(action="ignore"):
            default, repaired = (
                ft.compare(values, method=method).p_value.values <= 0.05
                for method in ("auto", remedy)
            )
        share = np.mean([warned(ft.compare, study) for study in values[default][:100]])
        with_remedy = f"{repaired.mean():.1%} ({remedy})"
        print_row(case, f"{default.mean():.1%}", f"{share:.0%}", with_remedy)

    print_header("studies with a warning", "simulated", "at rest")
    rng = np.random.default_rng(0)
    for name, (design, levels, dtype, method) in TESTS.items():
        if method in ("auto", "t2circ"):
            shares = [
                np.mean([warned(run, one, design, levels, method) for one in studies])
                for studies, _ in (
                    simulated(rng, 100, dtype),
                    at_rest(rng, 100, dtype),
                )
            ]
            print_row(name, *(f"{share:.0%}" for share in shares))


def main(n_studies=600):
    """Print the tables."""
    with mne.use_log_level("warning"):
        coefs, info = resting_coefficients()
        at_rest = partial(resting, coefs=coefs, info=info)
        print_rates("simulated subjects", TESTS, rates, simulated, n_studies)
        print_rates("12 subjects at rest", TESTS, rates, at_rest, n_studies)
        print_warnings(at_rest)


if __name__ == "__main__":
    main()
