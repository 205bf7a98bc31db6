"""Python values as JSON, with their types and without pickle.

Numbers, text, booleans and None are written as plain JSON. Any other value becomes an
object with one key, its tag, which says how to read the content.
"""

import base64
import datetime
import decimal
import json
import pathlib
from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF
from scipy import sparse

from .._utils.equality import same_value

_COLLECTIONS: dict[str, Any] = {
    kind.__name__: kind for kind in (list, tuple, set, frozenset)
}
# For each tag: the type, and the functions that convert it to text and back. A subclass
# must come before its parent class.
_AS_TEXT: dict[str, tuple[Any, Callable[[Any], str], Callable[[str], Any]]] = {
    "timestamp": (pd.Timestamp, pd.Timestamp.isoformat, pd.Timestamp),
    "timedelta": (pd.Timedelta, str, pd.Timedelta),
    **{
        kind.__name__: (kind, kind.isoformat, kind.fromisoformat)
        for kind in (datetime.datetime, datetime.date, datetime.time)
    },
    "complex": (complex, str, complex),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "path": (pathlib.Path, str, pathlib.Path),
    "bytes": (bytes, lambda raw: base64.b64encode(raw).decode(), base64.b64decode),
}
# For each tag: the function that rebuilds the value from its parts.
_FROM_PARTS: dict[str, Callable[..., Any]] = {
    "dict": lambda *pairs: dict(pairs),
    "duration": datetime.timedelta,
    "interval": pd.Interval,
    "period": lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    "scalar": lambda array: array[()],
    "transform": lambda *parts: mne.transforms.Transform(*parts),
    "fiff": lambda name, number: FIFF[name] if FIFF.get(name) == number else number,
    "sparse": lambda kind, layout, shape, rows, columns, data: (
        sparse.coo_array if kind == "array" else sparse.coo_matrix
    )((data, (rows, columns)), shape=shape).asformat(layout),
}
# NumPy's kinds of array whose items need tags: complex numbers, bytes and objects.
_TAGGED_KINDS = "cSO"
# MNE's constants are numbers that print their names.
_CONSTANT = type(FIFF.FIFFV_EEG_CH)


def encode_exactly(value: Any) -> Any:
    """Encode a value, and raise TypeError unless decoding gives an equal value."""
    try:
        encoded = encode(value)
        kept = same_value(value, decode(json.loads(json.dumps(encoded))))
    except (ValueError, RecursionError) as error:
        raise TypeError(error) from None
    if not kept:
        raise TypeError("it would not come back equal")
    return encoded


def encode(value: Any) -> Any:
    """Describe a value in JSON types; raise TypeError for an unsupported type."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if value is pd.NA or value is pd.NaT:
        return {"missing": "NA" if value is pd.NA else "NaT"}
    if isinstance(value, np.str_):
        return str(value)
    if type(value) is np.ndarray:
        return {"array": _encode_array(value)}
    if parts := _take_apart(value):
        tag, items = parts
        return {tag: [encode(item) for item in items]}
    if isinstance(value, dict):
        return {"map": {key: encode(item) for key, item in value.items()}}
    for tag, (kind, to_text, _) in _AS_TEXT.items():
        if isinstance(value, kind):
            return {tag: to_text(value)}
    for kind in (int, float, str):  # A subclass, such as an enumeration.
        if isinstance(value, kind) and kind(value) == value:
            return kind(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def _take_apart(value: Any) -> tuple[str, Any] | None:
    if isinstance(value, _CONSTANT):
        return "fiff", (str(value).partition("(")[2].rstrip(")"), int(value))
    if isinstance(value, np.generic):
        return "scalar", (np.asarray(value),)
    if isinstance(value, mne.transforms.Transform):
        return "transform", (value["from"], value["to"], value["trans"])
    # This comes before the check for dicts, as SciPy's DOK format is a kind of dict.
    if sparse.issparse(value) and value.ndim == 2:
        kind = "matrix" if sparse.isspmatrix(value) else "array"
        cells = value.tocoo()
        where = (cells.row, cells.col)
        return "sparse", (kind, value.format, value.shape, *where, cells.data)
    if isinstance(value, dict):
        plain = all(isinstance(key, str) for key in value)
        return None if plain else ("dict", value.items())
    for tag, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            return tag, value
    if type(value) is datetime.timedelta:
        return "duration", (value.days, value.seconds, value.microseconds)
    if isinstance(value, pd.Interval):
        return "interval", (value.left, value.right, value.closed)
    if isinstance(value, pd.Period):
        return "period", (value.ordinal, value.freqstr)
    return None


def _encode_array(array: Any) -> list[Any]:
    if array.dtype.kind == "T":  # NumPy 1 cannot read NumPy 2's StringDType.
        array = array.astype(object)
    dtype, flat = array.dtype, array.ravel()
    # Structured arrays and numbers beyond double precision have no form in JSON.
    if dtype.kind == "V" or dtype.char in "gG":
        raise TypeError(f"it holds NumPy values of type {dtype}")
    items = (flat.astype(np.int64) if dtype.kind in "mM" else flat).tolist()
    if dtype.kind in _TAGGED_KINDS:
        items = [encode(item) for item in items]
    return [dtype.str, list(array.shape), items]


def decode(encoded: Any) -> Any:
    """Undo `encode`."""
    if not isinstance(encoded, dict):
        return encoded
    ((tag, content),) = encoded.items()
    if tag == "missing":
        return pd.NA if content == "NA" else pd.NaT
    if tag == "map":
        return {key: decode(item) for key, item in content.items()}
    if tag == "array":
        dtype, shape, items = content
        if np.dtype(dtype).kind in _TAGGED_KINDS:
            items = [decode(item) for item in items]
        return np.fromiter(items, dtype, len(items)).reshape(shape)
    if tag in _AS_TEXT:
        return _AS_TEXT[tag][2](content)
    items = [decode(item) for item in content]
    return _COLLECTIONS[tag](items) if tag in _COLLECTIONS else _FROM_PARTS[tag](*items)
