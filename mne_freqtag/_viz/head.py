"""One map on the outline of a head."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._math.arrays import Array
from .._utils.messages import warn
from .._utils.validation import check_choice, check_count, list_names
from .sensors import MEG_TYPES, Sites

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKED: dict[str, Any] = {
    "marker": "o",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "markeredgewidth": 0.9,
    "linewidth": 0,
    "markersize": 4.5,
    "zorder": 5,
}
_MAX_CONTOURS = 1000
# The share of the sites that must have a value for the rest to be filled in.
_ENOUGH = 0.7


class Head:
    """Sites seen from above, ready to be coloured with one set of values or many."""

    def __init__(
        self,
        sites: Sites,
        sphere: Array,
        *,
        smooth: bool,
        mask_params: Any,
        show_names: bool,
        contours: Any,
        extrapolate: str,
    ) -> None:
        from matplotlib.cbook import normalize_kwargs
        from matplotlib.lines import Line2D

        check_choice(extrapolate, "extrapolate", ("auto", "head", "local", "box"))
        count = np.size(contours) if np.ndim(contours) else contours or 0
        check_count(int(count), "The number of contours", 0, _MAX_CONTOURS)
        if not isinstance(mask_params, Mapping | None):
            raise TypeError(
                "mask_params must be a dict of marker properties, such as "
                f"dict(markersize=8); got {mask_params!r}."
            )
        self.marker = _MARKED | normalize_kwargs(dict(mask_params or {}), Line2D)
        self.sites, self.center, self.radius = sites, sphere[:3], float(sphere[3])
        self.show_names, self.contours = show_names, contours
        self.flat = sites.flatten(self.center)
        distance = np.median(np.linalg.norm(sites.positions - self.center, axis=1))
        if not 0.02 < distance / self.radius < 8:
            warn(
                f"The sensors lie {distance:.3g} m from the centre of a head whose "
                f"radius is {self.radius:.3g} m, so the map cannot be read. Give "
                "positions and sphere in metres; set_montage() replaces the positions."
            )
        # Depth electrodes do not lie on a surface, so they are not interpolated.
        smooth = smooth and sites.ch_type not in ("seeg", "dbs") and not sites.stacked
        self.smooth = smooth and _spans_a_surface(self.flat, self.radius)
        self.note = ""
        if not self.smooth and (zoom := _zoom(self.flat, self.radius)) > 1.2:
            middle = self.flat.mean(axis=0)
            self.flat = middle + zoom * (self.flat - middle)
            self.note = f"Distances between sensors enlarged {zoom:.2g} times"
        half_gap = 0.48 * np.median(_gaps(self.flat)) / self.radius
        self.disc = self.radius * np.clip(half_gap, 0.04, 0.13)
        if sites.stacked:
            warn(
                "These channels share positions, and their values cannot be merged: "
                f"{list_names(sites.stacked)}. They are drawn side by side, with no "
                "interpolation. For a smooth map, keep one channel per position."
            )
            self.flat = _side_by_side(self.flat, self.disc)
        patchy = np.ptp(self.flat, axis=0).min() < self.radius
        if extrapolate == "auto":
            extrapolate = "local" if patchy or sites.ch_type in MEG_TYPES else "head"
        self.extrapolate = extrapolate
        self._infos: dict[bytes, mne.Info] = {}

    def draw(
        self, panel: "Axes", data: Array, marked: Array, vlim: Any, cmap: Any
    ) -> Any:
        """Colour the sites that have a value; give what a colour bar needs."""
        from matplotlib.patheffects import withStroke
        from scipy.spatial import QhullError

        present = np.flatnonzero(np.isfinite(data))
        flat, data, marked = self.flat[present], data[present], marked[present]
        colored = None
        enough = len(present) >= _ENOUGH * len(self.flat)
        if self.smooth and enough and _spans_a_surface(flat, self.radius):
            try:
                colored, _ = mne.viz.plot_topomap(
                    data,
                    self._info(present),
                    sensors=False,
                    mask=marked if marked.any() else None,
                    mask_params=dict(self.marker),
                    vlim=vlim,
                    cmap=cmap,
                    contours=self.contours,
                    extrapolate=self.extrapolate,
                    sphere=self.radius,
                    res=96,
                    axes=panel,
                    show=False,
                )
            except QhullError:
                # Such as sensors on one circle, which have no unique triangulation.
                colored = None
        interpolated = colored is not None
        if colored is None:
            colored = self._draw_discs(panel, flat, data, vlim, cmap)
            if marked.any():
                panel.plot(*flat[marked].T, **self.marker)
        else:
            # White is kept for the marks, so a sensor on a dark colour is grey.
            lightness = colored.to_rgba(data[~marked])[:, :3] @ [0.3, 0.59, 0.11]
            inks = ["0.6" if level < 0.35 else "black" for level in lightness]
            size = 2 if len(flat) <= 130 else 1
            x, y = flat[~marked].T
            panel.scatter(x, y, size, color=inks, linewidths=0, zorder=4)
        for row in present if self.show_names else ():
            panel.annotate(
                self.sites.names[row],
                tuple(self.flat[row] + [0, 0 if interpolated else self.disc]),
                (0, 3),
                textcoords="offset points",
                ha="center",
                fontsize="xx-small",
                parse_math=False,
                path_effects=[withStroke(linewidth=1.5, foreground="white")],
                zorder=6,
            )
        return colored

    def _info(self, present: Array) -> mne.Info:
        """Describe the sites as EEG channels, which MNE neither merges nor drops."""
        key = present.tobytes()
        if key not in self._infos:
            names = [self.sites.names[row] for row in present]
            info = self._infos[key] = mne.create_info(names, 1.0, "eeg")
            for channel, row in zip(info["chs"], present, strict=True):
                channel["loc"][:3] = self.sites.positions[row] - self.center
        return self._infos[key]

    def _draw_discs(
        self, panel: "Axes", flat: Array, data: Array, vlim: Any, cmap: Any
    ) -> Any:
        from matplotlib.collections import EllipseCollection

        # MNE draws the head's outline only with a map, so draw a map and remove it.
        corners = self.radius / 9 * np.eye(3)[:, :2]
        image, _ = mne.viz.plot_topomap(
            np.zeros(3),
            corners,
            sensors=False,
            contours=0,
            extrapolate="box",
            sphere=self.radius,
            res=2,
            axes=panel,
            show=False,
        )
        image.remove()
        discs = EllipseCollection(
            2 * self.disc,
            2 * self.disc,
            0,
            units="xy",
            offsets=flat,
            offset_transform=panel.transData,
            array=data,
            cmap=cmap,
            clim=vlim,
            edgecolors="0.2",
            linewidths=0.5,
            zorder=4,
        )
        panel.add_collection(discs, autolim=False)
        reach = max(1.17 * self.radius, np.abs(self.flat).max() + 1.1 * self.disc)
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach))
        if not len(data):
            panel.text(0, 0, "No values", ha="center", va="center", color="0.35")
        return discs


def _gaps(flat: Array) -> Array:
    """Measure each point's distance to the nearest one that is elsewhere."""
    from scipy.spatial.distance import cdist

    distances = cdist(flat, flat)
    return np.where(distances > 1e-5, distances, np.inf).min(axis=1)


def _zoom(flat: Array, head_radius: float) -> float:
    """Find the enlargement that makes room for discs, as along one depth electrode."""
    extent = np.ptp(flat, axis=0).max()
    wanted = 0.15 * head_radius / np.median(_gaps(flat))
    return min(wanted, 1.2 * head_radius / extent) if extent else 1.0


def _spans_a_surface(flat: Array, head_radius: float) -> bool:
    """Tell whether sensors are neither on one line nor too far apart to fill in."""
    if len(flat) < 3:
        return False
    length, breadth = np.linalg.svd(flat - flat.mean(axis=0), compute_uv=False)
    # In a dense array, one stray sensor leaves the rest worth interpolating.
    return (
        breadth > 0.12 * length and np.quantile(_gaps(flat), 0.95) < 0.9 * head_radius
    )


def _side_by_side(flat: Array, radius: float) -> Array:
    """Move the points that coincide onto a small ring around their position."""
    from scipy.spatial.distance import cdist

    together = cdist(flat, flat) < 1e-5
    counts, ranks = together.sum(axis=1), np.tril(together, -1).sum(axis=1)
    ring = np.where(counts > 1, radius / np.sin(np.pi / np.maximum(counts, 2)), 0)
    angles = 2 * np.pi * ranks / counts
    return flat - ring[:, None] * np.c_[np.cos(angles), np.sin(angles)]
