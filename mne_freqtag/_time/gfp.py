"""Global field power of induced activity in frequency bands."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._labels.units import declared_units, squared
from .._math.arrays import Array
from .._math.grid import sample_slack
from .._model.channels import channel_types, pick_indices, single_type
from .._recording.reader import Recording
from .._utils.messages import Verbose, log_level, logger, progress, with_verbose
from .._utils.validation import (
    check_band,
    check_count,
    check_number,
    check_pair,
    check_size,
    list_names,
    list_numbers,
)

_BANDS = {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 25), "gamma": (30, 45)}
# Hz. One width gives every band the same filter length, and so the same time smear.
_TRANSITION = 1.0
# Seconds: half the length of MNE's filter for that transition.
_RINGING = 1.65
# Each band filters the whole recording.
_MAX_BANDS = 1000


@with_verbose
def band_gfp(
    raw: mne.io.BaseRaw,
    events: ArrayLike,
    bands: Mapping[str, tuple[float, float]] | None = None,
    *,
    event_id: Any = None,
    tmin: float,
    tmax: float,
    baseline: tuple[float | None, float | None] | None = (None, 0),
    picks: Any = None,
    reject: dict[str, float] | None = None,
    flat: dict[str, float] | None = None,
    confidence: float = 0.95,
    n_bootstraps: int = 2000,
    seed: Any = 0,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Follow the power of rhythms that are not phase-locked to the events.

    In each band, the continuous recording is filtered and made analytic; epochs are
    cut; their mean, the evoked response, is subtracted; magnitudes are averaged over
    epochs; their squares are summed over channels; and the baseline is subtracted
    (after Hari and Salmelin 1997, as in MNE's example on event-related dynamics).

    Parameters
    ----------
    raw : Raw
        The recording. It is not changed, and need not be preloaded.
    events : array-like of int, shape (n_events, 3)
        The events, in samples of this Raw, ``raw.first_samp`` included. After
        resampling, find them again.
    bands : dict | None
        Name to ``(low, high)`` in Hz. None is theta 4-7, alpha 8-12, beta 13-25 and
        gamma 30-45 Hz. The filters' transitions are 1 Hz wide.
    event_id : int | list of int | dict | None
        The events to use. None is all. They share one evoked response, so call once
        per condition if the conditions' responses differ.
    tmin, tmax : float
        The epochs' limits in seconds, both included, as in :class:`mne.Epochs`.
    baseline : tuple of (float | None) | None
        The interval in seconds, both ends included, whose mean is subtracted. None at
        an end is the epoch's edge; None alone subtracts nothing.
    picks : str | array-like | slice | None
        Channels of one type. None is all good data channels.
    reject, flat : dict | None
        Peak-to-peak limits by channel type, EOG too, as in :class:`mne.Epochs`. They
        and BAD annotations apply to the unfiltered recording, so that every band has
        the same epochs. The filters spread an artefact by up to 1.65 s, so mark large
        ones generously. The filters stop at discontinuities, such as EEGLAB's
        ``boundary``, and epochs that hold one are dropped.
    confidence : float
        The coverage of the interval, between 0 and 1.
    n_bootstraps : int
        How often the channels are resampled.
    seed : int | numpy.random.Generator | None
        The seed of the bootstrap.
    n_jobs : int | None
        Jobs for MNE's filter and Hilbert transform.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset, dims (band, time)
        ``gfp``, ``ci_low`` and ``ci_high``, in the channels' SI unit squared. The
        limits are absolute values. They show how much the curve depends on the choice
        of channels, not how it varies over trials. ``attrs["selection"]`` lists the
        events used.

    See Also
    --------
    plot_band_gfp : Draw the result.
    snr_over_time : The time course of a tagged response.

    References
    ----------
    The method is that of :cite:t:`Hari1997`.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be Raw, got {type(raw).__name__}. The filters need the "
            "continuous recording."
        )
    edges = _check_bands(_BANDS if bands is None else bands, raw.info["sfreq"])
    tmin, tmax = _check_limits(tmin, tmax, raw)
    confidence = check_number(confidence, "confidence", above=0, maximum=1)
    n_bootstraps = check_count(n_bootstraps, "n_bootstraps", 1, 1_000_000)
    channels = pick_indices(raw.info, picks)
    ch_type = single_type(channel_types(raw.info, channels), "band_gfp")
    check_size((n_bootstraps, len(channels)), "The bootstrap", "Lower n_bootstraps.")
    limits = {"tmin": tmin, "tmax": tmax, "baseline": None, "verbose": False}
    screened = mne.Epochs(raw, events, event_id, reject=reject, flat=flat, **limits)
    times = screened.times.copy()
    check_size((3, len(edges), len(times)), "The result", "Use fewer bands.")
    in_baseline = _baseline_samples(baseline, times, raw.info["sfreq"])
    screened.drop_bad(verbose="error")
    recording = Recording(raw, channels)
    starts = screened.events[:, 0] - raw.first_samp + round(times[0] * recording.sfreq)
    split = recording.touches_discontinuity(starts, starts + len(times))[0]
    if split.any():
        logger.info(f"Dropping {split.sum()} epochs that hold a discontinuity.")
        screened.drop(split, "boundary", verbose=False)
    if len(screened) < 2:
        reasons = {reason for entry in screened.drop_log for reason in entry}
        raise ValueError(
            f"{len(screened)} epochs are left, and removing the evoked response takes "
            f"two (reasons for dropping: {list_names(sorted(reasons)) or 'none'}). "
            "Check events, tmin, tmax and reject."
        )
    logger.info(f"Using {len(screened)} epochs and {len(channels)} {ch_type} channels.")
    _note_nearby_bad_spans(recording, screened)

    # Drawn once, so that all bands see the same resamples.
    shares = np.full(len(channels), 1 / len(channels))
    draws = np.random.default_rng(seed).multinomial(len(channels), shares, n_bootstraps)
    curves = np.empty((3, len(edges), len(times)))
    for index, band in enumerate(progress(list(edges.values()), "Bands")):
        power = _induced_power(recording, band, screened.events, limits, n_jobs)
        if in_baseline is not None:
            power -= power[:, in_baseline].mean(axis=1, keepdims=True)
        curves[0, index] = power.sum(axis=0)
        curves[1:, index] = _interval(power, draws, confidence)

    units = {"units": squared(declared_units(recording.info)[ch_type].si)}
    low, high = np.transpose(list(edges.values()))
    return xr.Dataset(
        {
            name: (("band", "time"), curve, units)
            for name, curve in zip(("gfp", "ci_low", "ci_high"), curves, strict=True)
        },
        coords={
            "band": list(edges),
            "fmin": ("band", low, {"units": "Hz"}),
            "fmax": ("band", high, {"units": "Hz"}),
            "time": ("time", times, {"units": "s"}),
        },
        attrs={
            "ch_type": ch_type,
            "nave": len(screened),
            "selection": screened.selection,
            "confidence": confidence,
        },
    )


def _check_limits(tmin: Any, tmax: Any, raw: mne.io.BaseRaw) -> tuple[float, float]:
    tmin = check_number(tmin, "tmin")
    tmax = check_number(tmax, "tmax", above=tmin)
    duration = raw.n_times / raw.info["sfreq"]
    if max(tmax - tmin, -tmin, tmax) > duration:
        raise ValueError(
            f"Epochs from tmin={tmin:g} to tmax={tmax:g} s do not fit into the "
            f"recording, whose length of {duration:g} s is the limit. Give both in "
            "seconds from the event."
        )
    return tmin, tmax


def _check_bands(bands: Any, sfreq: float) -> dict[str, tuple[float, float]]:
    if not isinstance(bands, Mapping) or not bands:
        raise TypeError(
            f"bands must be a dict such as {{'alpha': (8, 12)}}, got {bands!r}."
        )
    check_count(len(bands), "The number of bands", maximum=_MAX_BANDS)
    return {
        str(name): check_band(band, f"bands['{name}']", sfreq, _TRANSITION)
        for name, band in bands.items()
    }


def _note_nearby_bad_spans(recording: Recording, epochs: mne.Epochs) -> None:
    sfreq = recording.sfreq
    zeros = epochs.events[:, 0] - recording.inst.first_samp
    near = recording.touches_bad(
        zeros + (epochs.tmin - _RINGING) * sfreq,
        zeros + (epochs.tmax + _RINGING) * sfreq,
    )[0]
    if near.any():
        logger.info(
            f"Epochs {list_numbers(epochs.selection[near])} lie within "
            f"{_RINGING:g} s of a BAD span or a discontinuity. The filters can spread "
            "a large artefact that far; widen the annotation to drop them."
        )


def _baseline_samples(baseline: Any, times: Array, sfreq: float) -> Array | None:
    if baseline is None:
        return None
    start, stop = check_pair(baseline, "baseline", "(start, stop) in seconds")
    start = times[0] if start is None else check_number(start, "The start of baseline")
    stop = times[-1] if stop is None else check_number(stop, "The stop of baseline")
    period = 1 / sfreq
    early, late = (period * sample_slack(time, 0, sfreq) for time in (start, stop))
    inside = (times >= start - early) & (times <= stop + late)
    if inside.sum() < 2 or start < times[0] - period or stop > times[-1] + period:
        raise ValueError(
            f"baseline={baseline} must span at least two samples within the epoch, "
            f"{times[0]:g} to {times[-1]:g} s. Lower tmin, or pass baseline=None."
        )
    return inside


def _projected_copy(recording: Recording) -> mne.io.RawArray:
    """Copy some channels after projecting all, and leave the projectors behind.

    Epochs would apply them again, to the picked channels alone.
    """
    raw, channels = recording.inst, recording.picks
    if not all(projector["active"] for projector in raw.info["projs"]):
        raw = raw.copy().load_data().apply_proj()
    names = [raw.ch_names[index] for index in channels]
    info = mne.create_info(names, raw.info["sfreq"], "eeg")
    picked = mne.io.RawArray(raw.get_data(channels), info, raw.first_samp)
    # MNE's filter stops at discontinuities that are marked "edge", and skips the filled
    # pauses.
    notes, discontinuities = raw.annotations, recording.discontinuities
    skips = [name.upper().startswith("BAD_ACQ_SKIP") for name in notes.description]
    places = np.unique(discontinuities.in_samples(raw.first_time, recording.sfreq)[0])
    places = places[(places > 0) & (places < raw.n_times)]
    marks = mne.Annotations(places / recording.sfreq, 0, "edge")
    marks.append(
        notes.onset[skips] - raw.first_time, notes.duration[skips], "BAD_ACQ_SKIP"
    )
    return picked.set_annotations(marks, emit_warning=False)


def _induced_power(
    recording: Recording,
    band: tuple[float, float],
    events: Array,
    limits: dict[str, Any],
    n_jobs: int | None,
) -> Array:
    """Square the mean induced magnitude; the filtered copy is freed on return."""
    with log_level("warning" if logger.isEnabledFor(logging.WARNING) else "error"):
        analytic = _projected_copy(recording)
        analytic.filter(
            *band,
            picks="all",
            l_trans_bandwidth=_TRANSITION,
            h_trans_bandwidth=_TRANSITION,
            n_jobs=n_jobs,
        )
        analytic.apply_hilbert(picks="all", n_jobs=n_jobs)
        # Not preloaded: two passes, with one epoch in memory at a time.
        epochs = mne.Epochs(analytic, events, reject_by_annotation=False, **limits)
        evoked = sum(epoch for epoch in epochs) / len(events)
        magnitude = sum(np.abs(epoch - evoked) for epoch in epochs) / len(events)
    broken = np.array(analytic.ch_names)[~np.isfinite(magnitude).all(axis=1)]
    if broken.size:
        raise ValueError(
            f"{list_names(broken)} holds NaN or infinity, which the filter spreads. "
            "Mark such a channel in info['bads']; fill or crop a gap in time."
        )
    return np.square(magnitude)


def _interval(power: Array, draws: Array, confidence: float) -> Array:
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    n_times = max(2**21 // len(draws), 1)
    parts = [
        np.quantile(power[:, first : first + n_times].T @ draws.T, levels, axis=1)
        for first in range(0, power.shape[1], n_times)
    ]
    return np.concatenate(parts, axis=1)
