"""Limits for a spectrum that follow the harmonics of its tags, and not the mains."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._math.arrays import Array
from .curves import Curves
from .tag_marks import plan_marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With fewer bins than this, the values are a selection and have no background.
MIN_BINS = 50
# A harmonic is clear with the first share of the tallest one's height. With the second
# share, it is shown even if the harmonics before it are missing.
_VISIBLE, _TALL = 0.05, 1 / 3
_MAX_LABELS = 6


@dataclass(frozen=True)
class Focus:
    """The harmonics that a spectrum is drawn to show."""

    tags: Any
    # Whether the frequency axis may end before the values do.
    may_crop: bool
    # If given, only these harmonics set the scale.
    only: Array | None = None
    # The frequencies in Hz that the mains may have.
    mains: tuple[float, ...] = (50, 60)

    def bins(self, x: Array) -> Array:
        """Flag the bins of ``x`` at and beside the harmonics, except on the mains."""
        spacing = np.median(np.diff(x))
        chosen = [np.empty(0)] if self.only is None else [self.only]
        for row in plan_marks(self.tags, x[0], x[-1]) if self.only is None else ():
            off = [
                np.abs(row.freqs - hum * np.rint(row.freqs / hum)) for hum in self.mains
            ]
            is_hum = (np.min(off, axis=0) <= spacing) & (
                row.freqs > min(self.mains) / 2
            )
            # A tag at 50 or 60 Hz is the user's own choice, and is not taken for hum.
            chosen.append(row.freqs[~is_hum | np.isin(row.freqs, row.rates)])
        freqs, flags = np.concatenate(chosen), np.zeros(len(x) + 1, int)
        np.add.at(flags, np.searchsorted(x, freqs - 1.5 * spacing), 1)
        np.add.at(flags, np.searchsorted(x, freqs + 1.5 * spacing), -1)
        return flags.cumsum()[:-1] > 0

    def last_frequency(self, x: Array, curves: list[Curves]) -> float:
        """Find where the frequency axis ends: a little past the last clear harmonic."""
        heights, at_harmonic = _envelope(curves)[1], self.bins(x)
        background = heights[~at_harmonic & np.isfinite(heights)]
        if not (self.may_crop and background.size and at_harmonic.any()):
            return float(x[-1])
        usual, rare = np.percentile(background, [50, 99])
        tallest = np.fmax.reduce(heights[at_harmonic])
        clear = at_harmonic & (
            heights > max(rare, usual + _VISIBLE * (tallest - usual))
        )
        if not clear.any():
            return float(x[-1])
        tall = clear & (heights >= usual + _TALL * (tallest - usual))
        last, spacing = x[tall].max(initial=x[0]), np.median(np.diff(x))
        for row in plan_marks(self.tags, x[0], x[-1]):
            # Three harmonics of each tag, and every intermodulation term, always show.
            last = max(last, 3 * max(row.rates) if row.rates else row.freqs[-1])
            last, misses = max(last, row.freqs[:3].max()), 0
            for freq in row.freqs:
                near = slice(*np.searchsorted(x, freq + 1.5 * spacing * np.r_[-1, 1]))
                misses = 0 if clear[near].any() else misses + 1
                last = last if misses else max(last, freq)
                # As in select_harmonics, so that a chance peak far out does not count.
                if misses >= 2 and freq > last:
                    break
        return float(min(last + 0.15 * (last - x[0]), x[-1]))


def _envelope(curves: list[Curves], bands: bool = False) -> tuple[Array, Array]:
    """Get the lowest and the highest value that is drawn at each frequency."""
    rows = [curve.lines for curve in curves]
    rows += [curve.band for curve in curves if bands and curve.band is not None]
    return (
        np.fmin.reduce([np.fmin.reduce(own) for own in rows]),
        np.fmax.reduce([np.fmax.reduce(own) for own in rows]),
    )


def fit_height(
    panel: "Axes",
    x: Array,
    curves: list[Curves],
    at_harmonic: Array,
    last: float,
    is_interval: bool,
    earlier: Array,
) -> None:
    """Keep stray peaks, and all that lies beyond ``last`` Hz, from setting the scale.

    The limits of the data are narrowed, in place of those of the view, so that shared
    axes still show each other's harmonics. ``earlier`` are the limits of whatever the
    panel held before.
    """
    low, high = _envelope(curves, is_interval)
    shown = (x <= last) & np.isfinite(low) & np.isfinite(high)
    if not (at_harmonic & shown).any():
        return
    bottom = min(low[at_harmonic & shown].min(), np.percentile(low[shown], 1))
    top = max(high[at_harmonic & shown].max(), np.percentile(high[shown], 99))
    # A peak is cut only if it would take more room than the harmonics have.
    room = top - bottom
    top = high[shown & (high <= top + room)].max()
    bottom = low[shown & (low >= bottom - room)].min()
    # A band of single observations keeps its usual width in view.
    scatter_low, scatter_high = _envelope(curves, bands=True)
    top = max(top, np.percentile(scatter_high[shown], 95))
    bottom = min(bottom, np.percentile(scatter_low[shown], 5))
    whole = panel.dataLim
    whole.intervaly = (
        min(max(bottom, whole.y0), earlier[0]),
        max(min(top, whole.y1), earlier[1]),
    )
    panel.autoscale_view(scalex=False)


def label_cut_peaks(panel: "Axes", x: Array, curves: list[Curves]) -> None:
    """Write the height of each peak that runs off the top of the panel."""
    heights, (left, right) = _envelope(curves)[1], panel.get_xlim()
    cut = np.flatnonzero((heights > panel.get_ylim()[1]) & (x <= right))
    labelled: list[float] = []
    for index in sorted(cut, key=lambda index: -heights[index]):
        if len(labelled) == _MAX_LABELS:
            break
        if all(abs(x[index] - other) > 0.1 * (right - left) for other in labelled):
            labelled.append(x[index])
            near_end = x[index] > right - 0.1 * (right - left)
            panel.annotate(
                f"↑ {float(f'{heights[index]:.3g}'):g}",
                (x[index], 1),
                (-2 if near_end else 2, -1),
                xycoords=panel.get_xaxis_transform(),
                textcoords="offset points",
                ha="right" if near_end else "left",
                va="top",
                fontsize="xx-small",
                color="0.35",
            )


def mark_tips(
    panel: "Axes", x: Array, curves: list[Curves], colors: list[Any], at_harmonic: Array
) -> None:
    """Put a dot on each line's peak at a harmonic, where the lines hide each other."""
    if len(curves) < 2 or any(len(curve.lines) > 1 for curve in curves):
        return
    heights = _envelope(curves)[1]
    background = heights[~at_harmonic & np.isfinite(heights)]
    if not background.size:
        return
    is_top = np.r_[False, (heights[1:-1] > np.fmax(heights[:-2], heights[2:])), False]
    tips = at_harmonic & is_top & (heights > np.percentile(background, 99))
    limits = panel.dataLim.frozen()
    for curve, color in zip(curves, colors, strict=True) if tips.any() else ():
        panel.scatter(x[tips], curve.lines[0, tips], 9, [color], linewidths=0, zorder=4)
    panel.dataLim.set(limits)
