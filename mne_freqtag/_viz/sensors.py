"""The places on the head that a map or a layout can show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._labels.measures import Scale
from .._labels.units import type_name
from .._math.arrays import Array, nan_mean
from .._model.channels import channel_types, has_position
from .._utils.messages import warn
from .._utils.validation import check_choice, list_names
from .subsets import Part

MEG_TYPES = ("mag", "grad", "ref_meg")
_HEAD_RADIUS = 0.095
# Metres within which two channels are at one position.
_SAME_PLACE = 1e-6


@dataclass(frozen=True)
class Sites:
    """The spots that a figure shows: a channel each, or several merged."""

    ch_type: str
    names: list[str]
    # (site, 3), in metres.
    positions: Array
    # For each site, its rows among the plotted channels.
    members: list[list[int]]
    # The names of sites that lie on top of another.
    stacked: list[str]
    # How channels were merged, for the figure to say.
    note: str = ""
    # Whether they are merged by their root mean square.
    rms: bool = False

    def merge(self, data: Array) -> Array:
        """Turn the values of channels into those of sites."""
        return np.sqrt(self.mean(data**2)) if self.rms else self.mean(data)

    def mean(self, data: Array) -> Array:
        """Average ``(channel, ...)`` into ``(site, ...)``."""
        if all(len(rows) == 1 for rows in self.members):
            return data[[rows[0] for rows in self.members]]
        return np.array([nan_mean(data[rows]) for rows in self.members])

    def flatten(self, center: Array) -> Array:
        """Project around the head's centre as MNE does: polar angle becomes radius."""
        x, y, z = (self.positions - center).T
        level = np.hypot(x, y)
        radius = np.hypot(level, z) * np.arctan2(level, z) / (np.pi / 2)
        angle = np.arctan2(y, x)
        return radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]


def good_channels_of_type(
    part: Part, info: mne.Info, ch_type: str | None
) -> tuple[Part, str, str]:
    """Keep one type's good channels; give the type, and its name if there are more."""
    types = dict(zip(info["ch_names"], channel_types(info), strict=True))
    names = part.labels("channel").tolist()
    if len(set(names)) < len(names):
        raise ValueError("A channel appears twice in the values. Keep each once.")
    unknown = [name for name in names if name not in types]
    if len(unknown) == len(names):
        raise ValueError(
            f"info has none of the channels {list_names(names)}. Pass the info of the "
            "recording that they come from; regions have no place on a map."
        )
    if unknown:
        warn(
            f"Left out because info lacks them: {list_names(unknown)}. Pass an info "
            "that has every channel, such as that of the grand average."
        )
    kinds = [None if name in info["bads"] else types.get(name) for name in names]
    present = [kind for kind in dict.fromkeys(kinds) if kind]
    if not present:
        raise ValueError("Every channel is marked bad. Change info['bads'].")
    if ch_type is None:
        ch_type = next(k for k in ("mag", "grad", "eeg", *present) if k in present)
    check_choice(ch_type, "ch_type", present)
    chosen = part.take("channel", np.array([kind == ch_type for kind in kinds]))
    # The note on their pairs names gradiometers.
    named = len(present) > 1 and ch_type != "grad"
    return chosen, ch_type, type_name(ch_type) if named else ""


def find_sites(
    names: list[str], info: mne.Info, for_map: bool, scale: Scale = Scale.RATIO
) -> Sites:
    """Locate channels of one type, and merge those that MNE's maps merge.

    A layout has room for every channel, so it merges only pairs of gradiometers.
    ``scale`` is that of the plotted `Quantity`.
    """
    can_average = scale not in (Scale.ANGLE, Scale.PROBABILITY)
    index = {name: i for i, name in enumerate(info["ch_names"])}
    channels = [info["chs"][index[name]] for name in names]
    ch_type = mne.channel_type(info, index[names[0]])
    placed = _placed_rows(channels)
    locs = np.array([channel["loc"] for channel in channels], float)
    places = _share_places(placed, locs[placed, :3])
    members, stacked, note = [[row] for row in placed], [], ""
    rms = False
    shared = [rows for rows in places if len(rows) > 1]
    is_fnirs = ch_type in ("hbo", "hbr") or ch_type.startswith("fnirs")
    if shared and can_average and ch_type == "grad":
        # As in MNE: the root mean square of amplitudes, and the mean of power.
        members, rms = places, scale is Scale.MAGNITUDE
        note = "RMS of gradiometer pairs" if rms else "Pairs of gradiometers averaged"
    elif shared and can_average and for_map and is_fnirs:
        members, note = places, "Channels at one position averaged"
    elif shared and for_map and ch_type == "mag" and _have_axes(locs, shared):
        # The axis that points most nearly away from the centre of the head.
        radial = np.abs(np.sum(locs[:, :3] * locs[:, 9:12], axis=1))
        members = [[rows[np.argmax(radial[rows])]] for rows in places]
        note = "Radial axis of each sensor"
    else:
        stacked = [names[row] for rows in shared for row in rows]
    return Sites(
        ch_type,
        [_merged_name([names[row] for row in rows], ch_type) for rows in members],
        locs[[rows[0] for rows in members], :3],
        members,
        stacked,
        note,
        rms,
    )


def _placed_rows(channels: list[dict[str, Any]]) -> list[int]:
    placed = [row for row, channel in enumerate(channels) if has_position(channel)]
    remedy = (
        "Call set_montage() on the recording or on its info, as in "
        "snr.info.set_montage('easycap-M1')."
    )
    if not placed:
        raise ValueError(f"The channels have no sensor positions. {remedy}")
    if len(placed) < len(channels):
        unplaced = [ch["ch_name"] for ch in channels if not has_position(ch)]
        warn(f"Left out for lack of a position: {list_names(unplaced)}. {remedy}")
    return placed


def _share_places(rows: list[int], positions: Array) -> list[list[int]]:
    from scipy.spatial.distance import cdist

    firsts = np.argmax(cdist(positions, positions) < _SAME_PLACE, axis=1)
    places: dict[int, list[int]] = {}
    for row, first in zip(rows, firsts, strict=True):
        places.setdefault(first, []).append(row)
    return list(places.values())


def _have_axes(locs: Array, shared: list[list[int]]) -> bool:
    """Tell whether the channels at each position point in different directions."""
    return all(np.ptp(locs[rows, 9:12], axis=0).max() > 0.1 for rows in shared)


def _merged_name(names: list[str], ch_type: str) -> str:
    if len(names) == 1:
        return names[0]
    if ch_type == "grad" and len({name[:-1] for name in names}) == 1:
        return f"{names[0][:-1]}x"
    return " + ".join(names)


def find_sphere(sphere: Any, info: mne.Info, ch_type: str) -> Array:
    """Turn any ``sphere`` of MNE's into ``(x, y, z, radius)`` around the sensors.

    It is fitted to all of ``info``, since it may need channels that are not drawn.
    """
    if sphere is None:
        try:
            mne.bem.get_fitting_dig(info, "extra", verbose="error")
            sphere = "auto"
        except (RuntimeError, ValueError):
            sphere = _HEAD_RADIUS
    if isinstance(sphere, str) and sphere == "eeglab":
        sphere = _eeglab_sphere(info)
    elif np.asarray(sphere).dtype.kind == "U":
        radius, center, _ = mne.bem.fit_sphere_to_headshape(
            info, sphere, units="m", verbose="error"
        )
        sphere = [*center, radius]
    elif isinstance(sphere, Mapping) and sphere.get("layers"):
        sphere = [*sphere["r0"], sphere["layers"][0]["rad"]]
    found = np.array([0, 0, 0, sphere] if np.ndim(sphere) == 0 else sphere)
    numeric = found.shape == (4,) and found.dtype.kind in "iuf"
    if not (numeric and np.isfinite(found).all() and found[3] > 0):
        raise ValueError(
            "sphere must be a radius in metres, (x, y, z, radius), 'auto', 'eeglab' or "
            f"a sphere model with layers; got {sphere!r}."
        )
    found = found.astype(float)
    if ch_type in MEG_TYPES and info["dev_head_t"] is not None:
        # MEG positions are those in the device, in which the head lies off centre.
        to_device = np.linalg.inv(info["dev_head_t"]["trans"])
        found[:3] = [*(to_device @ [*found[:3], 1])[:2], 0]
    return found


def _eeglab_sphere(info: mne.Info) -> list[float]:
    """Put the outline through Fpz, Oz, T7 and T8; Oz mirrored can stand in for Fpz."""
    at = {
        ch["ch_name"].lower(): ch["loc"][:3] for ch in info["chs"] if has_position(ch)
    }
    missing = [name for name in ("Oz", "T7", "T8") if name.lower() not in at]
    if missing:
        raise ValueError(
            f"sphere='eeglab' needs the positions of {list_names(missing)}. Keep those "
            "channels in the info, marked bad if need be, or choose another sphere."
        )
    front = at.get("fpz", at["oz"] * [-1, -1, 1])
    radius = np.abs([at["t7"][0], at["t8"][0], front[1], at["oz"][1]]).mean()
    return [*np.mean([at["t7"], at["t8"], front, at["oz"]], axis=0), radius]
