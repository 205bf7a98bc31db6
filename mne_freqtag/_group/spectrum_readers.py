"""Opening subjects' spectra: all labels first, and the values only when needed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._io.netcdf import read_values
from .._labels.units import channel_unit
from .._math.arrays import Array
from .._model.header import Header
from .._model.record import epoch_coords, freq_coords, units_text
from .alignment import require_same_settings
from .subjects import VALUES, Subjects, collect_sources, read_headers


@dataclass(frozen=True, eq=False)
class Reader:
    """A task that gives one spectrum's values, with NaN in its bad channels."""

    source: Array | Path
    fingerprint: int | None
    bad: Array

    def __call__(self) -> Array:
        values = self.source
        if isinstance(values, Path):
            header, values = read_values(values)
            if header.fingerprint() != self.fingerprint:
                raise ValueError(
                    f"{self.source} has changed since stack_subjects() read its "
                    "labels. Call stack_subjects() again."
                )
        return np.where(self.bad[:, None], np.nan, values) if self.bad.any() else values


def open_spectra(items: dict[Any, Any]) -> tuple[Subjects, dict[Any, Reader], str]:
    """Get the spectra's labels, tasks that read their values, and their metric."""
    sources = collect_sources(items, "Or give a DataArray or a Dataset for everyone.")
    headers = read_headers(sources)
    require_same_settings(headers)
    readers = {
        name: Reader(source, headers[name].fingerprint(), headers[name].bad)
        if isinstance(source, Path)
        else Reader(source.values, None, headers[name].bad)
        for name, source in sources.items()
    }
    subjects = {name: _labels_only(header) for name, header in headers.items()}
    return subjects, readers, next(iter(headers.values())).settings.metric


def _labels_only(header: Header) -> xr.Dataset:
    """Make a Dataset with a spectrum's labels, and NaN in place of its values."""
    settings, ch_types = header.settings, list(header.channels.values())
    units = {kind: channel_unit(kind) for kind in ch_types}
    attrs, explaining = header.metric_labels()
    amplitude_units = header.amplitude_units or units_text(
        "corrected_amplitude", settings, units
    )
    sizes = {"channel": len(ch_types), "freq": len(header.freqs)}
    coords = {
        "channel": (
            "channel",
            list(header.channels),
            {"amplitude_units": amplitude_units},
        ),
        "ch_type": ("channel", ch_types),
        **freq_coords(header.freqs, spacing=settings.spacing),
    }
    if header.epochs is not None:
        sizes = {"epoch": len(header.epochs)} | sizes
        coords = epoch_coords(header.epochs) | coords
    placeholder = np.broadcast_to(np.nan, list(sizes.values()))
    return xr.Dataset({VALUES: (list(sizes), placeholder, attrs)}, coords | explaining)
