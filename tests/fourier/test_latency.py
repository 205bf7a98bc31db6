"""apparent_latency."""

import numpy as np
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import as_epochs, base_data, cosine

import mne_freqtag as ft

EVEN = np.arange(8.0, 16)
UNEVEN = np.array([17.9, 7, 11.3, 13, 23])


def delayed(delay, freqs=EVEN, sizes=1.0, noise=0.3, offset=1.0, n_channels=1):
    """Twenty trials of responses with this delay."""
    rng = np.random.default_rng(0)
    scatter = rng.standard_normal((20, n_channels, len(freqs), 2)).view(complex)[..., 0]
    data = sizes * np.exp(1j * (offset - 2 * np.pi * freqs * delay)) + noise * scatter
    return xr.DataArray(data, dims=["epoch", "channel", "freq"], coords={"freq": freqs})


@given(st.floats(0, 0.55), st.floats(-3, 3), st.sampled_from([EVEN, UNEVEN]))
def test_a_delay_and_an_offset_are_recovered_exactly(delay, offset, freqs):
    result = ft.apparent_latency(delayed(delay, freqs, noise=0, offset=offset))
    assert_allclose([result.latency, result.ci_low, result.ci_high], delay, atol=1e-6)
    assert_allclose(result.phase_offset, offset, atol=1e-5)


def test_from_epochs_with_one_rate_and_phase_each():
    rates, phases = np.tile([10, 12, 14], 4), np.arange(12.0)
    data = base_data(500, n_epochs=12, on=[])
    for epoch, rate, phase in zip(data, rates, phases, strict=True):
        epoch += cosine(rate, 500, phase=phase, tmin=-0.09)
    coefs = ft.compute_fourier(as_epochs(data), [10, 12, 14], reference=phases)
    result = ft.apparent_latency(coefs, rate=rates)
    assert_allclose(result.latency, 0.09, atol=0.005)
    assert (result.latency.dims, result.latency.units) == (("channel",), "s")
    assert result.ch_type.values.tolist() == ["eeg"] * 4
    coefs = coefs.assign_coords(rate=("epoch", rates))
    assert result.identical(ft.apparent_latency(coefs, rate="rate"))
    assert result.identical(ft.apparent_latency(coefs.where(coefs.rate == coefs.freq)))


def test_the_interval_of_a_strong_response_is_that_of_a_line():
    result = ft.apparent_latency(delayed(0.1, n_channels=30))
    error = 0.3 / np.sqrt(20 * np.sum((EVEN - EVEN.mean()) ** 2)) / (2 * np.pi)
    assert_allclose((result.ci_high - result.ci_low).median(), 2 * 1.96 * error, 0.15)


def test_the_ambiguity_is_stated_and_limits_resolve_it():
    coefs = delayed(0.3, np.array([36.0, 40, 48, 60]))
    result = ft.apparent_latency(coefs)
    assert_allclose([result.latency, result.ambiguity], [[0.05], [0.25]], atol=0.002)
    assert_allclose(
        ft.apparent_latency(coefs, limits=(0.2, 9)).latency, 0.3, atol=0.002
    )
    with pytest.warns(RuntimeWarning, match="Widen the limits"):
        ft.apparent_latency(coefs, limits=(0.04, 0.048))


def test_the_interval_spans_all_latencies_that_fit():
    result = ft.apparent_latency(delayed(0.1, sizes=EVEN % 2, noise=0.01))
    assert_allclose([result.latency, result.ci_high], [[0.1], [0.6]], atol=0.002)


def test_nan_and_frequencies_without_a_response_do_not_count():
    freqs = np.append(EVEN, [30, 41, 55])
    coefs = delayed(0.1, freqs, sizes=freqs < 20)
    coefs[:5, :, 2], coefs[:, :, 5], coefs[0, :, 0] = np.nan, np.nan, np.inf
    result = ft.apparent_latency(coefs)
    assert result.n_freqs == 7
    assert_allclose(result.latency, 0.1, atol=0.004)


@pytest.mark.parametrize("sizes", [0, EVEN == 10, np.nan])
def test_fewer_than_two_responses_give_no_latency(sizes):
    with pytest.warns(RuntimeWarning, match="No latency can be given"):
        result = ft.apparent_latency(delayed(0.1, sizes=sizes))
    assert result.latency.isnull() and not result.ci_high - result.ci_low < 1


def test_a_silent_channel_beside_a_good_one_is_nan_without_a_warning():
    result = ft.apparent_latency(delayed(0.1, sizes=np.c_[[1, 0]], n_channels=2))
    assert result.latency.isnull().values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"freq": [0]}, {}, "two frequencies"),
        ({"freq": 0}, {}, "two frequencies"),
        ({"freq": [0, 1, 1]}, {}, "twice"),
        ({"epoch": [0]}, {}, "at least 2 observations"),
        ({"epoch": 0}, {}, "no dimension 'epoch'"),
        ({}, {"rate": "hz"}, "no coordinate 'hz'"),
        ({}, {"rate": [8, 9]}, "each of the 20"),
        ({}, {"rate": [7] * 20}, "Fewer than two of the rates"),
        ({}, {"limits": (0.2, 0.1)}, "above 0.2"),
        ({}, {"limits": (0, 300)}, "at most 100"),
        ({}, {"ci": 95}, "at most"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(ValueError, match=message):
        ft.apparent_latency(delayed(0.1).isel(change), **options)


def test_overlapping_epochs_warn():
    starts = np.arange(20.0)
    coefs = delayed(0.1).assign_coords(
        overlap_start=("epoch", starts), overlap_stop=("epoch", starts + 2)
    )
    with pytest.warns(RuntimeWarning, match="overlap"):
        ft.apparent_latency(coefs)


def test_the_phase_coded_recording(real_data):
    epochs = ft.datasets.ssvep_phase_coded()
    coefs = ft.compute_fourier(
        epochs, EVEN, reference=epochs.metadata["stimulus_phase"], tmin=0.2, picks=0
    )
    result = ft.apparent_latency(coefs, rate="rate")
    # An unweighted line through the phases from 9 to 15 Hz, with NumPy alone.
    assert_allclose(result.latency, 0.1735, atol=0.015)
    assert result.ci_low < 0.1735 < result.ci_high and result.ambiguity == 1


def test_rates_along_the_conditions_of_a_group():
    rates = np.array([17.0, 19, 21, 23])
    parts = np.random.default_rng(0).standard_normal((2, 12, 4, 4))
    response = np.diag(np.exp(-2j * np.pi * rates * 0.12))
    coefs = xr.DataArray(
        response + 0.1 * (parts[0] + 1j * parts[1]),
        {"freq": rates, "condition": list("abcd")},
        ["subject", "condition", "freq"],
    )
    for wrong in ("rate", "condition"):
        with pytest.raises(ValueError, match=r"numbers. Add .*hz=\('condition', rates"):
            ft.apparent_latency(coefs, dim="subject", rate=wrong)
    labelled = coefs.assign_coords(hz=("condition", rates))
    result = ft.apparent_latency(labelled, dim="subject", rate="hz")
    own = coefs.isel(condition=xr.DataArray(range(4), dims="freq"))
    assert result.latency.item() == pytest.approx(0.12, abs=0.003)
    assert result.equals(ft.apparent_latency(own, dim="subject"))


def one_average_per_rate(rates, size=1.0, noise=0.05, n_channels=1):
    coefs = delayed(0.12, rates, 0, noise, n_channels=n_channels)[: len(rates)]
    return coefs + size * np.diag(np.exp(-2j * np.pi * rates * 0.12))[:, None]


@pytest.mark.parametrize("rates", [EVEN, np.sort(UNEVEN)])
def test_one_average_per_rate_gives_the_unweighted_line(rates):
    coefs = one_average_per_rate(rates)
    turn = 2 * np.pi * rates * 0.12
    phases = np.angle(coefs.values[:, 0].diagonal() * np.exp(1j * turn)) - turn
    line = scipy.stats.linregress(-2 * np.pi * rates, phases)
    margin = scipy.stats.t.ppf(0.975, len(rates) - 2) * line.stderr
    result = ft.apparent_latency(coefs, rate=rates).squeeze()
    assert_allclose(
        [result.ci_low, result.latency, result.ci_high, result.phase_offset],
        [line.slope - margin, line.slope, line.slope + margin, line.intercept],
    )


def test_a_list_of_evoked_with_one_rate_each():
    rates = [10, 12, 14, 16]
    data = base_data(500, n_epochs=4, on=[])
    evokeds = {
        f"{rate} Hz": as_epochs(one[None] + cosine(rate, 500, tmin=-0.09)).average()
        for one, rate in zip(data, rates, strict=True)
    }
    result = ft.apparent_latency(ft.compute_fourier(evokeds, rates), rate=rates)
    assert_allclose(result.latency, 0.09, atol=0.01)


def test_averages_of_noise_seldom_get_a_latency_and_two_rates_have_no_interval():
    noise = one_average_per_rate(EVEN, size=0, n_channels=200)
    noise[:, 0] = one_average_per_rate(EVEN)[:, 0]
    found = ft.apparent_latency(noise, rate=EVEN).latency.notnull()
    assert found[0] and found.mean() < 0.05
    result = ft.apparent_latency(one_average_per_rate(EVEN[:2]), rate=EVEN[:2])
    assert_allclose(result.ci_high - result.ci_low, result.ambiguity)
