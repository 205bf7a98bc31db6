"""compute_fourier on data that drift."""

import mne
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import as_epochs, as_raw, base_data, cosine

import mne_freqtag as ft
from mne_freqtag._math.waves.drift import flag_peaks

TIMES = np.arange(2500) / 250
DRIFTS = {
    "line": 5e-6 * TIMES,
    "parabola": 2e-6 * (TIMES - 3) ** 2,
    "slow settling": 1e-4 * np.exp(-TIMES / 2),
    "fast settling": 1e-4 * np.exp(-TIMES / 0.3),
    "slow wave": 3e-5 * np.sin(2 * np.pi * 0.23 * TIMES),
    "evoked potential": 1e-5 * np.exp(-(((TIMES - 0.6) / 0.5) ** 2)),
}
FREQS = [1.2, 2.4, 3.3, 12]
# The noise of one coefficient of the base case is 0.04 µV.
NOISE = 4e-8


@pytest.mark.parametrize("drift", DRIFTS)
def test_drift_leaves_no_false_amplitude(drift, capsys):
    clean = ft.compute_fourier(as_epochs(), FREQS, detrend=False).mean("epoch")
    epochs = as_epochs(base_data() + DRIFTS[drift])
    kept = ft.compute_fourier(epochs, FREQS, detrend=False).mean("epoch")
    fitted = ft.compute_fourier(epochs, FREQS, verbose=True).mean("epoch")
    assert "Drift: fitted" in capsys.readouterr().out
    assert abs(fitted - clean).max() < NOISE < abs(kept - clean).max()


@pytest.mark.parametrize("drift", ["line", "parabola", "slow settling"])
@pytest.mark.parametrize(
    "analyse",
    [
        lambda data: ft.compute_fourier(as_epochs(data).average(), FREQS),
        lambda data: ft.compute_fourier(as_raw(data[:1]), FREQS),
        lambda data: ft.compute_fourier(as_epochs(data), fmin=1),
        lambda data: ft.compute_fourier(as_epochs(data), [2, 12], window=2) / 2,
        lambda data: ft.compute_fourier(as_raw(data[:1]), fmin=2, window=2) / 2,
    ],
    ids=["evoked", "raw", "all bins", "windows", "windows of a raw"],
)
def test_every_route_removes_drift(analyse, drift):
    change = analyse(base_data() + 3 * DRIFTS[drift]) - analyse(base_data())
    assert abs(change.values).max() < 2 * NOISE


@pytest.mark.parametrize("seed", range(4))
def test_data_without_drift_are_left_alone(seed, capsys):
    epochs = ft.simulate_tagged_epochs([1.2, 6], seed=seed, ch_names=["Oz", "O1", "Cz"])
    for inst in (epochs, epochs.average()):
        for options in ({"freqs": [1.2, 6]}, {}, {"freqs": 6, "window": 2}):
            assert_array_equal(
                ft.compute_fourier(inst, verbose=True, **options),
                ft.compute_fourier(inst, detrend=False, **options),
            )
    assert "Drift" not in capsys.readouterr().out


def test_all_channels_get_the_same_step_so_that_they_can_be_combined():
    data = base_data()
    data[:, 2] += DRIFTS["line"]
    data[:, 3] = data[:, 2] - data[:, 0]
    coefs = ft.compute_fourier(as_epochs(data), 1.2).values
    assert_allclose(coefs[:, 3], coefs[:, 2] - coefs[:, 0])
    clean = ft.compute_fourier(as_epochs(), 1.2).values
    assert abs(coefs - clean)[:, :3].max() < NOISE


def test_conditions_may_drift_in_opposite_ways():
    data = base_data(n_epochs=12)
    clean = ft.compute_fourier(as_epochs(data), 1.2)
    data[::2] += DRIFTS["line"]
    data[1::2] -= DRIFTS["line"]
    assert abs(ft.compute_fourier(as_epochs(data), 1.2) - clean).max() < NOISE


@given(st.floats(1, 40), st.floats(-3, 3), st.integers(1, 3), st.booleans())
@example(1.25, 0, 1, False)
@example(6.75, 1.5, 1, True)
def test_a_strong_response_is_not_drift(rate, phase, n_harmonics, asked):
    data = base_data(n_epochs=3, on=[])
    for number in range(1, n_harmonics + 1):
        data += cosine(number * rate, size=1e-4 / number, phase=number * phase)
    epochs, freqs = as_epochs(data), rate if asked else None
    assert_array_equal(
        ft.compute_fourier(epochs, freqs),
        ft.compute_fourier(epochs, freqs, detrend=False),
    )


@pytest.mark.parametrize("rate", [0.8, 1.2, 6])
@pytest.mark.parametrize("drift", ["line", "slow settling"])
def test_a_strong_response_does_not_leak_through_the_fit(rate, drift):
    data = base_data(on=[])
    for number in (1, 2, 3):
        data += cosine(number * rate, size=2e-4 / number, phase=number)
    clean = ft.compute_fourier(as_epochs(data), fmin=1, fmax=30, detrend=False)
    fitted = ft.compute_fourier(as_epochs(data + DRIFTS[drift]), fmin=1, fmax=30)
    assert_allclose(fitted.mean("epoch"), clean.mean("epoch"), 0, NOISE)


@given(st.floats(0.6, 2), st.floats(-3, 3))
def test_a_slow_response_between_bins_keeps_its_amplitude(rate, phase):
    data = base_data(n_epochs=3, on=[]) + cosine(rate, size=1e-4, phase=phase)
    coefs = ft.compute_fourier(as_epochs(data), rate).mean("epoch")
    assert_allclose(coefs, 1e-4 * np.exp(1j * phase), 0, 5 * NOISE)


def test_a_peak_between_bins_leaks_no_more_than_without_drift():
    data = base_data(on=[]) + cosine(7.77, size=2e-4)
    options = {"fmin": 5, "fmax": 10}
    clean = ft.compute_fourier(as_epochs(data), detrend=False, **options)
    fitted = ft.compute_fourier(as_epochs(data + DRIFTS["line"]), **options)
    assert_allclose(abs(fitted).max("freq"), abs(clean).max("freq"), 0.05)
    assert abs(fitted).mean() < 1.05 * abs(clean).mean()


@given(st.floats(0.35, 100), st.floats(-3, 3), st.sampled_from([True, "auto"]))
def test_amplitude_and_phase_are_exact_beside_a_line(freq, phase, detrend):
    data = np.tile(cosine(freq, phase=phase) + DRIFTS["line"], (2, 4, 1))
    coefs = ft.compute_fourier(as_epochs(data), freq, detrend=detrend)
    assert_allclose(coefs, 2e-6 * np.exp(1j * phase), rtol=1e-6)


@pytest.mark.parametrize("terms", [1, 2, 3, 4])
@pytest.mark.parametrize("freq", [4, 4.03])
def test_it_is_the_fit_to_the_neighbours_that_the_manual_states(
    terms, freq, monkeypatch
):
    monkeypatch.setattr(
        "mne_freqtag._diagnostics.drift.choose_terms", lambda *_: np.full(1251, terms)
    )
    data = base_data(on=[], n_epochs=20)
    side = np.arange(1, 17 if terms == 1 else 5)
    bins = 10 * freq + np.r_[0, -side, side]
    times = np.arange(2500) + 0.5
    spectrum = data @ np.exp(-2j * np.pi * np.outer(times, bins) / 2500) / 1250
    model = np.sin(np.pi * bins / 2500)[:, None] ** np.array([-1.0, -2, 0, 1])[:terms]
    drift = spectrum[..., 1:] @ np.linalg.pinv(model[1:]).T @ model[0]
    expected = (spectrum[..., 0] - drift) * np.exp(1j * np.pi * bins[0] / 2500)
    coefs = ft.compute_fourier(as_epochs(data), freq, detrend=True)
    # Between bins, the offset and a line are fitted too.
    assert_allclose(coefs[..., 0], expected, atol=1e-15 if freq == 4 else NOISE / 20)


def test_a_frequency_with_no_term_is_the_plain_fft(monkeypatch):
    terms = (np.arange(126) > 8).astype(int)
    monkeypatch.setattr("mne_freqtag._diagnostics.drift.choose_terms", lambda *_: terms)
    data = base_data(250) + cosine(1, 250, phase=1) + cosine(2, 250, phase=2)
    coefs = ft.compute_fourier(as_epochs(data), [1, 2, 12], detrend=True)
    assert_allclose(coefs[..., :2], np.fft.rfft(data)[..., 1:3] / 125)


@given(st.floats(2, 100), st.floats(-3, 3), st.floats(0.1, 1))
def test_a_steady_wave_is_exact_in_every_window(freq, phase, step):
    data = np.tile(cosine(freq, phase=phase) + 20 * DRIFTS["line"], (2, 4, 1))
    coefs = ft.compute_fourier(as_epochs(data), freq, window=2, step=step)
    assert_allclose(coefs, 2e-6 * np.exp(1j * phase), rtol=1e-6)


@pytest.mark.parametrize("phase", np.arange(4) * np.pi / 4)
def test_a_slow_response_that_starts_late_keeps_its_size(phase):
    times = TIMES[:1000]
    data = base_data(1000, on=[]) + cosine(1, 1000, phase=phase) * (times >= 1)
    plain = ft.compute_fourier(as_epochs(data), 1, detrend=False).mean()
    fitted = ft.compute_fourier(as_epochs(data + 2e-5 * times), 1).mean()
    assert_allclose(abs(fitted), abs(plain), rtol=0.12)


def test_a_frequency_that_is_lost_in_the_drift_is_nan():
    epochs = as_epochs(base_data() + DRIFTS["fast settling"])
    with pytest.warns(RuntimeWarning, match="^0.1 Hz cannot be told from the drift"):
        coefs = ft.compute_fourier(epochs, [0.1, 12])
    assert np.isnan(coefs[..., 0]).all() and np.isfinite(coefs[..., 1]).all()


def test_with_a_harmonic_in_every_bin_nothing_can_be_called_drift():
    epochs = as_epochs(base_data(250) + 100 * DRIFTS["line"][:250])
    with pytest.warns(RuntimeWarning, match="too few, so nothing was removed"):
        coefs = ft.compute_fourier(epochs, 12, tags=1, detrend=True)
    assert_array_equal(coefs, ft.compute_fourier(epochs, 12, detrend=False))
    with pytest.warns(RuntimeWarning, match="seem to drift.*detrend=1"):
        assert_array_equal(coefs, ft.compute_fourier(epochs, 12, tags=1))
    steady = as_epochs(base_data(250) + cosine(1, 250) + cosine(2, 250, phase=1))
    assert np.isfinite(ft.compute_fourier(steady, [1, 2, 12], tags=1)).all()


@pytest.mark.parametrize("n_times", [3, 4, 7, 13, 14, 16, 67, 73])
def test_a_few_samples_give_the_plain_fft(n_times):
    data = base_data(n_times, on=[])
    coefs = ft.compute_fourier(as_epochs(data))
    assert_allclose(coefs, np.fft.rfft(data)[..., 1:] * 2 / n_times)


@pytest.mark.parametrize("rate", [0.1, 0.7])
@pytest.mark.parametrize("drift", ["line", "parabola"])
def test_only_a_response_is_set_aside_as_a_peak(drift, rate):
    data = base_data(on=[]).mean(axis=0) + DRIFTS[drift]
    for size in (0, 1e-4):
        peaks = flag_peaks(np.fft.rfft(data + cosine(rate, size=size))[:, :34], 2500)
        assert peaks[round(10 * rate)] == (size > 0) and peaks.sum() <= 3


def test_missing_data_do_not_hide_drift():
    data = base_data() + DRIFTS["line"]
    data[0, 0, 7], data[:, 1] = np.nan, 0
    with pytest.warns(RuntimeWarning, match="'O1', 'Oz'"):
        coefs = ft.compute_fourier(as_epochs(data), 1.2)
    assert coefs.count() == 17 and abs(coefs).max() < 4 * NOISE


@pytest.mark.parametrize(
    "timing", [{"onset_ramp": 0.5}, {"tmin": -1}, {"burst": (3, 7)}]
)
def test_a_response_that_starts_or_stops_is_not_drift(timing):
    epochs = ft.simulate_tagged_epochs(
        12, noise=1e-9, ch_names=["Oz"], seed=1, **timing
    )
    for window in (None, 2):
        assert_array_equal(
            ft.compute_fourier(epochs, 12, window=window),
            ft.compute_fourier(epochs, 12, window=window, detrend=False),
        )


def is_changed(inst, freqs):
    plain = ft.compute_fourier(inst, freqs, detrend=False)
    return not plain.equals(ft.compute_fourier(inst, freqs))


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-7])
@pytest.mark.parametrize("rates", [[1, 2, 12], [1, 25, 27], [1.48, 2.25, 2.61]])
def test_responses_of_very_few_cycles_are_not_drift(rates, noise):
    data = noise * np.random.default_rng(1).standard_normal((4, 4, 250))
    for phase in range(6):
        waves = sum(cosine(rate, 250, phase=phase * rate) for rate in rates)
        assert not is_changed(as_epochs(data + waves), rates)


@pytest.mark.parametrize("n_epochs", [1, 20])
def test_a_random_walk_is_seldom_drift(n_epochs):
    walks = np.random.default_rng(0).standard_normal((20, n_epochs, 4, 500)).cumsum(-1)
    assert sum(is_changed(as_epochs(1e-6 * walk), [2, 12]) for walk in walks) <= 1


def test_alpha_waves_in_short_epochs_are_not_drift(real_data):
    changed = 0
    for subject in range(1, 13):
        raw = ft.datasets.rest_eyes_closed(subject).crop(0, 10).pick("eeg")
        changed += is_changed(mne.make_fixed_length_epochs(raw, 0.25), [4, 20])
    assert changed == 0


def test_a_shared_curve_in_short_epochs_is_drift():
    data = base_data(50, n_epochs=20, on=[])
    curved = as_epochs(data + 1e-2 * (TIMES[:50] - 0.098) ** 2)
    change = ft.compute_fourier(curved, 20) - ft.compute_fourier(as_epochs(data), 20)
    # Left in, the curve gives 2.5 µV, and the noise of the mean is 0.06 µV.
    assert abs(change.mean("epoch")).max() < 2e-7


def test_a_frequency_whose_noise_would_explode_is_nan():
    # A cubic imitates 99% of one cycle of a sine.
    epochs = as_epochs(base_data() + 1e-6 * (TIMES - 4) ** 3)
    with pytest.warns(RuntimeWarning, match="^0.1 Hz cannot be told from the drift"):
        assert np.isnan(ft.compute_fourier(epochs, 0.1)).all()


@pytest.mark.parametrize("window", [None, 2])
def test_data_without_drift_are_not_searched(window, monkeypatch):
    monkeypatch.delattr("mne_freqtag._diagnostics.drift.DriftSearch._read_spectra")
    epochs = as_epochs(base_data(on=[]) + cosine(60, phase=1))
    assert np.isfinite(ft.compute_fourier(epochs, 60, window=window)).all()


def test_slopes_that_differ_between_epochs_are_removed():
    slopes = np.array([3, -2, 1, -4, 2, 1])[:, None, None]
    drifting = as_epochs(base_data() + slopes * DRIFTS["line"])
    change = ft.compute_fourier(drifting, 1.2) - ft.compute_fourier(as_epochs(), 1.2)
    assert abs(change).max() < NOISE


@pytest.mark.parametrize("size", [1, 25_000])
def test_the_size_of_the_parts_does_not_matter(size, monkeypatch):
    data = np.tile(base_data(n_epochs=7), (1, 2, 1))[:, :7]
    data[:, 5] += DRIFTS["line"]
    epochs = mne.EpochsArray(data, mne.create_info(7, 250, "eeg"))
    expected = ft.compute_fourier(epochs, fmin=1)
    monkeypatch.setattr("mne_freqtag._fourier.transform._PART_WHOLE", size)
    assert_allclose(ft.compute_fourier(epochs, fmin=1), expected, atol=1e-18)


@pytest.mark.parametrize("seed", range(4))
def test_the_rounding_error_after_subtract_evoked_decides_nothing(seed):
    data = np.random.default_rng(seed).standard_normal((3, 20000)).cumsum(axis=1)
    raw = mne.io.RawArray(data, mne.create_info(3, 250, "eeg"))
    lazy, loaded = (
        mne.make_fixed_length_epochs(raw, 4, preload=preload).subtract_evoked()
        for preload in (False, True)
    )
    # In reverse order, the mean over the epochs has another rounding error.
    first, second, backwards = (
        ft.compute_fourier(epochs, fmax=30, detrend=True)
        for epochs in (lazy, loaded, loaded[::-1])
    )
    assert_allclose(first, second, rtol=1e-8)
    assert_allclose(backwards[::-1], second, rtol=1e-8)
