"""Random values in the layouts that compare() and correlate() take."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import strategies as st

SEEDS = st.integers(0, 999)
UNITS = st.sampled_from([1, 1e-13])
# Small random samples now and then look as if they broke an assumption.
by_chance = pytest.mark.filterwarnings("ignore:.*clearly")


def draw(seed, *shape, dtype=float):
    parts = np.random.default_rng(seed).standard_normal((*shape, 2))
    return parts @ [1, 1j] if dtype is complex else parts[..., 0]


def paired(data):
    dims = ["subject", "condition", "channel"][: data.ndim]
    return xr.DataArray(data, {"condition": list("abcdef")[: data.shape[1]]}, dims)


def grouped(*groups):
    labels = np.repeat(list("abcdef")[: len(groups)], [len(one) for one in groups])
    dims = ["subject", "channel"][: groups[0].ndim]
    return xr.DataArray(
        np.concatenate(groups), {"condition": ("subject", labels)}, dims
    )


def study(seed, n=17, shape=(2, 3), n_channels=None, dtype=float):
    """Subjects in unequal cells of g (3 levels) by h (2), measured in a by b."""
    dims = ["subject", *"abc"[: len(shape)]] + ["channel"] * bool(n_channels)
    data = draw(seed, n, *shape, *[n_channels] * bool(n_channels), dtype=dtype)
    cell = np.r_[0:6, 0:6, np.random.default_rng(seed).integers(6, size=n - 12)]
    labels = {"g": cell % 3, "h": cell // 3, "age": 30 + 5 * draw(seed + 1, n)}
    coords = {name: ("subject", label) for name, label in labels.items()}
    return xr.DataArray(data, coords, dims)


def study_given_to_r():
    """Make the values from which R computed the expected results.

    d <- expand.grid(condition=factor(1:3), side=factor(1:2), subject=1:14)
    d$group <- factor(c(rep(1, 3), rep(2, 4), rep(3, 7))[d$subject])
    d$age <- (d$subject * 7) %% 11; d$age <- d$age - mean(d$age)
    d$y <- sin((1:84)^2) + as.numeric(d$group) * as.numeric(d$condition) / 4
    """
    coords = {
        "side": ["left", "right"],
        "condition": [1, 2, 3],
        "group": ("subject", np.repeat([1, 2, 3], [3, 4, 7])),
        "age": ("subject", np.arange(1, 15) * 7 % 11),
    }
    noise = np.sin(np.arange(1, 85) ** 2).reshape(14, 2, 3)
    values = xr.DataArray(noise, coords, ["subject", "side", "condition"])
    return values + values.group * values.condition / 4
