"""Where a test is significant: strips under lines, brackets over bars, and outlines."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._math.arrays import Array
from . import style
from .masks import Mask
from .subsets import Part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK = "0.15"
# The share of a panel's height that a row of strips takes.
_ROW = 0.045
# The square ends keep a single point visible.
_STRIP: dict[str, Any] = {"lw": 3, "marker": "s", "ms": 3, "mew": 0}
_NAME: dict[str, Any] = {"fontsize": "xx-small", "va": "bottom", "parse_math": False}


class _Bracket(NamedTuple):
    left: float
    right: float
    text: str
    # Whether it compares its two ends, and not all that lies between them.
    has_ends: bool


def draw_strips(
    panels: Sequence["Axes"],
    lines: Sequence[Sequence[tuple[Part, Any]]],
    x: str,
    mask: Mask,
) -> bool:
    """Draw a strip under each significant run; tell whether there is one.

    ``lines`` has the part and the colour of each line of each panel.
    """
    rows = [_strip_rows(own, x, mask) for own in lines]
    # A name stands above its strip.
    step = _ROW * (2 if any(name for own in rows for name, _, _ in own) else 1)
    count = max(map(len, rows))
    step = min(step, 0.5 / max(count, 1))
    _make_room(panels, below=step * (count + 0.5) * bool(count))
    for panel, own, ((part, _), *_) in zip(panels, rows, lines, strict=True):
        place: dict[str, Any] = {"transform": panel.get_xaxis_transform(), "zorder": 5}
        for index, (name, color, marks) in enumerate(reversed(own)):
            height = 0.7 * _ROW + step * index
            edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
            first, last = part.labels(x)[edges[::2]], part.labels(x)[edges[1::2] - 1]
            ends = np.column_stack([first, last, np.full(len(first), np.nan)]).ravel()
            heights = np.full(len(ends), height)
            look = {"color": color, **_STRIP, **place}
            panel.plot(ends, heights, scalex=False, scaley=False, **look)
            if name:
                panel.text(first[0], height + 0.012, name, **_NAME, **place)
    return count > 0


def _strip_rows(
    lines: Sequence[tuple[Part, Any]], x: str, mask: Mask
) -> list[tuple[str, Any, Array]]:
    """List each row's name, colour and marks. Lines that share a test share a row."""
    rows = []
    for name, contrast in mask.contrasts(lines[0][0]):
        sharing: dict[tuple[int, ...], list[tuple[Part, Any]]] = {}
        for line in lines:
            if contrast.is_about(line[0]):
                entry = tuple(contrast.entry(line[0], [x]).values())
                sharing.setdefault(entry, []).append(line)
        for (part, color), *others in sharing.values():
            if (marks := contrast.at(part, x)).any():
                rows.append((name, _INK if others else color, marks))
    return rows


def draw_brackets(
    panels: Sequence["Axes"],
    bars: Sequence[Sequence[tuple[Part, float, int]]],
    mask: Mask,
) -> bool:
    """Draw a star above the bars of each significant test; tell if there was one.

    ``bars`` has the part, the position and the cluster of each bar of each panel.
    """
    tiers = [_stack_up(_brackets(own, mask)) for own in bars]
    count = max(map(len, tiers))
    step = min(1.6 * _ROW, 0.5 / max(count, 1))
    _make_room(panels, above=step * count)
    for panel, own in zip(panels, tiers, strict=True):
        look: dict[str, Any] = {"transform": panel.get_xaxis_transform(), "color": _INK}
        for index, tier in enumerate(own):
            height = 1 - step * (count - index - 0.2)
            for left, right, text, has_ends in tier:
                if left < right:
                    foot = height - 0.2 * step * has_ends
                    corners = [left, left, right, right], [foot, height, height, foot]
                    panel.plot(*corners, lw=0.8, scalex=False, scaley=False, **look)
                # An asterisk is printed high on its line.
                drop = 0.1 * step if text == "*" else -0.2 * step
                size = "medium" if text == "*" else "xx-small"
                place = (left + right) / 2, height - drop
                panel.text(
                    *place, text, ha="center", size=size, parse_math=False, **look
                )
    return count > 0


def _brackets(bars: Sequence[tuple[Part, float, int]], mask: Mask) -> list[_Bracket]:
    found = []
    for name, contrast in mask.contrasts(bars[0][0]):
        levels = [contrast.level_of(part) for part, _, _ in bars]
        places = [place for _, _, place in bars]
        # Levels that stand side by side are compared within each cluster.
        within = len(set(zip(places, levels, strict=True))) > len(set(places))
        tests: dict[tuple[int, ...], list[tuple[float, str | None]]] = {}
        for (part, x, place), level in zip(bars, levels, strict=True):
            if contrast.is_about(part) and contrast.at(part):
                key = (*contrast.entry(part).values(), place * within)
                tests.setdefault(key, []).append((x, level))
        for members in tests.values():
            ends = [[x for x, own in members if own == end] for end in contrast.levels]
            if len(ends) == 2 and all(ends):
                left, right = sorted(float(np.mean(end)) for end in ends)
                found.append(_Bracket(left, right, "*", True))
            else:
                positions = [x for x, _ in members]
                text = f"{name} *".lstrip()
                found.append(_Bracket(min(positions), max(positions), text, False))
    return found


def _stack_up(brackets: list[_Bracket]) -> list[list[_Bracket]]:
    """Put each bracket in the lowest tier where it touches none, short ones first."""
    tiers: list[list[_Bracket]] = []
    for new in sorted(brackets, key=lambda one: round(one.right - one.left, 9)):
        for tier in tiers:
            if all(old.right < new.left or new.right < old.left for old in tier):
                tier.append(new)
                break
        else:
            tiers.append([new])
    return tiers


def _make_room(panels: Sequence["Axes"], below: float = 0, above: float = 0) -> None:
    """Keep these shares of each panel's height free of data, on any scale."""
    # Panels may share their limits, so all are read before any is set.
    for panel, limits in [(panel, panel.get_ylim()) for panel in panels]:
        scale = panel.yaxis.get_transform()
        low, high = scale.transform(limits)
        whole = (high - low) / (1 - below - above)
        wider = [low - below * whole, high + above * whole]
        panel.set_ylim(*scale.inverted().transform(wider))


def draw_outline(panel: "Axes", x_edges: Array, y_edges: Array, marks: Array) -> None:
    """Draw the edges between marked and unmarked cells of an image, ``(y, x)``."""
    from matplotlib.collections import LineCollection

    padded = np.pad(marks, 1)
    segments = [
        [(x_edges[x], y_edges[y]), (x_edges[x + right], y_edges[y + up])]
        for right, up, changes in (
            (1, 0, np.diff(padded[:, 1:-1], axis=0)),
            (0, 1, np.diff(padded[1:-1], axis=1)),
        )
        for y, x in np.argwhere(changes)
    ]
    # Black on white shows on any colour.
    for color, width in (("white", 2.0), ("black", 0.8)):
        outline = LineCollection(
            segments, colors=color, lw=width, capstyle="projecting"
        )
        panel.add_collection(outline, autolim=False)


def legend_entry(meaning: str, any_marked: bool, **look: Any) -> style.Entry:
    """Explain the marks, or say that the test left nothing to mark."""
    from matplotlib.lines import Line2D

    if not any_marked:
        return None, f"Nothing significant: {meaning}" if meaning else "Nothing marked"
    return Line2D([], [], color=_INK, **look), meaning or "Marked"
