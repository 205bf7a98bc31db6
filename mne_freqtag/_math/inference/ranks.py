"""Tests on ranks, at many tests at once. They give the p-values of SciPy's defaults.

Observations lie along the first axis and tests along the last, with NaN for a missing
value. All four tests use ranks minus their mean. The sum of squares of these centred
ranks is smaller when there are ties, which is the usual correction for ties.
"""

import numpy as np

from ..arrays import Array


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
