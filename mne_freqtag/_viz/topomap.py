"""Maps over the scalp."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import xarray as xr

from .._math.arrays import Array, nan_mean
from .._math.checks import check_number, check_pair, list_numbers
from . import style
from .sensors import find_sites

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKED = {
    "marker": "o",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "linewidth": 0,
    "markersize": 5,
}


def align_mask(
    mask: Any, alpha: float, values: xr.DataArray, all_names: list[str]
) -> Array:
    """Turn any kind of mask into booleans shaped like ``(channel, freq)`` of values."""
    names, freqs = values["channel"].values, values["freq"].values
    shape = (len(names), len(freqs))
    if mask is None:
        return np.zeros(shape, bool)
    if isinstance(mask, xr.Dataset) and "p_value" in mask:
        mask = mask["p_value"]
    if isinstance(mask, xr.DataArray) and mask.name == "p_value" and mask.dtype != bool:
        mask = mask <= check_number(alpha, "alpha", above=0, maximum=1)
    if isinstance(mask, xr.Dataset) or np.asarray(mask).dtype != bool:
        raise TypeError(
            "mask must be boolean, or a result of detect() or phase_test()."
        )
    if not isinstance(mask, xr.DataArray):
        mask = np.asarray(mask)
        if mask.shape not in ((len(all_names),), (len(all_names), len(freqs))):
            raise ValueError(
                f"An array mask needs a row for each of the {len(all_names)} channels, "
                f"and optionally a column for each frequency; got shape {mask.shape}."
            )
        rows = [all_names.index(name) for name in names]
        return np.broadcast_to(mask.reshape(len(all_names), -1)[rows], shape)
    if mask.sizes.get("epoch") == 1:
        mask = mask.squeeze("epoch")
    if "channel" not in mask.dims or not set(mask.dims) <= {"channel", "freq"}:
        raise ValueError(
            f"mask has dimensions {mask.dims}, but a map needs one value per channel "
            "and frequency. Test an average, as in detect(snr.average(), freqs)."
        )
    if not np.isin(names, mask["channel"].values).any():
        raise ValueError("mask has none of the mapped channels. Test these channels.")
    mask = mask.reindex(channel=names, fill_value=False).transpose("channel", ...)
    if "freq" not in mask.dims:
        return np.broadcast_to(mask.values[:, None], shape)
    same = np.isclose(freqs[:, None], mask["freq"].values, rtol=1e-9, atol=0)
    if not same.any(axis=1).all():
        raise ValueError(
            f"mask has no test at {list_numbers(freqs[~same.any(axis=1)])} Hz. Test "
            "the frequencies that you map."
        )
    return mask.values[:, same.argmax(axis=1)]


def plot_topomap(
    values: xr.DataArray,
    info: mne.Info,
    scale: style.Scale,
    *,
    vlim: Any,
    marked: Array,
    cmap: Any,
    colorbar: bool,
    show_names: bool,
    contours: Any,
    extrapolate: str,
    sphere: Any,
    axes: Any,
    show: bool,
) -> "Figure":
    """Draw a map per frequency from ``([epoch,] channel, freq)``."""
    ch_type, freqs = str(values["ch_type"].values[0]), values["freq"].values
    sites = find_sites(values, info)
    data = nan_mean(values.values) if "epoch" in values.dims else values.values
    data = scale.convert(sites.mean(data), ch_type)
    marked = sites.mean(marked) > 0
    too_few = np.isfinite(data).sum(axis=0) < 2
    if too_few.any():
        raise ValueError(
            f"A map needs values at two or more positions, and at "
            f"{list_numbers(freqs[too_few])} Hz there are fewer. Use plot_harmonics(), "
            "or keep more channels."
        )
    joint = isinstance(vlim, str) and vlim == "joint"
    given = (
        (None, None) if joint else check_pair(vlim, "vlim", "(low, high) or 'joint'")
    )
    limits = [_limits(data if joint else column, given, scale) for column in data.T]
    if extrapolate == "auto" and np.ptp(sites.flat_positions(), axis=0).min() < 1:
        extrapolate = "local"

    one_bar = len(set(limits)) == 1
    figure, panels = style.make_panels(
        axes, len(freqs), (2.3 if one_bar else 3, 2.3), 4
    )
    for index, panel in enumerate(panels):
        present = np.flatnonzero(np.isfinite(data[:, index]))
        shown = mne.pick_info(sites.info, present, verbose=False)
        image, _ = mne.viz.plot_topomap(
            data[present, index],
            shown,
            names=shown["ch_names"] if show_names else None,
            mask=marked[present, index] if marked.any() else None,
            mask_params=dict(_MARKED),
            vlim=limits[index],
            cmap=cmap or ("viridis" if scale.is_ratio else "RdBu_r"),
            contours=contours,
            extrapolate=extrapolate,
            sphere=sphere,
            res=128,
            axes=panel,
            show=False,
        )
        for text in panel.texts:
            text.set_parse_math(False)
        style.set_title(panel, f"{freqs[index]:g} Hz")
        if colorbar and (not one_bar or panel is panels[-1]):
            mapped = data if one_bar else data[:, index]
            low, high = limits[index]
            cut = int(np.nanmin(mapped) < low) + 2 * int(np.nanmax(mapped) > high)
            bar = figure.colorbar(
                image,
                ax=panels if one_bar else panel,
                label=scale.label(ch_type),
                shrink=0.8,
                extend=("neither", "min", "max", "both")[cut],
            )
            if scale.is_ratio:
                clear = low + 0.1 * (high - low)
                bar.set_ticks([low, *(t for t in bar.get_ticks() if clear < t <= high)])
            if low <= scale.null_level <= high:
                color = "white" if scale.is_ratio else "black"
                bar.ax.axhline(scale.null_level, color=color, linewidth=0.8)
    return style.finish(figure, show)


def _limits(data: Array, given: Any, scale: style.Scale) -> tuple[float, float]:
    data = data[np.isfinite(data)]
    if scale.is_ratio:
        low = 0.0 if scale.dB else 1.0
        # Noise alone must not fill the colour scale.
        high = max(data.max(), 3.0 if scale.dB else 2.0)
    else:
        high = np.abs(data).max() or 1.0
        low = -high
    low, high = (
        float(default) if limit is None else check_number(limit, "Each end of vlim")
        for default, limit in zip((low, high), given, strict=True)
    )
    if low >= high:
        raise ValueError(f"vlim runs from {low:g} to {high:g}. Give a rising pair.")
    return low, high
