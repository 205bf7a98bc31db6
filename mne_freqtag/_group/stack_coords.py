"""The coordinates of a stack."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import (
    all_levels,
    all_levels_attrs,
    fixed_order,
    level_key,
    number_levels,
    numbering_attrs,
    order_attrs,
)
from .._labels.merging import MergeableLabel
from .._labels.overlap import SPAN_COORDS
from .._labels.values import names_chance_level
from .._model.header import SAME_RATE
from .label_types import (
    as_text,
    cast,
    equal_labels,
    exact_dtype,
    label_values,
    missing_value,
)
from .stack_attrs import merge_attrs
from .stack_layout import Layout, Placement
from .subjects import Subjects

_NOT_FACTORS = ("subject", "epoch", "channel", "vertex", "freq", "time", "duration")
# So few channels may be regions, which figures tell apart by colour.
_MAX_REGIONS = 7


def stack_coords(subjects: Subjects, layout: Layout) -> dict[Hashable, xr.Variable]:
    """Make every coordinate."""
    coords: dict[Hashable, xr.Variable] = {}
    for dim, index in layout.indexes.items():
        if index is not None:
            own = {n: p[dim].attrs for n, p in subjects.items() if dim in p.coords}
            coords[dim] = xr.Variable([dim], index, merge_attrs(own, subjects))
    labels = {
        name: _own_labels(own, layout.placements[name])
        for name, own in subjects.items()
    }
    for key in dict.fromkeys(key for own in labels.values() for key in own):
        if key not in coords:
            held = {name: own[key] for name, own in labels.items() if key in own}
            coords[key] = _stack_coord(key, held, layout)
            if all(isinstance(label, MergeableLabel) for label in held.values()):
                coords[key] = MergeableLabel(coords[key].dims, coords[key].data)
            attrs = {name: variable.attrs for name, variable in held.items()}
            coords[key].attrs = merge_attrs(attrs, subjects)
    return coords


def remember_levels(stack: xr.Dataset) -> None:
    """Note each factor's levels in its attributes, where a selection keeps them."""
    for key, coord in stack.coords.variables.items():
        is_dim = coord.dims == (key,)
        if key in _NOT_FACTORS or isinstance(coord, MergeableLabel):
            continue
        if not (is_dim or coord.dims == ("subject",)) or fixed_order(coord):
            continue
        labels = pd.Series(coord.values, dtype=object).dropna()
        levels = list(dict.fromkeys(map(level_key, labels)))
        if is_dim:
            coord.attrs |= all_levels_attrs(levels)
        elif 2 <= len(levels) <= max(coord.size / 2, 2):
            # With more levels than this, it is a measure or a name, and no grouping.
            coord.attrs |= order_attrs(levels)
    _number_factors(stack)


def _number_factors(stack: xr.Dataset) -> None:
    """Give the levels of each factor their own numbers, which set their colours."""
    coords = stack.coords.variables
    if "channel" in stack.indexes and stack.sizes["channel"] <= _MAX_REGIONS:
        coords["channel"].attrs |= all_levels_attrs(coords["channel"].values)
    # Conditions and `group` come first, to have the same numbers in every stack.
    order = sorted(
        coords, key=lambda key: (key != "group", key == "channel", key == "session")
    )
    within, between = 0, -1
    for key in order:
        coord = coords[key]
        if coord.dims not in ((key,), ("subject",)) or not (
            levels := all_levels(coord)
        ):
            continue
        if coord.dims == ("subject",):
            coord.attrs |= numbering_attrs(between)
            between -= len(levels)
        else:
            coord.attrs |= numbering_attrs(within)
            within = max(number_levels(levels, within).values()) + 1


def _own_labels(own: xr.Dataset, placement: Placement) -> dict[Hashable, xr.Variable]:
    """Get a subject's coordinates; for means, those that hold for a whole cell."""
    labels = {key: own.variables[key] for key in own.coords if key not in own.dims}
    groups = placement.groups
    if groups is None:
        return labels
    kept = {key: label for key, label in labels.items() if "epoch" not in label.dims}
    firsts = np.array([rows[0] for rows in groups])
    first_of_group = np.empty(own.sizes["epoch"], int)
    for rows in groups:
        first_of_group[rows] = rows[0]
    for key, label in labels.items():
        if "epoch" not in label.dims or key in SPAN_COORDS:
            continue
        values, axis = label_values(label), label.dims.index("epoch")
        if key == "nave":
            sums = [np.nansum(values.take(rows, axis), axis) for rows in groups]
            kept[key] = MergeableLabel(label.dims, np.stack(sums, axis), label.attrs)
        elif names_chance_level(key) and "origin" not in label.attrs:
            # The level of a mean is the mean of the levels.
            means = placement.average(values, axis, np.dtype(float))
            kept[key] = MergeableLabel(label.dims, means, label.attrs)
        elif equal_labels(values, values.take(first_of_group, axis)).all():
            kept[key] = label.isel(epoch=firsts)
    return kept


def _stack_coord(
    key: Hashable, held: dict[Any, xr.Variable], layout: Layout
) -> xr.Variable:
    """Stack one coordinate, and leave out the new dimensions that it ignores."""
    dims = tuple(dict.fromkeys(dim for label in held.values() for dim in label.dims))
    everyone = len(held) == len(layout.placements)
    values = [label_values(label) for label in held.values()]
    dtype = exact_dtype(values, gaps=not everyone or layout.has_gaps(dims))
    stacked = np.empty((len(layout.rows), *layout.shape(dims)), dtype)
    if len(held) < len(layout.rows):
        stacked[...] = missing_value(dtype)
    present = np.zeros(stacked.shape, bool)
    for row, name in enumerate(layout.rows):
        if name is None:
            continue
        placement = layout.placements[name]
        sizes = {dim: placement.sources[dim].max() + 1 for dim in dims}
        ones = np.ones(list(sizes.values()), bool)
        present[row] = placement.arrange(ones, dims, ones.dtype)
        if (label := held.get(name)) is not None:
            if label.dims != dims:
                label = label.set_dims(sizes | dict(label.sizes))
            stacked[row, ...] = placement.arrange(label_values(label), dims, dtype)
    if key == "ch_type":
        present &= ~pd.isna(stacked)
    unfolded = layout.unfold(dims)
    names, shape = list(unfolded), list(unfolded.values())
    stacked, present = stacked.reshape(shape), present.reshape(shape)
    if key == "nave" or "epoch" in names:
        return xr.Variable(names, stacked)
    # What a subject has in every cell, such as a group, is a label of the subject.
    cells = layout.factors or ("condition",)
    spare = [*reversed(layout.folds["subject"])]
    spare += reversed(cells) if set(names) == {*spare, *cells} else []
    for dim in spare:
        axis = names.index(dim)
        first = np.take_along_axis(stacked, present.argmax(axis, keepdims=True), axis)
        if key == "bin_freq":
            same = np.isclose(stacked, first, SAME_RATE)
        else:
            same = equal_labels(stacked, first)
        if same[present].all() and not (dim in cells and names == [dim]):
            stacked, present = first.squeeze(axis), np.asarray(present.any(axis))
            names.remove(dim)
    if everyone and present.all():
        stacked = cast(stacked, exact_dtype(values, gaps=False))
    return xr.Variable(names, as_text(stacked))
