"""The warnings that a fifth of the amplitude is lost to a rate that is off."""

import re

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_freqtag as ft

SFREQ = 250


def recording(rate, seconds, sizes=(1,), noise=1.0):
    """Make a Raw with the response in the second of two channels, "b"."""
    cycles = rate * np.arange(seconds * SFREQ) / SFREQ
    data = noise * np.random.default_rng(0).standard_normal((2, len(cycles)))
    data[1] += sum(a * np.cos(2 * np.pi * k * cycles) for k, a in enumerate(sizes, 1))
    return mne.io.RawArray(data, mne.create_info(["a", "b"], SFREQ, "eeg"))


def cut(raw, seconds):
    return mne.make_fixed_length_epochs(raw, seconds, preload=True)


def percent_lost(caught):
    (warning,) = caught
    return int(re.search(r"(\d+)% of the amplitude", str(warning.message))[1])


def test_a_slow_screen_is_named_with_its_rate_and_its_cost():
    sizes = np.array([2, 1.2, 0.7])
    raw = recording(5.994, 60, sizes)
    kept = np.abs(np.sinc(0.36 * np.arange(1, 4))) @ sizes / sizes.sum()
    message = r"'b' lies at 5\.994.* not at 6 Hz.*estimate_rate\(inst, 6\)\.rate"
    with pytest.warns(RuntimeWarning, match=message) as caught:
        ft.compute_snr(raw, tags=6)
    assert percent_lost(caught) == pytest.approx(100 * (1 - kept), abs=2)
    with pytest.warns(RuntimeWarning, match=message):
        ft.compute_snr([cut(raw, 60).average()], tags=6, fmin=5, fmax=13)
    with pytest.warns(RuntimeWarning, match=message):
        ft.compute_fourier(raw, tags=6, fmax=20)
    raw.info["bads"] = ["b"]
    assert ft.compute_snr(raw, tags=6).at(6).item() < 20


@settings(max_examples=15)
@given(offset=st.floats(-3.5, 3.5).filter(lambda bins: not 0.33 < abs(bins) < 0.4))
def test_there_is_a_warning_if_and_only_if_a_fifth_is_lost(offset):
    raw = recording(40 + offset / 10, 10, noise=0.2)
    kept = abs(np.sinc(offset))
    if kept > 0.8:
        assert ft.compute_snr(raw, tags=40).at(40, "b") > 10
        assert abs(ft.compute_fourier(raw, 40)[1]) == pytest.approx(kept, abs=0.03)
        return
    for job in (
        lambda: ft.compute_snr(raw, tags=40),
        lambda: ft.compute_fourier(raw, 40),
    ):
        with pytest.warns(RuntimeWarning, match="estimate_rate") as caught:
            job()
        assert percent_lost(caught) == pytest.approx(100 * (1 - kept), abs=3)


def test_the_photodiode_gives_its_rate():
    raw = recording(59.94, 30, noise=0.01).set_channel_types(
        {"b": "misc"}, verbose="error"
    )
    raw.info["line_freq"] = 60
    with pytest.warns(RuntimeWarning, match=r"'b' lies at 59\.940 Hz.*picks='b'"):
        ft.compute_fourier(cut(raw, 10), 60, reference="b")
    assert ft.compute_fourier(cut(raw, 10), 59.94, reference="b").notnull().all()


def test_another_tag_and_the_mains_are_no_wrong_rate():
    raw = recording(40.2, 20)
    assert ft.compute_snr(raw, tags=[40, 40.2], n_neighbors=1).at(40.2, "b") > 100
    assert abs(ft.compute_fourier(raw, [40, 40.2])[1, 1]) > 0.9
    hum = recording(50.03, 20)
    hum.info["line_freq"] = 50
    assert ft.compute_snr(hum, tags=[25, 50]).at(25, "b") < 20


@pytest.fixture(scope="module")
def slipping():
    with mne.use_log_level("warning"):
        return recording(90 * (1 + 60e-6), 300, noise=5)


@pytest.mark.parametrize("job", [ft.compute_fourier, ft.weighted_average])
def test_a_phase_that_turns_from_epoch_to_epoch(slipping, job):
    epochs = cut(slipping, 1)
    options = {"tags": 90} if job is ft.weighted_average else {"freqs": 90}
    numbered = mne.EpochsArray(epochs.get_data(), epochs.info)
    for inst in (epochs, numbered, epochs[np.arange(300) % 7 > 1]):
        with pytest.warns(RuntimeWarning, match="'b' turns.*estimate_rate") as caught:
            job(inst, **options)
        lost = 1 - abs(np.sinc(90 * 60e-6 * 300))
        assert percent_lost(caught) == pytest.approx(100 * lost, abs=6)
    # A sixth of a cycle costs 4%.
    job(epochs[:30], **options)


def test_the_remedy_for_a_turning_phase_works(slipping):
    rate = ft.estimate_rate(slipping, 90).rate.item()
    onsets = np.arange(299)
    coefs = ft.compute_fourier(
        cut(slipping, 1)[:299], rate, reference=2 * np.pi * rate * onsets
    )
    assert abs(coefs.mean("epoch")[1]) == pytest.approx(1, abs=0.1)


def test_conditions_with_phases_of_their_own_do_not_turn():
    data = cut(recording(40, 100), 1).get_data()
    data[50:] *= -1
    events = np.column_stack([np.arange(100) * SFREQ, [0] * 100, np.repeat([1, 2], 50)])
    epochs = mne.EpochsArray(data, mne.create_info(2, SFREQ, "eeg"), events)
    assert abs(ft.compute_fourier(epochs, 40)[:, 1]).min() > 0.7


@pytest.mark.parametrize("average", [None, "power", "waveforms"])
def test_every_recording_of_the_slow_glasses_warns(real_data, average):
    for subject in range(1, 11):
        epochs = ft.datasets.ssvep_glasses(subject)
        with pytest.warns(RuntimeWarning, match=r"lies at 9\.(8[7-9]|9)") as caught:
            ft.compute_snr(epochs, tags=[10, 12], average=average)
        assert len(caught) == 1


def test_a_tag_with_a_peak_of_its_own_is_not_blamed_for_a_line_nearby():
    raw = recording(40.8, 20)
    with pytest.warns(RuntimeWarning, match="may be interference.*tolerance=0.03"):
        ft.compute_snr(raw, tags=40)
    raw.apply_function(lambda data: data + 0.2 * np.cos(80 * np.pi * raw.times), "a")
    assert ft.compute_snr(raw, tags=40).at(40, "a") > 10


def test_several_evoked_bring_one_warning():
    evoked = cut(recording(40.1, 10), 10).average()
    for job in (ft.compute_snr, ft.compute_fourier):
        with pytest.warns(RuntimeWarning, match=r"lies at 40\.(09|1)") as caught:
            job({"x": evoked, "y": evoked}, tags=40)
        assert len(caught) == 1


@pytest.mark.parametrize("seconds", [10, 60])
def test_adjoining_epochs_of_broken_cycles(seconds):
    epochs = cut(recording(37.5, seconds), 1)
    with pytest.warns(RuntimeWarning, match="whole cycles of 37.5 Hz apart") as caught:
        ft.compute_fourier(epochs, 37.5)
    assert percent_lost(caught) > 90
    phases = 2 * np.pi * 37.5 * epochs.events[:, 0] / SFREQ
    coefs = ft.compute_fourier(epochs, 37.5, reference=phases)
    assert abs(coefs.mean("epoch")[1]) == pytest.approx(1, abs=0.1)
    # A stimulus that restarts with each epoch loses nothing.
    data = epochs.get_data()
    data[1::2] *= -1
    ft.compute_fourier(mne.EpochsArray(data, epochs.info, epochs.events), 37.5)


def test_coefficients_of_many_channels_at_a_wrong_rate(real_data):
    faces = ft.datasets.fpvs_faces()
    for freqs in ([1.212, 6.06], [6.12]):
        with pytest.warns(RuntimeWarning, match=r"lies at (6\.0|5\.99)"):
            ft.compute_fourier(faces, freqs)
