"""The levels of a factor: their names, and the one rule for their order.

A coordinate can remember its levels in an attribute. xarray keeps that attribute
through a selection and through ``groupby``, so every subset agrees with the whole.
"""

import json
from collections.abc import Iterable
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

_Labelled = TypeVar("_Labelled", bound=xr.DataArray | xr.Dataset)

# Both attributes hold a list as JSON, which any netCDF file can store. The first sets
# the order. The second only remembers the levels that a selection leaves behind.
_ORDER, _ALL = "level_order", "all_levels"
# The levels of all of a study's factors are numbered, so that no two share a colour.
# This attribute holds the number of a factor's first level. Factors that vary within
# subjects count up from 0, and groups of subjects count down from -1, so that adding a
# participants table changes no condition's number.
_FIRST_NUMBER = "first_level_number"
# The palette's colours that remain for conditions if there are two groups.
_N_WITHIN = 8


def level_name(level: Any) -> Any:
    """Join the parts of a level that ``values.stack()`` made, as MNE's conditions."""
    return "/".join(map(str, level)) if isinstance(level, tuple) else level


def group_key(names: Iterable[Any]) -> str:
    """Find the label of the subjects' group, which a table may write in any case."""
    found = [str(name) for name in names if str(name).casefold() == "group"]
    return "group" if "group" in found or not found else found[0]


def order_attrs(levels: Iterable[Any]) -> dict[str, str]:
    """Make the attribute that fixes the order of a coordinate's levels."""
    return {_ORDER: _as_json(levels)}


def all_levels_attrs(levels: Iterable[Any]) -> dict[str, str]:
    """Make the attribute that lists all levels, and lets a selection reorder them."""
    return {_ALL: _as_json(levels)}


def numbering_attrs(first: int) -> dict[str, int]:
    """Make the attribute that gives the first level of a factor its number."""
    return {_FIRST_NUMBER: first}


def number_levels(levels: list[str], first: int) -> dict[str, int]:
    """Give each level a number of its own, counting away from zero from ``first``.

    Conditions such as "faces/upright" leave the first numbers to their parts, which
    are the levels of the factors in another stack of the same study. They do so only
    if enough colours remain.
    """
    if first < 0:
        return {level: first - index for index, level in enumerate(levels)}
    if all("/" in level for level in levels):
        n_parts = len({part for level in levels for part in level.split("/")})
        first += n_parts if first + n_parts + len(levels) <= _N_WITHIN else 0
    return {level: first + index for index, level in enumerate(levels)}


def level_numbers(coord: xr.DataArray | xr.Variable) -> dict[str, int] | None:
    """Get the number of every level, if the coordinate remembers its levels."""
    levels = all_levels(coord)
    first = coord.attrs.get(_FIRST_NUMBER, -1 if coord.dims == ("subject",) else 0)
    return None if levels is None else number_levels(levels, int(first))


def categorical_attrs(labels: Any) -> dict[str, str]:
    """Make `order_attrs` for an ordered pandas Categorical, and none for the rest."""
    dtype = labels.dtype
    is_ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
    return order_attrs(dtype.categories) if is_ordered else {}


def fixed_order(coord: xr.DataArray | xr.Variable) -> list[str] | None:
    """Get the names of the levels in their fixed order, if the coordinate has one."""
    return _read(coord, (categorical_attrs(coord) or coord.attrs).get(_ORDER))


def all_levels(coord: xr.DataArray | xr.Variable) -> list[str] | None:
    """Get the names of all levels, with those that a selection has left behind."""
    return fixed_order(coord) or _read(coord, coord.attrs.get(_ALL))


def sort_levels(levels: Iterable[Any], coord: xr.DataArray | xr.Variable) -> list[Any]:
    """Put levels of ``coord``, which are given in order of appearance, in their order.

    A fixed order comes first. Without one, the levels of single epochs are sorted,
    because trials come in a random order. Other levels stay in order of appearance.
    """
    if (order := fixed_order(coord)) is not None:
        return sorted(levels, key=lambda level: order.index(level_key(level)))
    if "epoch" in coord.dims:
        return sorted(levels, key=lambda level: (isinstance(level, str), level))
    return list(levels)


def in_level_order(values: _Labelled) -> _Labelled:
    """Undo the sorting of ``groupby`` along each dimension that has a fixed order.

    Labels that are not sorted are in an order that the user chose, and stay so.
    """
    for dim in values.dims:
        order = fixed_order(values[dim]) if dim in values.coords else None
        if order is not None and not values[dim].isnull().any():
            ranks = [order.index(level_key(label)) for label in values[dim].values]
            if ranks != sorted(ranks) and values.indexes[dim].is_monotonic_increasing:
                values = cast(_Labelled, values.isel({dim: np.argsort(ranks)}))
    return values


def level_key(level: Any) -> str:
    """Write a level as it is remembered. A missing label turns 1 into 1.0."""
    whole = isinstance(level, float | np.floating) and level.is_integer()
    return str(int(level) if whole else level)


def _as_json(levels: Iterable[Any]) -> str:
    return json.dumps([*map(level_key, levels)])


def _read(coord: xr.DataArray | xr.Variable, text: Any) -> list[str] | None:
    """Decode a list of levels, unless the labels were changed after it was written."""
    if not isinstance(text, str):
        return None
    names = json.loads(text)
    labels = pd.Series(np.ravel(coord.values), dtype=object).dropna()
    return names if set(map(level_key, labels)) <= set(names) else None
