"""Null distributions of the power ratio, and corrections for many tests."""

import numpy as np
import scipy.special

from .arrays import Array
from .noise import Neighborhood, score_bins

CORRECTIONS = (None, "holm", "fdr")

# With fewer reference bins, the smallest p is above 0.05.
MIN_NULL_BINS = 19


def _fisher_terms(ratios: Array, n_noise: int) -> Array:
    """Get -2 log p under F(2, 2K). Summed, no single outlier dominates them."""
    return 2 * n_noise * np.log1p(ratios / n_noise)


def f_test(ratios: Array, n_noise: int, pool: bool) -> tuple[Array, Array]:
    """Test power ratios against F(2, 2K); pool the last axis by Fisher's method."""
    terms = _fisher_terms(ratios, n_noise)
    if not pool:
        return ratios, np.exp(-terms / 2)
    chi_square = terms.sum(axis=-1)
    return chi_square, scipy.special.chdtrc(2 * ratios.shape[-1], chi_square)


class EmpiricalNull:
    """The bins of a spectrum that show what the power ratio does with no response.

    Tagged bins and their skipped flanks are cut out before any ratio is taken: as
    noise bins of others, real peaks would pull the null down and make p too small.
    Bins beside such a cut have neighbours from across it, which is exact only when
    bins are independent, so they are used only if the cuts are too dense to avoid.
    """

    def __init__(self, usable: Array, tagged: Array, hood: Neighborhood) -> None:
        flanks = (tagged[:, None] + np.arange(-hood.n_skip, hood.n_skip + 1)).ravel()
        self.hood = hood
        self.kept = np.setdiff1d(np.flatnonzero(usable), flanks)
        width = 2 * hood.reach
        uncut = self.kept[width:] - self.kept[:-width] == width
        if uncut.sum() < max(len(uncut) / 2, MIN_NULL_BINS):
            uncut[:] = True
        self.centers = np.flatnonzero(uncut) + hood.reach

    def __len__(self) -> int:
        return len(self.centers)

    def test(
        self, power: Array, channels: Array, ratios: Array, bins: Array, pool: bool
    ) -> tuple[Array, Array]:
        """Rank ``ratios`` of some channels among the null ratios of their rows."""
        statistic = ratios
        if pool:
            statistic = _fisher_terms(ratios, self.hood.size).sum(-1, keepdims=True)
        rows = power.reshape(-1, power.shape[-1])
        picked = np.arange(len(rows)).reshape(power.shape[:-1])[..., channels].ravel()
        observed = statistic.reshape(len(picked), -1)
        p_values: Array = np.empty(observed.shape)
        n_rows = max(2**17 // rows.shape[1], 1)
        for first in range(0, len(picked), n_rows):
            part = slice(first, first + n_rows)
            untagged = rows[picked[part]].take(self.kept, axis=1)
            null = score_bins(untagged, self.hood, "snr")
            null = np.take(null, self.centers, axis=1)
            if pool:
                null = self._pool(null, bins)
            p_values[part] = _rank(observed[part], null)
        p_values = p_values.reshape(statistic.shape)
        return (statistic[..., 0], p_values[..., 0]) if pool else (statistic, p_values)

    def _pool(self, null: Array, bins: Array) -> Array:
        """Slide a comb, spaced like the rising ``bins``, round the null and sum.

        The comb is squeezed into half of the null: a wider one could land on the same
        bins twice.
        """
        gaps = np.diff(bins)
        squeeze = min(1, len(self) / 2 / max(gaps.sum(), 1))
        terms = _fisher_terms(null, self.hood.size)
        pooled = terms.copy()
        for tooth in np.cumsum(np.maximum(gaps * squeeze, 1).astype(int)):
            pooled += np.roll(terms, -tooth, axis=1)
        return pooled


def _rank(observed: Array, null: Array) -> Array:
    n_null = np.count_nonzero(~np.isnan(null), axis=1)[:, None]
    as_large = np.stack(
        [np.count_nonzero(null >= column[:, None], axis=1) for column in observed.T],
        axis=1,
    )
    untestable = np.isnan(observed) | (n_null < MIN_NULL_BINS)
    return np.where(untestable, np.nan, (as_large + 1) / (n_null + 1))


def correct(p_values: Array, correction: str) -> Array:
    """Adjust all p-values that are not NaN as one family (Holm, or BH for "fdr")."""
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
