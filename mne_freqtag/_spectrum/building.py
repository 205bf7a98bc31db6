"""From power, whatever its source, to a record."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsSpectrum, Spectrum

from .._diagnostics.flat import warn_of_flat_data
from .._diagnostics.precomputed import find_shared_spans, passband, warn_of_wide_peaks
from .._labels.measures import METRICS
from .._math.arrays import Array
from .._math.flatness import flat_rows
from .._math.grid import check_spacing
from .._math.noise import Neighborhood
from .._model.channels import channel_types
from .._model.epochs import EpochTable
from .._model.record import Record
from .._model.settings import Settings
from .._utils.messages import logger
from .._utils.validation import check_choice


def resolve_neighborhood(
    n_neighbors: Any, n_skip: Any, n_trim: Any, estimator: str
) -> Neighborhood:
    """Check the arguments, and settle ``n_skip="auto"``."""
    if isinstance(n_skip, str):
        if n_skip != "auto":
            raise ValueError(f"n_skip must be 'auto' or a count, got {n_skip!r}.")
        # MNE's default tapers spread a peak over four bins on each side.
        n_skip = 5 if estimator == "multitaper" else 1
    return Neighborhood.checked(n_neighbors, n_skip, n_trim)


def build_record(
    power: Array,
    known: slice,
    freqs: Array,
    info: mne.Info,
    settings: Settings,
    epochs: EpochTable | None,
    nave: int | None,
) -> Record:
    """Score ``power``, whose ``known`` bins are filled in; the rest become NaN."""
    power[..., : known.start] = np.nan
    power[..., known.stop :] = np.nan
    warn_of_flat_data(_blank_dead_rows(power[..., known], info), info, epochs)
    reach = settings.neighborhood.reach
    values = settings.score_power(power)[..., reach:-reach]
    return Record(values, power, freqs, info, settings, epochs, nave)


def power_excerpt(power: Array) -> Array:
    """Take a few evenly spaced bins, which show how large the spectrum usually is."""
    return power[..., :: max(power.shape[-1] // 8, 1)]


def _blank_dead_rows(power: Array, info: mne.Info) -> Array:
    """Set flat rows and infinite bins to NaN; flag the rows that hold any NaN."""
    peaks = power.max(axis=-1)
    broken = ~np.isfinite(peaks)
    if broken.any():
        power[np.isinf(power)] = np.nan
    flat = flat_rows(np.sqrt(peaks), channel_types(info), np.sqrt(power_excerpt(power)))
    power[flat] = np.nan
    return flat | broken


def record_from_spectrum(
    spectrum: Any, n_neighbors: Any, n_skip: Any, n_trim: Any, metric: str
) -> Record:
    """Check an MNE power spectrum, and score it."""
    if not isinstance(spectrum, Spectrum | EpochsSpectrum):
        raise TypeError(
            "spectrum must be an MNE Spectrum or EpochsSpectrum, as compute_psd() "
            f"returns; got {type(spectrum).__name__}. Use compute_snr() for Epochs, "
            "Evoked or Raw, and snr_spectrum() for arrays."
        )
    check_choice(metric, "metric", METRICS)
    estimator = str(spectrum.method)
    neighborhood = resolve_neighborhood(n_neighbors, n_skip, n_trim, estimator)
    has_epochs = isinstance(spectrum, EpochsSpectrum)
    data = _plain_power(spectrum, has_epochs)
    freqs = np.array(spectrum.freqs, dtype=float)
    first = int(np.count_nonzero(freqs <= 0))
    neighborhood.require_bins(len(freqs) - first, "a finer or wider spectrum")
    settings = Settings(
        metric, neighborhood, check_spacing(freqs), estimator, "spectrum"
    )
    if estimator == "multitaper":
        logger.info(
            f"A multitaper spectrum spreads each peak over several bins (skipping "
            f"{neighborhood.n_skip} on each side). compute_snr() is sharper."
        )
    power = np.empty((*data.shape[:-1], len(freqs) + 2 * neighborhood.reach))
    power[..., neighborhood.reach : -neighborhood.reach] = data
    nave = getattr(spectrum, "nave", None)
    unfiltered = data[..., passband(freqs, spectrum.info)]
    warn_of_wide_peaks(unfiltered, settings)
    epochs = None
    if has_epochs:
        epochs = EpochTable.from_mne(spectrum, len(data))
        spans = find_shared_spans(unfiltered, epochs, spectrum.sfreq, settings)
        epochs = replace(epochs, spans=spans)
    return build_record(
        power,
        slice(neighborhood.reach + first, neighborhood.reach + len(freqs)),
        freqs,
        spectrum.info.copy(),
        settings,
        epochs,
        None if nave is None else int(nave),
    )


def _plain_power(spectrum: Any, has_epochs: bool) -> Array:
    # Integer picks keep the bad channels, so that the rows match ch_names.
    data = spectrum.get_data(np.arange(len(spectrum.ch_names)), fmin=-np.inf)
    if np.iscomplexobj(data):
        raise ValueError(
            "The spectrum holds complex Fourier coefficients, not power. Call "
            "compute_psd(..., output='power'), or compute_snr() on the recording."
        )
    if data.ndim != 2 + has_epochs:
        raise ValueError(
            "The spectrum has a segment or taper axis. Call compute_psd('welch', "
            "average='mean') or compute_psd('multitaper', output='power')."
        )
    if not data.size:
        raise ValueError("The spectrum is empty. Select at least one epoch and bin.")
    if (data < 0).any():
        raise ValueError(
            "The spectrum has negative values, so it is not power. Pass linear power, "
            "not decibels or a difference of spectra."
        )
    return data
