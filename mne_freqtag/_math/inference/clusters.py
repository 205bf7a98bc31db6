"""The most extreme test, and the largest cluster mass, of each permutation."""

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph

from ..arrays import Array
from .permutations import Scale

# A test joins a cluster when its own p is below this, as in MNE.
CLUSTER_ALPHA = 0.05


def smallest_p(statistics: Array, df: Array, scale: Scale) -> Array:
    """Get the smallest p in each row of ``(permutation, test)``.

    With equal degrees of freedom, this orders the rows as their largest statistic does.
    But a test with subjects missing often has a large statistic by chance, and would
    dominate the maximum.
    """
    sizes = np.abs(statistics)
    if df.ndim == 1:
        distinct = np.unique(df)
        sizes = np.stack([sizes[:, df == one].max(axis=1) for one in distinct], axis=1)
        df = distinct
    return scale.p_value(sizes, df).min(axis=1)


def above_threshold(statistics: Array, df: Array, scale: Scale) -> Array:
    """Find the tests that may join a cluster."""
    if df.ndim > 1:
        return scale.p_value(np.abs(statistics), df) < CLUSTER_ALPHA
    distinct, which = np.unique(df, return_inverse=True)
    return np.abs(statistics) > scale.critical(CLUSTER_ALPHA, distinct)[which]


def find_clusters(
    statistics: Array, above: Array, edges: scipy.sparse.csr_matrix
) -> tuple[Array, Array]:
    """Label the clusters of all rows of ``(permutation, test)``, as one graph.

    ``edges`` lists each pair of neighbouring tests at least once. Neighbours join if
    both are ``above`` and have the same sign. Returns the cluster of each True of
    ``above`` in order, and each cluster's mass: its sum of statistics.
    """
    places = np.flatnonzero(above)
    values, tests = statistics.ravel()[places], places % above.shape[1]
    node_at = np.full(above.size, -1, np.int32)
    node_at[places] = np.arange(len(places))
    reach = edges[tests]
    starts = np.repeat(np.arange(len(places)), np.diff(reach.indptr))
    ends = node_at[(places - tests)[starts] + reach.indices]
    joined = (ends >= 0) & ((values > 0)[starts] == (values > 0)[ends])
    graph = scipy.sparse.csr_matrix(
        (np.ones(joined.sum()), (starts[joined], ends[joined])), (len(places),) * 2
    )
    _, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    return labels, np.bincount(labels, values)


def largest_cluster_mass(
    statistics: Array, above: Array, edges: scipy.sparse.csr_matrix
) -> Array:
    """Get the largest absolute cluster mass in each row; 0 with no cluster."""
    labels, masses = find_clusters(statistics, above, edges)
    rows = np.empty(len(masses), int)
    rows[labels] = np.flatnonzero(above) // above.shape[1]
    largest = np.zeros(len(above))
    np.maximum.at(largest, rows, np.abs(masses))
    return largest


def share_as_large(observed: Array, null: Array) -> Array:
    """Get the share of ``null`` that reaches each observed value, within rounding."""
    smaller = np.searchsorted(np.sort(null), observed - 1e-8 * np.abs(observed))
    return (len(null) - smaller) / len(null)
