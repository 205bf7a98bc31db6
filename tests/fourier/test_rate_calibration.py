"""A small run of benchmarks/calibration_rates.py."""

import calibration_diagnoses
import calibration_rates as calibration
import numpy as np
import pytest

import mne_freqtag as ft


def test_intervals_cover_and_noise_has_no_rate():
    rng = np.random.default_rng(0)
    found, covered = calibration.found_and_covered(rng, 100, 1, 4, 30, [12, 6, 2])
    assert found > 0.85 and covered >= 0.92
    assert calibration.found_and_covered(rng, 100, 1, 4, 30, [])[0] <= 0.06


def test_resting_eeg_in_short_epochs_has_no_rate(real_data):
    assert calibration.rates_at_rest(2, [3])[0] <= 0.06


def test_the_real_recordings_get_no_warning(real_data):
    assert calibration.false_warnings(calibration.real_recordings([12]))[0] == []


@pytest.mark.parametrize("duration", [3, 4])
def test_alpha_that_passes_for_a_tag_warns(real_data, duration):
    epochs = calibration.cut(calibration.rest(12), duration)
    with pytest.warns(RuntimeWarning, match="may be the alpha rhythm"):
        ft.estimate_rate(epochs, calibration.ALPHA_PEAKS[11], tolerance=0.02)
    # As a harmonic, the same peak is no evidence.
    assert np.isnan(ft.estimate_rate(epochs, calibration.ALPHA_PEAKS[11] / 2).rate)


def test_false_alarms_are_counted_and_absent_from_one_subject(real_data):
    good = ft.datasets.ssvep_glasses(4)["10hz"]
    cases = {"true rate": [9.887], "nominal rate": [10]}
    seen, alarms = calibration_diagnoses.count_alarms(
        (name, calibration_diagnoses.analyses(good, tags))
        for name, tags in cases.items()
    )
    assert seen["a peak beside the tag"] == 2
    assert alarms["a peak beside the tag"] == ["nominal rate"]
    assert not any("true rate" in names for names in alarms.values())
