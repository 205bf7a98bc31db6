"""A metadata table as JSON, with its types and without pickle."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from .._utils.equality import same_value
from .tagged_json import decode, encode, encode_exactly


def encode_metadata(table: pd.DataFrame) -> dict[str, Any]:
    """Describe a table in JSON types; raise if reading it back would change it."""
    encoded: dict[str, Any] = {"columns": []}
    for name, values in table.items():
        with _refusing(f"column {name!r}"):
            encoded["columns"].append(_encode_column(values))
            _require_same(values, _decode_column(encoded["columns"][-1]))
    for key, labels in (("names", table.columns), ("index", table.index)):
        with _refusing("index" if key == "index" else "column names"):
            encoded[key] = _encode_labels(labels)
            _require_same(labels, _decode_labels(encoded[key]))
    with _refusing("attrs"):
        encoded["attrs"] = encode_exactly(table.attrs)
    return encoded


def decode_metadata(encoded: dict[str, Any]) -> pd.DataFrame:
    """Undo `encode_metadata`."""
    # Format version 1 stored the name of the index separately, and had no attrs.
    index = _decode_labels({"name": encoded.get("index_name"), **encoded["index"]})
    columns = dict(enumerate(map(_decode_column, encoded["columns"])))
    table = pd.DataFrame(columns, index=pd.RangeIndex(len(index)))
    table.index, table.columns = index, _decode_labels(encoded["names"])
    table.attrs = decode(encoded.get("attrs")) or {}
    return table


@contextmanager
def _refusing(part: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, NotImplementedError, RecursionError) as error:
        raise TypeError(
            f"Cannot save the metadata {part}: {error}. Convert it to text, numbers, "
            "dates or arrays, or drop it from snr.metadata."
        ) from None


def _require_same(values: Any, back: Any) -> None:
    if values.dtype != back.dtype or not same_value(list(values), list(back)):
        raise TypeError(f"its type, {values.dtype}, would not be kept")


def _encode_labels(labels: pd.Index) -> dict[str, Any]:
    if isinstance(labels, pd.MultiIndex):
        levels = map(labels.get_level_values, range(labels.nlevels))
        return {"levels": [_encode_labels(level) for level in levels]}
    return {**_encode_column(labels), "name": encode_exactly(labels.name)}


def _decode_labels(encoded: dict[str, Any]) -> pd.Index:
    if "levels" in encoded:
        return pd.MultiIndex.from_arrays([*map(_decode_labels, encoded["levels"])])
    labels = _decode_column(encoded)
    return pd.Index(labels, dtype=labels.dtype, name=decode(encoded.get("name")))


def _encode_column(values: Any) -> dict[str, Any]:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return {
            "dtype": "category",
            "categories": _encode_column(dtype.categories),
            "ordered": bool(dtype.ordered),
            "codes": pd.Categorical(values).codes.tolist(),
        }
    cells = list(values)
    if isinstance(dtype, pd.api.extensions.ExtensionDtype):
        # Such columns yield NumPy scalars. The column's dtype already records their
        # type, so plain Python numbers are enough.
        cells = [c.item() if isinstance(c, np.number | np.bool_) else c for c in cells]
    # Only object columns are checked cell by cell. The caller checks other columns as
    # a whole, which is quicker.
    each = encode_exactly if dtype == np.dtype(object) else encode
    return {"dtype": str(dtype), "cells": [each(cell) for cell in cells]}


def _decode_column(column: dict[str, Any]) -> pd.Series:
    dtype = column["dtype"]
    if dtype == "category":
        names = _decode_column(column["categories"])
        categories = pd.Index(names, dtype=names.dtype)
        return pd.Series(
            pd.Categorical.from_codes(column["codes"], categories, column["ordered"])
        )
    # np.fromiter() keeps each array in its own cell, even if all have the same length.
    cells = pd.Series(np.fromiter(map(decode, column["cells"]), object), dtype=object)
    # "str" is the text type of pandas 3. Older versions would turn NaN into "nan".
    if dtype == "str" and not isinstance(
        pd.api.types.pandas_dtype(dtype), pd.StringDtype
    ):
        return cells
    return pd.Series(cells.tolist(), dtype=dtype) if dtype != "object" else cells
