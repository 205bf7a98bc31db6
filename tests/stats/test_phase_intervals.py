"""The intervals of the amplitude and the phase in phase_test."""

import calibration_groups
import calibration_unequal
import numpy as np
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_designs import SEEDS, UNITS, draw

import mne_freqtag as ft


def result_of(coefs):
    coefs = xr.DataArray(coefs, dims="epoch", attrs={"units": "V"})
    return ft.phase_test(coefs, "rayleigh")


@given(SEEDS, UNITS, st.floats(-3.14, 3.14), st.sampled_from([4, 1e6]), st.booleans())
def test_the_limits_are_where_a_t_test_just_rejects(seed, unit, phase, size, gap):
    noise = draw(seed, 12, dtype=complex)
    coefs = unit * (size * np.exp(1j * phase) + noise + noise.real * 1j)
    result = result_of(np.append(coefs, [np.nan] * gap))
    along = (coefs * np.exp(-1j * np.angle(coefs.mean()))).real
    assert_allclose(
        [result.amplitude_ci_low, result.amplitude_ci_high],
        scipy.stats.ttest_1samp(along, 0).confidence_interval(),
    )
    assert result.phase_ci_low < result.phase < result.phase_ci_high
    for limit in (result.phase_ci_low.item(), result.phase_ci_high.item()):
        across = (coefs * np.exp(-1j * limit)).imag
        assert scipy.stats.ttest_1samp(across, 0).pvalue == pytest.approx(0.05, 1e-5)


def test_a_mean_near_zero_can_have_any_phase():
    result = result_of(np.array([1, -1, 1j, -1j]) + 0.1j)
    assert result.amplitude_ci_low == 0 and result.amplitude_ci_high.units == "V"
    assert_allclose(
        [result.phase_ci_low, result.phase_ci_high], [-np.pi / 2, 1.5 * np.pi]
    )


def test_a_table_gives_the_limits_in_the_units_of_their_estimates():
    epochs = ft.simulate_tagged_epochs(12, seed=0)
    row = ft.to_table(ft.phase_test(ft.compute_fourier(epochs, 12, picks="Oz"))).iloc[0]
    for name, unit in (("amplitude", "uV"), ("phase", "rad")):
        low, high = (row[f"{name}_ci_{end}_{unit}"] for end in ("low", "high"))
        assert (low + high) / 2 == pytest.approx(
            row[f"{name}_{unit}"], abs=(high - low) / 5
        )


def test_both_intervals_hold_a_response_in_real_eeg(real_data):
    noise = np.moveaxis(calibration_groups.resting_coefficients()[0], 1, 0)[:8]
    rng = np.random.default_rng(0)
    assert_allclose(
        calibration_unequal.coverage(noise.reshape(8, -1), 4, rng), 0.95, atol=0.015
    )
