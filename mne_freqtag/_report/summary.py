"""A report's first screen: who responds, in a sentence per tag and in one picture."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._utils.apa import format_p
from .._viz.tag_marks import base_rates
from .contents import Contents, subject_label, tag_label
from .markup import Markup, element, join, list_in_words, number, paragraphs
from .subject_results import Cell

# The lowest SNR of each shade. They are fixed, so that noise alone stays pale and
# that a shade means the same in every report.
_STEPS = (1.25, 1.5, 2, 3, 5, 10)
# ColorBrewer's "Blues".
_SHADES = ("#f1f3f5", "#c6dbef", "#9ecae1", "#6baed6", "#3182bd", "#08519c", "#08306b")
# More subjects than this continue in a picture below.
_MAX_COLUMNS = 32
# Pixels that the cells of a row may take together.
_WIDTH = 780


def write_summary(contents: Contents) -> Markup:
    """Give the sentences, the picture and its key."""
    sentence = _sentence_of_one if contents.alone else _sentence_of_group
    sentences = [
        element("p", *sentence(contents, tag)) for tag in contents.columns.sums
    ]
    picture = _picture_of_one if contents.alone else _picture_of_group
    return join([*sentences, *picture(contents), _key(contents)])


def _sentence_of_one(contents: Contents, tag: float) -> Iterator[str]:
    one, rate = contents.subjects[None], tag_label(tag)
    found = [
        condition
        for condition in contents.conditions
        if any(one.cell(tag, name, condition).survives for name in contents.regions)
    ]
    if one.responds(tag) is None:
        yield element("b", f"The response at {rate} could not be tested.")
    elif not found:
        yield element("b", f"No response was found at {rate}.")
    elif len(contents.conditions) == 1:
        yield element("b", f"There is a response at {rate}.")
    else:
        share = f"{len(found)} of {len(contents.conditions)} conditions"
        yield element("b", f"There is a response at {rate} in {share}")
        yield f": {list_in_words(found)}."


def _sentence_of_group(contents: Contents, tag: float) -> Iterator[str]:
    verdicts = {name: one.responds(tag) for name, one in contents.subjects.items()}

    def count(names: Any) -> int:
        return sum(bool(verdicts[name]) for name in names)

    noun = contents.noun + "s" * (len(verdicts) > 1)
    verb = "responds" if count(verdicts) == 1 else "respond"
    share = f"{count(verdicts)} of {len(verdicts)} {noun}"
    yield element("b", f"{share} {verb} at {tag_label(tag)}")
    yield _role(contents, tag)
    shares = [f"{g}: {count(own)} of {len(own)}" for g, own in contents.groups.items()]
    yield f" ({'; '.join(shares)})." if 1 < len(shares) <= 6 else "."
    for verdict, lead in ((False, "Not found in"), (None, "Not tested in")):
        names = [subject_label(name) for name, v in verdicts.items() if v is verdict]
        if 0 < len(names) < len(verdicts) or (names and verdict is None):
            yield f" {lead} {list_in_words(names, 6)}."


def _role(contents: Contents, tag: float) -> str:
    """Name the two rates of an oddball design."""
    tags = contents.columns.tags
    # Twice a rate is more often a second tag than a base rate.
    if len(tags) != 2 or not base_rates(tags[0], tags).size or tags[1] < 2.5 * tags[0]:
        return ""
    return ", the oddball rate" if tag == tags[0] else ", the base rate"


def _picture_of_one(contents: Contents) -> Iterator[Markup]:
    """Draw a row per condition, and a column per tag and region."""
    one, several = contents.subjects[None], len(contents.regions) > 1
    keys = [(tag, name) for tag in contents.columns.sums for name in contents.regions]
    for start in range(0, len(keys), 8):
        shown = keys[start : start + 8]
        titles = [tag_label(tag) + f", {name}" * several for tag, name in shown]
        rows = [
            element(
                "tr",
                element("th", condition),
                *(_square(one.cell(*key, condition), 100) for key in shown),
            )
            for condition in contents.conditions
        ]
        yield _grid([[element("th", title) for title in titles]], rows)


def _picture_of_group(contents: Contents) -> Iterator[Markup]:
    """Draw a row per tag and condition, and a column per subject."""
    everyone = [(g, name) for g, names in contents.groups.items() for name in names]
    n_blocks = -(-len(everyone) // _MAX_COLUMNS)
    size = -(-len(everyone) // n_blocks)
    width = min(_WIDTH // size, 100)
    for start in range(0, len(everyone), size):
        groups, names = zip(*everyone[start : start + size], strict=True)
        gaps = ["gap" * (i > 0 and g != groups[i - 1]) for i, g in enumerate(groups)]
        labels = [subject_label(name) for name in names]
        turned = "upright" * (8 * max(map(len, labels)) > width)
        head = [
            [
                element("th", element("b", group), colspan=groups.count(group))
                for group in dict.fromkeys(groups)
            ],
            [
                element("th", element("span", label, class_=turned), class_=gap)
                for label, gap in zip(labels, gaps, strict=True)
            ],
        ]
        rows = [
            row
            for tag in contents.columns.sums
            for row in _rows_of_tag(contents, tag, names, gaps, width)
        ]
        yield _grid(head if any(groups) else head[1:], rows)


def _rows_of_tag(
    contents: Contents, tag: float, names: Any, gaps: list[str], width: int
) -> Iterator[Markup]:
    subjects = [contents.subjects[name] for name in names]
    words = {True: "yes", False: "no", None: "–"}
    verdicts = [
        element("td", words[said], class_=f"short {gap} {'alert-text' * (not said)}")
        for one, gap in zip(subjects, gaps, strict=True)
        for said in [one.responds(tag)]
    ]
    title = element("th", f"Responds at {tag_label(tag)}", class_="short")
    yield element("tr", title, *verdicts, class_="heading")
    for condition in contents.conditions:
        squares = []
        for one, gap in zip(subjects, gaps, strict=True):
            cells = [one.cell(tag, region, condition) for region in contents.regions]
            squares.append(_square(max(cells, key=_clarity), width, gap))
        yield element("tr", element("th", condition), *squares)


def _clarity(cell: Cell) -> tuple[bool, bool, float]:
    return cell.survives, cell.passes_alone, np.nan_to_num(cell.snr, nan=-1)


def _shade(step: int) -> str:
    ink = "white" if step > 3 else "black"
    return f"background:{_SHADES[step]};color:{ink};print-color-adjust:exact"


def _square(cell: Cell, width: int, class_: str = "") -> Markup:
    if np.isnan(cell.snr):
        return element("td", "–", class_=class_, title="No value")
    mark = "✓" if cell.survives else "?" if cell.passes_alone else ""
    return element(
        "td",
        f"{cell.snr:.1f} {mark}" if width >= 60 else mark,
        class_=class_,
        style=f"{_shade(int(np.digitize(cell.snr, _STEPS)))};width:{width}px",
        title=f"SNR {number(cell.snr)}, {format_p(cell.p_value, floor=cell.floor)}",
    )


def _grid(head: list[list[Markup]], rows: list[Markup]) -> Markup:
    lines = [element("tr", element("th"), *cells) for cells in head]
    return element(
        "table", element("thead", *lines), element("tbody", *rows), class_="picture"
    )


def _key(contents: Contents) -> Markup:
    """Explain the shades, the marks, and what it takes to respond."""
    labels = [f"< {_STEPS[0]:g}", *(f"≥ {step:g}" for step in _STEPS)]
    shades = [
        element("span", label, class_="key", style=_shade(step))
        for step, label in enumerate(labels)
    ]
    regions = [contents.describe(name) for name in contents.regions]
    place = f"Measured in {list_in_words(regions)}."
    if len(regions) > 1 and not contents.alone:
        place += (
            " Each square shows the significant one, or else the one with the highest "
            "SNR."
        )
    counts = {"conditions": len(contents.conditions), "regions": len(regions)}
    tried = " and ".join(f"{n} {noun}" for noun, n in counts.items() if n > 1)
    marks = "✓ means p ≤ .05, and counts as a response."
    if tried:
        marks = (
            f"✓ means p ≤ .05 after Bonferroni's correction for {tried}, and one ✓ "
            "counts as a response. ? means p ≤ .05 only without that correction."
        )
    lead = "Strength (amplitude SNR of the summed harmonics; noise gives 1): "
    scale = element("p", lead, *shades, class_="note")
    return join([scale, paragraphs([f"{marks} {place}"], "note")])
