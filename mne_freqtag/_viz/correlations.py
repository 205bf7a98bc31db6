"""Responses against a measure of each subject, with the fitted line and its band."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._math.arrays import Array
from . import style
from .colors import Look, choose_looks
from .dimension_roles import Roles
from .error_bars import describe_pooling, describe_sum
from .quantities import quantity_of
from .subsets import Part, join, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A line through two points has no error to estimate.
MIN_POINTS = 3
_MAX_GROUPS = 7


@dataclass(frozen=True)
class Measure:
    """What runs along the horizontal axis: a number, or NaN, for each observation."""

    name: str
    numbers: Array


@style.closing_on_error
def draw_correlations(
    roles: Roles,
    measure: Measure,
    describe_test: Callable[[Array, Array], str],
    *,
    ci: float | None,
    color: Any,
    axes: Any,
    show: bool,
) -> "Figure":
    """Draw a colour per group, and a panel for each entry of the other dimensions.

    ``describe_test`` writes the correlation of some points from their x and y.
    """
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    part, dim = roles.part, str(roles.over)
    colored = [name for name in roles.by if part.values[name].dims == (dim,)][:1]
    paneled = [n for n in roles.nested + roles.by + roles.others() if n not in colored]
    cells = [
        cell
        for _, cell in part.split_by(["ch_type", *paneled], style.MAX_PANELS, "panels")
    ]
    series = [cell.split_by(colored, _MAX_GROUPS, "groups") for cell in cells]
    names = [join(*key) for own in series for key, _ in own]
    looks = choose_looks(names, color, *colored, values=part.values)
    quantities = {
        kind: quantity_of(part.values, kind).in_handy_unit(part, kind, axes)
        for kind in {cell.ch_type for cell in cells}
    }
    count, same_scale = len(cells), len(quantities) == 1
    n_columns = 2 if count == 4 else min(count, 3)
    width = style.COLUMN if count == 1 else style.PAGE
    height = 2.2 + style.LINE_HEIGHT * max(map(len, series))
    figure, panels = style.make_panels(
        axes, count, width, height, n_columns, sharex=True, sharey=same_scale
    )
    entries: list[style.Entry] = []
    any_line = False
    for index, (panel, cell) in enumerate(zip(panels, cells, strict=True)):
        quantity, results = quantities[cell.ch_type], []
        for key, group in series[index]:
            name = join(*key)
            x, y = _points(group, dim, measure)
            dots = _draw_points(panel, x, quantity.convert(y), looks[name])
            entries.append((dots, name or plural(dim).capitalize()))
            result = f"no correlation to test (n = {len(x)})"
            if len(x) >= MIN_POINTS and np.ptp(x) and np.ptp(y):
                _draw_fit(panel, x, quantity.convert(y), ci, looks[name])
                result, any_line = describe_test(x, y), True
            results.append((join(name, result, separator=": "), looks[name].color))
        if axes is not None or not same_scale or index % n_columns == 0:
            style.label_values(panel, quantity)
        title = cell.title([dim, *colored], paneled, [dim])
        style.set_title(panel, title, pad=6 + _write_results(panel, results))
    style.label_edges(panels, n_columns, axes, measure.name)
    if any_line:
        entries.append((Line2D([], [], color="0.45"), "Least-squares line"))
    if any_line and ci is not None:
        entries.append((Patch(color="0.85", lw=0), f"{100 * ci:g}% CI of the line"))
    notes = [describe_sum(part), describe_pooling(cells), *roles.notes]
    entries += [(None, note) for note in notes]
    style.add_legend(panels[0], entries, axes is None, *colored)
    return style.finish(figure, show)


def _points(group: Part, dim: str, measure: Measure) -> tuple[Array, Array]:
    """Get the measure and the value of the observations that have both."""
    x, y = measure.numbers[group.index[dim]], group.read(dim)
    known = np.isfinite(x) & np.isfinite(y)
    return x[known], y[known]


def _draw_points(panel: "Axes", x: Array, y: Array, look: Look) -> Any:
    size = 4.5 if len(x) <= 60 else 3.5
    return panel.plot(x, y, "o", color=look.color, ms=size, mec="white", mew=0.3)[0]


def _draw_fit(panel: "Axes", x: Array, y: Array, ci: float | None, look: Look) -> None:
    """Draw the least-squares line, and the confidence interval of its height."""
    from scipy.special import stdtrit

    centered, n = x - x.mean(), len(x)
    slope = centered @ y / (centered @ centered)
    grid = np.linspace(x.min(), x.max(), 101)
    fitted = y.mean() + slope * (grid - x.mean())
    panel.plot(grid, fitted, color=look.color, linestyle=look.linestyle, linewidth=1.4)
    if ci is None:
        return
    variance = np.sum((y - y.mean() - slope * centered) ** 2) / (n - 2)
    leverage = 1 / n + (grid - x.mean()) ** 2 / (centered @ centered)
    reach = stdtrit(n - 2, (1 + ci) / 2) * np.sqrt(variance * leverage)
    panel.fill_between(
        grid, fitted - reach, fitted + reach, color=look.color, alpha=0.18, linewidth=0
    )


def _write_results(panel: "Axes", results: list[tuple[str, Any]]) -> float:
    """Write each group's test above the frame; give the height used, in points."""
    height = 0.0
    for text, color in reversed(results):
        text = style.wrap(text, max(int(0.2 * panel.bbox.width), 30))
        panel.annotate(
            text,
            (0.5, 1),
            (0, height + 2),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="bottom",
            color=color,
            fontsize="x-small",
            parse_math=False,
        )
        height += 9 * (text.count("\n") + 1)
    return height
