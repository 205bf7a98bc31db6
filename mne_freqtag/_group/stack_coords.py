"""The coordinates of a stack."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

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


def stack_coords(people: Subjects, layout: Layout) -> dict[Hashable, xr.Variable]:
    """Make every coordinate."""
    coords: dict[Hashable, xr.Variable] = {}
    for dim, index in layout.indexes.items():
        if index is not None:
            own = {n: p[dim].attrs for n, p in people.items() if dim in p.coords}
            coords[dim] = xr.Variable([dim], index, merge_attrs(own, people))
    labels = {
        name: _own_labels(own, layout.placements[name]) for name, own in people.items()
    }
    for key in dict.fromkeys(key for own in labels.values() for key in own):
        if key not in coords:
            held = {name: own[key] for name, own in labels.items() if key in own}
            coords[key] = _stack_coord(key, held, layout)
            attrs = {name: variable.attrs for name, variable in held.items()}
            coords[key].attrs = merge_attrs(attrs, people)
    return coords


def _own_labels(own: xr.Dataset, placement: Placement) -> dict[Hashable, xr.Variable]:
    """Get a person's coordinates; for means, those that hold for a whole cell."""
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
            kept[key] = xr.Variable(label.dims, np.stack(sums, axis), label.attrs)
        elif names_chance_level(key) and "origin" not in label.attrs:
            # The level of a mean is the mean of the levels.
            means = placement.average(values, axis, np.dtype(float))
            kept[key] = xr.Variable(label.dims, means, label.attrs)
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
