"""The clusters of a test as a table."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from .._labels.levels import level_name
from .._labels.result_settings import ResultSettings
from .._math.arrays import Array
from .._utils.messages import warn
from .clusters import find_clusters, has_clusters, split_dims
from .entries import USUAL_UNITS, entry_at, selected_labels


def cluster_table(result: Any) -> pd.DataFrame:
    """Make a row for each cluster, with its labels, mass, p-value and extent."""
    if not has_clusters(result):
        raise ValueError(
            "clusters=True needs the whole result of a test with correction='cluster', "
            "such as compare(values, correction='cluster', info=info)."
        )
    apart, spanned = split_dims(result)
    keys = [*selected_labels(result), *apart]
    has_contrast = ResultSettings(result).contrast is not None
    columns = [*keys, *["contrast"] * has_contrast]
    columns += ["cluster", "cluster_mass", "p_value", "n_tests"]
    columns += [name for dim in spanned for name in _extent(dim, result[dim].values)]
    rows, n_cut = [], 0
    for position, cluster in find_clusters(result):
        part = entry_at(result, apart, position)
        row = [level_name(part[key].item()) for key in keys]
        if (contrast := ResultSettings(part).contrast) is not None:
            row.append(str(contrast.values.flat[0]))
        row += [cluster.number, cluster["cluster_mass"], cluster["p_value"]]
        row.append(cluster.size)
        for dim, labels in cluster.extent.items():
            row += _extent(dim, labels).values()
        rows.append(row)
        n_cut += cluster.is_cut
    if n_cut:
        warn(
            f"The selection leaves out part of {n_cut} of these clusters. Their mass "
            "and p-value are those of the whole cluster, but their extent is not. Pass "
            "the whole result, and select rows of the table."
        )
    return pd.DataFrame(rows, columns=columns)


def _extent(dim: Hashable, labels: Array) -> dict[str, Any]:
    """Make the columns that say which ``labels`` of a dimension a cluster covers."""
    if dim == "vertex":
        return {"n_vertices": len(labels)}
    if dim == "channel" or labels.dtype.kind not in "iuf":
        return {f"n_{dim}s": len(labels), f"{dim}s": ", ".join(map(str, labels))}
    unit = f"_{USUAL_UNITS[str(dim)]}" if dim in USUAL_UNITS else ""
    return {f"{dim}_min{unit}": labels.min(), f"{dim}_max{unit}": labels.max()}
