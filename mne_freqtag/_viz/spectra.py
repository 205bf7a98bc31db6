"""Any result against frequency or time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from .._labels.measures import Scale
from .._math.arrays import Array
from .._utils.validation import check_number, list_names
from . import style
from .colors import DASHES, MAX_COLORED, choose_looks
from .condition_panels import FIRST_PART, label_panels
from .curves import FEW_POINTS, Curves, compute_curves, draw_bands, draw_curves
from .dimension_roles import Roles, assign_roles
from .error_bars import Spread, describe_mean, describe_pooling
from .harmonic_scale import MIN_BINS, Focus, fit_height, label_cut_peaks, mark_tips
from .images import draw_images
from .masks import Mask, check_relevant, read_mask
from .quantities import Quantity, QuantityByType, quantity_of
from .significance_marks import draw_strips, legend_entry
from .subsets import X_LABELS, Part, check_limit, join
from .tag_marks import draw_guides, draw_marks, plan_marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LINES = 10_000
# More channels than this become thin lines, and more frequencies an image.
_FEW = 8
# The scales on which a response is a peak.
_PEAKED = set(Scale) - {Scale.PROBABILITY, Scale.ANGLE, Scale.DENSITY}


@dataclass(frozen=True)
class LinePlan:
    """What each dimension becomes in a figure of lines."""

    x: str
    spread: Spread
    # The first of these sets a line's colour, and the others its dash.
    colored: Sequence[str] = ()
    # The dimension whose entries are thin lines of one colour.
    each: str | None = None
    paneled: Sequence[str] = ()
    notes: Sequence[str] = ()
    # Whether each observation is drawn too, as a thin line behind the mean.
    singles: bool = False


class _Drawn(NamedTuple):
    panel: Axes
    curves: list[Curves]
    colors: list[Any]
    # The vertical limits of what the panel held before.
    earlier: Array


def plot_spectrum(
    values: xr.DataArray,
    *,
    over: str | None = None,
    ci: float | str | None = 0.95,
    tags: Any = None,
    by: str | Sequence[str] | None = None,
    dB: bool = False,
    fmin: float = 0,
    fmax: float = np.inf,
    mask: Any = None,
    alpha: float = 0.05,
    color: Any = None,
    vlim: tuple[float | None, float | None] | str = "joint",
    cmap: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot any labelled result against frequency or time, with a band for its spread.

    Only ``over`` is averaged. Conditions get a colour each, and every other dimension
    becomes lines or panels. Many conditions are spread over panels, so that their peaks
    do not hide each other. More than eight times and eight frequencies become an image
    for each condition.

    Parameters
    ----------
    values : xarray.DataArray
        Real values with a ``freq``, ``time`` or ``duration`` dimension: SNR from
        :func:`stack_subjects`, ``itc`` from :func:`phase_test`, ``difference`` from
        :func:`compare`, and so on. With times and a few frequencies, time is the
        horizontal axis. The results of :func:`sequential_test` are drawn against the
        number of observations, and :func:`detection_power` for one duration against
        the number of epochs. Amplitudes in SI units are shown in µV or fT.
    over : str | None
        The dimension that is averaged, and whose spread is drawn. None is ``subject``,
        else ``epoch``. With both, each subject's epochs are first averaged within
        conditions.
    ci : float | "sd" | "sem" | "range" | None
        The band: a confidence level for the mean (Student's t, point by point), the
        standard deviation, the standard error, the range, or nothing. More than eight
        channels are drawn as thin lines with no band.
    tags : float | array-like | xarray.DataArray | None
        Rates in Hz whose harmonics get a mark above the panel, or the result of
        :func:`intermodulation`, whose terms are named too. The limits of the axes then
        follow these frequencies, and a far taller peak, such as the mains, is cut off.
    by : str | list of str | None
        The dimensions or coordinates that get a line each. None is ``condition``, and a
        coordinate on ``subject`` that is called ``group`` or is the only one to sort
        subjects into named groups. The first sets the colour, and the others the panel.
    dB : bool
        Whether to show a ratio in decibels. Means are taken before converting.
    fmin, fmax : float
        The range in Hz.
    mask : xarray.Dataset | xarray.DataArray | ndarray of bool | None
        What to mark, by a strip under the lines or an outline in an image: the result
        of a test, p-values or booleans, as in :func:`plot_time_course`.
    alpha : float
        A test's result marks the points whose p is at most ``alpha``, as in
        :func:`plot_responses`.
    color : color | list of color | dict | None
        One colour, one per line, or colours by name. With None, each
        level keeps its colour in every selection from the same values.
    vlim, cmap
        The colour limits and the colour map of images, as in :func:`plot_topomap`.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per panel, of which there can be 24.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Its legend says what the band is, and what it is taken over.

    See Also
    --------
    SNRSpectrum.plot : The spectrum of one subject.
    plot_time_course : Results against time.
    stack_subjects : Join the subjects' results first.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> snrs = [ft.compute_snr(ft.simulate_tagged_epochs(12, seed=s)) for s in range(3)]
    >>> values = ft.stack_subjects([snr.average() for snr in snrs]).sel(channel="Oz")
    >>> fig = ft.plot_spectrum(values, tags=12, fmax=40, show=False)
    >>> fig.axes[0].get_legend().get_texts()[0].get_text()
    '95% CI over subjects (n = 3)'
    """
    roles = assign_roles(_in_range(values, fmin, fmax), over, by, as_lines=True)
    part = roles.part
    x = _horizontal(part, [roles.over, *roles.by])
    quantity_for = partial(quantity_of, part.values, dB=dB)
    plane = {"freq", "time"} & set(part.values.indexes) - {roles.over, *roles.by}
    many = len(plane) == 2 and min(map(part.size, plane)) > _FEW
    # A user who gives one Axes per frequency, or per time, wants lines.
    if many and np.size(axes) < min(map(part.size, plane)):
        roles = _sorted(roles, "freq", "time")
        marks = read_mask(mask, alpha, part, ["freq", "time"], by=roles.by)
        looks = {"tags": tags, "vlim": vlim, "cmap": cmap, "axes": axes}
        return draw_images(roles, quantity_for, mask=marks, show=show, **looks)
    return draw_spectra(
        *plan_lines(roles, x, ci, axes),
        quantity_for,
        mask=read_mask(mask, alpha, part, [x], by=roles.by),
        # A test may be significant anywhere, so a mask keeps the whole range in view.
        focus=None if tags is None else Focus(tags, fmax == np.inf and mask is None),
        tags=tags,
        color=color,
        axes=axes,
        show=show,
    )


def plan_lines(roles: Roles, x: str, ci: Any, axes: Any) -> tuple[Part, LinePlan]:
    """Sort the values along ``x``, and give each other dimension its role."""
    part, colored = _sorted(roles, x).part, roles.by
    others = sorted(roles.others(x), key=part.size)
    each = None
    if others and not colored and part.size(others[-1]) <= MAX_COLORED:
        colored = [others.pop()]
    elif others and part.size(others[-1]) > _FEW and others[-1] not in X_LABELS:
        each = others.pop()
    paneled = roles.nested + others
    varying = [name for name in colored if len(part.texts(name)) > 1]
    colored = varying or colored
    # Line styles are hard to tell apart, so they are used only if panels run out.
    split = ["ch_type", *paneled, *colored[1:]]
    count = math.prod(len(part.texts(name)) or 1 for name in split)
    if count <= style.MAX_PANELS if axes is None else count == np.size(axes):
        colored, paneled = colored[:1], split[1:]
    return part, LinePlan(x, roles.spread(ci), colored, each, paneled, roles.notes)


def _sorted(roles: Roles, *dims: str) -> Roles:
    values = roles.part.values
    unsorted = [dim for dim in dims if not values.indexes[dim].is_monotonic_increasing]
    return replace(roles, part=Part.of(values.sortby(unsorted))) if unsorted else roles


def _in_range(values: Any, fmin: float, fmax: float) -> Any:
    low = check_number(fmin, "fmin", finite=False)
    high = check_number(fmax, "fmax", finite=False)
    if not isinstance(values, xr.DataArray) or "freq" not in values.indexes:
        return values
    freqs = values["freq"].values
    inside = np.flatnonzero((freqs >= low * (1 - 1e-9)) & (freqs <= high * (1 + 1e-9)))
    if freqs.size and not inside.size:
        raise ValueError(
            f"No frequency lies from fmin={low:g} to fmax={high:g} Hz. The values run "
            f"from {freqs.min():g} to {freqs.max():g} Hz."
        )
    # A slice is a view, where a list of positions would be a copy.
    if inside.size and np.ptp(inside) < inside.size:
        return values.isel(freq=slice(inside[0], inside[-1] + 1))
    return values.isel(freq=inside)


def _horizontal(part: Part, taken: list[str | None]) -> str:
    dims = [dim for dim in X_LABELS if dim in part.values.indexes and dim not in taken]
    if not dims:
        raise ValueError(
            "plot_spectrum needs a labelled freq, time or duration dimension that is "
            f"neither over nor by; the dimensions are {list_names(part.index)}. For "
            "single values, use plot_responses() or plot_topomap()."
        )
    if "freq" in dims and part.size("freq") > style.MAX_PANELS:
        return "freq"
    return next((dim for dim in dims if part.size(dim) > 1), dims[-1])


@style.closing_on_error
def draw_spectra(
    part: Part,
    plan: LinePlan,
    quantity_for: QuantityByType,
    *,
    density: tuple[xr.DataArray, QuantityByType] | None = None,
    mask: Mask | None = None,
    focus: Focus | None = None,
    tags: Any,
    color: Any,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw a panel per channel type and entry of ``plan.paneled``.

    ``density`` is shaped like the values, and gets a panel above each of theirs.
    ``focus`` has the harmonics that the limits of the axes follow.
    """
    if plan.each is not None:
        plan = replace(plan, spread=replace(plan.spread, ci=None))
    # Marks of a test between conditions need those conditions in one panel.
    if plan.x == "freq" and axes is None and density is None and mask is None:
        part, plan = _spread_conditions(part, plan)
    x = part.labels(plan.x)
    marks = plan_marks(tags, x[0], x[-1]) if plan.x == "freq" else []
    cells = part.split_by(["ch_type", *plan.paneled], style.MAX_PANELS, "panels")
    series = [cell.split_by(plan.colored, MAX_LINES, "lines") for _, cell in cells]
    pieces = [piece for own in series for _, piece in own]
    n_lines = sum(piece.size(plan.each) for piece in pieces)
    check_limit(n_lines, MAX_LINES, "lines", [*plan.colored, plan.each or plan.x])
    looks = _line_looks([key for own in series for key, _ in own], part, plan, color)
    quantities = {
        kind: quantity_for(kind).in_handy_unit(part, kind, axes)
        for kind in {c.ch_type for _, c in cells}
    }
    plan.spread.warn_if_dependent(pieces)

    given = axes is not None
    n_layers = 1 if density is None else 2
    count = n_layers * len(cells)
    n_columns = 1 if density else count if count <= 3 else 2 if count <= 8 else 3
    if plan.x == "freq" and count <= 3:
        n_columns = 1
    varying = [n for n in map(len, map(set, zip(*dict(cells), strict=True))) if n > 1]
    if density is None and len(varying) > 1 and varying[-1] <= 4:
        # Each column then holds one level of the last factor.
        n_columns = varying[-1]
    height = 2.2 if count == n_columns else 1.7
    same_scale = density is None and len(quantities) == 1
    figure, panels = style.make_panels(
        axes, count, style.PAGE, height, n_columns, sharex=True, sharey=same_scale
    )
    entries: list[style.Entry] = []
    counts: list[int] = []
    drawn: list[_Drawn] = []
    for index, ((_, cell), own) in enumerate(zip(cells, series, strict=True)):
        top, panel = panels[n_layers * index], panels[n_layers * (index + 1) - 1]
        own_looks = [looks[key] for key, _ in own]
        own_parts = [piece for _, piece in own]
        if density is not None:
            powers = [Part(density[0], piece.index) for piece in own_parts]
            _draw_panel(top, powers, own_looks, plan, density[1](cell.ch_type))
        quantity = quantities[cell.ch_type]
        earlier = panel.dataLim.intervaly.copy()
        handles, curves = _draw_panel(panel, own_parts, own_looks, plan, quantity)
        # A condition with a panel of its own is named by that panel's title.
        if FIRST_PART not in plan.paneled or len(pieces) > len(cells):
            entries += zip(handles, (join(*key) for key, _ in own), strict=True)
        counts += [curve.count for curve in curves if curve.band is not None]
        levels = np.array([quantity.null_of(piece, plan.x) for piece in own_parts])
        colors = [look["color"] for look in own_looks]
        guides = style.draw_null(panel, quantity, x, levels, colors)
        drawn.append(_Drawn(panel, curves, colors, earlier))
    if focus and plan.x == "freq" and len(x) >= MIN_BINS and quantity.scale in _PEAKED:
        _follow_harmonics(drawn, x, focus, plan.spread.is_inferential)
    for index, (_, cell) in enumerate(cells):
        top, panel = panels[n_layers * index], panels[n_layers * (index + 1) - 1]
        for layer in {top, panel}:
            draw_guides(layer, marks)
        marked, height = draw_marks(top, marks if index < n_columns or given else [])
        if index == 0:
            key_entries = guides + marked
            if not given:
                style.enlarge(top, height=height / 72)
        hidden = [plan.x, *plan.colored, *["condition"] * part.has(FIRST_PART)]
        title = cell.title(hidden, plan.paneled, plan.spread.averaged)
        style.set_title(top, title, pad=6 + height)
    style.label_edges(panels, n_columns, axes, X_LABELS[plan.x])
    for index, panel in enumerate(panels):
        if axes is None and same_scale and index % n_columns:
            panel.set_ylabel("")
    if mask:
        check_relevant(mask, pieces)
        lines = [[(piece, looks[key]["color"]) for key, piece in own] for own in series]
        any_marked = draw_strips(panels, lines, plan.x, mask)
        meaning = mask.describe(part, plan.paneled)
        key_entries.append(legend_entry(meaning, any_marked, linewidth=3))
    entries += _explain(plan, pieces, counts, key_entries)
    # Earlier versions put the legend on this panel, where users' scripts look for it.
    holder = panels[min(count, 3) - 1 if plan.singles else n_layers - 1]
    style.add_legend(holder, entries, axes is None, *plan.colored[:1])
    return style.finish(figure, show)


def _spread_conditions(part: Part, plan: LinePlan) -> tuple[Part, LinePlan]:
    """Give many conditions a panel for each level of their first factor."""
    if list(plan.colored) != ["condition"]:
        return part, plan
    taken = math.prod(len(part.texts(name)) or 1 for name in ("ch_type", *plan.paneled))
    if (labelled := label_panels(part, style.MAX_PANELS // taken)) is None:
        return part, plan
    return labelled, replace(plan, paneled=[*plan.paneled, FIRST_PART])


def _follow_harmonics(
    drawn: list[_Drawn], x: Array, focus: Focus, is_interval: bool
) -> None:
    at_harmonic = focus.bins(x)
    last = max(focus.last_frequency(x, own.curves) for own in drawn)
    for panel, curves, colors, earlier in drawn:
        panel.set_xlim(x[0], last)
        mark_tips(panel, x, curves, colors, at_harmonic)
        fit_height(panel, x, curves, at_harmonic, last, is_interval, earlier)
    # Panels may share their scale, so it is known only now.
    for own in drawn:
        label_cut_peaks(own.panel, x, own.curves)


def _line_looks(
    keys: list[tuple[str, ...]], part: Part, plan: LinePlan, color: Any
) -> dict[tuple[str, ...], dict[str, Any]]:
    by_name = choose_looks(
        [join(*key[:1]) for key in keys], color, *plan.colored[:1], values=part.values
    )
    dashed = list(dict.fromkeys(key[1:] for key in keys))
    looks = {}
    for key in keys:
        look = by_name[join(*key[:1])]
        dash = DASHES[dashed.index(key[1:]) % len(DASHES)]
        looks[key] = {
            "color": look.color,
            "linestyle": dash if len(dashed) > 1 else look.linestyle,
        }
    return looks


def _draw_panel(
    panel: Axes,
    parts: list[Part],
    looks: list[dict[str, Any]],
    plan: LinePlan,
    quantity: Quantity,
) -> tuple[list[Any], list[Curves]]:
    x = parts[0].labels(plan.x)
    curves = [
        compute_curves(part, plan.x, plan.each, plan.spread, quantity) for part in parts
    ]
    if quantity.scale is Scale.PROBABILITY:
        panel.set_yscale("log")
    for part, look in zip(parts, looks, strict=True) if plan.singles else ():
        rows = quantity.convert(plan.spread.observations(part, plan.x))
        if len(rows) > 1:
            style.draw_lines(panel, x, rows, 4000, lw=0.6, alpha=0.3, **look)
    handles = draw_curves(panel, x, curves, looks, bold=plan.singles)
    draw_bands(panel, x, curves, looks, quantity.floor, plan.spread.is_inferential)
    if len(x) > 1:
        margin = 0.03 * (x[-1] - x[0]) if len(x) <= FEW_POINTS else 0
        panel.set_xlim(x[0] - margin, x[-1] + margin)
    if plan.x == "time" and x[0] < 0 < x[-1]:
        panel.vlines(0, 0, 1, "0.7", lw=0.6, transform=panel.get_xaxis_transform())
    if plan.x in ("observation", "n_epochs"):
        panel.locator_params("x", integer=True)
    style.label_values(panel, quantity)
    return handles, curves


def _explain(
    plan: LinePlan, pieces: list[Part], counts: list[int], guides: list[style.Entry]
) -> list[style.Entry]:
    """List the legend's entries for the band, the guides and any other means."""
    from matplotlib.patches import Patch

    spread, entries, notes = plan.spread, [], []
    if counts:
        drawn = [d for d in spread.over if any(p.size(d) > 1 for p in pieces)]
        label = replace(spread, over=tuple(drawn)).label(counts)
        entries.append((Patch(color="0.85", linewidth=0), label))
    if any(piece.size(plan.each) > 1 for piece in pieces):
        notes.append(f"A line for each {plan.each}")
    if plan.singles and any(p.size(*spread.over) > 1 for p in pieces):
        notes.append(f"A thin line for each {spread.over[0]}")
    unnamed = spread.within if counts else spread.averaged
    notes += [describe_mean(pieces, dim) for dim in unnamed if dim != "channel"]
    if plan.each != "epoch":
        notes.append(describe_pooling(pieces))
    return entries + guides + [(None, note) for note in (*notes, *plan.notes)]
