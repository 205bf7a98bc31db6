"""The values at some bins, their level of chance, and warnings of ill-placed tags."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._diagnostics.tags import warn_if_filtered
from .._labels.chance import ScaleFree
from .._labels.measures import get_measure
from .._labels.values import LEVEL_SUFFIX, level_label
from .._math.arrays import Array, nan_mean
from .._math.grid import OFF_BIN_TOLERANCE, ROUNDING, multiples_up_to
from .._math.noise import Neighborhood
from .._model.record import Record, freq_coords
from .._model.settings import Settings
from .._utils.messages import warn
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


def warn_off_bin(freqs: Array, bin_freqs: Array, spacing: float) -> None:
    offsets = np.abs(bin_freqs - freqs)
    off = offsets > OFF_BIN_TOLERANCE * spacing
    if off.any():
        worst = np.argmax(offsets)
        warn(
            f"{list_numbers(freqs[off])} Hz: not on a frequency bin. The nearest bin "
            f"to {freqs[worst]:g} Hz is {bin_freqs[worst]:.3f} Hz, an offset of "
            f"{offsets[worst]:.3f} Hz ({offsets[worst] / spacing:.2f} bins), so a "
            "response leaks into its neighbours and looks too small. Use "
            "compute_snr(inst, tags=...), which fits the FFT to whole cycles."
        )


def warn_incomplete(freqs: Array, reach_hz: float) -> None:
    """Give the reason why ``freqs``, which lack some noise bins, are NaN."""
    if not freqs.size:
        return
    low = freqs <= reach_hz
    reasons = [
        f"{list_numbers(freqs[chosen])} Hz is NaN: its noise bins would {reason}."
        for chosen, reason in (
            (low, "reach 0 Hz"),
            (~low, "pass the edge of the spectrum"),
        )
        if chosen.any()
    ]
    warn(
        f"{' '.join(reasons)} Use a narrower neighbourhood, a longer segment or a "
        "wider frequency range."
    )


def warn_crowded(
    targets: Array, others: Array, neighborhood: Neighborhood, spacing: float
) -> None:
    """Warn where one of ``others`` lies among the noise bins of a target."""
    others = np.unique(others)
    inner, outer = (
        (neighborhood.n_skip + 0.5) * spacing,
        (neighborhood.reach + 0.5) * spacing,
    )
    clashes = []
    for target in np.unique(targets):
        near = others[slice(*np.searchsorted(others, [target - outer, target + outer]))]
        near = near[np.abs(near - target) > inner]
        if near.size:
            clashes.append(f"{near[0]:g} Hz lies among the noise bins of {target:g} Hz")
    if clashes:
        more = f" (and {len(clashes) - 3} more)" if len(clashes) > 3 else ""
        warn(
            f"{'; '.join(clashes[:3])}{more}. A response there counts as noise and "
            "hides the target. Use a narrower neighbourhood or a longer segment."
        )


def warn_of_noise_bins(
    targets: Array,
    others: Array,
    neighborhood: Neighborhood,
    spacing: float,
    last_bin: int,
) -> Array:
    """Warn of ``targets`` that lack noise bins in an FFT, or have ``others`` there.

    Returns flags on the first kind.
    """
    bins = np.rint(targets / spacing)
    at_edge = (bins <= neighborhood.reach) | (bins + neighborhood.reach > last_bin)
    warn_incomplete(targets[at_edge], (neighborhood.reach + 0.5) * spacing)
    warn_crowded(targets[~at_edge], others, neighborhood, spacing)
    return at_edge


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
