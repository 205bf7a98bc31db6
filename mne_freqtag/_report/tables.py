"""A report's tables of values and p-values."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._io.html import Bold, html_paragraphs, html_table
from .._labels.units import type_name
from .._math.arrays import nan_mean
from .._math.conventions import ALPHA
from .._utils.validation import list_numbers
from .._viz.tag_marks import base_rates
from .columns import Columns
from .findings import Cell, Findings, describe_channels, picked_types

CORRECTION_NAMES = {
    "holm": "Holm's (1979) method",
    "fdr": "the false discovery rate of Benjamini and Hochberg (1995)",
}


def response_tables(people: dict[Any, Findings], columns: Columns) -> str:
    """Make a table per channel type; for a group, per condition too."""
    page = ""
    for ch_type in picked_types(people):
        # The person is None in a report of one.
        rows = {
            (name, condition): one.row_under(columns, kind, condition)
            for name, one in people.items()
            for kind, condition in one.rows
            if kind == ch_type
        }
        shown = people[next(iter(rows))[0]].quantities[ch_type]
        channels = describe_channels(people, ch_type, most=16)
        page += html_paragraphs([f"{shown['value'].label} in the {channels}."])
        hum = np.where(columns.on_mains, " (mains?)", "")
        titles = [f"{f:.5g} Hz{h}" for f, h in zip(columns.freqs, hum, strict=True)]
        titles += [f"Sum for {f:.5g} Hz ({shown['sum'].unit})" for f in columns.pooled]
        factors = [shown["value"].factor] * len(columns.freqs)
        factors += [shown["sum"].factor] * len(columns.pooled)
        if None in people:
            lines = [[c, *map(cell_text, r, factors)] for (_, c), r in rows.items()]
            page += html_table(lines, [type_name(ch_type), *titles])
            continue
        for condition in dict.fromkeys(c for _, c in rows):
            own = {name: row for (name, c), row in rows.items() if c == condition}
            lines = [[str(n), *map(cell_text, row, factors)] for n, row in own.items()]
            means = map(mean_and_stars, zip(*own.values(), strict=True), factors)
            lines.append(["Mean; people starred", *means])
            page += html_table(lines, [f"{type_name(ch_type)}: {condition}", *titles])
    return page


def number(value: Any) -> str:
    """Write a value with three digits."""
    if np.isnan(value):
        return "no value"
    return f"{value:.0f}" if 999 < abs(value) < 1e6 else f"{value:.3g}"


def cell_text(cell: Cell, factor: float) -> str:
    """Write a value, times ``factor``, above its p."""
    value = f"{number(factor * cell.value)}{' *' if cell.responds else ''}"
    if np.isnan(cell.p_value):
        return f"{value}\nno test"
    p = "p≤1e-300" if cell.p_value < 1e-300 else f"p={cell.p_value:.2g}"
    if cell.responds:
        return Bold(f"{value}\n{p}")
    return f"{value}\n{p}" + "\ndoubtful" * bool(cell.p_value <= ALPHA)


def mean_and_stars(column: Sequence[Cell], factor: float) -> str:
    """Write the mean over people, above how many of them respond."""
    mean = factor * nan_mean(np.array([cell.value for cell in column]))
    tested = [cell.responds for cell in column if not np.isnan(cell.p_value)]
    return f"{number(mean)}\n{sum(tested)} of {len(tested)}"


def describe_sums(columns: Columns) -> str:
    """Name the harmonics in each sum."""
    texts = []
    for tag, series in columns.sums.items():
        text = (
            f"The sum for {tag:.5g} Hz adds {', '.join(f'{f:.5g}' for f in series)} Hz"
        )
        if (bases := base_rates(tag, columns.tags)).size:
            text += f", and no multiple of {list_numbers(bases)} Hz"
        texts.append(f"{text}.")
    every = np.concatenate(list(columns.sums.values())).round(9)
    freqs, counts = np.unique(every, return_counts=True)
    if (shared := freqs[counts > 1]).size:
        texts.append(
            f"Several sums share {list_numbers(shared)} Hz, so a response to one tag "
            "can show in another's sum."
        )
    if columns.uneven:
        texts.append(
            "A harmonic on a person's mains, or past their last bin, is left out of "
            "that person's sum."
        )
    return " ".join(texts)


def legend(correction: str | None, source: str) -> Iterator[str]:
    """Say how to read the tables; ``source`` is the kind of recording."""
    family = (
        "No p is corrected, so about one test in twenty gets a star with no response."
        if correction is None
        else "Every p is corrected for all of that person's tests under 'Condition by "
        f"frequency', by {CORRECTION_NAMES[correction]}."
    )
    yield (
        f"A star marks p ≤ {ALPHA}. {family} A sum's p pools the tests of its "
        "harmonics. A doubtful peak gets no star: it could be hum, or the background's "
        "own shape. The test allows for that shape, so a higher value need not have a "
        "lower p. A condition that responds at another's rate suggests swapped labels, "
        "unless that rate is a harmonic of its own."
    )
    yield (
        "A missing star does not show that there is no response, and a star in only "
        "one condition does not show that conditions differ: compare() tests that."
    )
    if source == "evoked":
        yield (
            "The mean waveform keeps only responses that are locked to the events. If "
            "their phase varies, make the report from compute_snr(epochs, tags=...)."
        )
