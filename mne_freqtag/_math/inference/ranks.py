"""Tests on ranks, at many tests at once. They give the p-values of SciPy's defaults.

Observations lie along the first axis and tests along the last, with NaN for a missing
value. All four tests use ranks minus their mean. The sum of squares of these centred
ranks is smaller when there are ties, which is the usual correction for ties.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy.special

from ..arrays import Array
from .permutations import (
    Permutations,
    Sampling,
    Scale,
    group_orders,
    level_orders,
    sign_orders,
    weighted_sums,
)

# As in SciPy, p is exact up to these numbers of pairs, with and without ties or zeros.
_EXACT_PAIRS, _EXACT_TIED_PAIRS = 50, 13
# For two groups, p is exact without ties if the smaller group has at most this size.
_EXACT_GROUP = 8


class RankTest(NamedTuple):
    """The result of a test on ranks; each field has one value per test."""

    # W, U, Friedman's chi-square, or H.
    statistic: Array
    p_value: Array
    n: Array
    effect_size: Array
    # The signed z-score for two levels or one sample, and otherwise the chi-square.
    score: Array


def rank(values: Array) -> Array:
    """Rank along the first axis, from 1. Ties get their mean rank, and NaN stays."""
    order = np.argsort(values, axis=0)
    ordered = np.take_along_axis(values, order, axis=0)
    places = np.arange(1.0, len(values) + 1).reshape(-1, *[1] * (values.ndim - 1))
    # A run of equal values lies between two of these edges.
    edges = np.ones((len(values) + 1, *values.shape[1:]), bool)
    edges[1:-1] = ordered[1:] != ordered[:-1]
    first = np.maximum.accumulate(np.where(edges[:-1], places, 0))
    last = np.minimum.accumulate(np.where(edges[1:], places, np.inf)[::-1])[::-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last) / 2, axis=0)
    return np.where(np.isnan(values), np.nan, ranks)


def _centred_ranks(values: Array) -> Array:
    """Rank along the first axis and subtract the mean rank; a missing value is 0."""
    n = np.count_nonzero(~np.isnan(values), axis=0)
    return np.nan_to_num(rank(values) - (n + 1) / 2)


def _signed_ranks(differences: Array) -> Array:
    """Rank the sizes of the differences, leaving zeros out as Wilcoxon did."""
    sizes = np.where(differences == 0, np.nan, np.abs(differences))
    return np.nan_to_num(np.sign(differences) * rank(sizes))


def _scale(df: int) -> Scale:
    """Give the scale of chi-square; with one degree of freedom, that of its root z."""
    power = 2 if df == 1 else 1
    return Scale(
        lambda size, dfs: scipy.special.chdtrc(dfs, size**power),
        lambda alpha, dfs: scipy.special.chdtri(dfs, alpha) ** (1 / power),
    )


def _choose_tail(lower: Array, upper: Array, sign: int) -> Array:
    if sign:
        return upper if sign > 0 else lower
    return np.minimum(2 * np.minimum(lower, upper), 1)


@functools.lru_cache(maxsize=256)
def _signed_rank_cdf(doubled_ranks: tuple[int, ...]) -> Array:
    """Get the exact distribution of twice the sum of the positive ranks."""
    chances = np.zeros(sum(doubled_ranks) + 1)
    chances[0] = 1
    for step in doubled_ranks:
        chances[step:] += chances[:-step].copy()
    return chances.cumsum() / 2 ** len(doubled_ranks)


def signed_rank(differences: Array, sign: int) -> RankTest:
    """Make Wilcoxon's test of ``(observation, test)``; ``sign`` is 0 if two-sided."""
    ranks = _signed_ranks(differences)
    n = np.count_nonzero(~np.isnan(differences), axis=0)
    squares, sizes = np.sum(ranks**2, axis=0), np.abs(ranks)
    total = np.where((n > 1) & (squares > 0), sizes.sum(axis=0), np.nan)
    positive = (total + ranks.sum(axis=0)) / 2
    z = (2 * positive - total) / np.sqrt(squares)
    tails = scipy.special.ndtr([z, -z])
    doubled = np.nan_to_num([2 * positive, 2 * (total - positive)]).astype(int)
    untied = squares == n * (n + 1) * (2 * n + 1) / 6
    for count in np.unique(n[untied & (n > 1) & (n <= _EXACT_PAIRS)]):
        tests = untied & (n == count)
        cdf = _signed_rank_cdf(tuple(range(2, 2 * count + 1, 2)))
        tails[:, tests] = cdf[doubled[:, tests]]
    tied = np.flatnonzero(~untied & (n <= _EXACT_TIED_PAIRS) & ~np.isnan(z))
    patterns, which = np.unique(np.sort(sizes[:, tied].T), axis=0, return_inverse=True)
    for index, pattern in enumerate(patterns):
        tests = tied[which.ravel() == index]
        cdf = _signed_rank_cdf(tuple(int(2 * size) for size in pattern if size))
        tails[:, tests] = cdf[doubled[:, tests]]
    statistic = positive if sign else np.minimum(positive, total - positive)
    p_value = _choose_tail(tails[0], tails[1], sign)
    return RankTest(statistic, p_value, n, 2 * positive / total - 1, z)


def flip_signed_ranks(differences: Array, sampling: Sampling) -> Permutations:
    """Permute Wilcoxon's z by giving each difference a random sign."""
    ranks = _signed_ranks(differences)
    scaled, df = ranks / np.linalg.norm(ranks, axis=0), np.ones(ranks.shape[1])
    return Permutations(
        *sign_orders(len(ranks), sampling),
        lambda signs: (weighted_sums(signs, scaled), df),
        _scale(1),
    )


def _ranks_within_subjects(values: Array) -> tuple[Array, Array]:
    """Rank ``(subject, level, test)``, and count the subjects who have every level."""
    complete = ~np.isnan(values).any(axis=1, keepdims=True)
    ranks = _centred_ranks(values.swapaxes(0, 1)).swapaxes(0, 1)
    return np.where(complete, ranks, 0), complete.sum(axis=(0, 1))


def friedman(values: Array) -> RankTest:
    """Make Friedman's test of ``(subject, level, test)``."""
    ranks, n = _ranks_within_subjects(values)
    df = values.shape[1] - 1
    squares = np.where(n > 1, np.sum(ranks**2, axis=(0, 1)), np.nan)
    chi_square = df * np.sum(ranks.sum(axis=0) ** 2, axis=0) / squares
    p_value = scipy.special.chdtrc(df, chi_square)
    return RankTest(chi_square, p_value, n, chi_square / (n * df), chi_square)


def shuffle_ranked_levels(values: Array, sampling: Sampling) -> Permutations:
    """Permute Friedman's chi-square by shuffling the levels within each subject."""
    n_subjects, k, n_tests = values.shape
    ranks = _ranks_within_subjects(values)[0].reshape(-1, n_tests)
    scaled = ranks * np.sqrt(k - 1) / np.linalg.norm(ranks, axis=0)

    def statistic(orders: Array) -> tuple[Array, Array]:
        members = orders.reshape(len(orders), 1, -1) == np.arange(k)[:, None]
        sums = weighted_sums(members, scaled)
        return np.sum(sums**2, axis=1), np.full(n_tests, k - 1)

    orders = level_orders(n_subjects, k, sampling)
    return Permutations(*orders, statistic, _scale(k - 1))


def _score_groups(ranks: Array, present: Array, orders: Array, k: int) -> Array:
    """Get H for each of the groupings ``orders``; for two groups, its signed root z."""
    members = orders == np.arange(k)[:, None, None]
    sums, counts = weighted_sums(members, ranks), weighted_sums(members, present)
    variance = np.sum(ranks**2, axis=0) / (present.sum(axis=0) - 1)
    h = np.sum(sums**2 / np.maximum(counts, 1), axis=0) / variance
    return np.copysign(np.sqrt(h), sums[0]) if k == 2 else h


@functools.lru_cache(maxsize=256)
def _u_cdf(smaller: int, larger: int) -> Array:
    """Get the exact distribution of U, from its generating polynomial."""
    # Python's own integers keep the subtractions exact.
    ways = np.zeros(smaller * larger + 1, object)
    ways[0] = 1
    for i in range(1, smaller + 1):
        ways[larger + i :] = ways[larger + i :] - ways[: -(larger + i)]
        for start in range(i):
            ways[start::i] = ways[start::i].cumsum()
    return (ways.cumsum() / math.comb(smaller + larger, smaller)).astype(float)


def independent_ranks(values: Array, groups: Array, sign: int) -> RankTest:
    """Make Mann and Whitney's test of two groups, or Kruskal and Wallis' of more."""
    k, ranks, present = groups.max() + 1, _centred_ranks(values), ~np.isnan(values)
    counts = np.array([present[groups == group].sum(axis=0) for group in range(k)])
    n = counts.sum(axis=0)
    score = _score_groups(ranks, present.astype(float), groups[None], k)[0]
    score[(counts.min(axis=0) == 0) | (n <= k)] = np.nan
    if k > 2:
        p_value = scipy.special.chdtrc(k - 1, score)
        return RankTest(score, p_value, n, score / (n - 1), score)
    n_pairs, squares = counts[0] * counts[1], np.sum(ranks**2, axis=0)
    excess = np.where(np.isnan(score), np.nan, ranks[groups == 0].sum(axis=0))
    u = n_pairs / 2 + excess
    # U is a whole number, so half a step is the correction for continuity.
    error = np.sqrt(n_pairs * squares / (n * (n - 1)))
    tails = scipy.special.ndtr([(0.5 + excess) / error, (0.5 - excess) / error])
    untied = squares == n * (n**2 - 1) / 12
    exact = untied & (counts.min(axis=0) <= _EXACT_GROUP) & ~np.isnan(score)
    for sizes in np.unique(counts[:, exact].T, axis=0):
        tests = exact & (sizes == counts.T).all(axis=1)
        ends = np.array([u[tests], (n_pairs - u)[tests]], int)
        tails[:, tests] = _u_cdf(*sorted(sizes.tolist()))[ends]
    p_value = _choose_tail(tails[0], tails[1], sign)
    return RankTest(u, p_value, n, 2 * u / n_pairs - 1, score)


def shuffle_ranked_groups(
    values: Array, groups: Array, sampling: Sampling
) -> Permutations:
    """Permute z or H by exchanging subjects. A subject's missing values move along."""
    k, ranks = int(groups.max()) + 1, _centred_ranks(values)
    present, df = (~np.isnan(values)).astype(float), np.full(ranks.shape[1], k - 1)
    return Permutations(
        *group_orders(groups, sampling),
        lambda orders: (_score_groups(ranks, present, orders, k), df),
        _scale(k - 1),
    )
