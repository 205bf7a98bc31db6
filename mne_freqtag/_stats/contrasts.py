"""Reading the argument ``contrast`` as a weight for each level of each factor."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import categorical_attrs, fixed_order, level_key, level_name
from .._math.arrays import Array
from .._math.inference.linear_model import sums_to_zero
from .._utils.messages import warn
from .._utils.validation import list_names
from .factors import Factor

# A hyphen after a letter or a digit is no minus sign.
_NUMBER = re.compile(r"(?:(?<!\w)-)?(?:\d+(?:\.\d+)?|(?<!\w)\.\d+)")


def read_contrast(
    contrast: Any, factors: list[Factor], values: xr.DataArray
) -> dict[str, Array]:
    """Get the weights of the factors that ``contrast`` names."""
    by_name = {factor.name: factor for factor in factors}
    names_factors = isinstance(contrast, Mapping) and not any(
        isinstance(weights, Real) for weights in contrast.values()
    )
    if not names_factors and len(factors) == 1:
        contrast = {factors[0].name: contrast}
    elif not names_factors or not contrast or not set(contrast) <= set(by_name):
        raise ValueError(
            "contrast must be a dict from some of the factors "
            f"({list_names(by_name)}) to their weights, as in "
            f"contrast={{{factors[-1].name!r}: 'linear'}}; got {contrast!r}."
        )
    weights = {
        name: _read_weights(contrast[name], factor, values[name])
        for name, factor in by_name.items()
        if name in contrast
    }
    if not any(map(sums_to_zero, weights.values())):
        raise ValueError(
            "A contrast compares levels, so the weights of at least one factor must "
            "sum to zero, as [1, -1] and [2, -1, -1] do; got "
            f"{name_contrast(weights, factors)}. To test for a response, use "
            "compare(values, None)."
        )
    return weights


def _read_weights(given: Any, factor: Factor, labels: xr.DataArray) -> Array:
    levels = [level_name(level) for level in factor.levels]
    if isinstance(given, str) and given == "linear":
        numbers = _numbers_in(levels)
        if categorical_attrs(labels) and (order := fixed_order(labels)):
            numbers = [order.index(level_key(level)) for level in factor.levels]
        if numbers is None:
            _warn_if_order_is_accidental(factor, len(levels) > 2)
        return _linear(range(len(levels)) if numbers is None else numbers)
    if isinstance(given, xr.DataArray) and given.ndim == 1 and given.indexes:
        given = given.to_series()
    if by_name := isinstance(given, Mapping | pd.Series):
        by_level = {level_name(level): weight for level, weight in given.items()}
        if unknown := [level for level in by_level if level not in levels]:
            raise ValueError(
                f"contrast names {', '.join(map(repr, unknown))}, but the levels of "
                f"{factor.name!r} are {', '.join(map(repr, levels))}. Use these names."
            )
        given = [by_level.get(level, 0) for level in levels]
    weights = np.array(list(given) if np.ndim(given) == 1 else [])
    if (
        weights.shape != (len(levels),)
        or weights.dtype.kind not in "iuf"
        or not (np.isfinite(weights).all() and weights.any())
    ):
        raise ValueError(
            f"The contrast of {factor.name!r} must be 'linear', a dict of weights by "
            f"level, or a list of {len(levels)} numbers for {list_names(levels)}, not "
            f"all zero; got {given!r}."
        )
    weights = weights.astype(float)
    # Weights such as [0.33, 0.33, -0.67] would let a little of the overall mean in.
    mixed = weights.min() < 0 < weights.max()
    if mixed and not sums_to_zero(weights):
        raise ValueError(
            f"The weights of {factor.name!r} sum to {weights.sum():.3g}, so they do "
            "not compare its levels. Make them sum to zero: write thirds as 1 / 3, or "
            "use whole numbers, as in [2, -1, -1]."
        )
    if not by_name:
        _warn_if_order_is_accidental(factor)
    return weights


def _warn_if_order_is_accidental(factor: Factor, is_trend: bool = False) -> None:
    """Warn if weights go by position, and the groups' order may be nobody's choice.

    Subjects or trials that are not listed group by group leave the groups in the order
    of their first members, or sorted. A user expects sorted levels when they list
    weights, but the alphabet does not give a trend its order.
    """
    if factor.groups is None:
        return
    groups = factor.groups[factor.groups >= 0]
    by_first_member = np.all(np.diff(pd.unique(groups)) > 0)
    is_sorted = pd.Index(factor.levels).is_monotonic_increasing
    if np.any(np.diff(groups) < 0) and (is_trend if is_sorted else by_first_member):
        source = "the alphabet" if is_sorted else "their first members"
        warn(
            f"The contrast takes the levels of {factor.name!r} in the order of "
            f"{source}: {list_names(factor.levels)}. To be sure that each level gets "
            "the weight that you mean, give the weights as a dict by level."
        )


def _numbers_in(levels: list[Any]) -> list[Any] | None:
    """Read the levels as numbers, also from names such as "5%" and "10%".

    The names must differ only in their numbers, and the first number must differ.
    """
    if all(isinstance(level, Real) for level in levels):
        return levels
    found = [_NUMBER.search(str(level)) for level in levels]
    numbers = [float(match[0]) for match in found if match]
    forms = {_NUMBER.sub("#", str(level)) for level in levels}
    return numbers if len(forms) == 1 and len(set(numbers)) == len(levels) else None


def _linear(steps: Any) -> Array:
    """Make the whole numbers of an evenly spaced trend, as R's emmeans does."""
    places = np.argsort(np.argsort(steps))
    return (2 * places - places.max()) / (1 + len(places) % 2)


def with_equal_weights(
    weights: dict[str, Array], factors: list[Factor]
) -> dict[str, Array]:
    """Add weights that average over the levels of all other factors."""
    equal = {f.name: np.full(len(f.levels), 1 / len(f.levels)) for f in factors}
    return equal | weights


def name_contrast(weights: dict[str, Array], factors: list[Factor]) -> str:
    """Write the weights as text, such as ``condition (faces +1, cars -1)``."""
    parts = []
    for factor in factors:
        if factor.name in weights:
            pairs = zip(factor.levels, weights[factor.name], strict=True)
            terms = (f"{level_name(level)} {one:+.4g}" for level, one in pairs if one)
            parts.append(f"{factor.name} ({', '.join(terms)})")
    return " x ".join(parts)
