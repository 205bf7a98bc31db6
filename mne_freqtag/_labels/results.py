"""The one reader of a test's result, with the functions that write its labels.

It holds the one rule for "significant". ``doc/labels.md`` lists the labels.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._math.conventions import ALPHA
from .._utils.validation import check_number
from .measures import Kind
from .metadata_names import prefix_metadata
from .values import describe

# Each entry of these dimensions is another question about the same values.
QUESTION_DIMS = ("effect", "pair")

# An epsilon above this is 1 but for rounding, as with two levels.
SPHERICAL = 1 - 1e-9

_DIRECTION, _WEIGHTS = "direction", "weights"
_CORRECTIONS = {
    "holm": "Holm correction",
    "fdr": "FDR correction",
    "max": "corrected by the maximum statistic",
    "cluster": "cluster correction",
}


def is_significant(p_value: Any, doubtful: Any = False, alpha: float = ALPHA) -> Any:
    """Apply the one rule to numbers or arrays: p is at most alpha, and not doubtful.

    A p-value that is NaN is not significant.
    """
    return (p_value <= alpha) & np.logical_not(doubtful)


def design_attrs(
    method: str, design: str, dim: str, alternative: str
) -> dict[str, Any]:
    """Make the attributes that name a test, and the dimension of its observations."""
    return {"method": method, "design": design, "dim": dim, "alternative": alternative}


def factor_attrs(factor: str, levels: Iterable[Any]) -> dict[str, Any]:
    """Make the attributes that name the factor of a test, and order its levels."""
    return {"factor": factor, "levels": [*map(str, levels)]}


def note_direction(result: xr.Dataset, levels: list[Any]) -> xr.Dataset:
    """Add the variable ``direction`` to a comparison of two levels.

    Results that are joined can have their levels in different orders. xarray keeps only
    the first result's attributes, but every result's variables. The value is 1 if the
    names of the levels are in alphabetical order, and otherwise -1.
    """
    if len(levels) != 2 or _DIRECTION in result.coords:
        return result
    sign = 1 if str(levels[0]) <= str(levels[1]) else -1
    attrs = {"long_name": "1 if the levels are in alphabetical order", "units": "1"}
    like = result["p_value"].variable
    return result.assign({_DIRECTION: (like.dims, np.full(like.shape, sign), attrs)})


def note_weights(result: xr.Dataset, text: str) -> xr.Dataset:
    """Record the weights of a contrast, also as a variable that a join will keep."""
    like = result["p_value"].variable
    attrs = {"long_name": "The weights of the contrast"}
    each = xr.Variable(like.dims, np.full(like.shape, text, object), attrs)
    named = prefix_metadata(result, [_WEIGHTS]).drop_vars(_WEIGHTS, errors="ignore")
    return named.assign({_WEIGHTS: each}).assign_attrs(contrast=text)


def _without_constant_dims(variable: xr.Variable) -> xr.Variable:
    for dim in variable.dims:
        if variable.sizes[dim] and (variable == variable.isel({dim: 0})).all():
            variable = variable.isel({dim: 0})
    return variable


def note_correction(name: str | None, p_values: Array, attrs: dict[str, Any]) -> None:
    """Record in ``attrs`` which correction was made, and over which tests."""
    attrs["correction"] = name
    attrs["n_tests"] = int(np.count_nonzero(~np.isnan(p_values)))
    attrs["family"] = "every test in this result"


def describe_result(result: Any, argument: str = "result") -> "ResultDescription":
    """Read a test's result, or a DataArray of its p-values or of booleans.

    Anything else raises an error, which calls it by the name of the ``argument``.
    """
    p_values = result.get("p_value") if isinstance(result, xr.Dataset) else result
    is_mask = isinstance(result, xr.DataArray) and result.dtype == bool
    if not (is_mask or _are_p_values(p_values)):
        raise TypeError(
            f"{argument} must be the result of a test such as detect() or "
            "phase_test(), or a DataArray of p-values or booleans."
        )
    return ResultDescription(result)


def _are_p_values(values: Any) -> bool:
    if not isinstance(values, xr.DataArray) or values.dtype.kind != "f":
        return False
    described = describe(values)
    # Other programs have their own names for p, and an array may have no name at all.
    named_p = re.fullmatch(r"p(_?val(ue)?s?|_.*)?", str(values.name or "p"), re.I)
    if described.measure.kind is not Kind.PROBABILITY and not named_p:
        return False
    return not ((values < 0) | (values > 1)).any()


@dataclass(frozen=True)
class ResultDescription:
    """What the labels say of a test. An absent label gives None, or is empty."""

    result: xr.Dataset | xr.DataArray

    @property
    def is_whole(self) -> bool:
        """Whether this is a test's whole result, and not just one of its variables."""
        return isinstance(self.result, xr.Dataset)

    @property
    def is_mask(self) -> bool:
        """Whether this holds booleans, which do not say where they come from."""
        return not self.is_whole and self.result.dtype == bool

    def _text(self, key: str) -> str | None:
        text = self.result.attrs.get(key)
        return text if isinstance(text, str) else None

    @property
    def method(self) -> str | None:
        """The name of the test, such as "paired t"."""
        return self._text("method")

    @property
    def dim(self) -> str | None:
        """The dimension that held the observations."""
        return self._text("dim")

    @property
    def factor(self) -> str | None:
        """The factor that was tested, if there was just one."""
        return self._text("factor")

    @property
    def levels(self) -> tuple[str, ...]:
        """The levels of `factor`. A difference is the first minus the second."""
        return tuple(map(str, np.atleast_1d(self.result.attrs.get("levels", []))))

    @property
    def contrast(self) -> xr.Variable | None:
        """Each difference's label: "patient - control", or a contrast's weights."""
        if self.is_whole and _WEIGHTS in self.result.data_vars:
            return _without_constant_dims(self.result.variables[_WEIGHTS]).astype(str)
        if (weights := self._text("contrast")) is not None:
            return xr.Variable((), weights)
        if len(self.levels) != 2 or "pair" in self.result.coords:
            return None
        if not self.is_whole or _DIRECTION not in self.result.data_vars:
            return xr.Variable((), " - ".join(self.levels))
        signs = _without_constant_dims(self.result.variables[_DIRECTION])
        names = sorted(self.levels)
        labels = np.where(signs < 0, " - ".join(names[::-1]), " - ".join(names))
        return xr.Variable(signs.dims, labels)

    def with_true_contrast(self, variable: xr.DataArray) -> xr.DataArray:
        """Correct the order of the levels in the ``long_name`` of one of the variables.

        A long name such as "Amplitude, a - b" comes from the first of several joined
        results. It is wrong for those results that subtracted a from b.
        """
        stated = self.result.attrs.get("contrast") or " - ".join(self.levels)
        long_name = str(variable.attrs.get("long_name"))
        if not stated or not long_name.endswith(stated):
            return variable
        contrast = self.contrast
        if contrast is None or (contrast == stated).all():
            return variable
        true = "first - second" if self.levels else "contrast"
        true = true if contrast.dims else str(contrast.values)
        return variable.assign_coords(contrast=contrast).assign_attrs(
            long_name=long_name.removesuffix(stated) + true
        )

    @property
    def correlated_with(self) -> str | None:
        """The name of the measure, such as age, if the test is a correlation."""
        if not self.is_whole or "r" not in self.result:
            return None
        return self._text("measure") or "the measure"

    @property
    def compared(self) -> tuple[str, ...]:
        """Every factor, covariate or measure whose effect was tested."""
        if "effect" in self.result.coords:
            effects = map(str, self.result["effect"].values.ravel())
            return tuple(dict.fromkeys(":".join(effects).split(":")))
        return tuple(filter(None, (self.factor, self.correlated_with)))

    @property
    def against(self) -> Array:
        """The different levels that a one-sample test used, rising; otherwise empty."""
        if not self.is_whole or "against" not in self.result:
            return np.empty(0)
        levels = np.ravel(self.result["against"])
        return np.unique(levels[~np.isnan(levels)])

    @property
    def is_one_sided(self) -> bool:
        """Whether the test asked for a difference in one direction only."""
        return self._text("alternative") in ("greater", "less")

    @property
    def counts(self) -> list[int]:
        """The number of observations in each test that was made."""
        if not self.is_whole or "n" not in self.result:
            return []
        counts = self.result["n"].values
        return [*map(int, counts[counts > 0])]

    @property
    def correction(self) -> str:
        """The corrections of `reported_p` in words; empty if the labels do not tell."""
        result = self.result
        if not self.is_whole and result.name == "p_uncorrected":
            return ""
        if self.allows_for_sphericity and np.any(result.get("epsilon", 0) < SPHERICAL):
            return "Greenhouse–Geisser correction only"
        uncorrected = self.is_whole and "p_uncorrected" not in result
        return _CORRECTIONS.get(
            self._text("correction") or "", "uncorrected" * uncorrected
        )

    @property
    def allows_for_sphericity(self) -> bool:
        """Whether `reported_p` is that of Greenhouse and Geisser.

        That p does not allow for the number of tests, so a corrected p comes first.
        """
        return (
            self.is_whole
            and "p_greenhouse_geisser" in self.result
            and "p_uncorrected" not in self.result
            and self._text("correction") in (None, "none")
        )

    @property
    def reported_p(self) -> xr.DataArray:
        """The p-values that the text reports, and that figures mark."""
        if isinstance(self.result, xr.DataArray):
            return self.result
        # xarray's own method keeps the coordinates of the other variables too.
        p_values = xr.Dataset.__getitem__(self.result, "p_value")
        if not self.allows_for_sphericity:
            return p_values
        adjusted = self.result.variables["p_greenhouse_geisser"].fillna(
            p_values.variable
        )
        return p_values.copy(data=adjusted.transpose(*p_values.dims).data)

    def significant(self, alpha: float = ALPHA) -> xr.DataArray:
        """Flag the tests that are significant; booleans stay as they are."""
        alpha = check_number(alpha, "alpha", above=0, maximum=1)
        result = prefix_metadata(self.result, ["doubtful"])  # type: ignore[type-var]
        if isinstance(result, xr.DataArray) and self.is_mask:
            return result
        p_values = replace(self, result=result).reported_p
        if running := describe(p_values).running_over:
            # The p of a sequential test never rises, so its minimum is its last value.
            p_values = p_values.fillna(np.inf).min(running)
        names = result.variables if self.is_whole else result.coords
        doubtful = result["doubtful"].astype(bool) if "doubtful" in names else False
        return is_significant(p_values, doubtful, alpha)
