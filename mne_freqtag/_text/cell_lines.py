"""A line for each cell of a design: its mean, or how many subjects respond in it."""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import group_key, sort_levels
from .._labels.result_settings import ResultSettings
from .._labels.results import ResultDescription
from .._labels.values import describe
from .._math.arrays import Array, mean_per_group
from .._utils.apa import format_fixed, format_p
from .entries import (
    MAX_LINES,
    MAX_LISTED,
    counted,
    entry_at,
    entry_names,
    flat_values,
    label_text,
    line,
)
from .result_lines import last_look, level_text
from .statistics import correction_notes, degrees
from .units import ShownUnit, Units, interval_scale

# The variables that the estimators give an interval for, in ci_low and ci_high.
_ESTIMATES = ("rate", "latency", "threshold", "gfp")


class _Sample(NamedTuple):
    """The observations of one group in one condition."""

    names: list[str]
    # For each subject, or each epoch of a single subject, its rows in the flat data.
    rows: list[Array]


class Cells:
    """Values as ``data[observation, entry]``, split by group and by condition."""

    def __init__(self, values: xr.DataArray) -> None:
        self.values = values
        self.over = [dim for dim in ("subject", "epoch") if dim in values.dims]
        self.dims = [dim for dim in values.dims if dim not in self.over]
        self.n_entries = math.prod(values.sizes[dim] for dim in self.dims)
        self.data = values.transpose(*self.over, ...).values.reshape(-1, self.n_entries)
        self.samples = list(self._split())
        self.size = len(self.samples) * self.n_entries

    def _split(self) -> Iterator[_Sample]:
        values, rows = self.values, np.arange(len(self.data))
        sizes = {dim: values.sizes[dim] for dim in self.over}
        keys = [
            key
            for key in (group_key(values.coords), "condition")
            if key in values.coords and set() < set(values[key].dims) <= set(self.over)
        ]
        table = pd.DataFrame(
            {key: flat_values(values[key].variable, sizes) for key in keys},
            index=rows,
        )
        if "condition" in keys and len(self.over) == 2:
            # A stack pads the epochs of subjects who have fewer.
            table = table.dropna(subset="condition")
        for key in keys:
            levels = sort_levels(table[key].dropna().unique(), values[key])
            table[key] = pd.Categorical(table[key], levels)
        cells: Any = [((), table)]
        if keys:
            cells = table.groupby(keys, observed=True, dropna=False)
        per_observation = math.prod(list(sizes.values())[1:])
        for labels, cell in cells:
            names = [
                f"no {key}" if pd.isna(label) else label_text(values[key], label)
                for key, label in zip(keys, labels, strict=True)
            ]
            own = cell.index.to_numpy()
            starts = np.flatnonzero(np.diff(own // per_observation)) + 1
            yield _Sample(names, np.split(own, starts))

    def write(
        self, index: int, text: Callable[[list[Array], int, xr.DataArray], str]
    ) -> str:
        """Write one cell. ``text`` is given its rows, its column and its labels."""
        sample, column = divmod(index, self.n_entries)
        entry = entry_at(self.values, self.dims, column)
        names, rows = self.samples[sample]
        labels = entry_names(entry, self.values, self.dims)
        return line([*names, *labels], text(rows, column, entry))


def lines_of_counts(result: xr.Dataset, alpha: float) -> list[str]:
    """Write how many subjects respond in each cell of a stack of their tests."""
    result = last_look(result)
    significant = ResultDescription(result).significant(alpha)
    tested = result["p_value"].notnull()
    # 1 is a response, 0 is none, -1 is a doubtful response, and NaN is no test.
    passed = ResultDescription(result[["p_value"]].reset_coords(drop=True))
    outcomes = (2.0 * significant - passed.significant(alpha)).where(tested)
    cells = Cells(outcomes.transpose(*tested.dims))
    n_tests = int(tested.sum([dim for dim in tested.dims if dim != "subject"]).max())
    rule = level_text(alpha, correction_notes(result, n_tests))
    is_per_epoch = any(len(own) > 1 for one in cells.samples for own in one.rows)

    def text(rows: list[Array], column: int, entry: xr.DataArray) -> str:
        own = cells.data[np.concatenate(rows), column]
        found, total = int(np.sum(own == 1)), int(np.sum(~np.isnan(own)))
        if not total:
            return "not tested"
        words = f"{found} of {counted(total, 'epoch' if is_per_epoch else 'subject')}"
        words += f" ({found / total:.0%}) {'responds' if found == 1 else 'respond'}"
        words += f" at {rule}"
        if doubtful := int(np.sum(own == -1)):
            words += f", not counting {counted(doubtful, 'doubtful response')}"
        return words

    if cells.size <= MAX_LINES:
        return [cells.write(index, text) for index in range(cells.size)]
    counts = np.concatenate(
        [(cells.data[np.concatenate(s.rows)] == 1).sum(axis=0) for s in cells.samples]
    )
    most = np.argsort(-counts, kind="stable")[:MAX_LINES]
    chosen = np.sort(most[counts[most] > 0])
    return [
        *(cells.write(int(index), text) for index in chosen),
        f"{np.count_nonzero(counts):,} of {cells.size:,} cells have a response at "
        f"{rule}"
        + (f"; the {len(chosen)} with the most are listed" if chosen.size else "")
        + ". Select some with .sel(), or use to_table().",
    ]


def lines_of_values(values: xr.DataArray, name: str | None = None) -> list[str]:
    """Write the mean, the SD and the count of each cell, after ``name`` if given."""
    described, cells = describe(values), Cells(values)
    turn, units = described.full_turn, Units({"values": values})
    # Averages of conditions lie along ``epoch`` too, but have nothing to be averaged.
    is_single = "subject" not in values.dims and all(
        len(sample.rows) == 1 for sample in cells.samples
    )

    def text(rows: list[Array], column: int, entry: xr.DataArray) -> str:
        own = cells.data[:, column] * 1.0
        own = np.where(np.isfinite(own), own, np.nan)
        own = mean_per_group(np.exp(2j * np.pi * own / turn) if turn else own, rows)
        own = own[~np.isnan(own)]
        if not own.size:
            return "no value"
        parts = _angles(own) if turn else _mean(own, units.of("values", entry))
        if is_single:
            return f"{described.long_name} = {parts[0].partition(' = ')[2]}"
        return ", ".join([*parts, f"n = {own.size}", *described.history])

    lines = [cells.write(index, text) for index in range(min(cells.size, MAX_LISTED))]
    if name and not is_single:
        lines = [f"{name}{', ' if ': ' in one else ': '}{one}" for one in lines]
    return lines + _left_out(cells.size)


def _left_out(size: int) -> list[str]:
    if size <= MAX_LISTED:
        return []
    return [
        f"These are the first {MAX_LISTED} of {size:,} cells. Select some with .sel(), "
        "or use to_table()."
    ]


def _mean(values: Array, unit: ShownUnit) -> list[str]:
    mean = values.mean()
    if values.dtype.kind == "c":
        return [f"coherent mean = {unit.write(abs(mean))} at {degrees(mean)}"]
    if values.size == 1:
        return [f"M = {unit.write(mean)}"]
    spread = values.std(ddof=1)
    return [f"M = {unit.write(mean, spread)}", f"SD = {unit.write(spread, unit=False)}"]


def _angles(phasors: Array) -> list[str]:
    mean = np.exp(1j * np.angle(phasors)).mean()
    parts = [f"circular M = {degrees(mean)}"]
    if phasors.size > 1:
        with np.errstate(divide="ignore"):
            spread = np.sqrt(-2 * np.log(min(abs(mean), 1)))
        parts.append(f"circular SD = {format_fixed(np.degrees(spread), 0)}°")
    return parts


def estimated(result: xr.Dataset) -> Hashable | None:
    """Find the variable that ``ci_low`` and ``ci_high`` belong to, outside of tests."""
    if "ci_low" not in result or "ci_high" not in result:
        return None
    return next((name for name in _ESTIMATES if name in result.data_vars), None)


def lines_of_estimates(result: xr.Dataset, name: Hashable, alpha: float) -> list[str]:
    """Write each estimate, such as a latency, with its confidence interval."""
    dims, units = result[name].dims, Units(result)

    def write(position: int) -> str:
        entry = entry_at(result, dims, position)
        value, low, high = (entry[key].item() for key in (name, "ci_low", "ci_high"))
        unit, scale = units.of(name, entry), interval_scale(value, low, high)
        parts = [f"no {name}"]
        if not np.isnan(value):
            parts = [f"{name} = {unit.write(value, scale)}"]
            parts += [unit.interval(low, high, ResultSettings(entry).confidence, scale)]
        if "p_value" in entry:
            parts.append(format_p(entry["p_value"].item(), alpha=alpha))
        if "ambiguity" in entry and np.isfinite(entry["ambiguity"].item() + value):
            step = unit.write(entry["ambiguity"].item(), scale)
            parts.append(f"ambiguous by multiples of {step}")
        if "reason" in entry and entry["reason"].item():
            parts[-1] += f" ({entry['reason'].item()})"
        return line(entry_names(entry, result, dims), ", ".join(parts))

    size = result[name].size
    return [*map(write, range(min(size, MAX_LISTED))), *_left_out(size)]
