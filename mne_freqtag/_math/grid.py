"""Evenly spaced frequency bins, and the stretch of time that puts tags on them."""

import numpy as np

from .arrays import Array
from .checks import check_number, list_numbers

# A sinusoid this many bins from a bin's centre loses 0.5% of its power there.
OFF_BIN_TOLERANCE = 0.04

# Limits within this fraction of a bin count as on it.
ROUNDING = 1e-6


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
    start = int(np.searchsorted(freqs, fmin - ROUNDING * spacing))
    stop = int(np.searchsorted(freqs, fmax + ROUNDING * spacing, side="right"))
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


def multiples_up_to(freqs: Array, fmax: float) -> Array:
    """List every harmonic of ``freqs`` up to ``fmax``."""
    series = [freq * np.arange(1, fmax // freq + 1) for freq in freqs]
    return np.concatenate([np.empty(0), *series])


def require_one_cycle(freqs: Array, duration: float) -> None:
    """Raise unless ``duration`` seconds hold a cycle of every frequency."""
    slow = freqs[freqs * duration < 1 - OFF_BIN_TOLERANCE]
    if slow.size:
        raise ValueError(
            f"The stretch of {duration:g} s is shorter than one cycle of "
            f"{list_numbers(slow)} Hz. Use a longer stretch; frequencies are in Hz."
        )


def fit_whole_cycles(n_samples: int, sfreq: float, tags: Array) -> tuple[int, float]:
    """Shorten a stretch to whole cycles of all tags.

    Returns the number of samples, and the largest distance of a tag from a whole
    number of cycles, which is also its distance from a bin.
    """
    require_one_cycle(tags, n_samples / sfreq)
    # If any length is exact, so is a multiple of it in the upper half.
    lengths = np.arange(n_samples, n_samples // 2, -1)
    residues = np.zeros(len(lengths))
    for tag in tags:
        cycles = lengths * tag / sfreq
        np.maximum(residues, np.abs(cycles - np.rint(cycles)), out=residues)
    exact = np.flatnonzero(residues < 1e-9)
    if exact.size:
        return int(lengths[exact[0]]), 0.0
    for share in (0.9, 0.75):
        best = np.argmin(residues[lengths >= share * n_samples])
        if residues[best] <= OFF_BIN_TOLERANCE:
            break
    return int(lengths[best]), float(residues[best])
