"""Labels that say which epochs share samples, and so are not independent.

*Spans* are an array ``(epoch, 2)``: where the analysed segment of each epoch starts
and stops, in seconds on one clock. Any selection of its rows is valid too. None stands
for epochs that share nothing.
"""

from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._utils.messages import warn

SPAN_COORDS = ("overlap_start", "overlap_stop")

# Sharing this fraction of a segment with each neighbour turns a 5% level into 5.3%.
NEGLIGIBLE_OVERLAP = 0.01


def overlaps(spans: Array | None) -> bool:
    """Tell whether any of these epochs share samples."""
    return spans is not None and bool(_shared_fractions(spans).any())


def overlap_coords(spans: Array | None) -> dict[str, Any]:
    """Make the coordinates on ``epoch`` that `warn_if_overlapping` reads."""
    if spans is None:
        return {}
    return {
        name: ("epoch", edge.copy(), {"units": "s"})
        for name, edge in zip(SPAN_COORDS, spans.T, strict=True)
    }


def warn_of_overlap(spans: Array | None, what: str = "epochs") -> bool:
    """Warn if epochs share samples, and tell whether they do.

    Leading axes of ``spans``, such as subjects, hold separate recordings.
    """
    if spans is None or not (shared := _shared_fractions(spans)).any():
        return False
    remedy = {
        "epochs": "Cut epochs that do not overlap (one per stimulation sequence, not "
        "one per stimulus), or narrow tmin and tmax.",
        "windows": "Use a step at least as long as the window.",
    }[what]
    warn(
        f"{np.count_nonzero(shared)} of {np.isfinite(spans[..., 0]).sum()} {what} "
        f"overlap in time, by up to {shared.max():.0%} of the analysed "
        "segment. They share their noise, yet count as independent here, so noise can "
        f"pass for a response: p-values and intervals come out too small. {remedy}"
    )
    return True


def warn_if_overlapping(values: xr.DataArray | xr.Dataset, dim: Any = "epoch") -> bool:
    """Warn if the entries along ``dim`` share samples, and tell whether they do."""
    if dim == "time" and "window" in values.attrs and dim in values.coords:
        edges = np.array([-0.5, 0.5]) * values.attrs["window"]
        return warn_of_overlap(values[dim].values.reshape(-1, 1) + edges, "windows")
    if not all(name in values.coords for name in SPAN_COORDS):
        return False
    start, stop = (values.coords[name].variable for name in SPAN_COORDS)
    if dim != "epoch" and ("epoch" in values.dims or dim == "subject"):
        return False
    if dim not in start.dims or start.dims != stop.dims:
        return False
    spans = [edge.transpose(..., dim).values for edge in (start, stop)]
    return warn_of_overlap(np.stack(spans, axis=-1).astype(float))


def _shared_fractions(spans: Array) -> Array:
    """Get the fraction of each span that a neighbour shares, in order of time."""
    order = np.argsort(spans[..., :1], axis=-2)
    starts, stops = np.moveaxis(np.take_along_axis(spans, order, axis=-2), -1, 0)
    with_next = (stops[..., :-1] - starts[..., 1:]) / (stops - starts)[..., :-1]
    with_next = np.where(with_next > NEGLIGIBLE_OVERLAP, with_next, 0)
    shared = np.zeros(starts.shape)
    shared[..., 1:] = with_next
    shared[..., :-1] = np.maximum(shared[..., :-1], with_next)
    return shared
