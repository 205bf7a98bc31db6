"""Values against time and frequency, as images."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._math.arrays import Array, nan_mean
from . import style
from .color_scales import (
    add_caption,
    add_colorbar,
    choose_color_map,
    choose_limits,
    name_levels,
)
from .dimension_roles import Roles
from .error_bars import describe_mean, describe_pooling
from .masks import Mask, check_relevant
from .quantities import QuantityByType
from .significance_marks import draw_outline
from .subsets import X_LABELS, join
from .tag_marks import plan_marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@style.closing_on_error
def draw_images(
    roles: Roles,
    quantity_for: QuantityByType,
    *,
    mask: Mask | None,
    tags: Any,
    vlim: Any,
    cmap: Any,
    axes: Any,
    show: bool,
) -> "Figure":
    """Draw an image for each channel type, and all that ``roles`` keeps apart."""
    part = roles.part
    factors = roles.nested + roles.by + roles.others("freq", "time")
    cells = [
        c for _, c in part.split_by(["ch_type", *factors], style.MAX_PANELS, "images")
    ]
    mean = roles.spread()
    freqs, times = part.labels("freq"), part.labels("time")
    edges = _edges(times), _edges(freqs)
    tagged = [f for row in plan_marks(tags, freqs[0], freqs[-1]) for f in row.freqs]
    if mask:
        check_relevant(mask, cells)

    n_columns = min(len(cells), 2 if len(cells) <= 4 else 3)
    width = style.COLUMN if n_columns == 1 else style.PAGE
    figure, panels = style.make_panels(
        axes, len(cells), width, 1.9, n_columns, sharex=True, sharey=True
    )
    for kind in dict.fromkeys(cell.ch_type for cell in cells):
        quantity = quantity_for(kind).in_handy_unit(part, kind, axes, vlim)
        rows = [row for row, cell in enumerate(cells) if cell.ch_type == kind]
        own_panels, own = [panels[row] for row in rows], [cells[row] for row in rows]
        means = [nan_mean(mean.observations(cell, "freq", "time")) for cell in own]
        data = quantity.convert(np.array(means))
        limits, levels = choose_limits(data, vlim, quantity), name_levels(own, quantity)
        look = {"cmap": choose_color_map(cmap, quantity), "rasterized": True}
        for index, (panel, cell) in enumerate(zip(own_panels, own, strict=True)):
            colored = panel.pcolormesh(*edges, data[index], clim=limits[index], **look)
            if mask and mask.is_about(cell):
                draw_outline(panel, *edges, mask.at(cell, "freq", "time"))
            _mark_tags(panel, tagged)
            title = cell.title(["freq", "time"], factors, mean.over)
            style.set_title(panel, title + levels[index])
            if len(set(limits)) > 1:
                add_colorbar(colored, [panel], [cell], data[index], quantity)
        if len(set(limits)) == 1:
            n_rows = -(-len(own) // n_columns)
            add_colorbar(colored, own_panels, own, data, quantity, n_rows)
    style.label_edges(panels, n_columns, axes, X_LABELS["time"], X_LABELS["freq"])
    averaged = describe_mean(cells, roles.over) if roles.over else ""
    notes = [*roles.notes, averaged, describe_pooling(cells)]
    notes += ["Triangles: tags and their harmonics"] if tagged else []
    meaning = mask and mask.meaning and f"Outlined: {mask.describe(part, factors)}"
    add_caption(panels[0], [join(*notes, separator=". "), meaning or ""], axes is None)
    return style.finish(figure, show)


def _edges(centers: Array) -> Array:
    """Put the edges of the cells halfway between their centres."""
    padded = np.pad(centers.astype(float), 1, "reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _mark_tags(panel: "Axes", freqs: list[float]) -> None:
    if freqs:
        panel.plot(
            np.ones(len(freqs)),
            freqs,
            transform=panel.get_yaxis_transform(),
            scalex=False,
            scaley=False,
            clip_on=False,
            linestyle="none",
            # A triangle that points left, with its tip on the frame.
            marker=4,
            markersize=4,
            color="0.2",
        )
