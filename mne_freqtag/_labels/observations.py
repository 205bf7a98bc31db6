"""Checks of labelled values, and of the trials or people that they hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._math.inference.phase_statistics import MIN_OBSERVATIONS
from .._utils.messages import warn
from .._utils.validation import list_names, list_numbers


def check_array(values: Any) -> None:
    """Raise unless ``values`` is a DataArray that holds some numbers."""
    if isinstance(values, xr.Dataset):
        raise TypeError(
            "values is a Dataset. Choose one of its variables, as values[name], from "
            f"{list_names(values.data_vars)}."
        )
    if not isinstance(values, xr.DataArray):
        raise TypeError(
            f"values must be a DataArray of numbers; got {type(values).__name__}. Make "
            "one from several people with stack_subjects(), or from an SNRSpectrum "
            "with at(freqs) or to_xarray()."
        )
    if values.dtype.kind not in "biufc":
        raise TypeError(f"values must be a DataArray of numbers, not {values.dtype}.")
    if not values.size:
        raise ValueError(f"values is empty: {dict(values.sizes)}. Check the selection.")


def check_coefficients(coefs: Any, dim: str, method: str | None) -> xr.DataArray:
    """Return complex ``coefs`` with ``dim`` first; no ``method`` needs only one."""
    if not isinstance(coefs, xr.DataArray) or coefs.dtype.kind != "c":
        raise TypeError(
            "coefs must be a complex DataArray, such as compute_fourier() returns; got "
            f"{type(coefs).__name__} of {getattr(coefs, 'dtype', 'unknown type')}."
        )
    if dim not in coefs.dims:
        raise ValueError(
            f"coefs has no dimension {dim!r}. Set dim to the one among "
            f"{list_names(coefs.dims)} that holds the trials or people."
        )
    if method is not None and coefs.sizes[dim] < MIN_OBSERVATIONS[method]:
        raise ValueError(
            f"{method!r} needs at least {MIN_OBSERVATIONS[method]} observations along "
            f"{dim!r}, got {coefs.sizes[dim]}. Select more."
        )
    if not coefs.sizes[dim]:
        raise ValueError(f"coefs is empty along {dim!r}. Select at least one entry.")
    if method is not None:
        check_counted_once(coefs, dim)
        _warn_of_mixed_rates(coefs, dim)
    return coefs.transpose(dim, ...)


def _warn_of_mixed_rates(coefs: xr.DataArray, dim: str) -> None:
    freqs = coefs.coords.get("freq")
    if dim == "freq" or freqs is None or dim not in freqs.dims:
        return
    # The delivered rates of one tag differ between subjects by far less than 1%.
    if freqs.dtype.kind in "iuf" and (freqs.max(dim) > 1.01 * freqs.min(dim)).any():
        warn(
            f"The entries along {dim!r} are at different frequencies "
            f"({list_numbers(np.unique(freqs))} Hz). The brain's delay gives each rate "
            "another phase, so they partly cancel. Take each rate on its own, as in "
            "coefs.groupby(column).map(ft.phase_test), and average the results."
        )


def check_counted_once(
    values: xr.DataArray, dim: str, groups: Sequence[Any] = ()
) -> None:
    """Refuse a person who is there twice, unless ``groups`` of labels tell them apart.

    Trials are exempt: each run numbers its own, and their overlap has its own check.
    """
    # After values.stack(), the people are a coordinate on another dimension.
    stacked = "subject" in values.coords and values["subject"].dims == (dim,)
    stacked &= dim != "subject"
    names = pd.Index(
        values["subject"].values if stacked else values.indexes.get(dim, [])
    )
    if dim == "epoch" or names.is_unique or (stacked and names.nunique() == 1):
        return
    problem = (
        f"{list_names(names[names.duplicated()].unique())} stand more than once along "
        f"{dim!r}, and a person who counts twice makes p too small. For sessions, "
        "give stack_subjects() keys of (person, session), and then test or average "
        "'session'. If these are different people, give them different names."
    )
    labels = pd.DataFrame(dict(enumerate([list(names), *groups])))
    if labels.duplicated().any() and not stacked:
        raise ValueError(problem)
    warn(problem)
