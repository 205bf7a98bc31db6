"""The units in which text and tables show values, which are those of the figures."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._utils.apa import format_fixed
from .._viz.quantities import quantity_of

# These units only say that a number is a ratio, or that its unit is not known.
_NO_UNIT = ("", "AU", "SD", "power ratio", "amplitude ratio")
# The variables of a test that are in the unit of another, and must be scaled like it.
_SCALED_ALIKE = {
    "difference": ("ci_low", "ci_high", "against"),
    "amplitude": ("amplitude_ci_low", "amplitude_ci_high"),
}


class ShownUnit(NamedTuple):
    """The unit of the figures, and the factor that converts values to it."""

    name: str
    factor: float

    def write(self, value: float, scale: float | None = None, unit: bool = True) -> str:
        """Write a value, with enough decimals to show two digits of ``scale``."""
        value = float(value) * self.factor
        scale = abs(value if scale is None else scale * self.factor)
        if not 1e-9 * abs(value) < scale < math.inf:
            scale = abs(value)
        decimals = 1 - math.floor(math.log10(scale)) if 0 < scale < math.inf else 2
        text = f"{value:.3g}" if decimals > 6 else format_fixed(value, max(decimals, 2))
        if not unit or not self.name:
            return text
        return text + ("" if self.name in ("%", "°") else " ") + self.name

    def interval(self, low: float, high: float, level: float, scale: float) -> str:
        """Write a confidence interval, as in "95% CI [0.42, 1.18]"."""
        ends = (self.write(end, scale, unit=False) for end in (low, high))
        return "{:g}% CI [{}, {}]".format(100 * level, *ends)


def interval_scale(value: float, low: float, high: float) -> float:
    """Give the distance from a value to the nearer end of its interval."""
    return float(np.fmin(abs(value - low), abs(high - value)))


class Units:
    """The units in which the variables of a result are shown, by channel type."""

    def __init__(self, result: Mapping[Any, xr.DataArray]) -> None:
        self.result = result
        self._known: dict[tuple[Hashable, str | None], ShownUnit] = {}

    def of(self, name: Hashable, entry: xr.DataArray | xr.Dataset) -> ShownUnit:
        """Give the unit of the variable ``name`` at one entry of the result."""
        has_type = "ch_type" in entry.coords
        return self.of_type(name, entry["ch_type"].values.flat[0] if has_type else None)

    def of_type(self, name: Hashable, ch_type: str | None) -> ShownUnit:
        """Give the unit of the variable ``name`` in the channels of one type."""
        for main, others in _SCALED_ALIKE.items():
            if name in others and main in self.result:
                name = main
        if (name, ch_type) not in self._known:
            quantity = quantity_of(self._sizes(name), ch_type and str(ch_type))
            unit = "" if quantity.unit in _NO_UNIT else quantity.unit
            self._known[name, ch_type] = ShownUnit(unit, quantity.factor)
        return self._known[name, ch_type]

    def _sizes(self, name: Hashable) -> xr.DataArray:
        """Get real values whose size shows whether the unit of ``name`` can be true."""
        values = self.result[name]
        if values.dtype.kind == "c":
            values = values.copy(data=np.abs(values.values))
        for other in _SCALED_ALIKE.get(str(name), ()):
            if other in self.result:
                size = abs(self.result[other].variable)
                largest = np.fmax(abs(values.variable), size.where(np.isfinite(size)))
                values = values.copy(data=largest.data)
        return values if values.dtype.kind == "f" else values.astype(float)
