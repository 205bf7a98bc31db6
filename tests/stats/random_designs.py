"""Random values in the layouts that compare() and correlate() take."""

import numpy as np
import xarray as xr


def draw(seed, *shape, dtype=float):
    parts = np.random.default_rng(seed).standard_normal((*shape, 2))
    return parts @ [1, 1j] if dtype is complex else parts[..., 0]


def paired(data):
    dims = ["subject", "condition", "channel"][: data.ndim]
    return xr.DataArray(data, {"condition": list("abcdef")[: data.shape[1]]}, dims)
