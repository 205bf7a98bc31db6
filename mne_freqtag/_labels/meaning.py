"""What a labelled value says of itself: its level of chance, its count, its kind.

The variables of a Dataset share their coordinates, and an attribute keeps only the
first of several joined results. So the labels are:

- the attribute ``measure``, the name that the package gave, which outlasts a renaming;
- the coordinate ``<measure>_null_level``, the mean with no response, if that is known,
  whose attribute ``reach`` is the Hz to each side over which it takes noise to be flat;
- the coordinate ``nave``, the trials behind each value, whose attribute ``biases``
  lists the measures that are expected to change with it.
"""

import xarray as xr

_ANGLES = ("phase", "phase_offset")
_ANGLE_UNITS = ("rad", "radian", "radians", "deg", "degree", "degrees", "°")


def measure_of(values: xr.DataArray) -> str:
    """Name what the values measure. Older xarray drops attributes in a mean."""
    return str(values.attrs.get("measure", values.name))


def is_angle(values: xr.DataArray) -> bool:
    """Tell whether real values lie on a circle, so that their plain mean is wrong."""
    if values.dtype.kind == "c":
        return False
    # The amplitude of a gaze channel is in radians too.
    if "units" in values.attrs and "measure" not in values.attrs:
        return str(values.attrs["units"]).lower() in _ANGLE_UNITS
    return measure_of(values) in _ANGLES
