"""Small spectra arranged like the sensors."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._math.arrays import Array
from . import style
from .colors import choose_looks
from .curves import compute_curves
from .error_bars import Spread, describe_mean
from .quantities import Quantity, QuantityByType
from .sensors import find_sites, find_sphere, good_channels_of_type
from .subsets import Part

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_CONDITIONS = 100


@style.closing_on_error
def plot_topo(
    part: Part,
    info: mne.Info,
    ch_type: str | None,
    quantity_for: QuantityByType,
    *,
    notes: list[str],
    color: Any,
    axes: Any,
    show: bool,
) -> "Figure":
    """Draw ``([epoch,] channel, freq)``, all in one Axes: hundreds would be slow."""
    part, ch_type, type_note = good_channels_of_type(part, info, ch_type)
    quantity = quantity_for(ch_type).in_handy_unit(part, ch_type, axes)
    freqs = part.labels("freq")
    sites = find_sites(part.labels("channel").tolist(), info, for_map=False)
    conditions = part.split_by(["condition"], _MAX_CONDITIONS, "conditions")
    curves, mean = {}, Spread(over=("epoch",))
    for (name,), own in conditions:
        means = compute_curves(own, "freq", "channel", mean, Quantity(""))
        curves[name] = quantity.convert(sites.mean(means.lines))
    looks = choose_looks(list(curves), color, values=part.values)
    values = np.array(list(curves.values()))
    null_level = float(quantity.null_of(part))
    everything = np.append(values[np.isfinite(values)], np.nan_to_num(null_level))
    low = everything.min() if quantity.floor is None else quantity.floor
    high = everything.max() if everything.max() > low else low + 1
    corners, shape = _grid_cells(sites.flatten(find_sphere(None, info, ch_type)[:3]))
    n_columns, n_rows = shape
    cell = min(style.PAGE / (n_columns + 0.5), 10 / n_rows, 1.7)
    size = max(cell * (n_columns + 0.5), style.COLUMN), max(0.8 * cell * n_rows, 1.3)
    figure, (panel,) = style.make_panels(axes, 1, *size)
    # Each spectrum fills this share of its cell; its name goes above it.
    width, height = 0.88, 0.68
    x = width * (freqs - freqs[0]) / (np.ptp(freqs) or 1)

    def to_cell(level: Any) -> Any:
        return height * (level - low) / (high - low)

    entries: list[style.Entry] = []
    for name, spectra in curves.items():
        look = {"color": looks[name].color, "ls": looks[name].linestyle, "lw": 0.7}
        for (left, bottom), spectrum in zip(corners, spectra, strict=True):
            y = bottom + to_cell(spectrum)[None]
            line = style.draw_lines(panel, left + x, y, 1000, **look)
        entries.append((line, name))
    lefts, bottoms = corners.T
    if np.isfinite(null_level):
        levels = bottoms + to_cell(null_level)
        null = panel.hlines(levels, lefts, lefts + width, zorder=3, **style.NULL_STYLE)
        null.set_linewidth(0.5)
        entries.append((null, quantity.null_label))
    panel.vlines(lefts, bottoms, bottoms + height, color="0.7", linewidth=0.5)
    font = float(np.clip(11 * cell, 4, 9))
    for (left, bottom), name in zip(corners, sites.names, strict=True):
        panel.text(
            left, bottom + height, name, va="bottom", fontsize=font, parse_math=False
        )

    # The panel's own axes give the scale, along a spectrum at each of its two edges.
    left, bottom = lefts[bottoms == 0].min(), bottoms[lefts == 0].min()
    panel.set(xlim=(-0.05, n_columns), ylim=(-0.05, n_rows))
    panel.spines[["top", "right"]].set_visible(False)
    panel.spines["left"].set_bounds(bottom, bottom + height)
    panel.spines["bottom"].set_bounds(left, left + width)
    panel.set_xticks([left, left + width], [f"{freqs[0]:.3g}", f"{freqs[-1]:.3g}"])
    panel.set_yticks([bottom, bottom + height], [f"{low:.3g}", f"{high:.3g}"])
    style.set_text_size(panel, "small")
    panel.set_xlabel("Frequency (Hz)", x=(left + width / 2 + 0.05) / (n_columns + 0.05))
    style.label_values(panel, quantity)
    averaged = describe_mean([own for _, own in conditions], "epoch")
    entries += [(None, note) for note in (type_note, sites.note, averaged, *notes)]
    style.add_legend(panel, entries, axes is None)
    return style.finish(figure, show)


def _grid_cells(positions: Array) -> tuple[Array, tuple[int, int]]:
    """Give each sensor its own cell of a grid, as near its position as possible."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    extent = np.ptp(positions, axis=0)
    if not extent.any():
        extent = np.array([1.0, 0.0])
    longest = extent.max()
    for side in range(1, 2 * len(positions) + 2, 2):
        # Odd counts keep the midline on a column.
        shape = 2 * np.rint(extent / longest * (side - 1) / 2).astype(int) + 1
        if shape.prod() >= 1.7 * len(positions):
            break
    scaled = (
        (positions - positions.min(axis=0)) / np.maximum(extent, 1e-9) * (shape - 1)
    )
    cells = np.indices(shape).reshape(2, -1).T
    _, chosen = linear_sum_assignment(cdist(scaled, cells, "sqeuclidean"))
    # Rows and columns that stay empty are closed up.
    ranks = [np.unique(axis, return_inverse=True)[1] for axis in cells[chosen].T]
    corners = np.column_stack(ranks)
    n_columns, n_rows = corners.max(axis=0) + 1
    return corners, (int(n_columns), int(n_rows))
