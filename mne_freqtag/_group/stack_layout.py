"""Where each subject's values go in a stack."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array, mean_per_group
from .._utils.messages import warn
from .._utils.validation import list_names
from .alignment import (
    align_channels,
    find_values,
    require_alike,
    same_axis,
    shared_axis,
)
from .cells import find_cells
from .label_types import (
    cast,
    equal_labels,
    exact_dtype,
    label_values,
    missing_value,
    pool_labels,
)
from .similar_names import check_condition_names
from .subjects import Subjects

# An epoch or a cell that a subject lacks is filled with NaN. A stack in memory may hold
# at most this many bytes of such padding.
MAX_PADDING = 2**32
# Axes that follow from a sampling rate, which a file may have rounded.
_SAMPLED = ("freq", "time", "duration")


@dataclass(frozen=True)
class Placement:
    """How one subject's arrays are brought into the layout of the stack."""

    # For each position along a dimension of the stack, the matching position in the
    # subject's array, or -1 if the subject lacks it.
    sources: dict[Hashable, Array]
    # The epochs of each of the subject's cells, if they are to be averaged.
    groups: list[Array] | None = None

    def average(self, values: Array, axis: int, dtype: np.dtype[Any]) -> Array:
        """Take the mean of each cell; a flag stays set if any epoch has it."""
        assert self.groups is not None
        if dtype.kind != "b":
            return mean_per_group(values, self.groups, axis)
        flags = [values.take(rows, axis).any(axis) for rows in self.groups]
        return np.stack(flags, axis)

    def arrange(
        self, values: Array, dims: tuple[Hashable, ...], dtype: np.dtype[Any]
    ) -> Array:
        """Reorder ``values`` along the stack's ``dims``, and fill the gaps."""
        values = cast(values, dtype)
        for axis, dim in enumerate(dims):
            sources = self.sources[dim]
            if not np.array_equal(sources, np.arange(values.shape[axis])):
                values = values.take(sources, axis)
                if sources.min() < 0:
                    np.moveaxis(values, axis, 0)[sources < 0] = missing_value(dtype)
        return values


@dataclass(frozen=True)
class Layout:
    """The dimensions of a stack, and each subject's place in them.

    A stack is first filled in a flat shape: it has one row for each recording, and all
    cells of the design lie along ``epoch``. Then it is *unfolded*: a reshape, which
    copies nothing, splits the rows into subjects and sessions, and ``epoch`` into the
    factors.
    """

    # The labels of each unfolded dimension; None if it has none.
    indexes: dict[Hashable, Array | None]
    placements: dict[Any, Placement]
    # The name in ``placements`` of each row; None for a session that someone missed.
    rows: list[Any]
    # What ``subject`` and ``epoch`` unfold into, with the sizes.
    folds: dict[Hashable, dict[Hashable, int]]

    @property
    def factors(self) -> tuple[Hashable, ...]:
        """The dimensions that take the place of ``epoch``, if epochs are averaged."""
        return tuple(self.folds.get("epoch", ()))

    def shape(self, dims: tuple[Hashable, ...]) -> tuple[int, ...]:
        """Get the shape of one row of the flat stack."""
        sources = next(iter(self.placements.values())).sources
        return tuple(len(sources[dim]) for dim in dims)

    def unfold(self, dims: tuple[Hashable, ...]) -> dict[Hashable, int]:
        """Get the final sizes of a variable that has ``dims`` in each subject."""
        sizes = dict(self.folds["subject"])
        for dim, size in zip(dims, self.shape(dims), strict=True):
            sizes |= self.folds.get(dim, {dim: size})
        return sizes

    def has_gaps(self, dims: tuple[Hashable, ...]) -> bool:
        """Tell whether anyone lacks a session, or anything along ``dims``."""
        return len(self.rows) > len(self.placements) or any(
            each.sources[dim].min() < 0
            for each in self.placements.values()
            for dim in dims
        )

    def averages(self) -> bool:
        """Tell whether anyone has several epochs of a cell to average."""
        placements = self.placements.values()
        return any(len(rows) > 1 for each in placements for rows in each.groups or ())


def plan_layout(
    subjects: Subjects,
    recordings: dict[Hashable, Array],
    rows: list[Any],
    factors: list[str],
    by_trial: bool,
) -> Layout:
    """Match the labels of every dimension across subjects."""
    indexes: dict[Hashable, Array | None] = dict(recordings.items())
    folds: dict[Hashable, dict[Hashable, int]] = {"subject": _sizes(recordings)}
    sources: dict[Any, dict[Hashable, Array]] = {name: {} for name in subjects}
    groups: dict[Any, list[Array]] = {}
    for dim in next(iter(subjects.values())).dims:
        if dim == "epoch" and factors:
            levels, cells = find_cells(subjects, factors)
            indexes |= levels
            folds[dim] = _sizes(levels)
            for name, own in cells.items():
                held = np.unique(own)
                groups[name] = [np.flatnonzero(own == cell) for cell in held]
                sources[name][dim] = _invert(held, math.prod(folds[dim].values()))
            continue
        labels = {
            name: label_values(own[dim].variable) for name, own in subjects.items()
        }
        if dim == "epoch" and by_trial:
            labels = {name: np.arange(len(own)) for name, own in labels.items()}
        elif dim != "epoch" and not all(dim in own.coords for own in subjects.values()):
            require_alike(labels, _sizes_differ, f"Give {dim!r} labels, or one length.")
            indexes[dim] = None
            labels = {name: np.arange(len(own)) for name, own in labels.items()}
        index, found = _match(dim, labels, subjects)
        indexes.setdefault(dim, index)
        for name in subjects:
            sources[name][dim] = found[name]
    placements = {name: Placement(sources[name], groups.get(name)) for name in subjects}
    return Layout(indexes, placements, rows, folds)


def _sizes(levels: dict[Hashable, Array]) -> dict[Hashable, int]:
    return {dim: len(labels) for dim, labels in levels.items()}


def _sizes_differ(ours: Array, theirs: Array) -> list[str]:
    same = len(ours) == len(theirs)
    return [] if same else [f"length {len(ours)} against {len(theirs)}"]


def _match(
    dim: Hashable, labels: dict[Any, Array], subjects: Subjects
) -> tuple[Array, dict[Any, Array]]:
    """Get the labels of the stack along ``dim``, and find them in each subject's."""
    numeric = all(own.dtype.kind in "iuf" for own in labels.values())
    # A subject may lack an epoch, a channel or a condition. But all subjects must share
    # every point of a numeric axis, such as frequency or time.
    is_axis = numeric and dim not in ("epoch", "channel", "condition")
    if is_axis:
        dtype = exact_dtype(labels.values(), gaps=False)
        first, *others = (cast(own, dtype) for own in labels.values())
        if all(
            len(own) == len(first) and equal_labels(own, first).all() for own in others
        ):
            return first, dict.fromkeys(labels, np.arange(len(first)))
    index, places = pool_labels(labels)
    for name, own in places.items():
        if len(set(own)) < len(own):
            label, remedy = f"{dim} label", "Select each once."
            if dim == "epoch":
                label, remedy = "epoch number", "Pass by='trial' or by='condition'."
            raise ValueError(
                f"Subject '{name}' has the same {label} twice, so it cannot be "
                f"aligned with the others. {remedy}"
            )
    if is_axis and index.dtype.kind == "f" and np.isfinite(index).all():
        _require_one_axis(dim, labels, partial(same_axis, ragged=dim in _SAMPLED))
        _, shared = shared_axis(labels)
        return shared, {name: find_values(shared, own) for name, own in labels.items()}
    if is_axis:
        _require_one_axis(dim, labels, _same_labels)
    listed = cast(index, object).tolist()
    names = {name: [listed[place] for place in own] for name, own in places.items()}
    if dim == "channel":
        align_channels(
            {
                name: dict(
                    zip_longest(own, channel_types_of(subjects[name])[: len(own)])
                )
                for name, own in names.items()
            }
        )
    elif dim == "condition":
        check_condition_names(names)
    order = np.argsort(index) if dim == "epoch" and numeric else slice(None)
    return index[order], {
        name: _invert(own, len(index))[order] for name, own in places.items()
    }


def _invert(places: Array, size: int) -> Array:
    """Invert ``places``: give the subject's position for each of the stack's, or -1."""
    sources = np.full(size, -1)
    sources[places] = np.arange(len(places))
    return sources


def _same_labels(ours: Array, theirs: Array) -> bool:
    return len(pool_labels({0: ours, 1: theirs})[0]) == len(ours) == len(theirs)


def _require_one_axis(
    dim: Hashable, labels: dict[Any, Array], same: Callable[[Array, Array], bool]
) -> None:
    def describe(axis: Array) -> str:
        words = [f"{x:.9g}" if isinstance(x, float) else str(x) for x in axis.tolist()]
        if len(axis) <= 12:
            return ", ".join(words)
        return f"{words[0]} to {words[-1]} ({len(axis)} values)"

    def differences(ours: Array, theirs: Array) -> list[str]:
        if same(ours, theirs):
            return []
        return [f"{dim} {describe(ours)} against {describe(theirs)}"]

    require_alike(
        labels,
        differences,
        "Compute everyone's result with the same call, or keep the shared part with "
        f"sel(). If {dim} differs by design, give it common labels with "
        "assign_coords().",
    )


def channel_types_of(result: xr.Dataset) -> list[str]:
    """List the type of each channel of a result; none if it does not say."""
    return (
        result["ch_type"].values.ravel().tolist() if "ch_type" in result.coords else []
    )


def check_padding(subjects: Subjects, layout: Layout, lazy: bool) -> None:
    """Warn if matching epochs, by number or by factors, leaves a stack mostly empty."""
    counts = [own.sizes["epoch"] for own in subjects.values()]
    (n_places,) = layout.shape(("epoch",))
    if n_places <= 2 * max(counts):
        return
    filled = [(own.sources["epoch"] >= 0).mean() for own in layout.placements.values()]
    empty = 1 - np.mean(filled)
    n_bytes = len(subjects) * sum(
        math.prod(layout.shape(variable.dims)) * variable.dtype.itemsize
        for variable in next(iter(subjects.values())).data_vars.values()
    )
    cause = (
        "Epochs are matched by their original numbers, and subjects have different ones"
    )
    remedy = (
        "Pass by='condition' for each subject's mean per condition, or by='trial' to "
        "match epochs by position."
    )
    if layout.factors:
        cause = f"The levels of {list_names(layout.factors)} make many cells"
        remedy = "Use factors that are crossed, and bin a measure with pandas.cut()."
    problem = (
        f"{cause}: {n_places} in all, though nobody has more than {max(counts)} "
        f"epochs. So {empty:.0%} of the stack ({n_bytes / 1e6:,.1f} MB) is NaN"
    )
    if not lazy and empty * n_bytes > MAX_PADDING:
        raise ValueError(
            f"{problem}, above the limit of {MAX_PADDING / 2**30:g} GiB. {remedy}"
        )
    warn(f"{problem}. {remedy}")
