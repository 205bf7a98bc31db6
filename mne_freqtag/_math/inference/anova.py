"""F-tests of means, for real and complex values.

Data are ``(observation, component, test)``, with NaN in every component of an
observation that is missing. A real value has one component, a complex one two, and a
subject's k repeated measures have k - 1 times as many: the contrasts between them.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.special

from ..arrays import Array


class FTest(NamedTuple):
    """Values of F, and their degrees of freedom."""

    f_value: Array
    # It differs between tests only if it is estimated from the variances.
    df1: Any
    df2: Array

    def p_value(self, epsilon: Array | float = 1.0) -> Array:
        """Get the upper tail, with both degrees of freedom scaled by ``epsilon``."""
        return scipy.special.fdtrc(epsilon * self.df1, epsilon * self.df2, self.f_value)

    def partial_eta_squared(self) -> Array:
        """Get the effect's share of the variance, if F pools the variances."""
        return 1 / (1 + self.df2 / (self.f_value * self.df1))

    def t_squared(self, multivariate: bool) -> Array:
        """Convert the F of one difference to t², or to Hotelling's T²."""
        t_squared = self.f_value * self.df1
        return t_squared * (self.df2 + 1) / self.df2 if multivariate else t_squared

    def at(self, tests: Array) -> "FTest":
        """Select some of the tests."""
        return FTest(self.f_value[tests], self.df1, self.df2[tests])


class Summary(NamedTuple):
    """One sample: n ``(test,)``, its mean, and residuals that are 0 where missing."""

    n: Array
    mean: Array
    residuals: Array

    @property
    def squares(self) -> Array:
        """The sum of squared distances from the mean."""
        return sum_of_squares(self.residuals)

    @property
    def standard_error(self) -> Array:
        """The standard error of the mean."""
        return np.sqrt(self.squares / (self.n * (self.n - 1)))


def components(values: Array) -> Array:
    """Lay ``(observation, [component,] test)`` out as real components."""
    if values.ndim == 2:
        values = values[:, None]
    if values.dtype.kind == "c":
        return np.concatenate([values.real, values.imag], axis=1)
    return values


def as_number(parts: Array) -> Array:
    """Turn one or two components ``(component, test)`` into real or complex values."""
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def contrasts(values: Array) -> Array:
    """Turn ``(subject, level, test)`` into k - 1 orthonormal contrasts.

    A subject who lacks a level is NaN in all of them.
    """
    # Differences come first, so that a large offset costs no digits.
    differences = values[:, :1] - values[:, 1:]
    return -scipy.linalg.helmert(values.shape[1])[:, 1:] @ differences


def sum_of_squares(data: Array) -> Array:
    """Sum the squares over observations and components."""
    return np.einsum("iqt,iqt->t", data, data)


def scatter_matrices(data: Array) -> Array:
    """Sum the products of components over observations: ``(test, q, q)``."""
    return np.einsum("iqt,irt->tqr", data, data)


def summarize(data: Array) -> Summary:
    """Describe one sample."""
    missing = np.isnan(data[:, :1])
    n = len(data) - missing.sum(axis=0)[0]
    mean = np.where(missing, 0, data).sum(axis=0) / np.where(n, n, np.nan)
    return Summary(n, mean, np.where(missing, 0, data - mean))


def whiten(data: Array, by: Array) -> Array:
    """Apply to ``data`` the transform that makes the scatter of ``by`` spherical.

    The result is NaN where the scatter matrix of ``by`` has no inverse.
    """
    variances, axes = np.linalg.eigh(scatter_matrices(by))
    variances[variances[:, 0] <= 1e-12 * variances[:, -1]] = np.nan
    return np.einsum("iqt,tqr->irt", data, axes / np.sqrt(variances)[:, None])


def f_from_odds(odds: Array, df1: int, df2: Array) -> FTest:
    """Turn explained over residual squares into F; NaN if ``df2`` is not positive."""
    df2 = np.where(df2 > 0, df2, np.nan)
    return FTest(odds * (df2 / df1), df1, df2)


def one_sample_df(n: Array, q: int, multivariate: bool) -> tuple[int, Array]:
    """Count the degrees of freedom of a test that a mean is zero."""
    return q, n - q if multivariate else q * (n - 1)


def one_sample(sample: Summary, multivariate: bool) -> FTest:
    """Test whether the mean is zero.

    On contrasts, this is the paired t-test, T²circ and their repeated-measures ANOVAs;
    or Hotelling's test if ``multivariate``.
    """
    mean = sample.mean[None]
    if multivariate:
        odds = sum_of_squares(whiten(mean, sample.residuals))
    else:
        odds = sum_of_squares(mean) / sample.squares
    df = one_sample_df(sample.n, len(sample.mean), multivariate)
    return f_from_odds(sample.n * odds, *df)


def independent_df(n: Array, k: int, q: int, multivariate: bool) -> tuple[int, Array]:
    """Count the degrees of freedom of a test that ``k`` groups share a mean."""
    if multivariate:
        return q * (k - 1), min(q, k - 1) * (n - k - q + 1)
    return q * (k - 1), q * (n - k)


def wilks_odds(excess: Array, k: int) -> Array:
    """Turn 1 / Λ - 1 of two components into the odds for `f_from_odds`, by Wilks."""
    return excess if k == 2 else excess / (np.sqrt(1 + excess) + 1)


def independent(groups: list[Summary], multivariate: bool) -> FTest:
    """Test whether groups share a mean: ANOVA, or MANOVA of two components."""
    counts = np.array([group.n for group in groups])[:, None]
    means = np.array([group.mean for group in groups])
    (k, q, _), n = means.shape, counts.sum(axis=0)[0]
    effects = np.sqrt(counts) * (means - (counts * means).sum(axis=0) / n)
    if multivariate:
        residuals = np.concatenate([group.residuals for group in groups])
        (xx, xy), (_, yy) = scatter_matrices(whiten(effects, residuals)).T
        # Two groups differ along one line, so their determinant is exactly zero.
        determinant = 0 if k == 2 else np.maximum(xx * yy - xy**2, 0)
        odds = wilks_odds(xx + yy + determinant, k)
    else:
        odds = sum_of_squares(effects) / sum(group.squares for group in groups)
    return f_from_odds(odds, *independent_df(n, k, q, multivariate))


def welch(counts: Array, means: Array, squares: Array) -> FTest:
    """Test whether groups of unequal variance share a mean (Welch 1951).

    ``means`` is ``(group, component, ...)``; the others lack the component axis. With
    q components of equal variance, each variance has q (n - 1) degrees of freedom,
    and the F distribution is matched to the statistic's mean and variance as Welch did.
    """
    k, q = means.shape[:2]
    df1, dfs = q * (k - 1), q * np.where(counts > 1, counts - 1, np.nan)
    # The floor keeps the weight finite for a group whose values are all equal.
    weights = counts * dfs / np.maximum(squares, 1e-20 * squares.sum(axis=0))
    shares = weights / weights.sum(axis=0)
    effects = means - (shares[:, None] * means).sum(axis=0)
    variance_error = ((1 - shares) ** 2 / dfs).sum(axis=0)
    df2 = df1 * (df1 + 2) / (q * (q + 2) * variance_error)
    bias = 1 + 2 * variance_error / (k - 1) - 2 / df2
    return FTest((weights[:, None] * effects**2).sum((0, 1)) / (df1 * bias), df1, df2)


def welch_of(groups: list[Summary]) -> FTest:
    """Make Welch's test of summarized groups."""
    columns = zip(*((one.n, one.mean, one.squares) for one in groups), strict=True)
    return welch(*map(np.array, columns))
