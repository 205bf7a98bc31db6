"""Conditions and groups side by side, with a point for each subject or epoch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._labels.results import describe_result
from .._math.arrays import Array, nan_mean
from . import style
from .colors import Look, choose_looks
from .dimension_roles import Roles, assign_roles
from .error_bars import Spread, describe_pooling, describe_sum
from .masks import Mask, check_relevant, read_mask
from .quantities import Quantity, QuantityByType, quantity_of
from .significance_marks import draw_brackets, legend_entry
from .subsets import X_LABELS, Part, join, plural
from .within_subjects import remove_subject_means

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_BARS = 500
_PLACES = ("freq", "time", "duration", "channel")
_MISSING: dict[str, Any] = {
    "rotation": 90,
    "ha": "center",
    "va": "bottom",
    "color": "0.35",
    "fontsize": "x-small",
}


@dataclass(frozen=True)
class BarPlan:
    """What each dimension becomes in a figure of bars."""

    spread: Spread
    # Each entry of ``cluster`` is a place on the axis, with a bar for each of ``hue``.
    hue: str | None
    cluster: str | None
    paneled: Sequence[str] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class _Bar:
    name: str
    place: int
    x: float
    part: Part


def plot_responses(
    values: xr.DataArray,
    *,
    over: str | None = None,
    ci: float | str | None = 0.95,
    within: bool = False,
    by: str | Sequence[str] | None = None,
    mask: Any = None,
    alpha: float = 0.05,
    color: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot the mean of each condition or group, with a point for each subject.

    A subject's points are joined across the conditions that they took part in. Only
    ``over`` is averaged. The first factor sets the colour. Groups, or else a further
    dimension such as ``freq`` or ``channel``, go along the axis, and any others become
    panels.

    Parameters
    ----------
    values : xarray.DataArray
        Real values, such as the ``corrected_amplitude`` of stacked sums of harmonics,
        with dims ``(subject, condition)``. Amplitudes in SI units are shown in µV or
        fT.
    over : str | None
        The dimension that gives the points and the whiskers. None is ``subject``, else
        ``epoch``. With both, each subject's epochs are first averaged within
        conditions.
    ci : float | "sd" | "sem" | "range" | None
        The whiskers: a confidence level for each mean (Student's t), the standard
        deviation, the standard error, the range, or nothing. They describe each bar on
        its own; :func:`compare` tests a difference.
    within : bool
        Whether to draw within-subject error bars, which leave out each subject's
        overall level. They help to judge differences between conditions, but are too
        short to judge one mean against zero or to compare groups.
    by : str | list of str | None
        The dimensions or coordinates that get a bar each. None is ``condition``, and a
        coordinate on ``subject`` that is called ``group`` or is the only one to sort
        subjects into named groups.
    mask : xarray.Dataset | xarray.DataArray | ndarray of bool | None
        What gets a star: the result of a test, p-values or booleans, matched by their
        labels. A test of one bar is starred above it. A comparison of two levels, or
        each pair of ``compare(..., pairwise=True)``, gets a bracket. Any other test,
        such as an ANOVA's effect, gets a line over the bars that it covers. The
        levels that were compared stand side by side.
    alpha : float
        A test is starred if its p is at most ``alpha``, unless it is ``doubtful``. This
        is the p that :func:`to_text` reports: for a repeated-measures ANOVA with no
        ``correction``, that of Greenhouse and Geisser.
    color : color | list of color | dict | None
        One colour, one per condition, or colours by name. With None, each
        level keeps its colour in every selection from the same values.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per panel. There can be 24 panels, of 500 bars each.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Its legend says what the whiskers are, and what they are taken over.

    See Also
    --------
    compare : Test the differences that the bars show.
    plot_correlation : Responses against a measure such as age.

    References
    ----------
    Within-subject error bars follow :cite:t:`Cousineau2005`, with the correction of
    :cite:t:`Morey2008`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs({"slow": 12, "fast": 15}, seed=0)
    >>> summed = ft.sum_harmonics(ft.compute_snr(epochs), [12, 24], picks="Oz")
    >>> fig = ft.plot_responses(summed.corrected_amplitude, show=False)
    >>> fig.axes[0].get_ylabel()
    'Corrected amplitude (µV)'
    """
    roles = assign_roles(values, over, by)
    part = roles.part
    if by is None and isinstance(mask, xr.Dataset):
        roles = _with_tested_groups(roles, describe_result(mask, "mask").factor)
    marks, others = read_mask(mask, alpha, part, by=roles.by), roles.others()
    places = [dim for dim in _PLACES if dim in others]
    repeated = [dim for dim in others if dim not in places]
    factors = [name for name in roles.by + repeated if len(part.texts(name)) > 1]
    # A repeated measure sets the colour, since only bars within a cluster are joined.
    factors = sorted(factors or roles.by[:1], key=lambda name: name not in part.index)
    # Groups come next, so that they stand side by side on one axis and not in panels.
    factors[1:] = sorted(factors[1:], key=lambda name: name in part.index)
    # A bracket can join only levels that stand side by side.
    tested = [n for n in factors + places if marks and n in marks.compared]
    factors = tested + [name for name in factors if name not in tested]
    hue = factors.pop(0) if factors else None
    factors += [name for name in places if name not in tested]
    cluster = factors.pop(0) if factors else None
    spread = roles.spread(ci)
    if within:
        spread = remove_subject_means(spread, part, None)
    return draw_responses(
        part,
        BarPlan(spread, hue, cluster, roles.nested + factors, roles.notes),
        lambda ch_type: quantity_of(part.values, ch_type),
        mask=marks,
        color=color,
        axes=axes,
        show=show,
    )


def _with_tested_groups(roles: Roles, factor: Any) -> Roles:
    """Group the subjects as the test did, in place of the default grouping."""
    coords = roles.part.values.coords
    groupings = [name for name in coords if coords[name].dims == ("subject",)]
    if roles.over != "subject" or factor == "subject" or factor not in groupings:
        return roles
    return replace(roles, by=[*(n for n in roles.by if n not in groupings), factor])


@style.closing_on_error
def draw_responses(
    part: Part,
    plan: BarPlan,
    quantity_for: QuantityByType,
    *,
    mask: Mask | None = None,
    color: Any,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw a panel of bars per channel type and entry of ``plan.paneled``."""
    cells = part.split_by(["ch_type", *plan.paneled], style.MAX_PANELS, "panels")
    arranged = [_arrange(cell, plan) for _, cell in cells]
    every_bar = [bar for bars, _, _ in arranged for bar in bars]
    looks = choose_looks(
        [bar.name for bar in every_bar], color, plan.hue, values=part.values
    )
    quantities = {
        kind: quantity_for(kind).in_handy_unit(part, kind, axes)
        for kind in {c.ch_type for _, c in cells}
    }
    plan.spread.warn_if_dependent([bar.part for bar in every_bar])

    most = max(0.25 * len(ticks) + 0.22 * len(bars) for bars, ticks, _ in arranged)
    n_columns = int(np.clip((style.PAGE - 0.5) // max(most, 1.5), 1, len(cells)))
    whole = (
        style.COLUMN if n_columns * max(most, 1.4) < style.COLUMN - 0.5 else style.PAGE
    )
    # Only bars that would be too thin to read make the figure wider than a page.
    whole = float(np.clip(most / 3, whole, 13))
    inches = (whole - 0.5) / n_columns + 0.5
    same_scale = len(quantities) == 1
    figure, panels = style.make_panels(
        axes, len(cells), whole, 2.2, n_columns, sharey=same_scale
    )
    entries: list[style.Entry] = []
    marks: dict[str, Any] = {}
    counts: list[int] = []
    tick_height = 0.0
    for index, (panel, (_, cell)) in enumerate(zip(panels, cells, strict=True)):
        bars, ticks, width = arranged[index]
        quantity = quantities[cell.ch_type]
        points = [
            quantity.convert(plan.spread.observations(bar.part, None)[:, 0])
            for bar in bars
        ]
        named = _draw_bars(panel, bars, points, width, looks, marks)
        counts += _draw_whiskers(panel, bars, points, plan.spread, quantity, marks)
        entries += named if plan.cluster else []
        if _join_pairs(panel, bars, points, width, plan):
            marks["joined"] = True
        guides = _draw_null(panel, bars, width, quantity)
        height = _label_places(panel, ticks, plan.cluster or plan.hue, inches)
        tick_height = max(tick_height, height)
        if axes is not None or not same_scale or index % n_columns == 0:
            style.label_values(panel, quantity)
        title = cell.title([plan.hue, plan.cluster], plan.paneled, plan.spread.averaged)
        style.set_title(panel, title)
    entries += _explain(plan.spread, marks, counts) + guides
    if mask:
        check_relevant(mask, [bar.part for bar in every_bar])
        placed = [[(b.part, b.x, b.place) for b in bars] for bars, _, _ in arranged]
        any_marked = draw_brackets(panels, placed, mask)
        # A line over several clusters shows that they share a test; brackets do not.
        repeated = [plan.cluster] if mask.factor == plan.hue and mask.factor else []
        meaning = mask.describe(part, [*repeated, *plan.paneled])
        entries.append(legend_entry(meaning, any_marked, marker=(5, 2), ls="none"))
    notes = [describe_pooling([bar.part for bar in every_bar]), *plan.notes]
    entries += [(None, note) for note in (describe_sum(part), *notes)]
    if axes is None:
        style.enlarge(panels[0], height=tick_height * -(-len(cells) // n_columns))
    style.add_legend(panels[0], entries, axes is None, plan.hue)
    return style.finish(figure, show)


def _arrange(cell: Part, plan: BarPlan) -> tuple[list[_Bar], list[str], float]:
    """Place the bars; also give the label of each place, and a bar's width."""
    pieces = cell.split_by([plan.cluster, plan.hue], MAX_BARS, "bars")
    if plan.cluster is None:
        bars = [_Bar(name, 0, x, part) for x, ((_, name), part) in enumerate(pieces)]
        return bars, [bar.name for bar in bars], 0.68
    hues = list(dict.fromkeys(name for (_, name), _ in pieces))
    width = 0.8 / len(hues)
    bars = []
    ticks: list[str] = []
    previous, seen = None, set[str]()
    for (text, name), part in pieces:
        # Two frequencies can share a bin, and so a label.
        if text != previous or name in seen:
            previous, seen = text, set()
            number = text.split()[0] if plan.cluster in X_LABELS else text
            terms = part.texts("term") if plan.cluster == "freq" else ()
            ticks.append(join(number, *terms, separator="\n"))
        seen.add(name)
        place = len(ticks) - 1
        x = place + (hues.index(name) + 0.5) * width - 0.4
        bars.append(_Bar(name, place, x, part))
    return bars, ticks, 0.92 * width


def _spaced(bar: _Bar, count: int, width: float) -> Array:
    """Spread points over a bar in their order, so that joining lines stay parallel."""
    return bar.x + 0.6 * width * ((np.arange(count) + 0.5) / count - 0.5)


def _draw_bars(
    panel: Axes,
    bars: list[_Bar],
    points: list[Array],
    width: float,
    looks: dict[str, Look],
    marks: dict[str, Any],
) -> list[style.Entry]:
    """Draw each colour's bars and points; note in ``marks`` what is there."""
    from matplotlib.colors import to_rgba

    entries = []
    for name in dict.fromkeys(bar.name for bar in bars):
        own = [pair for pair in zip(bars, points, strict=True) if pair[0].name == name]
        x = np.array([bar.x for bar, _ in own])
        means = np.array([nan_mean(data) for _, data in own])
        look = looks[name]
        drawn = panel.bar(
            x,
            means,
            width,
            facecolor=to_rgba(look.color, 0.35),
            edgecolor=look.color,
            linewidth=0.8,
            hatch=look.hatch,
        )
        entries.append((drawn, name))
        for missing in x[np.isnan(means)]:
            # An empty place could be mistaken for a bar of height zero.
            panel.text(missing, 0, " no value", **_MISSING)
        most = max(len(data) for _, data in own)
        if most < 2:
            continue
        marks["points"] = panel.plot(
            np.concatenate([_spaced(bar, len(data), width) for bar, data in own]),
            np.concatenate([data for _, data in own]),
            "o",
            color=look.color,
            markersize=4 if most <= 40 else 2.5,
            markeredgecolor="white",
            markeredgewidth=0.3,
            zorder=3,
        )
    return entries


def _draw_whiskers(
    panel: Axes,
    bars: list[_Bar],
    points: list[Array],
    spread: Spread,
    quantity: Quantity,
    marks: dict[str, Any],
) -> list[int]:
    """Draw each colour's whiskers, and count the observations behind each."""
    counts = []
    for name in dict.fromkeys(bar.name for bar in bars):
        own = [pair for pair in zip(bars, points, strict=True) if pair[0].name == name]
        means = np.array([nan_mean(data) for _, data in own])
        scatters = [
            quantity.convert(spread.observations(spread.scatter(bar.part), None))
            for bar, _ in own
        ]
        counts += [int(np.isfinite(rows).sum()) for rows in scatters]
        if spread.ci is None or max(map(len, scatters)) < 2:
            continue
        ends = [*map(spread.limits, scatters, means)]
        reach = np.abs(np.clip(ends, quantity.floor, np.inf)[..., 0].T - means)
        x = [bar.x for bar, _ in own]
        marks["whiskers"] = panel.errorbar(
            x, means, reach, fmt="none", ecolor="black", elinewidth=1.4, zorder=5
        )
    return counts


def _draw_null(
    panel: Axes, bars: list[_Bar], width: float, quantity: Quantity
) -> list[style.Entry]:
    """Draw each bar's chance level, or one line if all bars share a level."""
    x = np.ravel([bar.x + width * np.array([-0.55, 0.55, 0.55]) for bar in bars])
    levels = np.outer([quantity.null_of(bar.part) for bar in bars], [1, 1, np.nan])
    return style.draw_null(panel, quantity, x, levels.reshape(1, -1), ["black"])


def _join_pairs(
    panel: Axes, bars: list[_Bar], points: list[Array], width: float, plan: BarPlan
) -> bool:
    """Join each subject's points by a line, if the measure is repeated."""
    repeated = plan.hue or plan.cluster
    if repeated not in bars[0].part.index or max(map(len, points)) < 2:
        return False
    if plan.hue is None and plan.spread.over != ("subject",):
        return False
    places = [bar.place if plan.hue else 0 for bar in bars]
    joined = False
    for place in dict.fromkeys(places):
        rows = [i for i, own in enumerate(places) if own == place]
        if len(rows) > 1:
            x = [_spaced(bars[i], len(points[i]), width) for i in rows]
            y = [points[i] for i in rows]
            panel.plot(x, y, color="0.45", linewidth=0.5, alpha=0.6, zorder=2)
            joined = True
    return joined


def _label_places(
    panel: Axes, ticks: list[str], name: str | None, inches: float
) -> float:
    """Label the bars, upright if crowded; give the extra height needed in inches."""
    room = int((inches - 0.6) / len(ticks) / 0.07) - 1
    longest_word = max(len(word) for tick in ticks for word in ("", *tick.split()))
    level = [style.wrap(tick, max(room, 1)) for tick in ticks]
    crowded = longest_word > room or style.measure(level)[1] > 4
    # A line of upright text takes as much width as two horizontal letters.
    upright = max(24, -(-max(map(len, ticks)) // max(room // 2 - 1, 1)))
    ticks = [style.wrap(tick, upright) for tick in ticks] if crowded else level
    panel.set_xticks(
        range(len(ticks)), ticks, rotation=90 if crowded else 0, parse_math=False
    )
    panel.set_xlim(-0.6, len(ticks) - 0.4)
    panel.set_xlabel(X_LABELS.get(name or "", ""))
    n_letters, n_lines = style.measure(ticks)
    return 0.065 * n_letters if crowded else style.LINE_HEIGHT * (n_lines - 1)


def _explain(
    spread: Spread, marks: dict[str, Any], counts: list[int]
) -> list[style.Entry]:
    from matplotlib.lines import Line2D

    entries: list[style.Entry] = []
    if "points" in marks:
        line: Any = "-" if "joined" in marks else "none"
        dot = Line2D([], [], color="0.45", marker="o", ms=4, lw=0.5, linestyle=line)
        name = plural(spread.over[0])
        entries.append((dot, name[0].upper() + name[1:]))
    if "whiskers" in marks and max(counts) > 1:
        entries.append((marks["whiskers"], spread.label(filter(None, counts))))
    return entries
