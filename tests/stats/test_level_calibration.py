"""A small run of benchmarks/calibration_levels.py, and the level on the alpha peak."""

import calibration_levels as calibration
import mne
import numpy as np
import pytest

import mne_freqtag as ft


def check(data, neighborhood):
    found = calibration.rates(data, calibration.NEIGHBORHOODS[neighborhood], 2000)
    for (route, metric), rates in found.items():
        is_ratio = not metric.startswith("corrected")
        unknown = route.startswith(("Welch", "multitaper")) and is_ratio
        assert (rates is None) == (unknown or route.startswith("median"))
    known = np.array([rates for rates in found.values() if rates])
    # So few subjects, and so few studies, give each rate to about a point.
    assert known[:, :2].max() < 0.075
    assert 0.025 < known[:, :2].mean() < 0.05
    assert known[:, 2].max() > 0.9


def test_simulated_subjects():
    check(calibration.simulated(40), "K = 18, trimmed")


def test_subjects_at_rest(real_data):
    check(calibration.resting()[:, ::2], "K = 6")


@pytest.fixture(scope="module")
def at_rest(real_data):
    """Make the occipital spectra of twelve subjects with no tag, in 2-s epochs."""
    raws = [ft.datasets.rest_eyes_closed(s).pick(["O1", "O2"]) for s in range(1, 13)]
    with mne.use_log_level("warning"):
        cut = [mne.make_fixed_length_epochs(raw, 2) for raw in raws]
        return [ft.compute_snr(epochs, fmax=30).average() for epochs in cut]


@pytest.mark.parametrize(
    "measure",
    [
        lambda snr: snr.at([6, 10.5]),
        lambda snr: snr.at([6, 10.5]).sel(freq=10.5),
        lambda snr: snr.as_metric("amplitude_snr").at(10.5),
        lambda snr: ft.sum_harmonics(snr, [10.5, 21]).corrected_amplitude,
    ],
)
def test_the_alpha_rhythm_passes_for_a_response_only_with_a_warning(at_rest, measure):
    values = ft.stack_subjects([measure(snr) for snr in at_rest])
    with pytest.warns(RuntimeWarning, match="at 10.5 Hz may be the alpha.* 2 Hz to"):
        test = ft.compare(values, None, alternative="greater")
    assert test.p_value.min() < 0.05


@pytest.mark.parametrize(("tag", "duration"), [(10, 4), (15, 2)])
def test_a_tag_with_near_noise_bins_or_above_alpha_brings_no_warning(tag, duration):
    subjects = [
        ft.simulate_tagged_epochs(tag, duration=duration, ch_names=["Oz"], seed=seed)
        for seed in range(8)
    ]
    values = ft.stack_subjects([ft.compute_snr(e).average().at(tag) for e in subjects])
    assert ft.compare(values, None, alternative="greater").p_value < 0.01
