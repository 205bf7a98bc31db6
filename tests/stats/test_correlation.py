"""correlate."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_designs import SEEDS, UNITS, draw, study_given_to_r

import mne_freqtag as ft


def subjects(data, ages):
    names = [f"sub-{n:02d}" for n in range(len(data))]
    coords = {"subject": names, "age": ("subject", ages)}
    return xr.DataArray(data, coords, ["subject", "channel"][: data.ndim])


@given(SEEDS, st.integers(8, 30), UNITS)
def test_correlations_equal_scipy_with_ties_and_subjects_missing(seed, n, unit):
    ages = np.round(30 + 4 * draw(seed, n))
    data = np.round(draw(seed + 1, n, 2) + ages[:, None] / 10, 1) * unit
    ages[0], data[1, 1] = np.nan, np.nan
    pearson, spearman = (
        ft.correlate(subjects(data, ages), "age", method=method)
        for method in ("pearson", "spearman")
    )
    for channel in (0, 1):
        x, y = data[1 + channel :, channel], ages[1 + channel :]
        found, expected = pearson.isel(channel=channel), scipy.stats.pearsonr(x, y)
        assert_allclose(
            [found.r, found.p_value, found.n, found.ci_low, found.ci_high],
            [*expected, len(x), *expected.confidence_interval()],
            atol=1e-9,
        )
        found, (rho, p) = spearman.isel(channel=channel), scipy.stats.spearmanr(x, y)
        margin = 1.959964 * np.sqrt((1 + rho**2 / 2) / (len(x) - 3))
        assert_allclose(
            [found.r, found.p_value, found.ci_low],
            [rho, p, np.tanh(np.arctanh(rho) - margin)],
            atol=1e-6,
        )


def test_the_children(real_data):
    means = ft.datasets.fpvs_children().mean(["expressions", "region"])
    result = ft.correlate(means, "age")
    assert_allclose(
        [result.r, result.p_value, result.ci_low, result.ci_high, result.n],
        [-0.097472, 0.28549, -0.27054, 0.08170, 122],
        atol=6e-6,
    )
    assert_allclose(
        ft.correlate(means, "age", method="spearman").r, -0.155784, atol=1e-6
    )


def test_a_measure_is_matched_by_name_or_by_position():
    values = subjects(draw(0, 9, 2), draw(1, 9))
    expected = scipy.stats.pearsonr(values[:, 0], values.age).statistic
    backwards = values.age[::-1]
    for measure in (backwards, backwards.to_series(), values.age.values.tolist()):
        assert_allclose(ft.correlate(values, measure).r[0], expected)
    written = ["n/a", *map(str, values.age.values[1:])]
    assert_allclose(ft.correlate(values, written).r, ft.correlate(values[1:], "age").r)


def test_permutations_equal_those_by_hand():
    ages = draw(1, 6)
    data = draw(0, 6, 4) + 4 * ages[:, None] * [1, 1, -1, 0]
    orders = np.array(list(itertools.permutations(range(6))))
    r = scipy.stats.zscore(ages)[orders] @ scipy.stats.zscore(data) / 6
    result = ft.correlate(subjects(data, ages), "age", correction="max")
    largest = abs(r).max(axis=1, keepdims=True)
    assert_allclose(result.p_value, np.mean(largest >= abs(r[0]) - 1e-12, axis=0))
    chain = scipy.sparse.csr_matrix(np.eye(4, k=1))
    result = ft.correlate(
        subjects(data, ages), "age", correction="cluster", adjacency=chain
    )
    t_values = 2 * r[0] / np.sqrt(1 - r[0] ** 2)
    assert_allclose(result.cluster_mass[:3], [t_values[:2].sum()] * 2 + [t_values[2]])


def test_constant_and_perfect_channels():
    ages = draw(1, 8)
    with pytest.warns(RuntimeWarning, match="Some tests are NaN"):
        result = ft.correlate(subjects(np.c_[np.full(8, 0.1), -3 * ages], ages), "age")
    assert_allclose([result.r, result.p_value], [[np.nan, -1], [np.nan, 0]])


@pytest.mark.parametrize(
    ("change", "measure", "error", "message"),
    [
        (lambda v: v * 1j, "age", TypeError, r"abs\(values\)"),
        (lambda v: v[:2], "age", ValueError, "at least 3"),
        (lambda v: v, [1] * 6, ValueError, "must vary"),
        (lambda v: v, "channel", ValueError, "factor of compare"),
        (lambda v: v, "subject", ValueError, "must hold numbers"),
        (lambda v: v, "weight", ValueError, "participants"),
        (lambda v: v, [1, 2, 3], ValueError, "3 numbers"),
        (lambda v: v, np.ones((6, 2)), ValueError, "no other dimension"),
        (lambda v: v, pd.Series(range(6)), ValueError, "by name.*'sub-00'"),
        (lambda v: v[[0, 0, 1, 2]], "age", ValueError, "more than once"),
    ],
)
def test_bad_input(change, measure, error, message):
    with pytest.raises(error, match=message):
        ft.correlate(change(subjects(draw(0, 6, 2), draw(1, 6))), measure)


def test_two_skewed_variables_do_not_pass_holms_correction_in_silence():
    values = subjects(np.exp(draw(0, 20, 64)), np.exp(draw(1, 20)))
    # One subject is extreme in the measure, and by chance at one channel too.
    values["age"][0], values[0, 0] = 20, 20
    for correction in ("holm", "fdr"):
        with pytest.warns(RuntimeWarning, match="too skewed.*correction='max'"):
            assert ft.correlate(values, "age", correction=correction).p_value[0] < 1e-4
    for options in (
        {"correction": "max"},
        {"correction": "holm", "method": "spearman"},
    ):
        assert ft.correlate(values, "age", seed=0, **options).p_value.min() > 0.01


def test_normal_values_with_a_strong_effect_bring_no_such_warning():
    ages = draw(1, 20)
    data = draw(0, 20, 64) + ages[:, None] * np.linspace(0, 2, 64) ** 3
    assert (
        ft.correlate(subjects(data, ages), "age", correction="holm").p_value[-1] < 1e-6
    )


def test_partial_correlations_equal_rs_psych():
    """The values are those of psych 2.2.9, on each subject's mean y, s:

    s$score <- cos((1:14)^2) + s$y
    r <- partial.r(s[, c("y", "score", "age")], 1:2, 3, method=method)
    corr.p(r, n=13, adjust="none")$ci
    """
    values = study_given_to_r().mean(["side", "condition"])
    score = np.cos(np.arange(1, 15) ** 2) + values.values
    result = ft.correlate(values, score, covariates="age")
    assert_allclose(
        [result.r, result.p_value, result.ci_low, result.ci_high, result.df2],
        [0.856582105301, 0.000184666188937, 0.578742529068, 0.956251147374, 11],
    )
    assert result.attrs["covariates"] == ["age"]
    result = ft.correlate(values, score, covariates=["age"], method="spearman")
    assert_allclose([result.r, result.p_value], [0.901726810559, 2.52702180174e-05])


@given(SEEDS, UNITS, st.sampled_from(["pearson", "spearman"]))
def test_a_partial_correlation_is_that_of_the_residuals(seed, unit, method):
    table = draw(seed, 12, 5) + draw(seed + 1, 12, 1)
    table[0, 3], table[1, 1] = np.nan, np.nan
    values = subjects(unit * table[:, :2], table[:, 2])
    values = values.assign_coords(
        u=("subject", table[:, 3]), v=("subject", table[:, 4])
    )
    result = ft.correlate(values, "age", covariates=["u", "v"], method=method)
    for channel in range(2):
        own = table[1 + channel :, [channel, 2, 3, 4]]
        own = scipy.stats.rankdata(own, axis=0) if method == "spearman" else own
        others = np.c_[np.ones(len(own)), own[:, 2:]]
        residuals = own[:, :2] - others @ np.linalg.pinv(others) @ own[:, :2]
        assert_allclose(result.r[channel], np.corrcoef(residuals.T)[0, 1], atol=1e-9)
        assert result.df2[channel] == len(own) - 4


def test_covariates_that_leave_nothing_to_correlate_are_refused():
    values = subjects(draw(0, 8), draw(1, 8))
    values = values.assign_coords(months=12 * values.age)
    for covariates in ("age", "months"):
        with pytest.raises(ValueError, match="follow from age"):
            ft.correlate(values, "age", covariates=covariates)
    with pytest.raises(ValueError, match="at least 4.*age and months"):
        ft.correlate(values[:3], "age", covariates="months")
