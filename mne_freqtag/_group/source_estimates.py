"""Source estimates as labelled arrays, so that they can be stacked."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import xarray as xr

from .alignment import require_alike

_SCALAR = (mne.SourceEstimate, mne.VolSourceEstimate, mne.MixedSourceEstimate)
_VECTOR = (
    mne.VectorSourceEstimate,
    mne.VolVectorSourceEstimate,
    mne.MixedVectorSourceEstimate,
)

# A subject's estimates by condition, which is None if they were given without one.
Estimates = dict[Any, list[Any]]


def holds_estimates(item: Any) -> bool:
    """Tell whether this is a source estimate, or a list or dict of them."""
    return any(
        isinstance(estimate, _SCALAR + _VECTOR)
        for own in _by_condition(item).values()
        for estimate in own
    )


def label_estimates(items: dict[Any, Any]) -> dict[Any, xr.DataArray]:
    """Give everyone's estimates the dims ``([condition,] vertex, freq or time)``."""
    subjects = {name: _by_condition(item) for name, item in items.items()}
    vertices: dict[Any, list[Any]] = {}
    for name, conditions in subjects.items():
        for condition, estimates in conditions.items():
            label = name if condition is None else f"{name}, {condition}"
            for estimate in estimates:
                if not isinstance(estimate, _SCALAR):
                    raise TypeError(
                        f"Subject '{label}' is {type(estimate).__name__}. Give source "
                        "estimates for everyone, with one value for each source: for "
                        "vectors, take magnitude()."
                    )
                if _differences(
                    estimate.vertices, vertices.setdefault(label, estimate.vertices)
                ):
                    raise ValueError(
                        f"The estimates of '{label}' are on different vertices. Give "
                        "the list that one call of compute_source_snr() returns."
                    )
    require_alike(
        vertices,
        _differences,
        "Morph everyone to one source space, with mne.compute_source_morph().",
    )
    return {name: _label(name, conditions) for name, conditions in subjects.items()}


def _by_condition(item: Any) -> Estimates:
    conditions = item if isinstance(item, Mapping) and item else {None: item}
    return {
        condition: list(own) if isinstance(own, list | tuple) and own else [own]
        for condition, own in conditions.items()
    }


def _differences(ours: list[Any], theirs: list[Any]) -> list[str]:
    if len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs)):
        return []
    counts = [" + ".join(str(len(part)) for part in own) for own in (ours, theirs)]
    return ["other vertices ({} against {})".format(*counts)]


def _label(name: Any, conditions: Estimates) -> xr.DataArray:
    first = next(iter(conditions.values()))
    axis, *others = (
        np.concatenate([one.times for one in own]) for own in conditions.values()
    )
    if not all(np.array_equal(axis, other) for other in others):
        raise ValueError(
            f"The conditions of '{name}' have different frequencies or times. Compute "
            "them with the same call, on segments of the same length."
        )
    # compute_source_snr gives one estimate for each frequency, and stores that
    # frequency as the estimate's only time point.
    dim, unit = ("freq", "Hz") if len(axis) == len(first) else ("time", "s")
    if dim == "freq":
        # As for sensors, the label is 1.2, and not its bin at 1.2000000000000002.
        axis = axis.round(12)
    if dim == "time" and len(first) > 1:
        raise ValueError(
            f"Subject '{name}' is a list of time courses, and a list stands for "
            "frequencies. Average them, or give a dict by condition."
        )
    spaces = first[0].vertices
    numbers = np.concatenate(spaces)
    values = xr.DataArray(
        [np.hstack([one.data for one in own]) for own in conditions.values()],
        {
            "condition": list(conditions),
            # Both hemispheres use the same vertex numbers, so a source is labelled by
            # its row in the data.
            "vertex": np.arange(len(numbers)),
            dim: (dim, axis, {"units": unit}),
            "vertex_number": ("vertex", numbers),
            "source_space": (
                "vertex",
                np.repeat(range(len(spaces)), [*map(len, spaces)]),
            ),
        },
        ("condition", "vertex", dim),
    )
    return values.isel(condition=0, drop=True) if None in conditions else values
