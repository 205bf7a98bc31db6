"""A table of participants, matched by name to the people of a stack."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._math.arrays import Array
from .._utils.validation import list_names
from .label_types import as_text, equal_labels, label_values

_ID = "participant_id"


def match_participants(
    table: Any, subjects: Array, named: bool
) -> dict[Hashable, xr.Variable]:
    """Make a coordinate of each column; ``named`` is False if people have no names."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"participants must be a pandas DataFrame, got {type(table).__name__}. "
            "Read a BIDS table with pandas.read_csv('participants.tsv', sep='\\t')."
        )
    columns = pd.Index([str(column) for column in table.columns])
    if columns.has_duplicates:
        raise ValueError(
            f"participants has {list_names(columns[columns.duplicated()])} twice among "
            "its columns. Give each column a name of its own."
        )
    table = table.set_axis(columns, axis="columns")
    if _ID in columns:
        table = table.set_index(_ID)
    wanted, listed = list(map(_as_text, subjects)), list(map(_as_text, table.index))
    # pandas numbers the rows of any table, and those numbers are nobody's name.
    numbered = table.index.name is None and table.index.dtype.kind in "iu"
    if numbered and not (named and set(wanted) == set(listed)):
        raise ValueError(
            "participants is matched by name, and its rows are only numbered. Give it "
            f"a column '{_ID}', or use set_index() on the column of names, and give "
            "the results as a dict by those names."
        )
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(listed):
        rows.setdefault(name, []).append(row)
    if missing := [name for name in wanted if name not in rows]:
        others = [name for name in rows if name not in wanted]
        raise ValueError(
            f"participants has no row for {list_names(missing)}. "
            + _advise_on_missing(missing, others)
        )
    if twice := [name for name in wanted if len(rows[name]) > 1]:
        raise ValueError(
            f"participants names {list_names(twice)} more than once. Keep one row for "
            "each person; put what changes between sessions on each session's result, "
            "with assign_coords()."
        )
    matched = table.iloc[[rows[name][0] for name in wanted]]
    return {name: _as_coord(column) for name, column in matched.items()}


def _as_text(name: Any) -> str:
    """Write a name; a blank cell turns a column of whole numbers into floats."""
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def _advise_on_missing(missing: list[str], others: list[str]) -> str:
    def plain(name: str) -> str:
        name = re.sub(r"[\W_]|^\s*(sub(j(ect)?)?|s(?=\d))", "", name.casefold())
        return re.sub(r"(?<!\d)0+(?=\d)", "", name)

    spellings = {plain(name): name for name in others}
    for name in missing:
        if alike := spellings.get(plain(name)):
            return (
                f"Is '{name}' the table's '{alike}'? Names must match exactly: change "
                "the keys of the results, or the names in the table."
            )
    unused = f" Its other rows are {list_names(others)}." if others else ""
    return f"Add one, or leave these people out.{unused}"


def _as_coord(column: pd.Series) -> xr.Variable:
    if column.dtype.kind in "mM":
        # Older xarray warns of times in any other unit.
        column = column.dt.as_unit("ns")
    values = column.to_numpy(copy=True)
    if values.dtype == object:
        values[pd.isna(values)] = np.nan
    return xr.Variable("subject", as_text(values))


def add_columns(stack: xr.Dataset, columns: dict[Hashable, xr.Variable]) -> xr.Dataset:
    """Label the people, unless a column contradicts a label that they have."""
    for name, column in columns.items():
        # A trial count is the package's to give: tests and figures read it.
        clash = name == "nave" or name in stack or name in stack.dims
        if name in stack.coords:
            held, given = stack.variables[name], label_values(column)
            if held.dims[:1] == ("subject",):
                given = given.reshape(-1, *[1] * (held.ndim - 1))
                values = label_values(held)
            else:
                values = label_values(held).reshape(-1, 1)
            clash = not (equal_labels(values, given) | pd.isna(values)).all()
        if clash:
            raise ValueError(
                f"participants has a column '{name}', and the stack uses that name for "
                "something else. Rename or drop the column."
            )
    return stack.assign_coords(
        {k: v for k, v in columns.items() if k not in stack.dims}
    )
