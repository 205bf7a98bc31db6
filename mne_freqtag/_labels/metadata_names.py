"""Renaming the metadata columns whose names a result needs for itself."""

from collections.abc import Collection
from typing import Any, TypeVar

import xarray as xr

_Labelled = TypeVar("_Labelled", xr.DataArray, xr.Dataset)

# A metadata column with one of these names always gets the prefix. Do not add to this
# list, because that would rename columns in users' programs. A new result calls
# `prefix_metadata` for the names that it needs.
RESERVED_NAMES = {
    *("subject", "epoch", "channel", "freq", "time", "duration", "band"),
    *("condition", "ch_type", "bin_freq", "n_subjects", "n_noise_bins"),
    *("statistic", "p_value", "p_uncorrected", "fourier"),
    *("snr", "amplitude_snr", "corrected_amplitude", "zscore"),
    *("doubtful", "overlap_start", "overlap_stop"),
}


def prefix_metadata(values: _Labelled, names: Collection[Any]) -> _Labelled:
    """Prefix with ``metadata_`` the columns of metadata that have one of ``names``."""
    for name in names:
        label = values.coords.get(name)
        if label is not None and label.attrs.get("origin") == "metadata":
            values = prefix_label(values, name, names)
    return values


def prefix_label(values: _Labelled, name: Any, wanted: Collection[Any]) -> _Labelled:
    """Move a coordinate to a ``metadata_`` name that is free, and not ``wanted``."""
    label = values.coords[name].variable
    taken = {*wanted, *values.coords, *getattr(values, "data_vars", ())}
    free = f"metadata_{name}"
    while free in taken and not label.equals(values.coords.get(free)):
        free = f"metadata_{free}"
    return values.drop_vars(name).assign_coords({free: label})
