"""A metadata table as JSON, with its types and without pickle."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set}
_FROM_TEXT: dict[str, Any] = {
    "timestamp": pd.Timestamp,
    "timedelta": pd.Timedelta,
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "complex": complex,
}


def encode_metadata(table: pd.DataFrame) -> dict[str, Any]:
    """Describe a table in JSON types; raise if it would not come back equal."""
    columns = []
    for name, values in table.items():
        try:
            columns.append(_encode_column(values))
            if not _decode_column(columns[-1]).equals(values.reset_index(drop=True)):
                raise TypeError(f"its type, {values.dtype}, would not be kept")
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"Cannot save the metadata column {name!r}: {error}. Convert it to "
                "text, numbers or dates, or drop it from snr.metadata."
            ) from None
    return {
        "columns": columns,
        "names": _encode_column(table.columns),
        "index": _encode_column(table.index),
        "index_name": _encode_cell(table.index.name),
    }


def decode_metadata(encoded: dict[str, Any]) -> pd.DataFrame:
    """Undo `encode_metadata`."""
    index = _decode_column(encoded["index"])
    columns = dict(enumerate(map(_decode_column, encoded["columns"])))
    table = pd.DataFrame(columns, index=index.index)
    table.index = pd.Index(index, name=_decode_cell(encoded["index_name"]))
    names = _decode_column(encoded["names"])
    table.columns = pd.Index(names, dtype=names.dtype)
    return table


def _encode_column(values: Any) -> dict[str, Any]:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return {
            "dtype": "category",
            "categories": _encode_column(dtype.categories),
            "ordered": bool(dtype.ordered),
            "codes": pd.Categorical(values).codes.tolist(),
        }
    return {"dtype": str(dtype), "cells": [_encode_cell(cell) for cell in values]}


def _decode_column(column: dict[str, Any]) -> pd.Series:
    dtype = column["dtype"]
    if dtype == "category":
        names = _decode_column(column["categories"])
        categories = pd.Index(names, dtype=names.dtype)
        return pd.Series(
            pd.Categorical.from_codes(column["codes"], categories, column["ordered"])
        )
    cells = pd.Series([_decode_cell(cell) for cell in column["cells"]], dtype=object)
    # "str" is the text type of pandas 3. Older versions would turn NaN into "nan".
    if dtype == "str" and not isinstance(
        pd.api.types.pandas_dtype(dtype), pd.StringDtype
    ):
        return cells
    return pd.Series(cells.tolist(), dtype=dtype) if dtype != "object" else cells


def _encode_cell(cell: Any) -> Any:
    if cell is pd.NA or cell is pd.NaT:
        return {"missing": "NA" if cell is pd.NA else "NaT"}
    if isinstance(cell, np.bool_ | np.number | np.str_):
        cell = cell.item()
    if cell is None or isinstance(cell, bool | int | float | str):
        return cell
    if isinstance(cell, pd.Timedelta | complex):
        return {type(cell).__name__.lower(): str(cell)}
    if isinstance(cell, pd.Timestamp | datetime.date | datetime.time):
        return {type(cell).__name__.lower(): cell.isoformat()}
    if isinstance(cell, pd.Interval):
        return {"interval": [*map(_encode_cell, (cell.left, cell.right)), cell.closed]}
    if isinstance(cell, dict):
        return {"dict": [_encode_cell(pair) for pair in cell.items()]}
    if type(cell).__name__ in _CONTAINERS:
        return {type(cell).__name__: [_encode_cell(item) for item in cell]}
    raise TypeError(f"it holds a {type(cell).__name__}")


def _decode_cell(cell: Any) -> Any:
    if not isinstance(cell, dict):
        return cell
    ((kind, content),) = cell.items()
    if kind == "missing":
        return pd.NA if content == "NA" else pd.NaT
    if kind in _FROM_TEXT:
        return _FROM_TEXT[kind](content)
    items = [_decode_cell(item) for item in content]
    if kind == "interval":
        return pd.Interval(*items)
    return dict(items) if kind == "dict" else _CONTAINERS[kind](items)
