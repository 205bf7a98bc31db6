"""Each warning about an assumption names a call that runs on the same design."""

import numpy as np
import pytest
import xarray as xr
from random_designs import draw, grouped

import mne_freqtag as ft


def stretched(seed, *shape):
    noise = draw(seed, *shape, dtype=complex)
    return 12 * noise.real + 1j * noise.imag


MIXED = {"factor": ["group", "condition"]}
# There are more levels than subjects, so that Hotelling's test cannot be made.
MANY_LEVELS = xr.DataArray(
    draw(0, 10, 14) + np.outer(20 * draw(1, 10), np.arange(14) < 7),
    dims=["subject", "condition"],
)


def test_following_the_advice_of_phase_test():
    coefs = xr.DataArray(stretched(0, 20), dims="subject")
    with pytest.warns(RuntimeWarning, match="Circularity.*method='hotelling'"):
        ft.phase_test(coefs, dim="subject")
    assert ft.phase_test(coefs, "hotelling", dim="subject").p_value > 0.05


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
