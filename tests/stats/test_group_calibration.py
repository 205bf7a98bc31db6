"""Small runs of calibration_groups.py and calibration_designs.py in benchmarks."""

import calibration_designs as designs
import calibration_groups as calibration
import numpy as np
import pytest


def check(source):
    rates = [
        calibration.rates(name, source, 6, seed)
        for seed, name in enumerate(calibration.TESTS)
    ]
    for name, row in zip(calibration.TESTS, rates, strict=True):
        assert 0.005 < row["none"] < 0.12, name
    mean = {key: np.mean([row[key] for row in rates]) for key in rates[0]}
    assert mean.pop("none") == pytest.approx(0.05, abs=0.012)
    assert all(0 < rate < 0.12 for rate in mean.values()), mean


def test_simulated_subjects():
    check(calibration.simulated)


def test_subjects_at_rest(real_data):
    real = calibration.resting_coefficients()
    check(lambda *draw: calibration.resting(*draw, *real))


def check_designs(source):
    rates = [designs.rates(name, source, 3, 0) for name in designs.TESTS]
    assert np.mean([row.pop("none") for row in rates]) == pytest.approx(0.05, abs=0.015)
    assert 0 < np.mean([list(row.values()) for row in rates]) < 0.1


def test_designs_on_simulated_subjects():
    check_designs(designs.simulated)


def test_designs_on_subjects_at_rest(real_data):
    real = calibration.resting_coefficients()
    check_designs(lambda *draw: designs.resting(*draw, *real))


@pytest.mark.parametrize(
    "name",
    [
        "Pearson with Holm, 64 SNRs and a measure as skewed",
        "4 against 2 trials, corrected amplitude",
    ],
)
def test_a_pitfall_finds_too_much_but_warns(name):
    # A test that holds its level has more than 10 hits in 100 once in 90 runs.
    tested, hits, silent = designs.outcomes(name, 100)
    assert tested == 100 and hits > 10 and silent <= hits / 4


def test_best_channels_of_unequal_trials_at_rest_warn(real_data):
    name = "`best_channels` at rest, 20 against 10 trials"
    tested, hits, silent = designs.outcomes(name, 20)
    assert tested == 20 and hits >= 4 and not silent


def test_harmonics_chosen_in_noise_then_pass_for_a_response():
    name = "one sample after `select_harmonics`, same subjects"
    tested, hits, _ = designs.outcomes(name, 40)
    assert 0 < tested < 20 and hits / tested > 0.15
