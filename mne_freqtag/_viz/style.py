"""What all figures share: panels, legends and long lines.

Matplotlib is imported on first use, so that analyses without figures never load it.
"""

import functools
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

from .._math.arrays import Array
from .quantities import Quantity
from .subsets import spell_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_P = ParamSpec("_P")
_T = TypeVar("_T")
# A legend entry: its symbol and its label. A note has a label but no symbol.
Entry = tuple[Any, str]

MAX_PANELS = 24
_MAX_ENTRIES, _MAX_ROWS = 28, 2
# The space between a legend's entries, in units of the font size.
_GAP = 1.2
# Characters in a line of a legend, and in a name before its middle is left out.
_LEGEND_WIDTH, _LONGEST_NAME = 50, 150
# Inches: a journal's column and page, and the height of a line of text.
COLUMN, PAGE, LINE_HEIGHT = 3.4, 7.0, 0.14
NULL_STYLE: dict[str, Any] = {
    "color": "black",
    "linestyle": (0, (4, 3)),
    "linewidth": 0.9,
}


def closing_on_error(draw: Callable[_P, _T]) -> Callable[_P, _T]:
    """Close the figures that a call has opened, if it fails."""

    @functools.wraps(draw)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        import matplotlib.pyplot as plt

        before = set(plt.get_fignums())
        try:
            return draw(*args, **kwargs)
        except BaseException:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
            raise

    return wrapper


def make_panels(
    axes: Any,
    count: int,
    width: float,
    row_height: float,
    n_columns: int = 1,
    **shared: Any,
) -> tuple["Figure", list["Axes"]]:
    """Check the user's axes, or make a grid of this width and height in inches."""
    import matplotlib.pyplot as plt

    from .figure_classes import Panel, PrintableFigure

    if axes is None:
        n_columns = min(n_columns, count)
        n_rows = -(-count // n_columns)
        figure, grid = plt.subplots(
            n_rows,
            n_columns,
            figsize=(width, row_height * n_rows + 0.4),
            FigureClass=PrintableFigure,
            layout="constrained",
            squeeze=False,
            subplot_kw={"axes_class": Panel},
            **shared,
        )
        for unused in grid.flat[count:]:
            unused.remove()
        for panel in grid.flat[:count]:
            panel.spines[["top", "right"]].set_visible(False)
            set_text_size(panel, "small")
        return figure, list(grid.flat[:count])
    panels = list(np.ravel(axes))
    if not all(isinstance(panel, plt.Axes) for panel in panels):
        raise TypeError(f"axes must be Matplotlib Axes, got {axes!r}.")
    if len(panels) != count:
        raise ValueError(
            f"This plot needs {count} axes, one per panel; got {len(panels)}."
        )
    return panels[0].figure, panels


def set_text_size(panel: "Axes", size: Any) -> None:
    """Set the size of the ticks' and the axes' labels, which the title follows."""
    panel.tick_params(which="both", labelsize=size)
    for axis in (panel.xaxis, panel.yaxis):
        axis.label.set_fontsize(size)
        axis.get_offset_text().set_fontsize(size)


def wrap(text: str, width: int) -> str:
    """Wrap long lines. A very long name loses its middle and keeps both ends."""
    lines = []
    for line in text.split("\n"):
        if len(line) > _LONGEST_NAME:
            line = f"{line[: _LONGEST_NAME // 2]}…{line[-_LONGEST_NAME // 2 :]}"
        if len(line) > width:
            # A number stays with its unit, and with its symbol.
            joined = re.sub(r"(?<=\d) (?=(Hz|s)\b)| (?=[=≤] )|(?<=[=≤]) ", "\0", line)
            line = textwrap.fill(joined, width).replace("\0", " ")
        lines.append(line)
    return "\n".join(lines)


def measure(texts: Iterable[str]) -> tuple[int, int]:
    """Count the most characters in a line, and the most lines in a text."""
    split = [text.split("\n") for text in texts]
    return max(len(line) for lines in split for line in lines), max(map(len, split))


def enlarge(panel: "Axes", height: float) -> None:
    """Make our own figure taller, so that added text does not shrink the panels."""
    figure: Any = panel.figure
    figure.set_size_inches(inches(panel) + [0, height])


def add_legend(
    panel: "Axes",
    entries: list[Entry],
    below: bool,
    factor: str | None = "condition",
    *,
    caption: str = "",
) -> None:
    """Add a legend whose labels appear as typed, below the figure or in the panel.

    ``factor`` is what the colours stand for.
    """
    from matplotlib.patches import Patch

    handles = {label: handle for handle, label in entries if label}
    if not handles:
        return
    labels = list(handles)
    if len(labels) > _MAX_ENTRIES:
        # Conditions come first, and what explains the figure comes last.
        labels[_MAX_ENTRIES - 9 : -8] = [f"and {len(labels) - _MAX_ENTRIES + 1} more"]
    # MNE calls a single unnamed condition "1", which is written as "condition 1".
    lone = sum(map(str.isdigit, labels)) == 1
    texts = [spell_out(factor, label) if factor and lone else label for label in labels]
    place: dict[str, Any] = {"loc": "best", "edgecolor": "none"}
    n_columns = -(-len(labels) // 14)
    width = int(np.clip(16 * panel.bbox.width / panel.figure.dpi - 6, 20, 36))
    if below:
        # All entries start in one row, which `_break_into_rows` then splits.
        n_columns, width = len(labels), max(int(15 * inches(panel)[0]), _LEGEND_WIDTH)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 0)}
        place["bbox_transform"] = panel.figure.transFigure
    texts = [wrap(text, width) for text in texts]
    blank = Patch(visible=False)
    # Matplotlib hides labels that start with "_", so the text is set afterwards.
    legend = panel.legend(
        [blank if handles.get(label) is None else handles[label] for label in labels],
        ["label"] * len(labels),
        frameon=not below,
        fontsize="x-small",
        columnspacing=_GAP,
        handlelength=1.6,
        handletextpad=0.5,
        labelspacing=0.3,
        ncols=n_columns,
        **place,
    )
    for text, label, shown in zip(legend.get_texts(), labels, texts, strict=True):
        text.set(text=shown, parse_math=False)
        if handles.get(label) is None:
            text.set_color("0.35")
    if caption:
        legend.set_title(caption, legend.prop)
        legend.get_title().set(color="0.35", parse_math=False, multialignment="center")
    for line in legend.get_lines():
        line.set_alpha(1)
    if below:
        figure: Any = panel.figure
        notes = [
            text
            for label, text in zip(labels, texts, strict=True)
            if handles.get(label, blank) is None
        ]
        if _break_into_rows(legend) > _MAX_ROWS and 0 < len(notes) < len(labels):
            # Notes have no symbol to explain, so they can leave for a caption.
            legend.remove()
            keys = [(handle, label) for handle, label in entries if handle is not None]
            caption = wrap(
                ". ".join(notes).replace("\n", " "), int(17 * inches(panel)[0])
            )
            return add_legend(panel, keys, below, factor, caption=caption)
        figure.add_footer(legend)
    else:
        _move_if_crowding(legend, panel)


def _move_if_crowding(legend: Any, panel: "Axes") -> None:
    """Put a legend below a panel that it would crowd, if a layout will make room."""
    from matplotlib.transforms import ScaledTranslation

    figure: Any = panel.figure.figure
    across, up = legend.get_window_extent().size / panel.bbox.size
    if figure.get_layout_engine() is None or (across < 1 and across * up < 0.2):
        return
    labels = panel.xaxis.get_tightbbox() or panel.bbox
    drop = ScaledTranslation(
        0, (labels.y0 - panel.bbox.y0) / figure.dpi, figure.dpi_scale_trans
    )
    legend.set_loc("upper center")
    legend.set_bbox_to_anchor((0.5, 0), panel.transAxes + drop)


def _break_into_rows(legend: Any) -> int:
    """Break a legend's single row into lines, as words are; give their number.

    Matplotlib's own columns are each as wide as their longest entry, which would
    often take twice as many rows.
    """
    from matplotlib.offsetbox import HPacker, VPacker

    box = legend.findobj(VPacker)
    # The outermost box holds the title and then the row.
    parts = max(box, key=lambda own: len(own.findobj())).get_children()
    entries = parts[-1].get_children()
    figure, gap = legend.figure, _GAP * legend.prop.get_size_in_points()
    widths = [72 * entry.get_window_extent().width / figure.dpi for entry in entries]

    def fill(room: float) -> list[list[Any]]:
        rows: list[list[Any]] = []
        used = np.inf
        for entry, width in zip(entries, widths, strict=True):
            if used + gap + width > room:
                rows, used = [*rows, []], -gap
            rows[-1].append(entry)
            used += gap + width
        return rows

    # Letters differ a little in width between screens and files.
    room = 0.96 * 72 * figure.get_figwidth()
    count = len(fill(room))
    # The least room that needs no more rows gives rows of about equal length.
    rows = next(r for r in map(fill, np.linspace(0, room, 41)) if len(r) == count)
    parts[-1:] = [HPacker(0, gap, align="center", children=row) for row in rows]
    for row in parts[-count:]:
        row.set_figure(figure)
    return count


def draw_null(
    panel: "Axes", quantity: Quantity, x: Array, levels: Array, colors: list[Any]
) -> list[Entry]:
    """Draw the chance levels; ``levels`` has a row for each colour.

    A level that all rows share is drawn in black and white, to show on any colour.
    """
    from matplotlib.lines import Line2D

    known = levels[np.isfinite(levels)]
    if not known.size:
        return []
    look = {"zorder": 4, "gapcolor": "white", **NULL_STYLE}
    if np.allclose(known, known[0], rtol=1e-6, atol=0):
        panel.axhline(known[0], **look)
    elif np.allclose(levels, levels[0], rtol=1e-6, atol=0, equal_nan=True):
        draw_lines(panel, x, levels[:1], 4000, **look)
    else:
        for own, color in zip(levels, colors, strict=True):
            draw_lines(panel, x, own[None], 4000, **look | {"color": color})
    return [(Line2D([], [], **NULL_STYLE), quantity.null_label)]


def label_values(panel: "Axes", quantity: Quantity, detail: str = "") -> None:
    """Name the vertical axis, in letters small enough to fit beside it."""
    label = quantity.label
    if len(label) > 34:
        label = wrap(label, int(np.clip(len(label) // 2 + 5, 30, 45)))
    label += f"\n{detail}" * bool(detail)
    text = panel.set_ylabel(label, parse_math=False)
    points = 72 * panel.get_position(original=True).height * inches(panel)[1]
    fitting = 2.2 * points / max(map(len, label.split("\n")))
    text.set_fontsize(min(text.get_fontsize(), max(fitting, 7)))


def label_edges(
    panels: list["Axes"], n_columns: int, axes: Any, x: str, y: str | None = None
) -> None:
    """Label the outer panels of our own grid, or every one of the user's axes."""
    for index, panel in enumerate(panels):
        if axes is not None or index >= len(panels) - n_columns:
            panel.set_xlabel(x, parse_math=False)
            panel.tick_params(labelbottom=True)
        if y and (axes is not None or index % n_columns == 0):
            panel.set_ylabel(y)


def inches(panel: "Axes") -> Array:
    """Give the width and height of the figure, or subfigure, that holds a panel."""
    return np.array(panel.figure.bbox.size) / panel.figure.dpi


def set_title(panel: "Axes", title: str, pad: float | None = None) -> None:
    """Set a title that appears as typed, and is no wider than its panel."""
    room = panel.get_position(original=True).width * inches(panel)[0]
    size = float(panel.xaxis.label.get_fontsize())
    title = wrap(title, max(int(130 * room / size), 14))
    panel.set_title(title, parse_math=False, fontsize=size, pad=pad)


def finish(figure: "Figure", show: bool) -> "Figure":
    """Show the figure if asked, and if the backend has a window."""
    import matplotlib.pyplot as plt

    file_only = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")
    if show and plt.get_backend().lower() not in file_only:
        plt.show()
    return figure


def thin_out(x: Array, *curves: Array, n_points: int) -> tuple[Array, Array, Array]:
    """Reduce to about ``n_points`` runs, each with its lowest and highest value."""
    starts = np.arange(0, len(x), -(-len(x) // n_points))
    low = np.fmin.reduceat(curves[0], starts, axis=-1)
    high = np.fmax.reduceat(curves[-1], starts, axis=-1)
    middles = (starts + np.append(starts[1:], len(x)) - 1) // 2
    return x[middles], low, high


def draw_lines(panel: "Axes", x: Array, rows: Array, budget: int, **style: Any) -> Any:
    """Draw rows as lines; past ``budget`` points each, keep only their outline."""
    if len(x) > budget:
        x, low, high = thin_out(x, rows, n_points=budget // 2)
        x, rows = np.repeat(x, 2), np.stack([low, high], -1).reshape(len(rows), -1)
    return panel.plot(x, rows.T, **style)[0]
