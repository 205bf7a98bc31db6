"""A small run of benchmarks/calibration_rescale.py."""

import calibration_levels
import calibration_rescale as calibration
import numpy as np


def check(amplitudes):
    found = calibration.table(amplitudes, sizes=[200], n_studies=1000)
    for [(rate, warned)] in found.values():
        # A thousand studies give a rate of 5% to within about 0.7 points.
        assert rate > 0.075 if warned else 0.025 < rate < 0.075


def test_exactly_the_biased_modes_warn_in_simulated_noise():
    check(calibration.simulated_amplitudes(0, 200_000))


def test_exactly_the_biased_modes_warn_at_rest(real_data):
    data = calibration_levels.resting()
    check(calibration.resting_amplitudes(data))
    rates = calibration.false_alarms_below_chance(data[:, ::4], n_studies=300)
    assert np.mean(list(rates.values())) < 0.02
