"""compute_snr."""

import os

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    METRICS,
    amplitude,
    as_epochs,
    as_raw,
    base_data,
    boxcar,
    cosine,
    scores,
)

import mne_freqtag as ft
from mne_freqtag._spectrum import compute


@given(
    n_times=st.integers(60, 130),
    metric=st.sampled_from(METRICS),
    n_trim=st.integers(0, 2),
    picks=st.permutations(range(7)).map(lambda order: order[:5]),
    block=st.sampled_from([1, 700, 10**6]),
    n_jobs=st.sampled_from([None, 2, -1]),
)
def test_equals_a_loop_over_a_plain_fft(n_times, metric, n_trim, picks, block, n_jobs):
    data = np.random.default_rng(n_times).standard_normal((3, 7, n_times)) + 50
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compute, "_FFT_BLOCK", block)
        snr = ft.compute_snr(
            as_epochs(data, names=None),
            picks=picks,
            metric=metric,
            n_trim=n_trim,
            n_jobs=n_jobs,
        )
    expected = scores(amplitude(data[:, picks]) ** 2, 3, 1, n_trim, metric, first=1)
    assert_allclose(snr.get_data(), expected, rtol=1e-8, atol=1e-12)
    assert_allclose(snr.freqs, np.fft.rfftfreq(n_times, 1 / 250))


def test_both_routes_agree():
    epochs = as_epochs()
    limits = {"fmin": 1, "fmax": 100}
    assert_allclose(
        ft.compute_snr(epochs, **limits).get_data(),
        ft.SNRSpectrum(boxcar(epochs)).get_data(**limits),
    )


def test_raw_and_evoked():
    data = base_data(n_epochs=2)
    from_raw = ft.compute_snr(as_raw(data, first_samp=77), tmin=10, tmax=20)
    assert_allclose(from_raw.get_data(), scores(amplitude(data[1]) ** 2, first=1))
    evoked = ft.compute_snr(as_epochs(data).average())
    assert_allclose(evoked.get_data(), scores(amplitude(data.mean(0)) ** 2, first=1))
    assert (from_raw.nave, evoked.nave) == (None, 2)


def test_amplitude_is_the_peak_amplitude():
    data = np.tile(cosine(12), (1, 4, 1))
    snr = ft.compute_snr(as_epochs(data), metric="corrected_amplitude")
    assert_allclose(snr.at(12), 2e-6)
    assert snr.units() == {"eeg": "V"}


def test_one_sample_too_many_is_trimmed(capsys):
    data = base_data(2501, freq=60)
    snr = ft.compute_snr(as_epochs(data), tags=60, verbose=True)
    assert "2500 of 2501" in capsys.readouterr().out
    assert_allclose(snr.get_data(), scores(amplitude(data[..., :2500]) ** 2, first=1))
    with pytest.warns(RuntimeWarning, match="not on a frequency bin"):
        assert ft.compute_snr(as_epochs(data)).at(60).mean() < snr.at(60).mean() / 10


@pytest.mark.parametrize(
    ("sfreq", "n_times", "tags", "expected"),
    [
        (256, 4096, [1.2, 6], 3840),
        (250, 2600, [12, 15], 2500),
        (600, 6001, 60 / 7, 5950),
    ],
)
def test_longest_exact_length(sfreq, n_times, tags, expected):
    snr = ft.compute_snr(as_epochs(base_data(n_times, sfreq), sfreq), tags=tags)
    assert_allclose(snr.freqs[1], sfreq / expected)


@pytest.mark.parametrize(("sfreq", "tag"), [(250, 40.018), (127.9881, 1.2)])
def test_no_exact_length(sfreq, tag, capsys):
    epochs = as_epochs(base_data(2500, sfreq, tag), sfreq)
    snr = ft.compute_snr(epochs, tags=tag, metric="corrected_amplitude", verbose=True)
    assert "misses them by" in capsys.readouterr().out
    assert sfreq / snr.freqs[1] >= 2250
    assert_allclose(snr.at(tag).mean(), 2e-6, rtol=0.03)


def test_irreconcilable_tags_warn():
    with pytest.warns(RuntimeWarning, match="misses them by"):
        ft.compute_snr(as_epochs(), tags=[12, 12.05], n_skip=2)


def test_range_edges_have_neighbours_and_tolerate_rounding():
    snr = ft.compute_snr(as_epochs(), fmin=1.2, fmax=3.6)
    assert_allclose(snr.freqs[[0, -1]], [1.2, 3.6])
    assert np.isfinite(snr.get_data()).all()
    assert ft.compute_snr(as_epochs(), fmin=12, fmax=12).at(12).min() > 100


def test_zero_hertz_is_never_noise():
    epochs = as_epochs(base_data(2499) + 1.0)
    tag = 4 * 250 / 2499
    with pytest.warns(RuntimeWarning, match="is NaN.*0 Hz"):
        snr = ft.compute_snr(epochs, tags=tag)
    with pytest.warns(RuntimeWarning, match="is NaN.*0 Hz"):
        assert np.isnan(snr.at(tag)).all()
    assert 0.3 < snr.get_data()[..., 5].mean() < 3


def test_a_tag_among_the_noise_bins_of_another_warns():
    with pytest.warns(RuntimeWarning, match="12.3 Hz lies among the noise bins of 12"):
        ft.compute_snr(as_epochs(), tags=[12, 12.3])


@pytest.mark.parametrize("factor", [1e6, 1e-7])
@pytest.mark.parametrize("metric", ["snr", "zscore"])
def test_ratios_ignore_the_unit(factor, metric):
    plain, scaled = (
        ft.compute_snr(as_epochs(base_data() * f), metric=metric) for f in (1, factor)
    )
    assert_allclose(scaled.get_data(), plain.get_data(), rtol=1e-8)


@pytest.mark.parametrize("value", [0.0, 3.3e-3, np.nan, np.inf])
@pytest.mark.parametrize("route", ["compute_snr", "spectrum"])
def test_a_dead_channel_is_nan_alone(value, route):
    data = base_data()
    data[:, 2] = value
    with (
        pytest.warns(RuntimeWarning, match="'O2'") as caught,
        np.errstate(all="ignore"),
    ):
        if route == "compute_snr":
            snr = ft.compute_snr(as_epochs(data))
        else:
            power, freqs = amplitude(data) ** 2, np.fft.rfftfreq(2500, 1 / 250)
            spectrum = mne.time_frequency.EpochsSpectrumArray
            snr = ft.SNRSpectrum(spectrum(power, as_epochs().info, freqs))
    assert len(caught) == 1
    clean = ft.compute_snr(as_epochs())
    assert np.isnan(snr.get_data("O2")).all()
    assert_allclose(snr.get_data([0, 1, 3]), clean.get_data([0, 1, 3]))
    region = snr.combine_channels({"back": ["O1", "Oz", "O2"]})
    assert_allclose(region.get_data()[:, 0], clean.get_data([0, 1]).mean(axis=1))
    assert np.isfinite(snr.plot_topomap(12).axes[0].images[0].get_array()).any()


@pytest.mark.parametrize("first_samp", [0, 5000])
@pytest.mark.parametrize("duration", [0, 1])
def test_bad_annotation_in_raw(first_samp, duration):
    raw = as_raw(base_data(n_epochs=2), first_samp=first_samp)
    raw.set_annotations(mne.Annotations(10, duration, "bad_blink"))
    for analyse in (ft.compute_snr, lambda inst: ft.compute_fourier(inst, 12)):
        with pytest.raises(ValueError, match="BAD annotation"):
            analyse(raw)
    assert ft.compute_snr(raw, tmax=10).at(12).min() > 100


def test_inverted_epochs_cancel_only_in_the_waveform():
    data = base_data()
    data[::2] *= -1
    epochs = as_epochs(data)
    assert ft.compute_snr(epochs.average()).at(12).max() < 10
    assert_allclose(
        ft.compute_snr(epochs).average().at(12),
        ft.compute_snr(as_epochs()).at(12).mean("epoch"),
    )


def test_epochs_on_disk_are_screened_and_left_unchanged(tmp_path):
    data = base_data()
    data[2, 0, 100] = 1.0
    as_raw(data).save(tmp_path / "a_raw.fif", fmt="double")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    events = mne.make_fixed_length_events(raw, duration=10)
    epochs = mne.Epochs(raw, events, None, 0, 9.996, None, reject={"eeg": 1e-3})
    snr = ft.compute_snr(epochs)
    assert_array_equal(snr.selection, [0, 1, 3, 4, 5])
    assert_allclose(
        snr.get_data(), scores(amplitude(data[snr.selection]) ** 2, first=1)
    )
    assert len(epochs.events) == 6 and not epochs.preload


def test_default_picks_keep_bads_and_omit_eog():
    epochs = as_epochs(ch_types=["eeg", "seeg", "eeg", "eog"])
    epochs.info["bads"] = ["O1"]
    before = epochs.get_data()
    snr = ft.compute_snr(epochs)
    assert (snr.ch_names, snr.info["bads"]) == (["O1", "Oz", "O2"], ["O1"])
    snr.info["bads"].append("Oz")
    assert epochs.info["bads"] == ["O1"]
    assert_array_equal(epochs.get_data(), before)


def test_n_jobs_has_the_meaning_of_mne():
    assert [compute._count_workers(n) for n in (None, 3, -1)] == [1, 3, os.cpu_count()]
    joblib = pytest.importorskip("joblib")
    with joblib.parallel_config(n_jobs=2):
        assert compute._count_workers(None) == 2


def test_progress_follows_verbose(monkeypatch, capsys):
    monkeypatch.setattr("mne_freqtag._utils.messages.PROGRESS_DELAY", 0)
    ft.compute_snr(as_epochs(), verbose=True)
    assert "FFT" in capsys.readouterr().err
    ft.compute_snr(as_epochs(), verbose=False)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"metric": "SNR"}, ValueError, "one of 'snr', "),
        ({"metric": "snrr"}, ValueError, "'zscore'"),
        ({"picks": "oz"}, ValueError, "Did you mean 'Oz'"),
        ({"picks": "meg"}, ValueError, "of type 'eeg'"),
        ({"picks": []}, ValueError, "No channel"),
        ({"picks": [True] * 4}, TypeError, "picks must be"),
        ({"picks": [9]}, IndexError, "out of range"),
        ({"picks": ["Oz", "Oz"]}, ValueError, "twice"),
        ({"n_neighbors": 2.5}, ValueError, "whole number"),
        ({"n_neighbors": "3"}, TypeError, "must be a number"),
        ({"n_skip": -1}, ValueError, "at least 0"),
        ({"n_skip": "Auto"}, ValueError, "'auto'"),
        ({"n_trim": 3}, ValueError, "smaller than n_neighbors"),
        ({"n_jobs": 0}, ValueError, "cannot be 0"),
        ({"tmax": 0.04}, ValueError, "Too few frequency bins"),
        ({"tmax": 11}, ValueError, "outside the data"),
        ({"tmin": 5, "tmax": 2}, ValueError, "tmin before tmax"),
        ({"fmin": 20, "fmax": 10}, ValueError, "No bin"),
        ({"fmin": np.nan}, ValueError, "finite"),
        ({"tags": 125}, ValueError, "Nyquist"),
        ({"tags": -1}, ValueError, "above 0"),
        ({"tags": []}, ValueError, "empty"),
        ({"tags": "12"}, TypeError, "in Hz"),
        ({"tags": 0.01}, ValueError, "one cycle"),
    ],
)
def test_bad_arguments(options, error, match):
    with pytest.raises(error, match=match):
        ft.compute_snr(as_epochs(), **options)


def test_bad_recordings():
    with pytest.raises(TypeError, match="Epochs, Evoked or Raw"):
        ft.compute_snr(base_data())
    with pytest.raises(TypeError, match="complex"):
        ft.compute_snr(as_epochs().apply_hilbert())
    with pytest.raises(ValueError, match="no epochs"):
        ft.compute_snr(as_epochs()[:0])
