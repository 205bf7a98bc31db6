"""One entry of a labelled result: how it is selected, and what it is called."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._labels.levels import level_name
from .._labels.results import QUESTION_DIMS
from .._math.arrays import Array

Labelled = xr.DataArray | xr.Dataset

# A result with more lines than this is too large to read, and is shortened.
MAX_LINES = 40
# No text has more lines than this, even if all of them are significant.
MAX_LISTED = 200

# After .sel(), a dimension is a scalar coordinate. Text labels and these numbers
# still say where a value is from; other numbers, such as trial counts, do not.
_NUMBERED_DIMS = ("subject", "session", "epoch", "vertex", "freq", "time", "duration")
_NOT_A_PLACE = ("ch_type", "first", "second", "method", "design", "permutations")
USUAL_UNITS = {"freq": "Hz", "time": "s", "duration": "s"}


def flat_values(variable: xr.Variable, sizes: dict[Any, int]) -> Array:
    """Copy a variable's value for each entry of the flattened dimensions ``sizes``."""
    # xarray cannot broadcast a pandas Categorical, so take its plain labels.
    return xr.Variable(variable.dims, variable.values).set_dims(sizes).values.flatten()


def entry_at(labelled: Any, dims: Sequence[Hashable], position: int) -> Any:
    """Select the entry at a position in the flattened ``dims``."""
    index = np.unravel_index(position, [labelled.sizes[dim] for dim in dims])
    unlabelled = [dim for dim in dims if dim not in labelled.coords]
    numbers = {dim: np.arange(labelled.sizes[dim]) for dim in unlabelled}
    return labelled.assign_coords(numbers).isel(dict(zip(dims, index, strict=True)))


def label_text(coord: xr.DataArray, label: Any) -> str:
    """Write one label of a coordinate, as in "Oz", "12 Hz" or "session 2"."""
    label = level_name(label)
    if isinstance(label, str):
        return label.replace(":", " × ") if coord.name == "effect" else label
    number = f"{label + 0:.6g}" if isinstance(label, float) else str(label)
    if coord.name in USUAL_UNITS:
        return f"{number} {USUAL_UNITS[str(coord.name)]}"
    unit = coord.attrs.get("units", "1")
    return f"{coord.name} {number}" + ("" if unit == "1" else f" {unit}")


def selected_labels(whole: Labelled) -> list[Hashable]:
    """List the scalar coordinates that say what was selected, such as one channel."""
    return [
        key
        for key, coord in whole.coords.items()
        if not coord.ndim
        and key not in _NOT_A_PLACE
        and (key in _NUMBERED_DIMS or isinstance(coord.item(), str | tuple))
    ]


def entry_names(
    entry: Labelled, whole: Labelled, dims: Sequence[Hashable]
) -> list[str]:
    """Name an entry of ``whole`` by its labels along ``dims``, and by any selection."""
    keys = [*selected_labels(whole), *dims]
    if "epoch" in dims and "condition" in entry.coords and "condition" not in keys:
        # An average of each condition goes by that name, and a trial by its number too.
        conditions = whole["condition"]
        is_unique = len(set(conditions.values.ravel())) == conditions.size
        place = keys.index("epoch")
        keys[place : place + is_unique] = ["condition"]
    keys.sort(key=lambda key: key not in QUESTION_DIMS)
    return [label_text(entry[key], entry[key].item()) for key in keys]


def line(names: Iterable[str | None], text: str) -> str:
    """Put the names of an entry, if it has any, before its text."""
    name = " ".join(", ".join(filter(None, names)).splitlines())
    return f"{name}: {text}" if name else text


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 test" or "1,200 tests"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
