"""A report's first table: did the recording work, in a row per person."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._io.html import html_paragraphs, html_table
from .._labels.units import type_name
from .._math.arrays import nan_mean
from .._viz.quantities import Quantity
from .columns import Columns
from .findings import Cell, Findings, describe_channels, picked_types
from .participant_columns import Fact
from .tables import cell_text, describe_sums, mean_and_stars, number

# With more sums than this, each condition gets a table of its own.
_MAX_SUMS = 8
# Fewer people give no standard to stand apart from.
_MIN_PEOPLE = 5
_RULES = (
    "'Stands apart' names noise of over twice or under half the group's median, under "
    "half its median number of trials, a starred sum more than three interquartile "
    "ranges above the third quartile, and no star where nine in ten of the others have "
    "one. It is a reason to look at the recording; nobody is left out for it."
)


def summary_tables(
    people: dict[Any, Findings], columns: Columns, facts: list[Fact]
) -> str:
    """Make a table per channel type, with a row per condition if there is no group."""
    page = ""
    for ch_type in picked_types(people):
        own = {name: one for name, one in people.items() if ch_type in one.members}
        shown = next(iter(own.values())).quantities[ch_type]["sum"]
        page += html_paragraphs(
            [
                f"Corrected amplitudes ({shown.unit}) in the "
                f"{describe_channels(own, ch_type, most=16)}, summed over harmonics. "
                f"{describe_sums(columns)} Noise is the mean amplitude of their noise "
                "bins."
            ]
        )
        if None in own:
            tables = _of_one(own[None], ch_type, shown, facts)
        else:
            tables = _of_group(own, ch_type, shown, facts)
        page += "".join(html_table(lines, header) for header, *lines in tables)
    return page + html_paragraphs([_RULES] * (len(people) >= _MIN_PEOPLE))


def _of_one(
    one: Findings, ch_type: str, shown: Quantity, facts: list[Fact]
) -> Iterator[list[list[str]]]:
    header = [type_name(ch_type), *(title for title, _ in facts), *_titles(shown)]
    lines = [
        [
            condition,
            *(texts[None] for _, texts in facts),
            _trials(one, [condition]),
            number(shown.factor * one.noise[ch_type, condition]),
            *(cell_text(cell, shown.factor) for cell in one.sums(ch_type, condition)),
        ]
        for condition in one.trials
    ]
    yield [[*header, *(f"Sum for {tag:.5g} Hz" for tag in one.columns.sums)], *lines]


def _of_group(
    people: dict[Any, Findings], ch_type: str, shown: Quantity, facts: list[Fact]
) -> Iterator[list[list[str]]]:
    every = list(dict.fromkeys(c for one in people.values() for c in one.trials))
    tags, factor = next(iter(people.values())).columns.sums, shown.factor
    apart = len(every) * len(tags) > _MAX_SUMS
    for conditions in [[c] for c in every] if apart else [every]:
        titles = [
            f"{f'{condition}: ' * (len(every) > 1)}{tag:.5g} Hz"
            for condition in conditions
            for tag in tags
        ]
        sums, noise, trials = {}, {}, {}
        for name, one in people.items():
            sums[name] = [cell for c in conditions for cell in one.sums(ch_type, c)]
            levels = [one.noise.get((ch_type, c), np.nan) for c in conditions]
            noise[name] = float(nan_mean(np.array(levels)))
            counts = [one.trials.get(condition, 0) for condition in conditions]
            trials[name] = float(np.array(counts, float).sum())
        by_title = list(zip(titles, zip(*sums.values(), strict=True), strict=True))
        first = [*facts, *_lacking_channels(people, ch_type)]
        if len(people) >= _MIN_PEOPLE:
            first.append(("Stands apart", _find_outliers(trials, noise, by_title)))
        lines = [
            [
                str(name),
                *(texts.get(name, "") for _, texts in first),
                _trials(one, conditions),
                number(factor * noise[name]),
                *(cell_text(cell, factor) for cell in sums[name]),
            ]
            for name, one in people.items()
        ]
        last = [
            "Mean; people starred",
            *[""] * (len(first) + 1),
            number(factor * nan_mean(np.array([*noise.values()]))),
            *(mean_and_stars(cells, factor) for _, cells in by_title),
        ]
        header = [type_name(ch_type), *(title for title, _ in first), *_titles(shown)]
        yield [header + titles, *lines, last]


def _lacking_channels(people: dict[Any, Findings], ch_type: str) -> Iterator[Fact]:
    """Name what a person's mean lacks of the others', which can change its size."""
    every = dict.fromkeys(c for one in people.values() for c in one.members[ch_type])
    texts = {}
    for name, one in people.items():
        # Someone whose picked channels are all bad has no spectrum.
        used = one.members[ch_type] if ch_type in one.spectra else []
        texts[name] = ", ".join(channel for channel in every if channel not in used)
    if any(texts.values()):
        yield "Channels lacking", texts


def _titles(shown: Quantity) -> list[str]:
    return ["Trials kept", f"Noise ({shown.unit})"]


def _trials(one: Findings, conditions: list[str]) -> str:
    """Write the count in each condition, and how many were dropped if that is known."""
    counts = [one.trials.get(condition, 0) for condition in conditions]
    text = "–" if None in counts else " + ".join(map(str, counts))
    if None not in counts and len(counts) > 1 and len(set(counts)) == 1:
        text = f"{counts[0]} each"
    if one.n_dropped:
        where = "" if len(conditions) >= len(one.trials) else " in all"
        text += f"\n{one.n_dropped} dropped{where}"
    return text


def _find_outliers(
    trials: dict[Any, float],
    noise: dict[Any, float],
    sums: list[tuple[str, Sequence[Cell]]],
) -> dict[Any, str]:
    """Say how people stand apart; ``sums`` has each column's title and its cells."""
    found = [
        *((n, "few trials") for n, ratio in _to_median(trials) if ratio < 0.5),
        *(
            (name, f"noise {ratio:.2g} × median")
            for name, ratio in _to_median(noise)
            if not 0.5 <= ratio <= 2
        ),
    ]
    for title, cells in sums:
        found += _responses(title, dict(zip(noise, cells, strict=True)))
    return {name: "\n".join(note for n, note in found if n == name) for name in noise}


def _to_median(values: dict[Any, float]) -> list[tuple[Any, float]]:
    known = {name: value for name, value in values.items() if not np.isnan(value)}
    if len(known) < _MIN_PEOPLE or not (median := np.median([*known.values()])):
        return []
    return [(name, value / median) for name, value in known.items()]


def _responses(title: str, cells: dict[Any, Cell]) -> Iterator[tuple[Any, str]]:
    tested = {name: cell for name, cell in cells.items() if not np.isnan(cell.p_value)}
    if len(tested) < _MIN_PEOPLE:
        return
    low, high = np.percentile([cell.value for cell in tested.values()], [25, 75])
    n_starred = sum(cell.responds for cell in tested.values())
    for name, cell in tested.items():
        if cell.responds and cell.value > high + 3 * (high - low):
            yield name, f"very large at {title}"
        elif not cell.responds and n_starred >= 0.9 * (len(tested) - 1):
            yield name, f"no star at {title}"
