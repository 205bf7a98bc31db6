"""The columns of a participants table, as coordinates of a stack."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import categorical_attrs
from .label_types import as_text, equal_labels, label_values


def _as_coord(column: pd.Series) -> xr.Variable:
    if column.dtype.kind in "mM":
        # Older xarray warns of times in any other unit.
        column = column.dt.as_unit("ns")
    values = column.to_numpy(copy=True)
    if values.dtype == object:
        values[pd.isna(values)] = np.nan
    return xr.Variable("subject", as_text(values), categorical_attrs(column))


def add_columns(stack: xr.Dataset, rows: pd.DataFrame, array_name: Any) -> xr.Dataset:
    """Label the subjects, unless a column contradicts a label that they have.

    A column that is named like the values gets the prefix ``metadata_``. If they will
    be a DataArray called ``array_name``, the column can keep its own name as well.
    """
    columns = {name: _as_coord(column) for name, column in rows.items()}
    for name in [name for name in columns if name in (array_name, *stack.data_vars)]:
        column = columns.pop(name) if name in stack.data_vars else columns[name]
        free = f"metadata_{name}"
        while free in columns or free in stack.variables:
            free = f"metadata_{free}"
        columns[free] = column
    for name, column in columns.items():
        # Tests and figures read nave as the trial count, so no column may replace it.
        clash = name == "nave" or name in stack.dims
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
