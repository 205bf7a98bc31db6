"""compare with a list of factors."""

import itertools
import tracemalloc

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_designs import SEEDS, UNITS, by_chance, draw, grouped, paired, study

import mne_freqtag as ft
from mne_freqtag._math.inference.assumptions import equal_variances_p


@by_chance
class TestAfex:
    """The tables of R's afex 1.2.1, type III."""

    @pytest.fixture
    def children(self, real_data):
        return ft.datasets.fpvs_children().mean("expressions")

    def test_children(self, children):
        table = ft.compare(children, ["group", "region"]).to_pandas()
        assert list(table.index) == ["group", "region", "group:region"]
        assert_allclose(
            table[["f_value", "df1", "df2", "partial_eta_squared", "epsilon"]],
            [
                [1.106022, 2, 119, 0.018249, 1],
                [10.519638, 2, 238, 0.081220, 0.808288],
                [0.624312, 4, 238, 0.010384, 0.808288],
            ],
            atol=1e-6,
        )
        df = 0.808288 * np.array([2, 238])
        expected = scipy.stats.f.sf(10.519638, *df)
        assert_allclose(table.p_greenhouse_geisser["region"], expected, rtol=1e-4)

    def test_children_with_age(self, children):
        table = ft.compare(children, ["group", "region"], covariates="age").to_pandas()
        assert list(table.index[3:]) == ["age", "age:region"]
        assert_allclose(
            table[["f_value", "df1", "df2"]].T,
            [
                [1.162638, 9.100132, 1.078287, 1.262496, 1.174762],
                [2, 2, 4, 1, 2],
                [118, 236, 236, 118, 236],
            ],
            atol=1e-6,
        )

    def test_emotion(self, real_data):
        factors = ["variability", "orientation", "emotion"]
        result = ft.compare(ft.datasets.emotion_faces(), factors)
        assert_allclose(
            [result.f_value, result.epsilon],
            [
                [
                    18.382475,
                    3.956737,
                    32.601889,
                    0.826355,
                    3.152949,
                    0.562492,
                    0.160117,
                ],
                [1, 1, 0.723284, 1, 0.976182, 0.796902, 0.790863],
            ],
            atol=1e-6,
        )


@by_chance
@settings(max_examples=8)
@given(SEEDS, st.lists(st.integers(2, 3), min_size=1, max_size=3), UNITS)
def test_within_designs_equal_statsmodels(seed, shape, unit):
    from statsmodels.stats.anova import AnovaRM

    values, names = study(seed, shape=shape), list("abc"[: len(shape)])
    table = values.to_dataframe("y").reset_index()
    expected = AnovaRM(table, "y", "subject", names).fit().anova_table
    found = ft.compare((values + 50) * unit, names).to_pandas().loc[expected.index]
    assert_allclose(found[["f_value", "df1", "df2", "p_value"]], expected, rtol=1e-6)


def by_statsmodels(values, covariate):
    """Add up statsmodels' type III squares over contrasts of another basis."""
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    formula = "y ~ C(g, Sum) * C(h, Sum)" + " + age" * covariate
    subjects = pd.DataFrame({name: values[name].values for name in ("g", "h", "age")})
    subjects["age"] -= subjects["age"].mean()
    k = values.sizes["a"]
    axes = np.linalg.qr(np.vander(np.arange(k), increasing=True))[0]
    rows = {}
    for within, weights in (("", axes[:, :1]), ("a", axes[:, 1:])):
        columns = (values.values @ weights).T
        if values.dtype.kind == "c":
            columns = [*columns.real, *columns.imag]
        fits = (ols(formula, subjects.assign(y=y)).fit() for y in columns)
        table = sum(anova_lm(fit, typ=3)[["sum_sq", "df"]] for fit in fits)
        error = table.loc["Residual"]
        for term, (squares, df) in table.drop("Residual").iterrows():
            term = term.replace("C(", "").replace(", Sum)", "").replace("Intercept", "")
            rows[":".join(filter(None, [term, within]))] = [
                squares / df / (error.sum_sq / error.df),
                df,
                error.df,
                squares / (squares + error.sum_sq),
            ]
    return pd.DataFrame(rows).T.drop("")


@by_chance
@settings(max_examples=8)
@given(SEEDS, st.integers(2, 4), st.booleans(), st.sampled_from([float, complex]))
def test_mixed_designs_equal_statsmodels(seed, k, covariate, dtype):
    values = study(seed, shape=[k], dtype=dtype)
    values = values + values.g + 0.1 * values.age
    expected = by_statsmodels(values, covariate)
    found = ft.compare(values, ["g", "h", "a"], covariates=["age"] * covariate)
    assert set(found.effect.values) == set(expected.index)
    table = found.to_pandas().loc[expected.index]
    assert_allclose(table[["f_value", "df1", "df2", "partial_eta_squared"]], expected)


def test_the_multivariate_test_equals_statsmodels():
    from statsmodels.multivariate.manova import MANOVA

    values = study(0, 30, [4])
    differences = pd.DataFrame(np.diff(values.values), columns=list("xyz"))
    table = differences.assign(g=values.g.values)
    expected = MANOVA.from_formula("x + y + z ~ C(g, Sum)", table).mv_test()
    found = ft.compare(values, ["g", "a"], method="hotelling").to_pandas()
    for ours, theirs in (("a", "Intercept"), ("g:a", "C(g, Sum)")):
        wilks = expected[theirs]["stat"].loc["Wilks' lambda"].astype(float)
        row = found.loc[ours, ["df1", "df2", "f_value", "p_value"]]
        assert_allclose(row, wilks.iloc[1:])


@by_chance
@given(
    SEEDS,
    st.integers(2, 4),
    st.sampled_from([float, complex]),
    st.sampled_from(["auto", "hotelling"]),
)
def test_one_factor_in_a_list_is_the_same_test(seed, k, dtype, method):
    data = draw(seed, 12, k, 3, dtype=dtype)
    data[0, 1, 1] = np.nan
    for values in (paired(data), grouped(*(data[g:, g] for g in range(k)))):
        alone = ft.compare(values, method=method)
        listed = ft.compare(values, ["condition"], method=method).isel(effect=0)
        for name in set(alone) & set(listed):
            assert_allclose(listed[name], alone[name], rtol=1e-6, err_msg=name)


@by_chance
def test_each_channel_is_the_test_of_the_subjects_that_it_has():
    values = study(0, 24, n_channels=4)
    values[[3, 20], 0, 2, 1] = values[5, 1, 0, 2] = np.nan
    values["age"][7] = np.nan
    result = ft.compare(values.T, ["b", "g", "a"], covariates="age")
    assert result.effect.values[3:7].tolist() == ["b:g", "b:a", "g:a", "b:g:a"]
    for channel, absent in enumerate([[7], [3, 7, 20], [5, 7], [7]]):
        own = values.isel(channel=channel).drop_isel(subject=absent)
        expected = ft.compare(own, ["b", "g", "a"], covariates="age")
        xr.testing.assert_allclose(result.isel(channel=channel), expected)


@by_chance
def test_a_group_that_one_channel_lacks_makes_it_nan():
    values = study(0, n_channels=2)
    values[values.g == 1, ..., 0] = np.nan
    with pytest.warns(RuntimeWarning, match="Some tests are NaN"):
        result = ft.compare(values, ["g", "a", "b"], correction="max", seed=0)
    assert result.p_value[:, 0].isnull().all() and result.p_value[:, 1].notnull().all()


@pytest.mark.parametrize("correction", ["holm", "fdr"])
def test_each_effect_is_its_own_family(correction):
    values = study(0, n_channels=5)
    result = ft.compare(values, ["a", "b"], correction=correction)
    from statsmodels.stats.multitest import multipletests

    name = {"holm": "holm", "fdr": "fdr_bh"}[correction]
    expected = [multipletests(row, method=name)[1] for row in result.p_uncorrected]
    assert_allclose(result.p_value, expected)
    assert result.n_tests == 5


@by_chance
@pytest.mark.parametrize("method", ["auto", "hotelling"])
@pytest.mark.filterwarnings("ignore:With 16 permutations")
@pytest.mark.parametrize("effect", ["a", "g:a"])
def test_permutations_equal_freedman_and_lanes_by_hand(effect, method):
    values = study(1, shape=[3], n_channels=2)[:5]
    values = values.assign_coords(g=("subject", [0, 0, 0, 1, 1]))
    values = values + 3 * xr.DataArray([0, 1, 0.5], dims="a") * (1 + values.g)
    group = np.where(values.g, 1.0, -1.0)
    other = (group if effect == "a" else np.ones(5))[:, None, None]
    left = values.values - other * (other * values.values).mean(0)
    if effect == "a":
        signs = np.array(list(itertools.product([1, -1], repeat=5)))
        shuffled = signs[:, :, None, None] * left
    else:
        shuffled = left[list(itertools.permutations(range(5)))]
    studies = values.expand_dims(order=len(shuffled)).copy(data=shuffled)
    null = ft.compare(studies, ["g", "a"], method=method).f_value.sel(effect=effect)
    result = ft.compare(values, ["g", "a"], method=method, correction="max")
    result = result.sel(effect=effect)
    expected = (null.max("channel") >= result.f_value * (1 - 1e-9)).mean("order")
    assert_allclose(result.p_value, expected)
    assert result.p_floor == (1 / 16 if effect == "a" else 1 / 120)


def test_clusters_have_the_masses_of_mne():
    values = study(2, 14, n_channels=20)
    values[:, 0, 1, 4:10] += 1.5
    chain = scipy.sparse.csr_matrix(np.eye(20, k=1) + np.eye(20, k=-1))
    result = ft.compare(
        values, ["a", "b"], correction="cluster", adjacency=chain, seed=0
    )
    cells = list(values.values.reshape(14, 6, 20).swapaxes(0, 1))
    for ours, theirs in (("a", "A"), ("b", "B"), ("a:b", "A:B")):
        f_values, clusters, _, _ = mne.stats.permutation_cluster_test(
            cells,
            mne.stats.f_threshold_mway_rm(14, [2, 3], theirs),
            stat_fun=lambda *parts, effect=theirs: mne.stats.f_mway_rm(
                np.stack(parts, 1), [2, 3], effect, return_pvals=False
            )[0],
            adjacency=chain,
            n_permutations=2,
            tail=1,
        )
        found = result.sel(effect=ours)
        assert found.cluster.max() == len(clusters)
        for members in clusters:
            assert_allclose(found.cluster_mass.values[members], f_values[members].sum())
    assert result.p_value.sel(effect="a:b").min() < 0.01


def test_broken_assumptions_are_named_with_their_effect():
    values = study(0, 40, (2, 4)) * xr.DataArray([8, 1, 1, 1], dims="b")
    with pytest.warns(RuntimeWarning, match="Sphericity.*in '(a:)?b'"):
        ft.compare(values, ["a", "b"])
    ft.compare(values, ["a", "b"], method="hotelling")
    values = study(0, 50, [2]).assign_coords(g=("subject", np.arange(50) < 10))
    with pytest.warns(RuntimeWarning, match="unequal variances.*welch"):
        ft.compare(values * (1 + 5 * values.g), ["g", "a"])
    with pytest.warns(RuntimeWarning, match="not round"):
        ft.compare(8 * values + 1j * values[::-1].values, ["g", "a"])


@pytest.mark.parametrize(
    ("change", "factors", "options", "message"),
    [
        (lambda v: v[(v.g != 2) | (v.h != 0)], ["g", "h"], {}, "g 2, h 0 is empty"),
        (lambda v: v.where((v.a != 1) | (v.b != 2)), ["a", "b"], {}, "a 1, b 2 is"),
        (lambda v: v.where(v.a == v.h), ["a", "b"], {}, "Nobody.*coordinate"),
        (lambda v: v[:6], ["g", "h"], {}, "more than 6 complete"),
        (lambda v: v, ["h"], {"covariates": "h"}, "once"),
        (lambda v: v, [], {}, "at least one factor"),
        (lambda v: v.assign_coords(age=v.h * 2), "h", {"covariates": "age"}, "follow"),
        (lambda v: v.assign_coords(age=0.1), "h", {"covariates": "age"}, "not vary"),
        (lambda v: v, ["g"], {"covariates": "a"}, "'a' is a dimension"),
        (lambda v: v[4:12], ["g", "h"], {"method": "welch"}, "only one member"),
        (lambda v: v, ["a"], {"alternative": "less"}, "needs a t-test"),
        (lambda v: v.rename(b="effect"), ["a"], {}, "values.rename"),
    ],
)
def test_bad_designs(change, factors, options, message):
    with pytest.raises(ValueError, match=message):
        ft.compare(change(study(0)), factors, **options)


@pytest.mark.parametrize("size", [2, 4])
def test_small_cells_with_equal_variances_seldom_seem_unequal(size):
    samples = list(draw(0, 4, size, 1, 4000))
    with np.errstate(divide="ignore", invalid="ignore"):
        assert np.mean(equal_variances_p(samples) <= 0.005) < 0.015
    labels = {"g": ("subject", np.arange(4 * size) % 4)}
    values = xr.DataArray(draw(0, 4 * size, 2), labels, ["subject", "a"])
    assert (ft.compare(values, ["g", "a"]).n == 4 * size).all()


def test_unequal_variances_are_named_even_where_they_make_p_tiny():
    small, large = 6 * scipy.stats.zscore(draw(0, 8)) + 4, draw(1, 40)
    assert scipy.stats.ttest_ind(small, large, equal_var=False).pvalue > 0.05
    with pytest.warns(RuntimeWarning, match="unequal variances"):
        assert ft.compare(grouped(small, large), ["condition"]).p_value < 0.001
    # An effect that is beyond doubt with any variances needs no warning.
    assert ft.compare(grouped(small + 50, large), ["condition"]).p_value < 0.001


@by_chance
@pytest.mark.parametrize("method", ["auto", "welch"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_an_effect_that_is_zero_by_construction_is_nan(method, dtype):
    values = np.exp(study(0, n_channels=30)).astype(dtype)
    relative = values / values.mean(["a", "b"])
    result = ft.compare(relative, ["g", "a", "b"], method=method)
    assert result.f_value.sel(effect="g").isnull().all()
    assert result.p_value.drop_sel(effect="g").notnull().all()
    ones = relative.mean(["a", "b"])
    for test in (
        lambda: ft.compare(ones, "g", method=method),
        lambda: ft.compare(ones, None, against=1),
        lambda: ft.compare(
            ones.expand_dims(a=2) ** xr.DataArray([1, 2], dims="a").astype(dtype), "a"
        ),
        lambda: ft.correlate(ones, "age"),
    ):
        with pytest.warns(RuntimeWarning, match="All tests are NaN.*do not vary"):
            assert test().p_value.isnull().all()


@pytest.mark.filterwarnings("ignore:.*different numbers")
def test_a_design_that_is_too_large_is_refused_before_any_work():
    zeros = np.broadcast_to(0.0, (40, 64, 500))
    labels = {name: ("subject", draw(i, 40)) for i, name in enumerate("xyz")}
    values = xr.DataArray(zeros, labels, ["subject", "channel", "freq"])
    values = values.assign_coords(nave=("subject", np.arange(1, 41), {"biases": "itc"}))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="not named as a factor"):
            ft.compare(values.rename("itc"), ["channel", "freq"])
        with pytest.raises(ValueError, match="64,000 combinations.*covariates"):
            ft.compare(values.rename("itc"), list("xyz"))
        assert tracemalloc.get_traced_memory()[1] < zeros.nbytes / 2
    finally:
        tracemalloc.stop()
