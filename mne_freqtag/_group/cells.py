"""The cells of a design: which epochs go with each combination of factors' levels."""

import contextlib
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import fixed_order, level_key
from .._labels.metadata_names import prefix_label, prefix_metadata
from .._labels.values import count_label
from .._math.arrays import Array
from .._utils.validation import check_size, list_names
from .label_types import label_values, pool_labels
from .similar_names import check_condition_names, check_level_names
from .subjects import Subjects

MAX_CELLS = 1_000_000


def check_by(by: Any) -> list[str]:
    """List the names in ``by``; none if epochs are not to be averaged."""
    if by is None or (isinstance(by, str) and by == "trial"):
        return []
    names = list(by) if isinstance(by, list | tuple) else [by]
    if not names or not all(isinstance(name, str) and name for name in names):
        raise ValueError(
            "by must be None, 'condition', 'trial', names for the parts of conditions "
            "such as 'category/orientation', or a list of metadata columns; "
            f"got {by!r}."
        )
    return names


def label_factors(subjects: Subjects, names: list[str]) -> tuple[Subjects, list[str]]:
    """Make each factor a coordinate on everyone's epochs, and list the factors."""
    first = next(iter(subjects.values()))
    if not names:
        return subjects, []
    if "epoch" not in first.dims:
        if set(names) <= set(first.dims):
            return subjects, []
        if "condition" not in first.dims:
            raise no_epochs(names[0], first)
        subjects = {
            name: own.swap_dims(condition="epoch") for name, own in subjects.items()
        }
    else:
        subjects = {name: _count_trials(own) for name, own in subjects.items()}
    first = next(iter(subjects.values()))
    # A metadata column may have a slash in its name.
    parts = {
        name: [name] if name in first.coords else name.split("/") for name in names
    }
    factors = [factor for name in names for factor in parts[name]]
    taken = {"", "subject", "nave", *first.dims, *first.data_vars}
    if isinstance(next(iter(subjects)), tuple):
        taken.add("session")
    for factor in factors:
        if factor in taken or (factor == "condition" and factor not in names):
            raise ValueError(
                f"by cannot make a dimension '{factor}': the name is empty, repeated "
                "or in use. Give 'condition', 'trial', or a new name for each factor."
            )
        taken.add(factor)
    for own_parts in parts.values():
        if len(own_parts) > 1:
            # Check the spelling of the whole names before they are split. MNE takes
            # "faces/upright" and "upright/faces" for one condition, and we must not.
            _find_levels(subjects, "condition")
            subjects = {
                name: _split(name, own, own_parts) for name, own in subjects.items()
            }
    return subjects, factors


def no_epochs(by: str, result: xr.Dataset) -> ValueError:
    """Make the error for results that ``by`` cannot arrange."""
    return ValueError(
        f"by={by!r} arranges the epochs, and these results have none: their "
        f"dimensions are {list_names(result.dims) or 'none'}. Leave by out, or "
        "compute them from Epochs or a list of Evoked, and do not average them."
    )


def _count_trials(own: xr.Dataset) -> xr.Dataset:
    """Count each epoch as one trial, unless it is an average with a ``nave``."""
    own = prefix_metadata(own, ["nave"])
    nave = own.coords.get("nave")
    if nave is not None and "epoch" in nave.dims and nave.dtype.kind in "iuf":
        return own
    ones = np.ones(own.sizes["epoch"], int)
    # The amplitude of a mean of complex values includes more noise if there are fewer
    # trials, so it depends on the count.
    if any(values.dtype.kind == "c" for values in own.values()):
        return own.assign_coords(nave=count_label("epoch", ones, ["fourier"]))
    return own.assign_coords(nave=("epoch", ones))


def prefix_clashing_coords(own: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Rename the coordinates that have the name of a new dimension."""
    for name in names:
        if name in own.coords:
            own = prefix_label(own, name, names)
    return own


def _split(subject: Any, own: xr.Dataset, parts: list[str]) -> xr.Dataset:
    """Give each part of the conditions, such as "faces/upright", a coordinate."""
    conditions = _levels_of(subject, own, "condition").tolist()
    tags = [str(condition).split("/") for condition in conditions]
    if odd := [
        c for c, t in zip(conditions, tags, strict=True) if len(t) != len(parts)
    ]:
        raise ValueError(
            f"by='{'/'.join(parts)}' needs conditions with {len(parts)} parts between "
            f"slashes, and subject '{subject}' has {list_names(dict.fromkeys(odd))}. "
            "Name each part in by, or select the other conditions first."
        )
    order = own["condition"].encoding.get("order", ())
    ordered = [t for c in order if len(t := str(c).split("/")) == len(parts)]
    return prefix_clashing_coords(own, parts).assign_coords(
        {
            part: (
                "epoch",
                [tag[place] for tag in tags],
                {},
                {"order": tuple(dict.fromkeys(tag[place] for tag in ordered))},
            )
            for place, part in enumerate(parts)
        }
    )


def _levels_of(subject: Any, own: xr.Dataset, factor: str) -> Array:
    """Get each epoch's level of a factor."""
    labels = own.coords.variables
    held = [key for key in labels if labels[key].dims == ("epoch",) and key != "epoch"]
    if factor not in held:
        raise ValueError(
            f"by needs a coordinate '{factor}' on the epochs alone, and subject "
            f"'{subject}' has none. Its epochs have {list_names(held) or 'no labels'}. "
            f"Add it to metadata, or assign_coords({{'{factor}': ('epoch', names)}})."
        )
    levels = label_values(own.variables[factor])
    if pd.isna(levels).any():
        raise ValueError(
            f"Some epochs of subject '{subject}' have no {factor}. Name or drop them."
        )
    return levels


def find_cells(
    subjects: Subjects, factors: list[str]
) -> tuple[dict[Hashable, Array], dict[Any, Array]]:
    """List each factor's levels, and number each epoch's cell in their crossing."""
    levels: dict[Hashable, Array] = {}
    codes = []
    for factor in factors:
        levels[factor], places = _find_levels(subjects, factor)
        codes.append(places)
    shape = [len(own) for own in levels.values()]
    remedy = "Each factor needs a few levels: bin a measure with pandas.cut()."
    check_size(shape, f"The crossing of {list_names(factors)}", remedy, MAX_CELLS)
    return levels, {
        name: np.ravel_multi_index([places[name] for places in codes], shape)
        for name in subjects
    }


def _find_levels(subjects: Subjects, factor: str) -> tuple[Array, dict[Any, Array]]:
    """List a factor's levels: conditions as in ``event_id``, and metadata sorted."""
    labels = {name: _levels_of(name, own, factor) for name, own in subjects.items()}
    levels, places = pool_labels(labels)
    listed, names = levels.tolist(), {}
    for name, own in subjects.items():
        order = own[factor].encoding.get("order", ())
        ranks = {label: rank for rank, label in enumerate(order)}
        held = [listed[place] for place in dict.fromkeys(places[name].tolist())]
        names[name] = sorted(held, key=lambda label: ranks.get(label, len(ranks)))
    wanted = list(dict.fromkeys(label for held in names.values() for label in held))
    first = next(iter(subjects.values()))
    if factor == "condition":
        check_condition_names(names)
    elif "order" not in first[factor].encoding:  # Not a part of the conditions.
        check_level_names(names, factor)
        with contextlib.suppress(TypeError):  # Text and numbers have no order.
            wanted = sorted(wanted)
        fixed = fixed_order(first[factor]) or []
        if set(map(level_key, wanted)) <= set(fixed):
            wanted.sort(key=lambda label: fixed.index(level_key(label)))
    ranks = {label: rank for rank, label in enumerate(wanted)}
    moved = np.array([ranks[label] for label in listed])
    return levels[np.argsort(moved)], {name: moved[own] for name, own in places.items()}
