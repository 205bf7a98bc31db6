"""Null distributions of the power ratio, and corrections for many tests."""

import numpy as np

from . import formulas
from .arrays import Array
from .noise import Neighborhood, score_bins

CORRECTIONS = (None, "holm", "fdr")

# With fewer untagged bins than this, the smallest empirical p is above 0.05.
MIN_NULL_BINS = 19


def fisher_terms(ratios: Array, n_noise: int) -> Array:
    """Get -2 log p for power ratios that follow F(2, 2K), with K noise bins.

    Fisher's method sums these terms. One outlier dominates that sum far less than it
    would dominate a sum of the ratios.
    """
    return 2 * n_noise * np.log1p(ratios / n_noise)


def brown_scale(bins: Array, correlations: Array) -> float:
    """Get Brown's (1975) c: Fisher's sum over H ``bins`` follows c χ²(2H / c).

    ``correlations`` holds the correlation of two tests that are 1, 2, ... bins apart.
    """
    n_pairs = [
        np.isin(bins + gap, bins).sum() for gap in range(1, len(correlations) + 1)
    ]
    return float(1 + 2 * np.dot(n_pairs, correlations) / len(bins))


def sums_like(terms: Array, bins: Array) -> Array:
    """Sum ``terms`` along the last axis in sets spaced like the rising ``bins``.

    There is one set for each starting position, and sets wrap around the end of the
    axis. The spacing is reduced until a set spans at most half of the axis, because a
    wider set could include the same term twice.
    """
    gaps = np.diff(bins)
    squeeze = min(1, terms.shape[-1] / 2 / max(gaps.sum(), 1))
    sums = terms.copy()
    for shift in np.cumsum(np.maximum(gaps * squeeze, 1).astype(int)):
        sums += np.roll(terms, -shift, axis=-1)
    return sums


class EmpiricalNull:
    """The untagged bins of a spectrum, whose power ratios form the null distribution.

    The tagged bins, and the skipped bins beside them, are removed before any ratio is
    computed. Otherwise real peaks would serve as noise bins of other bins, which would
    lower the null distribution and make p too small.

    A bin next to such a gap takes noise bins from the other side of the gap, which is
    exact only if bins are independent. So these bins are used only if there are too
    many gaps to avoid them.
    """

    def __init__(
        self, usable: Array, tagged: Array, neighborhood: Neighborhood
    ) -> None:
        flanks = (
            tagged[:, None] + np.arange(-neighborhood.n_skip, neighborhood.n_skip + 1)
        ).ravel()
        self.neighborhood = neighborhood
        self.kept = np.setdiff1d(np.flatnonzero(usable), flanks)
        width = 2 * neighborhood.reach
        uncut = self.kept[width:] - self.kept[:-width] == width
        if uncut.sum() < max(len(uncut) / 2, MIN_NULL_BINS):
            uncut[:] = True
        self.centers = np.flatnonzero(uncut) + neighborhood.reach

    def __len__(self) -> int:
        return len(self.centers)

    def test(
        self, power: Array, channels: Array, ratios: Array, bins: Array, pool: bool
    ) -> tuple[Array, Array]:
        """Rank each ratio among the null ratios of its own epoch and channel."""
        statistic = ratios
        if pool:
            statistic = fisher_terms(ratios, self.neighborhood.size).sum(
                -1, keepdims=True
            )
        rows = power.reshape(-1, power.shape[-1])
        picked = np.arange(len(rows)).reshape(power.shape[:-1])[..., channels].ravel()
        observed = statistic.reshape(len(picked), -1)
        p_values: Array = np.empty(observed.shape)
        n_rows = max(2**17 // rows.shape[1], 1)
        for first in range(0, len(picked), n_rows):
            part = slice(first, first + n_rows)
            untagged = rows[picked[part]].take(self.kept, axis=1)
            null = score_bins(untagged, self.neighborhood, formulas.ratio)
            null = np.take(null, self.centers, axis=1)
            if pool:
                null = sums_like(fisher_terms(null, self.neighborhood.size), bins)
            p_values[part] = _rank(observed[part], null)
        return statistic, p_values.reshape(statistic.shape)


def _rank(observed: Array, null: Array) -> Array:
    n_null = np.count_nonzero(~np.isnan(null), axis=1)[:, None]
    as_large = np.stack(
        [np.count_nonzero(null >= column[:, None], axis=1) for column in observed.T],
        axis=1,
    )
    untestable = np.isnan(observed) | (n_null < MIN_NULL_BINS)
    return np.where(untestable, np.nan, (as_large + 1) / (n_null + 1))


def rank_among_minima(p_values: Array, minima: Array) -> Array:
    """Correct p-values for the family-wise error rate, by the minimum p-value.

    ``minima`` holds the family's smallest p in each of n null samples. Each p-value is
    ranked among them, with interpolation. The lowest result is 1 / (n + 1).
    """
    ranks = np.arange(1, len(minima) + 2) / (len(minima) + 1)
    return np.interp(p_values, [*np.sort(minima), 1], ranks)


def correct(p_values: Array, correction: str) -> Array:
    """Adjust all p-values that are not NaN as one family.

    "holm" is Holm's method, and "fdr" is the method of Benjamini and Hochberg.
    """
    flat = p_values.ravel()
    n_tests = np.count_nonzero(~np.isnan(flat))
    order = np.argsort(flat)[:n_tests]
    ranks = np.arange(1, n_tests + 1)
    if correction == "holm":
        rising = np.maximum.accumulate(flat[order] * ranks[::-1])
    else:
        rising = np.minimum.accumulate((flat[order] * n_tests / ranks)[::-1])[::-1]
    adjusted = np.full(flat.shape, np.nan)
    adjusted[order] = np.minimum(rising, 1)
    return adjusted.reshape(p_values.shape)
