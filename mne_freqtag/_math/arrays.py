"""Array types, and reductions that pass over NaN without a warning."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Axis = int | tuple[int, ...]


def nan_mean(values: Array, axis: Axis = 0) -> Array:
    """Take the mean of what is not NaN; NaN where nothing is left."""
    mean = np.asarray(values.mean(axis=axis))
    if not np.isnan(mean).any():
        return mean
    present = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.sum(values, axis=axis, where=present) / present.sum(axis=axis)


def nan_std(values: Array) -> Array:
    """Take the sample SD (ddof 1) along axis 0; NaN with fewer than two values."""
    present = ~np.isnan(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = values - nan_mean(values)
        np.square(squares, out=squares)
        degrees = np.maximum(present.sum(axis=0) - 1, 0)
        return np.sqrt(np.sum(squares, axis=0, where=present) / degrees)


def nan_median(values: Array) -> Array:
    """Take the median along axis 0 of what is not NaN."""
    empty = np.isnan(values).all(axis=0)
    return np.where(empty, np.nan, np.nanmedian(np.where(empty, 0, values), axis=0))


def window_sums(values: Array, width: int) -> Array:
    """Sum every run of ``width`` consecutive entries along axis 0.

    Runs of 1, 2, 4, ... entries are built by doubling. Nothing is ever subtracted,
    so a huge value or a NaN touches only the runs that contain it.
    """
    n_runs = len(values) - width + 1
    total = None
    covered, span = 0, 1
    while True:
        if width & span:
            part = values[covered : covered + n_runs]
            total = part if total is None else total + part
            covered += span
            if covered == width:
                return total
        values = values[:-span] + values[span:]
        span *= 2
