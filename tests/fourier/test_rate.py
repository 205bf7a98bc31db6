"""Finding the delivered rate, in signals whose rate is known."""

import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mne_freqtag as ft
from mne_freqtag import estimate_rate

SFREQ = 250


def wave(rate, seconds, sizes=(1,), sfreq=SFREQ, phase=0):
    cycles = rate * np.arange(round(seconds * sfreq)) / sfreq + phase
    return sum(a * np.cos(2 * np.pi * k * cycles) for k, a in enumerate(sizes, 1))


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def as_raw(data, types="eeg", sfreq=SFREQ):
    data = np.atleast_2d(data)
    return mne.io.RawArray(data, mne.create_info(len(data), sfreq, types))


def covers(found, rate):
    return bool(found.ci_low <= rate <= found.ci_high)


@settings(max_examples=20)
@given(
    rate=st.floats(11.9, 12.1),
    seconds=st.floats(3, 20),
    phase=st.floats(0, 1),
    scale=st.sampled_from([1e-15, 1, 1e6]),
)
def test_a_clean_wave_gives_its_rate_on_any_drift(rate, seconds, phase, scale):
    data = wave(rate, seconds, (1, 0.5), phase=phase)
    data += 100 + np.linspace(0, 3, len(data))
    found = estimate_rate(as_raw(scale * data), 12)
    assert abs(found.rate - rate) * seconds < 0.005
    assert found.p_value < 1e-6


def test_the_rate_is_the_top_of_the_periodogram_and_nearly_as_precise_as_can_be():
    data = wave(12.03, 60) + 2 * noise(15000)
    found = estimate_rate(as_raw(data), 12, n_harmonics=1)
    top = np.abs(np.fft.rfft(data, 2**22)).argmax() * SFREQ / 2**22
    # The Cramér-Rao bound for a real sinusoid of unit amplitude.
    bound = np.sqrt(24 * 2**2 / 15000**3) * SFREQ / (2 * np.pi)
    assert abs(found.rate - top) < bound
    assert 0.8 < (found.ci_high - found.ci_low) / (2 * 1.96 * bound) < 1.4
    half = estimate_rate(as_raw(data), 12, n_harmonics=1, ci=0.5)
    assert found.ci_low < half.ci_low < half.rate < half.ci_high < found.ci_high


@pytest.mark.parametrize("kind", ["misc", "stim"])
def test_a_photodiode_and_a_trigger_channel(kind):
    cycles = 5.994 * np.arange(30 * 600) / 600
    pulses = cycles % 1 < (0.5 if kind == "misc" else 0.02)
    raw = as_raw([noise(len(cycles)), 4 * pulses], ["eeg", kind], 600)
    found = estimate_rate(raw, 6, picks=kind)
    assert covers(found, 5.994) and found.ci_high - found.ci_low < 1e-3
    assert found.attrs["channel"] == "1"
    assert np.isnan(estimate_rate(raw, 6).rate)


def test_30_ppm_in_ten_minutes_on_disk(tmp_path):
    rate = 90 * (1 + 30e-6)
    data = 1e-7 * wave(rate, 600) + 2e-6 * noise(2, 600 * SFREQ)
    as_raw(data).save(tmp_path / "long_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "long_raw.fif")
    found = estimate_rate(raw, 90)
    assert not raw.preload
    assert covers(found, rate) and abs(found.rate / rate - 1) < 2e-6
    coefs = ft.compute_fourier(raw, found.rate, tags=found.rate)
    np.testing.assert_allclose(abs(coefs), 1e-7, rtol=0.2)


def test_only_the_bins_near_the_harmonics_are_kept():
    epochs = mne.EpochsArray(noise(20, 16, 10000), mne.create_info(16, SFREQ, "eeg"))
    tracemalloc.start()
    estimate_rate(epochs, 12)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < epochs.get_data(copy=False).nbytes / 2


def test_the_result_serves_as_a_tag_and_as_a_frequency():
    sizes = np.array([2e-6, 1.2e-6, 0.7e-6])
    raw = as_raw(wave(5.994, 60, sizes) + 2e-7 * noise(15000))
    rate = estimate_rate(raw, 6).rate
    freqs = ft.harmonics(rate, 3)
    snr = ft.compute_snr(raw, tags=[rate / 5, rate], metric="corrected_amplitude")
    np.testing.assert_allclose(snr.at(rate), 2e-6, rtol=0.01)
    summed = ft.sum_harmonics(snr, freqs).corrected_amplitude
    np.testing.assert_allclose(summed, 3.9e-6, rtol=0.01)
    coefs = ft.compute_fourier(raw, freqs, tags=rate)
    np.testing.assert_allclose(abs(coefs[0]), sizes, rtol=0.02)
    found = estimate_rate(raw, 6)
    assert ft.compute_snr(raw, tags=found) == ft.compute_snr(raw, tags=rate)


def test_a_measured_rate_near_a_round_one_costs_little_data():
    snr = ft.compute_snr(as_raw(noise(600 * SFREQ)), tags=25.00003, fmin=24, fmax=26)
    assert round(1 / np.diff(snr.freqs).mean()) >= 0.9 * 600


def test_epochs_need_not_be_phase_locked_and_dead_ones_are_left_out():
    phases = np.arange(8)[:, None, None] / 8
    data = wave(12.05, 10, phase=phases) + noise(8, 3, 2500)
    data[0, 0, 5], data[1, 1], data[:, 2] = np.nan, 7, 0
    before = data.copy()
    epochs = mne.EpochsArray(data, mne.create_info(3, SFREQ, "eeg"))
    with pytest.warns(RuntimeWarning, match="Flat or not finite.*: '2'"):
        assert estimate_rate(epochs, 12).rate == pytest.approx(12.05, abs=0.003)
    with pytest.warns(RuntimeWarning, match="Flat"):
        assert estimate_rate(epochs, 12, picks="2").to_array().isnull().all()
    np.testing.assert_array_equal(data, before)


def test_bad_spans_are_left_out_and_discontinuities_refused():
    data = wave(12.01, 60) + noise(15000) + 1000
    data[5000:6000] = np.nan
    raw = as_raw(data).set_annotations(mne.Annotations(20, 4, "BAD_move"))
    assert estimate_rate(raw, 12).rate == pytest.approx(12.01, abs=5e-4)
    with pytest.raises(ValueError, match="BAD annotation"):
        estimate_rate(raw, 12, tmin=21, tmax=23)
    raw.annotations.append(40, 0, "boundary")
    with pytest.raises(ValueError, match="discontinuity|BAD"):
        estimate_rate(raw, 12)
    assert estimate_rate(raw, 12, tmin=40).rate == pytest.approx(12.01, abs=2e-3)


def test_a_stimulus_that_restarts_gives_a_warning():
    trials = [wave(12, 15, phase=phase) for phase in (0, 0.1, 0.5, 0.2, 0.8, 0.1)]
    with pytest.warns(RuntimeWarning, match="not one steady sinusoid.*one epoch per"):
        estimate_rate(as_raw(np.hstack(trials) + noise(22500)), 12)


def test_a_peak_just_outside_the_range_is_no_rate():
    raw = as_raw(wave(12.14, 10) + 0.1 * noise(2500))
    with pytest.warns(RuntimeWarning, match="outside the range.*12.14 Hz"):
        assert np.isnan(estimate_rate(raw, 12).rate)
    assert estimate_rate(raw, 12, tolerance=0.02).rate == pytest.approx(12.14, abs=1e-3)


def test_rounding_error_is_no_peak():
    epochs = ft.simulate_tagged_epochs(12, noise=0, line_amplitude=0, ch_names="Oz")
    found = estimate_rate(epochs, 17)
    assert np.isnan(found.rate) and found.p_value == 1


def test_the_mains_is_not_taken_for_a_harmonic():
    raw = as_raw(0.2 * wave(19.98, 30) + 5 * wave(60.01, 30) + noise(7500))
    assert estimate_rate(raw, 20).rate == pytest.approx(19.98, abs=0.005)
    for line_freq in (None, 60):
        raw.info["line_freq"] = line_freq
        with pytest.warns(RuntimeWarning, match="may be the mains"):
            estimate_rate(raw, 60)
    raw.info["line_freq"] = 50
    assert estimate_rate(raw, 60).rate == pytest.approx(60.01, abs=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freq": [12, 15]}, "freq must be a number"),
        ({"freq": 125}, "Nyquist"),
        ({"freq": 0.3}, "longer segment"),
        ({"tolerance": 1}, "a fraction of freq"),
        ({"n_harmonics": 0}, "n_harmonics"),
        ({"ci": 95}, "such as 0.95"),
        ({"picks": "pd"}, "No channel is named"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        estimate_rate(as_raw(noise(2500)), **{"freq": 12} | options)


def test_the_rates_of_the_real_leds(real_data):
    epochs = ft.datasets.ssvep_exoskeleton(12)
    # From the peak of the mean power at two harmonics, computed with NumPy alone.
    for tag, rate in {13: 12.983, 17: 17.004, 21: 21.040}.items():
        found = estimate_rate(epochs[f"{tag}hz"], tag, picks=["O1", "Oz", "O2"])
        assert covers(found, rate) and found.rate == pytest.approx(rate, abs=0.01)
        # At rest, 21 Hz has twice the power of its neighbours, and reaches p = 0.03.
        assert estimate_rate(epochs["rest"], tag).p_value > 0.01 > 1e5 * found.p_value


def test_a_harmonic_alone_gives_no_rate_and_cannot_move_one():
    data = 0.3 * wave(270.3, 20, sfreq=1000) + noise(20000)
    assert np.isnan(estimate_rate(as_raw(data, sfreq=1000), 91).rate)
    raw = as_raw(data + 0.08 * wave(91, 20, sfreq=1000), sfreq=1000)
    assert estimate_rate(raw, 91).rate == pytest.approx(91, abs=0.01)
    assert ft.compute_snr(raw, tags=91).at(91) > 10


@settings(max_examples=20)
@given(rate=st.floats(4, 24), duty=st.sampled_from([0.1, 0.3, 0.5]))
def test_a_trigger_gives_its_rate_or_a_warning_with_it(rate, duty):
    raw = as_raw(5 * (rate * np.arange(20 * SFREQ) / SFREQ % 1 < duty), "stim")
    assert estimate_rate(raw, 1.005 * rate).rate == pytest.approx(rate, abs=0.005)
    for nominal in (rate / 1.0284, 2 * rate, rate / 2):
        with pytest.warns(RuntimeWarning, match="dominant rhythm") as caught:
            assert np.isnan(estimate_rate(raw, nominal).rate)
        said = float(str(caught[0].message).split("freq=")[1].rstrip("."))
        assert said == pytest.approx(rate, abs=0.005)


def test_stimulus_channels_with_two_tags_or_none():
    both = wave(60.03, 10) + 0.8 * wave(64.05, 10) + 0.01 * noise(2500)
    assert estimate_rate(as_raw(both, "misc"), 64).rate == pytest.approx(64.05, 1e-4)
    apart = as_raw([wave(60.03, 10), wave(64.05, 10)] + 0.01 * noise(2500), "misc")
    assert estimate_rate(apart, 64).attrs["channel"] == "1"
    # A component of the EEG has no dominant rhythm, and counts as brain data.
    component = as_raw(noise(15000).cumsum() + 0.3 * wave(12.02, 60), "misc")
    assert estimate_rate(component, 12).rate == pytest.approx(12.02, abs=0.002)


@settings(max_examples=25)
@given(dropped=st.sets(st.integers(1, 29), min_size=1, max_size=3))
@example(dropped={12, 14, 16})
def test_dropped_frames_give_the_mean_rate(dropped):
    times = np.arange(60 * 1000) / 1000
    frames = np.floor(60 * times) - np.searchsorted(2 * np.sort(list(dropped)), times)
    raw = as_raw((frames % 4 < 2) + 0.01 * noise(60000), "misc", 1000)
    rate = estimate_rate(raw, 15, verbose="error").rate.item()
    assert rate == pytest.approx(15 * (1 - len(dropped) / 3600), abs=0.001)


def test_a_dropped_frame_is_mentioned():
    times = np.arange(60 * 1000) / 1000
    raw = as_raw(1.0 * (15 * (times - (times > 30) / 60) % 1 < 0.5), "misc", 1000)
    with pytest.warns(RuntimeWarning, match="drops frames"):
        assert covers(estimate_rate(raw, 15), 15 * (1 - 1 / 3600))


def test_a_stimulus_channel_may_hold_more_than_the_stimulus():
    cycles = 5.994 * np.arange(30_000) / 1000
    codes = as_raw(
        (cycles % 1 < 0.03) * np.where(cycles % 5 < 1, 100, 10), "stim", 1000
    )
    assert estimate_rate(codes, 6).rate == pytest.approx(5.994, abs=1e-3)
    assert estimate_rate(codes, 1.2).rate == pytest.approx(5.994 / 5, abs=1e-3)
    for rate, other in {11.99: 50, 64.05: 60}.items():
        raw = as_raw(
            wave(rate, 10) + 2.5 * wave(other, 10) + 0.01 * noise(2500), "misc"
        )
        assert estimate_rate(raw, round(rate)).rate == pytest.approx(rate, abs=1e-3)


@pytest.mark.parametrize(
    ("flicker", "nominal", "rate"),
    [("12hz", 12, 11.879), ("6.67hz", 6.67, 5.952), ("12hz-bt350", 12, 16.046)],
)
def test_real_photodiodes_that_ran_at_another_rate(real_data, flicker, nominal, rate):
    raw = ft.datasets.glasses_photodiode(flicker)
    with pytest.warns(
        RuntimeWarning, match=f"rhythm in 'photodiode' is {str(rate)[:-1]}"
    ):
        assert np.isnan(estimate_rate(raw, nominal).rate)
    assert estimate_rate(raw, rate).rate == pytest.approx(rate, abs=0.001)


@pytest.mark.parametrize("subject", range(2, 11))
def test_the_edge_of_the_search_is_no_rate_in_the_real_glasses(real_data, subject):
    epochs = ft.datasets.ssvep_glasses(subject)
    for nominal, rate in {10: 9.887, 12: 11.873}.items():
        trials = epochs[f"{nominal}hz"]
        with pytest.warns(RuntimeWarning, match="outside the range.*tolerance=0.02"):
            assert np.isnan(estimate_rate(trials, nominal).rate)
        found = estimate_rate(trials, nominal, tolerance=0.02)
        assert found.rate == pytest.approx(rate, abs=0.015)
