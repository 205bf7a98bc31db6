"""Warnings that the stimulus was not delivered at its nominal rate.

There are two rules: one for a peak beside the tag's bin, and one for a phase that turns
from epoch to epoch. Both ask for clear evidence that a fifth of the amplitude is lost.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.fft
import scipy.special

from .._math.arrays import Array, nan_mean
from .._math.grid import multiples_up_to
from .._math.waves.rate_fit import RateSearch, strongest_turn
from .._math.waves.sliding import phasors
from .._model.channels import channels_of_type, is_bad
from .._recording.reader import Recording
from .._utils.messages import warn
from .overlap import find_overlap
from .rate_search import near_mains, plan_search, read_bands

# The share of the amplitude below which a wrong rate is worth a warning.
KEPT = 0.8
# The p of clear evidence, after allowing for the search.
_CLEAR = 1e-6
# The search for a peak is the default one of estimate_rate.
_TOLERANCE, _N_HARMONICS = 0.01, 3
# Clocks and screens are off by less than this. A faster turn is part of a design.
_SLIP = 0.002
# More frequencies than this are a spectrum, not a list of stimuli.
_MAX_TARGETS = 16


def warn_if_beside_bins(
    recording: Recording, samples: range, tags: Array, power: Array, first_bin: int
) -> None:
    """Check a spectrum ``(epoch, channel, bin)`` of ``samples``, from ``first_bin``."""
    good = np.flatnonzero(~is_bad(recording.info))
    for tag, search in _searches(recording, samples, tags, _N_HARMONICS):
        scores = _score_beside(power, first_bin, search)[good]
        if scores.max(initial=0) > 1:
            source = recording.one_channel(recording.picks[good[scores.argmax()]])
            if _warn_of_peak(source, samples, tag, search):
                return


def warn_if_rate_is_off(
    recording: Recording,
    samples: range,
    coefs: Array,
    freqs: Array,
    tags: Array | None,
    reference: str | None,
) -> None:
    """Check coefficients ``(epoch, channel, freq)`` by both rules.

    They hold no neighbouring bins, so one channel is transformed: the ``reference``, or
    else the one whose coefficients stand out most.
    """
    if len(freqs) > _MAX_TARGETS:
        if tags is None:
            return
        nearest = np.unique(np.abs(freqs[:, None] - tags).argmin(axis=0))
        coefs, freqs = coefs[..., nearest], freqs[nearest]
    targets = (freqs, 1) if tags is None else (tags, _N_HARMONICS)
    if searches := list(_searches(recording, samples, *targets)):
        if reference is None:
            pick = _clearest_channel(recording, samples, coefs)
        else:
            pick = recording.inst.ch_names.index(reference)
        source = recording.one_channel(pick)
        stop = max(search.bins(search.orders[-1]).stop for _, search in searches)
        power = np.empty((*source.shape, stop))
        for rows, data in source.blocks(samples, "Rate", 2**18):
            power[rows] = np.abs(scipy.fft.rfft(data)[..., :stop])
        power **= 2
        for tag, search in searches:
            suspect = _score_beside(power, 0, search)[0] > 1
            if suspect and _warn_of_peak(source, samples, tag, search):
                return
    _warn_of_turn(recording, samples, coefs, freqs)


def warn_if_phase_turns(
    recording: Recording, samples: range, data: Array, tags: Array
) -> None:
    """Check the ``(epoch, channel, sample)`` that are about to be averaged."""
    if 0 < len(tags) <= _MAX_TARGETS:
        waves = phasors(np.arange(len(samples)), tags / recording.sfreq)
        waves -= waves.mean(axis=0)
        with np.errstate(invalid="ignore"):
            coefs = (data @ waves.view(float)).view(complex)
        _warn_of_turn(recording, samples, coefs, tags)


def _searches(
    recording: Recording, samples: range, tags: Array, n_harmonics: int
) -> Iterator[tuple[float, RateSearch]]:
    """Plan a search for each tag that could be a fifth off, short of any other tag."""
    duration = len(samples) / recording.sfreq
    for tag in tags[:_MAX_TARGETS]:
        orders = np.arange(1, n_harmonics + 1)[:, None]
        others = multiples_up_to(tags, (n_harmonics + 1) * tag) / orders
        gaps = np.abs(others - tag)
        width = (gaps[gaps * duration > 0.1] / 2).min(initial=_TOLERANCE * tag)
        if np.sinc(min(n_harmonics * width * duration, 1)) < KEPT:
            low, high = tag - width, tag + width
            search = plan_search(recording.info, len(samples), low, high, n_harmonics)
            if search is not None:
                yield tag, search


def _score_beside(power: Array, first_bin: int, search: RateSearch) -> Array:
    """Score the channels by their peak beside a tag; up to 1 is not worth a fit."""
    n_epochs, n_channels, n_bins = power.shape
    scores, cycles = np.zeros(n_channels), (search.low + search.high) / 2
    for order, bump in zip(search.orders, search.bumps, strict=True):
        bins, own = search.bins(order), round(order * cycles) - first_bin
        start = max(bins.start - first_bin, 1 - first_bin, 0)
        stop = min(bins.stop - first_bin, n_bins)
        if not start < own < stop - 1:
            continue
        mean = nan_mean(power[..., start:stop])
        peaks = np.delete(mean, own - start, axis=1).max(axis=1)
        chance = scipy.special.gammainccinv(n_epochs, 0.01 / mean.size) / n_epochs
        # A sinusoid that loses a fifth has a third of its bin's power in the next one.
        beside = peaks > mean[:, own - start] / 10
        with np.errstate(invalid="ignore", divide="ignore"):
            heights = peaks / (bump * chance * np.median(mean, axis=1))
        scores += np.where(beside & (heights > 1), heights, 0)
    return scores


def _clearest_channel(recording: Recording, samples: range, coefs: Array) -> int:
    excerpt = recording.read(slice(0, 1), recording.picks, samples[:1024])[0]
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        scores = nan_mean(np.abs(coefs), (0, 2)) / np.diff(excerpt).std(axis=1)
    return recording.picks[np.where(np.isfinite(scores), scores, 0).argmax()]


def _warn_of_peak(
    source: Recording, samples: range, tag: float, search: RateSearch
) -> bool:
    """Fit the rate in one channel, and tell whether that led to a warning."""
    blocks = source.blocks(samples, "Rate", 2**18)
    fit = search.fit(read_bands(blocks, source.shape, search))
    if fit is None or fit.p_value > _CLEAR or not fit.steady:
        return False
    duration = len(samples) / source.sfreq
    low, high = fit.interval(0.95) / duration
    rate = fit.cycles / duration

    def kept(freq: float) -> float:
        gains = np.abs(np.sinc(search.orders * (freq - tag) * duration))
        return gains @ fit.sizes / fit.sizes.sum()

    pick = source.picks[0]
    is_data = pick in channels_of_type(source.inst.info, "data")
    if (
        kept(np.clip(tag, low, high)) > KEPT
        or not search.low <= fit.cycles <= search.high
        or (is_data and near_mains(low, high, [source.info["line_freq"]]))
    ):
        return False
    name = source.inst.ch_names[pick]
    picks = "" if is_data else f", picks={name!r}"
    decimals = max(1 - math.floor(math.log10(abs(rate - tag))), 0)
    warn(
        f"The peak in '{name}' lies at {rate:.{decimals}f} Hz, not at {tag:.8g} Hz, so "
        f"about {1 - kept(rate):.0%} of the amplitude is lost. If the stimulus ran at "
        f"that rate, use estimate_rate(inst, {tag:.8g}{picks}).rate in place of "
        f"{tag:.8g}, as the tag and for its harmonics."
    )
    return True


def _warn_of_turn(
    recording: Recording, samples: range, coefs: Array, freqs: Array
) -> None:
    """Apply Rayleigh's test to each condition, after undoing the best steady turn."""
    # No fewer epochs can give clear evidence.
    fewest = -math.log(_CLEAR)
    if recording.epochs is None or len(coefs) < fewest:
        return
    duration = len(samples) / recording.sfreq
    onsets: Array = recording.epochs.events[:, 0] / recording.event_rate
    if np.median(np.diff(np.sort(onsets))) < duration / 2:
        # These events only number the epochs, or else the epochs overlap.
        onsets = np.arange(len(onsets)) * duration
    sizes = np.abs(coefs)
    usable = np.isfinite(sizes) & (sizes > 0)
    usable[:, is_bad(recording.info)] = False
    units = np.divide(coefs, sizes, out=np.zeros_like(coefs), where=usable)
    for rows in recording.epochs.rows_by_condition().values():
        times = onsets[rows]
        if len(rows) < fewest or not (gap := np.median(np.diff(np.sort(times)))):
            continue
        for freq, series in zip(freqs, units[rows].transpose(2, 0, 1), strict=True):
            limit = min(_SLIP * freq, 0.5 / gap)
            turns, lengths = strongest_turn(series, times, limit)
            counts = np.maximum(np.count_nonzero(series, axis=0), 1)
            n_tries = coefs[0].size * (8 * limit * np.ptp(times) + 1)
            clear = lengths**2 / counts > math.log(n_tries / _CLEAR)
            # Two standard errors of the length of a sum of unit vectors.
            margin = np.sqrt(2 * np.maximum(counts - lengths**2 / counts, 0))
            plain = np.abs(series.sum(axis=0))
            clear &= plain + margin < KEPT * lengths
            if not clear.any() or near_mains(freq, freq, [recording.info["line_freq"]]):
                continue
            if find_overlap(recording, samples) is None:
                best = np.argmax(clear * lengths)
                name = recording.info["ch_names"][best]
                warn(
                    f"The phase at {freq:.8g} Hz in '{name}' turns steadily from epoch "
                    f"to epoch, by {abs(turns[best]) * np.ptp(times):.1f} cycles in "
                    "all, so their average loses about "
                    f"{1 - plain[best] / lengths[best]:.0%} of the amplitude. Find the "
                    f"true rate with estimate_rate(raw, {freq:.8g}). Then start each "
                    "epoch on a whole cycle of it, or analyse the Raw in one piece."
                )
            return
