"""Weighted averages and sweeps."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import amplitude, as_epochs, as_raw, base_data, cosine

import mne_freqtag as ft
from mne_freqtag._model.weighted_counts import trials_before_weighting
from mne_freqtag._spectrum.weighted import weighted_average


def trials(n_epochs=12, n_times=250, seed=0):
    """One-second epochs with 2 µV at 12 Hz in 1 µV of noise."""
    return base_data(n_times, n_epochs=n_epochs, seed=seed)


def average(data, **options):
    return weighted_average(as_epochs(data), **{"tags": 12} | options)


def test_weights_are_one_over_each_channels_noise_variance():
    sizes = np.random.default_rng(0).choice([1, 1, 3, 10], (20, 4, 1))
    data = (base_data(n_epochs=20) - cosine(12)) * sizes + cosine(12)
    weights = 1 / sizes**2 / np.sum(1 / sizes**2, axis=0)
    expected = np.sum(weights * data, axis=0)
    evoked = average(data)
    assert np.std(evoked.data - expected) < 0.05 * np.std(expected - cosine(12))
    assert evoked.nave == pytest.approx(np.median(1 / np.sum(weights**2, 0)), abs=1)


@given(
    seed=st.integers(0, 999),
    n_epochs=st.integers(4, 14),
    n_per_sweep=st.integers(1, 2),
    size=st.sampled_from([1e-3, 1, 1e3]),
    scale=st.sampled_from([1e-13, 1e6]),
)
def test_a_response_passes_unchanged_in_any_unit(
    seed, n_epochs, n_per_sweep, size, scale
):
    noise = np.random.default_rng(seed).standard_normal((n_epochs, 4, 250))
    noise[0] *= 5
    response = cosine(12, 250, size=size, phase=seed) + cosine(24, 250, size=size)
    without = average(noise, n_per_sweep=n_per_sweep).data
    both = average((noise + response) * scale, n_per_sweep=n_per_sweep).data / scale
    assert_allclose(both - without, np.tile(response, (4, n_per_sweep)), atol=1e-8)


@pytest.mark.parametrize("tags", [12, None])
def test_a_response_that_fades_keeps_its_mean_amplitude(tags):
    sizes = np.repeat([20e-6, 0], [10, 30])[:, None, None]
    data = trials(40) + sizes * cosine(12, 250, size=1)
    evoked = average(data, tags=tags, fmin=5, fmax=20)
    assert_allclose(amplitude(evoked.data)[:, 12], 7e-6, rtol=0.1)


def test_only_the_band_counts():
    data = trials()
    data[:4] += [[cosine(80, 250, size=30e-6, phase=phase)] for phase in range(4)]
    assert average(data, fmax=40).nave == 12
    assert average(data, fmin=60, fmax=100).nave < 9


@pytest.mark.parametrize("tags", [12, None])
def test_sweeps_join_consecutive_epochs_without_the_extra_sample(tags):
    data = trials(4)
    raw = as_raw([*data, data[0]])
    events = mne.make_fixed_length_events(raw)[:4]
    epochs = mne.Epochs(raw, events, tmin=0, tmax=1, baseline=None)
    evoked = weighted_average(epochs, tags=tags, n_per_sweep=4)
    assert_allclose(evoked.data, np.concatenate(data, axis=-1))
    assert (evoked.nave, evoked.times[0], epochs.preload) == (4, 0, False)


def test_length_without_sweeps():
    assert len(average(trials(n_times=251)).times) == 250
    assert len(average(trials(n_times=251), tags=None).times) == 251
    assert len(average(trials(n_times=260)).times) == 260


def test_left_over_epochs_are_used():
    data = trials(3)
    first, second = np.split(average(data, n_per_sweep=2).data, 2, axis=-1)
    assert_allclose(first, data[::2].mean(axis=0), atol=0.3e-6)
    assert_allclose(second, data[1])


@pytest.mark.parametrize("fault", [0, 3e-6, np.nan, np.inf, "faint"])
def test_a_useless_epoch_is_as_good_as_dropped(fault):
    data = trials()
    spoiled = np.insert(data, 3, 1e-6 * data[0] if fault == "faint" else fault, axis=0)
    expected = average(data, n_per_sweep=2)
    assert_allclose(average(spoiled, n_per_sweep=2).data, expected.data)
    spoiled[3, 1:] = data[0, 1:]
    assert_allclose(average(spoiled).data[0], average(data).data[0])


@pytest.mark.parametrize(
    ("level", "expected"), [(0, 0), (3e-6, 3e-6), (np.nan, np.nan), (np.inf, np.nan)]
)
def test_a_dead_channel_is_named_and_averaged_without_weights(level, expected):
    data = trials()
    data[:, 2] = level
    with pytest.warns(RuntimeWarning, match="without weights: 'O2'"):
        evoked = average(data, n_per_sweep=2)
    assert_allclose(evoked.data[2], expected)
    assert np.isfinite(evoked.data[[0, 1, 3]]).all()


@pytest.mark.parametrize("tags", [12, None])
@pytest.mark.parametrize("n_epochs", [1, 2, 6])
def test_epochs_without_noise(n_epochs, tags):
    data = np.tile(cosine(12, 250), (n_epochs, 4, 1))
    evoked = average(data, tags=tags, n_per_sweep=min(n_epochs, 2))
    assert_allclose(evoked.data[:, :250], data[0], atol=1e-15)
    assert evoked.nave == n_epochs


@pytest.mark.parametrize("n_epochs", [2, 3, 5])
def test_one_burst_among_few_epochs(n_epochs):
    data = trials(n_epochs)
    data[0] += 100e-6 * np.random.default_rng(1).standard_normal((4, 250))
    error = np.std(average(data).data - cosine(12, 250))
    assert error == pytest.approx(1e-6 / np.sqrt(n_epochs - 1), rel=0.1)


def test_offsets_and_drift_leave_no_steps_in_a_sweep():
    offsets = 50e-6 * np.random.default_rng(0).standard_normal((16, 4, 1))
    data = trials(16) + offsets + np.linspace(0, 40e-6, 250)
    spectrum = amplitude(average(data, n_per_sweep=8).data)
    assert_allclose(spectrum[:, 96], 2e-6, rtol=0.06)
    assert np.delete(spectrum, 96, axis=1)[:, 40:].max() < 0.2e-6


def test_conditions_bads_projectors_and_times():
    data = trials()
    data[1::2] *= -1
    epochs = as_epochs(data.copy(), tmin=-0.2).set_eeg_reference(projection=True)
    epochs.info["bads"] = ["O1"]
    evokeds = weighted_average(epochs, tags=12, n_per_sweep=2, by_event_type=True)
    for evoked, name, sign in zip(evokeds, ["a/x", "b/x"], [1, -1], strict=True):
        assert (evoked.comment, evoked.nave, evoked.tmin) == (name, 6, -0.2)
        assert np.std(evoked.data - sign * cosine(12, 500)) < 0.7e-6
        assert evoked.info["bads"] == ["O1"] and not evoked.info["projs"][0]["active"]
    assert weighted_average(epochs, picks=["Cz", "Oz"]).ch_names == ["Cz", "Oz"]
    assert_array_equal(epochs.get_data(), data)


def test_warnings():
    raw = as_raw(trials())
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=1)
    with pytest.warns(RuntimeWarning, match="overlap"):
        weighted_average(epochs, tags=12)
    with pytest.warns(RuntimeWarning, match="Pass tags"):
        weighted_average(epochs[::3], n_per_sweep=2)
    data = trials(8)
    data[5, 1] *= 30
    with pytest.warns(RuntimeWarning, match="In 'Oz', most of the noise"):
        average(data, n_per_sweep=8)


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"tags": [12, 12.5], "n_per_sweep": 2}, ValueError, "whole cycles of 12.5 Hz"),
        ({"tags": 12.01, "n_per_sweep": 12}, ValueError, "exactly: 12 Hz"),
        ({"n_per_sweep": 13}, ValueError, "has 12 epochs"),
        ({"n_per_sweep": 7, "by_event_type": True}, ValueError, "'a/x' has 6"),
        ({"n_per_sweep": 0}, ValueError, "at least 1"),
        ({"fmin": 12, "fmax": 13}, ValueError, "Widen"),
        ({"fmin": 40, "fmax": 20}, ValueError, "No bin"),
        ({"tags": 200}, ValueError, "Nyquist"),
        ({"tags": 0.1}, ValueError, "one cycle"),
    ],
)
def test_bad_input(options, error, match):
    with pytest.raises(error, match=match):
        average(trials(), **options)


@pytest.mark.parametrize("n_extra", [0, 1])
@pytest.mark.parametrize(
    ("sfreq", "seconds", "tag"),
    [(500, 1, 37.5), (500, 1, 37.4), (250, 0.5, 41), (1000, 1.024, 40.5)],
)
def test_a_refusal_of_sweeps_names_the_length_that_was_meant(
    sfreq, seconds, tag, n_extra
):
    data = trials(4, round(seconds * sfreq) + n_extra)
    epochs = mne.EpochsArray(data, mne.create_info(4, sfreq, "eeg"))
    with pytest.raises(ValueError, match=f"Epochs of {seconds} s .*n_per_sweep=1.$"):
        weighted_average(epochs, tags=tag, n_per_sweep=2)


def test_only_epochs_can_be_averaged():
    with pytest.raises(TypeError, match="must be Epochs"):
        weighted_average(as_epochs().average())


@pytest.mark.parametrize("level", [0, 5e-6])
def test_epochs_with_a_dropout_get_no_weight(level):
    data = trials(20)
    data[:5, :, 40:] = level
    assert_allclose(average(data).data, average(data[5:]).data)


def test_silent_epochs_get_no_weight_even_if_they_are_most():
    data = trials(20)
    data[:12] *= 1e-7
    assert_allclose(average(data).data, average(data[12:]).data)


def test_an_average_that_rests_on_a_disconnected_electrode_warns():
    data = trials(20)
    data[:4, 2] = np.random.default_rng(1).normal(0, 1e-8, (4, 250))
    with pytest.warns(RuntimeWarning, match="In 'O2', .*quieter"):
        average(data)


def test_a_phase_that_turns_from_epoch_to_epoch_warns():
    noise = 1e-6 * np.random.default_rng(0).standard_normal((1, 600 * 250))
    data = noise + cosine(90 * (1 + 30e-6), 600 * 250, size=1e-7)
    raw = mne.io.RawArray(data, mne.create_info(1, 250, "eeg"))
    with pytest.warns(RuntimeWarning, match="estimate_rate"):
        weighted_average(mne.make_fixed_length_epochs(raw, preload=True), tags=90)


def test_a_tag_beyond_the_filter_warns():
    epochs = as_epochs(trials()).filter(None, 40, method="iir")
    with pytest.warns(RuntimeWarning, match="60 Hz is above the low-pass"):
        weighted_average(epochs, tags=60)


def test_the_plain_number_of_epochs_stays_with_the_spectrum():
    epochs = ft.simulate_tagged_epochs({"a": 40, "b": 40}, duration=1, seed=0)
    epochs.get_data(copy=False)[:6] *= 10
    snr = ft.compute_snr(ft.weighted_average(epochs, by_event_type=True))
    region = snr.combine_channels({"back": ["O1", "O2"]})
    assert snr.nave.sum() < 20
    assert trials_before_weighting(region.info) == {"a": 10, "b": 10}
    assert trials_before_weighting(epochs.info) == {}
