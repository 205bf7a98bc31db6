"""The stimulation rate as it was delivered, on the clock of the recording."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .._diagnostics.flat import warn_of_flat_data
from .._diagnostics.overlap import find_overlap
from .._diagnostics.rate_search import (
    CLEAR,
    MIN_REACH,
    SEARCH_WIDTH,
    allow_for_sharp_alpha,
    near_mains,
    plan_search,
    possible_mains,
    read_bands,
    wider_tolerance,
)
from .._diagnostics.stimulus_channel import mean_rate, rhythm_of, stimulus_channels
from .._labels.overlap import warn_of_overlap
from .._math.arrays import Array
from .._math.conventions import ALPHA, ALPHA_BAND
from .._math.grid import OFF_BIN_TOLERANCE
from .._math.waves.rate_fit import RateFit, RateSearch
from .._model.channels import channels_of_type
from .._recording.reader import Inst, Recording
from .._utils.messages import Verbose, logger, warn, with_verbose
from .._utils.validation import check_below_nyquist, check_count, check_number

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
    amplifier's. Two rules find the true rate; see :doc:`/methods/rates`.

    - A stimulus channel (of type misc or stim) has one dominant rhythm, which is looked
      for in its whole spectrum.
    - In brain data, the rate is the top of a significant peak near ``freq``. Harmonics
      only make that estimate more precise.

    If the rhythm or the top lies outside the ``tolerance``, the rate is NaN, and a
    warning says where it lies.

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
        mains or the Nyquist frequency is in the way, and in a stimulus channel.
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

    See Also
    --------
    compute_snr : Takes the rate as ``tags``, and warns of a peak beside a tag.

    References
    ----------
    The fit of a sinusoid follows :cite:t:`Rife1974`.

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
    search = _plan(recording, samples, freq, tolerance, n_harmonics)
    if search is None:
        raise ValueError(
            f"In a segment of {duration:g} s, {freq:g} Hz lies within {MIN_REACH} bins "
            "of 0 Hz or too near the Nyquist frequency, so a peak cannot be told from "
            "the noise around it. Use a longer segment, or another harmonic as freq."
        )
    rhythms = _stimulus_rhythms(recording, samples, freq, tolerance)
    # The channel whose rhythm is nearest to the nominal rate speaks for the stimulus.
    pick = min(rhythms, key=lambda pick: abs(rhythms[pick] - freq), default=None)
    if pick is not None and abs(rhythms[pick] - freq) <= tolerance * freq:
        recording = recording.with_picks(pick)
        search = replace(search, orders=search.orders[:1], bump=1)
    elif pick is not None and len(rhythms) < recording.shape[1]:
        recording = recording.with_picks(np.setdiff1d(recording.picks, list(rhythms)))
    elif pick is not None:
        _warn_of_rhythm(inst.ch_names[pick], rhythms[pick], freq, tolerance)
        return _result(np.full(3, np.nan), np.nan, {"nominal": freq, "ci": ci})

    bands = read_bands(_clean_blocks(recording, samples), recording.shape, search)
    warn_of_flat_data(np.isnan(bands[0][..., 0]).all(axis=0), recording.info)
    fit = search.fit(bands)
    attrs: dict[str, Any] = {"nominal": freq, "ci": ci}
    if fit is None:
        return _result(np.full(3, np.nan), np.nan, attrs)
    warn_of_overlap(find_overlap(recording, samples))
    name = recording.info["ch_names"][fit.channel]
    if fit.p_value <= ALPHA:
        attrs["channel"] = name
    if fit.p_value > ALPHA or not search.holds(fit):
        if pick is not None and abs(rhythms[pick] - freq) > tolerance * freq:
            _warn_of_rhythm(inst.ch_names[pick], rhythms[pick], freq, tolerance)
        else:
            _explain_no_rate(recording, samples, fit, freq, tolerance)
        return _result(np.full(3, np.nan), fit.p_value, attrs)

    is_data = fit.channel in channels_of_type(recording.info, "data")
    if not is_data:
        # The edges of a pulse are known only to a sample, at either end.
        error = max(fit.standard_error, fit.cycles / len(samples) / 4)
        fit = replace(fit, standard_error=error)
    values = np.r_[fit.cycles, fit.interval(ci)] / duration
    is_rhythm = recording.picks[fit.channel] in rhythms
    if (
        is_rhythm
        and (mean := _allow_for_dropped_frames(recording, samples, values)) is not None
    ):
        values = mean
        warn(
            f"The phase in '{name}' jumps or wanders, as when a screen drops frames or "
            "the stimulus restarts. The result is the mean rate, and no single rate "
            "keeps the whole response. If you can, analyse the steady parts separately."
        )
    elif not fit.steady:
        warn(
            f"Most of the peak in '{name}' is not one steady sinusoid, so the rate may "
            "lie outside its interval. The stimulus may have paused, restarted or "
            "dropped frames. If so, pass one epoch per trial, or set tmin and tmax."
        )
    if is_data and near_mains(values[1], values[2], possible_mains(recording.info)):
        warn(
            f"The peak at {values[0]:.6g} Hz in '{name}' may be the mains. Trust it "
            "only if that channel has no hum while the stimulus is off. Set "
            "info['line_freq'] to say which mains you have."
        )
    if is_data and _may_be_alpha(fit, search, bands, duration):
        warn(
            f"The peak in '{name}' may be the alpha rhythm, which can pass for a tag "
            f"at {ALPHA_BAND[0]} to {ALPHA_BAND[1]} Hz in segments under 8 s. Use "
            "longer segments or a photodiode, or check that there is no such peak "
            "while the stimulus is off."
        )
    return _result(values, fit.p_value, attrs)


def _plan(
    recording: Recording, samples: range, freq: float, width: float, n_harmonics: int
) -> RateSearch | None:
    """Plan a search that reaches the fraction ``width`` to each side of ``freq``."""
    low, high = freq * (1 - width), freq * (1 + width)
    return plan_search(recording.info, len(samples), low, high, n_harmonics)


def _result(values: Array, p_value: float, attrs: dict[str, Any]) -> xr.Dataset:
    variables: dict[str, Any] = {
        key: ((), value, {"units": "Hz"})
        for key, value in zip(("rate", "ci_low", "ci_high"), values, strict=True)
    }
    return xr.Dataset(variables | {"p_value": p_value}, attrs=attrs)


def _one_channel(channel: Recording, samples: range) -> Array:
    return np.concatenate([data[:, 0] for _, data in _clean_blocks(channel, samples)])


def _stimulus_rhythms(
    recording: Recording, samples: range, freq: float, tolerance: float
) -> dict[int, float]:
    """Find the rate in Hz of each stimulus channel that has a dominant rhythm."""
    rhythms = {}
    for pick in recording.picks[stimulus_channels(recording)].tolist():
        channel = recording.with_picks(pick)
        if rhythm := rhythm_of(
            _one_channel(channel, samples), channel, freq, tolerance
        ):
            rhythms[pick] = rhythm
    return rhythms


def _allow_for_dropped_frames(
    channel: Recording, samples: range, values: Array
) -> Array | None:
    """Get the mean rate and its interval, if the fit in ``values`` misses it."""
    rate, _, high = values
    mean = mean_rate(_one_channel(channel, samples), channel.sfreq, rate)
    duration = len(samples) / channel.sfreq
    if mean is None or abs(mean - rate) * duration <= OFF_BIN_TOLERANCE:
        return None
    return mean + np.array([0, -1, 1]) * (high - rate + abs(mean - rate))


def _warn_of_rhythm(name: str, rhythm: float, freq: float, tolerance: float) -> None:
    warn(
        f"The dominant rhythm in '{name}' is {rhythm:.3f} Hz, which is more than "
        f"{100 * tolerance:g}% from {freq:g} Hz, so the rate is NaN. That rhythm may "
        "be the mains, a backlight or another stimulus; then filter it out of the "
        f"channel. If the stimulus ran at that rate, pass freq={rhythm:.3f}."
    )


def _explain_no_rate(
    recording: Recording, samples: range, fit: RateFit, freq: float, tolerance: float
) -> None:
    """Warn of a peak just outside the range that was searched; else log the NaN."""
    outside = fit if fit.p_value <= ALPHA else None
    if tolerance < SEARCH_WIDTH and (
        wider := _plan(recording, samples, freq, SEARCH_WIDTH, 1)
    ):
        blocks = _clean_blocks(recording, samples)
        again = wider.fit(read_bands(blocks, recording.shape, wider))
        if again is not None and again.p_value <= (ALPHA if outside else CLEAR):
            outside = again
    searched = f"{freq * (1 - tolerance):g} to {freq * (1 + tolerance):g} Hz"
    if outside is None:
        logger.info(
            f"No steady peak lies in the range from {searched}, so the rate is NaN. If "
            "it may be farther off, raise tolerance. If the response is mainly at a "
            "harmonic, pass that as freq. If the stimulus was restarted in this "
            "segment, pass one epoch per trial."
        )
        return
    rate = outside.cycles * recording.sfreq / len(samples)
    warn(
        f"The peak in '{recording.info['ch_names'][outside.channel]}' lies outside the "
        f"range that was searched ({searched}), near {rate:.4g} Hz, so the rate is "
        "NaN. If that peak is the response, pass "
        f"tolerance={max(wider_tolerance(freq, rate), tolerance + 0.01):g}."
    )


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
    return stricter.test(bands[0][:, [fit.channel]]).p_value * bands[0].shape[1] > ALPHA
