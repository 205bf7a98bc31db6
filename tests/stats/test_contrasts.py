"""Contrasts and marginal pairs.

The estimates, standard errors and p-values are those of emmeans 1.8.4.1 and afex 1.2.1,
for the data frame d of `study_given_to_r`, without and with covariate="age":

    m <- aov_ez("subject", "y", d, between="group", within=c("condition", "side"),
                covariate="age", factorize=FALSE)
    e <- function(formula) emmeans(m, formula, model="multivariate")

Each key of EMMEANS is the call, whose summary() was taken with adjust="none".
"""

import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_designs import (
    SEEDS,
    UNITS,
    by_chance,
    draw,
    grouped,
    paired,
    study_given_to_r,
)

import mne_freqtag as ft
from mne_freqtag._labels.results import ResultDescription

pytestmark = by_chance
FACTORS = ["group", "condition", "side"]
EMMEANS = {
    "pairs(e(~condition))": (
        {"pairwise": "condition"},
        [
            [-0.577349967906, 0.209342453320, 1.86249805985e-02],
            [-1.099333629539, 0.117191816502, 1.39516250349e-06],
            [-0.521983661633, 0.196145595018, 2.21390074024e-02],
        ],
        [
            [-0.585621495105, 0.217985370774, 2.28358079073e-02],
            [-1.106946982619, 0.119787595460, 3.26118248222e-06],
            [-0.521325487514, 0.206399890426, 3.00865766695e-02],
        ],
    ),
    "pairs(e(~group))": (
        {"pairwise": "group"},
        [
            [-0.596640228267, 0.184770182462, 8.02815574950e-03],
            [-1.408130510875, 0.166941320076, 3.93514722031e-06],
            [-0.811490282608, 0.151631984053, 2.33202070938e-04],
        ],
        [
            [-0.620352253193, 0.186946488983, 7.76917350241e-03],
            [-1.447811858711, 0.172408084601, 7.68034338391e-06],
            [-0.827459605518, 0.152985809765, 2.97714504362e-04],
        ],
    ),
    "contrast(e(~condition), 'poly')[1]": (
        {"contrast": {"condition": "linear"}},
        [1.0993336295389, 0.117191816502, 1.39516250349e-06],
        [1.1069469826190, 0.119787595460, 3.26118248222e-06],
    ),
    "contrast(e(~group*condition), interaction=c('poly', 'poly'))[3]": (
        {"contrast": {"group": "linear", "condition": [1, -2, 1]}},
        [2.242593511088, 0.943570871143, 0.0367140316689],
        [2.30720252651, 1.015333529434, 0.0463842479609],
    ),
    "pairs(e(~side|group))[2]": (
        {"contrast": {"group": {2: 1}, "side": {"right": -1, "left": 1}}},
        [0.115145281847, 0.316935265640, 0.723259868423],
        [0.1218990218332, 0.321121701308, 0.712176460302],
    ),
    "contrast(e(~group*side), list(c(-2, 1, 1, 0, 0, 0)))": (
        {"contrast": {"group": [-2, 1, 1], "side": {"left": 1}}},
        [1.862030031, 0.505108344786, 0.00358560328002],
        [1.85169507558, 0.540618844719, 0.0064912006098],
    ),
}


@pytest.mark.parametrize("covariates", [[], ["age"]])
@pytest.mark.parametrize("call", EMMEANS)
def test_results_equal_emmeans(call, covariates):
    options, *tables = EMMEANS[call]
    estimate, error, p_value = np.transpose(tables[len(covariates)])
    df = 11 - len(covariates)
    result = ft.compare(study_given_to_r(), FACTORS, covariates=covariates, **options)
    margin = scipy.stats.t.ppf(0.975, df) * error
    assert_allclose(
        [result.difference, result.t_value, result.p_value, result.ci_high],
        [estimate, estimate / error, p_value, estimate + margin],
    )
    assert (result.df2 == df).all() and (result.n == 14).all()


def test_welchs_contrast_follows_satterthwaite():
    values, weights = study_given_to_r(), np.array([-2, 1, 1])
    scores = values.mean(["side", "condition"]).to_series().groupby(values.group.values)
    parts = weights**2 * scores.var() / scores.count()
    estimate, df = (
        weights @ scores.mean(),
        parts.sum() ** 2 / (parts**2 / [2, 3, 6]).sum(),
    )
    result = ft.compare(values, FACTORS, contrast={"group": weights}, method="welch")
    margin = scipy.stats.t.ppf(0.975, df) * parts.sum() ** 0.5
    assert_allclose(
        [result.t_value, result.df2, result.ci_low],
        [estimate / parts.sum() ** 0.5, df, estimate - margin],
    )


@settings(max_examples=20)
@given(
    SEEDS,
    UNITS,
    st.sampled_from([float, complex]),
    st.sampled_from(["auto", "hotelling"]),
)
def test_a_contrast_of_two_levels_is_their_usual_test(seed, unit, dtype, method):
    data = (draw(seed, 9, 2, 2, dtype=dtype) + 50) * unit
    data[0, 0, 1] = np.nan
    for values in (paired(data), grouped(data[:6, 0], data[:, 1])):
        usual = ft.compare(values, method=method).drop_vars(
            "direction", errors="ignore"
        )
        result = ft.compare(values, contrast={"a": 1, "b": -1}, method=method)
        assert set(result) == {*usual, "weights"}
        for name in usual:
            assert_allclose(result[name], usual[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("method", ["auto", "welch"])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_permutations_of_two_levels_are_those_of_their_usual_test(method, alternative):
    data = draw(0, 6, 2, 3) + [[1], [0]]
    options = {"correction": "max", "alternative": alternative}
    for values, usual_method in (
        (paired(data), "auto"),
        (grouped(data[:4, 0], data[4:, 1]), method),
    ):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "With 15 permutations")
            usual = ft.compare(values, method=usual_method, **options)
        result = ft.compare(values, contrast=[1, -1], method=method, **options)
        assert_allclose(result.p_value, usual.p_value)


def test_a_trend_follows_numeric_levels_and_the_result_names_its_weights():
    values = study_given_to_r().assign_attrs(units="V", long_name="Amplitude")
    result = ft.compare(values[::-1], FACTORS, contrast={"group": "linear"})
    assert_allclose(result.difference, 1.408130510875)
    assert result.attrs["contrast"] == "group (3 +1, 1 -1)"
    assert result.difference.long_name == "Amplitude, group (3 +1, 1 -1)"
    four = ft.compare(paired(draw(0, 5, 4)), contrast="linear")
    assert four.attrs["contrast"] == "condition (a -3, b -1, c +1, d +3)"


@pytest.mark.parametrize("contrast", ["linear", [-1, 0, 1]])
def test_weights_by_position_warn_if_the_groups_come_in_a_chance_order(contrast):
    ages = ["child", "baby", "teen"] * 4
    values = xr.DataArray(draw(0, 12), {"age": ("subject", ages)}, "subject")
    with pytest.warns(RuntimeWarning, match="'child', 'baby', 'teen'.*dict by level"):
        ft.compare(values, "age", contrast=contrast)
    by_name = ft.compare(values, "age", contrast={"baby": -1, "teen": 1})
    in_order = ft.compare(values.sortby("age"), "age", contrast=contrast)
    assert_allclose(by_name.t_value, in_order.t_value)


@pytest.mark.parametrize(
    "names",
    [["5%", "10%", "20%"], ["5-6", "7-8", "10-11"], ["-10 dB", "-5 dB", "0 dB"]],
)
def test_a_trend_follows_the_numbers_in_names(names):
    trials = xr.DataArray(draw(0, 12), {"level": ("epoch", names * 4)}, "epoch")
    result = ft.compare(trials, "level", contrast="linear", dim="epoch")
    assert_allclose(result.difference, trials[2::3].mean() - trials[::3].mean())


def test_a_trend_follows_a_categorical_and_does_not_trust_the_alphabet():
    names, data = ["mid", "high", "low"], draw(0, 8, 3)
    levels = pd.Categorical(names, ["low", "mid", "high"], ordered=True)
    values = paired(data).assign_coords(condition=levels)
    # Older xarray turns a Categorical into plain labels.
    if isinstance(values.condition.dtype, pd.CategoricalDtype):
        result = ft.compare(values, contrast="linear")
        assert_allclose(result.difference, np.mean(data[:, 1] - data[:, 2]))
    trials = xr.DataArray(data.ravel(), {"condition": ("epoch", names * 8)}, "epoch")
    with pytest.warns(RuntimeWarning, match="order of the alphabet"):
        ft.compare(trials, contrast="linear", dim="epoch")


def test_labelled_weights_are_matched_by_name():
    data, weights = draw(0, 8, 3), xr.DataArray([1, -1], {"condition": ["c", "a"]})
    result = ft.compare(paired(data), contrast=weights)
    assert_allclose(result.difference, np.mean(data[:, 2] - data[:, 0]))


@pytest.mark.parametrize("weights", [[2, -1, -1], [1, -0.5, -0.5]])
def test_the_effect_size_does_not_depend_on_the_size_of_the_weights(weights):
    a, b, c = groups = draw(0, 3, 9)
    d = (a.mean() - (b.mean() + c.mean()) / 2) / groups.var(
        axis=1, ddof=1
    ).mean() ** 0.5
    assert_allclose(ft.compare(grouped(*groups), contrast=weights).effect_size, d)


def test_joined_contrasts_keep_their_own_weights():
    values = paired(draw(0, 8, 3, 2))
    parts = [ft.compare(values, contrast=one) for one in ("linear", [1, -2, 1])]
    joined = xr.concat(parts, "trend")
    names = ["condition (a -1, c +1)", "condition (a +1, b -2, c +1)"]
    assert ResultDescription(joined).contrast.values.tolist() == names


def test_any_text_as_pairwise_still_means_true_for_one_factor():
    values = paired(draw(0, 8, 3))
    with pytest.warns(RuntimeWarning, match="taken as True"):
        result = ft.compare(values, pairwise="holm")
    assert result.identical(ft.compare(values, pairwise=True))


def test_marginal_pairs_are_labelled_and_corrected_together():
    result = ft.compare(
        study_given_to_r(), FACTORS, pairwise="condition", correction="holm"
    )
    assert result.pair.values.tolist() == ["1 - 2", "1 - 3", "2 - 3"]
    assert result.attrs["averaged_over"] == ["group", "side"]
    assert_allclose(result.p_value, [0.03724996, 4.185488e-06, 0.03724996], rtol=1e-6)


def test_unequal_variances_are_named_although_the_groups_are_equally_large():
    values = grouped(draw(0, 20), draw(1, 20), 6 * draw(2, 20))
    with pytest.warns(RuntimeWarning, match="too large.*welch"):
        ft.compare(values, contrast=[1, -1, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrast": [1, -1]}, "dict from some of the factors"),
        ({"contrast": {"sex": [1, -1]}}, "'group', 'condition', 'side'"),
        ({"contrast": {}}, "dict from some of the factors"),
        ({"contrast": {"side": [1, 0, -1]}}, "list of 2 numbers"),
        ({"contrast": {"side": "quadratic"}}, "'linear'"),
        ({"contrast": {"side": [0, 0]}}, "not all zero"),
        ({"contrast": {"side": [np.nan, 1]}}, "2 numbers"),
        ({"contrast": {"side": {"Left": 1}}}, "'Left'.*'left', 'right'"),
        ({"contrast": {"side": [1, 0]}}, "must sum to zero"),
        ({"contrast": {"group": [0.33, 0.33, -0.67]}}, "sum to -0.01"),
        ({"contrast": {"side": [1, -1]}, "pairwise": "side"}, "not both"),
        ({"contrast": {"side": [1, -1]}, "method": "rank"}, "one factor"),
        ({"pairwise": True}, "pairwise='side'"),
        ({"pairwise": "age"}, "name one factor"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        ft.compare(study_given_to_r(), FACTORS, **options)


def test_a_trend_reads_numbers_that_start_with_a_decimal_point():
    rising = np.arange(3) + np.random.default_rng(0).normal(0, 0.1, (6, 3))
    levels = {"condition": [".125", ".25", ".5"]}
    values = xr.DataArray(rising, levels, ("subject", "condition"))
    found = ft.compare(values, contrast="linear").difference
    assert found == pytest.approx((rising[:, 2] - rising[:, 0]).mean())
