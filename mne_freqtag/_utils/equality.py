"""Whether two nested values, such as Infos, have the same content."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

_NUMBERS = (int, float, complex, np.number, np.bool_)
_SEQUENCES = (list, tuple, np.ndarray)


def same_value(first: Any, second: Any) -> bool:
    """Compare nested values by content.

    NaN equals NaN. A list, a tuple and an array with the same items are equal, since
    MNE may return any of these types for the same entry.
    """
    if first is second:
        return True
    first, second = _unboxed(first), _unboxed(second)

    def both(kind: Any) -> bool:
        return isinstance(first, kind) and isinstance(second, kind)

    if both(_NUMBERS):
        return bool(first == second or (first != first and second != second))
    if both(Mapping):
        return first.keys() == second.keys() and all(
            same_value(value, second[key]) for key, value in first.items()
        )
    if both(np.ndarray) and {first.dtype.kind, second.dtype.kind} <= set("biufc"):
        mask_of = np.ma.getmaskarray
        same_mask = np.array_equal(mask_of(first), mask_of(second))
        return same_mask and np.array_equal(first, second, equal_nan=True)
    if both(_SEQUENCES):
        return len(first) == len(second) and all(map(same_value, first, second))
    if sparse.issparse(first) and sparse.issparse(second):
        return first.shape == second.shape and same_value(
            sparse.find(first), sparse.find(second)
        )
    if isinstance(first, _SEQUENCES) or isinstance(second, _SEQUENCES):
        return False
    if isinstance(first, pd.DataFrame | pd.Series | pd.Index):
        return bool(first.equals(second))
    return _same_object(first, second)


def _unboxed(value: Any) -> Any:
    return value[()] if isinstance(value, np.ndarray) and not value.ndim else value


def _same_object(first: Any, second: Any) -> bool:
    """Accept objects that ``==`` finds equal; otherwise compare their pickled state."""
    # Users' own classes may raise anything.
    with suppress(Exception):
        if (first == second) is True:
            return True
    if type(first) is not type(second) or isinstance(first, str | bytes):
        return False
    with suppress(Exception):
        return same_value(first.__reduce_ex__(2), second.__reduce_ex__(2))
    return False
