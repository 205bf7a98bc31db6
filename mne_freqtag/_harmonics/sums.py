"""Selecting and summing harmonics, as FPVS studies do."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._diagnostics.tags import warn_of_other_tags
from .._labels.datasets import Dataset
from .._labels.measures import METRICS, Sums, get_measure, get_metric
from .._labels.units import declared_units
from .._math import formulas
from .._math.arrays import Array, nan_mean
from .._math.noise import Neighborhood, score_centers
from .._model.channels import channel_types, pick_indices, single_type
from .._model.record import metric_attrs
from .._spectrum.bins import check_targets, level_coords, locate, locate_targets
from .._spectrum.container import SNRSpectrum, unwrap
from .._utils.messages import Verbose, logger, with_verbose
from .._utils.validation import check_count, check_number, list_numbers

_SUMMED = [name for name in METRICS if get_measure(name).sums is not Sums.NOT_SUMMED]


def score_sum(chunks: Array, neighborhood: Neighborhood, metric: str) -> Array:
    """Score the sum of ``(..., harmonic, offset)``."""
    formula = get_metric(metric).formula
    if get_measure(metric).sums is Sums.SPECTRA:
        return score_centers(chunks.sum(axis=-2), neighborhood, formula)
    return score_centers(chunks, neighborhood, formula).sum(axis=-1)


@with_verbose
def sum_harmonics(
    snr: SNRSpectrum, freqs: ArrayLike, picks: Any = None, *, verbose: Verbose = None
) -> xr.Dataset:
    """Sum a response over its harmonics.

    This uses the spectrum that ``snr`` keeps, whatever its metric, and its noise bins.
    After an average over epochs, channels or subjects it therefore uses the mean
    spectrum, and not the mean of the ratios, like :meth:`SNRSpectrum.as_metric`.

    Parameters
    ----------
    snr : SNRSpectrum
        The spectrum.
    freqs : array-like
        The harmonics in Hz. A bin that is named twice counts once. Harmonics of
        another of the spectrum's ``tags``, such as a base rate, bring a warning.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    summed : xarray.Dataset, dims ([epoch,] channel)
        ``corrected_amplitude``, ``corrected_power``, ``amplitude`` and
        ``noise_amplitude`` are the sums of each harmonic's, in SI units. For
        ``amplitude_snr`` and ``zscore``, the chunks of spectrum around the harmonics
        are added first, then trimmed, then scored. This z is customary but not
        normally distributed: use :func:`detect` for a p-value. The coordinates
        ``nave`` and ``<metric>_null_level`` are as in :meth:`SNRSpectrum.at`. A
        variable named like a column of the metadata gets the prefix ``summed_``.

    See Also
    --------
    select_harmonics : Choose the harmonics from the data.
    detect : Test for a response over several harmonics.

    Notes
    -----
    Noise adds to a response in power, so subtracting its amplitude removes too much.
    The corrected amplitude is on average 36% of a harmonic as large as the noise
    amplitude, 58% of one twice as large, and 90% of one ten times as large.
    ``corrected_power`` has no such bias.

    References
    ----------
    Summing corrected amplitudes follows :cite:t:`Retter2016` and :cite:t:`Retter2021`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> sizes = [2e-6, 1e-6]
    >>> epochs = ft.simulate_tagged_epochs(6, amplitudes=sizes, noise=1e-7, seed=0)
    >>> snr = ft.compute_snr(epochs.average())
    >>> summed = ft.sum_harmonics(snr, ft.harmonics(6, 2), picks="Oz")
    >>> f"{summed.corrected_amplitude.item() * 1e6:.1f} µV"
    '3.0 µV'
    """
    record = unwrap(snr)
    channels = pick_indices(record.info, picks)
    freqs, bins = locate_targets(record, freqs)
    bins, firsts = np.unique(bins, return_index=True)
    warn_of_other_tags(freqs, record.settings.tags, record.settings.spacing)
    settings = record.settings.rescored(_SUMMED[0])
    if len(bins) > 1:
        steps = (*settings.averages, ("harmonic", "mean spectrum"))
        settings = replace(settings, averages=steps)
    empty = np.empty((*record.values.shape[:-2], len(channels)))
    labels = replace(record, settings=settings).label_metric(empty, channels, None)
    coords, units = dict(labels.coords.variables), declared_units(record.info, channels)
    amplitudes = record.chunks_for("amplitude", channels, bins)
    powers = record.chunks_for("corrected_power", channels, bins)
    variables = {}
    for metric in _SUMMED:
        own = settings.rescored(metric)
        chunks = powers if get_metric(metric).of_power else amplitudes
        scores = score_sum(chunks, own.neighborhood, metric)
        attrs = metric_attrs(metric, own, units) | {"summed_freqs": freqs[firsts]}
        name = f"summed_{metric}" if metric in coords else metric
        variables[name] = (labels.dims, scores, attrs)
        coords |= level_coords(labels.dims, scores, chunks.sum(axis=-2), own)
    return Dataset(variables, coords, {"freqs": freqs[firsts], **settings.attrs()})


@with_verbose
def select_harmonics(
    snr: SNRSpectrum,
    freqs: ArrayLike,
    picks: Any = None,
    *,
    z: float = 1.64,
    stop_after: int = 2,
    verbose: Verbose = None,
) -> Array:
    """Keep the harmonics before the first run of weak ones.

    Amplitudes are averaged over all epochs and picked channels, then each harmonic
    gets a z-score. Select on a grand average over all conditions that will be
    compared: choosing harmonics and testing them on the same contrast is circular.
    So is testing their sum against no response, as ``compare(values, None)`` does, in
    the subjects whose data chose them: they were kept for being large. For that test,
    fix the harmonics beforehand or select them in other data.

    Parameters
    ----------
    snr : SNRSpectrum
        The spectrum.
    freqs : array-like
        The candidates in Hz. They are examined from the lowest up.
    picks : str | array-like | slice | None
        Channels of one type. None is all good data channels.
    z : float
        The z-score that a harmonic must exceed.
    stop_after : int
        How many misses in a row end the series. Misses before that are kept.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    freqs : ndarray, shape (n_kept,)
        Rising frequencies in Hz; empty if the series opens with such a run.

    See Also
    --------
    harmonics : List the candidates.
    sum_harmonics : Sum the response over the harmonics that were kept.

    References
    ----------
    The rule is customary in FPVS studies :cite:p:`Rossion2015,Retter2021`.
    """
    record = unwrap(snr)
    z = check_number(z, "z")
    stop_after = check_count(stop_after, "stop_after", 1)
    channels = pick_indices(record.info, picks)
    single_type(channel_types(record.info, channels), "select_harmonics")
    freqs, bins = locate(record, freqs)
    bins, firsts = np.unique(bins, return_index=True)
    freqs = freqs[firsts]
    chunks = record.chunks_for("zscore", channels, bins)
    mean = nan_mean(chunks.reshape(-1, *chunks.shape[-2:]))
    misses = 0
    for index, score in enumerate(
        score_centers(mean, record.settings.neighborhood, formulas.zscore)
    ):
        if np.isnan(score):
            raise ValueError(
                f"The z-score at {list_numbers([freqs[index]])} Hz is NaN, so it is "
                "neither a hit nor a miss. Leave that frequency out, pick other "
                "channels, or use fewer noise bins."
            )
        misses = 0 if score > z else misses + 1
        if misses == stop_after:
            break
    # Candidates beyond the end of the series had no part in the choice.
    examined = freqs[: index + 1]
    check_targets(record, examined, freqs)
    warn_of_other_tags(examined, record.settings.tags, record.settings.spacing)
    if misses == stop_after:
        return examined[:-stop_after]
    logger.info(
        f"No {stop_after} harmonics in a row miss z > {z:g} up to {freqs[-1]:g} Hz; "
        "the response may go on above it."
    )
    return freqs
