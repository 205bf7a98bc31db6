"""Values against time or trial duration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from .._utils.validation import list_names
from . import style
from .colors import choose_looks
from .dimension_roles import assign_roles
from .error_bars import Spread
from .masks import read_mask
from .quantities import Quantity, plotted_unit, quantity_of
from .spectra import MAX_LINES, LinePlan, draw_spectra, plan_lines
from .subsets import X_LABELS, Part, check_limit
from .within_subjects import remove_subject_means

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_time_course(
    values: xr.DataArray,
    *,
    over: str | None = None,
    ci: float | str | None = 0.95,
    within: bool = False,
    by: str | Sequence[str] | None = None,
    mask: Any = None,
    alpha: float = 0.05,
    dB: bool = False,
    color: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot any labelled result against time, and mark where a test is significant.

    Only ``over`` is averaged. Conditions get a colour each, and every other dimension
    becomes lines or panels.

    Parameters
    ----------
    values : xarray.DataArray
        Real values with a ``time`` dimension, such as the ``amplitude``, ``itc`` or
        ``coherence`` that :func:`phase_test` finds in sliding windows, or a result of
        :func:`snr_over_time`. Amplitudes in SI units are shown in µV or fT.
    over, ci, by
        What is averaged, the band around that mean, and what gets a line each, as in
        :func:`plot_spectrum`.
    within : bool
        Whether to draw within-subject error bars, which leave out each subject's
        overall level. They help to judge differences between conditions, but are too
        short to judge one mean against zero or to compare groups.
    mask : xarray.Dataset | xarray.DataArray | ndarray of bool | None
        Times to mark by a strip under the lines: the result of a test, such as
        ``compare(values, correction="cluster")``; or a DataArray of p-values or
        booleans. These are matched by their labels, and may cover only some of the
        times. A test of one line has that line's colour, and each ``effect`` or
        ``pair`` gets a named row. An array has an entry for each time.
    alpha : float
        A test's result marks the times whose p is at most ``alpha``, as in
        :func:`plot_responses`.
    dB : bool
        Whether to show a ratio in decibels. Means are taken before converting.
    color : color | list of color | dict | None
        One colour, one per line, or colours by name. With None, each
        level keeps its colour in every selection from the same values.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per panel, of which there can be 24.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Its legend says what the band is, and what the strips test.

    See Also
    --------
    compute_fourier : Amplitude and phase in sliding windows.
    plot_spectrum : Results against frequency, and time-frequency images.

    Notes
    -----
    A significant cluster shows that there is an effect, not when it starts or ends.
    Each point also sums up a whole window, so a change shows up to half a window early.

    References
    ----------
    Within-subject error bars follow :cite:t:`Cousineau2005`, with the correction of
    :cite:t:`Morey2008`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, n_epochs=20, burst=(4, 8), seed=0)
    >>> coefs = ft.compute_fourier(epochs, 12, window=1, picks="Oz")
    >>> test = ft.phase_test(coefs, correction="cluster", seed=0)
    >>> fig = ft.plot_time_course(test.itc, mask=test, show=False)
    >>> fig.axes[0].get_legend().get_texts()[-1].get_text()
    'p ≤ 0.05, cluster correction'
    """
    roles = assign_roles(values, over, by)
    part = roles.part
    if "time" not in part.values.indexes or "time" in (roles.over, *roles.by):
        raise ValueError(
            "plot_time_course needs a labelled time dimension that is neither over nor "
            f"by; the dimensions are {list_names(part.index)}. To get one, pass window "
            "to compute_fourier(), or use snr_over_time()."
        )
    ordered, plan = plan_lines(roles, "time", ci, axes)
    if within:
        plan = replace(plan, spread=remove_subject_means(plan.spread, ordered, "time"))
    return draw_spectra(
        ordered,
        plan,
        partial(quantity_of, part.values, dB=dB),
        mask=read_mask(mask, alpha, part, ["time"], by=roles.by),
        tags=None,
        color=color,
        axes=axes,
        show=show,
    )


def plot_snr_by_duration(
    snr: xr.DataArray, *, color: Any = None, axes: Any = None, show: bool = True
) -> Figure:
    """Plot SNR against trial duration: a panel per frequency, channels averaged.

    Parameters
    ----------
    snr : xarray.DataArray
        A result of :func:`snr_by_duration`, or a selection from one.
    color : color | list of color | dict | None
        One colour, one per condition, or colours by name. With None, each
        level keeps its colour in every selection from the same values.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per frequency.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Thin lines are trials, and thick ones the mean of each condition.

    See Also
    --------
    snr_by_duration : Compute the values.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> snr = ft.snr_by_duration(epochs, 12, [2, 4, 8], picks="Oz")
    >>> ft.plot_snr_by_duration(snr, show=False).axes[0].get_xlabel()
    'Duration (s)'
    """
    return _plot_snr(snr, "duration", "snr_by_duration", color, axes, show)


def plot_snr_over_time(
    snr: xr.DataArray, *, color: Any = None, axes: Any = None, show: bool = True
) -> Figure:
    """Plot SNR against time: a panel per frequency, channels averaged.

    Parameters
    ----------
    snr : xarray.DataArray
        A result of :func:`snr_over_time`, or a selection from one.
    color : color | list of color | dict | None
        One colour, one per condition, or colours by name. With None, each
        level keeps its colour in every selection from the same values.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per frequency.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Thin lines are trials, and thick ones the mean of each condition.

    See Also
    --------
    snr_over_time : Compute the values.
    plot_time_course : A mean with its band, and marks of a test.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> snr = ft.snr_over_time(epochs, 12, 2, picks="Oz")
    >>> ft.plot_snr_over_time(snr, show=False).axes[0].get_xlabel()
    'Time (s)'
    """
    return _plot_snr(snr, "time", "snr_over_time", color, axes, show)


def _plot_snr(
    snr: Any, dim: str, maker: str, color: Any, axes: Any, show: bool
) -> Figure:
    if not (
        isinstance(snr, xr.DataArray)
        and dim in snr.dims
        and {"freq", "n_noise_bins"} <= set(snr.coords)
    ):
        raise TypeError(f"snr must be a result of {maker}(), with its {dim} dimension.")
    placed = ("condition", "channel", "freq", dim)
    repeats = [str(name) for name in snr.dims if name not in placed]
    if len(repeats) > 1:
        raise ValueError(
            f"There is room for one of the dimensions {list_names(repeats)}. Average "
            "or select the others, or use plot_spectrum()."
        )
    # A ratio has no unit, so channels of all types are averaged together.
    values = snr.sortby(dim).drop_vars("ch_type", errors="ignore").rename("snr")
    part, repeat = Part.of(values), next(iter(repeats), "epoch")
    check_limit(
        part.size("freq") * part.size(repeat), MAX_LINES, "lines", [repeat, "freq"]
    )
    mean = Spread(None, (repeat,), ("channel",))
    return draw_spectra(
        part,
        LinePlan(dim, mean, ["condition"], paneled=["freq"], singles=True),
        partial(quantity_of, values),
        tags=None,
        color=color,
        axes=axes,
        show=show,
    )


@style.closing_on_error
def plot_band_gfp(
    gfp: xr.Dataset, *, color: Any = None, axes: Any = None, show: bool = True
) -> Figure:
    """Plot global field power with its interval, a panel per band.

    Parameters
    ----------
    gfp : xarray.Dataset
        A result of :func:`band_gfp`, or a selection from one.
    color : color | None
        The colour of the lines and their intervals.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per band.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Each panel has its own scale.

    See Also
    --------
    band_gfp : Compute the values.
    """
    needed = {"gfp", "ci_low", "ci_high", "band", "time"}
    if not isinstance(gfp, xr.Dataset) or not needed <= set(gfp.variables):
        raise TypeError("gfp must be the Dataset that band_gfp() returns.")
    bands = (
        [gfp.isel(band=index) for index in range(gfp.sizes["band"])]
        if "band" in gfp.dims
        else [gfp]
    )
    check_limit(len(bands), style.MAX_PANELS, "panels", ["band"])
    unit, factor = plotted_unit(gfp["gfp"], gfp.attrs.get("ch_type"))
    level = f"{100 * gfp.attrs['confidence']:g}% " if "confidence" in gfp.attrs else ""
    times = gfp["time"].values
    figure, panels = style.make_panels(axes, len(bands), style.PAGE, 1.3, sharex=True)
    color = choose_looks([""], color)[""].color
    for panel, band in zip(panels, bands, strict=True):
        curve, low, high = (
            band[name].values * factor for name in ("gfp", "ci_low", "ci_high")
        )
        (line,) = panel.plot(times, curve, color=color, linewidth=1.2)
        area = panel.fill_between(times, low, high, facecolor=color, alpha=0.24)
        panel.axhline(0, **style.NULL_STYLE)
        panel.axvline(0, color="0.7", linewidth=0.8, zorder=0)
        panel.set(xlim=(times[0], times[-1]), ylabel=Quantity("GFP", unit).label)
        edges = f"{band['fmin'].item():g}–{band['fmax'].item():g} Hz"
        style.set_title(panel, f"{band['band'].item()} ({edges})")
    style.label_edges(panels, 1, axes, X_LABELS["time"])
    entries = [(line, "Induced power"), (area, f"{level}interval over channels")]
    style.add_legend(panels[0], entries, axes is None)
    return style.finish(figure, show)
