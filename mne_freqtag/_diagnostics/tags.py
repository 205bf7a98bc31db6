"""Warnings about frequencies that were filtered out, or belong to another tag."""

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._math.arrays import Array
from .._math.grid import RATE_ROUNDING
from .._utils.messages import warn
from .._utils.validation import list_numbers


def filter_edges(info: mne.Info) -> tuple[float, float]:
    """Get the pass band in Hz; an end that ``info`` does not record is open."""
    return info["highpass"] or 0, info["lowpass"] or np.inf


def warn_if_filtered(freqs: ArrayLike, info: mne.Info) -> None:
    """Warn of frequencies (Hz) outside the passband that ``info`` records."""
    freqs = np.unique(freqs)
    low, high = filter_edges(info)
    if high >= info["sfreq"] / 2 * (1 - RATE_ROUNDING):
        high = np.inf
    problems = [
        f"{list_numbers(freqs[outside])} Hz is {side} filter at {edge:g} Hz "
        f"(info['{key}'])"
        for outside, side, edge, key in (
            (freqs < low * (1 - RATE_ROUNDING), "below the high-pass", low, "highpass"),
            (freqs > high * (1 + RATE_ROUNDING), "above the low-pass", high, "lowpass"),
        )
        if outside.any()
    ]
    if problems:
        warn(
            f"{', and '.join(problems)}, so a response there was weakened or removed. "
            "Filter the recording with a wider band, or leave these frequencies out."
        )


def warn_of_other_tags(freqs: Array, tags: ArrayLike, spacing: float) -> None:
    """Warn if a series of harmonics runs through those of another of the ``tags``.

    Frequencies within half of ``spacing`` (Hz) share a bin.
    """

    def multiples_of(rate: float) -> Array:
        nearest = rate * np.maximum(np.rint(freqs / rate), 1)
        return np.abs(freqs - nearest) < spacing / 2

    hits = {rate: multiples_of(rate) for rate in np.unique(tags).tolist()}
    own = [r for r in (*hits, float(freqs.min())) if multiples_of(r).all()]
    others = [rate for rate, hit in hits.items() if hit.any() and not hit.all()]
    if own and others:
        shared = freqs[np.any([hits[rate] for rate in others], axis=0)]
        warn(
            f"These harmonics of {max(own):g} Hz include {list_numbers(shared)} Hz, "
            f"where the tag at {list_numbers(others)} Hz responds too, as an oddball's "
            "base rate does. That tag's response would be counted as a response to "
            f"{max(own):g} Hz. Use harmonics({max(own):g}, ..., exclude={others}). If "
            "that rate was not shown in these trials, leave it out of tags."
        )
