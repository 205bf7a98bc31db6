"""The noise neighbourhood of a bin, and scoring each bin against it."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._utils.validation import check_count
from .arrays import Array, aligned_empty, window_sums
from .formulas import Formula, NoiseBins

# The number of bins in one pass. It is small enough for the temporary arrays to stay in
# the processor's cache.
_BLOCK = 49_152
# Trimming needs one temporary array for each noise bin, so its passes are shorter.
_TRIMMED_BLOCK = 16_000


@dataclass(frozen=True)
class Neighborhood:
    """The noise bins of a target bin.

    On each side, ``n_skip`` bins are skipped and the next ``n_neighbors`` are taken. Of
    all these bins, the ``n_trim`` lowest and the ``n_trim`` highest are then left out.
    """

    n_neighbors: int
    n_skip: int
    n_trim: int = 0

    @classmethod
    def checked(cls, n_neighbors: Any, n_skip: Any, n_trim: Any) -> Self:
        """Check a user's arguments, and build the neighbourhood from them."""
        neighborhood = cls(
            check_count(n_neighbors, "n_neighbors", 1),
            check_count(n_skip, "n_skip"),
            check_count(n_trim, "n_trim"),
        )
        if neighborhood.n_trim >= neighborhood.n_neighbors:
            raise ValueError(
                f"n_trim={neighborhood.n_trim} drops all "
                f"{2 * neighborhood.n_neighbors} noise bins. Make n_trim smaller than "
                "n_neighbors."
            )
        return neighborhood

    @classmethod
    def from_band(cls, inner: float, outer: float, duration: float) -> Self:
        """Take the bins at ``inner < distance <= outer`` Hz; ``duration`` is in s."""
        n_skip, reach = (math.floor(edge * duration + 1e-9) for edge in (inner, outer))
        if reach <= n_skip:
            raise ValueError(
                f"A window of {duration:g} s is too short: its bins are "
                f"{1 / duration:g} Hz apart, so no noise bin lies in noise_band="
                f"({inner:g}, {outer:g}). Use a longer window or a wider noise_band."
            )
        return cls(reach - n_skip, n_skip)

    @property
    def reach(self) -> int:
        """Distance in bins to the farthest noise bin."""
        return self.n_skip + self.n_neighbors

    @property
    def size(self) -> int:
        """Number of noise bins left after trimming."""
        return 2 * (self.n_neighbors - self.n_trim)

    @property
    def offsets(self) -> Array:
        """Positions of the noise bins relative to their target."""
        above = np.arange(self.n_skip + 1, self.reach + 1)
        return np.concatenate([-above[::-1], above])

    def require_bins(self, n_bins: int, remedy: str) -> None:
        """Raise unless ``n_bins`` bins hold one full neighbourhood."""
        if n_bins <= 2 * self.reach:
            raise ValueError(
                f"Too few frequency bins: {self.n_neighbors} neighbours after "
                f"{self.n_skip} skipped on each side need {2 * self.reach + 1} bins, "
                f"and there are {n_bins}. Use fewer neighbours, or {remedy}."
            )

    def chunks(self, spectra: Array, bins: Array) -> Array:
        """Cut out the bins around each of ``bins``: ``(..., bin, 2 * reach + 1)``."""
        return spectra[..., bins[:, None] + np.arange(-self.reach, self.reach + 1)]


def score_bins(spectra: Array, neighborhood: Neighborhood, formula: Formula) -> Array:
    """Compare every bin along the last axis with its noise bins.

    The result has the shape of ``spectra``, with NaN in the first and last
    ``neighborhood.reach`` bins.
    """
    reach = neighborhood.reach
    scores = aligned_empty(spectra.shape)
    # The rows are joined into one long row, which is faster. The bins whose noise bins
    # then come from two rows are exactly those that are set to NaN below.
    flat = np.ascontiguousarray(spectra, dtype=float).reshape(-1)
    flat_scores = scores.reshape(-1)
    block = max(_TRIMMED_BLOCK if neighborhood.n_trim else _BLOCK, 4 * reach)
    scratch = aligned_empty((3, 8 * (min(block + 2 * reach, flat.size) // 8 + 1)))
    with np.errstate(divide="ignore", invalid="ignore"):
        for start in range(reach, flat.size - reach, block):
            stop = min(start + block, flat.size - reach)
            segment = flat[start - reach : stop + reach]
            _score_segment(
                segment, neighborhood, formula, flat_scores[start:stop], scratch
            )
    scores[..., :reach] = np.nan
    scores[..., -reach:] = np.nan
    return scores


def score_centers(chunks: Array, neighborhood: Neighborhood, formula: Formula) -> Array:
    """Score the middle bin of each of ``neighborhood.chunks``."""
    return score_bins(chunks, neighborhood, formula)[..., neighborhood.reach]


def _score_segment(
    segment: Array,
    neighborhood: Neighborhood,
    formula: Formula,
    out: Array,
    scratch: Array,
) -> None:
    reach, n_bins = neighborhood.reach, out.size
    target = segment[reach:-reach]
    mean = scratch[2, :n_bins]

    def untrimmed() -> list[Array]:
        firsts = neighborhood.offsets + reach
        return [segment[first : first + n_bins] for first in firsts]

    kept: list[Array] = []
    if neighborhood.n_trim:
        kept = _drop_extremes(untrimmed(), neighborhood.n_trim)
        np.add(kept[0], kept[1], out=mean)
        for neighbor in kept[2:]:
            mean += neighbor
    else:
        sides = window_sums(segment, neighborhood.n_neighbors, scratch)
        np.add(sides[:n_bins], sides[-n_bins:], out=mean)
    mean *= 1 / neighborhood.size
    noise = NoiseBins(mean, lambda: kept or untrimmed(), scratch[:2, :n_bins])
    formula(target, noise, out)


def _drop_extremes(noise: list[Array], n_trim: int) -> list[Array]:
    """Drop, bin by bin, the ``n_trim`` lowest and highest noise bins.

    A NaN makes all the remaining noise bins NaN. Each round is one sweep of a bubble
    sort from both ends. Subtracting the extremes from a total would be simpler, but
    next to a huge peak the other bins would be lost to rounding.
    """
    for _ in range(n_trim):
        lowest, highest = np.minimum(*noise[:2]), np.maximum(*noise[:2])
        kept = []
        for neighbor in noise[2:]:
            middle = np.maximum(neighbor, lowest)
            np.minimum(middle, highest, out=middle)
            np.minimum(lowest, neighbor, out=lowest)
            np.maximum(highest, neighbor, out=highest)
            kept.append(middle)
        noise = kept
    return noise
