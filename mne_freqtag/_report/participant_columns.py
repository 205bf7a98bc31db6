"""The columns that a participants table and delivered rates add to a report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._diagnostics.rate_search import KEPT
from .._group.participants import match_participants
from .._labels.levels import categorical_attrs, group_key, sort_levels
from .._math.grid import whole_ratios
from .._utils.messages import warn
from .._utils.validation import list_names
from .columns import Columns

# The title of a column, and each subject's text in it.
Fact = tuple[str, dict[Any, str]]


def describe_participants(
    table: Any, names: list[Any], named: bool
) -> tuple[list[Fact], dict[str, list[Any]]]:
    """Get a table's columns as text, and the subjects in each level of its ``group``.

    ``named`` is False for subjects who are only numbered.
    """
    if table is None:
        return [], {"": names}
    if names == [None]:
        raise ValueError(
            "participants is matched by name, and this spectrum has none. Give the "
            "subjects as a dict, such as {'sub-01': snr}."
        )
    matched = match_participants(table, names, named)
    matched = matched.rename(columns={group_key(matched.columns): "group"})
    facts = {
        str(title): dict(zip(names, map(_cell_text, column), strict=True))
        for title, column in matched.items()
    }
    if "group" not in facts or matched["group"].isna().all():
        return [*facts.items()], {"": names}
    del facts["group"]
    labels = [_group_label(level) for level in matched["group"]]
    # As in a stack: an ordered Categorical sets the order, and else the subjects do.
    coord = xr.Variable("subject", matched["group"].to_numpy(object))
    coord.attrs = categorical_attrs(matched["group"])
    levels = sort_levels(matched["group"].dropna().unique(), coord)
    groups: dict[str, list[Any]] = {_group_label(own): [] for own in levels}
    for name, label in zip(names, labels, strict=True):
        groups.setdefault(label, []).append(name)
    return [*facts.items()], groups


def _group_label(level: Any) -> str:
    if pd.isna(level) is True or level == "":
        return "no group"
    return level if isinstance(level, str) else f"group {_cell_text(level)}"


def _cell_text(value: Any) -> str:
    if pd.isna(value) is True:
        return "–"
    if not isinstance(value, float):
        return str(value)
    # One blank cell turns a column of whole numbers into floats.
    return str(int(value)) if value.is_integer() else f"{value:.10g}"


def match_rates(rates: Any, names: list[Any]) -> dict[Any, list[xr.Dataset]]:
    """Get the results of `estimate_rate` by subject; some subjects may have none."""
    given = rates if isinstance(rates, Mapping) and names != [None] else {None: rates}
    found = {
        name: list(own) if isinstance(own, list | tuple) else [own]
        for name, own in given.items()
    }
    if (None in found and names != [None]) or not all(
        isinstance(one, xr.Dataset)
        and {"rate", "ci_low", "ci_high"} <= set(one)
        and not one.dims
        for own in found.values()
        for one in own
    ):
        raise TypeError(
            "rates must be the result of estimate_rate(), or for several tags a list "
            "of them. For a group, give a dict of either by name."
        )
    if unknown := [name for name in found if name not in names]:
        raise ValueError(
            f"rates has {list_names(unknown)}, and the subjects are "
            f"{list_names(names)}. Use the same names for both."
        )
    return found


def list_rates(rates: tuple[float, ...]) -> str:
    """Write the rates that a subject's spectrum was computed at."""
    return ", ".join(f"{rate:.6g}" for rate in rates)


def describe_rates(
    found: list[xr.Dataset], columns: Columns, spacing: float, speed: float
) -> str:
    """Write one rate above its interval, or several with a line for each.

    The subject's spectrum was computed at ``speed`` times the report's tags.
    """
    form = "{}\n{}–{}" if len(found) == 1 else "{} ({}–{})"
    return "\n".join(
        _describe_rate(one, form, columns, spacing, speed) for one in found
    )


def _describe_rate(
    found: xr.Dataset, form: str, columns: Columns, spacing: float, speed: float
) -> str:
    """Write a rate with its interval; warn if most of a sum misses its peaks."""
    rate, *ends = (found[name].item() for name in ("rate", "ci_low", "ci_high"))
    if np.isnan(rate):
        return "not found"
    # The rate may be that of any tag, or of one of its harmonics.
    nominal = columns.tags * np.maximum(np.rint(rate / columns.tags), 1)
    nominal = nominal[np.abs(nominal - rate).argmin()]
    error = abs(np.clip(speed * nominal, *ends) / (speed * nominal) - 1)
    own = [s for tag, s in columns.sums.items() if whole_ratios(nominal / tag)]
    middle = max(series[(len(series) - 1) // 2] for series in own)
    # An FFT keeps sinc(x) of a peak's amplitude at x bins from it.
    if np.sinc(min(error * middle / spacing, 1)) < KEPT:
        warn(
            f"The delivered rate is not {speed * nominal:g} Hz, so a fifth or more of "
            f"the amplitude is lost from {middle:g} Hz up. Give that rate as tags, "
            "to compute_snr() and here."
        )
    decimals = int(np.clip(1 - np.log10(max(ends[1] - ends[0], 1e-9)), 0, 5)) + 1
    return form.format(*(f"{value:.{decimals}f}" for value in (rate, *ends)))
