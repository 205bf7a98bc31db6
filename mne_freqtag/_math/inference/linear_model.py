"""Type III tests of one term of a linear model, at many tests at once.

Data are laid out as in :mod:`anova`. A model is a function from the indices of the
observations in a test to the columns of each of its terms, the constant first. So a
test with subjects missing equals that of the others alone.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..arrays import Array
from . import anova
from .permutations import LEAST_RESIDUAL, Permutations, Sampling, f_scale, sign_orders

Model = Callable[[Array], list[Array]]


class TermTest(NamedTuple):
    """The test of a term; each field has one value per test."""

    test: anova.FTest
    n: Array
    # The term's sum of squares.
    explained: Array
    # The sign of the term's first coefficient, in the first component.
    sign: Array
    # The residuals are (observation, component, test), and 0 where missing.
    residuals: Array


def subsets(items: Sequence[int]) -> list[tuple[int, ...]]:
    """List the subsets from the empty one up, as an ANOVA table orders its effects."""
    sizes = range(len(items) + 1)
    return [part for size in sizes for part in itertools.combinations(items, size)]


def crossed_model(groups: Sequence[Array], covariates: Sequence[Array]) -> Model:
    """Make the terms for all `subsets` of ``groups``, and then one per covariate.

    Groups are numbered from 0, and coded to sum to zero. Covariates are centred.
    """
    codes = [scipy.linalg.helmert(group.max() + 1).T[group] for group in groups]

    def model(rows: Array) -> list[Array]:
        terms = []
        for factors in subsets(range(len(codes))):
            columns = np.ones((len(rows), 1))
            for factor in factors:
                products = columns[:, :, None] * codes[factor][rows, None]
                columns = products.reshape(len(rows), -1)
            terms.append(columns)
        return terms + [(one[rows] - one[rows].mean())[:, None] for one in covariates]

    return model


def contrast_model(groups: Array, weights: Array, covariates: Sequence[Array]) -> Model:
    """Make a model in which one term's coefficient is a weighted sum of group means.

    The means are those at the mean of each covariate. If the weights sum to zero, that
    term has the index 1, and term 0 holds the constant. Otherwise it has the index 0.
    """
    own = (weights / (weights @ weights))[groups, None]
    others = scipy.linalg.null_space(weights[None])[groups]
    term = int(sums_to_zero(weights))

    def model(rows: Array) -> list[Array]:
        terms = [others[rows], own[rows]] if term else [own[rows], others[rows]]
        return terms + [(one[rows] - one[rows].mean())[:, None] for one in covariates]

    return model


def sums_to_zero(weights: Array) -> bool:
    """Tell whether weights sum to zero, but for rounding."""
    return bool(abs(weights.sum()) <= 1e-9 * np.abs(weights).sum())


def estimate_term(data: Array, model: Model, term: int) -> tuple[Array, Array]:
    """Get the coefficient ``(component, test)`` of a term that has one column.

    Also returns its standard error for a residual standard deviation of 1.
    """
    estimates = np.full(data.shape[1:], np.nan)
    errors = np.full(data.shape[-1], np.nan)
    for rows, tests, axes in split_by_missing(data, model, term):
        length = axes[:, -1] @ model(rows)[term][:, 0]
        estimates[:, tests] = np.tensordot(axes[:, -1], data[..., tests][rows], 1)
        estimates[:, tests] /= length
        errors[tests] = 1 / length
    return estimates, errors


def basis(terms: list[Array], term: int) -> Array | None:
    """Orthonormalize a model's columns, those of ``term`` last.

    None if the terms are confounded, or leave no degree of freedom.
    """
    columns = np.hstack([*terms[:term], *terms[term + 1 :], terms[term]])
    if len(columns) <= columns.shape[1]:
        return None
    axes, triangle = np.linalg.qr(columns)
    lengths = triangle.diagonal()
    if np.any(np.abs(lengths) <= 1e-9 * np.linalg.norm(columns, axis=0)):
        return None
    return axes * np.sign(lengths)


def split_by_missing(
    data: Array, model: Model, term: int
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the observations, tests and basis for each pattern of missing values."""
    present = ~np.isnan(data[:, 0])
    bits = np.ascontiguousarray(np.packbits(present, axis=0).T)
    _, pattern = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)
    ends = np.bincount(pattern).cumsum()[:-1]
    for tests in np.split(np.argsort(pattern, kind="stable"), ends):
        rows = np.flatnonzero(present[:, tests[0]])
        if rows.size and (axes := basis(model(rows), term)) is not None:
            yield rows, tests, axes


def _wilks(ratio: Array, q: int, width: int, df: Array) -> anova.FTest:
    """Turn 1 / Λ into Rao's F, which is exact if ``q`` or ``width`` is at most 2."""
    df1 = q * width
    root = math.sqrt((df1**2 - 4) / (q**2 + width**2 - 5)) if df1 > 2 else 1.0
    df2 = root * (df - (q - width + 1) / 2) - df1 / 2 + 1
    odds = np.maximum(ratio, 1) ** (1 / root) - 1
    return anova.f_from_odds(odds, df1, np.where(df < q, 0, df2))


def evaluate_term(data: Array, model: Model, term: int, multivariate: bool) -> TermTest:
    """Test a term, allowing for all others; NaN where the model cannot be fitted."""
    n_subjects, q, n_tests = data.shape
    widths = [columns.shape[1] for columns in model(np.arange(n_subjects))]
    width = widths[term]
    effects, residuals = np.zeros((width, q, n_tests)), np.zeros(data.shape)
    for rows, tests, axes in split_by_missing(data, model, term):
        place = np.ix_(rows, np.arange(q), tests)
        own = data[place]
        sums = np.tensordot(axes.T, own, 1)
        effects[..., tests] = sums[-width:]
        residuals[place] = own - np.tensordot(axes, sums, 1)
    n = np.count_nonzero(~np.isnan(data[:, 0]), axis=0)
    explained, residual = anova.sum_of_squares(effects), anova.sum_of_squares(residuals)
    # A perfect fit leaves only rounding errors, which must not count as variance.
    rounding = 1e-28 * n_subjects * np.nansum(data**2, axis=(0, 1))
    explained[explained < rounding] = residual[residual < rounding] = 0
    df = n - sum(widths)
    if multivariate:
        scatter = anova.scatter_matrices(anova.whiten(effects, residuals))
        test = _wilks(np.linalg.det(np.eye(q) + scatter), q, width, df)
    else:
        test = anova.f_from_odds(explained / residual, q * width, q * df)
    return TermTest(test, n, explained, np.sign(effects[0, 0]), residuals)


def without_term(data: Array, axes: Array, width: int) -> Array:
    """Get the residuals of the model without its last ``width`` columns."""
    others = axes[:, :-width]
    return data - np.tensordot(others, np.tensordot(others.T, data, 1), 1)


def row_orders(n: int, sampling: Sampling) -> tuple[Array, bool]:
    """Put ``n`` observations in new orders; also tell whether these are all."""
    if n < 12 and math.factorial(n) <= sampling.limit:
        return np.array(list(itertools.permutations(range(n)))), True
    orders = sampling.repeat(np.arange(n, dtype=np.min_scalar_type(n)))
    orders[1:] = sampling.rng.permuted(orders[1:], axis=1)
    return orders, False


def among(orders: Array, rows: Array) -> Array:
    """Restrict permutations to ``rows``, as indices into them.

    If a subject is sent to the place of an absent subject, they move on to where that
    absent subject was sent. Most subjects then move to the same place at all channels,
    which keeps the correlation between the channels.
    """
    index = np.full(orders.shape[1], -1)
    index[rows] = np.arange(len(rows))
    places = orders[:, rows]
    while (absent := index[places] < 0).any():
        places = np.where(absent, np.take_along_axis(orders, places, 1), places)
    return index[places]


def permute_term(
    data: Array,
    model: Model,
    term: int,
    multivariate: bool,
    sampling: Sampling,
    signed: bool = False,
) -> Permutations:
    """Permute the residuals of the model without the term (Freedman and Lane 1983).

    Subjects are exchanged. But that cannot change the overall mean, so for term 0 the
    signs of the residuals are flipped instead. The statistic is F, or t if ``signed``.
    """
    n_subjects, q, n_tests = data.shape
    widths = [columns.shape[1] for columns in model(np.arange(n_subjects))]
    width, df = widths[term], np.sum(~np.isnan(data[:, 0]), axis=0) - sum(widths)
    parts = []
    for rows, tests, axes in split_by_missing(data, model, term):
        own = without_term(data[np.ix_(rows, np.arange(q), tests)], axes, width)
        if multivariate:
            own = anova.whiten(own, own)
        else:
            own = own / np.sqrt(anova.sum_of_squares(own))
        parts.append((rows, tests, axes, np.ascontiguousarray(own)))

    def statistic(orders: Array) -> tuple[Array, Array]:
        sums = np.empty((len(orders), sum(widths), q, n_tests))
        for rows, tests, axes, own in parts:
            moved = axes[among(orders, rows)] if term else orders[:, rows, None] * axes
            sums[..., tests if len(parts) > 1 else slice(None)] = np.tensordot(
                moved, own, (1, 0)
            )
        others, effects = sums[:, :-width], sums[:, -width:]
        if multivariate:
            without, full = (
                np.linalg.det(np.eye(q) - np.einsum("pkqt,pkrt->ptqr", part, part))
                for part in (others, sums)
            )
            test = _wilks(without / np.maximum(full, LEAST_RESIDUAL**2), q, width, df)
        else:
            explained = np.einsum("pkqt,pkqt->pt", effects, effects)
            left = 1 - explained - np.einsum("pkqt,pkqt->pt", others, others)
            odds = explained / np.maximum(left, LEAST_RESIDUAL)
            test = anova.f_from_odds(odds, q * width, q * df)
        if signed:
            return np.copysign(np.sqrt(test.f_value), effects[:, 0, 0]), test.df2
        return test.f_value, test.df2

    orders = (row_orders if term else sign_orders)(n_subjects, sampling)
    return Permutations(*orders, statistic, f_scale(q * width, signed))
