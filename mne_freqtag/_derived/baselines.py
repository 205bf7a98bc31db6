"""Finding the baseline of ``rescale`` among the values, and taking its mean."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.modes import MEAN_OF_SEVERAL, ONE_VALUE, OWN_MEAN
from .._model.channels import single_type
from .._utils.validation import check_number, list_names

# A time this close to an end of the window, in seconds, is inside it.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Baseline:
    """The entries of an array that form its baseline."""

    # What to call the baseline in a label, such as "neutral".
    name: str
    # The dimensions that it is a mean over.
    dims: tuple[Hashable, ...]
    # Flags the entries of the baseline.
    chosen: xr.Variable
    # Whether those entries are then left out of the result.
    is_left_out: bool = False

    @property
    def size(self) -> int:
        """The largest number of entries that one mean is taken over."""
        return int(self.chosen.sum(self.dims).max())

    @property
    def kind(self) -> str:
        """The kind of baseline, which decides whether a mode is biased."""
        if self.chosen.all():
            return OWN_MEAN
        return ONE_VALUE if self.size == 1 else MEAN_OF_SEVERAL

    def mean_and_sd(self, values: xr.Variable) -> tuple[xr.Variable, xr.Variable]:
        """Take the mean and the SD (ddof 1), leaving NaN out; NaN if too few remain."""
        if self.chosen.ndim == 1:
            entries = values.isel({self.dims[0]: np.flatnonzero(self.chosen)})
        else:
            entries = values.where(self.chosen)
        # Dividing by NaN, unlike dividing by zero, brings no warning from NumPy.
        count = entries.notnull().sum(self.dims)
        mean = entries.fillna(0).sum(self.dims) / count.where(count > 0)
        squares = (abs(entries - mean) ** 2).fillna(0).sum(self.dims)
        return mean, (squares / (count - 1).where(count > 1)) ** 0.5

    def leave_out(self, values: xr.DataArray) -> xr.DataArray:
        """Drop the baseline's entries or, if they are no whole rows, make them NaN."""
        if not self.is_left_out:
            return values
        if self.chosen.ndim == 1:
            return values.isel({self.dims[0]: np.flatnonzero(~self.chosen)})
        return values.copy(data=values.variable.where(~self.chosen).data)


def find_baseline(values: xr.DataArray, baseline: Any) -> Baseline:
    """Read the argument ``baseline`` in any of its three forms."""
    names = [baseline] if isinstance(baseline, str) else baseline
    is_list = isinstance(names, list | tuple | np.ndarray) and np.ndim(names) == 1
    if isinstance(baseline, Mapping) and baseline:
        found = _by_labels(values, baseline)
    elif is_list and len(names) and all(isinstance(name, str) for name in names):
        found = _by_dimensions(values, list(names))
    elif is_list and len(names) == 2:
        found = _by_window(values, *names)
    else:
        raise TypeError(
            "baseline must be a time window such as (None, 0), a dict of labels such "
            "as {'condition': 'neutral'}, or the name of a dimension; got "
            f"{baseline!r}."
        )
    types = values.coords.get("ch_type")
    if types is not None and set(types.dims) & set(found.dims):
        single_type(types.values.flat, "A baseline across channels")
    return found


def _by_window(values: xr.DataArray, tmin: Any, tmax: Any) -> Baseline:
    if "time" not in values.dims or "time" not in values.coords:
        raise ValueError(
            "A baseline (tmin, tmax) needs a dimension 'time', and values has "
            f"{list_names(values.dims) or 'none'}. Rescale before you average over "
            "time, or give labels such as {'condition': 'neutral'}."
        )
    low = -np.inf if tmin is None else check_number(tmin, "tmin", finite=False)
    high = np.inf if tmax is None else check_number(tmax, "tmax", finite=False)
    times = values["time"].values
    chosen = (times >= low - _ROUNDING) & (times <= high + _ROUNDING)
    if not chosen.any():
        raise ValueError(
            f"The baseline ({tmin}, {tmax}) is empty: the times run from "
            f"{times.min():g} to {times.max():g} s. Give a window within them, and "
            "rescale before you select later times."
        )
    return Baseline("baseline", ("time",), xr.Variable("time", chosen))


def _by_dimensions(values: xr.DataArray, names: list[str]) -> Baseline:
    dims = tuple(dict.fromkeys(dim for name in names for dim in _dims_of(values, name)))
    chosen = xr.Variable(dims, np.ones([values.sizes[dim] for dim in dims], bool))
    if chosen.size < 2:
        raise ValueError(
            f"There is only one entry along {list_names(names)}, so every value would "
            "be its own baseline. Rescale before you select."
        )
    return Baseline(f"the mean over {' and '.join(names)}", dims, chosen)


def _by_labels(values: xr.DataArray, labels: Mapping[Any, Any]) -> Baseline:
    chosen, words = xr.Variable((), True), []
    dims = tuple(dict.fromkeys(dim for key in labels for dim in _dims_of(values, key)))
    for key, wanted in labels.items():
        coord, flags = values[key].variable, []
        for label in wanted if np.ndim(wanted) else [wanted]:
            flags.append(_matches(coord.values, label))
            if not flags[-1].any():
                held = pd.Series(coord.values.ravel()).dropna().unique()
                raise ValueError(
                    f"The baseline is empty: {key!r} has no label {label!r}. Its "
                    f"labels are {list_names(held)}."
                )
            words.append(label if isinstance(label, str) else f"{key} {label}")
        if not flags:
            raise ValueError(f"The baseline is empty. Give a label of {key!r}.")
        chosen = chosen & xr.Variable(coord.dims, np.any(flags, axis=0))
    if chosen.all() or not chosen.any():
        raise ValueError(
            f"The baseline {dict(labels)} takes in "
            f"{'every value' if chosen.all() else 'no value'}. It must name some of "
            "the values, and leave others to be rescaled."
        )
    return Baseline(" and ".join(words), dims, chosen, is_left_out=True)


def _matches(labels: Any, label: Any) -> Any:
    if labels.dtype.kind == "f" and not isinstance(label, str):
        return np.isclose(labels, label, rtol=_ROUNDING, atol=_ROUNDING)
    return labels.astype(object) == label


def _dims_of(values: xr.DataArray, name: Any) -> tuple[Hashable, ...]:
    """Find the dimensions along which a dimension or a coordinate varies."""
    dims = values[name].dims if name in (*values.dims, *values.coords) else ()
    if not dims:
        raise ValueError(
            f"The baseline needs a dimension {name!r}, and values has "
            f"{list_names(values.dims) or 'none'}. Rescale before you select or "
            "average along it."
        )
    # Epochs are labelled for each subject, and each subject has their own baseline.
    return tuple(dim for dim in dims if dim != "subject") or dims
