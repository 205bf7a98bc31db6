"""Means and bands along frequency or time, computed in blocks to save memory."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._labels.measures import Scale
from .._math.arrays import Array, nan_mean
from . import style
from .error_bars import Spread
from .quantities import Quantity
from .subsets import Part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The number of values that are read at a time.
_BLOCK = 2**16
# Points in one panel beyond which lines are thinned to their outlines.
_MAX_POINTS = 100_000
# A line with few points gets a marker at each point. A line with many is thin.
FEW_POINTS, _MANY_POINTS = 20, 200


@dataclass(frozen=True)
class Curves:
    """The lines of one colour, in the plotted unit."""

    # (line, x)
    lines: Array
    # (2, x): the ends of the band around a single line.
    band: Array | None
    # The most observations behind any point.
    count: int


def compute_curves(
    part: Part, x: str, each: str | None, spread: Spread, quantity: Quantity
) -> Curves:
    """Average ``part`` into a line along ``x`` for each entry of ``each``."""
    n_points = part.size(x)
    lines = np.empty((part.size(each), n_points))
    several = math.prod(map(part.size, spread.over)) > 1
    band = np.empty((2, n_points)) if spread.ci and several else None
    step = max(_BLOCK * n_points // math.prod(map(part.size, part.index)), 1)
    # Power spans orders of magnitude, so it is converted to dB before averaging. Other
    # values are averaged first.
    convert = np.asarray if quantity.scale is Scale.DENSITY else quantity.convert
    count = 0
    for start in range(0, n_points, step):
        block = slice(start, start + step)
        rows = spread.observations(part, each, x, block=block)
        if quantity.scale is Scale.DENSITY:
            rows = quantity.convert(rows)
        center = nan_mean(rows)
        lines[:, block] = convert(center)
        if band is None:
            continue
        if spread.centered is not None:
            rows = spread.observations(spread.scatter(part), each, x, block=block)
        rows, center = rows[:, 0], center[0]
        count = max(count, np.count_nonzero(~np.isnan(rows), axis=0).max())
        if spread.ci == "sd":
            band[:, block] = spread.limits(convert(rows), lines[0, block])
        else:
            band[:, block] = convert(np.array(spread.limits(rows, center)))
    return Curves(lines, band if count > 1 else None, int(count))


def draw_curves(
    panel: "Axes",
    x: Array,
    curves: list[Curves],
    looks: list[dict[str, Any]],
    bold: bool,
) -> list[Any]:
    """Draw the lines, and give one handle for each colour."""
    budget = max(_MAX_POINTS // sum(len(curve.lines) for curve in curves), 2000)
    handles = []
    # The tallest lines are drawn first, so that their peaks do not hide shorter peaks.
    ranks = np.argsort([-np.nansum(curve.lines**2) for curve in curves]).argsort()
    for curve, look, rank in zip(curves, looks, ranks, strict=True):
        weight: dict[str, Any] = {"linewidth": 0.9 if len(x) > _MANY_POINTS else 1.4}
        weight |= {"linewidth": 2} if bold else {}
        if len(curve.lines) > 1:
            weight = {"linewidth": 0.6, "alpha": 0.6}
        elif len(x) <= FEW_POINTS:
            weight |= {"marker": "o", "markersize": 3.5}
        weight["zorder"] = 3 + rank / len(curves)
        handles.append(
            style.draw_lines(panel, x, curve.lines, budget, **look, **weight)
        )
    return handles


def draw_bands(
    panel: "Axes",
    x: Array,
    curves: list[Curves],
    looks: list[dict[str, Any]],
    floor: float | None,
    is_interval: bool,
) -> None:
    """Draw bands behind all the lines.

    A confidence interval or a standard error is always shown in full. A standard
    deviation or a range is far wider, so it is paler and may run off the panel.
    """
    banded = [
        (curve.band, look["color"])
        for curve, look in zip(curves, looks, strict=True)
        if curve.band is not None
    ]
    lowest = panel.dataLim.y0
    for (low, high), color in banded:
        limits = panel.dataLim.frozen()
        if floor is not None:
            low = np.maximum(low, floor)
        # In dB, an interval that reaches zero has no lower end.
        low = np.where(np.isnan(low) & ~np.isnan(high), lowest, low)
        panel.fill_between(
            *style.thin_out(x, low, high, n_points=4000),
            color=color,
            # Bands that overlap add up to about one shade, however many they are.
            alpha=(0.3 if is_interval else 0.14) / len(banded) ** 0.5,
            # Without an edge, the interval at a peak one bin wide would vanish.
            linewidth=1.2 if is_interval and len(x) > _MANY_POINTS else 0,
            zorder=1,
        )
        if not is_interval and len(x) > _MANY_POINTS:
            usual = np.nanpercentile(low, 5), np.nanpercentile(high, 95)
            panel.dataLim.set(limits)
            panel.update_datalim([(x[0], usual[0]), (x[-1], usual[1])])
