"""The clusters of a cluster test, and how far each extends."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._labels.result_settings import ResultSettings
from .._math.arrays import Array
from .entries import entry_at

_USUAL_CLUSTER_DIMS = ("channel", "vertex", "freq", "time")


@dataclass(frozen=True)
class Cluster:
    """One cluster. ``members`` has its tests along the one dimension ``member``."""

    number: int
    members: xr.Dataset
    # The distinct labels that it covers, for each dimension that it can extend over.
    extent: dict[Hashable, Array]

    @property
    def size(self) -> int:
        """The number of tests in the cluster."""
        return self.members.sizes["member"]

    def __getitem__(self, name: str) -> float:
        """Give a value that all members share, such as the cluster's mass."""
        return float(self.members[name].values[0])

    @property
    def is_cut(self) -> bool:
        """Whether a selection has removed some members, so that the mass is not met."""
        sums = [
            self.members[name].values.sum()
            for name in ("t_value", "z_value", "f_value", "statistic")
            if name in self.members
        ]
        if "coherence" in self.members:
            # A cluster of coherences sums the F of the equivalent T²circ test.
            coherence, n = self.members["coherence"].values, self.members["n"].values
            with np.errstate(divide="ignore"):
                sums.append(np.sum((n - 1) * coherence / (1 - coherence)))
        return bool(sums) and not np.isclose(sums, self["cluster_mass"]).any()


def has_clusters(result: Any) -> bool:
    """Tell whether this is the whole result of a test with correction="cluster"."""
    needed = {"cluster", "cluster_mass", "p_value"}
    return isinstance(result, xr.Dataset) and needed <= set(result.data_vars)


def split_dims(result: xr.Dataset) -> tuple[list[Hashable], list[Hashable]]:
    """List the dimensions that keep clusters apart, and those that clusters span."""
    linked = ResultSettings(result).cluster_dims
    linked = _USUAL_CLUSTER_DIMS if linked is None else linked
    dims = result["cluster"].dims
    return [d for d in dims if d not in linked], [d for d in dims if d in linked]


def find_clusters(result: xr.Dataset) -> Iterator[tuple[int, Cluster]]:
    """Yield each cluster, with its flat position along the dimensions that it lacks.

    Each effect, pair or joined result numbers its own clusters from 1, so a number
    alone does not identify a cluster.
    """
    apart, spanned = split_dims(result)
    numbers = result["cluster"].fillna(0).transpose(*apart, *spanned).values
    shape = numbers.shape[len(apart) :]
    numbers = numbers.reshape(-1, int(np.prod(shape))).astype(int)
    for position in np.flatnonzero(numbers.any(axis=1)):
        part, own = entry_at(result, apart, int(position)), numbers[position]
        inside = np.flatnonzero(own)
        inside = inside[np.argsort(own[inside], kind="stable")]
        for tests in np.split(inside, np.flatnonzero(np.diff(own[inside])) + 1):
            index = dict(
                zip(spanned, np.unravel_index(tests, shape or 1), strict=False)
            )
            members = part.isel({d: xr.Variable("member", i) for d, i in index.items()})
            if not spanned:
                members = members.expand_dims("member")
            extent = {d: part[d].values[np.unique(i)] for d, i in index.items()}
            yield int(position), Cluster(int(own[tests[0]]), members, extent)
