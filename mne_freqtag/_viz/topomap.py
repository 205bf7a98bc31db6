"""Maps of any result over the scalp."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import xarray as xr

from .._labels.measures import Scale
from .._math.arrays import nan_mean
from .._utils.validation import list_names
from . import style
from .color_scales import (
    add_caption,
    add_colorbar,
    choose_color_map,
    choose_limits,
    name_levels,
)
from .dimension_roles import Roles, assign_roles
from .error_bars import describe_mean, describe_pooling
from .head import Head
from .map_grid import arrange, label_grid, plan_grid
from .masks import read_mask
from .quantities import QuantityByType, quantity_of
from .sensors import find_sites, find_sphere, good_channels_of_type
from .subsets import join

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_MAPS = 100


def plot_topomap(
    values: xr.DataArray,
    info: mne.Info,
    *,
    mask: Any = None,
    alpha: float = 0.05,
    mask_params: dict[str, Any] | None = None,
    ch_type: str | None = None,
    over: str | None = None,
    by: str | Sequence[str] | None = None,
    vlim: tuple[float | None, float | None] | str = "joint",
    dB: bool = False,
    cmap: Any = None,
    colorbar: bool = True,
    show_names: bool = False,
    contours: Any = 0,
    extrapolate: str = "auto",
    sphere: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Map any labelled result over the sensors, with all maps on one colour scale.

    Each condition, group, frequency, or entry of any other dimension gets a map. Two or
    more factors form a grid, whose rows and columns are labelled once. Where the
    sensors cannot be interpolated, as on a headband or along the midline, each is drawn
    as a coloured disc.

    Parameters
    ----------
    values : xarray.DataArray
        Real values with a ``channel`` dimension: a sum of harmonics, ``itc`` from
        :func:`phase_test`, ``difference`` from :func:`compare`, and so on. Amplitudes
        in SI units are shown in µV, nV or fT.
    info : mne.Info
        The sensor positions, matched by channel name. Every channel that has values is
        drawn, even if ``info`` marks it bad, so one subject's ``info`` can serve a
        group's map. To hide a channel, use ``values.drop_sel(channel=...)``.
    mask : xarray.Dataset | xarray.DataArray | ndarray of bool | None
        Sensors to mark: the result of a test, in which a ``doubtful`` p-value is not
        marked; or a DataArray of p-values or booleans. These are matched by their
        labels, and repeated over the dimensions that they lack. An array has the shape
        of ``values``, or one entry for each of its channels.
    alpha : float
        A test's result marks the sensors whose p is at most ``alpha``, as in
        :func:`plot_responses`.
    mask_params : dict | None
        The look of the marks, such as ``dict(markersize=8)``, as in MNE.
    ch_type : str | None
        The channel type. None is the first of mag, grad and eeg that is present.
    over : str | None
        The dimension that is averaged, which the figure then says. None is ``subject``,
        else ``epoch``, if there is one.
    by : str | list of str | None
        The dimensions or coordinates that are kept apart in that average, such as
        ``"subject"`` for a map per subject. None is as in :func:`plot_responses`.
    vlim : "joint" | tuple of (float | None)
        Colour limits in the plotted unit. ``"joint"`` is one scale for all maps; None
        is chosen per map. Ratios start at 1, and signed values centre on 0.
    dB : bool
        Whether to show a ratio in decibels.
    cmap : str | matplotlib.colors.Colormap | None
        The colour map.
    colorbar : bool
        Whether to draw colour bars.
    show_names : bool
        Whether to name the sensors.
    contours, extrapolate, sphere
        As in :func:`mne.viz.plot_topomap`, but ``extrapolate="auto"`` colours only the
        area near the sensors if they cover little of the head.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per map, of which there can be 100.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.

    See Also
    --------
    SNRSpectrum.plot_topomap : Map single frequencies of one spectrum.
    mne.viz.plot_topomap : Draws each of the maps.

    Notes
    -----
    Channels at one position are merged as in MNE. Pairs of planar gradiometers give the
    root mean square of amplitudes, and the mean of ratios and signed values; a pair is
    marked if either is. An optically pumped magnetometer gives its most nearly radial
    axis, and fNIRS channels their mean. Others, such as bipolar channels, are drawn
    side by side, with a warning.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0).average())
    >>> summed = ft.sum_harmonics(snr, [12, 24]).corrected_amplitude
    >>> test = ft.detect(snr, [12, 24], pool=True, correction="holm")
    >>> fig = ft.plot_topomap(summed, snr.info, mask=test, show=False)
    >>> fig.axes[-1].get_ylabel().splitlines()[0]
    'Corrected amplitude (µV)'
    """
    if isinstance(values, xr.DataArray) and "channel" not in values.dims:
        values = values.expand_dims("channel") if "channel" in values.coords else values
    roles = assign_roles(values, over, by)
    if "channel" not in roles.part.values.indexes or "channel" in (over, *roles.by):
        raise ValueError(
            "A map needs a channel dimension that holds the channels' names, and is "
            f"neither over nor by; the dimensions are {list_names(roles.part.index)}."
        )
    if not isinstance(info, mne.Info):
        raise TypeError(
            f"info must be an mne.Info, such as epochs.info; got {type(info).__name__}."
        )
    if info["bads"]:
        # One subject's bad channels say nothing about the values of a group.
        info = info.copy()
        info["bads"] = []
    return draw_topomaps(
        roles,
        info,
        ch_type,
        lambda kind: quantity_of(roles.part.values, kind, dB),
        mask=mask,
        alpha=alpha,
        vlim=vlim,
        cmap=cmap,
        colorbar=colorbar,
        sphere=sphere,
        axes=axes,
        show=show,
        mask_params=mask_params,
        show_names=show_names,
        contours=contours,
        extrapolate=extrapolate,
    )


@style.closing_on_error
def draw_topomaps(
    roles: Roles,
    info: mne.Info,
    ch_type: str | None,
    quantity_for: QuantityByType,
    *,
    mask: Any,
    alpha: float,
    vlim: Any,
    cmap: Any,
    colorbar: bool,
    sphere: Any,
    axes: Any,
    show: bool,
    **options: Any,
) -> Figure:
    """Draw a map for all that ``roles`` keeps apart; ``options`` go to `Head`."""
    part, ch_type, type_note = good_channels_of_type(roles.part, info, ch_type)
    factors = roles.nested + roles.by + roles.others("channel")
    cells = part.split_by(factors, MAX_MAPS, "maps")
    maps = [cell for _, cell in cells]
    quantity = quantity_for(ch_type).in_handy_unit(part, ch_type, axes, vlim)
    mask = read_mask(mask, alpha, part, ["channel"], info["ch_names"], by=roles.by)
    sites = find_sites(part.labels("channel").tolist(), info, True, quantity.scale)
    unmarked = np.zeros(part.size("channel"), bool)
    marks = [mask.at(cell, "channel") if mask else unmarked for cell in maps]
    marked = sites.mean(np.transpose(marks)) > 0
    mean = roles.spread()
    data = np.transpose([nan_mean(mean.observations(cell, "channel")) for cell in maps])
    data = quantity.convert(sites.merge(data))
    if not np.isfinite(data).any():
        raise ValueError(
            "There is nothing to map: every value is NaN. Choose other frequencies or "
            "channels."
        )
    limits = choose_limits(data.T, vlim, quantity)
    # Between 179° and -179° lies 180°, where interpolation would put 0°.
    smooth = quantity.scale is not Scale.ANGLE
    head = Head(sites, find_sphere(sphere, info, ch_type), smooth=smooth, **options)

    one_bar = len(set(limits)) == 1
    grid = plan_grid([key for key, _ in cells], factors) if axes is None else None
    n_columns = len(grid.columns) if grid else _count_columns(len(maps))
    bars = 0.8 * (1 if one_bar else n_columns) + 0.3 * bool(grid)
    size = float(np.clip((style.PAGE - bars) / n_columns, 0.75, 1.5 if grid else 2))
    width = max(size * n_columns + bars, style.COLUMN)
    height = size if grid else size + 0.1
    figure, panels = style.make_panels(axes, len(maps), width, height, n_columns)
    if grid:
        arrange(panels, grid)
    cmap = choose_color_map(cmap, quantity)
    hidden = {"channel", "condition"} - set(factors)
    levels = name_levels(maps, quantity)
    for index, (panel, cell) in enumerate(zip(panels, maps, strict=True)):
        colored = head.draw(
            panel, data[:, index], marked[:, index], limits[index], cmap
        )
        if not grid:
            style.set_title(panel, cell.title(hidden, factors) + levels[index])
        if colorbar and not one_bar:
            add_colorbar(colored, [panel], [cell], data[:, index], quantity)
    n_rows = -(-len(maps) // n_columns)
    if grid:
        label_grid(panels, grid, levels)
        if shared := part.title(hidden, factors):
            figure.suptitle(style.wrap(shared, 60), fontsize="small", parse_math=False)
            style.enlarge(panels[0], height=1.5 * style.LINE_HEIGHT)
    if axes is None:
        _, n_lines = style.measure(panel.get_title() for panel in panels)
        titled = 1 if grid and not any(levels) else n_rows
        style.enlarge(panels[0], height=style.LINE_HEIGHT * (n_lines - 1) * titled)
    if colorbar and one_bar:
        add_colorbar(colored, panels, maps, data, quantity, n_rows)
    if axes is None:
        for panel in panels:
            # The layout misjudges the room for a title above a centred square.
            panel.set_anchor("N")
    averaged = describe_mean(maps, roles.over) if roles.over else ""
    conditions = describe_pooling(maps)
    if "condition" in hidden and len(names := part.texts("condition")) == 1:
        conditions = f"Condition: {names[0]}"
    notes = [type_note, sites.note, head.note, *roles.notes, averaged, conditions]
    meaning = mask and mask.meaning and f"Marked: {mask.describe(part, factors)}"
    add_caption(panels[0], [join(*notes, separator=". "), meaning or ""], axes is None)
    return style.finish(figure, show)


def _count_columns(count: int) -> int:
    """Fill rows of about equal length with maps that form no grid of factors."""
    n_rows = -(-count // max(5, int(np.sqrt(1.5 * count))))
    return -(-count // n_rows)
