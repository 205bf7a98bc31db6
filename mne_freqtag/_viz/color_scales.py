"""The colour scale, colour bar and caption of maps and images."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._labels.measures import Scale
from .._math.arrays import Array
from .._utils.validation import check_number, check_pair
from . import style
from .error_bars import describe_sum
from .quantities import Quantity
from .subsets import Part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOR_MAPS = {
    Scale.SIGNED: "RdBu_r",
    Scale.PROBABILITY: "viridis_r",
    Scale.ANGLE: "twilight",
}


def choose_color_map(cmap: Any, quantity: Quantity) -> Any:
    """Look up the user's colour map, or the one that suits the values."""
    from matplotlib import colormaps

    usual = _COLOR_MAPS.get(quantity.scale, "viridis")
    return colormaps.get_cmap(usual if cmap is None else cmap)


def choose_limits(
    panels: Array, vlim: Any, quantity: Quantity
) -> list[tuple[float, float]]:
    """Give the ends of the colour scale for each entry along the first axis."""
    if isinstance(vlim, str) and vlim == "joint":
        return len(panels) * [_limits(panels, (None, None), quantity)]
    given = check_pair(vlim, "vlim", "(low, high) or 'joint'")
    return [_limits(data, given, quantity) for data in panels]


def _limits(data: Array, given: Any, quantity: Quantity) -> tuple[float, float]:
    low: float
    high: float
    peak = np.max(data, where=np.isfinite(data), initial=0)
    if quantity.scale is Scale.RATIO:
        # Noise alone must not fill the colour scale.
        low, high = (0, max(peak, 3)) if quantity.decibels else (1, max(peak, 2))
    elif quantity.scale is Scale.SIGNED:
        high = np.max(np.abs(data), where=np.isfinite(data), initial=0) or 1
        low = -high
    else:
        turn = np.pi if quantity.unit.startswith("rad") else 180
        fixed = {Scale.ANGLE: (-turn, turn), Scale.PROBABILITY: (0, 1)}
        low, high = fixed.get(quantity.scale, (0, max(peak, quantity.noise_reach) or 1))
    low, high = (
        float(default) if limit is None else check_number(limit, "Each end of vlim")
        for default, limit in zip((low, high), given, strict=True)
    )
    if low >= high:
        raise ValueError(f"vlim runs from {low:g} to {high:g}. Give a rising pair.")
    return low, high


def add_colorbar(
    colored: Any,
    panels: list["Axes"],
    cells: Sequence[Part],
    data: Array,
    quantity: Quantity,
    n_rows: int = 1,
) -> None:
    """Add one bar beside the panels, with a line at each panel's chance level."""
    low, high = colored.get_clim()
    cut = int((data < low).any()) + 2 * int((data > high).any())
    bar = panels[0].figure.colorbar(
        colored,
        ax=panels,
        shrink=0.85 / n_rows**0.7,
        extend=("neither", "min", "max", "both")[cut],
    )
    style.set_text_size(bar.ax, panels[0].xaxis.label.get_fontsize())
    style.label_values(bar.ax, quantity, describe_sum(cells[0]))
    is_ratio = quantity.scale is Scale.RATIO
    if is_ratio:
        clear = low + 0.1 * (high - low)
        bar.set_ticks([low, *(t for t in bar.get_ticks() if clear < t <= high)])
    for null in {float(quantity.null_of(cell)) for cell in cells}:
        if low <= null <= high:
            bar.ax.axhline(null, color="white" if is_ratio else "black", linewidth=0.8)


def name_levels(cells: Sequence[Part], quantity: Quantity) -> list[str]:
    """Give each panel's title its chance level, if one colour bar marks several."""
    texts = [f"{quantity.null_of(cell):.2g}" for cell in cells]
    differ = len(set(texts) - {"nan"}) > 1
    unit = f" {quantity.unit}" * (quantity.factor != 1 or bool(quantity.decibels))
    return [f"\n(chance: {t}{unit})" * (differ and t != "nan") for t in texts]


def add_caption(panel: "Axes", lines: Sequence[str], own_figure: bool) -> None:
    """Write below our own figure, or below the first of the user's axes."""
    width = int(18 * style.inches(panel)[0]) if own_figure else 34
    caption = "\n".join(textwrap.fill(line, width) for line in lines if line)
    if own_figure:
        style.enlarge(panel, height=style.LINE_HEIGHT * caption.count("\n"))
    look: dict[str, Any] = {"fontsize": "x-small", "color": "0.35", "parse_math": False}
    if caption and own_figure:
        panel.figure.supxlabel(caption, **look)
    elif caption and not panel.get_xlabel():
        panel.set_xlabel(caption, **look)
    elif caption:
        below = (0.5, 0), (0, -3), panel.xaxis.label, "offset points"
        panel.annotate(caption, *below, ha="center", va="top", **look)
