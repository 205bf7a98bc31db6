"""The container's plotting methods: they choose the data, and ``_viz`` draws it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._diagnostics.rate_search import possible_mains
from .._labels.measures import Scale
from .._labels.units import squared
from .._math.arrays import Array
from .._model.channels import pick_indices
from .._model.record import Record, freq_coords
from .._utils.messages import warn
from .._utils.validation import check_choice
from .._viz import layout, responses, spectra, topomap
from .._viz.colors import MAX_COLORED
from .._viz.dimension_roles import Roles, conditions_as_dimension
from .._viz.error_bars import Spread, name_pooled
from .._viz.harmonic_scale import Focus
from .._viz.quantities import Quantity, plotted_unit, quantity_of
from .._viz.subsets import Part, check_limit
from .._viz.tag_marks import is_terms
from .bins import values_at

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_SUBJECTS = (
    "A grand average does not keep the spread between subjects, so none is drawn. For "
    "that, pass stack_subjects(snrs) to plot_spectrum() or plot_responses()."
)


class PlotMethods:
    """The figures of an SNRSpectrum."""

    _record: Record

    def plot(
        self,
        *,
        picks: Any = None,
        average: bool | str = True,
        ci: float | str | None = "sd",
        over: str | None = None,
        dB: bool = False,
        psd: bool = False,
        tags: ArrayLike | None = None,
        fmin: float = 0,
        fmax: float = np.inf,
        exclude: Any = "bads",
        color: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot the spectrum, with a colour per condition and a panel per channel type.

        Many conditions are spread over panels, so that their peaks do not hide each
        other.

        Parameters
        ----------
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all data channels.
        average : bool | "channels"
            True draws the mean over epochs and channels; False a line per channel;
            ``"channels"`` a line per epoch.
        ci : "sd" | "range" | "sem" | float | None
            The band around a mean: the standard deviation, the range, the standard
            error, a confidence level such as 0.95, or nothing.
        over : "epoch" | "channel" | None
            What the band is taken over; the other is averaged first. With None, "sd"
            and "range" are over epochs and channels together, the others are over
            epochs if there are several, and a grand average has no band.
        dB : bool
            Whether to show a ratio in decibels. Means are taken before converting.
        psd : bool
            Whether to add the power density, in dB, above each panel.
        tags : float | array-like | None
            Rates in Hz whose harmonics get a mark above the panel, or the result of
            :func:`intermodulation`, whose terms are named too. The limits of the axes
            follow these frequencies, or else the spectrum's own ``tags``. A far taller
            peak, such as the mains, is then cut off, and labelled with its height.
        fmin, fmax : float
            The range in Hz. With tags, the default view ends after the last clear
            harmonic.
        exclude : list of str | "bads"
            Channels to leave out.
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
            The figure. Its dashed line is the level expected with no response. Many
            long lines are drawn as outlines that keep every peak; to see single bins,
            narrow ``fmin`` and ``fmax`` instead of zooming.

        See Also
        --------
        mne_freqtag.plot_spectrum : A group's spectrum, with a band over subjects.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), tags=12)
        >>> snr.plot(picks="Oz", show=False).axes[0].get_ylabel()
        'SNR (power ratio)'
        """
        record = self._record
        check_choice(average, "average", (True, False, "channels"))
        bins = record.slice_range(fmin, fmax)
        values = _view(record, record.values, bins)
        part = Part.of(values).take(
            "channel", pick_indices(record.info, picks, exclude)
        )
        plan = _line_plan(record, part, average, ci, over)
        known = record.settings.tags or None if tags is None else tags
        mains = tuple(possible_mains(record.info))
        focus = Focus(known, fmax == np.inf and not psd, mains=mains)
        return spectra.draw_spectra(
            part,
            plan,
            _quantities(record, values, dB),
            density=density_of(record, bins) if psd else None,
            focus=None if known is None else focus,
            tags=tags,
            color=color,
            axes=axes,
            show=show,
        )

    def plot_harmonics(
        self,
        freqs: ArrayLike,
        picks: Any = None,
        *,
        ci: float | str | None = "sd",
        color: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot each condition at each frequency, with the spread over trials.

        Bars are means, dots are epochs, and whiskers are their spread. Channels of one
        type are averaged first.

        Parameters
        ----------
        freqs : float | array-like
            The frequencies in Hz.
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all good data channels.
        ci : "sd" | "range" | "sem" | float | None
            The whiskers, as in :func:`plot_responses`.
        color : color | list of color | dict | None
            One colour, one per condition, or colours by name. With None, each
            level keeps its colour in every selection from the same values.
        axes : matplotlib.axes.Axes | list of Axes | None
            Where to draw: one per channel type.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.

        See Also
        --------
        mne_freqtag.plot_responses : Bars of any result, such as a group's sums.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), tags=12)
        >>> fig = snr.plot_harmonics([12, 24, 36], picks="Oz", show=False)
        >>> len(fig.axes[0].patches)
        3
        """
        record = self._record
        values = values_at(record, freqs, pick_indices(record.info, picks))
        if is_terms(freqs):
            values = values.assign_coords(term=("freq", np.ravel(freqs["term"])))
        spread = Spread(ci, ("epoch",), ("channel",))
        if record.n_subjects is not None and ci not in ("sd", None):
            warn(_NO_SUBJECTS)
        return responses.draw_responses(
            Part.of(values),
            responses.BarPlan(spread, "condition", "freq", notes=_history(record)),
            _quantities(record, values),
            color=color,
            axes=axes,
            show=show,
        )

    def plot_topomap(
        self,
        freqs: ArrayLike,
        ch_type: str | None = None,
        *,
        vlim: tuple[float | None, float | None] | str = "joint",
        mask: Any = None,
        alpha: float = 0.05,
        mask_params: dict[str, Any] | None = None,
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
        """Map one bin per frequency over the good sensors, as the mean over epochs.

        Epochs of all conditions are pooled, and the figure says so. Select one first,
        or get a map for each from ``plot_topomap(snr.at(freqs), snr.info)``.

        Parameters
        ----------
        freqs : float | array-like
            The frequencies in Hz.
        ch_type : str | None
            The channel type. None is the first of mag, grad and eeg that is present.
            Gradiometers at one place are averaged.
        vlim : "joint" | tuple of (float | None)
            Colour limits in the plotted unit. ``"joint"`` is one scale for all maps;
            None is chosen per map. Ratios start at 1; other scales centre on 0.
        mask : xarray.Dataset | xarray.DataArray | ndarray of bool | None
            Sensors to mark: a result of :func:`detect` or :func:`phase_test`, matched
            by channel name and frequency; a boolean DataArray; or an array of shape
            ``(n_channels[, n_freqs])`` in the order of ``ch_names``.
        alpha : float
            A test's result marks the sensors with ``p_value <= alpha``, unless the
            test is ``doubtful``.
        mask_params : dict | None
            The look of the marks, such as ``dict(markersize=8)``, as in MNE.
        dB : bool
            Whether to show a ratio in decibels.
        cmap : str | matplotlib.colors.Colormap | None
            The colour map.
        colorbar : bool
            Whether to draw colour bars.
        show_names : bool
            Whether to name the sensors.
        contours, extrapolate, sphere
            As in :func:`mne.viz.plot_topomap`, but ``extrapolate="auto"`` colours
            only the area near the sensors if they cover little of the head.
        axes : matplotlib.axes.Axes | list of Axes | None
            Where to draw: one per frequency, of which there can be 100.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.

        See Also
        --------
        mne_freqtag.plot_topomap : Maps of any result, with conditions apart.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), tags=12)
        >>> snr.plot_topomap([12, 24], show=False).axes[0].get_title()
        '12 Hz'
        """
        record = self._record
        check_limit(np.size(freqs), topomap.MAX_MAPS, "maps", ["freqs"])
        values = values_at(record, freqs, np.arange(record.info["nchan"]))
        if record.row_kind == "condition":
            values = conditions_as_dimension(values)
        over = "condition" if "condition" in values.dims else "epoch"
        return topomap.draw_topomaps(
            Roles(_data_channels(record, values, ch_type), over, [], _history(record)),
            record.info,
            ch_type,
            _quantities(record, values, dB),
            mask=mask,
            alpha=alpha,
            mask_params=mask_params,
            vlim=vlim,
            cmap=cmap,
            colorbar=colorbar,
            show_names=show_names,
            contours=contours,
            extrapolate=extrapolate,
            sphere=sphere,
            axes=axes,
            show=show,
        )

    def plot_topo(
        self,
        *,
        ch_type: str | None = None,
        dB: bool = False,
        fmin: float = 0,
        fmax: float = np.inf,
        color: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot each good channel's mean spectrum at its place on the head.

        Parameters
        ----------
        ch_type : str | None
            The channel type. None is the first of mag, grad and eeg that is present.
            Gradiometers at one place are averaged.
        dB : bool
            Whether to show a ratio in decibels.
        fmin, fmax : float
            The range in Hz.
        color : color | list of color | dict | None
            One colour, one per condition, or colours by name. With None, each
            level keeps its colour in every selection from the same values.
        axes : matplotlib.axes.Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. All spectra share the scale shown in its corner.

        See Also
        --------
        plot_topomap : A map of single frequencies.
        plot : The mean over channels.
        """
        record = self._record
        values = _view(record, record.values, record.slice_range(fmin, fmax))
        return layout.plot_topo(
            _data_channels(record, values, ch_type),
            record.info,
            ch_type,
            _quantities(record, values, dB),
            notes=_history(record),
            color=color,
            axes=axes,
            show=show,
        )


def _view(
    record: Record, data: Array, bins: slice, metric: str | None = None
) -> xr.DataArray:
    """Label some bins of every channel, without copying them."""
    channels = np.arange(record.info["nchan"])
    coords = freq_coords(record.freqs[bins])
    return record.label_metric(data[..., bins], channels, coords, metric)


def _data_channels(record: Record, values: xr.DataArray, ch_type: str | None) -> Part:
    """Leave out types such as EOG, unless a type is asked for."""
    part = Part.of(values)
    return part if ch_type else part.take("channel", pick_indices(record.info, None))


def _quantities(
    record: Record, values: xr.DataArray, dB: bool = False
) -> Callable[[str | None], Quantity]:
    null = record.settings.reference_level
    return lambda ch_type: quantity_of(values, ch_type, dB, null=null)


def density_of(
    record: Record, bins: slice
) -> tuple[xr.DataArray, Callable[[str | None], Quantity]]:
    """Give the power, and how to show it as a density in dB."""
    settings = record.settings
    inner = record.power[
        ..., settings.neighborhood.reach : -settings.neighborhood.reach
    ]
    # The power is labelled as an amplitude to get that unit, which is squared below.
    power = _view(record, inner, bins, "corrected_amplitude")
    # A sinusoid's mean square is half its squared peak amplitude.
    per_hertz = 1 / (2 * settings.spacing) if settings.estimator == "fft" else 1

    def quantity_for(ch_type: str | None) -> Quantity:
        unit, factor = plotted_unit(power, ch_type)
        unit = f"dB re 1 {squared(unit.removesuffix('/√Hz'))}/Hz"
        return Quantity(
            "Power", unit, Scale.DENSITY, per_hertz * factor**2, decibels=10
        )

    return power, quantity_for


def _line_plan(
    record: Record, part: Part, average: bool | str, ci: Any, over: str | None
) -> spectra.LinePlan:
    """Decide what the epochs and the channels become."""
    check_choice(over, "over", (None, "epoch", "channel"))
    plan = spectra.LinePlan("freq", Spread(ci), ["condition"], notes=_history(record))
    if average == "channels":
        return replace(plan, spread=Spread(within=("channel",)), each="epoch")
    conditions = [own for _, own in part.split("condition")]
    if average is False:
        plan = replace(plan, spread=Spread(over=("epoch",)))
        if len(conditions) == 1 and part.size("channel") <= MAX_COLORED:
            return replace(plan, colored=["channel"])
        return replace(plan, each="channel")
    dims = ("epoch", "channel")
    if over is not None:
        spread_over: tuple[str, ...] = (over,)
    elif record.n_subjects is not None:
        # Readers would mistake the spread over channels for the spread over subjects.
        spread_over = ()
        if ci not in ("sd", None):
            warn(_NO_SUBJECTS)
    elif plan.spread.is_inferential and any(c.size("epoch") > 1 for c in conditions):
        spread_over = ("epoch",)
    else:
        spread_over = dims
    within = tuple(dim for dim in dims if dim not in spread_over)
    return replace(plan, spread=Spread(ci, spread_over, within))


def _history(record: Record) -> list[str]:
    """Write the legend's notes on what the spectrum is an average of."""
    methods = [method for dim, method in record.settings.averages if dim == "epoch"]
    notes = []
    if record.n_subjects is not None:
        notes.append(f"Mean of {record.nave} subjects" * (record.nave != 1))
    elif methods and record.nave:
        name = "Average" if methods[-1] == "custom" else methods[-1].capitalize()
        notes.append(f"{name} of {record.nave} epochs")
    return [*notes, name_pooled(record.settings.pooled)]
