"""The one reader of a value's labels, with the functions that write them.

``doc/labels.md`` lists the labels. What must stay right when results are joined is a
coordinate, because xarray keeps only the attributes of the first result.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .chance import NoEffect, OfTrialCount
from .measures import MEASURES, USERS_OWN, DataUnit, Kind, Measure, Scale, get_measure
from .merging import MergeableLabel
from .metadata_names import prefix_metadata
from .modes import MODES, measure_of_rescaled, split_mode
from .units import channel_unit, is_si, split_units, squared

LEVEL_SUFFIX = "_null_level"

_ANGLE_UNITS = ("rad", "radian", "radians", "deg", "degree", "degrees", "°")
# A real response is never this many times larger than its chance level. If values are,
# the user has converted them from volts to microvolts, and the level is still in volts.
_CONVERTED = 5e5
_ROUNDING = 1e-6


def value_attrs(measure: str, units: str | None = None) -> dict[str, Any]:
    """Make the attributes that identify a measure; ``units`` is the recording's."""
    row = get_measure(measure)
    units = row.unit if isinstance(row.unit, str) else units
    unit = {} if units is None else {"units": units}
    return {"long_name": row.label, **unit, "measure": measure}


def count_label(dims: Any, counts: Any, biases: Iterable[str]) -> xr.Variable:
    """Make the coordinate ``nave``; ``biases`` names the measures that depend on it."""
    return MergeableLabel(dims, counts, {"biases": " ".join(biases)})


def level_label(dims: Any, levels: Any, **attrs: Any) -> xr.Variable:
    """Make the coordinate ``<measure>_null_level``."""
    return MergeableLabel(dims, levels, {"long_name": "Chance level", **attrs})


def names_chance_level(key: Any) -> bool:
    """Tell whether a label's name is that of a chance level."""
    return f"_{key}".endswith(LEVEL_SUFFIX)


def describe(values: xr.DataArray) -> "Description":
    """Read what ``values`` are from their labels.

    The attribute ``measure`` decides, so renaming an array changes nothing. Where that
    attribute is absent, as after a mean in older xarray, the name of the array decides.
    """
    name = str(values.attrs.get("measure", "" if values.name is None else values.name))
    # A name such as "snr_db" may be the user's own, but not with these labels.
    is_ours = "rescaled_as" in values.attrs or name + LEVEL_SUFFIX in values.coords
    row = measure_of_rescaled(name) if is_ours else MEASURES.get(name, USERS_OWN)
    return Description(values, name, row)


@dataclass(frozen=True)
class Description:
    """What the labels say of some values. Each part is worked out when it is needed."""

    values: xr.DataArray
    # The name of the measure, or the user's own name; it may be empty.
    name: str
    measure: Measure

    @cached_property
    def long_name(self) -> str:
        """The name for an axis or a sentence."""
        known = self.measure is not USERS_OWN
        usual = self.measure.label if known or not self.name else self.name
        usual = self._rescaling.get("rescaled_as", usual)
        name = str(self.values.attrs.get("long_name") or usual)
        if name == get_measure("fourier").label and self._are_moduli:
            return get_measure("amplitude").label
        return name

    @property
    def is_named(self) -> bool:
        """Whether `long_name` says more than the name of the array does."""
        return self.measure is not USERS_OWN or "long_name" in self.values.attrs

    @property
    def mode(self) -> str | None:
        """The last mode of ``rescale`` that was applied, if any."""
        return None if self.measure is USERS_OWN else split_mode(self.name)[1]

    @property
    def _are_moduli(self) -> bool:
        return self.values.dtype.kind != "c" and not (self.values < 0).any()

    @property
    def units(self) -> str | None:
        """The unit as the labels give it. Several channel types have one each."""
        unit = self._rescaling.get("rescaled_units", self.measure.unit)
        units = self.values.attrs.get("units", unit if isinstance(unit, str) else None)
        return None if units is None else str(units)

    def units_of(self, ch_type: str | None) -> str | None:
        """Give `units`, or else the unit that one channel type must have."""
        unit, kind = self.measure.unit, ch_type or ""
        if self.units is not None or unit is DataUnit.AS_LABELLED:
            return self.units
        # Older xarray drops an array's attributes in a mean, but not its coordinates'.
        kept = (c.attrs.get("amplitude_units") for c in self.values.coords.values())
        units = next(filter(None, kept), None)
        if unit is DataUnit.SAMPLE_SQUARED:
            own = split_units(units, [kind]) if units else {}
            return squared(own[kind]) if own else units
        # The channel type alone cannot say whether a corrected amplitude is per √Hz.
        usual = channel_unit(kind)
        if units is None and self.measure.scale is Scale.MAGNITUDE and usual.scale != 1:
            return usual.si
        return units

    @property
    def full_turn(self) -> float | None:
        """The length of the circle if the values are angles, and otherwise None."""
        values, units = self.values, (self.units or "").lower()
        is_angle = self.measure.kind is Kind.ANGLE
        if "units" in values.attrs:
            # The amplitude of a gaze channel is in radians too, and is no angle.
            is_angle = units in _ANGLE_UNITS and (
                is_angle or "measure" not in values.attrs or not self.in_range
            )
        if not is_angle or values.dtype.kind == "c":
            return None
        return 2 * np.pi if units.startswith("rad") else 360

    @property
    def is_angle(self) -> bool:
        """Whether the values lie on a circle, so that their plain mean is wrong."""
        return self.full_turn is not None

    @cached_property
    def in_range(self) -> bool:
        """Whether every value is possible for the measure.

        xarray keeps the labels through a difference or a logarithm. An impossible
        value, such as a negative SNR, proves that they no longer apply.
        """
        (low, high), values = self.measure.range, self.values
        if values.dtype.kind == "c":
            return True
        too_low = low > -np.inf and (values < low * (1 + _ROUNDING)).any()
        too_high = high < np.inf and (values > high * (1 + _ROUNDING)).any()
        return not (too_low or too_high)

    @property
    def has_other_unit(self) -> bool:
        """Whether the attribute ``units`` is one that this measure is never given."""
        units = self.values.attrs.get("units")
        unit = self.measure.unit
        unit = self.values.attrs.get("rescaled_units", unit)
        if units is None or unit is DataUnit.AS_LABELLED:
            return False
        if isinstance(unit, str):
            return bool(units != unit)
        is_squared = unit is DataUnit.SAMPLE_SQUARED
        return not is_si(str(units), is_squared)

    @property
    def is_relabelled(self) -> bool:
        """Whether the user has changed the unit or the long name of our values.

        The values are then the user's own, and the chance level may not be theirs.
        """
        attrs, labels = self.values.attrs, self.values.coords
        has_level = self.name + LEVEL_SUFFIX in labels or "n_noise_bins" in labels
        if self.measure is USERS_OWN or not has_level:
            return False
        if not {"measure", "long_name"} & set(attrs):
            # We did not label these values, so their level was given by the user.
            return False
        given = self._rescaling.get("rescaled_as", self.measure.label)
        return attrs.get("long_name", given) != given or self.has_other_unit

    @property
    def chance(self) -> xr.DataArray | None:
        """The mean with no response, along some dimensions of the values, if known."""
        return None if self.is_relabelled else self.labelled_chance

    @cached_property
    def labelled_chance(self) -> xr.DataArray | None:
        """The same, even if the user has relabelled the values."""
        level = self._labelled_level()
        if level is None or level.isnull().all() or not self.in_range:
            return None
        if self.measure.unit in (DataUnit.SAMPLE, DataUnit.SAMPLE_SQUARED) and (
            0 < _CONVERTED * abs(level).mean() < abs(self.values).mean()
        ):
            return None
        return level.astype(float).rename("null_level")

    def _labelled_level(self) -> xr.DataArray | None:
        attrs = self.values.attrs
        coords = prefix_metadata(self.values, ["null_level"]).coords
        if self.name + LEVEL_SUFFIX in coords:
            return coords[self.name + LEVEL_SUFFIX].reset_coords(drop=True)
        if "measure" in attrs and not isinstance(self.measure.chance, NoEffect):
            # The attribute null_level may be only customary, or another condition's.
            return None
        if self.name == "snr" and "n_noise_bins" in coords:
            size = coords["n_noise_bins"].reset_coords(drop=True)
            return size / (size - 1)
        if "null_level" in coords:
            return coords["null_level"].reset_coords(drop=True)
        if "null_level" in attrs:
            return xr.DataArray(float(attrs["null_level"]))
        return None

    @property
    def noise_reach(self) -> float:
        """The Hz to each side over which the chance level takes noise to be flat."""
        return 0 if self.chance is None else self.chance.attrs.get("reach", 0)

    @property
    def from_best_channels(self) -> bool:
        """Whether the channels were chosen for having the largest values."""
        return "best_channels" in self.values.coords

    @property
    def baseline_attrs(self) -> dict[str, str]:
        """The labels that describe the baseline of rescaled values; else empty."""
        attrs = self._rescaling
        return {key: attrs[key] for key in attrs if str(key).startswith("baseline_")}

    @property
    def _rescaling(self) -> dict[Any, Any]:
        """The attributes that ``rescale`` wrote, or else their copies on the level."""
        level = self.values.coords.get(self.name + LEVEL_SUFFIX)
        if "rescaled_as" in self.values.attrs:
            return self.values.attrs
        return {} if level is None else level.attrs

    @property
    def baseline_dims(self) -> list[str]:
        """The dimensions that the baseline of rescaled values is a mean over."""
        return self.baseline_attrs.get("baseline_dims", "").split()

    @property
    def unbiased_modes(self) -> list[str] | None:
        """The modes to use in place of this one, if its noisy baseline biases it."""
        kind = self.baseline_attrs.get("baseline_kind")
        modes = [name for name, mode in MODES.items() if kind in mode.unbiased_for]
        return modes if modes and self.mode not in modes else None

    @property
    def biased_measures(self) -> list[str]:
        """The measures that depend on the coordinate ``nave``, as it is labelled."""
        counts = self.values.coords.get("nave")
        return [] if counts is None else str(counts.attrs.get("biases", "")).split()

    @property
    def biasing_counts(self) -> tuple[xr.DataArray, str] | None:
        """The trial counts and some advice, if the expected value depends on them."""
        if "nave" not in self.values.coords or self.values.dtype.kind == "c":
            return None
        counts = self.values.coords["nave"].reset_coords(drop=True)
        equalize = (
            "keep equally many trials in every subject and condition, as in "
            "epochs[condition][:n]."
        )
        if self.from_best_channels:
            return counts, (
                "best_channels() raises any measure more where it is noisier. Choose "
                f"the channels beforehand, or {equalize}"
            )
        if self.name not in self.biased_measures:
            return None
        original = self.name
        while split_mode(original)[1]:
            original = split_mode(original)[0]
        rows = [MEASURES[name] for name in self.biased_measures if name in MEASURES]
        if isinstance(MEASURES.get(original, USERS_OWN).chance, OfTrialCount):
            unbiased = "phase_test's ppc"
        elif any(row.metric is None for row in rows):
            unbiased = (
                "the complex mean of the coefficients, and not its amplitude or power"
            )
        else:
            unbiased = "the metric 'corrected_power' with n_trim=0"
        return counts, (
            f"Use {unbiased}, for which the number of trials makes no difference on "
            f"average, or {equalize}"
        )

    @property
    def summed_freqs(self) -> Array:
        """The harmonics in Hz, rising, if the values are their sum; otherwise empty."""
        return np.sort(np.ravel(self.values.attrs.get("summed_freqs", [])))

    @property
    def pooled(self) -> list[str]:
        """The conditions whose trials a test pooled, if there were several."""
        return [*map(str, np.atleast_1d(self.values.attrs.get("pooled", [])))]

    @property
    def history(self) -> list[str]:
        """What a reader must be told of how the values, or those tested, were made."""
        rescaled = self.long_name if self.baseline_attrs else None
        rescaled = self.values.attrs.get("tested", rescaled)
        notes = [f"measure: {rescaled}"] if rescaled else []
        return notes + [f"{len(self.pooled)} conditions pooled"] * bool(self.pooled)

    def history_attrs(self) -> dict[str, Any]:
        """Make the attributes that pass `history` on to the p-values of a test."""
        pooled = {"pooled": self.pooled} if self.pooled else {}
        return pooled | ({"tested": self.long_name} if self.baseline_attrs else {})

    @property
    def running_over(self) -> str | None:
        """The dimension along which a sequential test accumulates, if it is there."""
        dim = self.values.attrs.get("running_over")
        return dim if dim in self.values.dims else None

    @property
    def p_floor(self) -> float | None:
        """The smallest p that the test could give, if it has such a limit."""
        return self.values.attrs.get("p_floor")
