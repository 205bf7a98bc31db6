"""What a labelled array holds: its name, its plotted unit and its chance level."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._labels.chance import NoChange, NoEffect, OfTrialCount
from .._labels.measures import DECIBELS, Kind, Scale
from .._labels.units import split_units, unit_in
from .._labels.values import Description, describe
from .._math.arrays import Array, nan_mean
from .._utils.messages import warn
from .subsets import Part

# No brain signal reaches 0.05 V, T or M, or stays below 0.0001 µV, fT or µM.
_LARGEST_SI, _SMALLEST_SHOWN = 0.05, 1e-4
_FEWEST_MICROVOLTS = 0.2


@dataclass(frozen=True)
class Quantity:
    """How values are shown."""

    name: str
    unit: str = ""
    scale: Scale = Scale.POSITIVE
    factor: float = 1.0
    # 10 or 20 to show decibels.
    decibels: int = 0
    # The chance level before unit conversion, and its name in a legend.
    null: xr.DataArray | float | None = None
    null_label: str = "No response"
    # A colour scale goes at least this high, so that noise alone does not fill it.
    noise_reach: float = 0.0

    @property
    def label(self) -> str:
        """The name and the plotted unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def floor(self) -> float | None:
        """The lowest value that can be plotted, if there is one."""
        signed = self.scale in (Scale.SIGNED, Scale.ANGLE)
        return None if self.decibels or signed else 0.0

    def null_of(self, part: Part, *along: str) -> Array:
        """Give the plotted chance level of a part's mean; NaN if it is unknown."""
        shape = [part.size(dim) for dim in along]
        null = xr.DataArray(np.nan if self.null is None else self.null)
        own = Part(null, {str(dim): part.index[str(dim)] for dim in null.dims})
        levels = own.read(*own.index.keys() - set(along), *along, None)
        levels = levels.reshape(-1, *map(own.size, along))
        return np.broadcast_to(self.convert(nan_mean(levels)), shape)

    def in_handy_unit(self, part: Part, ch_type: str | None, *given: Any) -> "Quantity":
        """Show tiny voltages in nV, unless the user has ``given`` axes or limits.

        Limits are in µV, and the user's axes may share their scale with other plots.
        """
        if self.unit not in ("µV", "µV/√Hz") or not all(
            arg is None or (isinstance(arg, str) and arg == "joint") for arg in given
        ):
            return self
        low, high = _extremes(part.values, ch_type)
        if not 0 < max(-low, high) * self.factor < _FEWEST_MICROVOLTS:
            return self
        return replace(self, unit=self.unit.replace("µ", "n"), factor=1e3 * self.factor)

    def convert(self, values: Array) -> Array:
        """Turn values into the plotted unit. In dB, zero becomes NaN."""
        values = values * self.factor
        if self.decibels:
            return self.decibels * np.log10(np.where(values > 0, values, np.nan))
        return values


# Gives the quantity for a channel type.
QuantityByType = Callable[[str | None], Quantity]


def quantity_of(
    values: xr.DataArray,
    ch_type: str | None = None,
    dB: bool = False,
    *,
    null: float | None = None,
) -> Quantity:
    """Read how to show one channel type of ``values`` from their labels.

    ``null`` is the customary chance level, from a caller that made the values
    itself. Without it the labels are checked against the values, since xarray keeps
    names and attributes through arithmetic that makes them untrue.
    """
    described = describe(values)
    measure, name = described.measure, described.long_name
    unit, factor = plotted_unit(values, ch_type)
    if measure.kind is Kind.PROBABILITY and described.p_floor is not None:
        name += f", lowest ≤ {described.p_floor:.2g}"
    scale = Scale.ANGLE if described.is_angle else measure.scale
    if scale is Scale.ANGLE and not described.is_angle:
        scale = Scale.SIGNED  # The phases have been unwrapped.
    level = described.chance
    quantity = Quantity(
        name, unit, scale, factor, null=null if level is None else level
    )
    if null is None:
        quantity = _checked_against_values(quantity, described, ch_type)
    if not dB:
        return quantity
    if quantity.scale is not Scale.RATIO or measure.kind not in DECIBELS:
        raise ValueError(
            f"dB=True needs a ratio, and {described.name or name!r} is not one, or has "
            "negative values. Use dB=False, or metric='snr'."
        )
    return replace(quantity, unit="dB", decibels=DECIBELS[measure.kind])


def plotted_unit(values: xr.DataArray, ch_type: str | None) -> tuple[str, float]:
    """Give the unit to show, which is empty if unknown, and the factor to it."""
    units, kind = describe(values).units_of(ch_type), ch_type or ""
    if units in (None, "", "1", "probability"):
        return "", 1.0
    if not split_units(str(units), [kind]):
        warn(
            f"The values are shown with no unit: it could be any of {units}, as they "
            "no longer name their channel type. Pass picks of one type when you "
            "compute them, or keep the channel dimension and use over='channel'."
        )
        return "", 1.0
    unit = unit_in(str(units), kind)
    return unit.shown, unit.scale


def _checked_against_values(
    quantity: Quantity, described: Description, ch_type: str | None
) -> Quantity:
    """Ignore a unit or a chance level that is impossible for these values."""
    values, measure = described.values, described.measure
    low, high = _extremes(values, ch_type)
    peak = max(-low, high)
    is_effect = isinstance(measure.chance, NoEffect)
    # A difference, or an end of its interval, can lie as near to zero as it likes.
    is_interval = described.name.endswith(("ci_low", "ci_high"))
    unbounded = "²" in quantity.unit or is_effect or is_interval
    unbounded |= described.mode == "difference"
    smallest = 0 if unbounded else _SMALLEST_SHOWN / quantity.factor
    plausible = smallest <= peak <= _LARGEST_SI
    if quantity.factor >= 1e6 and 0 < peak < np.inf and not plausible:
        warn(
            f"The labels say that these values reach {peak * quantity.factor:.3g} "
            f"{quantity.unit}, which suggests that they were rescaled. They are shown "
            "as they are, with no unit. For a change, a ratio or an index, use "
            "rescale() in place of your own arithmetic. If you only converted them to "
            f"{quantity.unit}, leave that step out: figures and tables convert them."
        )
        quantity = replace(quantity, unit="", factor=1.0)
    above_range = peak > measure.range[1] + 1e-6 and not described.is_angle
    is_p = measure.kind is Kind.PROBABILITY
    if measure.range[0] == 0 and (above_range or (is_p and low < 0)):
        # Such as -log10(p), or a percentage.
        name = f"{'p' if is_p else measure.label}, transformed"
        return Quantity(name, scale=Scale.SIGNED if low < 0 else Scale.POSITIVE)
    if isinstance(measure.chance, NoEffect):
        return replace(quantity, null=0.0, null_label=measure.chance.legend)
    if isinstance(measure.chance, NoChange) and quantity.null is not None:
        return replace(quantity, null_label="No change")
    if described.mode == "db" and not described.baseline_attrs:
        return replace(quantity, null=0.0, null_label="Peak equal to noise")
    # Below zero, an SNR or an amplitude has had another subtracted from it.
    if quantity.floor == 0 and low < 0:
        label = "No difference" if measure.range[0] == 0 else ""
        return replace(quantity, scale=Scale.SIGNED, null=0.0, null_label=label)
    if quantity.null is not None and isinstance(measure.chance, OfTrialCount):
        highest = np.fmax.reduce(np.ravel(quantity.null), initial=0)
        reach = min(measure.chance.rare_multiple * highest, 1)
        return replace(quantity, noise_reach=reach)
    if quantity.null is not None:
        return quantity
    if described.is_relabelled:
        return quantity
    if quantity.scale is Scale.SIGNED:
        return replace(quantity, null=0.0)
    if quantity.scale is Scale.RATIO:
        return replace(quantity, null=1.0, null_label="Peak equal to noise")
    return quantity


def _extremes(values: xr.DataArray, ch_type: str | None) -> tuple[float, float]:
    """Find the lowest and highest value of a channel type, copying nothing."""
    chosen = np.True_
    if ch_type is not None and "ch_type" in values.coords:
        same = values["ch_type"].variable == ch_type
        chosen = same.set_dims(values.dims).values
    low, high = (
        float(extreme.reduce(values.values, axis=None, where=chosen, initial=np.nan))
        for extreme in (np.fmin, np.fmax)
    )
    return low, high
