"""The public functions on real KIT, CTF and Neuromag recordings.

They bring reference sensors, compensation, projectors, mixed channel types, sizes of
1e-13, and a rate that is no round number. The mains stands in for a tag.
"""

import warnings
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from meg_files import read_meg
from numpy.testing import assert_allclose, assert_array_equal
from reference import score

import mne_freqtag as ft

pytestmark = [
    pytest.mark.usefixtures("real_data"),
    # The CTF file was filtered at 45 Hz, and its hum shows all the same.
    pytest.mark.filterwarnings("ignore:50 Hz is above the low-pass"),
]


@pytest.fixture(scope="module", params=["KIT", "CTF", "Neuromag"])
def meg(request, real_data):
    """Cut each recording into epochs of two conditions, with whole cycles of a tag."""
    raw = read_meg(request.param)
    n_times, cycles = {"KIT": (250, 30), "CTF": (48, 5), "Neuromag": (210, 14)}[
        request.param
    ]
    onsets = np.arange(raw.n_times // n_times) * n_times
    events = np.column_stack(
        [raw.first_samp + onsets, 0 * onsets, np.arange(len(onsets)) % 2 + 1]
    )
    duration = n_times / raw.info["sfreq"]
    tmax = duration - 1 / raw.info["sfreq"]
    with mne.use_log_level("error"):
        epochs = mne.Epochs(raw, events, {"a": 1, "b": 2}, 0, tmax, None, preload=True)
        tag = cycles / duration
        snr = ft.compute_snr(epochs, tags=tag)
    mags = [raw.ch_names[i] for i in mne.pick_types(raw.info, "mag", ref_meg=False)]
    return SimpleNamespace(**locals())


@pytest.mark.parametrize(
    ("system", "tmax", "mains", "expected"),
    [("KIT", None, 120, 86.755), ("CTF", 0.5, 50, 32.538)],
)
def test_the_mains_has_the_snr_that_numpy_gives(system, tmax, mains, expected):
    snr = ft.compute_snr(read_meg(system), tmax=tmax, picks="mag")
    region = snr.combine_channels({"all": snr.ch_names})
    # A region is tested by the SNR of its mean power.
    test = ft.detect(region, mains)
    assert_allclose(test.statistic.item(), expected, atol=1e-3)
    assert test.p_value.item() < 0.05


def test_values_equal_numpy(meg):
    name = meg.mags[7]
    spectra = np.fft.rfft(meg.epochs.get_data(name)[:, 0]) * 2 / meg.n_times
    expected = [score(np.abs(row) ** 2, meg.cycles) for row in spectra]
    assert_allclose(meg.snr.at(meg.tag).sel(channel=name).squeeze(), expected, 1e-9)
    band = {"picks": name, "noise_band": (1.5 / meg.duration, 4.5 / meg.duration)}
    for result in (
        ft.snr_over_time(meg.epochs, meg.tag, meg.duration, **band),
        ft.snr_by_duration(meg.epochs, meg.tag, meg.duration, **band),
    ):
        assert_allclose(result.squeeze(), expected, 1e-6)
    coefs = ft.compute_fourier(meg.epochs, meg.tag, picks=name, detrend=False)
    assert coefs.units == "T"
    assert_allclose(coefs.squeeze(), spectra[:, meg.cycles], 1e-6)


def test_channels_and_the_route_through_mne(meg):
    assert not {"misc", "stim", "eog"} & set(meg.snr.get_channel_types())
    options = {"n_fft": meg.n_times, "window": "boxcar", "picks": "mag"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Zero value in spectrum")
        spectrum = meg.epochs.compute_psd("welch", **options)
    precomputed = ft.SNRSpectrum(spectrum)
    ours = meg.snr.copy().pick(meg.mags)
    assert_allclose(precomputed.at(meg.tag, meg.mags), ours.at(meg.tag), 1e-6)
    assert len(ours.average().to_data_frame()) == len(ours.freqs)


def test_a_file_keeps_the_sensors(meg, tmp_path):
    meg.snr.save(tmp_path / "a-snr.nc")
    loaded = ft.read_snr_spectrum(tmp_path / "a-snr.nc")
    assert loaded == meg.snr
    for key in ("comps", "projs", "chs"):
        assert len(loaded.info[key]) == len(meg.snr.info[key])


def test_subjects_are_stacked_and_compared(meg):
    subjects = {f"s{row}": meg.snr[[row, row + 1]] for row in range(4)}
    stack = ft.stack_subjects(subjects, by="condition").sel(
        freq=meg.tag, method="nearest"
    )
    assert stack.dims == ("subject", "condition", "channel")
    test = ft.compare(stack, correction="holm")
    assert np.isfinite(test.p_value).all()
    assert ft.grand_average(subjects).ch_names == meg.snr.ch_names


# In epochs this short the background is far from flat, which brings doubt.
@pytest.mark.filterwarnings("ignore:.*doubtful:RuntimeWarning")
def test_tests_give_a_p_at_every_sensor(meg):
    coefs = ft.compute_fourier(meg.epochs, meg.tag)
    for test in (ft.phase_test(coefs), ft.detect(meg.snr, meg.tag, method="f")):
        assert_array_equal(test.channel, meg.snr.ch_names)
        assert ((test.p_value > 0) & (test.p_value <= 1)).all()
    summed = ft.sum_harmonics(meg.snr.average(), meg.tag, picks="mag")
    assert 1e-17 < np.abs(summed.corrected_amplitude).max() < 1e-10


def test_averages_and_filters_keep_the_size_of_a_field(meg):
    plain = meg.epochs.average(meg.mags).data
    weighted = ft.weighted_average(meg.epochs, picks="mag").get_data(meg.mags)
    assert 0.3 < weighted.std() / plain.std() < 3
    spacing = 1 / meg.duration
    widths = {"peak_width": spacing, "flank_width": 2 * spacing}
    component, pattern = ft.ress(
        meg.epochs, meg.tag, flank_distance=2 * spacing, **widths
    )
    assert 1e-15 < component.get_data().std() < 1e-9
    assert pattern.ch_names == meg.snr.ch_names
    with warnings.catch_warnings():
        # These recordings are shorter than the filter.
        warnings.filterwarnings("ignore", "filter_length")
        limits = {"tmin": 0, "tmax": meg.tmax, "baseline": None, "picks": "mag"}
        gfp = ft.band_gfp(meg.raw, meg.events, {"hum": (45, 55)}, **limits).gfp
    assert gfp.units == "T²"
    assert 1e-30 < gfp.mean() < 1e-20


def test_phase_over_sensors_epochs_and_time(meg):
    coefs = ft.compute_fourier(meg.epochs, meg.tag, picks="mag", detrend=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With 16 permutations")
        clusters = ft.phase_test(coefs, correction="cluster", info=meg.raw.info, seed=0)
    for test in (clusters, ft.sequential_test(coefs)):
        assert ((test.p_value > 0) & (test.p_value <= 1)).all()
    sliding = ft.compute_fourier(
        meg.raw,
        meg.tag,
        picks="mag",
        window=meg.duration,
        step=meg.duration,
        detrend=False,
    )
    # Epochs apply projectors, which a Raw leaves as they are.
    if not meg.raw.info["projs"]:
        assert_allclose(np.abs(sliding[:, 0]).T, np.abs(coefs[..., 0]), 1e-6)


def test_figures_are_drawn(meg):
    mean = meg.snr.average()
    for figure in (
        mean.plot(show=False),
        mean.plot_topomap(meg.tag, show=False),
        ft.plot_topomap(mean.at(meg.tag), meg.epochs.info, show=False),
        ft.plot_fourier(
            ft.compute_fourier(meg.epochs, meg.tag, picks=meg.mags[0]), show=False
        ),
    ):
        assert any(ax.has_data() for ax in figure.axes)
