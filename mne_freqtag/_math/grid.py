"""Evenly spaced frequency bins, and the segment of time that puts tags on them."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from .._utils.validation import check_number, check_size, list_numbers
from .arrays import Array

# A sinusoid this many bins from a bin's centre loses 0.5% of its power there.
OFF_BIN_TOLERANCE = 0.04

# Limits within this fraction of a bin count as on it.
ROUNDING = 1e-6

# The relative error of a number stored in single precision, as FIF's are.
SINGLE_PRECISION = 1.2e-7
# The relative error of a rate that a file gives by a rounded period: 3333.33 µs for 300
# Hz.
RATE_ROUNDING = 2e-6

# A mismatch of this many cycles is too small to be worth shortening a segment for.
_HARMLESS = OFF_BIN_TOLERANCE / 100
# Within this many seconds of whole cycles, harmonics up to 40 Hz lie on their bins.
_NEAR_MISS = OFF_BIN_TOLERANCE / 40


def nominal_rate(rate: float) -> float:
    """Undo a file's rounding of a rate: 256.0001 is 256, and 333.33334 is 1000 / 3."""
    simple = float(Fraction(rate).limit_denominator(10))
    if abs(simple - rate) <= RATE_ROUNDING * rate:
        return simple
    # Single precision prints as the shortest decimal that rounds to it.
    single = np.float32(min(rate, 1e30))
    return float(str(single)) if float(single) == rate else float(rate)


def sample_slack(time: float, first_time: float, sfreq: float) -> float:
    """Get how far, in samples, rounding can move ``time`` from the sample it means.

    Files keep times in single precision, and annotations keep whole microseconds.
    """
    seconds = 1e-6 + SINGLE_PRECISION * (abs(time) + abs(first_time))
    return min(seconds * sfreq + abs(time * (sfreq - nominal_rate(sfreq))), 0.25)


def check_spacing(freqs: Array) -> float:
    """Return the distance in Hz between evenly spaced, rising frequencies."""
    spacing = float(freqs[-1] - freqs[0]) / (len(freqs) - 1)
    # The second term admits an even grid that was stored in single precision.
    tolerance = 1e-3 * spacing + 2e-7 * abs(float(freqs[-1]))
    if not (spacing > 0 and np.all(np.abs(np.diff(freqs) - spacing) <= tolerance)):
        raise ValueError(
            "The frequencies must rise and be evenly spaced, because noise bins are "
            "counted by position. Use a whole FFT-based spectrum, such as "
            "compute_psd() returns."
        )
    return spacing


def slice_range(freqs: Array, spacing: float, fmin: float, fmax: float) -> slice:
    """Find the bins with ``fmin <= freq <= fmax``, tolerating rounding."""
    fmin = check_number(fmin, "fmin", finite=False)
    fmax = check_number(fmax, "fmax", finite=False)
    low, high = (
        ROUNDING * spacing + min(RATE_ROUNDING * abs(limit), 0.25 * spacing)
        for limit in (fmin, fmax)
    )
    start = int(np.searchsorted(freqs, fmin - low))
    stop = int(np.searchsorted(freqs, fmax + high, side="right"))
    if stop <= start:
        raise ValueError(
            f"No bin lies between fmin={fmin:g} and fmax={fmax:g} Hz. The bins run "
            f"from {freqs[0]:g} to {freqs[-1]:g} Hz in steps of {spacing:g} Hz; widen "
            "the range."
        )
    return slice(start, stop)


def nearest_bins(first: float, spacing: float, wanted: Array) -> Array:
    """Index the bin nearest to each frequency, on a grid that starts at ``first``."""
    return np.rint((wanted - first) / spacing).astype(int)


def whole_ratios(ratios: Any) -> Array:
    """Round the ratios of rates that are meant to be whole; the others become 0.

    A rounded rate, such as 0.857 for 6 / 7 Hz, still means every seventh.
    """
    nearest = np.rint(ratios)
    return np.where(np.abs(ratios - nearest) < 0.005, nearest, 0)


def multiples_up_to(freqs: Array, fmax: float) -> Array:
    """List every harmonic of ``freqs`` up to ``fmax``."""
    count = sum(float(fmax) / float(freq) for freq in freqs)
    check_size([count], "The list of harmonics", "Use fewer tags, in Hz.", 2**25)
    series = [freq * np.arange(1, fmax // freq + 1) for freq in freqs]
    return np.concatenate([np.empty(0), *series])


def require_one_cycle(freqs: Array, duration: float) -> None:
    """Raise unless ``duration`` seconds hold a cycle of every frequency."""
    slow = freqs[freqs * duration < 1 - OFF_BIN_TOLERANCE]
    if slow.size:
        raise ValueError(
            f"The segment of {duration:g} s is shorter than one cycle of "
            f"{list_numbers(slow)} Hz. Use a longer segment; frequencies are in Hz."
        )


def fit_whole_cycles(n_samples: int, sfreq: float, tags: Array) -> tuple[int, float]:
    """Shorten a segment to whole cycles of all tags.

    Returns the number of samples, and the largest distance of a tag from a whole
    number of cycles, which is also its distance from a bin.
    """
    require_one_cycle(tags, n_samples / sfreq)
    check_size(
        [len(tags), n_samples / 2],
        "The search for whole cycles",
        "Give as tags only the stimulation rates, without their harmonics.",
        2**30,
    )
    # If any length is exact, so is a multiple of it in the upper half.
    lengths = np.arange(n_samples, n_samples // 2, -1)
    errors = _cycle_errors(lengths, tags / sfreq)
    rounded = np.array([nominal_rate(tag) for tag in tags])
    # A measured rate can lie near a round one, yet drift off it in a long segment.
    drifts = np.abs(rounded - tags) * n_samples / sfreq > OFF_BIN_TOLERANCE / 4
    intended = np.where(drifts, tags, rounded) / nominal_rate(sfreq)
    exact = errors < 1e-9
    if not np.array_equal(intended, tags / sfreq):
        close = np.flatnonzero(errors <= OFF_BIN_TOLERANCE / 4)
        exact[close] |= _cycle_errors(lengths[close], intended) < 1e-9
    most = lengths >= 0.9 * n_samples
    # So small an error that even a harmonic at the Nyquist frequency is on its bin.
    harmless = errors < min(_HARMLESS, 2 * OFF_BIN_TOLERANCE * tags.min() / sfreq)
    # A segment that lacks one sample should not lose seconds for it.
    near_miss = (lengths >= 0.99 * n_samples) & exact.any()
    for tag in tags:
        limit = min(OFF_BIN_TOLERANCE / 4, _NEAR_MISS * tag) + 1e-9
        near_miss[near_miss] = _cycle_errors(lengths[near_miss], [tag / sfreq]) < limit
    for fits in (exact & most, harmless & most, near_miss, exact):
        if fits.any():
            best = np.argmax(fits)
            return int(lengths[best]), 0.0 if exact[best] else float(errors[best])
    for share in (0.9, 0.75):
        best = np.argmin(errors[lengths >= share * n_samples])
        if errors[best] <= OFF_BIN_TOLERANCE:
            break
    return int(lengths[best]), float(errors[best])


def _cycle_errors(lengths: Array, cycles_per_sample: Iterable[float]) -> Array:
    """Get for each length the largest distance of any rate from whole cycles."""
    errors = np.zeros(len(lengths))
    for rate in cycles_per_sample:
        cycles = lengths * rate
        np.maximum(errors, np.abs(cycles - np.rint(cycles)), out=errors)
    return errors
