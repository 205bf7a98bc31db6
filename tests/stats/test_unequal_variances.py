"""compare with a list of factors and method="welch"."""

import itertools

import calibration_unequal as calibration
import numpy as np
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given, settings
from numpy.testing import assert_allclose
from random_designs import SEEDS, UNITS, by_chance, draw, grouped, paired, study

import mne_freqtag as ft


def row(result, effect):
    return [result[name].sel(effect=effect) for name in ("f_value", "df1", "df2")]


@settings(max_examples=10)
@given(SEEDS, UNITS)
def test_two_groups_give_welchs_t(seed, unit):
    a, b = 3 * unit * draw(seed, 6), unit * draw(seed + 1, 15)
    expected = scipy.stats.ttest_ind(a, b, equal_var=False)
    result = ft.compare(grouped(a, b), ["condition"], method="welch")
    assert_allclose(row(result, "condition"), [expected.statistic**2, 1, expected.df])


@by_chance
def test_one_group_gives_the_greenhouse_geisser_test():
    values = paired(draw(0, 9, 4, 3))
    result = ft.compare(values, ["condition"], method="welch").squeeze()
    assert_allclose(result.p_value, ft.compare(values).p_greenhouse_geisser)


def by_the_formula(values, tested):
    """Follow Brunner, Dette and Munk (1997), with projections of the raw cells."""

    def projection(**sizes):
        mean = {name: np.full((k, k), 1 / k) for name, k in sizes.items()}
        parts = (np.eye(len(m)) - m if n in tested else m for n, m in mean.items())
        return np.kron(*parts)

    h, data = projection(g=3, h=2), values.values.reshape(-1, 6) @ projection(a=2, b=3)
    data = np.hstack([data.real, data.imag])
    cells = [data[(2 * values.g + values.h).values == j] for j in range(6)]
    m, v = [c.mean(axis=0) for c in cells], [np.cov(c.T) / len(c) for c in cells]
    pairs = list(itertools.product(range(6), repeat=2))
    total = sum(h[j, j] * v[j].trace() for j in range(6))
    doubt = [h[j, j] ** 2 * np.sum(v[j] ** 2) / (len(cells[j]) - 1) for j in range(6)]
    return [
        sum(h[i, j] * m[i] @ m[j] for i, j in pairs) / total,
        total**2 / sum(h[i, j] ** 2 * np.sum(v[i] * v[j]) for i, j in pairs),
        total**2 / sum(doubt),
    ]


@pytest.mark.parametrize("dtype", [float, complex])
def test_every_effect_follows_the_formula_with_a_subject_missing(dtype):
    values = study(0, 25, n_channels=2, dtype=dtype)
    values = values * (1 + values.g) + values.h
    values[20, 0, 1, 1] = np.nan
    result = ft.compare(values, ["g", "h", "a", "b"], method="welch")
    for effect in result.effect.values:
        for channel, own in enumerate([values, values.drop_isel(subject=20)]):
            expected = by_the_formula(own[..., channel], effect.split(":"))
            assert_allclose(row(result.isel(channel=channel), effect), expected)


def test_with_a_covariate_each_group_has_its_own_residual_variance():
    values = study(0, 20, [])
    x = np.c_[np.ones(20), values.h, values.age]
    weights = np.linalg.pinv(x)
    residuals, free = (
        values.values - x @ weights @ values.values,
        1 - (x @ weights).diagonal(),
    )
    dfs = np.bincount(values.h, free)
    variances = np.bincount(values.h, residuals**2) / dfs
    result = ft.compare(values, ["h"], covariates="age", method="welch")
    for effect, own in zip(("h", "age"), weights[1:], strict=True):
        parts = np.bincount(values.h, own**2) * variances
        f_value = (own @ values.values) ** 2 / parts.sum()
        df2 = parts.sum() ** 2 / np.sum(parts**2 / dfs)
        assert_allclose(row(result, effect), [f_value, 1, df2])


@pytest.mark.filterwarnings("ignore:With 16 permutations")
@pytest.mark.parametrize("effect", ["a", "g:a"])
def test_permutations_equal_a_loop(effect):
    values = study(1, shape=[3], n_channels=2)[:5]
    values = values.assign_coords(g=("subject", [0, 0, 0, 1, 1]))
    values = values + 3 * xr.DataArray([0, 1, 0.5], dims="a") * (1 + values.g)
    other = (np.where(values.g, 1.0, -1.0) if effect == "a" else np.ones(5))[
        :, None, None
    ]
    left = values.values - other * (other * values.values).mean(0)
    signs = np.array(list(itertools.product([1, -1], repeat=5)))
    schemes = [signs[:, :, None, None] * left]
    if effect == "g:a":
        schemes.append(left[list(itertools.permutations(range(5)))])
    result = ft.compare(values, ["g", "a"], method="welch", correction="max")
    result, shares = result.sel(effect=effect), []
    for shuffled in schemes:
        studies = values.expand_dims(order=len(shuffled)).copy(data=shuffled)
        null = ft.compare(studies, ["g", "a"], method="welch").p_value.sel(
            effect=effect
        )
        reached = null.min("channel") <= result.p_uncorrected * (1 + 1e-9)
        shares.append(reached.mean("order"))
    assert_allclose(result.p_value, np.max(shares, axis=0))


def test_the_level_holds_where_the_usual_anova_fails():
    labels = {"g": ("subject", np.arange(24) < 6)}
    values = xr.DataArray(draw(0, 24, 4, 2000), labels, ["subject", "a", "study"])
    values = values * (1 + 2 * values.g)
    with pytest.warns(RuntimeWarning, match="clearly"):
        usual = ft.compare(values, ["g", "a"])
    assert ((usual.p_value <= 0.05).mean("study") > 0.18).all()
    welch = ft.compare(values, ["g", "a"], method="welch")
    assert ((welch.p_value <= 0.05).mean("study") <= 0.07).all()
    assert_allclose(welch.partial_eta_squared, usual.partial_eta_squared)


def test_the_level_holds_on_real_eeg(real_data):
    rng = np.random.default_rng(0)
    values = calibration.two_groups(rng, "real log amplitudes", 200, (6, 18), 3, 8)
    assert calibration.rejected(values, calibration.MIXED).min() > 0.15
    assert calibration.rejected(values, calibration.MIXED, method="welch").max() < 0.08
