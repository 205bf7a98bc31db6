"""A line for each test, or each cluster, of a result."""

from collections.abc import Callable, Hashable, Iterable

import numpy as np
import xarray as xr

from .._labels.results import ResultDescription, is_significant
from .._labels.values import describe
from .._math.arrays import Array
from .._utils.apa import format_fixed, format_p
from .._utils.validation import abridge
from .clusters import Cluster, find_clusters, split_dims
from .entries import (
    MAX_LINES,
    MAX_LISTED,
    counted,
    entry_at,
    entry_names,
    label_text,
    line,
)
from .statistics import Statement, correction_notes, write_effect_size
from .units import Units


def family_size(result: xr.Dataset) -> int:
    """Count the tests of one effect. Each effect of an ANOVA is a family of its own."""
    tested = result["p_value"].notnull()
    return int(tested.sum([dim for dim in tested.dims if dim != "effect"]).max())


def last_look(result: xr.Dataset) -> xr.Dataset:
    """Keep only the end of a sequential test; other results stay as they are."""
    if (running := describe(result["p_value"]).running_over) is None:
        return result
    # The p-value never rises and the count never falls. NaN pads a shorter recording.
    last = result.drop_dims(running).assign_attrs(result.attrs)
    for name in {"p_value", "p_uncorrected"} & set(result.data_vars):
        lowest = result[name].fillna(np.inf).min(running)
        last[name] = lowest.where(lowest <= 1)
    if "n" in result:
        last["n"] = result["n"].fillna(0).max(running)
    return last


def lines_of_tests(result: xr.Dataset, alpha: float) -> list[str]:
    """Write a line for each test, or for the significant tests of a large result."""
    whole, result = result, last_look(result)
    described = ResultDescription(result)
    p_values = described.reported_p
    dims, units, n_tests = p_values.dims, Units(result), family_size(result)
    significant = described.significant(alpha)

    def write(position: int) -> str:
        entry = entry_at(result, dims, position)
        statement = Statement(entry, units, alpha, n_tests)
        text = statement.text()
        if whole is not result:
            text += _first_significant(entry_at(whole, dims, position), alpha)
        return line([statement.question, *entry_names(entry, result, dims)], text)

    flags = significant.transpose(*dims).values.ravel()
    rule = level_text(alpha, correction_notes(result, n_tests))
    return _shorten(write, p_values.values.ravel(), flags, rule, "test")


def _first_significant(looks: xr.Dataset, alpha: float) -> str:
    found = is_significant(looks["p_value"].values, alpha=alpha)
    if "n" not in looks or found[0] or not found.any():
        return ""
    return f", significant from n = {looks['n'].values[found.argmax()]:.0f}"


def _shorten(
    write: Callable[[int], str],
    p_values: Array,
    significant: Array,
    rule: str,
    noun: str,
) -> list[str]:
    """Write every line if they are few, and otherwise the significant ones."""
    if len(p_values) <= MAX_LINES:
        return [write(position) for position in range(len(p_values))]
    chosen = np.flatnonzero(significant)
    total = counted(int(np.count_nonzero(~np.isnan(p_values))), noun)
    count = f"{len(chosen):,} of {total} {'is' if len(chosen) == 1 else 'are'}"
    summary = f"{count} significant at {rule}"
    if len(chosen) > MAX_LISTED:
        order = np.argsort(p_values[chosen], kind="stable")
        chosen = np.sort(chosen[order[:MAX_LISTED]])
        summary += f"; the {len(chosen)} with the smallest p are listed"
    elif chosen.size:
        summary += "; the others are not listed"
    lines = [write(int(position)) for position in chosen]
    return [*lines, f"{summary}. Select some with .sel(), or use to_table()."]


def level_text(alpha: float, notes: Iterable[str] = ()) -> str:
    """Write the rule for "significant", as in "p ≤ .05 (uncorrected)"."""
    level = np.format_float_positional(alpha, 6, fractional=False, trim="-")
    return f"p ≤ {level.removeprefix('0')}" + "".join(f" ({note})" for note in notes)


def lines_of_clusters(result: xr.Dataset, alpha: float) -> list[str]:
    """Write a line for each cluster, and for each effect or cell that has none."""
    apart, units = split_dims(result)[0], Units(result)
    found: list[tuple[int, Cluster | None]] = [*find_clusters(result)]
    n_parts = int(np.prod([result.sizes[dim] for dim in apart]))
    empty = set(range(n_parts)) - {position for position, _ in found}
    found += [(position, None) for position in empty]
    found.sort(key=lambda pair: pair[0])

    def write(index: int) -> str:
        position, cluster = found[index]
        part = entry_at(result, apart, position)
        names = [Statement(part, units, alpha, 1).question]
        names += entry_names(part, result, apart)
        if cluster is None:
            tested = part["p_value"].notnull().any()
            return line(names, "no cluster" if tested else "not tested")
        text = _cluster_text(cluster, result, units, alpha)
        return line([*names, f"cluster {cluster.number}"], text)

    p_values = np.array([one["p_value"] if one else np.nan for _, one in found])
    significant = is_significant(p_values, alpha=alpha)
    return _shorten(write, p_values, significant, level_text(alpha), "cluster")


def _cluster_text(
    cluster: Cluster, result: xr.Dataset, units: Units, alpha: float
) -> str:
    # The mean of the members keeps their shared p, and gives their mean effect size.
    mean = cluster.members.isel(member=0)
    for name, values in cluster.members.data_vars.items():
        mean[name] = mean[name].copy(data=values.values.mean())
    mean["p_value"] = cluster.members["p_value"][0]
    statement = Statement(mean, units, alpha, cluster.size)
    parts = [f"mass = {format_fixed(cluster['cluster_mass'])}", statement.p()]
    if effect := statement.effect_size():
        parts.append(f"mean {write_effect_size(*effect)}")
    parts += statement.conditions()
    parts += [_extent(result[dim], labels) for dim, labels in cluster.extent.items()]
    if cluster.is_cut:
        parts.append("only part of this cluster is in the selection")
    return ", ".join(parts)


def _extent(coord: xr.DataArray, labels: Array) -> str:
    """Write how far a cluster extends along one dimension."""
    name: Hashable = coord.name
    if name == "vertex":
        return f"{len(labels):,} {'vertex' if len(labels) == 1 else 'vertices'}"
    if name != "channel" and labels.dtype.kind in "iuf":
        first, last = (
            label_text(coord, end.item()) for end in np.sort(labels)[[0, -1]]
        )
        return first if first == last else f"{first} to {last}"
    listed = abridge([str(label) for label in labels])
    return f"{counted(len(labels), str(name))} ({listed})"


def lines_of_p_values(p_values: xr.DataArray, alpha: float) -> list[str]:
    """Write p-values that come without the rest of their test."""
    described = ResultDescription(p_values)
    significant = described.significant(alpha)
    if running := describe(p_values).running_over:
        p_values = p_values.fillna(1).min(running)
    dims, floor = p_values.dims, describe(p_values).p_floor

    def write(position: int) -> str:
        entry = entry_at(p_values, dims, position)
        text = format_p(entry.item(), floor=floor, alpha=alpha)
        return line(entry_names(entry, p_values, dims), text)

    flags = significant.transpose(*dims).values.ravel()
    return _shorten(write, p_values.values.ravel(), flags, level_text(alpha), "test")
