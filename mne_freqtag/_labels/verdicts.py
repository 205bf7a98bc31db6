"""The one rule for what counts as significant in the result of a test."""

import re
from typing import Any

import xarray as xr

from .._utils.validation import check_number
from .metadata_names import prefix_metadata


def is_significant(test: Any, alpha: float, name: str) -> xr.DataArray:
    """Turn a test's result, or its p-values, into booleans; booleans stay as they are.

    A p-value that is NaN or doubtful is not significant. ``name`` is the argument's.
    """
    alpha = check_number(alpha, "alpha", above=0, maximum=1)
    p_values = test.get("p_value") if isinstance(test, xr.Dataset) else test
    if isinstance(test, xr.DataArray) and test.dtype == bool:
        return test
    if not (
        isinstance(p_values, xr.DataArray)
        and p_values.dtype.kind == "f"
        and re.fullmatch(r"p(_?val(ue)?s?|_.*)?", str(p_values.name or "p"), re.I)
        and not ((p_values < 0) | (p_values > 1)).any()
    ):
        raise TypeError(
            f"{name} must be the result of a test such as detect() or phase_test(), or "
            "a DataArray of p-values or booleans."
        )
    significant = p_values <= alpha
    if (running := p_values.attrs.get("running_over")) in p_values.dims:
        # A sequential p never rises, so this is its last verdict.
        significant = significant.any(running)
    test = prefix_metadata(test, ["doubtful"])
    if "doubtful" in (test.variables if isinstance(test, xr.Dataset) else test.coords):
        significant = significant & ~test["doubtful"].astype(bool)
    return significant
