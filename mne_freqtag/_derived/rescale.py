"""``rescale``: derived values that carry their own name, unit and chance level."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._labels.chance import NoChange
from .._labels.measures import DECIBELS, USERS_OWN, Kind, Scale
from .._labels.modes import MODES, OWN_MEAN
from .._labels.observations import check_array
from .._labels.rescaled import label_rescaled
from .._labels.units import join_units, split_units, squared, unit_in
from .._labels.values import Description, describe
from .._math.arrays import Array
from .._utils.messages import Verbose, warn, with_verbose
from .._utils.validation import check_choice, list_names
from .baselines import Baseline, find_baseline


@with_verbose
def rescale(
    values: xr.DataArray, mode: str, *, baseline: Any = None, verbose: Verbose = None
) -> xr.DataArray:
    """Express values as a change from a baseline, a ratio, decibels or a logarithm.

    Use this in place of your own arithmetic. xarray keeps the old name, unit and chance
    level when you subtract or divide, although they no longer apply. The result of this
    function has its own, so tests, figures and tables need no further argument.

    Parameters
    ----------
    values : xarray.DataArray
        Such as a result of :func:`stack_subjects`. A lazy array stays lazy.
    mode : str
        What to compute from each value x and its baseline b:

        - ``"difference"``: x - b, in the unit of x.
        - ``"ratio"``: x / b.
        - ``"percent"``: 100 (x - b) / b.
        - ``"index"``: (x - b) / (x + b), such as a lateralisation index.
        - ``"zscore"``: x - b, divided by the SD (ddof 1) of the baseline's values.
        - ``"db"``: x / b in decibels, which is 10 log10 for a power and 20 log10 for an
          amplitude. An SNR is a ratio already, and needs no baseline.
        - ``"log"``: log10 of x, in the unit that figures show, such as µV. No baseline.
        - ``"power"``: the square of an amplitude. No baseline.
    baseline : tuple | dict | str | list of str | None
        The baseline is the mean of some of the values, with NaN left out:

        - A time window ``(tmin, tmax)`` in seconds, as in MNE. Both ends are included,
          and None is the first or last time. The times of sliding windows are their
          centres, so end the baseline half a window before the event.
        - A dict of labels, such as ``{"condition": "neutral"}``. Those labels are left
          out of the result. If the dict names one cell of several factors, the other
          cells are kept, and that cell is NaN.
        - The name of a dimension, or a list of names, for the mean over all of it.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    rescaled : xarray.DataArray, with the dims of ``values``
        The mode ends its name, as in ``amplitude_percent``. With a baseline, its chance
        level is the value for no change: 1 for a ratio, and otherwise 0. Without a
        baseline it has no known chance level. Where the mode needs a positive number
        and there is none, the result is NaN, with a warning.

    See Also
    --------
    compare : Test the result against no change, or between conditions.
    mne.baseline.rescale : The same for the time courses in a NumPy array.

    Notes
    -----
    A noisy baseline biases most modes. For example, the mean of x / b exceeds 1 even if
    nothing changes. So a one-sample test of such values warns, and names a mode that
    has no bias. ``"difference"`` never has one. See :doc:`/methods/rescaling`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> import xarray as xr
    >>> labels = {"subject": ["ann", "bo"], "channel": ["left", "right"]}
    >>> volts = [[1e-6, 3e-6], [2e-6, 3e-6]]
    >>> sums = xr.DataArray(volts, labels, name="amplitude", attrs={"units": "V"})
    >>> index = ft.rescale(sums, "index", baseline={"channel": "left"})
    >>> print(ft.to_table(index).round(2))
      subject channel  amplitude_index
    0     ann   right              0.5
    1      bo   right              0.2
    """
    check_choice(mode, "mode", MODES)
    check_array(values)
    if values.dtype == bool:
        raise TypeError("values holds booleans. Rescale the numbers behind them.")
    described = describe(values)
    _check_mode(described, mode, baseline is not None)
    found = None if baseline is None else find_baseline(values, baseline)
    if found and mode == "zscore" and found.size < 2 + (found.kind == OWN_MEAN):
        # The z-scores of two values among themselves are always -0.71 and 0.71.
        raise ValueError(
            "mode='zscore' divides by the SD of the baseline, which needs at least two "
            "values, or three if they are the rescaled values themselves. Give a wider "
            "baseline, or use mode='difference'."
        )
    x = values.variable if values.dtype.kind in "fc" else values.variable.astype(float)
    if found is None:
        result, units = _transform(x, described, mode)
        steps = [mode]
    else:
        result = _compare_with_baseline(x, found, described, mode)
        units = described.units_of(None) if mode == "difference" else None
        steps = ["ratio", mode] if mode == "db" else [mode]
    result = result.transpose(*x.dims)
    rescaled = values.copy(data=result.data)
    lost = values.copy(data=(x.notnull() & result.isnull()).data)
    if found is not None:
        if (counts := _baseline_counts(described, found)) is not None:
            rescaled.coords["baseline_nave"] = counts
        rescaled, lost = found.leave_out(rescaled), found.leave_out(lost)
    rescaled = _warn_of_lost_values(rescaled, lost == 1, mode, found is not None)
    return label_rescaled(rescaled, described, steps, units, found)


def _baseline_counts(described: Description, baseline: Baseline) -> xr.Variable | None:
    """Get the trials behind the baseline, if they can bias a comparison with it."""
    counts, _ = described.biasing_counts or (None, "")
    if counts is None or set(baseline.dims).isdisjoint(counts.dims):
        return None
    sizes = {dim: described.values.sizes[dim] for dim in (*counts.dims, *baseline.dims)}
    logs = _log10(counts.variable.set_dims(sizes).astype(float))
    # The geometric mean, because the counts are compared by their logarithms.
    return (10 ** baseline.mean_and_sd(logs)[0]).round(9)


def _kind(described: Description) -> Kind:
    """Get the kind of number; for the user's own values, their unit may tell it."""
    units = described.units or ""
    is_own = described.measure.kind is Kind.AMOUNT or described.has_other_unit
    if not is_own:
        return described.measure.kind
    if units in ("dB", "SD") or units.startswith("log"):
        return Kind.SCORE
    if units.endswith(("²", "²/Hz", "power ratio")) and units != "V/m²":
        return Kind.POWER
    is_physical = units in ("µV", "nV", "fT", "fT/cm", "amplitude ratio") or (
        bool(units) and unit_in(units, "").scale != 1
    )
    return Kind.AMPLITUDE if is_physical else Kind.AMOUNT


def _check_mode(described: Description, mode: str, has_baseline: bool) -> None:
    """Refuse a mode that does not suit the values, or their baseline."""
    measure, kind, name = described.measure, _kind(described), described.long_name
    is_complex = described.values.dtype.kind == "c"
    is_ratio = measure.scale is Scale.RATIO or measure.chance == NoChange(1.0)
    is_ratio |= (described.units or "").endswith("ratio")
    problem = ""
    if described.is_angle or kind is Kind.PROBABILITY:
        problem = (
            "Angles and p-values cannot be rescaled. Rescale the amplitudes, or the "
            "complex coefficients, that they come from."
        )
    elif has_baseline and mode in ("log", "power"):
        problem = "It takes no baseline. For the logarithm of a ratio, use mode='db'."
    elif not has_baseline and MODES[mode].no_change is not None:
        problem = "It needs a baseline, such as (None, 0) or {'condition': 'neutral'}."
    elif is_complex and mode not in ("difference", "power"):
        problem = "The values are complex. Rescale their amplitude, abs(values)."
    elif kind is Kind.SCORE and mode not in ("difference", "zscore"):
        problem = (
            "These values are already a difference, a z-score or a logarithm, so only "
            "differences between them make sense. Use mode='difference'."
        )
    elif mode == "db" and kind not in DECIBELS:
        problem = (
            "Decibels need a power or an amplitude, and the labels of these values say "
            "neither. Use mode='ratio' or 'log', or set values.attrs['units'] to 'V' "
            "for an amplitude or 'V²' for a power."
        )
    elif mode == "db" and not has_baseline and not is_ratio:
        problem = (
            "Decibels are the logarithm of a ratio, and these values are no ratio. "
            "Give a baseline, or use mode='log'."
        )
    elif mode == "power" and measure is not USERS_OWN and measure.range[0] < 0:
        problem = (
            "Squaring would turn the negative values into responses. Use the metric "
            "'corrected_power'."
        )
    elif mode == "power" and kind is not Kind.AMPLITUDE and not is_complex:
        problem = "This mode squares an amplitude, and these values are not amplitudes."
    if problem:
        raise ValueError(f"Cannot apply mode={mode!r} to {name!r}. {problem}")


def _positive(values: xr.Variable) -> xr.Variable:
    return values.where(values > 0)


def _compare_with_baseline(
    x: xr.Variable, baseline: Baseline, described: Description, mode: str
) -> xr.Variable:
    b, sd = baseline.mean_and_sd(x)
    if mode == "difference":
        return x - b
    if mode == "zscore":
        # The SD of equal values is not exactly zero, but a rounding error.
        return (x - b) / sd.where(sd > 1e-12 * abs(b))
    b = _positive(b)
    if mode == "ratio":
        return x / b
    if mode == "percent":
        return 100 * (x - b) / b
    if mode == "index":
        return (x - b) / (x.where(x >= 0) + b)
    return DECIBELS[_kind(described)] * _log10(x / b)


def _log10(values: xr.Variable) -> xr.Variable:
    return xr.Variable(values.dims, np.log10(_positive(values).data))


def _transform(
    x: xr.Variable, described: Description, mode: str
) -> tuple[xr.Variable, str | None]:
    """Apply a mode that has no baseline, and give the unit of the result."""
    if mode == "db":
        return DECIBELS[_kind(described)] * _log10(x), None
    label = described.values.coords.get("ch_type", xr.DataArray(""))
    types = label.variable.astype(str)
    units = {}
    for kind in np.unique(types.values).tolist():
        text = described.units_of(kind) or "1"
        if not (own := split_units(text, [kind])):
            raise ValueError(
                f"The unit of these values could be any of {text}, as they no longer "
                "name their channel type. Rescale before you average over channels."
            )
        units[kind] = unit_in(own[kind], kind)
    if mode == "power":
        names = {"1": "1", "AU": "AU", "amplitude ratio": "power ratio"}
        return abs(x) ** 2, join_units(
            (kind, names.get(unit.si) or squared(unit.si))
            for kind, unit in units.items()
        )
    scales = np.vectorize(lambda kind: units[kind].scale)(types.values)
    return _log10(x * xr.Variable(types.dims, scales)), join_units(
        (kind, "log10" if unit.si == "1" else f"log10 {unit.shown}")
        for kind, unit in units.items()
    )


def _warn_of_lost_values(
    rescaled: xr.DataArray, lost: xr.DataArray, mode: str, has_baseline: bool
) -> xr.DataArray:
    """Warn of values that became NaN; for a lazy array, when they are computed."""
    cause = {
        "difference": "their baseline is missing",
        "zscore": "their baseline is missing, or does not vary",
        "ratio": "their baseline is missing, zero or negative",
        "percent": "their baseline is missing, zero or negative",
        "index": "they are negative, or their baseline is missing, zero or negative",
    }.get(mode, "they are zero or negative")
    if mode == "db" and has_baseline:
        cause += ", or their baseline is missing, zero or negative"
    remedy = "Check that every subject and channel has a baseline."
    if mode not in ("difference", "zscore"):
        remedy = (
            "A corrected amplitude is often negative where the response is weak, and "
            "leaving such values out biases their mean. Use mode='difference', or a "
            "measure that is always positive, such as 'amplitude' or 'amplitude_snr'."
        )
    message = f"are NaN after mode={mode!r}, because {cause}. {remedy}"
    if rescaled.chunks is not None:
        checked = partial(_warn_in_block, message=f"Some values {message}")
        data = rescaled.data.map_blocks(checked, lost.data, dtype=rescaled.dtype)
        return rescaled.copy(data=data)
    if lost.any():
        whose = ""
        if "subject" in lost.dims:
            hit = lost.any([dim for dim in lost.dims if dim != "subject"])
            whose = f", of {list_names(lost['subject'].values[hit.values])},"
        warn(f"{lost.sum().item()} of {lost.size} values{whose} {message}")
    return rescaled


def _warn_in_block(block: Array, lost: Array, message: str) -> Array:
    if lost.size and lost.any():
        warn(message)
    return block
