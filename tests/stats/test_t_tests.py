"""Intervals, one-sided, one-sample and pairwise tests."""

import itertools

import mne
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

ALTERNATIVES = st.sampled_from(["two-sided", "greater", "less"])


def check_t(result, expected):
    assert_allclose(
        [result.t_value, result.p_value, result.df2, result.ci_low, result.ci_high],
        [expected.statistic, expected.pvalue, expected.df]
        + list(expected.confidence_interval()),
    )


@by_chance
@given(SEEDS, UNITS, ALTERNATIVES, st.sampled_from(["auto", "welch"]))
def test_intervals_and_one_sided_tests_equal_scipy(seed, unit, alternative, method):
    a, b = (draw(seed, 2, 9) + [[0.5], [0]]) * unit
    check_t(
        ft.compare(paired(np.c_[a, b]), alternative=alternative),
        scipy.stats.ttest_rel(a, b, alternative=alternative),
    )
    check_t(
        ft.compare(grouped(a[:5], b), method=method, alternative=alternative),
        scipy.stats.ttest_ind(
            a[:5], b, equal_var=method == "auto", alternative=alternative
        ),
    )


@by_chance
@pytest.mark.parametrize("sizes", [None, (4, 4), (3, 5), (5, 3)])
@pytest.mark.parametrize("sign", [1, -1])
def test_one_sided_permutations_are_exact(sizes, sign):
    a, b = draw(0, 2, 7) + [[sign], [0]]
    alternative = "greater" if sign > 0 else "less"
    if sizes is None:
        values, kind, test = paired(np.c_[a, b]), "samples", scipy.stats.ttest_rel
    else:
        a, b = a[: sizes[0]], b[: sizes[1]]
        values, kind, test = grouped(a, b), "independent", scipy.stats.ttest_ind
    expected = scipy.stats.permutation_test(
        (a, b),
        lambda x, y, axis: test(x, y, axis=axis).statistic,
        permutation_type=kind,
        alternative=alternative,
    )
    result = ft.compare(values, alternative=alternative, correction="max")
    assert result.p_value == pytest.approx(expected.pvalue)
    assert result.n_permutations == len(expected.null_distribution)


def test_one_sided_clusters_over_a_given_adjacency_equal_mne():
    data = draw(0, 8, 2, 30)
    data[:, 0, 5:12] += 1.5
    data[:, 0, 20:26] -= 1.5
    chain = scipy.sparse.csr_matrix(np.eye(30, k=1) + np.eye(30, k=-1))
    result = ft.compare(
        paired(data).rename(channel="vertex"),
        alternative="greater",
        correction="cluster",
        adjacency=chain,
    )
    t_values, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        data[:, 0] - data[:, 1], tail=1, adjacency=chain
    )
    assert result.cluster.max() == len(clusters) and result.n_permutations == 256
    for members, p_value in zip(clusters, p_values, strict=True):
        assert_allclose(result.cluster_mass.values[members], t_values[members].sum())
        assert_allclose(result.p_value.values[members], p_value, atol=1.01 / 256)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (paired(draw(0, 6, 3)), {"alternative": "less"}, "needs a t-test"),
        (paired(draw(0, 6, 2, dtype=complex)), {"alternative": "less"}, "real values"),
        (paired(draw(0, 6, 2)), {"alternative": "larger"}, "'greater'"),
        (paired(draw(0, 6, 2)), {"against": 0}, "factor=None"),
        (paired(draw(0, 6, 2)), {"factor": None, "pairwise": True}, "one factor"),
        (paired(draw(0, 1, 2)), {"factor": None, "against": 0}, "at least 2"),
        (paired(draw(0, 6, 2)), {"factor": None, "against": np.nan}, "finite"),
        (
            paired(draw(0, 6, 2)),
            {"factor": None, "against": xr.DataArray([1, 2], dims="subject")},
            "to fit",
        ),
        (
            paired(draw(0, 6, 2)),
            {"factor": None, "against": xr.DataArray([1], {"condition": ["a"]})},
            "labels of values",
        ),
        (paired(draw(0, 6, 2)), {"adjacency": np.eye(2)}, "correction='cluster'"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(ValueError, match=message):
        ft.compare(values, **options)


@by_chance
@given(SEEDS, st.integers(2, 4), ALTERNATIVES, st.booleans())
def test_pairwise_tests_equal_scipy(seed, k, alternative, within):
    data = draw(seed, 9, k, 2) + np.arange(k)[:, None] / 2
    samples = [data[0 if within else g :, g] for g in range(k)]
    values = paired(data) if within else grouped(*samples)
    test = scipy.stats.ttest_rel if within else scipy.stats.ttest_ind
    result = ft.compare(values, pairwise=True, alternative=alternative)
    pairs = list(itertools.combinations(zip("abcd", samples, strict=False), 2))
    assert result.p_value.shape == (len(pairs), 2)
    for (first, a), (second, b) in pairs:
        found = result.sel(pair=f"{first} - {second}")
        assert (found["first"], found["second"]) == (first, second)
        check_t(found, test(a, b, alternative=alternative))
    corrected = ft.compare(
        values, pairwise=True, alternative=alternative, correction="fdr"
    )
    expected = scipy.stats.false_discovery_control(result.p_value, axis=None)
    assert_allclose(corrected.p_value.values.ravel(), expected)
    assert corrected.n_tests == 2 * len(pairs)


def test_permutations_share_the_error_rate_among_the_pairs():
    values = paired(draw(0, 8, 3, 4) + np.array([0, 3, 3.5])[:, None])
    result = ft.compare(values, pairwise=True, correction="max")
    alone = ft.compare(values[:, [0, 2]], correction="max")
    assert_allclose(result.p_value.sel(pair="a - c"), np.minimum(3 * alone.p_value, 1))
    assert (result.p_floor, result.n_tests) == (3 / 128, 12)
    with pytest.warns(RuntimeWarning, match="smallest possible p is 0.094"):
        ft.compare(values[:6], pairwise=True, correction="max")


def test_pairwise_tests_take_one_factor():
    with pytest.raises(ValueError, match="one factor.*values.stack"):
        ft.compare(paired(draw(0, 6, 3, 2)), ["condition", "channel"], pairwise=True)


@given(SEEDS, UNITS, ALTERNATIVES, st.floats(-2, 2))
def test_one_sample_tests_equal_scipy(seed, unit, alternative, level):
    data = (draw(seed, 9) + 1) * unit
    values = xr.DataArray(np.append(data, np.nan), dims="subject")
    result = ft.compare(values, None, against=level * unit, alternative=alternative)
    expected = scipy.stats.ttest_1samp(data - level * unit, 0, alternative=alternative)
    check_t(result, expected)
    assert_allclose(
        [result.against, result.n, result.effect_size],
        [level * unit, 9, expected.statistic / 3],
        atol=1e-300,
    )


def test_the_real_tables(real_data):
    means = ft.datasets.fpvs_children().mean(["expressions", "region"])
    result = ft.compare(means, None, against=1)
    assert_allclose([result.t_value, result.df2], [19.7644, 121], atol=1e-4)
    faces = ft.datasets.emotion_faces().mean(["variability", "orientation"])
    result = ft.compare(faces, "emotion", pairwise=True).sel(pair="angry - neutral")
    assert_allclose([result.t_value, result.df2], [-2.8460, 30], atol=1e-4)


@by_chance
@pytest.mark.parametrize("method", ["t2circ", "hotelling"])
def test_one_complex_sample_is_the_phase_test(method):
    coefs = paired(draw(0, 9, 2, dtype=complex) + 0.5)
    result = ft.compare(coefs, None, method="auto" if method == "t2circ" else method)
    assert_allclose(result.p_value, ft.phase_test(coefs, method, dim="subject").p_value)


def test_each_subject_is_set_against_their_own_level():
    data, names = draw(0, 8, 2), list("stuvwxyz")
    values = paired(data).assign_coords(subject=names)
    levels = xr.DataArray(-np.arange(8.0), {"subject": names})
    expected = scipy.stats.ttest_1samp(data - levels.values[:, None], 0)
    check_t(ft.compare(values, None, against=levels[::-1]), expected)
    check_t(ft.compare(values.assign_coords(null_level=levels), None), expected)


def test_a_level_that_is_not_known_is_never_assumed_in_silence():
    ratios = paired(np.exp(draw(0, 8, 2))).assign_attrs(measure="amplitude_snr")
    with pytest.warns(RuntimeWarning, match="not known.*customary 1"):
        assert (ft.compare(ratios, None).against == 1).all()
    for values in (ratios.copy(data=np.log(ratios)), paired(draw(0, 8, 2))):
        with pytest.raises(ValueError, match=r"compare\(values, None, against=0\)"):
            ft.compare(values, None)


def test_skewed_ratios_below_their_level_are_not_left_to_pass_for_responses():
    ratios = np.random.default_rng(0).f(2, 12, (25, 4000))
    values = xr.DataArray(ratios, dims=["subject", "study"], attrs={"null_level": 1.2})
    with pytest.warns(RuntimeWarning, match="below the chance level.*'greater'"):
        assert (ft.compare(values, None).p_value <= 0.05).mean() > 0.08
    assert (
        ft.compare(values, None, alternative="greater").p_value <= 0.05
    ).mean() < 0.05


def test_the_best_channels_have_no_level_of_their_own():
    values = paired(draw(0, 8, 2, 5)).assign_attrs(null_level=0)
    with pytest.raises(ValueError, match="chosen for being the strongest"):
        ft.compare(ft.best_channels(values, 2), None)


@pytest.mark.parametrize("pairwise", [False, True])
def test_skewed_groups_of_unequal_size_do_not_pass_holm_in_silence(pairwise):
    data = np.exp(draw(0, 48, 100))
    data[:8, 0] += 30
    options = {"method": "welch", "correction": "holm", "pairwise": pairwise}
    with pytest.warns(RuntimeWarning, match="too skewed"):
        ft.compare(grouped(data[:8], data[8:]), **options)
    ft.compare(grouped(np.log(data[:20]), np.log(data[20:40])), **options)


def test_the_cells_of_two_factors_are_compared_in_pairs():
    data = draw(0, 9, 2, 2)
    values = paired(data).assign_coords(channel=["left", "right"])
    cells = values.stack(cell=["condition", "channel"])
    found = ft.compare(cells, "cell", pairwise=True).sel(pair="a/right - b/left")
    assert found["first"] == "a/right"
    check_t(found, scipy.stats.ttest_rel(data[:, 0, 1], data[:, 1, 0]))


def test_joined_results_keep_each_ones_order_of_levels():
    values = paired(draw(0, 8, 2) + [2, 0])
    joined = xr.concat([ft.compare(values), ft.compare(values[:, ::-1])], "site")
    table = ft.to_table(joined)
    assert table.contrast.tolist() == ["a - b", "b - a"]
    assert table.t_value[0] == pytest.approx(-table.t_value[1])
