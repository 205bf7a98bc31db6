"""phase_test."""

import itertools

import mne
import numpy as np
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import as_epochs

import mne_freqtag as ft


@given(st.integers(3, 30), st.integers(0, 99), st.sampled_from([1, 1e-13]))
def test_statistics_follow_their_formulas(m, seed, unit):
    points = np.random.default_rng(seed).standard_normal((m, 2)) + 0.4
    z = points @ [1, 1j]
    coefs = xr.DataArray(np.append(z, np.nan) * unit, dims="subject")
    circ, hotelling, msc, rayleigh = (
        ft.phase_test(coefs, method, dim="subject")
        for method in ("t2circ", "hotelling", "msc", "rayleigh")
    )
    t2 = (m - 1) * abs(z.mean()) ** 2 / np.sum(abs(z - z.mean()) ** 2)
    p = scipy.stats.f.sf(m * t2, 2, 2 * m - 2)
    assert_allclose([circ.statistic, circ.f_value, circ.p_value], [t2, m * t2, p])
    assert_allclose(
        [circ.amplitude / unit, circ.phase], [abs(z.mean()), np.angle(z.mean())]
    )
    assert_allclose(
        [msc.statistic, msc.p_value], [abs(z.sum()) ** 2 / (m * np.sum(abs(z) ** 2)), p]
    )
    t2 = m * points.mean(0) @ np.linalg.solve(np.cov(points.T), points.mean(0))
    p = scipy.stats.f.sf(t2 * (m - 2) / (2 * (m - 1)), 2, m - 2)
    assert_allclose([hotelling.statistic, hotelling.p_value], [t2, p])
    assert_allclose(rayleigh.statistic, m * (1 - scipy.stats.circvar(np.angle(z))) ** 2)


def test_rayleigh_p_matches_a_simulated_null():
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (8, 100_000))
    result = ft.phase_test(
        xr.DataArray(np.exp(1j * phases), dims=["epoch", "x"]), "rayleigh"
    )
    for level in (0.01, 0.05, 0.5):
        assert_allclose(np.mean(result.p_value <= level), level, rtol=0.12)


def test_labels_and_correction():
    coefs = ft.compute_fourier(as_epochs(), [12, 20]).transpose(
        "freq", "epoch", "channel"
    )
    result = ft.phase_test(coefs, correction="fdr")
    levels = {f"{name}_null_level" for name in ("itc", "ppc", "coherence")}
    assert set(result.coords) == {"freq", "channel", "ch_type", "nave", *levels}
    expected = scipy.stats.false_discovery_control(
        result.p_uncorrected.values, axis=None
    )
    assert_allclose(result.p_value.values.ravel(), expected)
    assert (result.p_value.sel(freq=12) < 1e-9).all()


def test_points_on_a_line_give_nan_with_a_reason():
    coefs = xr.DataArray(np.arange(5) * (1 + 1j), dims="epoch")
    with pytest.warns(RuntimeWarning, match="do not scatter"):
        assert np.isnan(ft.phase_test(coefs, "hotelling").p_value)


def test_bad_input():
    coefs = ft.compute_fourier(as_epochs(), 12)
    with pytest.raises(TypeError, match="complex DataArray"):
        ft.phase_test(abs(coefs))
    with pytest.raises(TypeError, match="complex DataArray"):
        ft.phase_test(coefs.values)
    with pytest.raises(ValueError, match="no dimension 'subject'"):
        ft.phase_test(coefs, dim="subject")
    with pytest.raises(ValueError, match="at least 3"):
        ft.phase_test(coefs[:2], "hotelling")
    with pytest.raises(ValueError, match="'rayleigh'"):
        ft.phase_test(coefs, "t2")
    with pytest.raises(ValueError, match="Nyquist"):
        ft.compute_fourier(as_epochs(), 200)


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j]


@given(st.integers(2, 20), st.integers(0, 99), st.sampled_from([np.nan, np.inf, 0, 1]))
def test_measures_of_locking_follow_their_definitions(m, seed, extra):
    z = np.append(noise(seed, m) + 0.5, extra)
    result = ft.phase_test(xr.DataArray(z, dims="epoch"), "msc")
    z = z[np.isfinite(z)]
    phases = np.angle(z[z != 0])
    pairs = [np.cos(a - b) for a, b in itertools.combinations(phases, 2)]
    assert_allclose(result.itc, 1 - scipy.stats.circvar(phases))
    assert_allclose(result.ppc, np.mean(pairs))
    assert_allclose(result.coherence, abs(z.mean()) ** 2 / np.mean(abs(z) ** 2))


@pytest.mark.parametrize("m", [3, 8, 40])
def test_null_levels_are_the_means_of_noise(m):
    result = ft.phase_test(xr.DataArray(noise(0, m, 20_000), dims=["epoch", "x"]))
    for name in ("itc", "ppc", "coherence"):
        assert_allclose(result[name].mean(), result[name].null_level, atol=0.008)
        assert result[name].long_name != name


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_every_block_keeps_its_precision_whatever_the_response(dtype):
    z = (noise(1, 9, 9000) + np.geomspace(1e-3, 1e6, 9000)).astype(dtype)
    z[2, ::7] = np.nan
    result = ft.phase_test(xr.DataArray(z.T, dims=["x", "epoch"]))
    z = z.astype(complex)
    n, mean = np.isfinite(z).sum(0), np.nanmean(z, 0)
    f_value = n * abs(mean) ** 2 / np.nanvar(z, 0, ddof=1)
    assert_allclose(result.f_value, f_value, rtol=1e-12)
    assert_allclose(result.p_value, scipy.stats.f.sf(f_value, 2, 2 * n - 2), rtol=1e-11)
    assert_allclose(result.itc, abs(np.nanmean(np.exp(1j * np.angle(z)), 0)))


def test_itc_equals_mne_for_a_steady_sinusoid():
    phases = np.random.default_rng(0).vonmises(0, 2, (15, 1, 1))
    data = np.cos(2 * np.pi * 12 * np.arange(1000) / 250 + phases)
    epochs = mne.EpochsArray(data, mne.create_info(1, 250, "eeg"))
    itc = mne.time_frequency.tfr_array_morlet(data, 250, [12], output="itc")
    ours = ft.phase_test(ft.compute_fourier(epochs, 12), "rayleigh").itc
    assert_allclose(ours, itc[..., 500], rtol=1e-5)


def test_overlapping_epochs_are_named():
    starts = np.arange(6.0)
    spans = {"overlap_start": ("epoch", starts), "overlap_stop": ("epoch", starts + 2)}
    coefs = xr.DataArray(noise(0, 6), spans, "epoch")
    with pytest.warns(RuntimeWarning, match="overlap"):
        ft.phase_test(coefs)
    assert ft.phase_test(coefs[::2]).n == 3


def test_elongated_scatter_is_named_where_it_makes_t2circ_liberal():
    z = noise(0, 30, 2000)
    long = xr.DataArray(8 * z.real + 1j * z.imag, dims=["epoch", "freq"])
    with pytest.warns(RuntimeWarning, match="not round.* at freq .*Hotelling"):
        assert np.mean(ft.phase_test(long).p_value <= 0.05) > 0.07
    with pytest.warns(RuntimeWarning, match="Hotelling"):
        ft.phase_test(long[:, 0].rename(epoch="subject"), "msc", dim="subject")
    ft.phase_test(long, "hotelling")
    ft.phase_test(long + 100)
    ft.phase_test(long[:, :5], correction="max", seed=0)
    unequal = z * np.append(50, np.geomspace(0.5, 2, 29))[:, None]
    assert np.mean(ft.phase_test(long.copy(data=unequal)).p_value <= 0.05) < 0.05


def test_real_spectra_get_no_warning(real_data):
    rest = mne.make_fixed_length_epochs(ft.datasets.rest_eyes_closed(1), 2)
    for epochs in (rest, ft.datasets.fpvs_faces(), ft.datasets.ssvep_exoskeleton(12)):
        result = ft.phase_test(ft.compute_fourier(epochs))
        assert 0.2 < result.itc.median() / result.itc.null_level < 1.3


def test_trials_at_different_frequencies_are_not_pooled_silently():
    phases = {15: 0, 18: np.pi}
    epochs = ft.simulate_tagged_epochs([15, 18], phases=phases, ch_names=["Oz"], seed=0)
    attended = xr.DataArray([15, 18] * 5, dims="epoch")
    coefs = ft.compute_fourier(epochs, [15, 18]).sel(freq=attended)
    with pytest.warns(RuntimeWarning, match=r"different frequencies \(15, 18 Hz"):
        assert ft.phase_test(coefs).itc < 0.3
    coefs = coefs.assign_coords(cue=("epoch", ["left", "right"] * 5))
    assert (coefs.groupby("cue").map(ft.phase_test).itc > 0.9).all()
