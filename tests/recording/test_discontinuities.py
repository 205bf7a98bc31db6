"""Discontinuities as each importer names them, BAD spans, and wrong inputs."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import as_epochs, cosine

import mne_freqtag as ft
from mne_freqtag._recording.reader import Recording

DISCONTINUITIES = [
    *("boundary", "Boundary", "-99", "EDGE boundary", "edge", "Comment/boundary"),
    *("New Segment/", "New Segment/boundary", "DC Correction/", "epoc", "32766"),
    *("EDGE run 2", "edge boundary"),
]


def flipped(name, onset=10.0, duration=0.0, n_times=5000):
    """Make a Raw whose 12 Hz response changes its sign at 10 s."""
    data = 1e-6 * np.random.default_rng(0).standard_normal((2, n_times))
    data += cosine(12, n_times) * np.where(np.arange(n_times) < 2500, 1, -1)
    raw = mne.io.RawArray(data, mne.create_info(2, 250.0, "eeg"), first_samp=321)
    return raw.set_annotations(mne.Annotations(onset, duration, name))


@pytest.mark.parametrize("name", DISCONTINUITIES)
@pytest.mark.parametrize(("onset", "duration"), [(10, 0), (9.998, 3), (10, np.nan)])
def test_a_discontinuity_splits_a_raw_and_costs_no_sample(name, onset, duration):
    raw = flipped(name, onset, duration)
    for analyse in (ft.compute_snr, lambda raw: ft.compute_fourier(raw, 12)):
        with pytest.raises(ValueError, match=f"discontinuity \\('{name}' at 10 s"):
            analyse(raw)
    assert ft.compute_snr(raw, tmax=10).at(12).min() > 500
    assert ft.compute_snr(raw, tmin=10).at(12).min() > 500
    snr = ft.snr_over_time(raw, 12, 4, 1)
    assert_array_equal(snr.time[np.isnan(snr[0, 0])], [9, 10, 11])


@pytest.mark.parametrize(
    ("name", "onset"),
    [
        ("New Segment/", 0),
        ("boundary", 0),
        ("boundary", 19.998),
        ("boundary_stimulus", 10),
        ("edges/left", 10),
        ("edge/left", 10),
        ("Edge_onset", 10),
        ("epoch", 10),
    ],
)
def test_what_is_no_discontinuity(name, onset):
    assert_array_equal(
        ft.compute_snr(flipped(name, onset)).get_data(),
        ft.compute_snr(flipped("face")).get_data(),
    )


def test_epochs_that_hold_a_discontinuity_warn():
    raw = flipped("boundary", n_times=8000)
    events = mne.make_fixed_length_events(raw, duration=4)
    epochs = mne.Epochs(raw, events, None, 0, 4, None, preload=True).resample(125)
    for analyse in (
        ft.compute_snr,
        lambda epochs: ft.compute_fourier(epochs, 12),
        lambda epochs: ft.ress(epochs, 12),
    ):
        with pytest.warns(RuntimeWarning, match="1 of 7 epochs.*at 2 s.*positions 2 "):
            analyse(epochs)
    ft.compute_snr(epochs, tmin=2)
    snr = ft.snr_by_duration(epochs, 12, [2, 3]).isel(channel=0, freq=0)
    assert_array_equal(np.argwhere(np.isnan(snr.values)), [[2, 1]])
    # MNE's extra end sample lies beyond the discontinuity.
    ft.compute_snr(mne.Epochs(raw, events[:1], None, 0, 10, None))


def test_band_gfp_treats_a_discontinuity_as_mne_treats_a_join():
    results = []
    for names in (["boundary"], ["BAD boundary", "EDGE boundary"]):
        raw = flipped(names, [10] * len(names), n_times=8000)
        raw[:, 2500:] = raw.get_data()[:, 2500:] + 1e-3
        events = mne.make_fixed_length_events(raw, start=1.9, duration=2)
        results.append(ft.band_gfp(raw, events, {"a": (3, 8)}, tmin=-0.5, tmax=0.5))
    assert 4 not in results[0].selection
    assert_array_equal(results[0].selection, results[1].selection)
    assert_allclose(results[0].gfp, results[1].gfp)
    # A filter that ran across the step would ring with a power of 1e-10.
    assert np.abs(results[0].gfp).max() < 1e-12


@given(
    st.lists(st.tuples(st.integers(0, 1900), st.integers(0, 90)), max_size=12),
    st.integers(1, 60),
)
def test_windows_meet_the_marks_that_a_mask_shows(marks, length):
    raw = mne.io.RawArray(np.zeros((1, 2000)), mne.create_info(1, 100.0, "eeg"), 50)
    onsets, sizes = np.reshape(marks, (-1, 2)).T
    raw.set_annotations(mne.Annotations(onsets / 100, sizes / 100, "bad_blink"))
    zeros = np.array([30, 250, 300, 1700])
    events = [[50 + zero, 0, 1] for zero in zeros]
    epochs = mne.Epochs(raw, events, None, -0.2, 2, reject_by_annotation=False)
    # Even places are samples, and odd ones the gaps between them.
    mask = np.zeros(4000, bool)
    for onset, size in marks:
        mask[2 * onset if size else 2 * onset - 1 : 2 * (onset + size) - bool(size)] = 1
    starts = np.arange(0, 160, 7)
    expected = [
        [
            mask[2 * first : 2 * (first + length) - 1].any()
            for first in zero - 20 + starts
        ]
        for zero in zeros
    ]
    actual = Recording(epochs, None).touches_bad(starts, starts + length)
    assert_array_equal(actual, expected)


def test_a_standard_error_is_refused(tmp_path):
    as_epochs().standard_error().save(tmp_path / "a-ave.fif")
    error = mne.read_evokeds(tmp_path / "a-ave.fif", 0, kind="standard_error")
    for analyse in (
        ft.compute_snr,
        lambda inst: ft.compute_fourier(inst, 12),
        lambda inst: ft.snr_over_time(inst, 12, 4),
    ):
        with pytest.raises(ValueError, match="kind 'standard_error'"):
            analyse(error)
