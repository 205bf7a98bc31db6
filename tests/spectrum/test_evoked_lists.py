"""compute_snr on several Evoked."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import NAMES, amplitude, as_epochs, base_data, scores

import mne_freqtag as ft
from mne_freqtag._model.summary import describe_methods


@pytest.fixture
def evokeds():
    epochs = as_epochs(base_data(501, n_epochs=5), conditions=("a/x", "b/x"))
    return epochs.average(by_event_type=True)


def test_one_row_per_condition(evokeds):
    snr = ft.compute_snr(evokeds, tags=12)
    power = amplitude(np.array([evoked.data[:, :500] for evoked in evokeds])) ** 2
    assert_allclose(snr.get_data(), scores(power, first=1))
    assert snr.at(12).condition.values.tolist() == ["a/x", "b/x"]
    assert snr.nave.tolist() == snr.at(12).nave.values.tolist() == [3, 2]
    assert "2 conditions × 4 channels" in repr(snr)
    assert ft.compute_snr(tuple(evokeds[:1])).shape == (1, 4, 251)
    named = ft.compute_snr({"up": evokeds[0], 2: evokeds[1]})
    assert named.event_id == {"up": 1, "2": 2}


def test_each_row_keeps_the_f_test(evokeds):
    snr = ft.compute_snr(evokeds, tags=12)
    alone = ft.detect(ft.compute_snr(evokeds[1], tags=12), [12, 30], method="f")
    assert_allclose(ft.detect(snr, [12, 30], method="f").p_value[1], alone.p_value)
    row = snr["b"].average()
    assert_allclose(ft.detect(row, [12, 30], method="f").p_value, alone.p_value)
    assert row.nave == 2


def test_averages_are_recorded_as_they_were_taken(evokeds):
    snr = ft.compute_snr(evokeds, tags=12)
    mean = snr.average()
    assert (mean.nave, mean._record.settings.pooled) == (5, ("a/x", "b/x"))
    assert "taken over conditions." in describe_methods(mean._record)
    with pytest.raises(ValueError, match="not exact"):
        ft.detect(mean, 12, method="f")
    group = ft.grand_average([snr, snr])
    assert group._record.settings.averages == (("subject", "mean"),)
    assert group.average()._record.settings.averages[1] == ("condition", "mean")


def test_channels_are_matched_by_name_and_bads_are_joined(evokeds):
    expected = ft.compute_snr(evokeds).get_data()
    evokeds[1].reorder_channels(NAMES[::-1]).info["bads"] = ["O2"]
    snr = ft.compute_snr(evokeds)
    assert_array_equal(snr.get_data(exclude=()), expected)
    assert (snr.info["bads"], evokeds[0].info["bads"]) == (["O2"], [])
    evokeds[1].drop_channels("Cz")
    with pytest.raises(ValueError, match="'a/x' and 'b/x' differ in the channels 'Cz'"):
        ft.compute_snr(evokeds)
    with pytest.raises(ValueError, match="In the Evoked 'b/x'.*'Cz'"):
        ft.compute_snr(evokeds, picks="Cz")
    assert_array_equal(ft.compute_snr(evokeds, picks="Oz").get_data(), expected[:, [1]])


def test_times_must_match_within_the_segment(evokeds):
    expected = ft.compute_snr(evokeds, tmin=1, tmax=2)
    evokeds[1].crop(0.5)
    with pytest.raises(ValueError, match="'b/x' covers the times 0.5 to.*tmin"):
        ft.compute_snr(evokeds)
    assert ft.compute_snr(evokeds, tmin=1, tmax=2) == expected
    with pytest.raises(ValueError, match="covers the times"):
        ft.compute_snr([evokeds[0].copy().crop(0, 1.5), evokeds[1]])
    with pytest.raises(ValueError, match="sampled at 125 Hz"):
        ft.compute_snr([evokeds[0], evokeds[1].resample(125)])


def test_rows_need_names(evokeds):
    evokeds[1].comment = "a/x"
    with pytest.raises(ValueError, match="Several Evoked are named 'a/x'"):
        ft.compute_snr(evokeds)
    evokeds[0].comment, evokeds[1].comment = "", None
    with pytest.warns(RuntimeWarning, match="named by its position"):
        assert list(ft.compute_snr(evokeds).event_id) == ["0", "1"]
    with pytest.raises(ValueError, match="empty"):
        ft.compute_snr([])
    with pytest.raises(TypeError, match="list of Evoked; this list holds EpochsArray"):
        ft.compute_snr([as_epochs()])


@pytest.mark.parametrize("window", [None, 2])
def test_fourier_coefficients_have_a_row_for_each_evoked(window):
    data = base_data()
    evokeds = as_epochs(data).average(by_event_type=True)
    evokeds[1].reorder_channels(evokeds[1].ch_names[::-1]).info["bads"] = ["Cz"]
    coefs = ft.compute_fourier(
        evokeds, 12, reference=[0, 1], window=window, step=window
    )
    assert coefs.condition.values.tolist() == ["a/x", "b/x"]
    assert coefs.nave.values.tolist() == [3, 3]
    assert coefs.channel.values.tolist() == ["O1", "Oz", "O2"]
    means = np.stack([data[::2, :3].mean(axis=0), data[1::2, :3].mean(axis=0)])
    expected = np.fft.rfft(means)[..., 120] / 1250 * np.exp([[0], [-1j]])
    np.testing.assert_allclose(coefs.mean(coefs.dims[2:]), expected)


def test_each_evoked_has_its_own_reference_channel_and_first_sample():
    first, second = as_epochs().average(by_event_type=True)
    second.shift_time(-0.1)
    for options in ({}, {"reference": "Cz"}):
        coefs = ft.compute_fourier(
            {"a": first, "b": second}, 12, tmin=0, tmax=9, **options
        )
        alone = ft.compute_fourier(second, 12, tmin=0, tmax=9, **options)
        np.testing.assert_array_equal(coefs[1], alone)
    with pytest.raises(ValueError, match="covers the times"):
        ft.compute_fourier([first, second], 12)
