"""The warning that a steady peak lies beside a tag, in place of on it.

The spectrum that an analysis has computed anyway shows which channel, if any, is worth
a closer look. In that channel the rate is then fitted as in `estimate_rate`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
import scipy.special

from .._math.arrays import Array, nan_mean
from .._math.grid import multiples_up_to
from .._math.waves.rate_fit import RateSearch
from .._model.channels import is_bad
from .._recording.reader import Recording
from .._utils.messages import warn
from .phase_turn import warn_if_phase_turns
from .rate_search import (
    CLEAR,
    KEPT,
    MAX_TAGS,
    SEARCH_WIDTH,
    allow_for_sharp_alpha,
    near_mains,
    plan_search,
    possible_mains,
    read_bands,
    wider_tolerance,
)
from .stimulus_channel import stimulus_channels

# The loss of amplitude is added up over this many harmonics of a tag.
_N_HARMONICS = 3


class StrayPeak(NamedTuple):
    """A peak at ``rate`` Hz, of whose amplitude the share ``lost`` misses ``tag``."""

    tag: float
    rate: float
    lost: float
    channel: str
    in_stimulus_channel: bool


class RateCheck:
    """Collects the peaks beside ``tags`` in one call, to give one warning for all."""

    def __init__(
        self, tags: Array, n_channels: int, n_harmonics: int = _N_HARMONICS
    ) -> None:
        self.level = CLEAR / n_channels
        self.tags, self.n_harmonics = tags[:MAX_TAGS], n_harmonics
        self.found: dict[float, StrayPeak] = {}
        # The tags that have a peak of their own in some spectrum.
        self.responding: set[float] = set()

    def add_power(
        self, recording: Recording, samples: range, power: Array, first_bin: int = 0
    ) -> None:
        """Check a spectrum ``(row, channel, bin)``, which starts at ``first_bin``.

        The rows are the recording's epochs, or any sums of them.
        """
        good = np.flatnonzero(~is_bad(recording.info))
        for tag, search in self.searches(recording, samples):
            scores, responds = _screen(power, first_bin, search, recording, good)
            if responds:
                # A peak farther away is then something else, such as interference.
                self.responding.add(tag)
                own = tag * len(samples) / recording.sfreq
                low, high = max(search.low, own - 1), min(search.high, own + 1)
                search = replace(search, low=low, high=high)
            if scores.max(initial=0) > 1:
                source = recording.with_picks(recording.picks[good[scores.argmax()]])
                if peak := _fit_peak(source, samples, tag, search, self.level):
                    self.found[tag] = peak

    def add_recording(self, recording: Recording, samples: range) -> None:
        """Transform a recording, if there are tags at which nothing was found yet."""
        searches = [
            search
            for tag, search in self.searches(recording, samples)
            if tag not in self.responding
        ]
        if searches:
            stop = max(search.bins(search.orders[-1]).stop for search in searches)
            power = np.zeros((1, recording.shape[1], stop))
            for rows, data in recording.blocks(samples, "Rate", 2**18):
                spectra = np.abs(scipy.fft.rfft(data)[..., :stop])
                power[0, rows[1]] += np.nansum(spectra**2, axis=0)
            self.add_power(recording, samples, power)

    def report(self) -> bool:
        """Warn of the peaks that were found, and tell whether there were any."""
        if not self.found:
            return False
        peaks = sorted(self.found.values())
        signs = " ".join(map(_describe, peaks[:3]))
        tag, rate, _, channel, in_stimulus_channel = peaks[0]
        options = f", picks={channel!r}" * in_stimulus_channel
        if (tolerance := wider_tolerance(tag, rate)) > 0.01:
            options += f", tolerance={tolerance:g}"
        warn(
            f"{signs} The stimulus may have run at another rate than planned, or the "
            "peak may be interference or another stimulus. If it is the response, use "
            f"estimate_rate(inst, {tag:.8g}{options}).rate in place of {tag:.8g}, as "
            "the tag and for its harmonics."
        )
        return True

    def searches(
        self, recording: Recording, samples: range
    ) -> Iterator[tuple[float, RateSearch]]:
        """Plan a search around each tag, which stops halfway to any other tag."""
        duration = len(samples) / recording.sfreq
        for tag in self.tags.tolist():
            gaps = np.abs(multiples_up_to(self.tags, 2 * tag) - tag)
            width = (gaps[gaps * duration > 0.1] / 2).min(initial=SEARCH_WIDTH * tag)
            can_lose = np.sinc(min(self.n_harmonics * width * duration, 1)) < KEPT
            if can_lose and tag not in self.found:
                limits = tag - width, tag + width, self.n_harmonics
                if search := plan_search(recording.info, len(samples), *limits):
                    yield tag, allow_for_sharp_alpha(search, duration) or search


def check_coefficients(
    parts: list[tuple[Recording, range, Array]],
    freqs: Array,
    tags: Array | None,
    references: list[str],
) -> None:
    """Check the rate in recordings whose coefficients ``(epoch, channel, freq)`` exist.

    Coefficients show nothing of the neighbouring bins, so single channels are
    transformed: the channels that serve as ``references``, or else the channel
    whose coefficients stand out most. If that channel shows no response, all are.
    """
    columns = np.arange(len(freqs))
    if len(freqs) > MAX_TAGS:
        if tags is None:
            return
        columns = np.unique(np.abs(freqs[:, None] - tags).argmin(axis=0))
    n_channels = len(references) or parts[0][0].shape[1]
    check = (
        RateCheck(freqs, n_channels, 1) if tags is None else RateCheck(tags, n_channels)
    )
    for recording, samples, coefs in parts:
        for name in references:
            source = recording.with_picks(recording.inst.ch_names.index(name))
            check.add_recording(source, samples)
        if not references and any(check.searches(recording, samples)):
            pick = _clearest_channel(recording, samples, coefs[..., columns])
            check.add_recording(recording.with_picks(pick), samples)
            if not (check.responding or check.found) and recording.shape[1] > 1:
                # At a wrong rate the coefficients are noise, and point to no channel.
                check.add_recording(recording, samples)
    if not check.report():
        recording, samples, coefs = parts[0]
        warn_if_phase_turns(recording, samples, coefs[..., columns], freqs[columns])


def _screen(
    power: Array, first_bin: int, search: RateSearch, recording: Recording, good: Array
) -> tuple[Array, bool]:
    """Score the ``good`` channels by their peak near a tag; over 1 is worth a fit.

    Also tells whether the tag's own bin is a peak in any of them.
    """
    n_epochs, cycles = recording.shape[0], (search.low + search.high) / 2
    scores, spills = np.zeros(len(good)), np.zeros(len(good), bool)
    responds = False
    for order in search.orders:
        bins = search.bins(order)
        start = max(bins.start - first_bin, 1 - first_bin, 0)
        stop = min(bins.stop - first_bin, power.shape[-1])
        own = round(order * cycles) - first_bin - start
        if not 0 < own < stop - start - 1 or not len(good):
            continue
        mean = nan_mean(power[..., start:stop])[good]
        # The mean of the epochs' noise power has a gamma distribution.
        tails = [0.5, 0.01 / len(good), 0.01 / mean.size]
        median, rare_here, rare_anywhere = scipy.special.gammainccinv(n_epochs, tails)
        noise = np.median(mean, axis=1) / median
        below, on_tag, above = mean[:, own - 1 : own + 2].T
        if order == 1:
            level = np.maximum(noise, np.minimum(below, above) / n_epochs)
            is_top = on_tag > np.maximum(np.maximum(below, above), rare_here * level)
            responds = bool(is_top.any())
        reach = order if responds else len(mean.T)
        near = mean[:, max(own - reach, 0) : own + reach + 1]
        beside = np.delete(near, min(own, reach), axis=1).max(axis=1)
        limit = search.bump * rare_anywhere * noise
        # A sinusoid that loses a fifth has a third of its bin's power in the next one.
        spills |= (beside > limit) & (beside > on_tag / 10)
        if order == 1:
            with np.errstate(invalid="ignore", divide="ignore"):
                scores = np.maximum(beside, on_tag) / limit
    return np.where(spills & ~np.isnan(scores), scores, 0), responds


def _clearest_channel(recording: Recording, samples: range, coefs: Array) -> int:
    excerpt = recording.read(slice(0, 1), recording.picks, samples[:1024])[0]
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        scores = nan_mean(np.abs(coefs), (0, 2)) / np.diff(excerpt).std(axis=1)
    return recording.picks[np.where(np.isfinite(scores), scores, 0).argmax()]


def _fit_peak(
    source: Recording, samples: range, tag: float, search: RateSearch, level: float
) -> StrayPeak | None:
    """Fit the rate in one channel; None unless the peak clearly misses the tag."""
    blocks = source.blocks(samples, "Rate", 2**18)
    bands = read_bands(blocks, source.shape, search)
    # A tag may be shown in one condition only, and the others would dilute its peak.
    groups: list[Any] = [slice(None)]
    if source.epochs and len(conditions := source.epochs.rows_by_condition()) > 1:
        groups += conditions.values()
    p_values = [search.test(bands[0][rows]).p_value for rows in groups]
    if min(p_values) * len(groups) > level:
        return None
    fit = search.fit([band[groups[np.argmin(p_values)]] for band in bands])
    if fit is None or not (fit.steady and search.holds(fit)):
        return None
    duration = len(samples) / source.sfreq
    low, high = fit.interval(0.95) / duration

    def kept(freq: float) -> float:
        gains = np.abs(np.sinc(search.orders * (freq - tag) * duration))
        return gains @ fit.sizes / fit.sizes.sum()

    if kept(np.clip(tag, low, high)) > KEPT:
        return None
    is_stimulus, mains = stimulus_channels(source)[0], possible_mains(source.info)
    if near_mains(tag, tag, mains):
        # A tag that was put on a possible mains frequency is taken at its word.
        mains = [source.info["line_freq"]]
    if not is_stimulus and near_mains(low, high, mains):
        return None
    rate, name = fit.cycles / duration, source.info["ch_names"][0]
    return StrayPeak(tag, rate, 1 - kept(rate), name, bool(is_stimulus))


def _describe(peak: StrayPeak) -> str:
    decimals = max(1 - math.floor(math.log10(abs(peak.rate - peak.tag))), 0)
    return (
        f"The peak in '{peak.channel}' lies at {peak.rate:.{decimals}f} Hz, not at "
        f"{peak.tag:.8g} Hz, where about {peak.lost:.0%} of the amplitude is lost."
    )
