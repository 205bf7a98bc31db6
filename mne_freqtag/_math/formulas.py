"""The formulas that compare a bin with its noise bins.

Each formula takes the target bins and their `NoiseBins`, and writes into ``out``. A
row of the table in ``_labels/measures.py`` makes a formula into a metric.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array


class NoiseBins(NamedTuple):
    """The noise bins of many targets. Each array has the shape of the targets."""

    mean: Array
    # Lists the noise bins that are left after trimming, with one array for each.
    bins: Callable[[], Sequence[Array]]
    # Two arrays that may be overwritten, which saves allocating them for each block.
    scratch: Array

    def standard_deviation(self) -> Array:
        """Compute the sample standard deviation (ddof 1) of the noise bins."""
        bins, (squares, deviation) = self.bins(), self.scratch
        squares[:] = 0
        for neighbor in bins:
            np.subtract(neighbor, self.mean, out=deviation)
            deviation *= deviation
            squares += deviation
        return np.sqrt(squares / (len(bins) - 1))


Formula = Callable[[Array, NoiseBins, Array], None]


def ratio(target: Array, noise: NoiseBins, out: Array) -> None:
    """Divide the target by the mean of its noise bins."""
    np.divide(target, noise.mean, out=out)


def difference(target: Array, noise: NoiseBins, out: Array) -> None:
    """Subtract the mean of the noise bins from the target."""
    np.subtract(target, noise.mean, out=out)


def zscore(target: Array, noise: NoiseBins, out: Array) -> None:
    """Divide that difference by the standard deviation of the noise bins."""
    difference(target, noise, out)
    out /= noise.standard_deviation()


def target_alone(target: Array, noise: NoiseBins, out: Array) -> None:
    """Copy the target. As in every formula, a NaN among its noise bins gives NaN."""
    out[:] = np.where(np.isnan(noise.mean), np.nan, target)


def noise_alone(target: Array, noise: NoiseBins, out: Array) -> None:
    """Copy the mean of the noise bins. As in every formula, a NaN target gives NaN."""
    out[:] = np.where(np.isnan(target), np.nan, noise.mean)
