"""compute_fourier."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import as_epochs, as_raw, base_data, cosine

import mne_freqtag as ft


@given(st.floats(1, 100), st.floats(-3, 3), st.sampled_from([None, 0, 0.37]))
def test_amplitude_and_phase_at_time_zero(freq, phase, tmin):
    data = np.tile(cosine(freq, 900, phase=phase, tmin=-1) + 1e-3, (2, 4, 1))
    coefs = ft.compute_fourier(as_epochs(data, tmin=-1), freq, tmin=tmin)
    assert_allclose(coefs, 2e-6 * np.exp(1j * phase), rtol=1e-8)


def test_on_a_bin_it_is_the_fft(monkeypatch):
    monkeypatch.setattr("mne_freqtag._fourier.transform._MAX_WEIGHTS", 1)
    expected = np.fft.rfft(base_data())[..., [120, 35]] * 2 / 2500
    coefs = ft.compute_fourier(as_epochs(), [12, 3.5])
    assert_allclose(coefs, expected)
    assert (coefs.dims, coefs.units) == (("epoch", "channel", "freq"), "V")
    assert_allclose(
        ft.compute_fourier(as_raw(base_data()), [12, 3.5], tmax=10), expected[0]
    )


def test_dead_channels_are_nan():
    data = base_data()
    data[:, 0], data[1, 3, 5] = 1e-3, np.nan
    with pytest.warns(RuntimeWarning, match="'O1', 'Cz'"):
        result = ft.phase_test(ft.compute_fourier(as_epochs(data), 12))
    assert result.n.values.ravel().tolist() == [0, 6, 6, 5]
    assert np.isnan(result.p_value.values.ravel()).tolist() == [
        True,
        False,
        False,
        False,
    ]


def test_tags_keep_a_strong_response_out_of_other_frequencies(capsys):
    epochs = as_epochs(np.tile(cosine(6), (2, 4, 1)))
    leaky = ft.compute_fourier(epochs, 7.2, tmax=7.7, verbose=True)
    assert "Pass tags" in capsys.readouterr().out and abs(leaky).min() > 1e-8
    assert abs(ft.compute_fourier(epochs, 7.2, tags=[1.2, 6], tmax=7.7)).max() < 1e-18


@pytest.mark.parametrize("band", [(None, 40), (1, 40)])
@pytest.mark.parametrize(
    "analyse",
    [
        lambda inst: ft.compute_fourier(inst, 12),
        lambda inst: ft.compute_snr(inst).at(12),
        lambda inst: ft.snr_over_time(inst, 12, 4),
    ],
)
def test_a_flat_channel_is_still_flat_after_filtering(band, analyse):
    data = base_data()
    data[:, 0] = 1e-3
    with pytest.warns(RuntimeWarning, match="result: 'O1'\\."):
        result = analyse(as_raw(data).filter(*band))
    assert np.isnan(result[0]).all() and np.isfinite(result[1:]).all()


def test_a_silent_start_is_not_flat():
    data = base_data()
    data[:, 0, :100] = 0
    assert np.isfinite(ft.compute_fourier(as_epochs(data), 12)).all()


@pytest.mark.parametrize("n_times", [2500, 2499])
def test_all_bins_are_the_fft_without_0_hz(n_times):
    data = base_data(n_times)
    coefs = ft.compute_fourier(as_epochs(data))
    assert_allclose(coefs, np.fft.rfft(data)[..., 1:] * 2 / n_times)
    assert_allclose(coefs.freq, np.fft.rfftfreq(n_times, 1 / 250)[1:])
    assert coefs.freq.attrs["spacing"] == 250 / n_times


def test_a_range_of_bins_includes_its_ends_and_follows_tags():
    epochs = as_epochs(base_data(2501), tmin=-0.2)
    coefs = ft.compute_fourier(epochs, fmin=1.2, fmax=12, tags=12)
    assert coefs.freq.values[[0, -1]].tolist() == [1.2, 12]
    assert_allclose(coefs.sel(freq=[12]), ft.compute_fourier(epochs, 12, tags=12))


def test_itc_equals_mnes_for_a_steady_sinusoid():
    phases = np.random.default_rng(0).vonmises(0, 1, 30)
    data = np.array([[cosine(12, 1000, phase=phase)] * 4 for phase in phases])
    epochs = as_epochs(data)
    _, itc = epochs.compute_tfr(
        "morlet", [12], n_cycles=7, average=True, return_itc=True
    )
    ours = ft.phase_test(ft.compute_fourier(epochs, fmin=12, fmax=12), "rayleigh").itc
    assert_allclose(ours, itc.data[..., 500], rtol=1e-6)


def least_squares(samples, times, freq):
    angles = 2 * np.pi * freq * times
    model = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(len(times))])
    real, imag, _ = np.linalg.lstsq(model, samples, rcond=None)[0]
    return real + 1j * imag


@given(
    window=st.integers(50, 120),
    step=st.integers(1, 150),
    freq=st.one_of(st.floats(6, 120), st.none()),
    budget=st.sampled_from([500, 2**21]),
)
def test_windows_equal_a_plain_fit_of_each(window, step, freq, budget):
    epochs = as_epochs(base_data(200, n_epochs=2) + 1e-4, tmin=-0.1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mne_freqtag._math.waves.sliding._BUDGET", budget)
        coefs = ft.compute_fourier(
            epochs, freq, window=window / 250, step=step / 250, detrend=False
        )
    assert coefs.dims == ("epoch", "channel", "freq", "time")
    starts = range(0, 200 - window + 1, step)
    assert_allclose(coefs.time, (np.array(starts) + window / 2) / 250 - 0.1, atol=1e-9)
    chosen, samples = coefs[1, 2, len(coefs.freq) // 2], epochs.get_data()[1, 2]
    expected = [
        least_squares(
            samples[i:][:window], epochs.times[i:][:window], chosen.freq.item()
        )
        for i in starts
    ]
    assert_allclose(chosen, expected, atol=1e-15)


def test_windows_lie_as_in_snr_over_time_and_bad_ones_are_nan():
    raw = as_raw(base_data())
    raw.set_annotations(mne.Annotations(21, 2, "BAD_jaw"))
    raw[:, 5300:5500] = 1.0
    coefs, snr = ft.compute_fourier(raw, 12, window=4), ft.snr_over_time(raw, 12, 4)
    assert_allclose(coefs.time, snr.time)
    assert (coefs.window, coefs.step) == (4, 1)
    assert np.array_equal(np.isnan(coefs), np.isnan(snr)) and np.isnan(coefs).any()
    assert_allclose(coefs.dropna("time"), 2e-6, atol=3e-7)


@pytest.mark.parametrize("value", [0, 1e-3, np.nan, np.inf])
def test_a_dropout_spoils_only_its_own_windows(value):
    data = base_data()
    data[2, 1, 500:1000] = value
    with pytest.warns(RuntimeWarning, match="result: 'Oz'"):
        coefs = ft.compute_fourier(as_epochs(data), [12, 24], window=2, step=2)
    assert np.argwhere(np.isnan(coefs.values)).tolist() == [[2, 1, 0, 1], [2, 1, 1, 1]]


def test_tags_shorten_the_window():
    coefs = ft.compute_fourier(as_epochs(), 12, window=2.1, tags=12)
    assert coefs.window == 2


def test_overlapping_epochs_are_labelled_for_the_tests():
    raw = as_raw(base_data())
    epochs = mne.make_fixed_length_epochs(raw, 4, overlap=2, preload=True)
    with pytest.warns(RuntimeWarning, match="overlap"):
        ft.phase_test(ft.compute_fourier(epochs, 12))
    assert "overlap_start" not in ft.compute_fourier(epochs, 12, window=2).coords


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freqs": 12, "fmax": 40}, "cannot be combined"),
        ({"fmin": 12.01, "fmax": 12.02}, "No bin"),
        ({"step": 1}, "needs a window"),
        ({"window": 1e308}, "longer than the data"),
        ({"window": 0.008}, "too short"),
        ({"freqs": 1, "window": 0.5}, "one cycle"),
        ({"detrend": "linear"}, "detrend must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        ft.compute_fourier(as_epochs(), **options)


def test_a_huge_result_is_refused():
    with pytest.raises(ValueError, match="limit of 134,217,728"):
        ft.compute_fourier(as_raw(base_data(10_000)), window=100, step=0.004)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda epochs: ft.compute_fourier(epochs, 60),
        lambda epochs: ft.compute_fourier(epochs, tags=60),
        lambda epochs: ft.compute_snr(epochs, tags=60),
        lambda epochs: ft.snr_over_time(epochs, 60, 4),
        lambda epochs: ft.snr_by_duration(epochs, 60, 4),
        lambda epochs: ft.ress(epochs, 60),
    ],
)
def test_a_tag_beyond_the_filter_warns(analyse):
    with pytest.warns(RuntimeWarning, match="60 Hz is above the low-pass filter at 40"):
        analyse(as_epochs().filter(None, 40))


def test_an_average_keeps_its_tags_and_its_trial_count():
    coefs = ft.compute_fourier(as_epochs().average(), 12, tags=[12, 6])
    assert (coefs.tags.tolist(), coefs.nave.item()) == ([6, 12], 6)
