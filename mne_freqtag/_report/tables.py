"""A report's tables: the recordings, their responses, and one subject's harmonics."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._math.arrays import nan_mean
from .._math.conventions import ALPHA
from .._utils.apa import format_p
from .._utils.validation import list_numbers
from .._viz.tag_marks import base_rates
from .columns import Columns
from .contents import Contents, subject_label, tag_label
from .markup import Markup, aligned_numbers, element, join, number, paragraphs, table
from .participant_columns import Fact
from .regions import list_sensors
from .subject_results import Cell, Findings

CORRECTION_NAMES = {
    "holm": "Holm's (1979) method",
    "fdr": "the false discovery rate of Benjamini and Hochberg (1995)",
}
# More columns than this do not fit a screen, and continue in a table below.
_MAX_COLUMNS = 8
# Turns a value in SI units into the text of a cell.
Writer = Callable[[float], str]


def write_tables(contents: Contents) -> Markup:
    """Make all the tables, each under a heading."""
    parts = [element("h5", "Recordings"), *_recordings(contents)]
    for region in contents.regions:
        unit, factor = contents.unit_of_sums(region)
        title = f"Summed corrected amplitude{f' ({unit})' * bool(unit)}"
        parts.append(element("h5", f"{title} in {contents.describe(region)}"))
        sums = _sums_of_one if contents.alone else _sums_of_group
        cells = (s.sums.items() for s in contents.subjects.values())
        values = [c.value for own in cells for key, c in own if key[1] == region]
        parts += sums(contents, region, aligned_numbers(values, factor))
    for region in contents.regions if contents.alone else ():
        parts += _harmonics(contents, region)
    return join([*parts, paragraphs(_explain(contents), "note")])


def _in_blocks(header: list[str], rows: list[list[Any]]) -> Iterator[Markup]:
    """Split a wide table into several, each with the rows' titles."""
    for start in range(1, len(header), _MAX_COLUMNS):
        shown = slice(start, start + _MAX_COLUMNS)
        yield table([header[0], *header[shown]], ([r[0], *r[shown]] for r in rows))


def _by_group(
    contents: Contents,
    row_of: Callable[[Any], list[Any]],
    last_row: Callable[[list[Any]], list[Any]] | None = None,
) -> list[list[Any]]:
    """Put each group's rows under its name, with a last row of its own."""
    rows: list[list[Any]] = []
    for group, names in contents.groups.items():
        rows += [[group]] * bool(group)
        rows += [[subject_label(name), *row_of(name)] for name in names]
        rows += [last_row(names)] if last_row else []
    return rows


def _recordings(contents: Contents) -> Iterator[Markup]:
    """List the trials, the noise, the bad channels and the participants' columns."""
    units = {region: contents.unit_of_sums(region) for region in contents.regions}
    titles = ["Trials kept"] + [
        "Noise" + f", {region}" * (len(units) > 1) + f" ({unit})" * bool(unit)
        for region, (unit, _) in units.items()
    ]
    facts = [*_channel_facts(contents), *contents.facts]

    def row_of(name: Any, conditions: list[str] = contents.conditions) -> list[Any]:
        one = contents.subjects[name]
        noise = [
            factor * np.array([one.noise.get((region, c), np.nan) for c in conditions])
            for region, (_, factor) in units.items()
        ]
        return [
            _trials(one, conditions),
            *(number(nan_mean(levels)) for levels in noise),
            *(texts.get(name, "") for _, texts in facts),
        ]

    titles += [title for title, _ in facts]
    if contents.alone:
        rows = [[name, *row_of(None, [name])] for name in contents.conditions]
        return _in_blocks(["Condition", *titles], rows)
    return _in_blocks(["Subject", *titles], _by_group(contents, row_of))


def _channel_facts(contents: Contents) -> Iterator[Fact]:
    """Name the bad channels, and any others that a subject's regions lack."""
    subjects = contents.subjects
    bad = {name: ", ".join(one.bads) for name, one in subjects.items()}
    every = list_sensors(own for found in contents.regions.values() for own in found)
    lacking = {}
    for name, one in subjects.items():
        known = {*list_sensors(one.regions.values()), *one.bads}
        lacking[name] = ", ".join(sensor for sensor in every if sensor not in known)
    for title, texts in (("Bad channels", bad), ("Channels lacking", lacking)):
        if any(texts.values()):
            yield title, texts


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


def _sums_of_one(contents: Contents, region: str, write: Writer) -> Iterator[Markup]:
    one, tags = contents.subjects[None], contents.columns.sums
    rows = [
        [name, *(_cell_text(one.cell(tag, region, name), write) for tag in tags)]
        for name in contents.conditions
    ]
    return _in_blocks(["Condition", *map(tag_label, tags)], rows)


def _sums_of_group(contents: Contents, region: str, write: Writer) -> Iterator[Markup]:
    """Make one table of all tags and conditions, or one per tag if that is too wide."""
    tags, conditions = list(contents.columns.sums), contents.conditions
    apart = len(conditions) > 1 and len(tags) * len(conditions) > _MAX_COLUMNS

    def row_of(keys: list[tuple[float, str]], name: Any) -> list[Any]:
        one = contents.subjects[name]
        return [_cell_text(one.cell(tag, region, c), write) for tag, c in keys]

    def last_row(keys: list[tuple[float, str]], names: list[Any]) -> list[Any]:
        subjects = [contents.subjects[name] for name in names]
        columns = [[one.cell(tag, region, c) for one in subjects] for tag, c in keys]
        return ["Mean\nSignificant", *(_mean_text(own, write) for own in columns)]

    for shown in [[tag] for tag in tags] if apart else [tags]:
        keys = [(tag, condition) for tag in shown for condition in conditions]
        # A line may break after the slash in a name such as "faces/upright".
        titles = [
            join([tag_label(tag), "\n", *_breakable(name)])
            if len(conditions) > 1
            else tag_label(tag)
            for tag, name in keys
        ]
        rows = _by_group(contents, partial(row_of, keys), partial(last_row, keys))
        yield from _in_blocks(["Subject", *titles], rows)


def _breakable(name: str) -> Iterator[str]:
    for index, part in enumerate(name.split("/")):
        yield from (Markup("/<wbr>" * bool(index)), part)


def _harmonics(contents: Contents, region: str) -> Iterator[Markup]:
    """Give one subject's value and test at each harmonic."""
    one, columns = contents.subjects[None], contents.columns
    shown = one.value_units[region]
    yield element(
        "h5", f"{shown.label} at each harmonic in {contents.describe(region)}"
    )
    cells = [one.harmonics[region, condition] for condition in contents.conditions]
    rows = [
        [tag_label(freq) + " (mains?)" * bool(hum)]
        + [_cell_text(cell, lambda value: number(shown.factor * value)) for cell in own]
        for freq, hum, *own in zip(columns.freqs, columns.on_mains, *cells, strict=True)
    ]
    yield from _in_blocks(["Harmonic", *contents.conditions], rows)


def _cell_text(cell: Cell, write: Writer) -> Markup:
    """Write a value above its p-value."""
    value = write(cell.value)
    p = (
        "no test"
        if np.isnan(cell.p_value)
        else format_p(cell.p_value, floor=cell.floor)
    )
    doubt = "\ndoubtful" * bool(cell.p_value <= ALPHA and not cell.significant)
    shown = element("b", value, " *") if cell.significant else value
    return join([shown, "\n", element("span", p, class_="note short"), doubt])


def _mean_text(column: Sequence[Cell], write: Writer) -> Markup:
    """Write the mean over subjects, above how many of them have a star."""
    mean = nan_mean(np.array([cell.value for cell in column]))
    tested = [cell.significant for cell in column if not np.isnan(cell.p_value)]
    return element("b", f"{write(float(mean))}\n{sum(tested)} of {len(tested)}")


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
            "A harmonic on a subject's mains, or past their last bin, is left out of "
            "that subject's sum."
        )
    return " ".join(texts)


def _explain(contents: Contents) -> Iterator[str]:
    """Say how to read the tables, in a sentence for each point."""
    yield describe_sums(contents.columns)
    yield "Noise is the mean amplitude of the noise bins beside those harmonics."
    if contents.correction is None:
        yield (
            "A star marks p ≤ .05 without correction, which noise alone gives in one "
            "test of twenty."
        )
    else:
        yield (
            "A star marks p ≤ .05 after correction for all of that subject's sums, by "
            f"{CORRECTION_NAMES[contents.correction]}."
        )
        if contents.alone:
            yield "The tests of single harmonics are corrected as a second family."
    cells = [cell for one in contents.subjects.values() for cell in one.sums.values()]
    cells += [
        c for s in contents.subjects.values() for r in s.harmonics.values() for c in r
    ]
    if any(cell.doubtful for cell in cells):
        yield "A doubtful peak gets no star, as it could be a rhythm or the mains."
    yield "A missing star does not prove that there is no response."
    if len(contents.conditions) > 1 or len(contents.groups) > 1:
        yield "To test whether conditions or groups differ, use compare()."
