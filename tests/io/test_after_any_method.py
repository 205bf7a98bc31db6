"""A spectrum reads back whole after any of the container's methods, in any order."""

import inspect

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import as_epochs, base_data
from saved_spectra import rich_snr, round_trip

import mne_freqtag as ft
from mne_freqtag._labels.measures import METRICS


def short(seed=0):
    return as_epochs(base_data(250, seed=seed))


SOURCES = {
    "epochs": lambda metric: rich_snr(metric=metric),
    "evoked": lambda metric: ft.compute_snr(short().average(), metric=metric),
    "conditions": lambda metric: ft.compute_snr(
        short().average(by_event_type=True), metric=metric
    ),
    "welch": lambda metric: ft.SNRSpectrum(short().compute_psd("welch"), metric=metric),
    "subjects": lambda metric: ft.grand_average(
        [ft.compute_snr(short(seed), metric=metric) for seed in (0, 1)]
    ),
}
ON_EPOCHS = {
    "mean": lambda snr: snr.average(),
    "median": lambda snr: snr.average("median"),
    "maximum": lambda snr: snr.average(lambda values: values.max(axis=0)),
    "one": lambda snr: snr[-1],
    "twice": lambda snr: snr[[0, 0]],
    "condition": lambda snr: snr[[*snr.event_id][-1]],
}
METHODS = ON_EPOCHS | {
    "crop": lambda snr: snr.crop(snr.freqs[len(snr.freqs) // 2]),
    "one bin": lambda snr: snr.crop(snr.freqs[-1]),
    "pool": lambda snr: snr.as_metric("corrected_amplitude"),
    "amplitude": lambda snr: snr.as_metric("amplitude"),
    "pick": lambda snr: snr.pick([-1]),
    "reorder": lambda snr: snr.reorder_channels(snr.ch_names[::-1]),
    "rename": lambda snr: snr.rename_channels(lambda name: f"{name} ü"),
    "regions": lambda snr: snr.combine_channels({"all": snr.ch_names}),
    "add": lambda snr: snr.add_channels([snr.copy().rename_channels("+{}".format)]),
}


def public_state(snr):
    """Get every property; those of epochs are absent from an average."""
    members = inspect.getmembers_static(type(snr))
    names = [name for name, member in members if isinstance(member, property)]
    return {name: getattr(snr, name, "absent") for name in names}


@pytest.mark.filterwarnings("ignore::RuntimeWarning:mne_freqtag")
@settings(max_examples=15)
@given(
    source=st.sampled_from(list(SOURCES)),
    metric=st.sampled_from(METRICS),
    methods=st.lists(st.sampled_from(list(METHODS)), max_size=4, unique=True),
)
def test_whatever_the_methods_make_reads_back(
    tmp_path_factory, source, metric, methods
):
    snr = SOURCES[source](metric)
    for name in methods:
        if name not in ON_EPOCHS or snr.data.ndim == 3:
            snr = METHODS[name](snr)
    back = round_trip(snr, tmp_path_factory.mktemp("saved"))
    assert back == snr
    assert back._repr_html_() == snr._repr_html_()
    xr.testing.assert_identical(back.to_xarray(exclude=()), snr.to_xarray(exclude=()))
    ours, theirs = public_state(back), public_state(snr)
    assert not mne.utils.object_diff(ours.pop("info"), theirs.pop("info"))
    if isinstance(theirs["metadata"], pd.DataFrame):
        pd.testing.assert_frame_equal(ours.pop("metadata"), theirs.pop("metadata"))
    np.testing.assert_equal(ours, theirs)
