"""Apparent latency: the delay shown by phase against frequency."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._labels.observations import check_coefficients, note_pooled_conditions
from .._labels.overlap import warn_if_overlapping
from .._math.arrays import Array
from .._math.waves.delay import Delay, fit_delay, fit_delay_to_averages
from .._utils.messages import Verbose, logger, progress, warn, with_verbose
from .._utils.validation import (
    check_number,
    check_pair,
    check_positive,
    list_names,
    list_numbers,
)

_DESCRIPTIONS = {
    "latency": ("Apparent latency", "s"),
    "ci_low": ("Lower end of the interval", "s"),
    "ci_high": ("Upper end of the interval", "s"),
    "ambiguity": ("Ambiguity of the latency", "s"),
    "phase_offset": ("Phase at 0 Hz", "rad"),
    "n_freqs": ("Number of frequencies used", "1"),
}


@with_verbose
def apparent_latency(
    coefs: xr.DataArray,
    *,
    dim: str = "epoch",
    rate: str | ArrayLike | None = None,
    limits: tuple[float, float] | None = None,
    ci: float = 0.95,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Estimate a response's delay from its phase at several frequencies.

    A delay makes the phase fall along a line: ``offset - 2 * pi * freq * latency``.
    Each frequency counts by how well its phase is known, so those with no response
    hardly count. The latency includes any delay of the equipment.

    Parameters
    ----------
    coefs : xarray.DataArray of complex
        From :func:`compute_fourier`, at two frequencies or more. Phases must be
        relative to the stimulus: unless it has one phase at time zero in every trial
        and at every rate, pass ``reference`` there. NaN entries are left out.
    dim : str
        The dimension that holds independent observations: trials, or subjects. Their
        scatter gives the weights and the interval.
    rate : str | array-like | None
        For designs with one rate per trial: each trial's rate in Hz, or the name of the
        coordinate (a column of the metadata) that holds it. A trial then counts only at
        that frequency. None counts every trial at every frequency. The coordinate may
        also lie along another dimension, such as the ``condition`` of a stack of
        subjects. The result then lacks that dimension. If there is only one average
        per rate, as from a list of Evoked, the line is unweighted, and its interval
        comes from the distances of the phases from the line.
    limits : tuple of float | None
        The shortest and longest latency to consider, in seconds. None is from 0 to
        1 / (the smallest spacing of the frequencies), but to no less than 0.5 s and no
        more than 2 s. At most one ``ambiguity`` is searched.
    ci : float
        The confidence level of the interval.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset
        Without ``dim`` and ``freq``:

        - ``latency``, ``ci_low`` and ``ci_high``, in seconds. If several separate
          latencies fit, the interval spans them all. Unless at least two frequencies
          respond, the latency is NaN and the interval is the whole range.
        - ``ambiguity``, in seconds: the latency plus any multiple of this fits equally
          well. For evenly spaced frequencies it is 1 / spacing.
        - ``phase_offset``, the line's phase at 0 Hz in radians, and ``n_freqs``, the
          number of frequencies that had any weight.

    See Also
    --------
    compute_fourier : The complex coefficients.
    phase_test : The phase at each frequency, with its interval.

    References
    ----------
    The apparent latency was introduced by :cite:t:`Regan1966`.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_freqtag as ft
    >>> rates = [17, 19, 21, 23]
    >>> phases = {rate: -2 * np.pi * rate * 0.12 for rate in rates}
    >>> epochs = ft.simulate_tagged_epochs(rates, phases=phases, seed=0)
    >>> result = ft.apparent_latency(ft.compute_fourier(epochs, rates, picks="Oz"))
    >>> f"{result.latency.item():.2f} s, or that plus {result.ambiguity.item()} s"
    '0.12 s, or that plus 0.5 s'
    """
    coefs = check_coefficients(coefs, dim, None)
    freqs = _check_layout(coefs, dim)
    ci = check_number(ci, "ci", minimum=0.5, maximum=0.9999)
    if limits is not None:
        low, high = check_pair(limits, "limits", "(shortest, longest) in seconds")
        low = check_number(low, "The first of limits", minimum=-100)
        limits = low, check_number(high, "The second of limits", above=low, maximum=100)
    warn_if_overlapping(coefs, dim)
    given = coefs
    if rate is None:
        remedy = "coefs.groupby('condition').map(ft.apparent_latency), or pass rate"
        note_pooled_conditions(coefs, dim, remedy)
    else:
        coefs = _at_own_rates(coefs, dim, _read_rates(coefs, dim, rate), freqs)

    coefs = coefs.transpose(..., dim, "freq")
    rows = _as_rows(coefs)
    counts = np.count_nonzero(~np.isnan(rows), axis=1).max(axis=0)
    if np.count_nonzero(counts > 1) < 2 <= np.count_nonzero(counts):
        logger.info("There is one average per rate, so all rates weigh the same.")
        noise = np.full(rows.shape, np.nan, complex)
        if given.ndim == coefs.ndim:
            noise = np.where(
                np.isnan(rows), _as_rows(given.transpose(*coefs.dims)), noise
            )
        means = _as_rows(coefs.mean(dim).expand_dims(dim, -2))[:, 0]
        fits = [
            fit_delay_to_averages(mean, others, freqs, limits, ci)
            for mean, others in zip(progress(means, "Latency"), noise, strict=True)
        ]
    else:
        fits = [fit_delay(row, freqs, limits, ci) for row in progress(rows, "Latency")]
    _report(fits, limits, rate is not None)
    variables = {
        name: (
            coefs.dims[:-2],
            np.reshape([getattr(fit, name) for fit in fits], coefs.shape[:-2]),
            {"long_name": long_name, "units": units},
        )
        for name, (long_name, units) in _DESCRIPTIONS.items()
    }
    coords = {
        name: coord.variable
        for name, coord in coefs.coords.items()
        if {dim, "freq"}.isdisjoint(coord.dims) and name not in variables
    }
    return xr.Dataset(variables, coords=coords, attrs={"dim": dim, "ci": ci})


def _as_rows(coefs: xr.DataArray) -> Array:
    """Lay out as ``(fit, observation, freq)``, with NaN for what is not finite."""
    data = np.where(np.isfinite(coefs.values), coefs.values, np.nan)
    return data.astype(complex, copy=False).reshape(-1, *data.shape[-2:])


def _check_layout(coefs: xr.DataArray, dim: str) -> Array:
    """Return the frequencies."""
    if dim == "freq" or "freq" not in coefs.indexes or coefs.sizes["freq"] < 2:
        raise ValueError(
            "A latency needs the phases at two frequencies or more, along a labelled "
            "dimension 'freq' that is not dim. Pass all rates to compute_fourier()."
        )
    freqs = check_positive(coefs.freq.values, "The frequencies of coefs")
    if np.diff(np.sort(freqs)).min() < 1e-9:
        raise ValueError("coefs holds a frequency twice. Give each once.")
    if coefs.sizes[dim] < 2:
        raise ValueError(
            f"A latency needs at least 2 observations along {dim!r}, to know how noisy "
            "each phase is. Pass single trials, not their average."
        )
    return freqs


def _read_rates(coefs: xr.DataArray, dim: str, rate: Any) -> xr.Variable:
    """Get the rate in Hz of each observation, or of each condition."""
    if not isinstance(rate, str):
        rates = np.asarray(rate)
        if rates.dtype.kind not in "iuf" or rates.shape != (coefs.sizes[dim],):
            raise ValueError(
                f"rate must hold a number in Hz for each of the {coefs.sizes[dim]} "
                f"entries along {dim!r}; got {rates.dtype} of shape {rates.shape}. For "
                "rates along another dimension, give the name of their coordinate."
            )
        return xr.Variable(dim, rates)
    names = [
        name
        for name, coord in coefs.coords.items()
        if coord.dtype.kind in "iuf" and coord.dims and "freq" not in coord.dims
    ]
    if rate not in names:
        along = "condition" if "condition" in coefs.dims else dim
        raise ValueError(
            f"coefs has no coordinate {rate!r} that holds rates as numbers"
            + (f"; its numeric ones are {list_names(names)}" if names else "")
            + f". Add one, as in coefs.assign_coords(hz=({along!r}, rates)), and pass "
            "rate='hz'."
        )
    return coefs.coords[rate].variable


def _at_own_rates(
    coefs: xr.DataArray, dim: str, rates: xr.Variable, freqs: Array
) -> xr.DataArray:
    """Keep each entry only at its own rate, and merge conditions into one spectrum."""
    distances = np.abs(rates.values[..., None] - freqs)
    # Rates are often noted to two decimals.
    own = (distances <= 0.005) & (distances == distances.min(axis=-1, keepdims=True))
    if own.reshape(-1, len(freqs)).any(axis=0).sum() < 2:
        raise ValueError(
            f"Fewer than two of the rates ({list_numbers(np.unique(rates))} Hz) are "
            f"among the frequencies of coefs ({list_numbers(freqs)} Hz). Pass the "
            "rates to compute_fourier()."
        )
    coefs = coefs.where(xr.DataArray(own, dims=(*rates.dims, "freq")))
    others = [name for name in rates.dims if name != dim]
    if not others:
        return coefs
    count = coefs.count(others)
    return coefs.sum(others) / count.where(count > 0)


def _report(
    fits: list[Delay], limits: tuple[float, float] | None, has_rate: bool
) -> None:
    known = [fit for fit in fits if fit.n_freqs]
    if not known:
        advice = "" if has_rate else " If each trial has one rate, pass rate here."
        warn(
            "No latency can be given: fewer than two frequencies have a phase-locked "
            "response. If the stimulus phase changes between trials, pass reference to "
            f"compute_fourier().{advice}"
        )
        return
    if len(known) < len(fits):
        logger.info(
            f"{len(fits) - len(known)} of {len(fits)} latencies are NaN, as fewer than "
            "two frequencies have a phase-locked response there."
        )
    if (ambiguity := min(fit.ambiguity for fit in known)) < np.inf:
        logger.info(
            f"A latency longer or shorter by {ambiguity:g} s fits equally well."
        )
    if limits and any(fit.latency in limits for fit in known):
        warn(
            f"A latency lies at an end of limits={limits}, so the best one may lie "
            "outside them. Widen the limits."
        )
