"""What the user adds to each person's row: a table of participants, and their rates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._diagnostics.rate_search import KEPT
from .._group.participants import match_participants
from .._math.grid import whole_ratios
from .._utils.messages import warn
from .._utils.validation import list_names
from .columns import Columns

# The title of a column, and each subject's text in it.
Fact = tuple[str, dict[Any, str]]


def describe_participants(table: Any, names: list[Any], named: bool) -> list[Fact]:
    """Get a table's columns as text; ``named`` is False for people only numbered."""
    if names == [None]:
        raise ValueError(
            "participants is matched by name, and this spectrum has none. Give the "
            "people as a dict, such as {'sub-01': snr}."
        )

    def text(value: Any) -> str:
        if pd.isna(value) is True:
            return "–"
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    matched = match_participants(table, pd.Index(names).to_numpy(), named)
    return [
        (str(title), dict(zip(names, map(text, pd.Series(column.values)), strict=True)))
        for title, column in matched.items()
    ]


def match_rates(rates: Any, names: list[Any]) -> dict[Any, list[xr.Dataset]]:
    """Get the results of `estimate_rate` by person; some people may have none."""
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
            f"rates has {list_names(unknown)}, and the people are {list_names(names)}. "
            "Use the same names for both."
        )
    return found


def describe_rates(found: list[xr.Dataset], columns: Columns, spacing: float) -> str:
    """Write one rate above its interval, or several with a line for each."""
    form = "{}\n{}–{}" if len(found) == 1 else "{} ({}–{})"
    return "\n".join(_describe_rate(one, form, columns, spacing) for one in found)


def _describe_rate(
    found: xr.Dataset, form: str, columns: Columns, spacing: float
) -> str:
    """Write a rate with its interval; warn if most of a sum misses its peaks."""
    rate, *ends = (found[name].item() for name in ("rate", "ci_low", "ci_high"))
    if np.isnan(rate):
        return "not found"
    # The rate may be that of any tag, or of one of its harmonics.
    nominal = columns.tags * np.maximum(np.rint(rate / columns.tags), 1)
    nominal = nominal[np.abs(nominal - rate).argmin()]
    error = abs(np.clip(nominal, *ends) / nominal - 1)
    own = [s for tag, s in columns.sums.items() if whole_ratios(nominal / tag)]
    middle = max(series[(len(series) - 1) // 2] for series in own)
    # An FFT keeps sinc(x) of a peak's amplitude at x bins from it.
    if np.sinc(min(error * middle / spacing, 1)) < KEPT:
        warn(
            f"The delivered rate is not {nominal:g} Hz, so a fifth or more of the "
            f"amplitude is lost from {middle:g} Hz up. Give that rate as tags, to "
            "compute_snr() and here."
        )
    decimals = int(np.clip(1 - np.log10(max(ends[1] - ends[0], 1e-9)), 0, 5)) + 1
    return form.format(*(f"{value:.{decimals}f}" for value in (rate, *ends)))
