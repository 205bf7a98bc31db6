"""detection_power against the noncentral F distribution of a known response."""

from contextlib import nullcontext

import fit_detection_power as fitting
import mne
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from reference import as_epochs, as_raw, cosine

import mne_freqtag as ft
from mne_freqtag._stats.planning import detection_power

SFREQ, TAG = 100, 25
DESIGN = {"durations": [1, 2, 5], "n_epochs": [1, 4, 10], "method": "f"}


def pilot(snr_per_second, n_epochs=60, duration=40, seed=0, conditions=("a",)):
    data = np.random.default_rng(seed).standard_normal((n_epochs, 4, duration * SFREQ))
    size = 2 * np.sqrt(np.reshape(snr_per_second, (-1, 1, 1)) / SFREQ)
    data += size * cosine(TAG, duration * SFREQ, SFREQ, 1)
    return as_epochs(data, SFREQ, conditions=conditions)


def expected(snr_per_second, phase_locked, alpha=0.05, n_channels=1):
    durations, counts = np.ix_(DESIGN["durations"], DESIGN["n_epochs"])
    degrees = 2 * n_channels * (1 if phase_locked else counts)
    critical = scipy.stats.f.isf(alpha, degrees, 6 * degrees)
    centrality = 2 * n_channels * snr_per_second * durations * counts
    return scipy.stats.ncf.sf(critical, degrees, 6 * degrees, centrality)


@pytest.mark.parametrize("phase_locked", [True, False])
@pytest.mark.parametrize(
    "kind", ["epochs", "mean", "power", "evoked", "row", "raw", "zscore"]
)
def test_a_long_pilot_gives_the_true_power(kind, phase_locked):
    epochs = pilot(0.5)
    snr = {
        "epochs": lambda: ft.compute_snr(epochs),
        "mean": lambda: ft.compute_snr(epochs).average(),
        "power": lambda: ft.compute_snr(epochs, average="power"),
        "evoked": lambda: ft.compute_snr(epochs.average()),
        "row": lambda: ft.compute_snr(epochs.average(by_event_type=True)),
        "raw": lambda: ft.compute_snr(as_raw(epochs.get_data(), SFREQ)),
        "zscore": lambda: ft.compute_snr(epochs, metric="zscore", fmin=20, fmax=30),
    }[kind]()
    doubtful = kind in ("evoked", "row") and not phase_locked
    with pytest.warns(RuntimeWarning, match="Evoked") if doubtful else nullcontext():
        power = detection_power(
            snr, TAG, **DESIGN, phase_locked=phase_locked, alpha=0.01
        )
    assert power.dims == ("channel", "freq", "duration", "n_epochs")
    truth = expected(0.5, phase_locked, 0.01)
    assert_allclose(power.mean("channel").sel(freq=TAG), truth, atol=0.03)
    assert ((power.ci_low <= power) & (power <= power.ci_high)).all()
    assert not power.weak.any()


def test_the_mean_power_of_conditions_is_a_pilot_one_condition_at_a_time():
    epochs = pilot(2, 10, 4, conditions=("a", "b"))
    snr = ft.compute_snr(epochs, average="power")
    with pytest.raises(ValueError, match="several conditions. Select one"):
        detection_power(snr, TAG, **DESIGN)
    found, expected = (
        detection_power(one, TAG, **DESIGN, phase_locked=False)
        for one in (snr["a"], ft.compute_snr(epochs["a"]))
    )
    assert_allclose(found, expected)
    assert_allclose(found.ci_low, expected.ci_low)


def test_a_region_gains_from_independent_channels():
    snr = ft.compute_snr(pilot(0.2)).combine_channels({"all": "eeg"})
    power = detection_power(snr, TAG, **DESIGN, phase_locked=False)
    assert_allclose(power.squeeze(), expected(0.2, False, n_channels=4), atol=0.05)


def test_a_bump_beside_the_tag_is_not_taken_for_its_noise():
    spectrum = np.fft.rfft(pilot(0.5).get_data())
    spectrum[..., 27 * 40 : 30 * 40] *= 5
    snr = ft.compute_snr(as_epochs(np.fft.irfft(spectrum), SFREQ))
    power = detection_power(snr, TAG, **DESIGN)
    assert_allclose(power.pilot_snr, 0.5 * 40, rtol=0.1)


def test_the_script_recovers_the_predictions_of_known_constants():
    table = fitting.simulate(0, 1, durations=(1, 2, 4, 5))
    assert table["found"].corr(table["snr"] * table["n_spectra"] ** 0.5) > 0.4
    table["found"] = fitting.predict(table, fitting.FITTED)
    refit = fitting.fit(table)
    assert_allclose(fitting.predict(table, refit), table["found"], atol=0.005)
    assert refit.fitted_share == pytest.approx(fitting.FITTED.fitted_share, abs=0.01)


def test_a_weak_pilot_is_a_warning():
    snr = ft.compute_snr(pilot(0, 4, 4))
    with pytest.warns(RuntimeWarning, match="too weak at 25 Hz.*overstate"):
        power = detection_power(snr, TAG, **DESIGN)
    assert power.weak.all()
    assert_allclose(power.ci_low, 0.05)


@pytest.mark.parametrize("phase_locked", [True, False])
def test_extreme_designs_are_certain(phase_locked):
    snr = ft.compute_snr(pilot(1e9, 2, 4))
    design = {"durations": [1, 1e9], "n_epochs": [1, 10**6], "alpha": 1e-12}
    assert_allclose(detection_power(snr, TAG, **design, phase_locked=phase_locked), 1)


def test_other_warnings_and_dead_channels():
    mixed = ft.compute_snr(pilot([5, 0] * 5, 10, 4, conditions=("on", "off")))
    with pytest.warns(RuntimeWarning, match="pools the conditions 'on', 'off'"):
        detection_power(mixed, TAG, **DESIGN)
    with pytest.warns(RuntimeWarning, match="0.1 s give NaN"):
        power = detection_power(mixed["on"], TAG, durations=[0.1, 1], n_epochs=3)
    assert (np.isnan(power) == (power.duration == 0.1)).all()
    with pytest.warns(RuntimeWarning, match="Flat"):
        snr = ft.compute_snr(pilot(5, 10, 4).apply_function(lambda x: 0 * x, "Cz"))
    power = detection_power(snr, TAG, **DESIGN)
    assert (np.isnan(power) == (power.channel == "Cz")).all()
    raw = as_raw(pilot(5, 10, 4).get_data(), SFREQ)
    snr = ft.compute_snr(mne.make_fixed_length_epochs(raw, 4, overlap=2))
    with pytest.warns(RuntimeWarning, match="overlap"):
        detection_power(snr, TAG, **DESIGN)


@pytest.mark.parametrize(
    ("change", "error", "match"),
    [
        ({"snr": lambda e: e}, TypeError, "SNRSpectrum"),
        ({"snr": lambda e: ft.SNRSpectrum(e.compute_psd())}, ValueError, "precomputed"),
        (
            {"snr": lambda e: ft.grand_average([ft.compute_snr(e)] * 2)},
            ValueError,
            "each subject",
        ),
        (
            {"snr": lambda e: ft.compute_snr({"a": e.average(), "b": e[:2].average()})},
            ValueError,
            "Select one",
        ),
        ({"durations": 0}, ValueError, "above 0 s"),
        ({"durations": []}, ValueError, "empty"),
        ({"n_epochs": 2.5}, ValueError, "whole number"),
        ({"n_epochs": 1e30}, ValueError, "at most"),
        ({"durations": np.ones(999), "n_epochs": np.ones(999)}, ValueError, "limit"),
        ({"method": "empirical"}, ValueError, "'auto', 'f'"),
        ({"alpha": 0}, ValueError, "alpha"),
        ({"phase_locked": "no"}, ValueError, "phase_locked"),
        ({"freqs": 70}, ValueError, "outside"),
    ],
)
def test_bad_input(change, error, match):
    arguments = {"snr": ft.compute_snr, "freqs": TAG} | DESIGN | change
    arguments["snr"] = arguments["snr"](pilot(5, 4, 4))
    with pytest.raises(error, match=match):
        detection_power(**arguments)


def test_a_prediction_from_few_bins_at_a_strict_alpha_warns():
    epochs = ft.simulate_tagged_epochs(20, n_epochs=20, ch_names=["Oz"], seed=0)
    pilot = ft.compute_snr(epochs, fmin=10, fmax=40)
    design = {"n_epochs": 10, "phase_locked": False, "alpha": 0.001}
    ft.detection_power(pilot, 20, durations=2, **design)
    with pytest.warns(RuntimeWarning, match="Epochs of 1 s give fewer than 50 bins"):
        ft.detection_power(pilot, 20, durations=[1, 2], **design)
