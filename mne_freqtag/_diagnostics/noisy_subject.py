"""The warning that one noisy subject dominates a grand average."""

from typing import Any

import numpy as np

from .._math.arrays import Array, nan_median
from .._utils.messages import warn


def warn_of_one_noisy_subject(noise: Array, names: list[Any]) -> None:
    """Judge power ``(subject, channel, bin)`` by each subject's median share of it."""
    # A channel that most subjects lack is left out, as one subject would dominate it.
    noise = noise[:, np.mean(~np.isnan(noise), axis=0) > 0.5]
    with np.errstate(invalid="ignore"):
        shares = noise / np.nansum(noise, axis=0)
    if np.isnan(shares).all():
        return
    shares = np.nan_to_num(nan_median(shares.T))
    worst = int(np.argmax(shares))
    others = np.delete(shares, worst)
    usual = np.median(others[others > 0]) if others.any() else np.inf
    # Both signs are needed. In a small group a large share is common, and in a large
    # group one high noise level is harmless.
    if shares[worst] > max(1 / 3, 10 * usual):
        warn(
            f"Subject {names[worst]!r} has {shares[worst] / usual:.0f} times the usual "
            f"noise power, and holds {shares[worst]:.0%} of the grand average's. "
            "detect() and as_metric() use the mean power, so they lose responses that "
            "the others have. Check that recording and its units, leave it out, or "
            "test each subject's values with stack_subjects() and compare()."
        )
