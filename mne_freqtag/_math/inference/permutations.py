"""Permutations of signs, groups and levels, and the test statistics under them.

Data are laid out as in :mod:`anova`. No permutation changes the total sum of squares,
so after scaling by it, one matrix product gives the statistics of many at once.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.special

from ..._utils.validation import check_size
from ..arrays import Array
from . import anova
from .phase_statistics import rayleigh_critical, rayleigh_p, unit_phasors

# At least this share of the squares counts as unexplained. Otherwise rounding errors
# would give different statistics to permutations that all fit perfectly.
LEAST_RESIDUAL = 1e-6


class Sampling(NamedTuple):
    """How many permutations to use at most, and where random ones come from."""

    limit: int
    rng: np.random.Generator
    # In a one-sided test, a permutation and its mirror image give different results.
    one_sided: bool = False

    def repeat(self, observed: Array) -> Array:
        """Make a copy of the observed order for each permutation."""
        shape = (self.limit, *observed.shape)
        check_size(shape, "The permutations", "Lower n_permutations.")
        return np.broadcast_to(observed, shape).copy()


class Scale(NamedTuple):
    """Functions from a statistic to p and back, given the degrees of freedom."""

    p_value: Callable[[Array, Array], Array]
    critical: Callable[[float, Array], Array]


class Permutations(NamedTuple):
    """The permutations of a test, and the function that gives their statistics."""

    # One row per permutation. The first is the data as observed.
    orders: Array
    # Whether these are all the permutations that can give different results.
    exact: bool
    # From some orders to statistics (order, test) and their degrees of freedom.
    statistic: Callable[[Array], tuple[Array, Array]]
    scale: Scale


def f_scale(df1: int, signed: bool = True) -> Scale:
    """Give the scale of F, or that of t if F is ``signed`` and ``df1`` is 1."""
    power = 2 if signed and df1 == 1 else 1
    return Scale(
        lambda size, df2: scipy.special.fdtrc(df1, df2, size**power),
        lambda alpha, df2: scipy.special.fdtri(df1, df2, 1 - alpha) ** (1 / power),
    )


def _signed(test: anova.FTest, sign: Array) -> tuple[Array, Array]:
    if test.df1 == 1:
        return np.copysign(np.sqrt(test.f_value), sign), test.df2
    return test.f_value, test.df2


def one_sided(test: Permutations, sign: int) -> Permutations:
    """Make a test one-sided: a statistic counts only if it has this ``sign``."""

    def statistic(orders: Array) -> tuple[Array, Array]:
        t_values, df = test.statistic(orders)
        return np.maximum(sign * t_values, 0), df

    scale = Scale(
        lambda size, df: test.scale.p_value(size, df) / 2,
        lambda alpha, df: test.scale.critical(2 * alpha, df),
    )
    return test._replace(statistic=statistic, scale=scale)


def _odds(share: Array) -> Array:
    return share / np.maximum(1 - share, LEAST_RESIDUAL)


def _unit_total(data: Array, multivariate: bool) -> Array:
    """Set what is missing to 0, and scale to a total sum of squares of 1."""
    data = np.nan_to_num(data)
    if multivariate:
        return anova.whiten(data, data)
    return data / np.sqrt(anova.sum_of_squares(data))


def weighted_sums(weights: Array, data: Array) -> Array:
    """Multiply ``(..., observation)`` into ``(observation, ...)``."""
    return np.tensordot(weights.astype(float), data, axes=1)


def sign_orders(n: int, sampling: Sampling) -> tuple[Array, bool]:
    """Give each of ``n`` observations a sign; also tell whether these are all."""
    # Flipping everyone changes no two-sided test, so the last sign stays as it is.
    count = 2 ** (n - 1 + sampling.one_sided)
    if count <= sampling.limit:
        bits = np.arange(count)[:, None] >> np.arange(n) & 1
        return (1 - 2 * bits).astype(np.int8), True
    signs = sampling.repeat(np.ones(n, np.int8))
    signs[1:] -= 2 * sampling.rng.integers(2, size=signs[1:].shape, dtype=np.int8)
    return signs, False


def flip_signs(data: Array, multivariate: bool, sampling: Sampling) -> Permutations:
    """Permute :func:`anova.one_sample` by giving each observation a random sign."""
    n = np.count_nonzero(~np.isnan(data[:, 0]), axis=0)
    df = anova.one_sample_df(n, data.shape[1], multivariate)
    scaled = np.ascontiguousarray(_unit_total(data, multivariate) / np.sqrt(n))

    def statistic(signs: Array) -> tuple[Array, Array]:
        sums = weighted_sums(signs, scaled)
        share = np.einsum("pqt,pqt->pt", sums, sums)
        return _signed(anova.f_from_odds(_odds(share), *df), sums[:, 0])

    return Permutations(*sign_orders(len(data), sampling), statistic, f_scale(df[0]))


def flip_phases(coefs: Array, sampling: Sampling) -> Permutations:
    """Permute Rayleigh's z by turning each ``(observation, test)`` by 0° or 180°."""
    phasors = unit_phasors(np.where(np.isnan(coefs), 0, coefs))
    n = np.count_nonzero(phasors, axis=0)
    scaled = anova.components(phasors) / np.sqrt(n)

    def statistic(signs: Array) -> tuple[Array, Array]:
        sums = weighted_sums(signs, scaled)
        return np.einsum("pqt,pqt->pt", sums, sums), n

    scale = Scale(rayleigh_p, rayleigh_critical)
    return Permutations(*sign_orders(len(coefs), sampling), statistic, scale)


def level_orders(n: int, k: int, sampling: Sampling) -> tuple[Array, bool]:
    """Order ``k`` levels in each of ``n`` subjects; also tell whether these are all."""
    observed = np.tile(np.arange(k, dtype=np.min_scalar_type(k)), (n, 1))
    # Renaming the levels changes nothing, so the first subject stays as observed.
    if math.factorial(k) ** (n - 1) <= sampling.limit:
        each = list(itertools.permutations(range(k)))
        return np.array(list(itertools.product(each[:1], *[each] * (n - 1)))), True
    orders = sampling.repeat(observed)
    orders[1:] = sampling.rng.permuted(orders[1:], axis=2)
    return orders, False


def shuffle_levels(values: Array, sampling: Sampling) -> Permutations:
    """Permute the levels of ``(subject, level, test)`` within each subject."""
    n_subjects, k, n_tests = values.shape
    centered = values - values.mean(axis=1, keepdims=True)
    n = np.count_nonzero(~np.isnan(centered[:, 0]), axis=0)
    data = anova.components(centered.reshape(-1, n_tests))
    scaled = _unit_total(data, False) / np.sqrt(n)
    df = anova.one_sample_df(n, (k - 1) * scaled.shape[1], False)

    def statistic(orders: Array) -> tuple[Array, Array]:
        members = orders.reshape(len(orders), 1, -1) == np.arange(k)[:, None]
        sums = weighted_sums(members, scaled)
        test = anova.f_from_odds(_odds(np.einsum("pkqt,pkqt->pt", sums, sums)), *df)
        return test.f_value, test.df2

    orders = level_orders(n_subjects, k, sampling)
    return Permutations(*orders, statistic, f_scale(df[0]))


def _partitions(
    subjects: list[int], sizes: list[int]
) -> Iterator[list[tuple[int, ...]]]:
    """List each way to split subjects into unnamed groups of these sizes, once."""
    if not subjects:
        yield []
        return
    for size in dict.fromkeys(sizes):
        other_sizes = sizes.copy()
        other_sizes.remove(size)
        for partners in itertools.combinations(subjects[1:], size - 1):
            others = sorted(set(subjects[1:]).difference(partners))
            for rest in _partitions(others, other_sizes):
                yield [(subjects[0], *partners), *rest]


def group_orders(groups: Array, sampling: Sampling) -> tuple[Array, bool]:
    """Deal the subjects into groups anew; also tell whether these are all the ways."""
    sizes = np.bincount(groups).tolist()
    groups = groups.astype(np.min_scalar_type(len(sizes)))
    # Swapping the names of two equally large groups changes no two-sided test.
    alike = [] if sampling.one_sided else Counter(sizes).values()
    count = math.factorial(len(groups)) // math.prod(
        map(math.factorial, [*sizes, *alike])
    )
    if count > sampling.limit:
        orders = sampling.repeat(groups)
        orders[1:] = sampling.rng.permuted(orders[1:], axis=1)
        return orders, False
    orders = sampling._replace(limit=count).repeat(groups)
    observed = [tuple(np.flatnonzero(groups == g).tolist()) for g in range(len(sizes))]
    splits = _partitions(list(range(len(groups))), sizes)
    others = (split for split in splits if set(split) != set(observed))
    if sampling.one_sided:
        named = ([*one] for two in splits for one in itertools.permutations(two))
        others = (one for one in named if len(one[0]) == sizes[0] and one != observed)
    for order, split in zip(orders[1:], others, strict=True):
        for group, members in enumerate(split):
            order[list(members)] = group
    return orders, True


def shuffle_groups(
    data: Array, groups: Array, method: str, sampling: Sampling, flip: bool = False
) -> Permutations:
    """Permute a test of independent groups. A subject's missing values move along.

    With ``flip``, subjects stay in their groups, and their distances from the overall
    mean get random signs. Each group then keeps its variance, as Welch's test needs.
    """
    k, q, multivariate = int(groups.max()) + 1, data.shape[1], method == "hotelling"
    present = (~np.isnan(data[:, 0])).astype(float)
    everyone = anova.summarize(data)
    df = anova.independent_df(everyone.n, k, q, multivariate)
    scaled = np.ascontiguousarray(_unit_total(everyone.residuals, multivariate))
    squares = (scaled**2).sum(axis=1)
    if present.all():
        present = present[:, :1]

    def statistic(orders: Array) -> tuple[Array, Array]:
        labels = np.broadcast_to(groups, orders.shape) if flip else orders
        members = labels == np.arange(k)[:, None, None]
        sums = weighted_sums(members * orders if flip else members, scaled)
        counts = weighted_sums(members, present)
        means = sums / np.maximum(counts, 1)[:, :, None]
        if method == "welch":
            left = weighted_sums(members, squares) - np.einsum(
                "kpqt,kpqt->kpt", sums, means
            )
            left = np.maximum(left, LEAST_RESIDUAL)
            test = anova.welch(counts, means.swapaxes(1, 2), left)
            # A permutation can leave a group too few subjects to estimate its variance.
            f_value, df2 = np.nan_to_num(test.f_value), np.nan_to_num(test.df2, nan=1)
            test = anova.FTest(f_value, test.df1, df2)
        elif multivariate:
            (xx, xy), (_, yy) = np.einsum("kpqt,kprt->qrpt", sums, means)
            odds = anova.wilks_odds(_odds(xx + yy - xx * yy + xy**2), k)
            test = anova.f_from_odds(odds, *df)
        else:
            share = np.einsum("kpqt,kpqt->pt", sums, means)
            test = anova.f_from_odds(_odds(share), *df)
        return _signed(test, means[0, :, 0] - means[1, :, 0])

    orders = (
        sign_orders(len(data), sampling) if flip else group_orders(groups, sampling)
    )
    return Permutations(*orders, statistic, f_scale(df[0]))
