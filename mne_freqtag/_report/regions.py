"""The sets of channels whose mean spectrum a report measures and tests."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._labels.units import type_name
from .._model.channels import channel_types, pick_indices, single_type
from .._model.record import Record
from .._viz.error_bars import count_text

# Each region has its own tables and panels. Spectra that hold more regions than this,
# such as pairs of gradiometers, are averaged like any other channels.
MAX_REGIONS = 8


@dataclass(frozen=True)
class Region:
    """One subject's channels in a region, or all the picked channels of one type."""

    ch_type: str
    # The spectrum's channels that are averaged: the good ones, if there are any.
    channels: list[str]
    # The sensors behind those channels, which differ if the spectrum holds regions.
    sensors: list[str]
    all_bad: bool
    # False for the picked channels of one type, which the user did not name.
    is_named: bool


def find_regions(record: Record, picks: Any) -> dict[str, Region]:
    """Take the regions from ``picks`` or the spectrum, or else one per channel type."""
    info = record.info
    held = dict(record.settings.regions)
    groups: dict[str, Any]
    if isinstance(picks, Mapping):
        if not 1 <= len(picks) <= MAX_REGIONS:
            raise ValueError(
                f"picks has {len(picks)} regions, and a report shows 1 to "
                f"{MAX_REGIONS}. Make several reports for more."
            )
        groups = {str(name): pick_indices(info, own) for name, own in picks.items()}
        is_named = True
    else:
        picked, groups = pick_indices(info, picks), {}
        combined = bool(held) or "channel" in dict(record.settings.averages)
        is_named = combined and len(picked) <= MAX_REGIONS
        for index, ch_type in zip(picked, channel_types(info, picked), strict=True):
            name = info["ch_names"][index] if is_named else type_name(ch_type)
            groups[name] = [*groups.get(name, []), index]
    regions = {}
    for name, indices in groups.items():
        ch_type = single_type(channel_types(info, indices), f"Region '{name}'")
        asked = [info["ch_names"][index] for index in indices]
        good = [channel for channel in asked if channel not in info["bads"]]
        sensors = [s for channel in good or asked for s in held.get(channel, [channel])]
        regions[name] = Region(ch_type, good or asked, sensors, not good, is_named)
    return regions


def drop_absent(picks: Any, absent: set[str]) -> Any:
    """Take out of the regions the channels that others have and this subject lacks."""
    if not absent or not isinstance(picks, Mapping):
        return picks
    kept = {}
    for name, own in picks.items():
        if isinstance(own, str | list | tuple | np.ndarray):
            listed = [own] if isinstance(own, str) else own
            own = [channel for channel in listed if channel not in absent]
        if not isinstance(own, list) or own:
            kept[name] = own
    # If no region is left, the error for the user's own picks names the channels.
    return kept or picks


def list_sensors(regions: Iterable[Region]) -> list[str]:
    """List the sensors that any subject has in a region."""
    return list(dict.fromkeys(name for region in regions for name in region.sensors))


def describe_region(name: str, regions: list[Region], most: int) -> str:
    """Say what a region averages, given each subject's; name up to ``most`` sensors."""
    sensors, counts = list_sensors(regions), [len(own.sensors) for own in regions]
    if len(sensors) > most:
        noun = type_name(ch_type := regions[0].ch_type)
        noun = noun.lower() if ch_type in ("mag", "grad") else f"{noun} channels"
        listed = f"{count_text(counts)} {noun}"
    else:
        listed = ", ".join(sensors)
    if not regions[0].is_named:
        return listed
    # A file of an earlier version does not say which sensors its regions average.
    return f"the region {name}" + f" ({listed})" * (sensors != [name])
