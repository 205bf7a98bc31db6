"""Whether subjects' results can be pooled, and on which axes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._labels.units import join_units, split_units
from .._math.arrays import Array
from .._math.grid import OFF_BIN_TOLERANCE
from .._model.header import SAME_RATE, Header
from .._utils.validation import list_names
from .similar_names import check_channel_names

_T = TypeVar("_T")


def require_alike(
    subjects: Mapping[Any, _T], differences: Callable[[_T, _T], list[str]], remedy: str
) -> None:
    """Raise if subjects differ."""
    if problem := who_differs(subjects, differences):
        raise ValueError(f"{problem} {remedy}")


def who_differs(
    subjects: Mapping[Any, _T], differences: Callable[[_T, _T], list[str]]
) -> str | None:
    """Name the subjects who differ from the majority, and say how they differ."""
    groups: list[list[Any]] = []
    for name, item in subjects.items():
        for group in groups:
            if not differences(item, subjects[group[0]]):
                group.append(name)
                break
        else:
            groups.append([name])
    usual, *others = sorted(groups, key=len, reverse=True)
    details = "; ".join(
        f"{list_names(group)}: "
        + ", ".join(differences(subjects[group[0]], subjects[usual[0]]))
        for group in others[:5]
    )
    return f"Some subjects differ from '{usual[0]}'. {details}." if others else None


def require_same_settings(headers: Mapping[Any, Header]) -> None:
    """Raise unless everyone's spectrum was made in the same way."""
    remedy = (
        "Compute everyone's SNR with the same call, on segments of the same length."
    )
    if len({header.traits()["averaging"] for header in headers.values()}) > 1:
        remedy += (
            " Use average=, average() and as_metric() in the same way for everyone."
        )
    if len({header.settings.tags for header in headers.values()}) > 1:
        remedy += (
            " If each subject needs a rate of their own, take their values at that "
            "rate first, with sum_harmonics(snr, harmonics(rate, n)), and pass the "
            "results to stack_subjects(). grand_average() and make_report() line up "
            "the spectra themselves, if the rates lie within 3% of their mean."
        )
    require_alike(headers, _header_differences, remedy)


def same_grid(ours: Header, theirs: Header) -> bool:
    """Tell whether two spectra have the same bins, up to rounding."""
    spacings = ours.settings.spacing, theirs.settings.spacing
    same_spacing = math.isclose(*spacings, rel_tol=SAME_RATE)
    return same_spacing and same_axis(ours.freqs, theirs.freqs)


def _header_differences(ours: Header, theirs: Header) -> list[str]:
    if not all("channel" in dict(h.settings.averages) for h in (ours, theirs)):
        # A region with only one good channel records no average over channels.
        ours, theirs = (
            _without_channel_averages(ours),
            _without_channel_averages(theirs),
        )
    usual = theirs.traits()
    found = [
        f"{trait} {value} against {usual[trait]}"
        for trait, value in ours.traits().items()
        if value != usual[trait]
    ]
    if not same_grid(ours, theirs):
        found.append(f"frequency grid {ours.grid()} against {theirs.grid()}")
    return found


def _without_channel_averages(header: Header) -> Header:
    steps = tuple(step for step in header.settings.averages if step[0] != "channel")
    return replace(header, settings=replace(header.settings, averages=steps))


def find_values(wanted: Array, held: Array) -> Array:
    """Index frequencies or times in ``held``, up to rounding; -1 where absent."""
    if np.array_equal(wanted, held, equal_nan=True):
        return np.arange(len(held))
    distinct, places = np.unique(held.astype(float), return_index=True)
    nearest = np.searchsorted((distinct[1:] + distinct[:-1]) / 2, wanted)
    tolerance = min(
        SAME_RATE * np.abs(distinct).max(),
        OFF_BIN_TOLERANCE * np.diff(distinct).min(initial=np.inf),
    )
    found = np.abs(distinct[nearest] - wanted) <= tolerance
    return np.where(found, places[nearest], -1)


def same_axis(ours: Array, theirs: Array, ragged: bool = True) -> bool:
    """Tell whether two axes hold the same frequencies or times, up to rounding.

    A rounded rate can push the bin at fmin or fmax out of one subject's range, and
    ``ragged`` allows that.
    """
    there, back = find_values(ours, theirs), find_values(theirs, ours)
    if there.min() >= 0 and back.min() >= 0:
        return len(ours) == len(theirs)
    inner = there[1:-1]
    return bool(
        ragged
        and min(len(ours), len(theirs)) > 3
        and min(inner.min(), back[1:-1].min()) >= 0
        and not np.allclose(ours[1:-1], theirs[inner], rtol=1e-12, atol=0)
    )


def shared_axis(axes: Mapping[Any, Array]) -> tuple[Any, Array]:
    """Choose one subject's frequencies or times, and keep those that all have.

    Where rates were rounded, the axis that takes fewest digits is the intended one.
    """

    def n_digits(name: Any) -> int:
        return sum(len(f"{value:.10g}") for value in axes[name][1:4])

    chosen = min(axes, key=n_digits)
    values = axes[chosen]
    for axis in axes.values():
        values = values[find_values(values, axis) >= 0]
    return chosen, values


def align_channels(channels: Mapping[Any, Mapping[Any, Any]]) -> dict[Any, Any]:
    """List everyone's channels with their types, in order of appearance."""
    check_channel_names(channels)
    merged: dict[Any, Any] = {}
    for name, own in channels.items():
        for channel, ch_type in own.items():
            merged[channel] = known = merged.get(channel) or ch_type
            if ch_type and ch_type != known:
                raise ValueError(
                    f"Channel '{channel}' is {ch_type} in subject '{name}' but "
                    f"{known} in others. Fix it with set_channel_types()."
                )
    return merged


def merge_units(subjects: Mapping[Any, tuple[str | None, list[str]]]) -> str | None:
    """Join everyone's ``units`` attribute, given with their channel types."""
    merged: dict[str, tuple[str, Any]] = {}
    for name, (units, ch_types) in subjects.items():
        own = split_units(units, dict.fromkeys(ch_types)) if units else {}
        for ch_type, unit in own.items():
            known, owner = merged.setdefault(ch_type, (unit, name))
            # Arbitrary units are all that an older file says of, say, pupil size.
            if known.startswith("AU"):
                merged[ch_type] = (unit, name)
            elif unit != known and not unit.startswith("AU"):
                raise ValueError(
                    f"The units differ: subject '{name}' has values in {unit}, and "
                    f"'{owner}' in {known}. Give the same measure for everyone, from "
                    "channels that declare the same unit."
                )
    return join_units((kind, unit) for kind, (unit, _) in merged.items()) or None
