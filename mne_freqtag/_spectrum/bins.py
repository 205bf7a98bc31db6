"""Finding the bins of some frequencies, and their values and chance level."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._diagnostics.noise_bins import warn_crowded, warn_incomplete, warn_off_bin
from .._diagnostics.tags import warn_if_filtered
from .._labels.chance import ScaleFree
from .._labels.measures import get_measure
from .._labels.values import LEVEL_SUFFIX, level_label
from .._math.arrays import Array, nan_mean
from .._math.grid import ROUNDING, multiples_up_to
from .._model.record import Record, freq_coords
from .._model.settings import Settings
from .._utils.validation import check_positive, list_numbers


def locate(record: Record, freqs: Any, name: str = "freqs") -> tuple[Array, Array]:
    """Check frequencies, and find their bins in ``record.values``."""
    freqs = check_positive(freqs, name)
    spacing, neighborhood = record.settings.spacing, record.settings.neighborhood
    low, high = record.freqs[0], record.freqs[-1]
    outside = freqs[(freqs < low - spacing / 2) | (freqs > high + spacing / 2)]
    if outside.size:
        raise ValueError(
            f"{list_numbers(outside)} Hz is outside the spectrum, which runs from "
            f"{low:g} to {high:g} Hz. Ask for frequencies in that range, or compute "
            "the spectrum with a wider fmin and fmax."
        )
    bins = np.clip(
        record.power_bins(freqs) - neighborhood.reach, 0, len(record.freqs) - 1
    )
    warn_off_bin(freqs, record.freqs[bins], spacing)
    usable = record.usable_bins()
    if usable.any():
        incomplete = ~neighborhood.chunks(usable, bins + neighborhood.reach).all(
            axis=-1
        )
        warn_incomplete(freqs[incomplete], neighborhood.reach * spacing + spacing / 2)
    return freqs, bins


def values_at(record: Record, freqs: Any, channels: Array) -> xr.DataArray:
    """Label the values at the bins that `locate` finds."""
    freqs, bins = locate(record, freqs)
    warn_if_filtered(freqs, record.info)
    coords = freq_coords(freqs, record.freqs[bins])
    values = record.label_metric(record.take_values(channels, bins), channels, coords)
    if record.settings.null_level is not None:
        return values
    chunks = record.chunks_for(record.settings.metric, channels, bins)
    return values.assign_coords(
        level_coords(values.dims, values.data, chunks, record.settings)
    )


def level_coords(
    dims: Sequence[Hashable], values: Array, chunks: Array, settings: Settings
) -> dict[str, xr.Variable]:
    """Make the coordinate of the level, if the spectrum around ``values`` can tell it.

    ``chunks`` has the ``dims`` of ``values``, and then the bins around each.
    """
    metric, name = settings.metric, settings.metric + LEVEL_SUFFIX
    if settings.null_level is not None:
        return {name: level_label((), settings.null_level, reach=settings.reach)}
    chance = get_measure(metric).chance
    levels = chance.from_noise_bins(values, chunks, settings.scoring)
    if levels is None:
        return {}
    if isinstance(chance, ScaleFree) and "channel" not in dict(settings.averages):
        # Channels average equally many spectra, unless they are regions. Their mean
        # level is then more precise, and xarray keeps it in a mean over channels.
        levels = nan_mean(levels, dims.index("channel"))
        dims = [dim for dim in dims if dim != "channel"]
    return {name: level_label(dims, levels, reach=settings.reach)}


def tagged_freqs(record: Record, freqs: Array) -> Array:
    """List ``freqs`` and every harmonic of the tags that the record knows."""
    settings = record.settings
    top = record.freqs[-1] + (settings.neighborhood.reach + ROUNDING) * settings.spacing
    return np.concatenate([freqs, multiples_up_to(np.array(settings.tags), top)])


def locate_targets(
    record: Record, freqs: Any, name: str = "freqs"
) -> tuple[Array, Array]:
    """Do `locate`, and warn of filters and of tags among the noise bins."""
    freqs, bins = locate(record, freqs, name)
    check_targets(record, freqs, freqs)
    return freqs, bins


def check_targets(record: Record, freqs: Array, named: Array) -> None:
    """Warn of ``freqs`` that are filtered out, or crowded by tags or ``named`` ones."""
    settings = record.settings
    warn_if_filtered(freqs, record.info)
    warn_crowded(
        freqs, tagged_freqs(record, named), settings.neighborhood, settings.spacing
    )
