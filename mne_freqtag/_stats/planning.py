"""How long to record: the chance of detection, predicted from a pilot."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.special
import xarray as xr
from numpy.typing import ArrayLike

from .._math.arrays import Array, nan_mean
from .._math.conventions import ALPHA
from .._math.peaks.power_analysis import (
    PilotRatio,
    chance_allowing_for_bumps,
    chance_of_detection,
    chance_with_fitted_null,
    noise_shape,
    pilot_ratio,
)
from .._model.channels import channel_coords, pick_indices
from .._model.record import Record, freq_coords
from .._spectrum.bins import locate_targets, tagged_freqs
from .._spectrum.container import SNRSpectrum, unwrap
from .._utils.messages import Verbose, logger, warn, with_verbose
from .._utils.validation import (
    check_choice,
    check_count,
    check_number,
    check_numbers,
    check_positive,
    check_size,
    list_names,
    list_numbers,
)

_MAX_EPOCHS = 10**6
_MAX_VALUES = 2**20
# A 90% interval reaches this many standard errors to each side.
_Z = 1.645
# With fewer bins, the allowance for a fitted null was up to 56 points too low at an
# alpha of 0.001; see benchmarks/fit_detection_power.py.
_FEWEST_BINS = 50


@with_verbose
def detection_power(
    snr: SNRSpectrum,
    freqs: ArrayLike,
    picks: Any = None,
    *,
    durations: ArrayLike,
    n_epochs: ArrayLike,
    phase_locked: bool = True,
    alpha: float = 0.05,
    method: str = "auto",
    verbose: Verbose = None,
) -> xr.DataArray:
    """Predict from a pilot how likely :func:`detect` is to find a response.

    The prediction is for the same subject, stimulus and noise bins, and for a response
    that stays steady through trials of whole cycles.

    Parameters
    ----------
    snr : SNRSpectrum
        One subject's pilot in one condition, from :func:`compute_snr`. It can hold
        single epochs or their average, or come from an Evoked or a Raw. An Evoked's
        ``nave`` must be the true number of trials.
    freqs : float | array-like
        The frequencies in Hz. Each is tested on its own.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    durations : float | array-like
        The planned lengths of one epoch, in seconds.
    n_epochs : int | array-like
        The planned numbers of epochs.
    phase_locked : bool
        If True, the study will average waveforms (``average="waveforms"`` in
        :func:`compute_snr`), which needs the same phase in every epoch. A spectrum of
        single epochs cannot show that; check it with :func:`phase_test`. If False, the
        study will average power (``average="power"``).
    alpha : float
        The level of the planned test. Divide it by the number of tests to allow for a
        correction.
    method : "auto" | "f"
        The planned test: the default of :func:`detect`, or the plain F-test. With
        epochs under 5 s the default is a little less sensitive, as it allows for bumps
        in the background.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    power : xarray.DataArray, dims (channel, freq, duration, n_epochs)
        The chance of detection, from ``alpha`` to 1. The coordinates ``ci_low`` and
        ``ci_high`` are its 90% interval, from the noise in the pilot. On channel and
        frequency, ``pilot_snr`` is the response's power divided by the noise power in
        one epoch of the pilot (0 with no response). ``weak`` is true where the real SNR
        may be less than half of ``pilot_snr``.

    See Also
    --------
    detect : The test whose power is predicted.
    snr_by_duration : How the SNR grows with the length of a recorded trial.

    Notes
    -----
    If a pilot only just shows a response, its noise was probably favourable, and the
    prediction is too high. The same holds for the best of many channels. Plan with
    ``ci_low``.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> pilot = ft.simulate_tagged_epochs(15, n_epochs=40, amplitudes=1e-6, seed=0)
    >>> snr = ft.compute_snr(pilot, tags=15)
    >>> power = ft.detection_power(snr, 15, "Oz", durations=[2, 5], n_epochs=[1, 30])
    >>> (power.sel(channel="Oz", freq=15, duration=5) > 0.8).values
    array([False,  True])
    """
    record = unwrap(snr)
    _check_pilot(record)
    durations = check_positive(durations, "durations", "s")
    counts = check_numbers(n_epochs, "n_epochs", "epochs")
    counts = np.array([check_count(n, "n_epochs", 1, _MAX_EPOCHS) for n in counts])
    check_choice(phase_locked, "phase_locked", (True, False))
    check_choice(method, "method", ("auto", "f"))
    alpha = check_number(alpha, "alpha", minimum=1e-12, maximum=0.5)
    channels = pick_indices(record.info, picks)
    freqs, bins = locate_targets(record, freqs)
    sizes = len(channels), len(freqs), len(durations), len(counts)
    check_size(sizes, "The result", "Pick fewer channels or designs.", _MAX_VALUES)

    neighborhood, spacing = record.settings.neighborhood, record.settings.spacing
    power = record.power[..., channels, :]
    pilot, n_spectra = _measure(record, power, freqs, bins)
    weak = pilot.snr(-_Z) <= pilot.snr() / 2
    _warn_if_weak(weak, np.isnan(pilot.ratio), freqs)
    _warn_if_conditions_differ(record, power, freqs, bins)
    estimates = np.stack([pilot.snr(z) for z in (0, -_Z, _Z)])
    estimates /= _epochs_in_waveform(record)
    _check_averaging(record, phase_locked)

    planned = estimates[..., None, None] * (durations * spacing)[:, None]
    n_independent = (pilot.n_tag / n_spectra)[..., None, None]
    if phase_locked:
        planned = planned * counts
    else:
        n_independent = n_independent * counts
    test = planned, np.maximum(n_independent, 1), neighborhood.size, alpha
    if method == "f":
        chances = chance_of_detection(*test)
    else:
        chances = chance_allowing_for_bumps(*test, durations[:, None])
        # A mean of power spectra has no exact null distribution, so detect() fits one,
        # which costs some power.
        is_region = any(dim == "channel" for dim, _ in record.settings.averages)
        is_mean = is_region | ((counts > 1) & (not phase_locked))
        n_bins = np.ptp(record.freqs) * durations[:, None] - 4 * neighborhood.reach
        fitted = chance_with_fitted_null(chances, n_bins, alpha)
        chances = np.where(is_mean, fitted, chances)
        few = np.ptp(record.freqs) * durations < _FEWEST_BINS
        if alpha < ALPHA and is_mean.any() and few.any():
            warn(
                f"Epochs of {list_numbers(durations[few])} s give fewer than "
                f"{_FEWEST_BINS} bins between this spectrum's fmin and fmax. For a "
                "mean of power at so strict an alpha, the prediction can then be far "
                "too low. Compute the pilot with a wider fmin and fmax."
            )
    chances[:, :, _too_short(record, freqs, durations)] = np.nan

    dims = ("channel", "freq", "duration", "n_epochs")
    return xr.DataArray(
        chances[0],
        dims=dims,
        coords={
            **channel_coords(record.info, channels),
            **freq_coords(freqs),
            "duration": ("duration", durations, {"units": "s"}),
            "n_epochs": counts,
            "ci_low": (dims, chances[1]),
            "ci_high": (dims, chances[2]),
            "pilot_snr": (dims[:2], estimates[0]),
            "weak": (dims[:2], weak),
        },
        name="power",
        attrs={
            "long_name": "Chance of detection",
            "units": "probability",
            "alpha": alpha,
            "method": method,
            "averaging": "waveforms" if phase_locked else "power",
            "pilot_duration": 1 / spacing,
        },
    )


def _check_pilot(record: Record) -> None:
    if record.settings.estimator != "fft":
        raise ValueError(
            "A precomputed spectrum does not record how long its segments were, or how "
            "many, so its SNR cannot be scaled to another design. Make the pilot with "
            "compute_snr()."
        )
    if record.n_subjects is not None:
        raise ValueError(
            "The pilot is a grand average, but a response is detected in one subject "
            "at a time. Call detection_power() for each subject, and join the results "
            "with stack_subjects()."
        )
    several = record.epochs is not None and len(record.epochs) > 1
    pools_evoked = record.settings.source == "evoked" and record.settings.pooled
    if pools_evoked or (several and record.row_kind == "condition"):
        raise ValueError(
            "The pilot holds the averages of several conditions. Select one, as in "
            "snr['name'], before any average."
        )
    if record.overlaps():
        warn(
            "The pilot's epochs overlap in time, but are counted as independent, so "
            "the prediction's interval is too narrow. Cut epochs that do not overlap."
        )
    if record.settings.pooled:
        logger.info(f"The pilot pools {list_names(record.settings.pooled)}.")


def _epochs_in_waveform(record: Record) -> int:
    """Count the epochs whose waveforms were averaged, which multiplied the SNR."""
    if record.settings.source != "evoked":
        return 1
    naves = None if record.epochs is None else record.epochs.nave
    return max(int((record.nave or 1) if naves is None else naves[0]), 1)


def _check_averaging(record: Record, phase_locked: bool) -> None:
    """Tell the user if the pilot and the planned study are averaged differently."""
    if _epochs_in_waveform(record) > 1:
        if not phase_locked:
            warn(
                "The pilot is an Evoked, which keeps only the phase-locked part of a "
                "response. If the response is not phase-locked, the prediction is far "
                "too low. Use compute_snr(epochs) as the pilot."
            )
    elif phase_locked:
        logger.info(
            "Assuming that the response has the same phase in every epoch, which this "
            "pilot cannot show. If phase_test() finds otherwise, pass "
            "phase_locked=False."
        )


def _measure(
    record: Record, power: Array, freqs: Array, bins: Array
) -> tuple[PilotRatio, Array]:
    """Get the ratios ``(channel, freq)``, and each channel's number of spectra."""
    settings, neighborhood = record.settings, record.settings.neighborhood
    if power.ndim == 3:
        present = ~np.isnan(power[..., bins + neighborhood.reach]).all(axis=-1)
        n_spectra, power = np.maximum(present.sum(axis=0), 1), nan_mean(power)
        counts = None if record.epochs is None else record.epochs.nave
        if settings.source == "epochs" and counts is not None:
            # The one row is the mean power of a condition's epochs.
            n_spectra = n_spectra * counts[0]
    else:
        is_mean = settings.source == "epochs"
        n_spectra = np.full(len(power), (record.nave or 1) if is_mean else 1)
    tagged = record.power_bins(tagged_freqs(record, freqs))
    skirts = tagged[:, None] + np.arange(-neighborhood.n_skip, neighborhood.n_skip + 1)
    free = record.usable_bins() & ~np.isin(np.arange(power.shape[-1]), skirts)
    parts = []
    for freq, center in zip(freqs, bins + neighborhood.reach, strict=True):
        shape = n_spectra.astype(float)
        if settings.averages or n_spectra.max() > 1:
            shape = noise_shape(power, center, free, shape)
        widest = int(freq / 2 / settings.spacing)
        one = pilot_ratio(power, center, free, neighborhood, widest, shape)
        parts.append((one.ratio, one.n_tag, one.n_noise))
    return PilotRatio(*np.stack(parts, axis=-1)), n_spectra[:, None]


def _warn_if_weak(weak: Array, missing: Array, freqs: Array) -> None:
    """Warn of frequencies that are weak in all channels; some weak ones are normal."""
    unclear = (weak | missing).all(axis=0) & weak.any(axis=0)
    if unclear.any():
        warn(
            f"The pilot is too weak at {list_numbers(freqs[unclear])} Hz: the "
            "response's power may be under half of its estimate, or zero. A pilot that "
            "only just shows a response tends to overstate it, and so the chance of "
            "detection. Plan with the result's ci_low, or record a longer pilot."
        )


def _warn_if_conditions_differ(
    record: Record, power: Array, freqs: Array, bins: Array
) -> None:
    groups = {} if record.epochs is None else record.epochs.rows_by_condition()
    if len(groups) < 2:
        return
    pilots = [_measure(record, power[rows], freqs, bins)[0] for rows in groups.values()]
    z = -scipy.special.ndtri(0.005 / (pilots[0].ratio.size * len(groups)))
    highest_low = np.fmax.reduce([pilot.snr(-z) for pilot in pilots])
    lowest_high = np.fmin.reduce([pilot.snr(z) for pilot in pilots])
    if np.any(highest_low > lowest_high):
        warn(
            f"The pilot pools the conditions {list_names(groups)}, whose responses "
            "differ, so the prediction fits none of them. Select one, as in "
            f"snr[{next(iter(groups))!r}]."
        )


def _too_short(record: Record, freqs: Array, durations: Array) -> Array:
    """Flag ``(freq, duration)`` where the planned test would lack noise bins."""
    margins = np.minimum(freqs, record.info["sfreq"] / 2 - freqs)
    short = np.outer(margins, durations) < record.settings.neighborhood.reach + 0.5
    if short.any():
        warn(
            f"Epochs of {list_numbers(durations[short.any(axis=0)])} s give NaN at "
            f"{list_numbers(freqs[short.any(axis=1)])} Hz: the noise bins would reach "
            "0 Hz or the Nyquist frequency. Plan longer epochs, or compute the pilot "
            "with fewer neighbours."
        )
    return short
