"""The noise kernel and snr_spectrum."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import METRICS, as_epochs, scores

import mne_freqtag as ft
from mne_freqtag._math import noise
from mne_freqtag._model.settings import Settings


@given(
    n_neighbors=st.integers(1, 13),
    n_skip=st.integers(0, 4),
    n_trim=st.integers(0, 3),
    metric=st.sampled_from(METRICS),
    spoiler=st.sampled_from([1.0, 1e18, np.nan]),
    seed=st.integers(0, 999),
)
def test_kernel_equals_a_loop(n_neighbors, n_skip, n_trim, metric, spoiler, seed):
    n_trim = min(n_trim, n_neighbors - 1)
    rng = np.random.default_rng(seed)
    power = rng.exponential(size=(2, 3, 70))
    power[1, 1, rng.integers(70)] = spoiler
    neighborhood = noise.Neighborhood(n_neighbors, n_skip, n_trim)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(noise, "_BLOCK", 37)
        patch.setattr(noise, "_TRIMMED_BLOCK", 41)
        actual = Settings(metric, neighborhood, 1, "fft", "raw").score_power(power)
    expected = scores(power, n_neighbors, n_skip, n_trim, metric)
    assert_allclose(actual, expected, rtol=1e-9, atol=1e-13)


@pytest.mark.parametrize(("n_neighbors", "n_skip"), [(1, 1), (3, 1), (10, 0)])
def test_large_arrays_equal_a_convolution(n_neighbors, n_skip):
    power = np.random.default_rng(0).exponential(size=(1700, 400)).T
    reach = n_neighbors + n_skip
    kernel = (np.abs(np.arange(-reach, reach + 1)) > n_skip) / (2 * n_neighbors)
    noise_power = [np.convolve(row, kernel, "valid") for row in power]
    actual = ft.snr_spectrum(power, n_neighbors, n_skip)
    assert_allclose(actual[:, reach:-reach], power[:, reach:-reach] / noise_power)
    assert np.isnan(actual[:, :reach]).all() and np.isnan(actual[:, -reach:]).all()


def test_huge_peak_leaves_other_bins_exact():
    power = np.random.default_rng(0).exponential(size=200)
    spoiled = power.copy()
    spoiled[50] = 1e18
    far = np.abs(np.arange(200) - 50) > 4
    assert_allclose(ft.snr_spectrum(spoiled, 3)[far], scores(power)[far], rtol=1e-14)


def test_masked_entries_are_nan():
    power = np.ma.masked_equal([1, 1, 9, 1, 2, 1, 1], 9)
    assert_allclose(ft.snr_spectrum(power, 1, 0)[3:6], [np.nan, 2, 2 / 3])


@pytest.mark.parametrize("chunks", [None, {"freq": 7, "channel": 1}])
def test_data_arrays_keep_labels_and_laziness(chunks):
    data = np.random.default_rng(0).exponential(size=(30, 2))
    power = xr.DataArray(data, {"freq": np.arange(30) / 2, "channel": ["a", "b"]})
    snr = ft.snr_spectrum(power.chunk(chunks) if chunks else power, 2, 1)
    assert (snr.chunks is not None) == bool(chunks)
    assert (snr.dims, snr.name, snr.units) == (power.dims, "snr", "power ratio")
    assert_allclose(snr.sel(channel="b"), scores(data[:, 1], 2, 1))


@pytest.mark.parametrize(
    ("arguments", "error", "match"),
    [
        ((np.ones(4),), ValueError, "Too few frequency bins"),
        ((np.ones(9), 0), ValueError, "at least 1"),
        ((np.ones(9), 1.5), ValueError, "whole number"),
        ((np.ones(9), 1, -1), ValueError, "at least 0"),
        ((np.ones(9), True), TypeError, "must be a number"),
        ((np.ones(9, complex),), TypeError, "real power"),
        (("text",), TypeError, "real power"),
        ((3.0,), TypeError, "real power"),
        (
            (xr.DataArray(np.ones(9), {"freq": np.arange(9) ** 2}),),
            ValueError,
            "evenly",
        ),
        ((xr.DataArray(np.ones(5), {"ch": list("abcde")}),), ValueError, "'freq'"),
    ],
)
def test_bad_input(arguments, error, match):
    with pytest.raises(error, match=match):
        ft.snr_spectrum(*arguments)


def test_mne_objects_are_sent_to_the_container():
    with pytest.raises(TypeError, match="SNRSpectrum"):
        ft.snr_spectrum(as_epochs().compute_psd())
