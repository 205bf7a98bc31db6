"""Diagnoses of a spectrum that MNE computed: wide peaks, and epochs that overlap."""

import math

import mne
import numpy as np

from .._labels.overlap import overlaps
from .._math.arrays import Array, spread_indices
from .._math.peaks.fine_structure import (
    MAX_ROWS,
    ripple_length,
    share_noise,
    taper_bandwidth,
)
from .._model.epochs import EpochTable
from .._model.settings import Settings
from .._utils.messages import warn
from .tags import filter_edges

# The longest ripple (see ripple_length) that n_skip = 0 and 1 can take. The first limit
# lies between the ripples of no window and of Hamming's window, and the second between
# those of Hann's window and of the Blackman-Harris window.
_LONGEST_RIPPLE = {0: 1.34, 1: 1.56}
# Beyond that, a ripple this long for each bin up to the first noise bin.
_RIPPLE_PER_BIN = 0.72


def passband(freqs: Array, info: mne.Info) -> slice:
    """Find the bins that no filter has weakened, leaving out 0 Hz and Nyquist."""
    low, high = filter_edges(info)
    start, stop = np.searchsorted(freqs, [low, min(high, info["sfreq"] / 2)])
    return slice(start + 2, max(stop - 1, 0))


def warn_of_wide_peaks(power: Array, settings: Settings) -> None:
    """Warn if a peak in ``([epoch,] channel, bin)`` would reach its own noise bins."""
    if power.ndim == 3 and len(power) > 1:
        epochs = spread_indices(len(power), max(MAX_ROWS // power.shape[1], 6))
        channels = spread_indices(power.shape[1], MAX_ROWS // len(epochs))
        some = power[epochs[:, None], channels]
    else:
        rows = power[0] if power.ndim == 3 else power
        some = rows[spread_indices(len(rows), MAX_ROWS)]
    n_skip = settings.neighborhood.n_skip
    if needed := _wider_skip(some, settings.estimator, n_skip):
        warn(
            f"The peaks of this spectrum are wider than the {n_skip} bins skipped on "
            "each side: its neighbouring bins are correlated, as after a wide "
            "multitaper bandwidth, zero padding or a wide window. A response then "
            "raises its own noise bins, and looks small or absent. Use "
            f"n_skip={needed} ({needed * settings.spacing:.2g} Hz), or compute_snr() "
            "on the recording."
        )


def _wider_skip(power: Array, estimator: str, n_skip: int) -> int | None:
    """Get the ``n_skip`` that clears a peak, if the given one surely does not."""
    if estimator != "multitaper" and (ripple := ripple_length(power)):
        length, error = ripple
        longest = _LONGEST_RIPPLE.get(n_skip, _RIPPLE_PER_BIN * (n_skip + 1))
        if length > longest * (1 + 3 * error):
            return 1 if length < _LONGEST_RIPPLE[1] else round(2 * length)
        if length > _LONGEST_RIPPLE[1]:
            return None
    bandwidth = None if estimator == "welch" else taper_bandwidth(power)
    # If the estimator is unknown, a very narrow band may come from a single window.
    narrowest = max(2 * (n_skip + 1), 0 if estimator == "multitaper" else 7)
    if bandwidth is None or bandwidth < narrowest:
        return None
    # A quarter more also skips the bins into which the tapers leak.
    return math.ceil(1.25 * bandwidth / 2)


def find_shared_spans(
    power: Array, epochs: EpochTable, sfreq: float, settings: Settings
) -> Array | None:
    """Get the spans of the epochs in ``(epoch, channel, bin)``, if they share samples.

    A spectrum keeps neither the length of its epochs nor the rate of their events,
    which may be any numbers. So the events only say which epochs are neighbours, and
    the spectra must show that these hold the same noise.
    """
    onsets = epochs.events[:, 0]
    order = np.argsort(onsets, kind="stable")
    if len(order) < 3:
        return None
    gaps = np.diff(onsets[order])
    closest = np.flatnonzero(gaps <= 1.25 * np.quantile(gaps, 0.25, method="lower"))
    firsts = closest[spread_indices(len(closest), MAX_ROWS)]
    near = np.column_stack([firsts, firsts + 1])
    # The same epochs, each paired with one from the other half of the recording.
    others = (firsts + (len(order) + 1) // 2) % len(order)
    far = np.column_stack([firsts, others])[np.abs(others - firsts) > 1]
    rows, pairs = np.unique(np.concatenate([near, far]), return_inverse=True)
    pairs = pairs.reshape(-1, 2)
    some = power[order[rows, None], spread_indices(power.shape[1], 4)]
    lag = settings.neighborhood.n_skip + 1
    if not len(far) or not share_noise(
        some, pairs[: len(near)], pairs[len(near) :], lag
    ):
        return None
    # Epochs last one cycle of the bin spacing, unless they were cut into segments or
    # their events count at another rate. Then they last at least as long as shown.
    gap = gaps[closest].max() / sfreq
    length = 1 / settings.spacing
    length = length if gap < 0.9 * length else 1.5 * gap
    spans = onsets[:, None] / sfreq + np.array([0, length])
    return spans if overlaps(spans) else None
