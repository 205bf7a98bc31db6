"""snr_by_duration and snr_over_time."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import as_epochs, as_raw, base_data, cosine

import mne_freqtag as ft
from mne_freqtag._math.waves import sliding


def by_fft(window, freq, sfreq=250):
    power = np.abs(np.fft.rfft(window)) ** 2
    distance = np.round(np.abs(np.fft.rfftfreq(window.shape[-1], 1 / sfreq) - freq), 9)
    noise = power[..., (distance > 0.25) & (distance <= 1)].mean(axis=-1)
    return power[..., distance.argmin()] / noise


@pytest.mark.parametrize(
    ("window", "step"), [(4, 1), (4, 1.5), (2, 3), (10, 1), (1, 0.2)]
)
def test_windows_equal_a_loop_of_ffts(window, step):
    data = base_data() + 1e-4
    snr = ft.snr_over_time(as_epochs(data, tmin=-1), [12, 30], window, step)
    starts = np.arange(0, 2500 - 250 * window + 1, round(250 * step))
    assert_allclose(snr.time, starts / 250 - 1 + window / 2)
    for freq in (12, 30):
        loop = [by_fft(data[..., s : s + 250 * window], freq) for s in starts]
        assert_allclose(snr.sel(freq=freq), np.stack(loop, axis=-1), rtol=1e-9)


@settings(max_examples=80)
@given(
    window=st.integers(40, 120),
    step=st.integers(1, 150),
    freq=st.one_of(st.floats(6, 14), st.just(10.0)),
    budget=st.sampled_from([50, 2**21]),
    columns=st.sampled_from([0, 10**6]),
)
def test_both_fast_paths_equal_a_plain_dft(window, step, freq, budget, columns):
    data = np.random.default_rng(window).standard_normal((2, 4, 200)) + 30
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sliding, "_BUDGET", budget)
        patch.setattr(sliding, "_COLUMNS_PER_FFT", columns)
        snr = ft.snr_over_time(
            as_epochs(data, 40), freq, window / 40, step / 40, noise_band=(0, 2)
        )
    steps = [k for k in range(-9, 10) if 0 < abs(k) * 40 <= 2 * window]
    freqs = freq + np.array([0, *steps]) * 40 / window
    basis = np.exp(-2j * np.pi * np.outer(np.arange(window) / 40, freqs))
    for index, start in enumerate(range(0, 201 - window, step)):
        part = data[..., start : start + window]
        power = np.abs((part - part.mean(-1, keepdims=True)) @ basis) ** 2
        assert_allclose(
            snr[:, :, 0, index], power[..., 0] / power[..., 1:].mean(-1), rtol=1e-7
        )


def test_durations_equal_a_loop_of_ffts():
    data = base_data(10_250)
    snr = ft.snr_by_duration(as_epochs(data, tmin=-1), 12, [40, 1, 2, 4, 7])
    for duration in (40, 1, 2, 4, 7):
        expected = by_fft(data[..., 250 : 250 + 250 * duration], 12)
        assert_allclose(snr.sel(freq=12, duration=duration), expected, rtol=1e-9)
    assert snr.n_noise_bins.values.tolist() == [60, 2, 4, 6, 12]


def test_raw_and_evoked():
    data = base_data(n_epochs=2)
    raw = ft.snr_over_time(as_raw(data, first_samp=9), 12, 10, 5, tmin=5)
    assert_array_equal(raw.time, [10, 15])
    assert_allclose(raw[:, 0, 1], by_fft(data[1], 12), rtol=1e-9)
    evoked = ft.snr_over_time(as_epochs(data).average(), 12, 10)
    assert_allclose(evoked[:, 0, 0], by_fft(data.mean(axis=0), 12), rtol=1e-9)


def test_no_loss_off_the_grid():
    epochs = as_epochs(base_data(freq=40.018, n_epochs=100) + 1e-3)
    for snr, n_times in (
        (ft.snr_over_time(epochs, 40.018, 8), 2000),
        (ft.snr_by_duration(epochs, 40.018, 10), 2500),
    ):
        # The mean of noise over signal is 4 var / (N A²), which here is 1 / N.
        assert_allclose((1 / snr).mean(), 1 / n_times, rtol=0.05)


@pytest.mark.parametrize("first_samp", [0, 1234])
def test_windows_that_touch_bad_annotations_are_nan(first_samp):
    raw = as_raw(base_data(n_epochs=2), first_samp=first_samp)
    raw.set_annotations(
        mne.Annotations([1, 6, 15], [9, 1, 0], ["fine", "BAD_x", "bad"])
    )
    snr = ft.snr_over_time(raw, 12, 2, 1).sel(channel="Oz", freq=12)
    assert snr.time[np.isnan(snr)].values.tolist() == [6, 7, 15]
    events = mne.make_fixed_length_events(raw, duration=10)
    epochs = mne.Epochs(raw, events, None, 0, 9.996, None, reject_by_annotation=False)
    by_duration = ft.snr_by_duration(epochs, 12, [5, 6, 7], picks="Oz").squeeze()
    assert np.isnan(by_duration).values.tolist() == [[0, 0, 1], [0, 1, 1]]


def test_dead_segments_spoil_only_their_windows():
    data = base_data(n_epochs=1)
    data[0, 0, 700], data[0, 1, :500] = np.nan, 3e-3
    with pytest.warns(RuntimeWarning, match="'O1', 'Oz'"):
        snr = ft.snr_over_time(as_epochs(data), 12, 2, 1.5)[0, :, 0]
    assert np.argwhere(np.isnan(snr.values)).tolist() == [[0, 1], [1, 0]]


def test_warnings_about_the_noise_band():
    with pytest.warns(RuntimeWarning, match="1 Hz is NaN.*0 Hz"):
        snr = ft.snr_over_time(as_epochs(), [1, 12], 4)
    assert np.isnan(snr.sel(freq=1)).all() and np.isfinite(snr.sel(freq=12)).all()
    with pytest.warns(RuntimeWarning, match="among the noise bins"):
        ft.snr_by_duration(as_epochs(), [12, 12.5], 4)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"window": 11}, "longer than the data"),
        ({"window": 0.5}, "too short"),
        ({"window": -1}, "above 0"),
        ({"step": 1e-4}, "less than one sample"),
        ({"noise_band": (1, 0.5)}, "outer edge"),
        ({"freqs": np.linspace(2, 100, 5000), "step": 0.004}, "above the limit"),
    ],
)
def test_bad_windows(options, match):
    with pytest.raises(ValueError, match=match):
        ft.snr_over_time(as_epochs(), **{"freqs": 12, "window": 4, **options})


def test_bad_durations():
    with pytest.raises(ValueError, match="longer than the data"):
        ft.snr_by_duration(as_epochs(tmin=-1), 12, [2, 10])
    with pytest.raises(TypeError, match="Epochs"):
        ft.snr_by_duration(as_raw([np.tile(cosine(12), (4, 1))]), 12, 2)
