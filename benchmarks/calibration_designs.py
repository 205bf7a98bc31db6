"""How often the factorial, one-sample, pairwise and correlation tests reject at 5%.

Run: python benchmarks/calibration_designs.py. Subjects are in two groups of unequal
size, have an age, and are measured in 2 × 3 conditions. Every effect but the tested one
is real and strong. The noise is that of calibration_groups.py.

The part "pitfalls" runs analyses that are known to find too much, on data with no
effect, and counts how often a false positive comes with no warning.
"""

import warnings
from functools import cache, partial

import calibration_groups
import mne
import numpy as np
import xarray as xr
from calibration_hearing import PLANNED_TAG, as_epochs, resting_epochs, tagged
from timing import chosen_parts, print_header, print_row

import mne_freqtag as ft

# In each simulated study of the pitfalls.
N_SUBJECTS = 20


def simulated(rng, n_studies, dtype):
    """Make noise ``(study, subject, a, b, channel)``, and its Info."""
    first, info = calibration_groups.simulated(rng, n_studies, dtype)
    second = calibration_groups.simulated(rng, n_studies, dtype, missing=0)[0]
    second = second.where(first.notnull())
    return label(rng, np.stack([first, second], axis=2), info), info


def resting(rng, n_studies, dtype, coefs, info):
    """Label real epochs at random as the six conditions, 7 in each."""
    data = calibration_groups.random_cells(rng, n_studies, dtype, coefs, [2, 3], 7)
    return label(rng, data, info), info


def label(rng, data, info):
    """Name the axes of many studies, and give the subjects their groups and ages."""
    n = data.shape[1]
    group = np.arange(n) < n // 3
    coords = {
        "channel": info.ch_names,
        "group": ("subject", group),
        "third": ("subject", np.digitize(np.arange(n), [n // 3 - 1, 2 * n // 3 - 1])),
        # Age goes with the group, so that neither test can ignore the other.
        "age": ("subject", rng.standard_normal(n) + group),
    }
    dims = ["study", "subject", "a", "b", "channel"]
    return xr.DataArray(data / np.nanstd(data), coords, dims)


def effect(name, real, factors, **fixed):
    """Test one effect of an ANOVA, after adding ten SDs of each ``real`` one."""

    def test(values, **options):
        values = values.isel({dim: 0 for dim in "ab" if dim not in factors})
        values = values + 10 * sum(values[factor] for factor in real)
        return ft.compare(values, factors, **fixed, **options).sel(effect=name)

    return test


def one_sample(alternative, method="auto"):
    """Test the difference of two conditions against zero."""
    return lambda values, **options: ft.compare(
        values.isel(a=0, b=0) - values.isel(a=1, b=0),
        None,
        against=0,
        alternative=alternative,
        method=method,
        **options,
    )


def beside(real, function, *arguments, cells, **fixed):
    """Call a test on some of the conditions, after adding ten SDs of ``real``."""
    test = on_cells(function, *arguments, cells=cells, **fixed)
    return lambda values, **options: test(values + 10 * values[real], **options)


def on_cells(function, *arguments, cells, **fixed):
    """Call a test on some of the conditions."""
    return lambda values, **options: function(
        values.isel(cells), *arguments, **fixed, **options
    )


MIXED, ONE = ["group", "b"], {"a": 0, "b": 0}
# Name: (test, type of value).
TESTS = {
    "interaction within subjects": (effect("a:b", "ab", ["a", "b"]), float),
    "mixed interaction": (effect("group:b", MIXED, MIXED), float),
    "mixed interaction, complex": (effect("group:b", MIXED, MIXED), complex),
    "mixed interaction, multivariate": (
        effect("group:b", MIXED, MIXED, method="hotelling"),
        float,
    ),
    "within effect beside groups": (effect("b", ["group"], MIXED), float),
    "groups beside a covariate": (
        effect("group", ["age"], ["group"], covariates="age"),
        float,
    ),
    "one sample": (one_sample("two-sided"), float),
    "one sample, one-sided": (one_sample("greater"), float),
    "pairwise, paired": (
        on_cells(ft.compare, "b", cells={"a": 0}, pairwise=True),
        float,
    ),
    "pairwise, groups": (
        on_cells(ft.compare, "third", cells=ONE, pairwise=True),
        float,
    ),
    "Pearson": (on_cells(ft.correlate, "age", cells=ONE), float),
    "Spearman": (on_cells(ft.correlate, "age", cells=ONE, method="spearman"), float),
    "Wilcoxon, one sample": (one_sample("two-sided", "rank"), float),
    "mixed interaction, Welch": (
        effect("group:b", MIXED, MIXED, method="welch"),
        float,
    ),
    "linear trend": (
        beside("group", ft.compare, MIXED, cells={"a": 0}, contrast={"b": "linear"}),
        float,
    ),
    "contrast of groups": (
        beside(
            "b",
            ft.compare,
            ["third", "b"],
            cells={"a": 0},
            contrast={"third": [2, -1, -1]},
        ),
        float,
    ),
    "marginal pairs": (
        beside("group", ft.compare, MIXED, cells={"a": 0}, pairwise="b"),
        float,
    ),
    "partial correlation": (
        beside("third", ft.correlate, "age", cells=ONE, covariates="third"),
        float,
    ),
    "partial Spearman": (
        on_cells(ft.correlate, "age", cells=ONE, covariates="third", method="spearman"),
        float,
    ),
}


def rates(name, source, n_studies, seed=0):
    """Find the false positives of one of ``TESTS``."""
    return calibration_groups.false_positives(*TESTS[name], source, n_studies, seed)


def main(n_studies=400):
    """Print the tables."""
    with mne.use_log_level("warning"):
        coefs, info = calibration_groups.resting_coefficients()
    for title, source in (
        ("simulated subjects", simulated),
        ("12 subjects at rest", partial(resting, coefs=coefs, info=info)),
    ):
        calibration_groups.print_rates(title, TESTS, rates, source, n_studies)


def noise_snrs(rng, n_studies, skewed_measure):
    """Yield studies that correlate 64 channels' SNRs with an unrelated measure."""

    def study(snrs, measure):
        return ft.correlate(snrs, measure, correction="holm")

    for _ in range(n_studies):
        # With no response, a bin's power over the mean of six others is F(2, 12).
        snrs = xr.DataArray(rng.f(2, 12, (N_SUBJECTS, 64)), dims=["subject", "channel"])
        measure = (
            rng.f(2, 12, N_SUBJECTS) if skewed_measure else rng.normal(size=N_SUBJECTS)
        )
        yield partial(study, snrs, measure)


def two_conditions(data, info, counts):
    """Get the spectra of two mean waveforms, of ``counts`` epochs each."""
    parts = np.split(data[: sum(counts)], counts[:1])
    evokeds = [
        mne.EvokedArray(part.mean(axis=0), info, comment=name, nave=len(part))
        for name, part in zip("ab", parts, strict=True)
    ]
    return ft.compute_snr(evokeds)


def unequal_trials(rng, n_studies, metric):
    """Yield paired tests of one response in 4 and in 2 trials. A channel is a study.

    In one trial, the response has the power of the noise in its bin.
    """
    subjects = {}
    for subject in range(N_SUBJECTS):
        epochs = tagged(rng, 6, n_studies, 2, locked=True, strength=0.5)
        snr = two_conditions(epochs.get_data(), epochs.info, [4, 2])
        subjects[subject] = snr.as_metric(metric).at(PLANNED_TAG)
    values = ft.stack_subjects(subjects, by="condition")
    for channel in values.channel.values:
        yield partial(ft.compare, values.sel(channel=channel))


def best_at_rest(rng, n_studies, counts):
    """Yield paired tests of the corrected power at each subject's 3 best channels.

    A study is one of 50 bins from 15 Hz up, in a random draw of the 4-s epochs.
    """

    def study(values):
        return ft.compare(ft.best_channels(values, 3))

    freqs, recordings = np.arange(15, 27.5, 0.25), list(resting_epochs(4))
    for first in range(0, n_studies, len(freqs)):
        subjects = [
            two_conditions(rng.permutation(epochs.get_data()), epochs.info, counts)
            .as_metric("corrected_power")
            .at(freqs)
            for epochs in recordings
        ]
        values = ft.stack_subjects(subjects, by="condition")
        for freq in freqs[: n_studies - first]:
            yield partial(study, values.sel(freq=freq))


def selected_harmonics(rng, n_studies):
    """Yield one-sided tests of sums over the harmonics that the same noise chose.

    A channel is a study. One that keeps no harmonic has no test.
    """
    noise = rng.standard_normal((N_SUBJECTS, 1, n_studies, 512))
    snrs = [ft.compute_snr(as_epochs(subject).average()) for subject in noise]
    grand = ft.grand_average(snrs)

    @cache
    def summed(freqs):
        return ft.stack_subjects([ft.sum_harmonics(snr, freqs) for snr in snrs])

    def study(channel):
        if not len(kept := ft.select_harmonics(grand, ft.harmonics(6, 8), channel)):
            return xr.Dataset({"p_value": np.nan})
        values = summed(tuple(kept)).corrected_amplitude.sel(channel=channel)
        return ft.compare(values, None, alternative="greater")

    for channel in grand.ch_names:
        yield partial(study, channel)


PITFALLS = {
    "Pearson with Holm, 64 SNRs and a normal measure": partial(
        noise_snrs, skewed_measure=False
    ),
    "Pearson with Holm, 64 SNRs and a measure as skewed": partial(
        noise_snrs, skewed_measure=True
    ),
    "4 against 2 trials, corrected amplitude": partial(
        unequal_trials, metric="corrected_amplitude"
    ),
    "4 against 2 trials, corrected power": partial(
        unequal_trials, metric="corrected_power"
    ),
    "`best_channels` at rest, 20 against 10 trials": partial(
        best_at_rest, counts=[20, 10]
    ),
    "`best_channels` at rest, 15 against 15 trials": partial(
        best_at_rest, counts=[15, 15]
    ),
    "one sample after `select_harmonics`, same subjects": selected_harmonics,
}


def outcomes(name, n_studies, seed=0):
    """Count the studies with a test, with any hit, and with a hit but no warning."""
    tested = hits = silent = 0
    with mne.use_log_level("warning"):
        for study in PITFALLS[name](np.random.default_rng(seed), n_studies):
            with warnings.catch_warnings(record=True, action="always") as caught:
                p_values = study().p_value
            tested += bool(p_values.count())
            if (p_values <= 0.05).any():
                hits += 1
                silent += not caught
    return tested, hits, silent


def pitfalls(n_studies=300):
    """Print what risky analyses find with no effect, and how often nothing warns."""
    print_header(
        f"{n_studies} studies with no effect",
        "any false positive",
        "of these, with no warning",
    )
    for seed, name in enumerate(PITFALLS):
        tested, hits, silent = outcomes(name, n_studies, seed)
        rate = f"{hits / n_studies:.1%}"
        if hits and tested < n_studies:
            rate += f" ({hits / tested:.0%} of the {tested} with a test)"
        unwarned = f"{silent / hits:.0%} ({silent} of {hits})" if hits else ""
        print_row(name, rate, unwarned)


if __name__ == "__main__":
    for part in chosen_parts({"designs": main, "pitfalls": pitfalls}, __doc__):
        part()
