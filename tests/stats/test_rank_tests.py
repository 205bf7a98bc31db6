"""compare with method="rank"."""

import itertools

import numpy as np
import pytest
import scipy.sparse
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_designs import SEEDS, UNITS, by_chance, draw, grouped, paired

import mne_freqtag as ft
from mne_freqtag._math.inference.ranks import rank

ALTERNATIVES = st.sampled_from(["two-sided", "greater", "less"])
# Rounding to no decimals makes ties and zeros.
DECIMALS = st.sampled_from([0, 12])


def check(result, expected):
    assert_allclose([result.statistic, result.p_value], expected[:2], atol=1e-12)


@given(SEEDS, DECIMALS)
def test_ranks_equal_scipy(seed, decimals):
    data = draw(seed, 9, 2, 3).round(decimals)
    data[:2, 0, 0] = np.nan
    assert_allclose(rank(data), scipy.stats.rankdata(data, axis=0, nan_policy="omit"))


def wilcoxon(d, alternative):
    """Spell out the defaults of SciPy 1.15 and later, which older ones do not have."""
    kept = d[d != 0]
    ranks = scipy.stats.rankdata(abs(kept))
    positive, tied = ranks[kept > 0].sum(), len(set(ranks)) < len(d)
    if tied and len(d) <= 13:
        sums = np.array(list(itertools.product([0, 1], repeat=len(kept)))) @ ranks
        p = {"less": np.mean(sums <= positive), "greater": np.mean(sums >= positive)}
        if alternative in p:
            return positive, p[alternative]
        return min(positive, ranks.sum() - positive), min(2 * min(p.values()), 1)
    method = "approx" if tied or len(d) > 50 else "exact"
    return scipy.stats.wilcoxon(d, alternative=alternative, method=method)


@pytest.mark.filterwarnings("ignore:Sample size too small")
@given(SEEDS, st.sampled_from([9, 14, 30, 51]), DECIMALS, UNITS, ALTERNATIVES)
def test_wilcoxon_equals_scipy_with_a_subject_missing(seed, n, decimals, unit, side):
    data = np.round(2 * draw(seed, n, 2, 2) + [[0.5], [0]], decimals) * unit
    data[0, 1, 1] = np.nan
    result = ft.compare(paired(data), method="rank", alternative=side)
    for channel in range(2):
        d = (data[:, 0] - data[:, 1])[channel:, channel]
        found, ranks = (
            result.isel(channel=channel),
            scipy.stats.rankdata(abs(d[d != 0])),
        )
        check(found, wilcoxon(d, side))
        assert_allclose(
            found.effect_size, np.sign(d[d != 0]) @ ranks / ranks.sum(), atol=1e-12
        )
        assert found.n == len(d)
    values = paired(data[:, :1]).squeeze("condition", drop=True)
    result = ft.compare(values, None, against=unit, method="rank", alternative=side)
    check(result.isel(channel=0), wilcoxon(data[:, 0, 0] - unit, side))
    assert_allclose(result.against, unit)


@by_chance
@given(SEEDS, st.sampled_from([3, 8, 9, 20]), DECIMALS, ALTERNATIVES)
def test_mann_whitney_equals_scipy_with_a_subject_missing(seed, n, decimals, side):
    a, b = (np.round(2 * draw(seed + k, k, 2) + 5 / k, decimals) for k in (n, 13))
    a[0, 1] = np.nan
    result = ft.compare(grouped(a, b), method="rank", alternative=side)
    for channel in range(2):
        x, y, found = a[channel:, channel], b[:, channel], result.isel(channel=channel)
        check(found, scipy.stats.mannwhitneyu(x, y, alternative=side))
        assert_allclose(found.auc, np.mean((np.sign(x[:, None] - y) + 1) / 2))
        plain = scipy.stats.mannwhitneyu(x, y, False, "less", method="asymptotic")
        assert_allclose(scipy.stats.norm.cdf(found.z_value), plain.pvalue)


@by_chance
@given(SEEDS, st.integers(3, 5), DECIMALS)
def test_friedman_and_kruskal_equal_scipy_with_a_subject_missing(seed, k, decimals):
    data = np.round(2 * draw(seed, 9, k, 2), decimals)
    data[0, 0, 1] = np.nan
    within = ft.compare(paired(data), method="rank")
    groups = [data[g:, g] for g in range(k)]
    between = ft.compare(grouped(*groups), method="rank")
    for channel in range(2):
        expected = scipy.stats.friedmanchisquare(*data[channel:, :, channel].T)
        check(within.isel(channel=channel), expected)
        own = [one[~np.isnan(one[:, channel]), channel] for one in groups]
        check(between.isel(channel=channel), scipy.stats.kruskal(*own))
    assert (within.df1 == k - 1).all() and (between.df1 == k - 1).all()


def test_perfect_agreement_has_a_kendalls_w_of_1():
    data = np.sort(draw(0, 6, 4), axis=1)
    assert_allclose(ft.compare(paired(data), method="rank").effect_size, 1)


@by_chance
def test_pairs_and_corrections_by_formula():
    data = draw(0, 12, 3, 4) + np.c_[[1, 0, 0]]
    for values, test in (
        (paired(data), scipy.stats.wilcoxon),
        (grouped(*data.swapaxes(0, 1)), scipy.stats.mannwhitneyu),
    ):
        result = ft.compare(values, method="rank", pairwise=True, correction="fdr")
        pairs = itertools.combinations(data.swapaxes(0, 1), 2)
        expected = np.array([test(*pair).pvalue for pair in pairs])
        assert_allclose(
            result.p_value,
            scipy.stats.false_discovery_control(expected, axis=None).reshape(3, 4),
        )
        assert result.effect_size.long_name == "Rank-biserial r, first - second"


def rearrangements(design):
    """Give every rearrangement of a small study, the observed one first."""
    data = np.round(2 * draw(1, 8, 3, 4)) + np.c_[[6, 3, 0]] * [2, 1, 0.5, 0]
    dims = ["order", "subject", "condition", "channel"]
    if design == "signed ranks":
        swaps = np.array(list(itertools.product([[0, 1], [1, 0]], repeat=7)))
        return xr.DataArray(data[np.c_[:7], swaps], dims=dims)
    if design == "Friedman":
        each = list(itertools.permutations(range(3)))
        orders = np.array(list(itertools.product(each, repeat=4)))
        return xr.DataArray(data[np.c_[:4], orders], dims=dims)
    groups = (
        [0, 0, 0, 1, 1, 1, 1] if design == "two groups" else [0, 0, 0, 1, 1, 1, 2, 2]
    )
    orders = np.argsort(sorted(set(itertools.permutations(groups))), axis=1)
    labels = {"condition": ("subject", groups)}
    return xr.DataArray(
        data[range(len(groups)), groups][orders], labels, [*dims[:2], "channel"]
    )


@by_chance
@pytest.mark.parametrize("correction", ["max", "cluster"])
@pytest.mark.parametrize("design", ["signed ranks", "Friedman", "two groups", "three"])
def test_permutations_equal_a_loop(design, correction):
    every = rearrangements(design)
    tests = ft.compare(every, method="rank")
    scores = tests.get("z_value", tests.statistic).values
    options = {}
    if correction == "cluster":
        # Only the first two channels are neighbours.
        options["adjacency"] = scipy.sparse.csr_matrix(
            ([1, 1], ([0, 1], [1, 0])), (4, 4)
        )
        threshold = 1.96 if "z_value" in tests else 5.9915
        scores = np.where(abs(scores) > threshold, scores, 0)
        joined = scores[:, 0] * scores[:, 1] > 0
        scores[joined, :2] = scores[joined, :2].sum(axis=1, keepdims=True)
    expected = np.mean(abs(scores).max(1)[:, None] >= abs(scores[0]) - 1e-9, axis=0)
    result = ft.compare(every[0], method="rank", correction=correction, **options)
    assert_allclose(result.p_value, expected)
    assert expected.min() < 1


def test_values_that_do_not_vary_are_nan():
    data = draw(0, 8, 3, 3)
    data[..., 1], data[..., 2] = 0.1, np.nan
    for k in (2, 3):
        for values in (paired(data[:, :k]), grouped(*data.swapaxes(0, 1)[:k])):
            with pytest.warns(RuntimeWarning, match="Some tests are NaN"):
                result = ft.compare(values, method="rank", correction="max", seed=0)
            assert result.p_value.isnull().values.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda v: v.assign_attrs(null_level=1), {"factor": None}, "median"),
        (lambda v: v * 1j, {}, r"abs\(values\)"),
        (lambda v: v, {"factor": ["condition", "channel"]}, "one factor"),
        (lambda v: v, {"alternative": "less"}, "two levels"),
        (lambda v: v[:1], {}, "at least 2"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(ValueError, match=message):
        ft.compare(change(paired(draw(0, 6, 3, 2))), method="rank", **options)
