"""Metrics computed afresh from the spectrum that an object keeps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import (
    METRICS,
    amplitude,
    as_epochs,
    base_data,
    boxcar,
    meg_epochs,
    scores,
)

import mne_freqtag as ft

DATA = base_data(250, n_epochs=3)
REGION = {"back": ["O1", "Oz", "O2"]}


@given(st.sampled_from(METRICS), st.sampled_from(METRICS), st.integers(0, 2))
def test_single_spectra_equal_a_fresh_computation(first, second, n_trim):
    options = {"n_trim": n_trim, "fmin": 10, "fmax": 20}
    snr = ft.compute_snr(as_epochs(DATA), metric=first, **options)
    before = snr.copy()
    converted = snr.as_metric(second)
    assert converted == ft.compute_snr(as_epochs(DATA), metric=second, **options)
    converted.info["bads"] = ["Oz"]
    assert snr == before


@pytest.mark.parametrize("metric", METRICS)
def test_averages_are_pooled_before_they_are_scored(metric, tmp_path):
    snr = ft.compute_snr(as_epochs(DATA), n_trim=1).average("median")
    pooled = snr.combine_channels(REGION).as_metric(metric)
    spectra, in_power = amplitude(DATA[:, :3]), metric in ("snr", "corrected_power")
    power = (spectra**2).mean((0, 1)) if in_power else spectra.mean((0, 1)) ** 2
    assert_allclose(pooled.get_data()[0], scores(power, 3, 1, 1, metric, first=1))
    pooled.save(tmp_path / "pooled-snr.nc")
    assert ft.read_snr_spectrum(tmp_path / "pooled-snr.nc") == pooled


def test_sums_of_the_plain_metrics():
    evoked = as_epochs(DATA).average()
    summed = ft.sum_harmonics(ft.compute_snr(evoked, n_trim=1), [12, 24])
    for metric in ("amplitude", "noise_amplitude", "corrected_power"):
        each = scores(amplitude(evoked.data) ** 2, 3, 1, 1, metric, first=1)
        assert_allclose(summed[metric], each[:, 12] + each[:, 24])
    assert (summed.amplitude.units, summed.corrected_power.units) == ("V", "V²")


def test_a_metadata_column_keeps_its_name_beside_a_sum():
    table = pd.DataFrame({"amplitude": [1, 2, 3]})
    summed = ft.sum_harmonics(ft.compute_snr(as_epochs(DATA, metadata=table)), 12)
    assert summed.amplitude.values.tolist() == [1, 2, 3]
    assert_allclose(summed.summed_amplitude, amplitude(DATA)[..., 12])


def test_units_of_power():
    snr = ft.compute_snr(meg_epochs(2), metric="corrected_power")
    assert snr.units() == {"mag": "T²", "grad": "(T/m)²"}
    density = ft.SNRSpectrum(boxcar(as_epochs(DATA)), metric="corrected_power")
    assert density.units() == {"eeg": "V²/Hz"}
    assert density.as_metric("amplitude").units() == {"eeg": "V/√Hz"}
    panel = ft.compute_snr(as_epochs(DATA), metric="corrected_power").plot().axes[0]
    assert panel.get_ylabel() == "Corrected power (µV²)"
    assert np.nanmax(panel.lines[0].get_ydata()) == pytest.approx(4, abs=0.4)


def test_the_two_orders_of_averaging_are_not_mixed():
    snr = ft.compute_snr(as_epochs(DATA).average())
    divided = snr.combine_channels(REGION)
    pooled = snr.combine_channels({"other": ["Oz", "Cz"]}).as_metric("snr")
    with pytest.raises(ValueError, match="averaging"):
        divided.copy().add_channels([pooled])
    with pytest.raises(ValueError, match="mean spectrum"):
        ft.grand_average([divided, divided.as_metric("snr")])
    with pytest.raises(ValueError, match="corrected_power"):
        snr.as_metric("power")


def test_a_condition_whose_epochs_were_all_dropped_stays_listed():
    snr = ft.compute_snr(as_epochs(DATA).drop(1))
    assert snr.as_metric("snr") == snr
    assert snr.combine_channels(REGION).event_id == {"a/x": 1, "b/x": 2}


@pytest.mark.parametrize("n_trim", [0, 2])
def test_trimmed_noise_says_that_it_grows_with_the_count(n_trim):
    snr = ft.compute_snr(as_epochs(base_data(n_epochs=48)), n_trim=n_trim)
    few, many = (
        [snr[at : at + n].average().as_metric("noise_amplitude") for at in starts]
        for n, starts in ((2, range(0, 48, 2)), (48, [0]))
    )
    growth = np.nanmean(many[0].data) / np.nanmean([each.data for each in few])
    listed = "noise_amplitude" in many[0].at(12).nave.biases.split()
    assert listed == (growth > 1.01) == bool(n_trim)


@pytest.mark.parametrize("metric", ["corrected_amplitude", "snr"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_region_with_one_good_channel_joins_the_group(metric, order):
    evokeds = [ft.simulate_tagged_epochs(10, seed=seed).average() for seed in range(2)]
    evokeds[1].info["bads"] = ["O1"]
    regions = [
        ft.compute_snr(evoked, fmax=20)
        .combine_channels({"back": ["O1", "Oz"]})
        .as_metric(metric)
        for evoked in evokeds[::order]
    ]
    expected = np.array([region.data for region in regions])
    np.testing.assert_array_equal(ft.stack_subjects(regions), expected)
    np.testing.assert_allclose(ft.grand_average(regions).data, expected.mean(axis=0))
