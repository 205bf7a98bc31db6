"""SNR against trial duration, and in sliding windows."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._diagnostics.drift import DriftSearch, Harm
from .._diagnostics.flat import warn_of_flat_data
from .._diagnostics.noise_bins import warn_crowded, warn_incomplete
from .._diagnostics.overlap import find_overlap
from .._diagnostics.tags import warn_if_filtered
from .._labels.overlap import overlap_coords
from .._math.arrays import Array
from .._math.flatness import flat_rows, row_spreads
from .._math.grid import nominal_rate
from .._math.noise import Neighborhood
from .._math.waves.sliding import SlidingSNR
from .._model.channels import channel_types
from .._model.record import freq_coords
from .._recording.reader import Inst, Recording, require_epochs
from .._recording.sliding_windows import Windows, count_samples
from .._utils.messages import Verbose, logger, warn, with_verbose
from .._utils.validation import (
    check_below_nyquist,
    check_number,
    check_pair,
    check_positive,
    check_size,
)

# Each takes its own pass over the data.
_MAX_DURATIONS = 10_000


@with_verbose
def snr_by_duration(
    epochs: mne.BaseEpochs,
    freqs: ArrayLike,
    durations: ArrayLike,
    *,
    tmin: float | None = 0,
    picks: Any = None,
    noise_band: tuple[float, float] = (0.25, 1.0),
    verbose: Verbose = None,
) -> xr.DataArray:
    """Compute the power SNR that trials of several lengths would have given.

    Parameters
    ----------
    epochs : Epochs
        The trials. They are not changed.
    freqs : float | array-like
        The frequencies in Hz. They need not lie on FFT bins.
    durations : float | array-like
        The lengths in seconds, each rounded to whole samples.
    tmin : float | None
        Where every segment starts, in seconds. None is the first sample.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    noise_band : tuple of float
        ``(inner, outer)`` in Hz. The noise bins lie at multiples of 1 / duration from
        the frequency, with ``inner < distance <= outer``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : xarray.DataArray, dims (epoch, channel, freq, duration)
        The power ratio; NaN where a segment touches a BAD annotation or holds a
        discontinuity. The coordinate ``n_noise_bins`` is K, and with no response the
        mean ratio is K / (K - 1). A result of more than 2**27 values (1 GiB) is
        refused.

    See Also
    --------
    plot_snr_by_duration : Draw the result.
    detection_power : Predict the chance of finding a response in a longer recording.

    Notes
    -----
    Drift is removed where it would hide a response, as in
    :func:`snr_over_time`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> ft.snr_by_duration(epochs, 12, [2, 4, 8], picks="Oz").n_noise_bins.values
    array([ 4,  6, 12])
    """
    require_epochs(epochs)
    recording = Recording(epochs, picks)
    freqs = check_below_nyquist(freqs, "freqs", recording.sfreq)
    durations = check_positive(durations, "durations", "s")
    available = recording.samples(tmin, None)
    _check_size(recording, freqs, len(durations), "fewer durations")
    check_size([len(durations)], "durations", "Use fewer of them.", _MAX_DURATIONS)
    lengths = [count_samples(d, "duration", recording, available) for d in durations]
    neighborhoods = [
        _noise_bins(noise_band, length, recording.sfreq) for length in lengths
    ]
    windows = list(zip(lengths, neighborhoods, strict=True))
    longest, neighborhood = max(windows, key=lambda window: window[0])
    warn_crowded(freqs, freqs, neighborhood, recording.sfreq / longest)
    snr = _compute(recording, available[:longest], freqs, windows, step=None)
    return _label(
        recording,
        snr,
        freqs,
        noise_band,
        duration=("duration", durations, {"units": "s"}),
        n_noise_bins=(
            "duration",
            [neighborhood.size for neighborhood in neighborhoods],
        ),
        **overlap_coords(find_overlap(recording, available[:longest])),
    )


@with_verbose
def snr_over_time(
    inst: Inst,
    freqs: ArrayLike,
    window: float,
    step: float | None = None,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    noise_band: tuple[float, float] = (0.25, 1.0),
    verbose: Verbose = None,
) -> xr.DataArray:
    """Compute the power SNR in a window that slides along the data.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw
        The recording. It is not changed.
    freqs : float | array-like
        The frequencies in Hz. They need not lie on FFT bins.
    window : float
        The window's length in seconds, rounded to whole samples.
    step : float | None
        The distance between windows in seconds, rounded to whole samples. None is a
        quarter of the window.
    tmin, tmax : float | None
        All windows lie within ``tmin <= t < tmax``, in seconds; the last full one is
        included. None is the edge of the data.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    noise_band : tuple of float
        ``(inner, outer)`` in Hz. The noise bins lie at multiples of 1 / window from
        the frequency, with ``inner < distance <= outer``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : xarray.DataArray, dims ([epoch,] channel, freq, time)
        The power ratio, with ``time`` at each window's centre; NaN where a window
        touches a BAD annotation or holds a discontinuity. The coordinate
        ``n_noise_bins`` is K, and with no response the mean ratio is K / (K - 1). A
        result of more than 2**27 values (1 GiB) is refused.

    See Also
    --------
    plot_snr_over_time : Draw the result.
    compute_fourier : The amplitude and the phase in sliding windows.

    Notes
    -----
    Drift is found and removed as in :func:`compute_fourier`, but only where it raises
    the noise around a frequency by a quarter or more. The log says so.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, duration=10, seed=0)
    >>> ft.snr_over_time(epochs, 12, window=4, step=2).time.values
    array([2., 4., 6., 8.])
    """
    recording = Recording(inst, picks)
    freqs = check_below_nyquist(freqs, "freqs", recording.sfreq)
    samples = recording.samples(tmin, tmax)
    length = count_samples(window, "window", recording, samples)
    neighborhood = _noise_bins(noise_band, length, recording.sfreq)
    windows = Windows.place(recording, samples, length, step)
    _check_size(recording, freqs, len(windows.starts), "a longer step")
    warn_crowded(freqs, freqs, neighborhood, recording.sfreq / length)
    snr = _compute(recording, samples, freqs, [(length, neighborhood)], windows.step)
    spans = find_overlap(recording, samples[:length])
    coords = windows.coords(recording) | overlap_coords(spans)
    result = _label(recording, snr, freqs, noise_band, **coords)
    result.attrs |= windows.attrs(recording)
    return result.assign_coords(n_noise_bins=neighborhood.size)


def _noise_bins(noise_band: Any, length: int, sfreq: float) -> Neighborhood:
    inner, outer = check_pair(noise_band, "noise_band", "(inner, outer) in Hz")
    inner = check_number(inner, "The inner edge of noise_band", minimum=0)
    outer = check_number(
        outer, "The outer edge of noise_band", above=inner, maximum=sfreq
    )
    return Neighborhood.from_band(inner, outer, length / nominal_rate(sfreq))


def _check_size(
    recording: Recording, freqs: Array, n_windows: int, remedy: str
) -> None:
    check_size(
        (*recording.shape, len(freqs), n_windows),
        "The result",
        f"Use {remedy}, or fewer channels or frequencies.",
    )


def _compute(
    recording: Recording,
    samples: range,
    freqs: Array,
    windows: list[tuple[int, Neighborhood]],
    step: int | None,
) -> Array:
    """Slide each window by ``step``, or use it once; join them on the last axis."""
    warn_if_filtered(freqs, recording.info)
    rates = freqs / recording.sfreq
    plans = []
    starts: list[int] = []
    stops: list[int] = []
    incomplete = np.zeros(len(freqs), bool)
    for length, neighborhood in windows:
        reach = neighborhood.reach / length
        full = (rates - reach > 1e-9 / length) & (rates + reach <= 0.5 + 1e-12)
        incomplete |= ~full
        span = len(samples) if step else length
        firsts = samples[: span - length + 1 : step or 1]
        place = slice(len(starts), len(starts) + len(firsts))
        starts += firsts
        stops += [first + length for first in firsts]
        if full.any():
            sliding = SlidingSNR(rates[full], neighborhood, length, step or length)
            plans.append((sliding, neighborhood, span, full, place))
    scored = np.zeros((len(freqs), len(starts)), bool)
    for *_, full, place in plans:
        scored[full, place] = True
    widest = (
        max(neighborhood.reach / length for length, neighborhood in windows)
        * recording.sfreq
    )
    warn_incomplete(freqs[incomplete], widest * (1 + 1e-9))

    snr = np.full((*recording.shape, len(freqs), len(starts)), np.nan)
    spreads = np.empty(recording.shape)
    longest = max(length for length, _ in windows)
    search = DriftSearch(recording, samples, freqs, freqs, longest)
    for rows, data in recording.blocks(samples, "SNR over time"):
        spreads[rows] = row_spreads(data)
        search.add(rows, data)
        for sliding, _, span, full, place in plans:
            snr[rows][:, :, full, place] = _score(sliding, data[..., :span])
    for sliding, neighborhood, span, full, place in plans:
        if harm := search.harm(always=True, window=(samples[:span], sliding.window)):
            redone = snr[..., place]
            _without_drift(
                recording,
                samples[:span],
                freqs,
                full,
                sliding,
                neighborhood,
                harm,
                redone,
            )

    bad = recording.touches_bad(starts, stops)[:, None, None]
    dead = (np.isnan(snr) & scored & ~bad).any(axis=(2, 3))
    flat = flat_rows(spreads, channel_types(recording.info))
    snr[flat] = np.nan
    warn_of_flat_data(dead | flat, recording.info, recording.epochs)
    if bad.all():
        warn(
            "Every window touches a BAD annotation or holds a discontinuity, and is "
            "NaN. Use shorter windows."
        )
    np.copyto(snr, np.nan, where=bad)
    return snr


def _score(sliding: SlidingSNR, data: Array) -> Array:
    snr = sliding(data.reshape(-1, data.shape[-1]))
    return snr.reshape(*data.shape[:2], *snr.shape[1:])


def _without_drift(
    recording: Recording,
    samples: range,
    freqs: Array,
    scored: Array,
    plain: SlidingSNR,
    neighborhood: Neighborhood,
    harm: Harm,
    snr: Array,
) -> None:
    """Score again the ``(epoch, channel, freq, window)`` that a drift would hide."""
    length = plain.window
    logger.info(
        f"{harm.description} in {length / recording.sfreq:g} s. There, it is fitted to "
        "the neighbouring bins and removed."
    )
    for index in np.flatnonzero(scored & harm.where.any(axis=0)):
        rate = freqs[[index]] / recording.sfreq
        sliding = SlidingSNR(rate, neighborhood, length, plain.step, harm.drift.kernels)
        channels = np.flatnonzero(harm.where[:, index])
        harmed = recording.with_picks(recording.picks[channels])
        for (epochs, some), data in harmed.blocks(samples, "SNR without drift"):
            snr[epochs, channels[some], index] = _score(sliding, data)[:, :, 0]


def _label(
    recording: Recording, snr: Array, freqs: Array, noise_band: Any, **coords: Any
) -> xr.DataArray:
    result = recording.label(snr, **freq_coords(freqs), **coords).rename("snr")
    return result.assign_attrs(
        long_name="SNR", units="power ratio", noise_band=list(map(float, noise_band))
    )
