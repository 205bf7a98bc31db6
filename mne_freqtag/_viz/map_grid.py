"""The maps of a factorial design as a grid, with each level labelled once."""

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import style
from .subsets import join, spell_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_COLUMNS = 8
# More columns than this need smaller and narrower labels.
_MAX_AT_FULL_SIZE = 4
Key = tuple[str, ...]


@dataclass(frozen=True)
class Grid:
    """The labels of the rows and the columns, and each map's row and column."""

    rows: list[str]
    columns: list[str]
    places: list[tuple[int, int]]


def plan_grid(keys: list[Key], factors: list[str]) -> Grid | None:
    """Cross the factors, given each map's levels; None if they do not form a grid."""
    levels = dict(zip(factors, zip(*keys, strict=True), strict=True))
    levels = {name: own for name, own in levels.items() if len(set(own)) > 1}
    if len(levels) > 2 and len(set(levels.get("condition", ()))) == len(keys):
        del levels["condition"]  # It only repeats the other factors.
    # Words such as "left" can be levels of two factors, which must then be named.
    is_ambiguous = len(set().union(*levels.values())) < sum(
        len(set(own)) for own in levels.values()
    )
    by_factor = [
        tuple(
            f"{name} {text}" if is_ambiguous else spell_out(name, text)
            for text in levels[name]
        )
        # The last factor tends to get the rows or the columns to itself.
        for name in sorted(levels, key=lambda name: name == "group")
    ]
    if len(by_factor) == 1:
        # Conditions such as "faces/upright" are factors too.
        parts = [level.split("/") for level in by_factor[0]]
        if len(set(map(len, parts))) == 1:
            by_factor = [own for own in zip(*parts, strict=True) if len(set(own)) > 1]
    grids = []
    for cut in range(1, len(by_factor)):
        first, second = (
            [*zip(*own, strict=True)] for own in (by_factor[:cut], by_factor[cut:])
        )
        grids += [_cross(second, first), _cross(first, second)]
    fitting = [grid for grid in grids if grid and len(grid.columns) <= _MAX_COLUMNS]
    # The flattest grid fits a page best. In a tie, the last factor goes across.
    return min(reversed(fitting), key=lambda grid: len(grid.rows), default=None)


def _cross(down: list[Key], across: list[Key]) -> Grid | None:
    rows, columns = list(dict.fromkeys(down)), list(dict.fromkeys(across))
    places = [
        (rows.index(r), columns.index(c)) for r, c in zip(down, across, strict=True)
    ]
    if sorted(places) != [*itertools.product(range(len(rows)), range(len(columns)))]:
        return None
    labels = ([join(*key, separator="\n") for key in own] for own in (rows, columns))
    return Grid(next(labels), next(labels), places)


def arrange(panels: list["Axes"], grid: Grid) -> None:
    """Move each panel to its place; ``figure.axes`` keeps the order of the values."""
    spec: Any = panels[0].get_gridspec()
    for panel, place in zip(panels, grid.places, strict=True):
        panel.set_subplotspec(spec[place])


def label_grid(panels: list["Axes"], grid: Grid, notes: list[str]) -> None:
    """Name the columns above and the rows on the left; ``notes`` go above each map."""
    for panel, (row, column), note in zip(panels, grid.places, notes, strict=True):
        title = (grid.columns[column] * (row == 0) + note).lstrip("\n")
        if len(grid.columns) > _MAX_AT_FULL_SIZE:
            style.set_text_size(panel, "x-small")
            title = style.wrap(title.replace("/", "/\n"), 12)
        style.set_title(panel, title)
        if column == 0:
            inches = panel.get_position(original=True).height * style.inches(panel)[1]
            label = style.wrap(grid.rows[row], max(int(15 * inches), 12))
            panel.set_ylabel(label, parse_math=False)
