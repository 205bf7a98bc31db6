"""Fourier coefficients in the complex plane."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._labels.observations import check_coefficients
from .._math.arrays import Array
from .._math.inference.phase_statistics import MIN_OBSERVATIONS, confidence_outline
from .._utils.validation import check_choice, check_number
from . import style
from .colors import Look, choose_looks
from .error_bars import Spread, count_text
from .quantities import Quantity, plotted_unit
from .subsets import Part, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PANELS = 12


@style.closing_on_error
def plot_fourier(
    coefs: xr.DataArray,
    method: str = "t2circ",
    *,
    dim: str = "epoch",
    confidence: float = 0.95,
    color: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot trials in the complex plane, with their mean and its confidence region.

    The region leaves out the origin exactly when :func:`phase_test` with the same
    method gives ``p < 1 - confidence``. Each condition has its own colour and region.

    Parameters
    ----------
    coefs : xarray.DataArray of complex
        From :func:`compute_fourier`. Each combination of its other dimensions, such as
        channel and frequency, gets a panel; at most 12.
    method : "t2circ" | "hotelling"
        A circle or an ellipse.
    dim : str
        The dimension that holds the trials or subjects.
    confidence : float
        The coverage of the region, between 0 and 1.
    color : color | list of color | dict | None
        One colour, one per condition, or colours by name. With None, each
        level keeps its colour in every selection from the same values.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per panel.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.

    See Also
    --------
    compute_fourier : Compute the coefficients.
    phase_test : The test that the confidence region shows.

    References
    ----------
    The circle is that of :cite:t:`Victor1991`, and the ellipse that of
    :cite:t:`Hotelling1931`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> coefs = ft.compute_fourier(epochs, 12, picks="Oz")
    >>> ft.plot_fourier(coefs, show=False).axes[0].get_xlabel()
    'Real part (µV)'
    """
    from matplotlib.lines import Line2D

    check_choice(method, "method", ("t2circ", "hotelling"))
    confidence = check_number(confidence, "confidence", above=0, maximum=1 - 1e-12)
    coefs = check_coefficients(coefs, dim, method)
    count = math.prod(coefs.shape[1:])
    if not 1 <= count <= _MAX_PANELS:
        raise ValueError(
            f"That is {count} panels, and from 1 to {_MAX_PANELS} fit. Select channels "
            "and frequencies, as in coefs.sel(channel='Oz')."
        )
    cells = Part.of(coefs).split_by(list(map(str, coefs.dims[1:])), count, "panels")
    groups = [cell.split("condition") for _, cell in cells]
    looks = choose_looks(
        [name for own in groups for name, _ in own], color, values=coefs
    )
    Spread(confidence, (dim,)).warn_if_dependent(part for _, part in groups[0])
    width, height = (
        (style.COLUMN, 2.7) if count == 1 else (style.PAGE, 6.2 / min(count, 3))
    )
    figure, panels = style.make_panels(axes, count, width, height, 3)
    if axes is None:
        # The usual layout misplaces the labels of square panels on its first pass.
        figure.set_layout_engine("compressed")
    entries: list[style.Entry] = []
    counts: list[int] = []
    sizes = Part.of(abs(coefs))
    for panel, (_, cell), own in zip(panels, cells, groups, strict=True):
        unit, factor = plotted_unit(coefs.rename("fourier"), cell.ch_type)
        quantity = Quantity("", unit, factor=factor).in_handy_unit(
            sizes, cell.ch_type, axes
        )
        for name, part in own:
            points = quantity.convert(part.read(dim))
            points = points[np.isfinite(points)]
            dots = _draw_points(panel, points, looks[name], method, confidence)
            entries.append((dots, name or f"Each {dim}"))
            counts.append(len(points))
        _frame(panel, quantity.unit)
        style.set_title(panel, cell.title([dim], map(str, coefs.dims[1:])))
    ring = Line2D([], [], color="0.25", marker="o", ms=10, mfc="none", linestyle="none")
    region = f"{100 * confidence:g}% region of the mean over {plural(dim)}"
    entries += [
        (Line2D([], [], color="0.25", marker="D"), "Mean"),
        (ring, f"{region} (n = {count_text(counts)})"),
    ]
    style.add_legend(panels[min(count, 3) - 1], entries, axes is None)
    return style.finish(figure, show)


def _draw_points(
    panel: Axes, points: Array, look: Look, method: str, confidence: float
) -> Any:
    (dots,) = panel.plot(
        points.real, points.imag, "o", color=look.color, ms=4, mew=0, alpha=0.55
    )
    line = {"color": look.color, "linestyle": look.linestyle}
    if len(points):
        mean = points.mean()
        panel.plot([0, mean.real], [0, mean.imag], marker="D", markevery=[1], **line)
    if len(points) >= MIN_OBSERVATIONS[method]:
        outline = confidence_outline(points, method, confidence)
        panel.plot(outline.real, outline.imag, linewidth=1, **line)
    return dots


def _frame(panel: Axes, unit: str) -> None:
    panel.axhline(0, color="0.7", linewidth=0.7, zorder=0)
    panel.axvline(0, color="0.7", linewidth=0.7, zorder=0)
    reach = np.abs([*panel.get_xlim(), *panel.get_ylim()]).max()
    panel.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    panel.set_xlabel(Quantity("Real part", unit).label, parse_math=False)
    panel.set_ylabel(Quantity("Imaginary part", unit).label, parse_math=False)
    panel.locator_params(nbins=5)
