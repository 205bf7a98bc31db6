"""Frequency series, and sums over harmonics."""

import itertools

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import amplitude, as_epochs, base_data, cosine, score

import mne_freqtag as ft


@pytest.mark.parametrize(
    ("arguments", "options", "expected"),
    [
        ((1.2, 6), {"exclude": 6}, [1.2, 2.4, 3.6, 4.8, 7.2, 8.4]),
        ((1.2,), {"fmax": 3.6}, [1.2, 2.4, 3.6]),
        ((12, 9), {"fmax": 30}, [12, 24]),
        ((10, 5), {"exclude": [25, 30]}, [10, 20, 40, 70, 80]),
        ((0.857, 7), {"exclude": 6}, [0.857, 1.714, 2.571, 3.428, 4.285, 5.142, 6.856]),
    ],
)
def test_harmonics(arguments, options, expected):
    assert ft.harmonics(*arguments, **options).tolist() == expected


@pytest.mark.parametrize(
    ("function", "arguments", "options", "match"),
    [
        (ft.harmonics, (12,), {}, "give n, fmax"),
        (ft.harmonics, (0, 3), {}, "above 0"),
        (ft.harmonics, (12, 2.5), {}, "whole number"),
        (ft.harmonics, (12, 10**12), {}, "at most 10,000"),
        (ft.harmonics, (1e-9,), {"fmax": 100}, "limit"),
        (ft.harmonics, (12,), {"fmax": np.inf}, "limit"),
        (ft.harmonics, (12, 3), {"exclude": 6}, "every harmonic"),
        (ft.intermodulation, ([12],), {}, "at least two"),
        (ft.intermodulation, ([12, 12],), {}, "different"),
        (ft.intermodulation, ([7, 9], 10**9), {}, "at most 50"),
        (ft.intermodulation, (range(1, 20), 10), {}, "limit"),
        (ft.intermodulation, ([7, 9],), {"fmax": 1}, "No term"),
    ],
)
def test_bad_series(function, arguments, options, match):
    with pytest.raises(ValueError, match=match):
        function(*arguments, **options)


@given(
    st.lists(st.integers(1, 30), min_size=2, max_size=3, unique=True), st.integers(2, 4)
)
def test_intermodulation_equals_brute_force(tenths, order):
    expected = {
        weights: np.dot(weights, tenths)
        for weights in itertools.product(range(-order, order + 1), repeat=len(tenths))
        if np.abs(weights).sum() <= order
        and np.count_nonzero(weights) > 1
        and np.dot(weights, tenths) > 0
    }
    terms = ft.intermodulation(np.array(tenths) / 10, order)
    table = np.transpose([terms[f"n{i + 1}"] for i in range(len(tenths))])
    assert sorted(map(tuple, table)) == sorted(expected)
    values = [expected[tuple(weights)] for weights in table]
    assert_array_equal(terms, np.array(values) / 10)
    assert_array_equal(terms.overlaps_term, [values.count(v) > 1 for v in values])
    assert_array_equal(
        terms.overlaps_harmonic, [any(v % t == 0 for t in tenths) for v in values]
    )


def test_terms_go_into_every_freqs_argument():
    terms = ft.intermodulation([6, 9], 3)
    assert terms.sel(term=["2f1-f2", "f2-f1"]).values.tolist() == [3, 3]
    epochs = as_epochs()
    snr = ft.compute_snr(epochs)
    for result in (
        snr.at(terms),
        ft.detect(snr, terms),
        ft.compute_fourier(epochs, terms),
        ft.snr_over_time(epochs, terms, 4),
        ft.snr_by_duration(epochs, terms, 4),
    ):
        assert_array_equal(result.freq, terms)
    assert ft.sum_harmonics(snr, terms).equals(ft.sum_harmonics(snr, np.unique(terms)))


@pytest.mark.parametrize("n_trim", [0, 1])
@pytest.mark.parametrize("step", ["epochs", "average", "region", "grand"])
def test_sums_use_mean_amplitudes(n_trim, step):
    snr = ft.compute_snr(as_epochs(conditions=["a"]), n_neighbors=4, n_trim=n_trim)
    spectra = amplitude(base_data())
    snr, row = {
        "epochs": (snr, spectra[0, 0]),
        "average": (snr.average(), spectra[:, 0].mean(axis=0)),
        "region": (snr.combine_channels({"r": "eeg"}).average(), spectra.mean((0, 1))),
        "grand": (ft.grand_average([snr[:3], snr[3:]]), spectra[:, 0].mean(axis=0)),
    }[step]
    result = ft.sum_harmonics(snr, [12, 24, 36])
    chunks = [row[center - 5 : center + 6] for center in (120, 240, 360)]
    corrected = sum(score(c, 5, 4, 1, n_trim, "corrected_amplitude") for c in chunks)
    assert_allclose(result.corrected_amplitude.values.flat[0], corrected)
    for metric in ("amplitude_snr", "zscore"):
        assert_allclose(
            result[metric].values.flat[0], score(sum(chunks), 5, 4, 1, n_trim, metric)
        )
    assert result.corrected_amplitude.units == "V"


def test_each_harmonic_is_located_on_its_own():
    sfreq, freqs = 127.9881, ft.harmonics(1.2, 6, exclude=6)
    data = base_data(7680, sfreq, 50) / 100 + sum(cosine(f, 7680, sfreq) for f in freqs)
    snr = ft.compute_snr(as_epochs(data, sfreq), tags=1.2, n_neighbors=10)
    assert_allclose(ft.sum_harmonics(snr, freqs).corrected_amplitude, 12e-6, rtol=0.01)


@pytest.mark.parametrize(
    ("present", "stop_after", "n_kept"),
    [("1101001", 2, 4), ("1101001", 1, 2), ("1101001", 3, 7), ("0011111", 2, 0)],
)
def test_selection_stops_at_the_first_run_of_misses(present, stop_after, n_kept):
    freqs = ft.harmonics(5, 7)
    data = base_data(freq=100) + sum(
        int(flag) * cosine(freq) for flag, freq in zip(present, freqs, strict=True)
    )
    snr = ft.compute_snr(as_epochs(data))
    kept = ft.select_harmonics(snr, freqs[::-1], z=10, stop_after=stop_after)
    assert_array_equal(kept, freqs[:n_kept])


def test_selection_refuses_nan():
    with (
        pytest.warns(RuntimeWarning, match="0 Hz"),
        pytest.raises(ValueError, match="NaN"),
    ):
        ft.select_harmonics(ft.compute_snr(as_epochs()), [0.3, 12])


@pytest.mark.parametrize("function", [ft.sum_harmonics, ft.select_harmonics, ft.detect])
def test_named_frequencies_among_noise_bins_warn(function):
    with pytest.warns(RuntimeWarning, match="12.4 Hz lies among the noise bins of 12 "):
        function(ft.compute_snr(as_epochs()), [12, 12.4])
    with pytest.warns(RuntimeWarning, match="24 Hz lies among the noise bins of 24.2"):
        function(ft.compute_snr(as_epochs(), tags=12), 24.2)
    with pytest.raises(TypeError, match="SNRSpectrum"):
        function(as_epochs(), 12)


@pytest.mark.parametrize("freq", [1e308, 1e-308])
def test_absurd_frequencies_are_refused(freq):
    for call in (
        lambda: ft.harmonics(freq, 3),
        lambda: ft.harmonics(1.2, 3, exclude=freq),
        lambda: ft.intermodulation([freq, 7]),
    ):
        with pytest.raises(ValueError, match="between the limits"):
            call()


@pytest.mark.parametrize(("times", "share"), [(1, 0.36), (2, 0.58), (10, 0.9)])
def test_the_corrected_amplitude_understates_as_the_docstring_says(times, share):
    n_times, rng = 200, np.random.default_rng(0)
    # White noise of SD 1 has Rayleigh amplitudes with this mean.
    size = times * np.sqrt(np.pi / n_times)
    wave = size * np.cos(2 * np.pi * 20 * np.arange(n_times) / 100)
    data = wave + rng.standard_normal((20_000, 1, n_times))
    snr = ft.compute_snr(mne.EpochsArray(data, mne.create_info(1, 100, "eeg")), fmax=25)
    summed = ft.sum_harmonics(snr, 20).mean()
    assert summed.corrected_amplitude / size == pytest.approx(share, abs=0.02)
    assert summed.corrected_power / size**2 == pytest.approx(1, abs=0.05)
