"""Corrections for many tests, as variables of a result."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._labels.results import note_correction
from .._math.arrays import Array
from .._math.conventions import ALPHA
from .._math.inference import clusters
from .._math.inference.permutations import Permutations, Sampling
from .._math.null_distributions import CORRECTIONS, correct
from .._utils.messages import progress, warn
from .._utils.validation import check_choice, check_count
from .adjacency import find_neighbors

BY_PERMUTATION = ("max", "cluster")
MAX_PERMUTATIONS = 10**6

# The number of permuted statistics that are computed at once.
_BATCH = 2**17


def adjust(
    p_values: Array, correction: str | None, attrs: dict[str, Any]
) -> dict[str, Array]:
    """Make the p-value variables of a result, and note the correction in ``attrs``."""
    if correction is None:
        attrs["correction"] = "none"
        return {"p_value": p_values}
    note_correction(correction, p_values, attrs)
    return {"p_value": correct(p_values, correction), "p_uncorrected": p_values}


class Correction:
    """The chosen correction for the tests in ``values``, one per entry of ``dims``.

    The arguments are checked at once, before any work is done.
    """

    def __init__(
        self,
        name: str | None,
        values: xr.DataArray,
        dims: list[Any],
        info: Any,
        n_permutations: int,
        seed: Any,
        adjacency: Any = None,
    ) -> None:
        check_choice(name, "correction", (*CORRECTIONS, *BY_PERMUTATION))
        self.name, self.permutes = name, name in BY_PERMUTATION
        self.limit = check_count(n_permutations, "n_permutations", 1, MAX_PERMUTATIONS)
        if seed is not None and not isinstance(
            seed, np.random.Generator | np.random.RandomState
        ):
            check_count(seed, "seed")
            seed = int(seed)
        self.seed = seed
        # Pairs are permuted one at a time, so each p is multiplied by their number.
        self.n_parts = 1
        if name == "cluster":
            self.edges, self.linked = find_neighbors(values, dims, info, adjacency)
        elif adjacency is not None:
            raise ValueError(
                f"adjacency is used only for clusters, and correction is {name!r}. "
                "Pass correction='cluster', or leave adjacency out."
            )

    def apply(
        self,
        p_values: Array,
        statistics: Array,
        schemes: Sequence[Callable[[Array, Sampling], Permutations]],
        attrs: dict[str, Any],
    ) -> dict[str, Array]:
        """Make the p-value variables from flat ``p_values``, and add to ``attrs``.

        Each of the ``schemes`` sets up permutations of the tests with the given
        indices, and the largest of their p-values counts. ``statistics`` holds the
        observed value of each test.
        """
        if not self.permutes:
            return adjust(p_values, self.name, attrs)
        note_correction(self.name, p_values, attrs)
        variables = {"p_value": p_values.copy(), "p_uncorrected": p_values}
        if self.name == "cluster":
            attrs["cluster_dims"] = ", ".join(self.linked)
            variables["cluster"] = np.zeros(len(p_values), int)
            variables["cluster_mass"] = np.full(len(p_values), np.nan)
        tested = np.flatnonzero(~np.isnan(p_values))
        if not tested.size:
            return variables
        seed = self.seed
        if isinstance(seed, np.random.RandomState):
            seed = seed.randint(2**31)
        rng, tests, results = np.random.default_rng(seed), [], []
        with np.errstate(divide="ignore", invalid="ignore"):
            for permute in schemes:
                tests.append(permute(tested, Sampling(self.limit, rng)))
                if self.name == "max":
                    results.append(_by_maximum(tests[-1]))
                else:
                    edges = self.edges[tested][:, tested]
                    results.append(_by_cluster(tests[-1], edges, statistics[tested]))
        largest = np.max([result["p_value"] for result in results], axis=0)
        found = results[0] | {"p_value": np.minimum(self.n_parts * largest, 1)}
        for name, values in found.items():
            variables[name][tested] = values
        _note_floor(min(tests, key=lambda test: len(test.orders)), self.n_parts, attrs)
        return variables


def _null(test: Permutations, n_tests: int, extreme: Callable[..., Array]) -> Array:
    """Reduce the statistics of each permutation to one number."""
    size = max(_BATCH // max(n_tests, test.orders[0].size), 8)
    starts = progress(range(0, len(test.orders), size), "Permutations")
    return np.concatenate(
        [extreme(*test.statistic(test.orders[i : i + size])) for i in starts]
    )


def smallest_p_values(test: Permutations, n_tests: int) -> Array:
    """Get the smallest p of each permutation."""
    return _null(test, n_tests, partial(clusters.smallest_p, scale=test.scale))


def _by_maximum(test: Permutations) -> dict[str, Array]:
    statistics, df = test.statistic(test.orders[:1])
    observed = test.scale.p_value(np.abs(statistics), df)[0]
    null = smallest_p_values(test, len(observed))
    null[0] = observed.min()
    return {"p_value": clusters.share_as_large(-observed, -null)}


def _by_cluster(test: Permutations, edges: Any, exact: Array) -> dict[str, Array]:
    def largest_mass(statistics: Array, df: Array) -> Array:
        above = clusters.above_threshold(statistics, df, test.scale)
        return clusters.largest_cluster_mass(statistics, above, edges)

    statistics, df = test.statistic(test.orders[:1])
    above = clusters.above_threshold(statistics, df, test.scale)
    labels, masses = clusters.find_clusters(statistics, above, edges)
    null = _null(test, len(exact), largest_mass)
    null[0] = np.abs(masses).max(initial=0)
    p_value, cluster = np.ones(len(exact)), np.zeros(len(exact), int)
    mass, inside = np.full(len(exact), np.nan), above[0]
    p_value[inside] = clusters.share_as_large(np.abs(masses), null)[labels]
    cluster[inside] = 1 + np.argsort(-np.abs(masses), kind="stable").argsort()[labels]
    # Permuted statistics are capped, so the mass that is shown comes from the test.
    mass[inside] = np.bincount(labels, exact[inside])[labels]
    return {"p_value": p_value, "cluster": cluster, "cluster_mass": mass}


def _note_floor(test: Permutations, n_parts: int, attrs: dict[str, Any]) -> None:
    count = len(test.orders)
    floor = min(n_parts / count, 1.0)
    attrs["n_permutations"], attrs["p_floor"] = count, floor
    attrs["permutations"] = "all" if test.exact else "random"
    if floor > ALPHA:
        remedy = (
            "There are too few observations for more: use correction='holm'."
            if test.exact
            else "Raise n_permutations."
        )
        warn(
            f"With {count} permutations the smallest possible p is {floor:.2g}, so "
            f"nothing can be significant at 0.05. {remedy}"
        )
