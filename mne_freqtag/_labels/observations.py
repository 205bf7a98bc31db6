"""Checks of labelled values, and of the trials or subjects that they hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._math.inference.phase_statistics import MIN_OBSERVATIONS
from .._utils.messages import logger, warn
from .._utils.validation import list_names, list_numbers
from .values import describe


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
            "one from several subjects with stack_subjects(), or from an SNRSpectrum "
            "with at(freqs) or to_xarray()."
        )
    if values.dtype.kind not in "biufc":
        raise TypeError(f"values must be a DataArray of numbers, not {values.dtype}.")
    if not values.size:
        raise ValueError(f"values is empty: {dict(values.sizes)}. Check the selection.")


def check_coefficients(coefs: Any, dim: str, method: str | None) -> xr.DataArray:
    """Check complex ``coefs`` for a test's ``method``, and put ``dim`` first."""
    if not isinstance(coefs, xr.DataArray) or coefs.dtype.kind != "c":
        raise TypeError(
            "coefs must be a complex DataArray, such as compute_fourier() returns; got "
            f"{type(coefs).__name__} of {getattr(coefs, 'dtype', 'unknown type')}."
        )
    if dim not in coefs.dims:
        raise ValueError(
            f"coefs has no dimension {dim!r}. Set dim to the one among "
            f"{list_names(coefs.dims)} that holds the trials or subjects."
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
        warn_of_shared_baseline(coefs, dim)
    return coefs.transpose(dim, ...)


def warn_of_shared_baseline(values: xr.DataArray, dim: str) -> bool:
    """Warn if the observations were rescaled by one baseline, and say if so."""
    if shared := dim in describe(values).baseline_dims:
        warn(
            f"The baseline of these values is a mean over {dim!r}, so they all share "
            "its error, and a one-sample test of them is not valid. Compare the "
            "conditions or groups themselves, before rescale()."
        )
    return shared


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
    """Refuse a subject who is there twice, unless ``groups`` of labels tell them apart.

    Epochs are not checked, because each run numbers its epochs from the start. Epochs
    that overlap have a check of their own.
    """
    # After values.stack(), the subjects are a coordinate on another dimension.
    stacked = "subject" in values.coords and values["subject"].dims == (dim,)
    stacked &= dim != "subject"
    names = pd.Index(
        values["subject"].values if stacked else values.indexes.get(dim, [])
    )
    if dim == "epoch" or names.is_unique or (stacked and names.nunique() == 1):
        return
    problem = (
        f"{list_names(names[names.duplicated()].unique())} stand more than once along "
        f"{dim!r}, and a subject who counts twice makes p too small. For sessions, "
        "give stack_subjects() keys of (subject, session), and then test or average "
        "'session'. If these are different subjects, give them different names."
    )
    labels = pd.DataFrame(dict(enumerate([list(names), *groups])))
    if labels.duplicated().any() and not stacked:
        raise ValueError(problem)
    warn(problem)


def note_pooled_conditions(values: xr.DataArray, dim: str, remedy: str) -> list[str]:
    """List the conditions along ``dim`` if there are several, and log the remedy."""
    labels = values.coords.get("condition")
    if labels is None or labels.dims != (dim,) or dim == "condition":
        return []
    conditions = labels.values.astype(str)
    names = list(dict.fromkeys(conditions.tolist()))
    if len(names) < 2:
        return []
    # Where each frequency has only its own condition's trials, nothing is pooled.
    missing = np.isnan(values.transpose(dim, ...).values.real)
    if np.max(sum(~missing[conditions == name].all(axis=0) for name in names)) < 2:
        return []
    logger.info(
        f"The conditions {list_names(names)} are pooled. To keep them apart, use "
        f"{remedy}."
    )
    return names
