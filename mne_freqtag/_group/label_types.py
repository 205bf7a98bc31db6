"""Joining labels of any type, without rounding or converting any of them."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._math.arrays import Array
from .._utils.equality import same_value


def label_values(label: xr.Variable) -> Array:
    """Get labels as an array; ``values`` would drop a time zone."""
    if isinstance(label.dtype, pd.DatetimeTZDtype):
        return pd.Index(label.data).to_numpy(object)
    return label.values


def missing_value(dtype: np.dtype[Any]) -> Any:
    """Get the placeholder, such as NaN, for a value that a subject lacks."""
    special = {"b": False, "c": complex(np.nan, np.nan), "M": "NaT", "m": "NaT"}
    return special.get(dtype.kind, np.nan)


def common_dtype(dtypes: Iterable[Any], gaps: bool) -> np.dtype[Any]:
    """Find a type for everyone's values, and for NaN if there are ``gaps``."""
    dtypes = set(dtypes)
    kinds = {dtype.kind for dtype in dtypes}
    if kinds <= set("iufc"):
        floats = [float] if gaps and kinds <= set("iu") else []
        return np.result_type(*dtypes, *floats)
    if kinds in ({"M"}, {"m"}) or (kinds == {"b"} and not gaps):
        return np.result_type(*dtypes)
    return np.dtype(object)


def exact_dtype(labels: Collection[Array], gaps: bool) -> np.dtype[Any]:
    """Find a common type that rounds no label; floats would round a long ID."""
    dtype = common_dtype((own.dtype for own in labels), gaps)
    try:
        exact = all(
            equal_labels(cast(own, object), cast(cast(own, dtype), object)).all()
            for own in labels
            if own.dtype != dtype and dtype.kind != "O"
        )
    except OverflowError:  # A date beyond the range of the finest unit.
        exact = False
    return dtype if exact else np.dtype(object)


def cast(values: Array, dtype: Any) -> Array:
    """Change the type. Unlike NumPy's ``astype(object)``, this keeps times as times."""
    if values.dtype.kind in "mM" and np.dtype(dtype).kind == "O":
        return pd.Index(values.ravel()).to_numpy(object).reshape(values.shape)
    return values.astype(dtype, copy=False)


def as_text(labels: Array) -> Array:
    """Give labels NumPy's type for text, if they are all text."""
    if labels.dtype == object and all(isinstance(label, str) for label in labels.flat):
        return labels.astype(str)
    return labels


def equal_labels(ours: Array, theirs: Array) -> Array:
    """Compare labels; two missing labels are equal."""
    try:
        return np.asarray((ours == theirs) | (pd.isna(ours) & pd.isna(theirs)))
    except (TypeError, ValueError):  # Some labels are arrays, or pandas' NA.
        return np.vectorize(same_value, otypes=[bool])(ours, theirs)


def pool_labels(labels: Mapping[Any, Array]) -> tuple[Array, dict[Any, Array]]:
    """List the distinct labels in order of appearance, and index each subject's."""
    dtype = exact_dtype(labels.values(), gaps=False)
    joined = np.concatenate([cast(own, dtype) for own in labels.values()])
    keys = np.where(pd.isna(joined), np.array(None), cast(joined, object))
    seen: dict[Any, int] = {}
    try:
        places = np.array([seen.setdefault(key, len(seen)) for key in keys])
    except TypeError as error:
        raise TypeError(
            f"Labels cannot be matched ({error}). Use text, numbers or tuples."
        ) from None
    distinct = as_text(joined[np.unique(places, return_index=True)[1]])
    ends = np.cumsum([len(own) for own in labels.values()])
    return distinct, dict(zip(labels, np.split(places, ends[:-1]), strict=True))
