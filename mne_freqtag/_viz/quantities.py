"""What a labelled array holds: its name, its plotted unit and its level of chance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._labels.meaning import is_angle, null_level
from .._labels.units import METRIC_NAMES, channel_unit, split_units, squared, unit_in
from .._math.arrays import Array, nan_mean
from .._utils.messages import warn
from .subsets import Part

_DECIBELS = {"snr": 10, "amplitude_snr": 20}
_CONTRASTS = ("difference", "t_value", "effect_size", "r")
_MAGNITUDES = ("amplitude", "noise_amplitude", "fourier")
_AMPLITUDES = ("corrected_amplitude", *_MAGNITUDES)
_P_VALUES = ("p_value", "p_uncorrected", "p_greenhouse_geisser")
# Noise exceeds these multiples of its mean at about one sensor in a thousand.
_NOISE_REACH = {"itc": 3, "coherence": 7}
_NAMES = METRIC_NAMES | {
    "fourier": "Amplitude",
    "difference": "Difference",
    "f_value": "F",
    "t_value": "t",
    "effect_size": "Effect size",
    "r": "Correlation",
    "itc": "Inter-trial coherence",
    "ppc": "Pairwise phase consistency",
    "coherence": "Magnitude-squared coherence",
    "phase": "Phase",
    "p_value": "p",
    "p_uncorrected": "Uncorrected p",
}
_USUAL_UNITS = {
    "snr": "power ratio",
    "amplitude_snr": "amplitude ratio",
    "zscore": "SD",
    "phase": "rad",
}
_KINDS = {
    **dict.fromkeys(_DECIBELS, "ratio"),
    **dict.fromkeys(
        ("corrected_amplitude", "corrected_power", "zscore", "ppc"), "signed"
    ),
    **dict.fromkeys(_CONTRASTS, "signed"),
    **dict.fromkeys(_P_VALUES, "probability"),
    **dict.fromkeys(_MAGNITUDES, "magnitude"),
}
# No brain signal reaches 0.05 V, T or M, or stays below 0.0001 µV, fT or µM.
_LARGEST_SI, _SMALLEST_SHOWN = 0.05, 1e-4
_FEWEST_MICROVOLTS = 0.2


@dataclass(frozen=True)
class Quantity:
    """How values are shown."""

    name: str
    unit: str = ""
    # "ratio", "signed", "magnitude", "positive", "probability", "angle" or "density".
    kind: str = "positive"
    factor: float = 1.0
    # 10 or 20 to show decibels.
    decibels: int = 0
    # The value that chance gives, before conversion, and its name in a legend.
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
        return None if self.decibels or self.kind in ("signed", "angle") else 0.0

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

    ``null`` is the customary level with no response, from a caller that made the values
    itself. Without it the labels are checked against the values, since xarray keeps
    names and attributes through arithmetic that makes them untrue.
    """
    key = "" if values.name is None else str(values.name)
    unit, factor = plotted_unit(values, ch_type)
    name = str(values.attrs.get("long_name") or _NAMES.get(key, key or "Value"))
    if key == "p_value" and "p_floor" in values.attrs:
        name += f", lowest ≤ {values.attrs['p_floor']:.2g}"
    kind = "angle" if is_angle(values) else _KINDS.get(key, "positive")
    level = null_level(values)
    quantity = Quantity(name, unit, kind, factor, null=null if level is None else level)
    if null is None:
        quantity = _inferred(quantity, values, ch_type)
    if not dB:
        return quantity
    if quantity.kind != "ratio":
        raise ValueError(
            f"dB=True needs a ratio, and {key or name!r} is not one, or has negative "
            "values. Use dB=False, or metric='snr'."
        )
    return replace(quantity, unit="dB", decibels=_DECIBELS[key])


def plotted_unit(values: xr.DataArray, ch_type: str | None) -> tuple[str, float]:
    """Give the unit to show, which is empty if unknown, and the factor to it."""
    units = values.attrs.get("units", _USUAL_UNITS.get(str(values.name)))
    is_power, kind = values.name == "corrected_power", ch_type or ""
    if units is None and (values.name in _AMPLITUDES or is_power):
        # Older xarray drops an array's attributes in a mean, but not its coordinates'.
        kept = [coord.attrs.get("amplitude_units") for coord in values.coords.values()]
        units = next(filter(None, kept), None)
        # The type alone cannot say whether a corrected amplitude is per √Hz.
        usual = channel_unit(str(ch_type))
        if units is None and values.name in _MAGNITUDES and usual.scale != 1:
            units = usual.si
        if is_power and units and (own := split_units(units, [kind])):
            units = squared(own[kind])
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


def _inferred(
    quantity: Quantity, values: xr.DataArray, ch_type: str | None
) -> Quantity:
    low, high = _extremes(values, ch_type)
    peak = max(-low, high)
    # A difference, or an end of its interval, can lie as near to zero as it likes.
    unbounded = "²" in quantity.unit or values.name in (
        *_CONTRASTS,
        "ci_low",
        "ci_high",
    )
    smallest = 0 if unbounded else _SMALLEST_SHOWN / quantity.factor
    plausible = smallest <= peak <= _LARGEST_SI
    if quantity.factor >= 1e6 and 0 < peak < np.inf and not plausible:
        warn(
            f"The labels say that these values reach {peak * quantity.factor:.3g} "
            f"{quantity.unit}, which suggests that they were rescaled. They are shown "
            "as they are, with no unit. Say what they now are: for a percentage, "
            "values.assign_attrs(units='%', long_name='Change'); if you only "
            f"converted them to {quantity.unit}, units='{quantity.unit}'."
        )
        quantity = replace(quantity, unit="", factor=1.0)
    is_p = quantity.kind == "probability"
    if (is_p or values.name in _NOISE_REACH) and peak > 1 + 1e-6 or is_p and low < 0:
        # Such as -log10(p), or a percentage.
        name = f"{_NAMES.get(str(values.name), 'p')}, transformed"
        return Quantity(name, kind="signed" if low < 0 else "positive")
    # A ratio that goes below zero has had another subtracted from it.
    if values.name in _CONTRASTS or (quantity.floor == 0 and low < 0):
        label = "No correlation" if values.name == "r" else "No difference"
        label = label if values.name in _NAMES else ""
        return replace(quantity, kind="signed", null=0.0, null_label=label)
    if quantity.name == "Fourier coefficient" and low >= 0:
        # Real and never negative, so these are the coefficients' moduli.
        quantity = replace(quantity, name=_NAMES["fourier"])
    if quantity.null is not None:
        highest = np.fmax.reduce(np.ravel(quantity.null), initial=0)
        reach = min(_NOISE_REACH.get(str(values.name), 0) * highest, 1)
        return replace(quantity, noise_reach=reach)
    if quantity.kind == "signed":
        return replace(quantity, null=0.0)
    if quantity.kind == "ratio":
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
