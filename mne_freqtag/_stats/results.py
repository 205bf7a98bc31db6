"""The labelled results of tests across trials or subjects."""

from typing import Any

import numpy as np
import xarray as xr

from .._labels.datasets import Dataset
from .._labels.measures import MEASURES
from .._labels.metadata_names import prefix_metadata
from .._labels.values import describe, value_attrs
from .._math.arrays import Array

# For variables that the table of measures lacks, or that a test names more fully.
_LONG_NAMES = {
    "df1": "Degrees of freedom of the effect",
    "df2": "Degrees of freedom of the error",
    "epsilon": "Greenhouse–Geisser epsilon",
    "partial_eta_squared": "Partial η²",
    "cluster": "Cluster",
    "cluster_mass": "Cluster mass",
    "ci_low": "Lower end of the 95% interval",
    "ci_high": "Upper end of the 95% interval",
    "n": "Number of observations",
    "amplitude": "Amplitude of the mean",
    "phase": "Phase of the mean",
}


def _usual_attrs(name: str) -> dict[str, Any]:
    """Make the attributes of a variable, as far as its name tells them."""
    attrs = value_attrs(name) if name in MEASURES else {"long_name": name}
    attrs["long_name"] = _LONG_NAMES.get(name, attrs["long_name"])
    return {"units": "1"} | attrs


def label_results(
    variables: dict[str, Array],
    source: xr.DataArray,
    consumed: set[str],
    described: dict[str, dict[str, Any]],
    attrs: dict[str, Any],
) -> xr.Dataset:
    """Give flat ``variables`` the labels of ``source``, without the ``consumed`` dims.

    ``described`` adds to, or replaces, the usual attributes of some variables.
    """
    sizes = {dim: size for dim, size in source.sizes.items() if dim not in consumed}
    labelled = {}
    for name, array in variables.items():
        own = _usual_attrs(name) | described.get(name, {})
        if name == "p_value":
            own |= describe(source).history_attrs()
        shaped = array.reshape(tuple(sizes.values()))
        labelled[name] = (tuple(sizes), shaped, own)
    coords = {
        name: coord.variable
        for name, coord in prefix_metadata(source, variables).coords.items()
        if consumed.isdisjoint(coord.dims) and name not in variables
    }
    return Dataset(labelled, coords=coords, attrs=attrs)


def join_results(parts: dict[str, xr.Dataset], dim: str) -> xr.Dataset:
    """Join results along a new ``dim``. Attributes that differ become coordinates."""
    first = next(iter(parts.values()))
    if dim in first.variables or dim in first.dims:
        raise ValueError(
            f"The result has a dimension {dim!r} of its own, and values already use "
            f"that name. Rename it, with values.rename({dim}='other')."
        )
    variables = {
        name: (
            (dim, *variable.dims),
            np.stack([part[name].values for part in parts.values()]),
            variable.attrs,
        )
        for name, variable in first.items()
    }
    joined = Dataset(variables, first.coords).assign_coords({dim: list(parts)})
    for key in dict.fromkeys(key for part in parts.values() for key in part.attrs):
        own = [part.attrs.get(key, np.nan) for part in parts.values()]
        if len(set(own)) > 1:
            joined.coords[key] = (dim, own)
        else:
            joined.attrs[key] = own[0]
    return joined
