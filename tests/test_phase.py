"""compute_fourier and phase_test."""

import numpy as np
import pytest
import scipy.stats
import xarray as xr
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
    monkeypatch.setattr("mne_freqtag._analysis.phase._MAX_WEIGHTS", 1)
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
    assert set(result.coords) == {"freq", "channel", "ch_type"}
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
