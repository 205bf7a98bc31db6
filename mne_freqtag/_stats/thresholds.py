"""Thresholds from responses to stimuli of rising strength."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._labels.measures import Kind, Measure
from .._labels.results import describe_result
from .._labels.values import describe
from .._math.arrays import Array
from .._math.inference.extrapolation import extrapolate
from .._utils.messages import logger, warn
from .._utils.validation import check_choice, check_number, list_names, list_numbers

_LONG_NAMES = {
    "lowest": "Weakest level with a response",
    "threshold": "Threshold",
    "ci_low": "Lower confidence limit",
    "ci_high": "Upper confidence limit",
}


def estimate_threshold(
    test: xr.Dataset | xr.DataArray,
    level: str,
    *,
    amplitude: xr.DataArray | None = None,
    weakest: str = "low",
    scale: str = "linear",
    alpha: float = 0.05,
    ci: float = 0.95,
) -> xr.Dataset:
    """Find the weakest stimulus that gives a response, as in an audiogram or a sweep.

    Parameters
    ----------
    test : xarray.Dataset | xarray.DataArray
        A result of :func:`detect` or :func:`phase_test` for each level, p-values, or
        booleans that are True for a response. Each entry of the other dimensions, such
        as a channel, gets its own threshold. Steps whose p-value or amplitude is NaN
        count as not recorded.
    level : str
        The dimension, or a coordinate along one, that holds the stimulus levels as
        numbers, in any order.
    amplitude : xarray.DataArray | None
        The plain amplitude at each level, with no noise subtracted. None is the test's
        own ``amplitude``, which :func:`phase_test` has and :func:`detect` has not.
    weakest : "low" | "high"
        Which end of the levels is hardest to perceive: low for sound level or contrast,
        high for spatial frequency.
    scale : "linear" | "log"
        Whether the amplitude is a straight line against the level, or its logarithm.
        Decibels are already logarithmic, so they are ``"linear"``.
    alpha : float
        A step responds if ``p_value <= alpha`` and it is not ``doubtful``.
    ci : float
        The confidence level of the interval.

    Returns
    -------
    result : xarray.Dataset
        Levels are in the unit of ``level``, on either scale.

        - ``lowest``: the weakest level from which all stronger ones respond. It is NaN
          if the strongest does not.

        With amplitudes also:

        - ``threshold``: where a line through their rise meets zero.
        - ``ci_low``, ``ci_high``: its interval, unbounded if the slope could be zero.
        - ``slope``: the line's, per unit of the level, or of its base-10 logarithm.
        - ``used``, along the levels: the steps in that line.

        ``reason`` says why ``threshold`` is NaN, or without amplitudes ``lowest``.
        Where there is a value, ``reason`` is empty, unless a still weaker stimulus has
        a clear response (``p_value`` at most ``alpha`` divided by the number of
        steps). It then names the level of that stimulus.

    See Also
    --------
    phase_test, detect : The tests at each level.

    Notes
    -----
    The line goes through the weakest run of responding steps whose amplitude rises, up
    to where it levels off, and through the weaker steps that continue its fall. A run
    takes two steps, or more in a long sweep, so that noise makes one with a chance of
    at most ``alpha``. There is no threshold if the line meets zero beyond the weakest
    step by more than half the sweep's range.

    Plot the steps marked ``used``: most sweeps are too short to test for a straight
    rise. A bent rise biases the threshold, by a third or more in simulations: towards
    weaker stimuli if the rise flattens, and towards stronger ones if it accelerates.
    The interval then often misses the true threshold. A response that barely leaves the
    noise can be off by a quarter either way, and has a wide interval.

    References
    ----------
    The extrapolation follows :cite:t:`Norcia1985`, and its interval
    :cite:t:`Fieller1954`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> import xarray as xr
    >>> levels = {"contrast": [1, 2, 4, 8, 16, 32, 64]}
    >>> amplitude = xr.DataArray([0.1, 0.1, 0.5, 1.5, 2.5, 3.5, 3.4], levels)
    >>> result = ft.estimate_threshold(
    ...     amplitude > 1, "contrast", amplitude=amplitude, scale="log"
    ... )
    >>> result.lowest.item(), round(result.threshold.item(), 2)
    (8.0, 2.83)
    """
    check_choice(weakest, "weakest", ("low", "high"))
    check_choice(scale, "scale", ("linear", "log"))
    ci = check_number(ci, "ci", above=0, maximum=1 - 1e-12)
    responds = describe_result(test, "test").significant(alpha)
    dim, levels = _read_levels(responds, level, scale)
    p_values = test["p_value"] if isinstance(test, xr.Dataset) else test
    recorded = p_values.notnull()
    recorded = recorded.any([d for d in recorded.dims if d not in responds.dims])
    if amplitude is None and isinstance(test, xr.Dataset):
        amplitude = test.get("amplitude")
    if amplitude is not None:
        amplitude = _read_amplitude(amplitude, responds, dim)
        recorded = recorded & np.isfinite(amplitude.variable)
        _warn_if_windows_overlap(responds[dim])
    responds = responds.transpose(..., dim)
    shape = responds.shape

    def as_sweeps(values: xr.DataArray) -> Array:
        return values.variable.set_dims(responds.sizes).values.reshape(-1, shape[-1])

    # From here on, x grows with the strength of the stimulus.
    sign = 1 if weakest == "low" else -1
    x = sign * (np.log10(levels) if scale == "log" else levels)
    order, hits = np.argsort(x), as_sweeps(responds)
    steps = [order[row[order]] for row in as_sweeps(recorded)]
    tops = [
        own[::-1][np.cumprod(hit[own[::-1]]) > 0]
        for hit, own in zip(hits, steps, strict=True)
    ]
    found: dict[str, Any] = {
        "lowest": [levels[top[-1]] if top.size else np.nan for top in tops],
        "reason": [
            "" if top.size else "no response at the strongest level" for top in tops
        ],
    }
    used = np.zeros(hits.shape, bool)
    if amplitude is not None:
        lines = []
        for row, (y, own) in enumerate(zip(as_sweeps(amplitude), steps, strict=True)):
            lines.append(extrapolate(x[own], y[own], hits[row, own], alpha, ci))
            used[row, own[lines[-1].steps]] = True
        ends = sign * np.array([(line.level, line.low, line.high) for line in lines])
        with np.errstate(over="ignore"):
            ends = 10**ends if scale == "log" else ends
        found |= {
            "threshold": ends[:, 0],
            "ci_low": ends[:, 1:].min(axis=1),
            "ci_high": ends[:, 1:].max(axis=1),
            "slope": [sign * line.slope for line in lines],
            "reason": [line.reason for line in lines],
        }
    if reasons := list(filter(None, found["reason"])):
        logger.info(
            f"No threshold in {len(reasons)} of {len(hits)}: "
            f"{'; '.join(dict.fromkeys(reasons))}. See the variable 'reason'."
        )
    # One of many steps is often significant by chance, so alpha is shared among them.
    clear = as_sweeps(describe_result(test).significant(alpha / len(levels)))
    estimates = np.asarray(found.get("threshold", found["lowest"]))
    beyond = clear & (sign * levels < sign * estimates[:, None])
    _note_responses_beyond(beyond, levels, found["reason"])
    attrs = {"level": level, "weakest": weakest, "scale": scale, "alpha": alpha}
    result = xr.Dataset(coords=responds.coords, attrs=attrs)
    # Levels that were computed from the times have wrongly kept the unit of time.
    inherited = level != dim and responds[level].attrs == responds[dim].attrs
    unit = {"units": "1" if inherited else responds[level].attrs.get("units", "1")}
    for name, values in found.items():
        labels = {"long_name": _LONG_NAMES[name], **unit} if name in _LONG_NAMES else {}
        result[name] = responds.dims[:-1], np.reshape(values, shape[:-1]), labels
    if amplitude is None:
        return result.drop_dims(dim)
    return result.assign(used=(responds.dims, used.reshape(shape))).assign_attrs(ci=ci)


def _note_responses_beyond(beyond: Array, levels: Array, reasons: list[str]) -> None:
    """Add a remark to each sweep that responds to a stimulus below its threshold."""
    sweeps = np.flatnonzero(beyond.any(axis=1))
    for sweep in sweeps:
        places = list_numbers(np.sort(levels[beyond[sweep]]))
        reasons[sweep] = f"a response beyond the threshold, at {places}"
    if sweeps.size:
        logger.info(
            f"In {len(sweeps)} of {len(beyond)} sweeps, a stimulus that is weaker than "
            "the threshold has a clear response, so the true threshold may be weaker. "
            "See the variable 'reason'."
        )


def _read_levels(responds: xr.DataArray, level: Any, scale: str) -> tuple[str, Array]:
    """Find the dimension of the steps, and check their levels."""
    choices = [name for name, coord in responds.coords.items() if coord.ndim == 1]
    if not isinstance(level, str):
        raise TypeError(f"level must be a name, one of {list_names(choices)}.")
    if level not in choices:
        raise ValueError(
            f"level must name a labelled dimension, or a coordinate along one, among "
            f"{list_names(choices)}; got {level!r}. Join the tests of several levels "
            "with xr.concat(tests, 'level').assign_coords(level=[...])."
        )
    if not responds.size:
        raise ValueError(f"test is empty: {dict(responds.sizes)}. Check the selection.")
    levels = responds[level].values
    if levels.dtype.kind not in "iuf" or not np.isfinite(levels).all():
        raise ValueError(
            f"The levels must be finite numbers, and {level!r} holds "
            f"{list_names(levels)}. Give them with assign_coords()."
        )
    distinct, counts = np.unique(levels, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"{level!r} holds {list_numbers(distinct[counts > 1])} more than once. "
            f"Test each level once, as coefs.groupby({level!r}).map(phase_test) does."
        )
    if scale == "log" and distinct[0] <= 0:
        raise ValueError(
            f"scale='log' needs levels above 0, and {level!r} holds {distinct[0]:g}. "
            "Leave that step out; for decibels, use scale='linear'."
        )
    return str(responds[level].dims[0]), levels.astype(float)


def _read_amplitude(amplitude: Any, responds: xr.DataArray, dim: str) -> xr.DataArray:
    """Put the amplitudes in the order of the test."""
    if not isinstance(amplitude, xr.DataArray) or amplitude.dtype.kind not in "iuf":
        raise TypeError(
            "amplitude must be a DataArray of real numbers, labelled like the test. Of "
            "complex coefficients, pass abs(coefs)."
        )
    if dim not in amplitude.dims or not set(amplitude.dims) <= set(responds.dims):
        raise ValueError(
            f"amplitude has the dimensions {list_names(amplitude.dims)}, and the test "
            f"{list_names(responds.dims)}. It needs {dim!r}, and none that the test "
            "lacks: select or average along those."
        )
    described = describe(amplitude)
    if flaw := _why_not_linear(described.measure):
        warn(
            f"{described.name!r} {flaw}, so its line meets zero at too strong a "
            "stimulus. Use the metric 'amplitude'."
        )
    shared = [name for name in amplitude.indexes if name in responds.indexes]
    try:
        labels = {name: responds[name].values for name in shared}
        moved = {n: v for n, v in labels.items() if not np.array_equal(v, amplitude[n])}
        aligned = xr.align(amplitude.sel(moved), responds, join="exact")[0]
    except (KeyError, ValueError) as error:
        raise ValueError(
            "amplitude must have a value for each label of the test. Compute both from "
            "the same levels, channels and frequencies."
        ) from error
    return aligned.astype(float)


def _why_not_linear(measure: Measure) -> str | None:
    """Say why a measure is not proportional to the response's amplitude."""
    if measure.kind is Kind.POWER:
        return "grows with the square of the amplitude"
    if measure.metric is not None and measure.range[0] < 0:
        return "has had the noise subtracted"
    return None


def _warn_if_windows_overlap(times: xr.DataArray) -> None:
    window = times.attrs.get("window")
    # Windows are placed in whole samples, so adjoining ones can seem to overlap a bit.
    if window and (np.diff(np.sort(times.values)) < 0.9 * window).any():
        warn(
            "The steps are windows that overlap. They share their noise, which then "
            "passes for a run of responses, and the interval is too narrow. Compute "
            f"them with step={window:g}."
        )
