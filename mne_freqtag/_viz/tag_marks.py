"""Marks for tags, harmonics and intermodulation terms, above a panel's frame."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._math.grid import whole_ratios
from .._utils.validation import check_positive
from . import style
from .subsets import hertz

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MARKS = 10_000
# Shape and fill tell the rows apart, so that colour is left to the data.
_MARKERS = (("v", "0.2"), ("v", "white"), ("d", "0.2"), ("d", "white"))
_ROW_POINTS = 7
_MAX_NAMES = _MAX_GUIDES = 40


@dataclass(frozen=True)
class Row:
    """Frequencies that share a mark."""

    label: str
    freqs: Array
    # What to write above each mark.
    names: tuple[str, ...] = ()
    # The tags whose harmonics these are.
    rates: tuple[float, ...] = ()


def is_terms(tags: Any) -> TypeGuard[xr.DataArray]:
    """Tell whether this is a result of ``intermodulation``."""
    return isinstance(tags, xr.DataArray) and "term" in tags.coords


def plan_marks(tags: Any, low: float, high: float) -> list[Row]:
    """List the rows of marks between two frequencies."""
    if tags is None:
        return []
    items = list(tags) if isinstance(tags, list | tuple) else [tags]
    tables = [item for item in items if is_terms(item)]
    plain = [item for item in items if not is_terms(item)]
    if not tables:
        rates = check_positive(tags, "tags")
    elif plain:
        rates = check_positive(np.hstack(plain), "tags")
    else:
        rates = _rates_behind(tables[0])
    low, high = low * (1 - 1e-9), high * (1 + 1e-9)
    if rates.size and high / rates.min() > MAX_MARKS:
        raise ValueError(
            f"tags has more than {MAX_MARKS:,} harmonics to mark. Give it in Hz."
        )
    rates = np.unique(rates)[::-1]
    rows = [_harmonics(rate, rates, low, high) for rate in rates]
    if len(rows) > len(_MARKERS):
        merged = np.unique(np.concatenate([row.freqs for row in rows]))
        rows = [Row(f"Harmonics of {len(rows)} tags", merged, rates=tuple(rates))]
    rows = rows[::-1] + [_terms(table, low, high) for table in tables]
    return [row for row in rows if row.freqs.size]


def _rates_behind(terms: xr.DataArray) -> Array:
    """Solve for the tags from the terms' coefficients, if there are enough terms."""
    columns: list[Array] = []
    while (name := f"n{len(columns) + 1}") in terms.coords:
        columns.append(np.atleast_1d(terms[name].values))
    if not columns:
        return np.empty(0)
    freqs = np.atleast_1d(terms.values)
    rates, _, rank, _ = np.linalg.lstsq(np.transpose(columns), freqs, rcond=None)
    return rates.round(9) if rank == len(columns) and rates.min() > 0 else np.empty(0)


def base_rates(rate: float, rates: Array) -> Array:
    """Find the base rates of an oddball: the ``rates`` that are multiples of it."""
    return rates[whole_ratios(rates / rate) > 1]


def _harmonics(rate: float, rates: Array, low: float, high: float) -> Row:
    """List a rate's harmonics, without those that it shares with a base rate."""
    orders = np.arange(max(np.ceil(low / rate), 1), np.floor(high / rate) + 1)
    bases = base_rates(rate, rates)
    for ratio in np.rint(bases / rate):
        orders = orders[orders % ratio != 0]
    label = f"Harmonics of {hertz(rate)} Hz"
    if bases.size:
        label += f", not of {' or '.join(map(hertz, bases))} Hz"
    return Row(label, orders * rate, rates=(rate,))


def _terms(terms: xr.DataArray, low: float, high: float) -> Row:
    freqs = check_positive(terms, "tags")
    names = np.atleast_1d(terms["term"].values)
    orders = np.broadcast_to(terms.coords.get("order", 0), freqs.shape)
    at: dict[float, str] = {}
    for i in np.argsort(orders, kind="stable"):
        if low <= freqs[i] <= high:
            freq = round(freqs[i], 9)
            if freq not in at:
                # Past the limit, the terms of higher order keep only their mark.
                at[freq] = str(names[i]) if len(at) < _MAX_NAMES else ""
            elif at[freq] and "=" not in at[freq]:
                at[freq] += f" = {names[i]}"
    marked = sorted(at)
    return Row("Intermodulation", np.array(marked), tuple(at[f] for f in marked))


def _in_view(panel: "Axes", row: Row) -> Array:
    return row.freqs[row.freqs <= max(panel.get_xlim()) * (1 + 1e-9)]


def draw_guides(panel: "Axes", rows: list[Row]) -> None:
    """Draw a faint vertical line below each mark, behind the data."""
    freqs = [freq for row in rows for freq in _in_view(panel, row)]
    if 0 < len(freqs) <= _MAX_GUIDES:
        from matplotlib.collections import LineCollection

        guides = LineCollection(
            [[(freq, 0), (freq, 1)] for freq in freqs],
            transform=panel.get_xaxis_transform(),
            colors="0.8",
            linestyles=":",
            linewidths=0.6,
            zorder=0,
        )
        panel.add_collection(guides, autolim=False)


def draw_marks(panel: "Axes", rows: list[Row]) -> tuple[list[style.Entry], float]:
    """Draw the rows; also give the height in points that they take up.

    The marks go above the frame, because inside it they could be mistaken for data.
    """
    from matplotlib.transforms import Bbox, ScaledTranslation, TransformedBbox

    # The marks leave the view with their frequencies when the user zooms.
    strip = TransformedBbox(Bbox([[-0.005, 1], [1.005, 2]]), panel.transAxes)
    entries, height = [], 0.0
    for index, row in enumerate(rows):
        marker, fill = ("|", "0.2") if row.names else _MARKERS[index]
        height += _ROW_POINTS
        lift = ScaledTranslation(0, (height - 2) / 72, panel.figure.dpi_scale_trans)
        (marks,) = panel.plot(
            row.freqs,
            np.ones(len(row.freqs)),
            transform=panel.get_xaxis_transform() + lift,
            scalex=False,
            scaley=False,
            linestyle="none",
            marker=marker,
            markersize=7 if row.names else 4.5,
            markeredgewidth=0.8,
            color="0.2",
            markerfacecolor=fill,
        )
        marks.set_clip_path(None)
        marks.set_clip_box(strip)
        entries.append((marks, row.label))
        if row.names:
            height += _write_names(panel, row, height + 3)
    if not any(row.names for row in rows):
        height += _write_frequencies(panel, rows, height)
    return entries, height


def _write_frequencies(panel: "Axes", rows: list[Row], height: float) -> float:
    """Label the rows that fit on one line, those of the faster tags first."""
    freqs, per_point = np.empty(0), _hertz_per_point(panel)
    for row in reversed(rows):
        more = np.union1d(freqs, _in_view(panel, row).round(9))
        widths = np.array([4 * len(hertz(freq)) + 3 for freq in more]) * per_point
        if (np.diff(more) >= (widths[:-1] + widths[1:]) / 2).all():
            freqs = more
    for freq in freqs:
        _annotate(panel, hertz(freq), freq, (0, height + 2), fontsize=6)
    return 8 * bool(freqs.size)


def _hertz_per_point(panel: "Axes") -> float:
    inches = panel.get_position().width * style.inches(panel)[0]
    return np.ptp(panel.get_xlim()) / (72 * inches)


def _annotate(
    panel: "Axes", text: str, freq: float, points: tuple[float, float], **look: Any
) -> None:
    panel.annotate(
        text,
        (freq, 1),
        points,
        xycoords=panel.get_xaxis_transform(),
        textcoords="offset points",
        annotation_clip=True,
        ha="center",
        va="bottom",
        parse_math=False,
        **look,
    )


def _write_names(panel: "Axes", row: Row, height: float) -> float:
    """Write the names upright, pushed apart where they would touch."""
    named = [i for i, name in enumerate(row.names) if name]
    freqs = row.freqs[named]
    per_point = _hertz_per_point(panel)
    steps = 10 * per_point * np.arange(len(freqs))
    pushed_up = np.maximum.accumulate(freqs - steps)
    pushed_down = np.minimum.accumulate((freqs - steps)[::-1])[::-1]
    shifts = ((pushed_up + pushed_down) / 2 + steps - freqs) / per_point
    for i, freq, shift in zip(named, freqs, shifts, strict=True):
        _annotate(
            panel, row.names[i], freq, (shift, height + 2), rotation=90, fontsize=7
        )
    return 5 + 4.8 * max(map(len, row.names))
