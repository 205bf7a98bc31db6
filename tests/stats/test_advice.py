"""Each warning about an assumption names a call that runs on the same design."""

import re
import warnings

import numpy as np
import pytest
import xarray as xr
from random_designs import draw, grouped, paired

import mne_freqtag as ft


def mixed(data, sds=(1, 1)):
    """Put the first fifth of the subjects into a group of their own."""
    first = np.arange(len(data)) < len(data) // 5
    labels = {"group": ("subject", first), "age": ("subject", draw(9, len(data)))}
    values = paired(data).assign_coords(labels)
    return values * xr.where(values.group, *sds)


def stretched(seed, *shape):
    noise = draw(seed, *shape, dtype=complex)
    return 12 * noise.real + 1j * noise.imag


MIXED = {"factor": ["group", "condition"]}
UNEQUAL = mixed(draw(0, 50, 3), (6, 1))
UNSPHERICAL = draw(0, 30, 4) * [8, 1, 1, 1]
# There are more levels than subjects, so that Hotelling's test cannot be made.
MANY_LEVELS = xr.DataArray(
    draw(0, 10, 14) + np.outer(20 * draw(1, 10), np.arange(14) < 7),
    dims=["subject", "condition"],
)
SKEWED = np.exp(draw(0, 48, 100)) + 30 * np.outer(
    np.arange(48) < 8, np.arange(100) == 0
)
# The interaction has more components than there are subjects, but each factor has not.
TWO_FACTORS = xr.DataArray(
    draw(0, 12, 4, 5) + 30 * draw(1, 12, 1, 1) * (np.arange(5) == 0),
    dims=["subject", "a", "b"],
)
GAPS = xr.DataArray(
    draw(0, 12, 8, 2) + 30 * draw(1, 12, 1, 1) * np.c_[np.arange(8) < 4],
    dims=["subject", "condition", "channel"],
)
GAPS[:5, :, 1] = np.nan
CASES = {
    "Sphericity, a large interaction": (TWO_FACTORS, {"factor": ["a", "b"]}),
    "Sphericity, subjects missing at a channel": (GAPS, {}),
    "variances, one factor": (UNEQUAL[:, 0], {"factor": "group"}),
    "variances, ranks": (UNEQUAL[:, 1], {"factor": "group", "method": "rank"}),
    "variances, pairs": (UNEQUAL[:, 0], {"factor": "group", "pairwise": True}),
    "variances, mixed": (UNEQUAL, MIXED),
    "variances, covariate": (UNEQUAL, MIXED | {"covariates": "age"}),
    "variances, multivariate": (UNEQUAL, MIXED | {"method": "hotelling"}),
    "variances, complex": (mixed(draw(0, 50, 3, dtype=complex), (6, 1)), MIXED),
    "variances, contrast": (UNEQUAL, MIXED | {"contrast": {"condition": "linear"}}),
    "variances, marginal pairs": (UNEQUAL, MIXED | {"pairwise": "condition"}),
    "variances, permutations": (UNEQUAL, MIXED | {"correction": "max", "seed": 0}),
    "Sphericity, one factor": (paired(UNSPHERICAL), {}),
    "Sphericity, mixed": (mixed(UNSPHERICAL), MIXED | {"covariates": "age"}),
    "Sphericity, few subjects": (MANY_LEVELS, {}),
    "Sphericity, few subjects and a list": (MANY_LEVELS, {"factor": ["condition"]}),
    "Circularity, one sample": (paired(stretched(0, 20, 2))[:, 0], {"factor": None}),
    "Circularity, paired": (paired(stretched(0, 20, 3)), {}),
    "Circularity, few subjects": (paired(stretched(0, 8, 6)), {}),
    "Circularity, groups": (grouped(*stretched(0, 2, 15)), {}),
    "Circularity, Welch": (grouped(*stretched(0, 2, 15)), {"method": "welch"}),
    "Circularity, contrast": (paired(stretched(0, 20, 3)), {"contrast": "linear"}),
    "skewed, groups": (grouped(SKEWED[:8], SKEWED[8:]), {"correction": "holm"}),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_a_result_and_no_warning(case):
    values, options = CASES[case]
    with pytest.warns(RuntimeWarning) as caught:
        ft.compare(values, **options)
    assumption = case.split(",")[0]
    advice = next(str(w.message) for w in caught if assumption in str(w.message))
    name, value = re.search(r"(method|correction)='(\w+)'", advice).groups()
    options = options | {name: value}
    if "as a list" in advice:
        options["factor"] = list(np.atleast_1d(options.get("factor", "condition")))
    with warnings.catch_warnings():
        # Some of the many skewed channels also have unequal variances.
        warnings.filterwarnings(
            "ignore" if name == "correction" else "error", ".*unequal var"
        )
        assert ft.compare(values, **options).p_value.notnull().all()


def test_following_the_advice_of_phase_test():
    coefs = xr.DataArray(stretched(0, 20), dims="subject")
    with pytest.warns(RuntimeWarning, match="Circularity.*method='hotelling'"):
        ft.phase_test(coefs, dim="subject")
    assert ft.phase_test(coefs, "hotelling", dim="subject").p_value > 0.05


def test_a_contrast_needs_no_variance_of_a_group_that_it_gives_no_weight():
    a, b = 6 * draw(0, 10), draw(1, 40)
    result = ft.compare(grouped(a, b, draw(2, 1)), contrast=[1, -1, 0], method="welch")
    expected = ft.compare(grouped(a, b), method="welch")
    assert result.p_value.item() == pytest.approx(expected.p_value.item())


@pytest.mark.parametrize("options", [{}, {"factor": ["condition"]}, {"method": "rank"}])
def test_a_group_of_one_does_not_hide_unequal_variances(options):
    a, b = 6 * draw(0, 10), draw(1, 40)
    with pytest.warns(RuntimeWarning, match="Leave out the groups.*method='welch'"):
        ft.compare(grouped(a, b, draw(2, 1)), **options)
    assert ft.compare(grouped(a, b), **options | {"method": "welch"}).n == 50


def test_a_group_of_one_makes_only_its_own_pairs_nan_for_welch():
    values = grouped(6 * draw(0, 10), draw(1, 40), draw(2, 1))
    with pytest.warns(RuntimeWarning, match="in 'a - b'. Use method='welch'"):
        ft.compare(values, pairwise=True)
    with pytest.warns(RuntimeWarning, match="NaN, in '. - c'"):
        result = ft.compare(values, pairwise=True, method="welch")
    assert result.p_value.notnull().values.tolist() == [True, False, False]


def test_no_method_is_named_if_none_can_run():
    values = MANY_LEVELS.assign_coords(group=("subject", np.arange(10) == 0))
    with pytest.warns(RuntimeWarning, match=r"p_greenhouse_geisser\.$"):
        assert ft.compare(values, **MIXED).p_greenhouse_geisser.notnull().all()
