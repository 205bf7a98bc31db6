"""Tests of one term of a linear model, when each group has its own covariance.

This is Box's approximation with separate covariances (Brunner, Dette and Munk 1997).
It equals Welch's t-test for two groups, and the Greenhouse-Geisser test for one group.
Data are laid out as in :mod:`anova`, and models are those of :mod:`linear_model`.
"""

from typing import NamedTuple

import numpy as np
import scipy.special

from ..arrays import Array
from . import anova
from .linear_model import Model, among, row_orders, split_by_missing, without_term
from .permutations import Permutations, Sampling, Scale, sign_orders

# Permuted values that are held at once.
_BATCH = 2**19


class _Layout(NamedTuple):
    """The part of the test that depends on the design, but not on the values."""

    # An orthonormal basis of the model: (observation, column).
    axes: Array
    # What each observation adds to the term's coefficients: (coefficient, observation).
    weights: Array
    # The observations of each group, and the residual degrees of freedom in that group.
    members: list[Array]
    dfs: Array
    # The covariance that each group adds to the coefficients, per unit of its variance.
    shares: Array


def _lay_out(terms: list[Array], term: int, axes: Array, groups: Array) -> _Layout:
    # The term's columns are the last of the basis, so only these bear on it.
    own_axes = axes[:, -terms[term].shape[1] :]
    weights = np.linalg.solve(own_axes.T @ terms[term], own_axes.T)
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    leverages = np.sum(axes**2, axis=1)
    dfs = np.array([np.sum(1 - leverages[rows]) for rows in members])
    shares = np.array([weights[:, rows] @ weights[:, rows].T for rows in members])
    # A contrast may give a group no weight. That group's variance is then not needed.
    sizes = np.einsum("jhh->j", shares)
    used = np.flatnonzero(sizes > 1e-20 * sizes.max())
    dfs = np.where(dfs > 1e-9, dfs, np.nan)
    return _Layout(axes, weights, [members[j] for j in used], dfs[used], shares[used])


def _evaluate(data: Array, layout: _Layout) -> Array:
    """Give F, df1, df2, the first coefficient's sign, and the denominator of F."""
    axes, weights, members, dfs, shares = layout
    coefficients = np.tensordot(weights, data, 1)
    residuals = data - np.tensordot(axes, np.tensordot(axes.T, data, 1), 1)
    parts = (residuals[rows] for rows in members)
    covariances = np.array([np.einsum("iqt,irt->qrt", part, part) for part in parts])
    covariances /= dfs[:, None, None, None]
    sizes = np.einsum("jhh->j", shares)
    error = sizes @ np.einsum("jqqt->jt", covariances)
    # Dividing first keeps the fourth powers of values in tesla within range.
    covariances /= error
    products = np.einsum("iqrt,jqrt->ijt", covariances, covariances)
    df1 = 1 / np.tensordot(np.einsum("igh,jgh->ij", shares, shares), products, 2)
    df2 = 1 / ((sizes**2 / dfs) @ np.einsum("jjt->jt", products))
    f_value = anova.sum_of_squares(coefficients) / error
    return np.array([f_value, df1, df2, np.sign(coefficients[0, 0]), error])


def _evaluate_all(data: Array, model: Model, term: int, groups: Array) -> Array:
    found = np.full((5, data.shape[-1]), np.nan)
    for rows, tests, axes in split_by_missing(data, model, term):
        layout = _lay_out(model(rows), term, axes, groups[rows])
        found[:, tests] = _evaluate(data[..., tests][rows], layout)
    return found


def evaluate_term(data: Array, model: Model, term: int, groups: Array) -> anova.FTest:
    """Test a term; NaN where the model cannot be fitted, or a group has no variance.

    ``groups`` numbers each observation's combination of the factors between subjects.
    """
    f_value, df1, df2 = _evaluate_all(data, model, term, groups)[:3]
    # Rounding makes a single degree of freedom exactly 1.
    return anova.FTest(f_value, df1.round(12), df2)


def term_variance(data: Array, model: Model, term: int, groups: Array) -> Array:
    """Get the squared standard error of a term that has one real coefficient."""
    return _evaluate_all(data, model, term, groups)[4]


def permute_term(
    data: Array,
    model: Model,
    term: int,
    groups: Array,
    sampling: Sampling,
    flip: bool,
    signed: bool = False,
) -> Permutations:
    """Exchange the residuals of the model without the term, or ``flip`` their signs.

    The statistic is F, or t if ``signed``. Both degrees of freedom change with the
    permutation, so they are stacked as ``(2, permutation, test)``.
    """
    n_subjects, q, n_tests = data.shape
    parts = []
    for rows, tests, axes in split_by_missing(data, model, term):
        layout = _lay_out(model(rows), term, axes, groups[rows])
        own = without_term(data[..., tests][rows], axes, len(layout.weights))
        parts.append((rows, tests, layout, own.swapaxes(0, 1)))

    def statistic(orders: Array) -> tuple[Array, Array]:
        found = np.empty((5, len(orders), n_tests))
        for rows, tests, layout, own in parts:
            changes = (orders[:, rows] if flip else among(orders, rows)).T
            step = max(_BATCH // own.size, 1)
            for first in range(0, len(orders), step):
                some = changes[:, first : first + step]
                moved = own[:, :, None] * some[..., None] if flip else own[:, some]
                # Each permutation of each test is evaluated as a test of its own.
                flat = moved.swapaxes(0, 1).reshape(len(rows), q, -1)
                shaped = _evaluate(flat, layout).reshape(5, -1, len(tests))
                found[:, first : first + step, tests] = shaped
        # A permutation can leave no variance at all, which is no evidence.
        f_value = np.nan_to_num(found[0], posinf=0)
        dfs = np.nan_to_num(found[1:3], nan=1)
        return (found[3] * np.sqrt(f_value) if signed else f_value), dfs

    power = 1 + signed
    scale = Scale(
        lambda size, dfs: scipy.special.fdtrc(*dfs, size**power),
        lambda alpha, dfs: scipy.special.fdtri(*dfs, 1 - alpha) ** (1 / power),
    )
    orders = (sign_orders if flip else row_orders)(n_subjects, sampling)
    return Permutations(*orders, statistic, scale)
