"""Finding epochs that share samples, whatever was done to them."""

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import sawtooth, square

import mne_freqtag as ft
from mne_freqtag._diagnostics.overlap import find_overlap
from mne_freqtag._labels.overlap import (
    overlap_coords,
    overlaps,
    warn_if_overlapping,
    warn_of_overlap,
)
from mne_freqtag._recording.reader import Recording

INFO = mne.create_info(["O1", "Oz", "O2", "Cz"], 250.0, "eeg")


def cut(gap, seed=0, n_epochs=12, **options):
    """Cut 4-s epochs, ``gap`` samples apart, from noise with an offset and hum."""
    noise = np.random.default_rng(seed).standard_normal((4, n_epochs * gap + 1200))
    hum = 30 * np.cos(2 * np.pi * 50 * np.arange(noise.shape[1]) / 250)
    raw = mne.io.RawArray(1e-6 * (noise + hum + 500), INFO, first_samp=777)
    if "decim" in options:
        raw.filter(None, 40 / options["decim"] * 2, verbose="error")
    events = [[877 + index * gap, 0, 1] for index in range(n_epochs)]
    options = {"tmin": 0, "tmax": 4, "baseline": None, "preload": True} | options
    return mne.Epochs(raw, events, verbose="error", **options)


def spans_of(epochs, tmin=None, tmax=None):
    recording = Recording(epochs, None)
    return find_overlap(recording, recording.samples(tmin, tmax))


TREATMENTS = {
    "as cut": lambda gap: cut(gap),
    "on disk": lambda gap: cut(gap, preload=False),
    "decim": lambda gap: cut(gap, decim=2),
    "downsampled": lambda gap: cut(gap).resample(110),
    "upsampled": lambda gap: cut(gap).resample(1000),
    "baseline": lambda gap: cut(gap, baseline=(0, 0.1)),
    "detrended": lambda gap: cut(gap, detrend=1),
    "filtered": lambda gap: cut(gap).filter(1, 20),
    "narrow": lambda gap: cut(gap).filter(8, 14, method="iir"),
    "shuffled": lambda gap: cut(gap)[[7, 2, 9, 0, 3, 8, 1]],
    "joined": lambda gap: mne.concatenate_epochs(
        [cut(gap, seed, decim=5) for seed in (0, 1)]
    ),
    "joined without offset": lambda gap: mne.concatenate_epochs(
        [cut(gap), cut(gap + 7, 1)[1:]], add_offset=False
    ),
}


@pytest.mark.filterwarnings("ignore:The events passed to the Epochs constructor")
@pytest.mark.parametrize("treatment", TREATMENTS)
@pytest.mark.parametrize("gap", [209, 501, 800, 1000])
def test_overlap_is_found_and_adjoining_epochs_pass(treatment, gap, tmp_path):
    epochs = TREATMENTS[treatment](gap)
    epochs.save(tmp_path / "a-epo.fif")
    read = mne.read_epochs(tmp_path / "a-epo.fif", preload=epochs.preload)
    assert (spans_of(epochs) is not None) == (gap < 1000)
    # A file's events are checked against its samples, and a filter that was run on
    # each epoch leaves too little of a short shared end.
    if (gap, treatment) not in [(800, "filtered"), (800, "narrow")]:
        assert (spans_of(read) is not None) == (gap < 1000)


def test_the_warning_says_how_much_and_only_the_segment_counts():
    epochs = cut(500).resample(125)
    with pytest.warns(RuntimeWarning, match="12 of 12 epochs overlap.* 50% .*Cut"):
        assert warn_of_overlap(spans_of(epochs))
    assert spans_of(epochs, 1, 3) is None
    assert spans_of(epochs[::2]) is None
    assert spans_of(epochs.average()) is None


def test_an_array_shows_overlap_by_its_samples_alone():
    array = mne.EpochsArray(cut(750, detrend=1).get_data(), INFO)
    with pytest.warns(RuntimeWarning, match="12 of 12 epochs overlap.* 25%"):
        warn_of_overlap(spans_of(array))
    assert spans_of(mne.EpochsArray(cut(1000).get_data(), INFO)) is None


def test_copies_of_an_epoch_overlap():
    array = mne.EpochsArray(cut(1000).get_data(), INFO)
    for epochs in (cut(1000), array):
        with pytest.warns(RuntimeWarning, match="2 of 4 epochs overlap.* 100%"):
            warn_of_overlap(spans_of(epochs[[0, 1, 2, 1]]))
        assert overlaps(spans_of(mne.concatenate_epochs([epochs, epochs])))


@settings(max_examples=60)
@given(
    st.sampled_from([np.cos, sawtooth, square, lambda angle: np.exp(-angle / 9)]),
    st.sampled_from([1.2, 7.3, 12, 12.5]),
    st.sampled_from([0, 1e-9, 1e-3, 0.05, 1]),
    st.sampled_from([1, 3, 125, 250]),
    st.sampled_from([0, 1000, 1001]),
)
def test_arbitrary_events_raise_no_alarm(shape, freq, noise, gap, advance):
    times = (np.arange(1000) + advance * np.arange(8)[:, None, None]) / 250
    data = shape(2 * np.pi * freq * times + 0.01) * np.arange(1, 5)[:, None]
    data += noise * np.random.default_rng(gap).standard_normal(data.shape)
    events = [[index * gap, 0, 1] for index in range(8)]
    assert spans_of(mne.EpochsArray(data, INFO, np.array(events))) is None


def test_labels_follow_a_selection_and_a_stack():
    coords = overlap_coords(spans_of(cut(500)))
    values = xr.DataArray(np.zeros((12, 2)), dims=["epoch", "freq"], coords=coords)
    with pytest.warns(RuntimeWarning, match="2 of 3 epochs overlap"):
        assert warn_if_overlapping(values[[8, 0, 1]], "epoch")
    assert not warn_if_overlapping(values[::2], "epoch")
    assert not warn_if_overlapping(values, "freq")
    subjects = xr.concat([values[::2], values[1::2]], "subject", coords="all")
    assert not warn_if_overlapping(subjects, "epoch")
    assert not warn_if_overlapping(subjects.isel(epoch=0), "subject")


def test_sliding_windows_overlap():
    snr = ft.snr_over_time(cut(1000), 12, window=2, step=1)
    with pytest.warns(RuntimeWarning, match="3 of 3 windows overlap.* 50%"):
        warn_if_overlapping(snr, "time")
    assert not warn_if_overlapping(snr[..., ::2], "time")
