"""Times and rates as files round them."""

from fractions import Fraction

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import as_epochs, base_data

import mne_freqtag as ft
from mne_freqtag._math.grid import fit_whole_cycles
from mne_freqtag._recording.reader import Recording

ROUNDED = [(256, 256.0001), (256, 255.9999), (300, 1e6 / 3333.33)]
ROUNDED += [(rate, float(np.float32(rate))) for rate in (1000 / 3, 100.1)]


@pytest.mark.parametrize("tmin", [-0.2, -0.1, -0.7, -2.3])
def test_an_evoked_from_a_file_keeps_its_ten_seconds(tmin, tmp_path):
    data = base_data(10_000 - round(1000 * tmin), 1000, 6, n_epochs=1)[0]
    evoked = mne.EvokedArray(data, mne.create_info(4, 1000.0, "eeg"), tmin)
    evoked.save(tmp_path / "a-ave.fif")
    read = mne.read_evokeds(tmp_path / "a-ave.fif", 0)
    for tmax in (None, 10):
        assert_allclose(ft.compute_snr(read, tmin=0, tmax=tmax, tags=1.2).freqs[1], 0.1)
    assert ft.snr_over_time(read, 6, 10, tmin=0).time.values.tolist() == [5]


@given(st.sampled_from([250, 256, 1000, 2048]), st.integers(0, 20_000))
def test_a_rounded_time_means_its_sample(sfreq, sample):
    raw = mne.io.RawArray(np.zeros((1, 20_010)), mne.create_info(1, sfreq, "eeg"))
    recording = Recording(raw, None)
    for time in (round(sample / sfreq, 6), np.float32(sample / sfreq)):
        assert recording.samples(time, None).start == sample
    assert recording.samples((sample + 0.02) / sfreq, None).start == sample + 1


@pytest.mark.parametrize(("exact", "rounded"), ROUNDED)
def test_a_rounded_rate_gives_the_same_samples_and_bins(exact, rounded):
    data = base_data(round(61 * exact), exact, n_epochs=2)

    def analyse(sfreq):
        epochs = as_epochs(data, sfreq)
        results = [
            ft.compute_snr(epochs, tmax=60, fmin=2, fmax=40).get_data(),
            ft.compute_snr(epochs, tags=[1.2, 6], fmin=2, fmax=40).get_data(),
            ft.snr_over_time(epochs, 20, 30, 10).n_noise_bins,
            ft.snr_by_duration(epochs, 20, [10, 30]).n_noise_bins,
        ]
        return np.concatenate([np.ravel(result) for result in results])

    assert_allclose(analyse(rounded), analyse(exact))


def test_ress_takes_one_second_at_a_rounded_rate():
    assert len(ft.ress(as_epochs(base_data(256, 256), 256.0001), 12)[0]) == 6


@given(
    st.sampled_from([100, 250, 256, 500, 1000, 2048]),
    st.sampled_from(["1.2", "6", "7.5", "13", "60/7", "40"]),
    st.integers(12_000, 40_000),
)
def test_round_rates_get_the_longest_exact_length(sfreq, tag, n_samples):
    period = (Fraction(tag) / sfreq).denominator
    tags = np.array([float(Fraction(tag))])
    for given_tags in (tags, tags.astype(np.float32).astype(float)):
        length, _ = fit_whole_cycles(n_samples, sfreq, given_tags)
        assert length == n_samples - n_samples % period


def test_no_data_are_given_up_for_a_harmless_error():
    # Exact lengths are multiples of 20 s, which would lose half of the data.
    length, error = fit_whole_cycles(38_000, 1000, np.array([7.35]))
    assert length > 0.9 * 38_000
    assert error * 500 / 7.35 < 0.04


@pytest.mark.parametrize("tags", [1.2, [1.2, 6]])
def test_one_missing_sample_does_not_cost_a_quarter_of_the_data(tags):
    data = np.cos(2 * np.pi * 12 * np.arange(9999) / 1000)[None, None]
    epochs = mne.EpochsArray(data, mne.create_info(1, 1000.0, "eeg"))
    snr = ft.compute_snr(epochs, tags=tags, metric="corrected_amplitude")
    assert_allclose(1 / snr.freqs[1], 9.999)
    assert_allclose(snr.at(12), 1, rtol=0.005)
    assert snr.at(ft.harmonics(1.2, fmax=40)).sizes["freq"] == 33


def test_a_miss_that_would_move_the_harmonics_is_not_taken():
    # 2499 samples miss by 4 ms, which would put 12 Hz off its bin.
    assert fit_whole_cycles(2499, 250, np.array([1.2])) == (1875, 0)
