"""The stimulation rate as it was delivered, on the clock of the recording."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .._diagnostics.overlap import find_overlap
from .._diagnostics.rate_search import (
    MIN_REACH,
    allow_for_sharp_alpha,
    near_mains,
    plan_search,
    possible_mains,
    read_bands,
)
from .._labels.overlap import warn_of_overlap
from .._math.arrays import Array
from .._math.waves.rate_fit import RateFit, RateSearch
from .._model.channels import channels_of_type, warn_dead_channels
from .._recording.reader import Inst, Recording
from .._utils.messages import Verbose, logger, warn, with_verbose
from .._utils.validation import check_below_nyquist, check_count, check_number

_ALPHA = 0.05
# BAD spans are cut out in pieces of this many samples.
_PIECE = 16


@with_verbose
def estimate_rate(
    inst: Inst,
    freq: float,
    *,
    picks: Any = None,
    n_harmonics: int = 3,
    tolerance: float = 0.01,
    tmin: float | None = None,
    tmax: float | None = None,
    ci: float = 0.95,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Find the rate at which a stimulus was really delivered.

    A "60 Hz" screen may run at 59.94 Hz, and a sound card's clock slips against the
    amplifier's. This finds the steady sinusoid, with its harmonics, that best fits the
    spectrum near ``freq``, in the channel where it is clearest. See
    :doc:`/methods/rates`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw
        The recording. It is not changed, and need not be preloaded. Epochs need not be
        phase-locked. The longer the segment, the finer the rate, so pass the Raw if the
        stimulus ran through it without a break; its BAD spans are left out.
    freq : float
        The nominal rate in Hz. For an oddball, give the base rate, and divide the
        result.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels. Best is a
        photodiode, a microphone, or a trigger channel with a pulse in every cycle.
    n_harmonics : int
        How many harmonics to use, counting ``freq``. Higher ones are left out where the
        mains or the Nyquist frequency is in the way.
    tolerance : float
        How far from ``freq`` to look, as a fraction of it: at most 0.2. Keep other tags
        out of that range.
    tmin, tmax : float | None
        The segment ``tmin <= t < tmax`` in seconds. None is the edge of the data.
    ci : float
        The level of the confidence interval.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    found : xarray.Dataset, with no dimensions
        ``rate``, ``ci_low`` and ``ci_high`` are in Hz, and NaN unless there is a peak
        with ``p_value <= 0.05``. That p allows for the search over rates and channels.
        ``attrs["channel"]`` names the channel. Pass ``found.rate`` as ``tags``, and
        wherever a frequency is asked for.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(5.994, duration=60, seed=0)
    >>> found = ft.estimate_rate(epochs, 6)
    >>> f"{found.rate:.3f} Hz"
    '5.994 Hz'
    >>> snr = ft.compute_snr(epochs, tags=found.rate)
    """
    recording = Recording(inst, picks)
    freq = check_number(freq, "freq", above=0)
    check_below_nyquist(freq, "freq", recording.sfreq)
    n_harmonics = check_count(n_harmonics, "n_harmonics", 1, 100)
    tolerance = check_number(
        tolerance, "tolerance, a fraction of freq,", above=0, maximum=0.2
    )
    if not 0 < (ci := check_number(ci, "ci")) < 1:
        raise ValueError(f"ci must lie between 0 and 1, such as 0.95; got {ci:g}.")
    samples = recording.samples(tmin, tmax)
    duration = len(samples) / recording.sfreq
    low, high = freq * (1 - tolerance), freq * (1 + tolerance)
    search = plan_search(recording.info, len(samples), low, high, n_harmonics)
    if search is None:
        raise ValueError(
            f"In a segment of {duration:g} s, {freq:g} Hz lies within {MIN_REACH} bins "
            "of 0 Hz or too near the Nyquist frequency, so a peak cannot be told from "
            "the noise around it. Use a longer segment, or another harmonic as freq."
        )
    warn_of_overlap(find_overlap(recording, samples))
    bands = read_bands(_clean_blocks(recording, samples), recording.shape, search)
    warn_dead_channels(np.isnan(bands[0][..., 0]).all(axis=0), recording.info)
    fit = search.fit(bands)

    values = np.full(3, np.nan)
    attrs: dict[str, Any] = {"nominal": freq, "ci": ci}
    if fit is None or fit.p_value > _ALPHA:
        logger.info(
            f"No steady peak lies between {low:g} and {high:g} Hz, so the rate is NaN. "
            "If it may be farther off, raise tolerance. If the stimulus was restarted "
            "in this segment, pass one epoch per trial."
        )
    else:
        name = attrs["channel"] = recording.info["ch_names"][fit.channel]
        is_data = fit.channel in channels_of_type(recording.info, "data")
        if not is_data:
            # The edges of a pulse are known only to a sample, at either end.
            error = max(fit.standard_error, fit.cycles / len(samples) / 4)
            fit = replace(fit, standard_error=error)
        values = _rate_and_interval(fit, search, ci, duration, name)
        found = np.isfinite(values[0])
        if not fit.steady:
            warn(
                f"Most of the peak in '{name}' is not one steady sinusoid, so the rate "
                "may lie outside its interval. If the stimulus paused or restarted, "
                "pass one epoch per trial, or set tmin and tmax."
            )
        if is_data and near_mains(values[1], values[2], possible_mains(recording.info)):
            warn(
                f"The peak at {values[0]:.6g} Hz in '{name}' may be the mains. Trust "
                "it only if that channel has no hum while the stimulus is off. "
                "info['line_freq'] says which mains you have."
            )
        if is_data and found and _may_be_alpha(fit, search, bands, duration):
            warn(
                f"The peak in '{name}' may be the alpha rhythm: in segments under 8 "
                "s, that can pass for a tag or a harmonic at 8 to 13 Hz. Use longer "
                "ones or a photodiode, or check that there is no such peak while the "
                "stimulus is off."
            )
    variables: dict[str, Any] = {
        key: ((), value, {"units": "Hz"})
        for key, value in zip(("rate", "ci_low", "ci_high"), values, strict=True)
    }
    variables["p_value"] = np.nan if fit is None else fit.p_value
    return xr.Dataset(variables, attrs=attrs)


def _clean_blocks(
    recording: Recording, samples: range
) -> Iterator[tuple[tuple[slice, slice], Array]]:
    """Read with straight lines across a Raw's BAD spans, through which time runs on."""
    bad = np.zeros(len(samples), bool)
    if recording.kind != "raw" or recording.touches_discontinuity(
        samples.start, samples.stop
    ):
        recording.refuse_bad_spans(samples)
    elif recording.touches_bad(samples.start, samples.stop):
        starts = np.asarray(samples[::_PIECE])
        pieces = recording.touches_bad(starts, starts + _PIECE)[0]
        if pieces.all():
            recording.refuse_bad_spans(samples)
        bad = np.repeat(pieces, _PIECE)[: len(samples)]
    gaps = np.flatnonzero(bad)
    edges = np.flatnonzero(~bad & (np.roll(bad, 1) | np.roll(bad, -1)))
    for rows, data in recording.blocks(samples, "Rate", 2**18):
        if gaps.size:
            data = data.copy()
            for row in data[0]:
                row[gaps] = np.interp(gaps, edges, row[edges])
        yield rows, data


def _may_be_alpha(
    fit: RateFit, search: RateSearch, bands: list[Array], duration: float
) -> bool:
    """Tell whether the sharpest alpha rhythm would explain a significant peak."""
    if (stricter := allow_for_sharp_alpha(search, duration)) is None:
        return False
    again = stricter.fit([band[:, [fit.channel]] for band in bands])
    return again is not None and again.p_value * bands[0].shape[1] > _ALPHA


def _rate_and_interval(
    fit: RateFit, search: RateSearch, ci: float, duration: float, name: str
) -> Array:
    """Get the rate and the ends of its interval in Hz; NaN if it is out of range."""
    low, high = fit.interval(ci)
    if high < search.low or low > search.high:
        warn(
            f"The peak in '{name}' lies outside the range that was searched, near "
            f"{fit.cycles / duration:.4g} Hz, so the rate is NaN. Check freq, or raise "
            "tolerance."
        )
        return np.full(3, np.nan)
    return (
        np.array([np.clip(fit.cycles, search.low, search.high), low, high]) / duration
    )
