"""Thresholds: known ramps, the interval, refusals, and a small calibration."""

import calibration_thresholds as calibration
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mne_freqtag import estimate_threshold

LEVELS = np.arange(1.0, 11)


def sweep(values, name=None, levels=None):
    levels = np.arange(1.0, len(values) + 1) if levels is None else levels
    return xr.DataArray(np.array(values), {"level": levels}, name=name)


def extrapolated(amplitude, above=1, **options):
    return estimate_threshold(
        amplitude > above, "level", amplitude=amplitude, **options
    )


@pytest.mark.parametrize(
    ("p_values", "low", "high"),
    [
        ([0.01, 0.5, 0.05, 0.01], 3, 1),
        ([0.01, 0.01, 0.01, 0.5], np.nan, 3),
        ([0.5, 0.01, np.nan, 0.01], 2, np.nan),
        ([np.nan] * 4, np.nan, np.nan),
    ],
)
def test_lowest_is_where_all_stronger_levels_respond(p_values, low, high):
    test = sweep(p_values, "p_value")[[2, 0, 3, 1]].to_dataset()
    for weakest, expected in (("low", low), ("high", high)):
        result = estimate_threshold(test, "level", weakest=weakest)
        assert_allclose(result.lowest, expected)
        assert result.reason.item().startswith("no response") == np.isnan(expected)
        assert set(result) == {"lowest", "reason"} and not result.dims


def test_a_doubtful_step_is_no_response_and_a_coordinate_can_hold_the_levels():
    test = xr.Dataset(
        {"p_value": ("time", [0.01] * 3), "doubtful": ("time", [False, True, False])},
        {"contrast": ("time", [5, 10, 20], {"units": "%"})},
    )
    lowest = estimate_threshold(test, "contrast").lowest
    assert lowest.item() == 20 and lowest.units == "%"
    seconds = ("time", [5, 10, 20], {"units": "s"})
    test = test.assign_coords(time=seconds, contrast=seconds)
    assert estimate_threshold(test, "contrast").lowest.units == "1"


@settings(max_examples=15)
@given(
    st.floats(0.1, 3.9),
    st.sampled_from([7, 8, 10]),
    st.permutations(range(10)),
    st.sampled_from([(1, "low"), (-1, "high")]),
    st.booleans(),
)
def test_a_clean_ramp_gives_its_threshold(truth, knee, order, direction, is_log):
    sign, weakest = direction
    shown = (lambda x: 10 ** (sign * x / 4)) if is_log else (lambda x: sign * x)
    # The floor falls too, and must not be taken for more of the line.
    ramp = np.where(truth < LEVELS, np.minimum(LEVELS, knee) - truth, 1e-9 * LEVELS)
    amplitude = sweep(2e-6 * ramp, levels=shown(LEVELS))[order]
    scale = "log" if is_log else "linear"
    result = extrapolated(amplitude, 3e-6, weakest=weakest, scale=scale)
    for name in ("threshold", "ci_low", "ci_high"):
        assert_allclose(result[name], shown(truth), rtol=1e-6)
    assert_allclose(result.slope, sign * 2e-6 * (4 if is_log else 1))
    inside = (truth + 1e-6 < LEVELS) & (knee >= LEVELS)
    sure = abs(LEVELS - truth)[order] > 1e-6
    assert (result.used.values == inside[order])[sure].all()


def test_at_the_limits_the_band_of_the_line_touches_zero():
    amplitude = sweep([0.3, 0.2, 0.4, 1.3, 1.9, 3.2, 3.9, 5.1, 4.7, 3.0])
    result = extrapolated(amplitude, ci=0.9)
    x, y = LEVELS[2:8], amplitude.values[2:8]
    assert result.level[result.used].values.tolist() == x.tolist()
    line = stats.linregress(x, y)
    assert_allclose(result.threshold, -line.intercept / line.slope)
    misfit = np.sum((y - line.intercept - line.slope * x) ** 2) + 0.3**2 + 0.2**2
    for limit, side in ((result.ci_low, -1), (result.ci_high, 1)):
        t = stats.t.ppf(0.95, 6)
        error = np.sqrt(misfit / 6 * (1 + (limit - x.mean()) ** 2 / x.var()) / 6)
        assert_allclose(line.intercept + line.slope * limit, side * t * error)
    unsure = extrapolated(sweep([2, 7]))
    assert (unsure.ci_low, unsure.ci_high) == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("amplitudes", "reason"),
    [
        ([0, 0, 5, 0, 9], "no 2 steps in a row"),
        ([0] * 20 + [2, 3], "no 3 steps in a row"),
        ([0, 0, 5, 4, 3], "does not rise"),
        ([5.0, 5.1, 5.2, 5.3], "far outside"),
        ([np.nan] * 3, "no 2 steps in a row"),
    ],
)
def test_no_usable_run_gives_nan_and_a_reason(amplitudes, reason):
    result = extrapolated(sweep(amplitudes))
    assert np.isnan([result.threshold, result.ci_low, result.ci_high]).all()
    assert reason in result.reason.item() and not result.used.any()


def test_a_clear_response_beyond_the_threshold_is_named():
    levels = [0.5, 1, 2, 4, 8, 16]
    amplitude = sweep([4, 3.1, 2.1, 1.2, 0.2, 2], levels=levels)
    options = {"weakest": "high", "scale": "log"}
    for last_p, reason in (
        (1e-8, "a response beyond the threshold, at 16"),
        (0.02, ""),
    ):
        p_values = sweep([1e-9] * 4 + [0.5, last_p], "p_value", levels)
        result = estimate_threshold(p_values, "level", amplitude=amplitude, **options)
        assert 8 < result.threshold < 10 and result.reason == reason
        result = estimate_threshold(p_values, "level", **options)
        assert result.lowest == 4 and result.reason == reason


def test_amplitudes_match_by_label_and_gaps_are_skipped():
    ramps = [sweep(np.maximum(LEVELS - start, 0)) for start in (2.5, 4.5)]
    amplitude = xr.concat(ramps, "eye").assign_coords(eye=["left", "right"])
    amplitude[0, 5] = np.nan
    result = estimate_threshold(
        amplitude > 1, "level", amplitude=amplitude[::-1, ::-1].T
    )
    assert_allclose([result.threshold, result.lowest], [[2.5, 4.5], [4, 6]])
    assert not result.used[0, 5]


RAMP = sweep(LEVELS)


@pytest.mark.parametrize(
    ("test", "options", "error", "match"),
    [
        (RAMP, {}, TypeError, "p-values or booleans"),
        (RAMP.values > 1, {}, TypeError, "DataArray"),
        (RAMP.drop_vars("level") > 1, {}, ValueError, "assign_coords"),
        (RAMP[:0] > 1, {}, ValueError, "empty"),
        (RAMP[[0, 1, 1]] > 1, {}, ValueError, "2 more than once"),
        (sweep([True], levels=["loud"]), {}, ValueError, "numbers.*'loud'"),
        (sweep([True], levels=[0]), {"scale": "log"}, ValueError, "decibels"),
        (RAMP > 1, {"weakest": "left"}, ValueError, "'high'"),
        (RAMP > 1, {"ci": 95}, ValueError, "ci must"),
        (RAMP > 1, {"amplitude": RAMP * 1j}, TypeError, "abs"),
        (RAMP > 1, {"amplitude": RAMP[1:]}, ValueError, "each label"),
        (RAMP > 1, {"amplitude": RAMP.expand_dims("eye")}, ValueError, "'eye'"),
    ],
)
def test_bad_input(test, options, error, match):
    with pytest.raises(error, match=match):
        estimate_threshold(test, "level", **options)


def test_what_would_bias_the_line_is_named():
    with pytest.warns(RuntimeWarning, match="noise subtracted"):
        extrapolated(RAMP.rename("corrected_amplitude"))
    with pytest.warns(RuntimeWarning, match="'snr' grows with the square"):
        assert extrapolated((RAMP**2).rename("snr")).threshold > 1  # and not 0
    windows = RAMP.assign_coords(level=RAMP.level.assign_attrs(window=4.0))
    with pytest.warns(RuntimeWarning, match="overlap.*step=4"):
        extrapolated(windows)


def test_simulated_sweeps_are_calibrated():
    rng = np.random.default_rng(0)
    noise = calibration.simulated_noise(rng, 300, 10)
    for shape, peak in (("straight", 12), ("saturating", 40)):
        found, error, covered, bounded = calibration.accuracy(rng, noise, shape, peak)
        assert min(found, bounded) > 0.95 and abs(error) < 0.1 and covered >= 0.85
    for n_steps in (10, 60):
        noise = calibration.simulated_noise(rng, 300, n_steps)
        assert calibration.false_thresholds(noise)[0] <= 0.05


def test_real_eeg_and_real_sweeps(real_data):
    assert calibration.false_thresholds(calibration.resting_noise(10, 1))[0] <= 0.05
    chart, found = calibration.real_acuity("normal")
    assert found[chart == 0.16].max() < found[chart > 0.16].min() / 2
