"""What is found out about spectra that MNE computed, and overlap in any spectrum."""

import re

import mne
import numpy as np
import pytest
from mne.time_frequency import SpectrumArray
from reference import as_epochs, as_raw, base_data, boxcar, cosine

import mne_freqtag as ft
from mne_freqtag._model.record import RESS_DESCRIPTION

PADDED = {"method": "welch", "n_per_seg": 2500}


def spectrum_of(source, **options):
    epochs = as_epochs(base_data(n_epochs=2))
    spectrum = (epochs.average() if source == "evoked" else epochs).compute_psd(
        **options
    )
    if source in ("mean", "array"):
        spectrum = spectrum.average()
    if source == "array":
        return SpectrumArray(spectrum.get_data(), spectrum.info, spectrum.freqs)
    return spectrum


@pytest.mark.parametrize("source", ["epochs", "evoked", "mean", "array"])
@pytest.mark.parametrize(
    ("options", "main_lobe"),
    [
        ({"bandwidth": 2}, 10),
        ({**PADDED, "n_fft": 5000}, 4),
        ({**PADDED, "n_fft": 10000, "window": "boxcar"}, 4),
        ({"method": "welch", "n_per_seg": 250, "n_fft": 2500}, 20),
        ({**PADDED, "n_fft": 2500, "window": "flattop"}, 5),
        ({**PADDED, "n_fft": 2500, "window": "blackmanharris"}, 4),
    ],
)
def test_wide_peaks_warn_with_a_skip_that_works(source, options, main_lobe):
    spectrum = spectrum_of(source, **options)
    with pytest.warns(RuntimeWarning, match="n_skip=") as caught:
        hidden = ft.SNRSpectrum(spectrum)
    n_skip = int(re.search(r"n_skip=(\d+)", str(caught[0].message))[1])
    assert 0.75 * main_lobe <= n_skip <= 1.4 * main_lobe
    found = ft.SNRSpectrum(spectrum, n_skip=n_skip)
    assert found.at(12).mean() > max(50, 2 * hidden.at(12).mean())


def test_mne_defaults_need_their_default_skip():
    with pytest.warns(RuntimeWarning, match="n_skip=5 "):
        ft.SNRSpectrum(spectrum_of("epochs"), n_skip=1)
    with pytest.warns(RuntimeWarning, match="n_skip=5 "):
        ft.SNRSpectrum(spectrum_of("array"))
    with pytest.warns(RuntimeWarning, match="n_skip=1 "):
        ft.SNRSpectrum(spectrum_of("epochs", method="welch"), n_skip=0)
    assert ft.SNRSpectrum(boxcar(as_epochs()), n_skip=0).at(12).min() > 100


def assert_all_is_well(epochs):
    for options in ({}, {"method": "welch"}, {"method": "welch", "window": "hann"}):
        spectrum = epochs.compute_psd(**options)
        for each in (
            spectrum,
            spectrum.average(),
            epochs.average().compute_psd(**options),
        ):
            assert not ft.SNRSpectrum(each)._record.overlaps()


@pytest.mark.parametrize("kind", ["white", "filtered", "walk", "drift", "harmonics"])
def test_good_simulated_spectra_do_not_warn(kind):
    data = base_data(n_epochs=4)
    data = {
        "filtered": lambda: mne.filter.filter_data(data, 250, 1, 30),
        "walk": lambda: data.cumsum(axis=-1),
        "drift": lambda: data + np.linspace(0, 1e-3, 2500),
        "harmonics": lambda: data + sum(cosine(1.2 * k) for k in range(1, 30)),
    }.get(kind, lambda: data)()
    epochs = as_epochs(data)
    # The events of an array can be any numbers.
    epochs.events[:, 0] = [0, 100, 200, 300]
    assert_all_is_well(epochs)


def test_good_real_spectra_do_not_warn(real_data):
    raw = ft.datasets.rest_eyes_closed(1).pick(range(0, 19, 6)).crop(0, 60)
    ft.SNRSpectrum(raw.compute_psd())
    assert_all_is_well(mne.make_fixed_length_epochs(raw, 4, preload=True))
    assert_all_is_well(ft.datasets.ssvep_exoskeleton(12).load_data().pick("Oz"))
    overlapping = mne.make_fixed_length_epochs(raw, 4, overlap=3, preload=True)
    assert ft.SNRSpectrum(overlapping.compute_psd())._record.overlaps()


@pytest.fixture
def overlapping():
    """Epochs of 4 s, one every second."""
    raw = as_raw(base_data(n_epochs=2))
    return mne.make_fixed_length_epochs(raw, 4, overlap=3, preload=True)


@pytest.mark.parametrize("route", ["fft", "multitaper", "welch"])
def test_overlap_follows_selections_and_averages(overlapping, route):
    if route == "fft":
        snr = ft.compute_snr(overlapping)
    else:
        snr = ft.SNRSpectrum(overlapping.compute_psd(route))
    assert np.allclose(np.diff(snr.at(12).overlap_start), 1)
    for chosen, shared in ((snr, True), (snr[::4], False), (snr[::3], True)):
        region = chosen.combine_channels({"all": "eeg"}).average()
        for result in (chosen, region, ft.grand_average([chosen, snr[::5]])):
            assert result._record.overlaps() is shared


def test_overlap_after_decimation_and_of_a_repeated_epoch(overlapping):
    with mne.use_log_level("error"):
        spectrum = overlapping.decimate(5).compute_psd("welch", window="boxcar", fmin=1)
    assert ft.SNRSpectrum(spectrum)._record.overlaps()
    apart = ft.compute_snr(as_epochs())
    assert "overlap_start" not in apart.at(12).coords
    assert apart[[0, 1, 0]]._record.overlaps()
    assert not apart[[0, 1, 0]][:2]._record.overlaps()


def test_the_mark_of_ress_outlasts_averages():
    snr = ft.compute_snr(as_epochs(base_data(500)))
    plain = snr.copy()
    snr.info["description"] = RESS_DESCRIPTION
    plain.info["description"] = "A subject's name"
    region = snr.combine_channels({"all": "eeg"})
    joined = plain.copy().add_channels([region], force_update_info=True)
    for result in (snr[0].average(), region, joined, ft.grand_average([plain, snr])):
        assert result.info["description"] == RESS_DESCRIPTION
    assert ft.grand_average([plain]).info["description"] is None


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_band_is_found_under_many_harmonics(seed):
    epochs = ft.simulate_tagged_epochs(
        1.2,
        amplitudes=[4e-6] * 25,
        n_epochs=6,
        ch_names=["O1", "Oz", "O2", "Cz"],
        seed=seed,
    )
    ft.SNRSpectrum(epochs.compute_psd(fmin=1, fmax=40))
    with pytest.warns(RuntimeWarning, match="n_skip=13"):
        ft.SNRSpectrum(epochs.compute_psd(bandwidth=2, fmin=1, fmax=40))


@pytest.mark.parametrize(("seed", "fmin", "fmax"), [(32, 8, 16), (1, 0, 45)])
def test_the_distance_between_peaks_is_no_bandwidth(seed, fmin, fmax):
    epochs = ft.simulate_tagged_epochs(
        [1.2, 6],
        amplitudes=[4e-6] * 8,
        n_epochs=2 + seed % 4,
        duration=10 if seed == 1 else 20,
        ch_names=["O1", "Oz"][: 1 + seed % 4],
        seed=seed,
    )
    snr = ft.SNRSpectrum(epochs.compute_psd(fmin=fmin, fmax=fmax))
    assert snr.at(12).mean() > 1
