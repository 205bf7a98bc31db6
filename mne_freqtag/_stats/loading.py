"""Turning labelled values into the plain arrays that the tests work on."""

import numpy as np
import xarray as xr

from .._math.arrays import Array


def in_double(data: Array) -> Array:
    """Copy in double precision, with NaN in both parts of what is not finite."""
    data = np.array(data, complex if data.dtype.kind == "c" else float, order="C")
    data[~np.isfinite(data)] = np.nan * (1 + 1j if data.dtype.kind == "c" else 1)
    return data


def anyone_present(data: Array) -> Array:
    """Find the observations that are in at least one test."""
    return np.flatnonzero(~np.isnan(data).all(axis=tuple(range(1, data.ndim))))


def load(values: xr.DataArray, leading: list[str]) -> Array:
    """Copy to ``(*leading, test)``."""
    data = in_double(values.transpose(*leading, ...).values)
    return data.reshape(*data.shape[: len(leading)], -1)


def _largest(data: Array) -> Array:
    """Find the largest absolute value in each test, or 0 if all are NaN."""
    rows = (np.abs(data) if data.dtype.kind == "c" else data).reshape(
        -1, data.shape[-1]
    )
    highest, lowest = (f.reduce(rows, axis=0, initial=0) for f in (np.fmax, np.fmin))
    return np.maximum(highest, -lowest)


def rounding_error(values: xr.DataArray, data: Array) -> Array:
    """Give, for each test, how far rounding can have moved ``data``.

    ``data`` were loaded from ``values``, whose type says how many digits they had. In
    double precision there is room to allow for a long chain of earlier arithmetic.
    """
    single = values.dtype in (np.float32, np.complex64)
    return (1e-6 if single else 1e-13) * _largest(data)


def zero_if_rounding(differences: Array, error: Array) -> Array:
    """Set to 0, in place, the tests whose differences are all within rounding error.

    Some effects are zero by construction, such as that of the group after each subject
    is divided by their own mean. A test of the rounding errors could be significant.
    """
    differences[..., _largest(differences) <= error] *= 0
    return differences


def without_offset(values: xr.DataArray, data: Array) -> Array:
    """Subtract a constant from each test, so that equal values become exact zeros."""
    offsets = data - np.fmax.reduce(data, axis=0)
    return zero_if_rounding(offsets, rounding_error(values, data))
