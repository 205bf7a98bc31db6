"""Array types, and reductions that ignore NaN without a warning."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Axis = int | tuple[int, ...]

_CACHE_LINE, _HUGE_PAGE = 64, 2**21


def nan_mean(values: Array, axis: Axis = 0) -> Array:
    """Take the mean of what is not NaN; NaN where nothing is left."""
    mean = np.asarray(values.mean(axis=axis))
    if not np.isnan(mean).any():
        return mean
    present = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.sum(values, axis=axis, where=present) / present.sum(axis=axis)


def mean_per_group(values: Array, groups: Sequence[Array], axis: int = 0) -> Array:
    """Average each group of positions along ``axis``, leaving NaN out.

    The whole package uses this for the mean over each condition's epochs.
    An empty group gives NaN.
    """
    if all(len(rows) == 1 for rows in groups):
        return values.take(np.concatenate(groups), axis)
    nothing = np.full(np.delete(values.shape, axis), np.nan)
    means = [
        nan_mean(values.take(rows, axis), axis) if len(rows) else nothing
        for rows in groups
    ]
    return np.stack(means, axis)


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


def window_sums(values: Array, width: int, scratch: Array | None = None) -> Array:
    """Sum every run of ``width`` consecutive entries along axis 0.

    The runs grow by doubling, along the binary digits of ``width``. Nothing is ever
    subtracted, so a huge value or a NaN touches only the runs that contain it.
    ``scratch`` holds two arrays shaped like ``values``, for intermediate results.
    """
    sums, span = values, 1
    for turn, digit in enumerate(f"{width:b}"[1:]):
        out = None if scratch is None else scratch[turn % 2, : len(sums) - span]
        sums = np.add(sums[:-span], sums[span:], out=out)
        span *= 2
        if digit == "1":
            sums = sums[:-1]
            sums += values[span:]
            span += 1
    return sums


def aligned_empty(shape: tuple[int, ...]) -> Array:
    """Allocate floats that start on a cache line, which makes vector writes fastest.

    A large array is aligned to huge pages (2 MiB) instead. Otherwise its two ends would
    need many small pages, whose page faults add about half to the time of an SNR.
    """
    size = math.prod(shape)
    unit = (_HUGE_PAGE if 8 * size >= 2 * _HUGE_PAGE else _CACHE_LINE) // 8
    memory = np.empty(size + unit + -size % unit)
    first = -(memory.ctypes.data // 8) % unit
    return memory[first : first + size].reshape(shape)


def spread_indices(length: int, count: int) -> Array:
    """Choose up to ``count`` indices, evenly from first to last."""
    return np.linspace(0, length - 1, min(count, length)).astype(int)
