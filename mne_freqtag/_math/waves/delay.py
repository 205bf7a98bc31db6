"""The delay that best explains phase against frequency, with an interval."""

import math
from typing import NamedTuple

import numpy as np
import scipy.special

from ..._utils.validation import check_size
from ..arrays import Array

# Each of two tests that more than one frequency responds is made at this level.
_LEVEL = 0.025
# A frequency that is less likely than this to respond gets no weight.
_MIN_CHANCE = 0.2
# The phases count as off the line if noise would put them there this rarely.
_MISFIT_LEVEL = 0.05
# Delays tried within the width of one peak of agreement.
_OVERSAMPLING = 16


class Delay(NamedTuple):
    """A delay and its interval in seconds, and the line's phase at 0 Hz in radians."""

    latency: float
    ci_low: float
    ci_high: float
    ambiguity: float
    phase_offset: float
    n_freqs: int


def repeat_period(freqs: Array) -> float:
    """Find the shortest delay that shifts all phases alike; infinity if none."""
    distances = np.unique(freqs)[1:] - freqs.min()
    periods = np.arange(1, 101) / np.diff(distances, prepend=0).min()
    cycles = np.outer(periods, distances)
    whole = np.abs(cycles - np.rint(cycles)).max(axis=1) < 2e-3
    return float(periods[np.argmax(whole)]) if whole.any() else math.inf


def _search_range(
    freqs: Array, limits: tuple[float, float] | None
) -> tuple[float, float, float, bool]:
    """Give the range of delays, the ambiguity, and whether the range spans it."""
    period = repeat_period(freqs)
    low, high = limits or (0, np.clip(1 / np.diff(np.sort(freqs)).min(), 0.5, 2))
    return low, min(high, low + period), period, high - low >= period * (1 - 1e-6)


def fit_delay_to_averages(
    averages: Array,
    unstimulated: Array,
    freqs: Array,
    limits: tuple[float, float] | None,
    confidence: float,
) -> Delay:
    """Fit an unweighted line to one coefficient per frequency, leaving NaN out.

    ``unstimulated`` is ``(observation, freq)``: coefficients from the recordings at
    other rates, or NaN. They serve only to tell whether there is a response at all.
    """
    usable = np.abs(averages) > 0
    averages, freqs, noise = averages[usable], freqs[usable], unstimulated[:, usable]
    if len(freqs) < 2:
        return Delay(math.nan, math.nan, math.nan, math.nan, math.nan, 0)
    low, high, period, circular = _search_range(freqs, limits)
    if (counts := np.count_nonzero(~np.isnan(noise), axis=0)).all():
        power = np.abs(averages) ** 2
        floor = 1e-12 * power.max()
        odds = power / np.maximum(np.nansum(np.abs(noise) ** 2, axis=0), floor)
        # This is the upper tail of F, with 2 and 2 * counts degrees of freedom.
        if not _several_respond(np.maximum((1 + odds) ** -counts, 1e-300)):
            return Delay(math.nan, low, high, period, math.nan, 0)
    if circular and limits is None:
        low, high = low - period / 100, high - period / 100

    # Each trial delay unwraps the phases in its own way, which gives a line of its own.
    n_delays = _OVERSAMPLING * np.ptp(freqs) * (high - low) + 400
    check_size((n_delays, len(freqs)), "The search", "Use narrower limits.", 2**24)
    trials = np.linspace(low, high, int(n_delays))
    aligned = averages / np.abs(averages) * np.exp(2j * np.pi * np.outer(trials, freqs))
    errors = np.angle(aligned * aligned.sum(axis=1, keepdims=True).conj())
    errors -= errors.mean(axis=1, keepdims=True)
    speeds = 2 * np.pi * (freqs - freqs.mean())
    delays = trials - errors @ speeds / (speeds @ speeds)
    if not circular:
        delays = np.clip(delays, low, high)
    misfits = np.sum((errors + np.outer(delays - trials, speeds)) ** 2, axis=1)
    if circular:
        delays = low + (delays - low) % period
    # Among delays that fit equally well, the shortest is taken.
    latency = delays[misfits <= misfits.min() + 1e-12].min()
    first, last, df = low, high, len(freqs) - 2
    if df:
        # The interval spans every delay whose line does not fit significantly worse.
        t_value = scipy.special.stdtrit(df, (1 + confidence) / 2)
        slack = misfits.min() * (1 + t_value**2 / df) + 1e-18 - misfits
        margins = np.sqrt(slack[slack >= 0] / (speeds @ speeds))
        rivals = delays[slack >= 0]
        if circular:
            low, high = latency - period / 2, latency + period / 2
            rivals = low + (rivals - low) % period
        first = max(np.min(rivals - margins), low)
        last = min(np.max(rivals + margins), high)
    phases = np.angle(averages) + 2 * np.pi * freqs * latency
    centre = np.angle(np.exp(1j * phases).sum())
    centre += np.angle(np.exp(1j * (phases - centre))).mean()
    offset = np.angle(np.exp(1j * centre))
    return Delay(latency, first, last, period, float(offset), len(freqs))


def fit_delay(
    coefs: Array, freqs: Array, limits: tuple[float, float] | None, confidence: float
) -> Delay:
    """Fit ``(observation, freq)``, leaving NaN out. No two frequencies are equal."""
    usable = np.count_nonzero(~np.isnan(coefs), axis=0) >= 2
    coefs, freqs = coefs[:, usable], freqs[usable]
    if len(freqs) < 2:
        return Delay(math.nan, math.nan, math.nan, math.nan, math.nan, 0)
    low, high, period, circular = _search_range(freqs, limits)
    means, p_values, weights = _weigh(coefs, freqs, confidence)
    used = weights > 0
    if used.sum() < 2 or not _several_respond(p_values):
        return Delay(math.nan, low, high, period, math.nan, 0)
    coefs, freqs, means, weights = (
        coefs[:, used],
        freqs[used],
        means[used],
        weights[used],
    )
    phasors = means / np.abs(means)
    if circular and limits is None:
        # This keeps a latency just below zero from showing as nearly one period.
        low, high = low - period / 100, high - period / 100

    latency = _scan(weights * phasors, freqs, low, high, confidence)[0]
    weights = _allow_for_misfit(weights, phasors, freqs, latency, confidence)
    weights = _allow_for_shared_noise(weights, coefs / means, freqs, confidence)
    latency, first, last = _scan(weights * phasors, freqs, low, high, confidence)
    if circular and (first == low or last == high):
        # The interval runs out of one end of the range, and in at the other.
        around = latency - period / 2, latency + period / 2
        first, last = _scan(weights * phasors, freqs, *around, confidence)[1:]
    offset = np.angle(np.sum(weights * phasors * np.exp(2j * np.pi * freqs * latency)))
    return Delay(latency, first, last, period, float(offset), len(freqs))


def _weigh(coefs: Array, freqs: Array, confidence: float) -> tuple[Array, Array, Array]:
    """Get each frequency's mean, its p-value, and the precision of its phase."""
    counts = np.count_nonzero(~np.isnan(coefs), axis=0)
    means = np.nanmean(coefs, axis=0)
    power = np.abs(means) ** 2
    noise = np.nansum(np.abs(coefs - means) ** 2, axis=0) / (counts * (counts - 1))
    # The floor avoids dividing by zero for data that have no noise.
    ratios = power / np.maximum(noise, max(1e-12 * power.max(), 1e-300))
    minus_log_p = (counts - 1) * np.log1p(ratios / (counts - 1))
    chances, signal_share = _judge_responses(minus_log_p)
    weights = 2 * ratios * signal_share / _t_penalty(2 * counts - 2, confidence)
    # A frequency far from those that respond can tilt the line most, so it needs more
    # evidence of a response.
    shares = weights * chances**4 + 1e-300
    levers = (freqs - np.average(freqs, weights=shares)) ** 2
    levers /= np.average(levers, weights=shares) + 1e-12
    chances **= np.clip(levers / 4, 1, 8)
    # A phase that may be pure noise is, on average, less concentrated.
    lengths = scipy.special.i1e(weights) / scipy.special.i0e(weights)
    weights *= _concentration(chances * lengths) / _concentration(lengths).clip(1e-300)
    return means, np.exp(-minus_log_p), np.where(chances > _MIN_CHANCE, weights, 0)


def _judge_responses(minus_log_p: Array) -> tuple[Array, float]:
    """Get each frequency's chance to respond, and the signal's share of a response.

    ``minus_log_p`` is exponential with a mean of 1 for noise, and is taken
    to be so with a mean of 1 + SNR for a response. The SNR, and the share of the
    frequencies that respond, are learnt from all frequencies together.
    """
    snrs = np.geomspace(1, max(minus_log_p.max(), 4), 12)[:, None, None]
    shares = scipy.special.expit(np.linspace(-6, 4, 11))[:, None]
    responding = np.log(shares / (1 + snrs)) - minus_log_p / (1 + snrs)
    either = np.logaddexp(responding, np.log1p(-shares) - minus_log_p)
    # The second term makes all shares equally likely beforehand.
    belief = either.sum(axis=-1, keepdims=True) + np.log(shares * (1 - shares))
    belief = scipy.special.softmax(belief)
    chances = np.sum(belief * np.exp(responding - either), axis=(0, 1))
    return chances.clip(max=1), float(np.sum(belief * snrs / (1 + snrs)))


def _concentration(lengths: Array) -> Array:
    """Approximate the von Mises concentration with this mean resultant length."""
    return lengths * (2 - lengths**2) / (1 - lengths**2)


def _t_penalty(degrees: Array | float, confidence: float) -> Array:
    """Get the factor on a variance that turns a normal interval into Student's."""
    level = (1 + confidence) / 2
    return (scipy.special.stdtrit(degrees, level) / scipy.special.ndtri(level)) ** 2


def _several_respond(p_values: Array) -> bool:
    """Test for a response beside the best one, by Bonferroni's or Fisher's rule."""
    others = np.sort(p_values)[1:]
    if others[0] * len(others) <= _LEVEL:
        return True
    return scipy.special.chdtrc(2 * len(others), -2 * np.log(others).sum()) <= _LEVEL


def _allow_for_misfit(
    weights: Array, phasors: Array, freqs: Array, latency: float, confidence: float
) -> Array:
    """Add a common variance to all phases, if they lie significantly off the line."""
    degrees = len(freqs) - 2
    aligned = phasors * np.exp(2j * np.pi * freqs * latency)
    errors = np.angle(aligned / np.sum(weights * aligned))
    misfit = 2 * np.sum(weights * (1 - np.cos(errors)))
    if degrees < 1 or scipy.special.chdtrc(degrees, misfit) > _MISFIT_LEVEL:
        return weights
    # The moment estimator of DerSimonian and Laird (1986), for a line.
    slopes = _slope_weights(weights, freqs)
    leverages = weights / weights.sum() + slopes * (
        freqs - np.average(freqs, 0, weights)
    )
    excess = (misfit - degrees) / np.sum(weights * (1 - leverages))
    return 1 / (1 / weights + excess * _t_penalty(degrees, confidence))


def _allow_for_shared_noise(
    weights: Array, relative: Array, freqs: Array, confidence: float
) -> Array:
    """Lower the weights if the slope varies between observations more than expected.

    It does when subjects differ in latency, which moves all their phases together.
    ``relative`` holds the coefficients over their mean.
    """
    present = ~np.isnan(relative)
    counts = present.sum(axis=0)
    errors = np.where(present, relative.imag, 0) / np.sqrt(counts * (counts - 1))
    slopes = _slope_weights(weights, freqs)
    observed = np.sum((errors @ slopes) ** 2)
    observed *= _t_penalty(present.any(axis=1).sum() - 1, confidence)
    expected = np.sum(slopes**2 / weights)
    return weights * expected / max(observed, expected)


def _slope_weights(weights: Array, freqs: Array) -> Array:
    """Get what each phase adds to the slope of a weighted line."""
    distances = freqs - np.average(freqs, weights=weights)
    return weights * distances / np.sum(weights * distances**2)


def _scan(
    phasors: Array, freqs: Array, low: float, high: float, confidence: float
) -> tuple[float, float, float]:
    """Find the delay that aligns weighted phasors best, and the span of likely ones.

    With von Mises errors and an unknown offset, the likelihood of a delay is I0 of the
    length of the aligned sum.
    """
    weights = np.abs(phasors)
    speeds = 2j * np.pi * (freqs - np.average(freqs, weights=weights))

    def aligned(delays: Array) -> Array:
        return phasors * np.exp(np.outer(delays, speeds))

    n_delays = _OVERSAMPLING * np.ptp(freqs) * (high - low) + 400
    check_size((n_delays, len(freqs)), "The search", "Use narrower limits.", 2**24)
    delays, spacing = np.linspace(low, high, int(n_delays), retstep=True)
    lengths = np.abs(aligned(delays).sum(axis=1))
    padded = np.pad(lengths, 1)
    tops = (lengths >= padded[:-2]) & (lengths >= padded[2:])
    peaks = delays[tops & (lengths > 0.98 * lengths.max() - 10)]
    for _ in range(5):
        # Newton's method, on the squared length.
        total, slope, bend = (aligned(peaks) @ speeds**order for order in range(3))
        curvature = np.abs(slope) ** 2 + (total.conj() * bend).real
        steps = (total.conj() * slope).real / np.maximum(-curvature, 1e-300)
        peaks = np.clip(peaks + np.clip(steps, -spacing, spacing), low, high)
    heights = np.abs(aligned(peaks).sum(axis=1))
    # Of several delays that fit about equally well, the shortest is the most plausible.
    rivals = (heights > heights.max() - 1) & (peaks > low)
    best = peaks[np.argmax(rivals | (heights == heights.max()))]

    width = 1 / np.sqrt(np.sum(weights * np.abs(speeds) ** 2))
    close = peaks[heights > heights.max() - 10, None] + width * np.linspace(-9, 9, 361)
    if width < 10 * spacing:
        delays = np.union1d(delays, np.clip(close, low, high))
    lengths = np.abs(aligned(delays).sum(axis=1))
    density = scipy.special.i0e(lengths) * np.exp(lengths - lengths.max())
    order = np.argsort(-density)
    mass = np.cumsum((density * np.gradient(delays))[order])
    likely = delays[order[: np.searchsorted(mass, confidence * mass[-1]) + 2]]
    return float(best), float(min(likely.min(), best)), float(max(likely.max(), best))
