"""compute_snr(average=): one row for each condition."""

import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_freqtag as ft
from mne_freqtag._labels.measures import METRICS

AVERAGES = ["waveforms", "power"]


@pytest.fixture
def epochs():
    made = ft.simulate_tagged_epochs({"slow": 12, "fast": 15}, duration=4, seed=0)
    return made.pick(["O1", "Oz", "Cz"])[3:]


def noise_raw(seconds, n_channels=2):
    data = np.random.default_rng(0).normal(size=(n_channels, 100 * seconds))
    return mne.io.RawArray(data, mne.create_info(n_channels, 100, "eeg"))


def test_waveforms_equal_the_averages_of_mne(epochs):
    options = {"tags": [12, 15], "tmin": 0.5, "fmax": 40}
    ours = ft.compute_snr(epochs, average="waveforms", **options)
    theirs = ft.compute_snr(epochs.average(by_event_type=True), **options)
    assert_allclose(ours.data, theirs.data, rtol=1e-9)
    assert repr(ours) == repr(theirs)
    assert ours.at(12).coords.equals(theirs.at(12).coords)


@pytest.mark.parametrize("metric", METRICS)
def test_power_scores_the_mean_spectrum_of_each_condition(epochs, metric):
    epochs.get_data(copy=False)[1, 0] = 0
    epochs.get_data(copy=False)[2, 1, 5] = np.nan
    with pytest.warns(RuntimeWarning, match="O1.*Oz"):
        means = ft.compute_snr(epochs, average="power", metric=metric, fmax=40)
    single = ft.compute_snr(epochs, fmax=40, verbose="error")
    for name in epochs.event_id:
        expected = single[name].average().as_metric(metric)
        assert_allclose(means[name].data[0], expected.data, rtol=1e-7)
        assert means[name].nave == expected.nave
        ours, theirs = means[name].at(12).squeeze("epoch"), expected.at(12)
        level = f"{metric}_null_level"
        assert_allclose(ours.coords.get(level, 0), theirs.coords.get(level, 0))


def test_power_of_real_eeg_equals_numpy(real_data):
    epochs = ft.datasets.ssvep_exoskeleton(12).pick("Oz")
    data = epochs["13hz"].get_data()[:, 0, :1280]
    power = np.mean(np.abs(np.fft.rfft(data)) ** 2, axis=0)
    snr = ft.compute_snr(epochs, tags=13, average="power")
    expected = power[65] / power[[61, 62, 63, 67, 68, 69]].mean()
    assert snr["13hz"].at(13).item() == pytest.approx(expected)


@pytest.mark.parametrize("average", AVERAGES)
def test_the_rows_go_on_to_files_tests_and_groups(epochs, average, tmp_path):
    snr = ft.compute_snr(epochs, tags=[12, 15], average=average, fmax=40)
    assert "2 conditions" in repr(snr)
    snr.save(tmp_path / "a-snr.nc")
    assert ft.read_snr_spectrum(tmp_path / "a-snr.nc") == snr
    found = ft.detect(snr, [12, 15], "Oz").p_value.squeeze() < 1e-4
    assert found.values.tolist() == [[True, False], [False, True]]
    assert_allclose(ft.grand_average([snr, snr]).data, snr.data)
    stack = ft.stack_subjects([snr.at(12)] * 2, by="condition")
    assert stack.nave.values.tolist() == [snr.nave.tolist()] * 2


@pytest.mark.parametrize("average", AVERAGES)
def test_a_condition_without_trials_is_named(epochs, average):
    epochs.drop(epochs.events[:, 2] == epochs.event_id["slow"])
    with pytest.warns(
        RuntimeWarning, match="No trials are left in the condition .?slow"
    ):
        snr = ft.compute_snr(epochs, average=average)
    assert list(snr.event_id) == ["fast"]


@pytest.mark.parametrize("average", AVERAGES)
def test_lazy_epochs_are_read_in_blocks(average):
    lazy = mne.make_fixed_length_epochs(noise_raw(4000, 64), 10)
    tracemalloc.start()
    snr = ft.compute_snr(lazy, average=average)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not lazy.preload
    assert peak < 64 * 400_000 * 8 / 4
    assert_allclose(snr.data, ft.compute_snr(lazy.load_data(), average=average).data)


def test_overlap_within_an_average_is_reported():
    epochs = mne.make_fixed_length_epochs(noise_raw(60), 4, overlap=3)
    with pytest.warns(RuntimeWarning, match="overlap in time"):
        ft.compute_snr(epochs, average="waveforms")
    with pytest.warns(RuntimeWarning, match="overlap in time"):
        ft.detect(ft.compute_snr(epochs, average="power"), 10)


def test_only_epochs_can_be_averaged(epochs):
    evoked = epochs.average()
    assert ft.compute_snr(evoked, average="waveforms") == ft.compute_snr(evoked)
    with pytest.raises(TypeError, match="Leave average out"):
        ft.compute_snr(epochs.average(), average="power")
    with pytest.raises(ValueError, match="waveforms"):
        ft.compute_snr(epochs, average=True)
