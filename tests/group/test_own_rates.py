"""A grand average of subjects who were each analysed at their own rate."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_freqtag as ft


def spectrum(tags, seed, seconds=30, **options):
    """Put sinusoids of amplitude 1 on three harmonics of each tag, in noise."""
    times = np.arange(250 * seconds) / 250
    data = np.random.default_rng(seed).standard_normal(len(times))
    for freq in np.outer(tags, [1, 2, 3]).ravel():
        data += np.cos(2 * np.pi * freq * times)
    raw = mne.io.RawArray(data[None], mne.create_info(["Oz"], 250, "eeg"))
    return ft.compute_snr(raw, tags=tags, **options)


@settings(max_examples=15)
@given(
    spread=st.sampled_from([6e-6, 1e-3, 0.02]),
    seed=st.integers(0, 1000),
    divisors=st.sampled_from([[1], [5, 1]]),
    limits=st.sampled_from([{}, {"fmin": 0.8, "fmax": 20}]),
)
def test_each_harmonic_is_averaged_with_its_like(spread, seed, divisors, limits):
    rates = 5.994 * (1 + spread * np.random.default_rng(seed).uniform(-1, 1, 4))
    snrs = [spectrum(r / np.array(divisors), s, **limits) for s, r in enumerate(rates)]
    grand, orders = ft.grand_average(snrs), np.arange(1, 4) / divisors[0]
    own = [snr.at(rate * orders).values for snr, rate in zip(snrs, rates, strict=True)]
    assert_allclose(grand.at(rates.mean() * orders), np.mean(own, axis=0))
    sums = [
        ft.sum_harmonics(snr, rate * orders).corrected_amplitude.item()
        for snr, rate in zip(snrs, rates, strict=True)
    ]
    summed = ft.sum_harmonics(grand, rates.mean() * orders).corrected_amplitude
    assert_allclose(summed, np.mean(sums))


def test_saved_spectra_of_two_unrelated_tags(tmp_path):
    rates = np.array([[9.887, 11.873], [9.893, 11.866], [9.875, 11.877]])
    files = [tmp_path / f"{seed}-snr.nc" for seed in range(3)]
    for seed, file in enumerate(files):
        spectrum(rates[seed], seed, metric="amplitude", fmax=40).save(file)
    assert_allclose(ft.grand_average(files).at(rates.mean(axis=0)), 1, atol=0.05)


def test_the_advice_for_very_different_rates_works():
    snrs = {rate: spectrum([rate], 0) for rate in (9.123, 10.567)}
    for job in (ft.grand_average, ft.stack_subjects):
        with pytest.raises(ValueError, match=r"sum_harmonics\(snr, harmonics\(rate"):
            job(snrs)
    sums = [ft.sum_harmonics(snr, ft.harmonics(rate, 3)) for rate, snr in snrs.items()]
    # The stack points out that the summed frequencies differ, which is meant here.
    with pytest.warns(RuntimeWarning, match="Unless you mean that"):
        stack = ft.stack_subjects(sums)
    assert_allclose(stack.corrected_amplitude, 3, atol=0.15)


def test_own_rates_that_happen_to_share_their_bins():
    snrs = [spectrum([r], 0, seconds=10, metric="amplitude") for r in (9.9, 10, 10.1)]
    assert_allclose(ft.grand_average(snrs).at([10, 20, 30]), 1, atol=0.1)


@pytest.mark.parametrize("spread", [0.0007, 0.01])
def test_intermodulation_terms_are_lined_up(spread):
    terms, times, snrs = np.array([1.5, 9, 13.5, 19.5]), np.arange(7500) / 250, []
    for factor in (1 - spread, 1, 1 + spread):
        data = np.cos(2 * np.pi * np.outer(factor * terms, times)).sum(axis=0)
        data += 0.1 * np.random.default_rng(0).standard_normal(7500)
        raw = mne.io.RawArray(data[None], mne.create_info(["Oz"], 250, "eeg"))
        tags = factor * np.array([6, 7.5])
        snrs.append(ft.compute_snr(raw, tags=tags, metric="amplitude", verbose="error"))
    assert_allclose(ft.grand_average(snrs).at(terms), 1, atol=0.02)
