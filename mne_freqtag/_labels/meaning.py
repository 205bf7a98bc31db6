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

from .metadata_names import prefix_metadata

LEVEL_SUFFIX = "_null_level"

_ANGLES = ("phase", "phase_offset")
_ANGLE_UNITS = ("rad", "radian", "radians", "deg", "degree", "degrees", "°")
_LOCKING = ("itc", "coherence")
_NEVER_NEGATIVE = ("snr", "amplitude_snr", "amplitude", *_LOCKING)
_IN_UNITS = ("amplitude", "corrected_amplitude", "corrected_power")
# Half the step from volts to microvolts: no response is so far above its noise.
_RESCALED = 5e5


def measure_of(values: xr.DataArray) -> str:
    """Name what the values measure. Older xarray drops attributes in a mean."""
    return str(values.attrs.get("measure", values.name))


def null_level(values: xr.DataArray) -> xr.DataArray | None:
    """Get the mean with no response, along some dimensions of ``values``, if known."""
    measure, coords = measure_of(values), prefix_metadata(values, ["null_level"]).coords
    if measure + LEVEL_SUFFIX in coords:
        level = coords[measure + LEVEL_SUFFIX].reset_coords(drop=True)
    elif "measure" in values.attrs:
        # Its attribute null_level may be the customary level, or another condition's.
        return None
    elif measure == "snr" and "n_noise_bins" in coords:
        size = coords["n_noise_bins"].reset_coords(drop=True)
        level = size / (size - 1)
    elif "null_level" in coords:
        level = coords["null_level"].reset_coords(drop=True)
    elif "null_level" in values.attrs:
        level = xr.DataArray(float(values.attrs["null_level"]))
    else:
        return None
    # xarray keeps labels through a difference, a logarithm or a change of unit.
    if measure in _NEVER_NEGATIVE and (values < 0).any():
        return None
    if measure in _LOCKING and (values > 1 + 1e-6).any():
        return None
    if measure in _IN_UNITS and 0 < _RESCALED * abs(level).mean() < abs(values).mean():
        return None
    return level.astype(float).rename("null_level")


def biasing_counts(values: xr.DataArray) -> tuple[xr.DataArray, str] | None:
    """Get the trial counts if the expected value depends on them, with advice."""
    if "nave" not in values.coords or values.dtype.kind == "c":
        return None
    counts = values.coords["nave"].reset_coords(drop=True)
    if "best_channels" in values.coords:
        return counts, (
            "best_channels() raises any measure more where it is noisier. Choose the "
            "channels beforehand, or keep equally many trials, as "
            "epochs.equalize_event_counts() does."
        )
    biased = str(counts.attrs.get("biases", "")).split()
    if measure_of(values) not in biased:
        return None
    if measure_of(values) in _LOCKING:
        unbiased = "phase_test's ppc"
    elif "itc" in biased or "fourier" in biased:
        unbiased = "the complex coefficients themselves"
    else:
        unbiased = "the metric 'corrected_power' with n_trim=0"
    return counts, (
        f"Use {unbiased}, for which the number of trials makes no difference on "
        "average, or keep equally many trials, as epochs.equalize_event_counts() does."
    )


def is_angle(values: xr.DataArray) -> bool:
    """Tell whether real values lie on a circle, so that their plain mean is wrong."""
    if values.dtype.kind == "c":
        return False
    # The amplitude of a gaze channel is in radians too.
    if "units" in values.attrs and "measure" not in values.attrs:
        return str(values.attrs["units"]).lower() in _ANGLE_UNITS
    return measure_of(values) in _ANGLES
