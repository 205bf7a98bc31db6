"""Tests of what F-tests assume: sphericity, circularity and equal variances.

Data are laid out as in :mod:`anova`. The checks are robust to a few outliers, since
outliers make an F-test conservative and so need no warning.
"""

import numpy as np
import scipy.special

from ..arrays import Array
from .anova import Summary, f_from_odds, independent, scatter_matrices, summarize

# A test at a nominal 5% counts as miscalibrated when its true rate lies outside these
# bounds.
TOO_CAUTIOUS, TOO_LIBERAL = 0.03, 0.065


def sphericity_epsilon(scatter: Array) -> Array:
    """Get Greenhouse and Geisser's ε of matrices ``(test, q, q)``; 1 is spherical."""
    trace = np.einsum("tqq->t", scatter)
    return trace**2 / (scatter.shape[1] * np.einsum("tqr,tqr->t", scatter, scatter))


def residual_epsilon(residuals: Array, is_complex: bool) -> Array:
    """Get ε of residuals that are 0 where missing; real and imaginary parts pooled."""
    parts = np.concatenate(np.split(residuals, 1 + is_complex, axis=1))
    return sphericity_epsilon(scatter_matrices(parts))


def true_rate(df1: Array | int, df2: Array, epsilon: Array) -> Array:
    """Estimate how often an F-test at 5% rejects without sphericity (Box 1954)."""
    critical = scipy.special.fdtri(df1, df2, 0.95)
    return scipy.special.fdtrc(epsilon * df1, epsilon * df2, critical)


def _from_median(data: Array) -> Array:
    """Subtract the spatial median, which Weiszfeld's iteration approaches."""
    missing = np.isnan(data)
    offsets = summarize(data).residuals
    for _ in range(8):
        distances = np.linalg.norm(offsets, axis=1, keepdims=True)
        weights = ~missing / (distances + 1e-3 * distances.mean(axis=0) + 1e-300)
        offsets = offsets - (weights * offsets).sum(axis=0) / weights.sum(axis=0)
    return np.where(missing, np.nan, offsets)


def not_spherical(samples: list[Array], n_tests: int) -> Array:
    """Find where the samples' pooled scatter is clearly not spherical.

    Two tests must agree: Mauchly's, and a test of only the directions of the points
    from their median, which outliers cannot sway. Both are corrected for ``n_tests``.
    """
    summaries = [summarize(sample) for sample in samples]
    scatter = sum(scatter_matrices(summary.residuals) for summary in summaries)
    n = np.sum([summary.n for summary in summaries], axis=0)
    df, q = n - len(samples), samples[0].shape[1]
    n_free = q * (q + 1) / 2 - 1
    mean_variance = np.einsum("tqq->t", scatter) / q
    log_w = np.linalg.slogdet(scatter)[1] - q * np.log(mean_variance)
    chi_square = -log_w * (df - (2 * q**2 + q + 2) / (6 * q))
    # With too few observations for a determinant, the directions decide alone.
    clear = (scipy.special.chdtrc(n_free, chi_square) <= 0.001 / n_tests) | (df < q)
    if clear.any():
        offsets = np.concatenate([_from_median(s[..., clear]) for s in samples])
        directions = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
        epsilon = sphericity_epsilon(scatter_matrices(np.nan_to_num(directions)))
        # Offsets from a centre have a degree of freedom less, which matters if few.
        count = np.where(df < q, df, n)[clear]
        chi_square = count * (q + 2) / 2 * (1 / epsilon - 1)
        level = np.where(df[clear] < q, 0.001, 0.05) / n_tests
        clear[clear] = scipy.special.chdtrc(n_free, chi_square) <= level
    return clear


def axis_ratio(samples: list[Array]) -> Array:
    """Get the ratio of the pooled scatter's long and short axes, in the plane."""
    scatter = sum(scatter_matrices(summarize(sample).residuals) for sample in samples)
    short, long = np.linalg.eigvalsh(scatter).T
    return np.sqrt(long / np.maximum(short, 0))


def equal_variances_p(samples: list[Array]) -> Array:
    """Test whether the groups' variances are equal (Brown and Forsythe 1974)."""
    distances = [
        summarize(np.linalg.norm(_from_median(sample), axis=1, keepdims=True))
        for sample in samples
    ]
    f_value, df1, df2 = independent(distances, False)
    # The two middle values are equally far from their median, and so count as one.
    # That matters only in the smallest groups.
    free = df2 - sum(np.isin(group.n, (2, 4)) for group in distances)
    return f_from_odds(f_value * df1 / df2, df1, free).p_value()


def pooled_rate(groups: list[Summary]) -> Array:
    """Estimate how often ANOVA at 5% rejects with these variances (Box 1954)."""
    k, q = len(groups), len(groups[0].mean)
    counts = np.array([group.n for group in groups])
    squares = np.array([group.squares for group in groups])
    n, variances = counts.sum(axis=0), squares / (counts - 1)
    between = ((n - counts) * variances).sum(axis=0)
    bias = between / (n * (k - 1)) / (squares.sum(axis=0) / (n - k))
    df1 = between**2 / (
        (counts * variances).sum(axis=0) ** 2
        + n * ((n - 2 * counts) * variances**2).sum(axis=0)
    )
    df2 = squares.sum(axis=0) ** 2 / (squares * variances).sum(axis=0)
    critical = scipy.special.fdtri(q * (k - 1), q * (n - k), 0.95)
    return scipy.special.fdtrc(q * df1, q * df2, critical / bias)
