"""Channel picks with MNE's meaning, through MNE's public API."""

import difflib
import functools
from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from .._math.arrays import Array
from .._utils.messages import log_level, warn
from .._utils.validation import check_choice, list_names

ON_MISSING = ("raise", "warn", "ignore")


def channel_types(info: mne.Info, indices: Iterable[int] | None = None) -> list[str]:
    """List types by index: MNE's default picks fail on a channel named "all"."""
    chosen = range(info["nchan"]) if indices is None else indices
    return [mne.channel_type(info, index) for index in chosen]


def pick_info(info: mne.Info, indices: Any) -> mne.Info:
    """Copy some channels; `mne.pick_info` unlocks an Info that threads may share."""
    if np.array_equal(indices, np.arange(info["nchan"])):
        return info.copy()
    with log_level():
        return mne.pick_info(info.copy(), indices, copy=False, verbose=False)


def pick_indices(
    info: mne.Info,
    picks: Any,
    exclude: Any = "bads",
    *,
    as_pick: bool = False,
    allow_repeats: bool = False,
) -> Array:
    """Resolve ``picks`` as ``Spectrum.get_data`` does.

    Names, integers and slices keep their order and override ``exclude``. None is the
    data channels, or every channel where there are no data channels. ``as_pick``
    follows MNE's ``pick``: None is all, and "data" holds reference sensors too.
    """
    names = info["ch_names"]
    excluded = _excluded_names(info, exclude)
    if picks is None:
        chosen = [] if as_pick else channels_of_type(info, "data")
        chosen = chosen or range(len(names))
    elif isinstance(picks, slice):
        chosen, excluded = range(len(names))[picks], set()
    else:
        items = _as_list(picks)
        if not all(isinstance(item, str) for item in items):
            chosen, excluded = _check_indices(items, len(names)), set()
        elif set(items) <= set(names):
            position = {name: index for index, name in enumerate(names)}
            chosen, excluded = [position[item] for item in items], set()
        else:
            chosen = _pick_types(info, tuple(items), as_pick)
            if not chosen:
                regions = " For regions, call combine_channels() first."
                raise ValueError(
                    describe_unknown(items, info) + regions * isinstance(picks, dict)
                )
    indices = [index for index in chosen if names[index] not in excluded]
    if not indices:
        raise ValueError(
            f"No channel is left with picks={picks!r} (excluded: "
            f"{list_names(sorted(excluded)) or 'none'}). Pick channels by name, or "
            "change info['bads']."
        )
    if len(set(indices)) < len(indices) and not allow_repeats:
        raise ValueError(f"picks={picks!r} names a channel twice. Name each once.")
    return np.array(indices)


def _as_list(picks: Any) -> list[Any]:
    if isinstance(picks, str) or not isinstance(picks, Iterable):
        return [picks]
    return np.array(picks, ndmin=1).tolist() if hasattr(picks, "shape") else list(picks)


def _excluded_names(info: mne.Info, exclude: Any) -> set[str]:
    if isinstance(exclude, str) and exclude == "bads":
        return set(info["bads"])
    names = [] if exclude is None else _as_list(exclude)
    # As in MNE, a channel that is absent is as good as excluded; but not a misspelling.
    absent = set(names) - set(info["ch_names"])
    lowercase = {name.lower() for name in info["ch_names"]} | {"bad", "bads"}
    if any(not isinstance(name, str) or name.lower() in lowercase for name in absent):
        raise ValueError(f"In exclude: {describe_unknown(names, info)}")
    return set(names)


def _check_indices(items: list[Any], n_channels: int) -> list[int]:
    for item in items:
        if isinstance(item, bool) or not isinstance(item, int | np.integer):
            raise TypeError(
                "picks must be all channel names, all channel types or all integers, "
                f"or a slice; got {items!r}."
            )
        if not -n_channels <= item < n_channels:
            raise IndexError(f"Pick {item} is out of range for {n_channels} channels.")
    return [item % n_channels for item in items]


def channels_of_type(info: mne.Info, word: str) -> Sequence[int]:
    """Index the channels, bad ones too, that a word such as "eeg" stands for."""
    return _pick_types(info, (word,), with_ref_meg=False)


def _pick_types(
    info: mne.Info, wanted: tuple[str, ...], with_ref_meg: bool
) -> Sequence[int]:
    # The last digit of a gradiometer's name tells "planar1" from "planar2".
    kinds = [
        (ch_type, name[-1:] if ch_type == "grad" else "")
        for ch_type, name in zip(channel_types(info), info["ch_names"], strict=True)
    ]
    if with_ref_meg and "meg" in wanted and info["comps"]:
        # MNE keeps the sensors that CTF's compensation needs.
        wanted += ("ref_meg",)
    matched = _match_kinds(tuple(sorted(set(kinds))), wanted, with_ref_meg)
    return [index for index, kind in enumerate(kinds) if kind in matched]


@functools.lru_cache(maxsize=64)
def _match_kinds(
    kinds: tuple[tuple[str, str], ...], wanted: tuple[str, ...], with_ref_meg: bool
) -> frozenset[tuple[str, str]]:
    """Ask MNE which kinds of channel a word such as "meg" or "data" stands for."""
    by_name = {f"type {ch_type} {digit}": (ch_type, digit) for ch_type, digit in kinds}
    info = mne.create_info(list(by_name), 1.0, [ch_type for ch_type, _ in kinds])

    def ask(*words: str) -> list[str]:
        with log_level(False):
            probe = mne.EvokedArray(np.zeros((len(kinds), 1)), info)
            try:
                return list(probe.pick(list(words)).ch_names)
            except ValueError:
                return []

    matched = set()
    for word in wanted:
        found = {by_name[name] for name in ask(word)}
        # A type that is merely absent is accepted beside one that is present.
        if not found and word != "data" and not ask(word, kinds[0][0]):
            return frozenset()
        if word in ("data", "meg") and not with_ref_meg:
            found -= {("ref_meg", "")}
        matched |= found
    return frozenset(matched)


def describe_unknown(wanted: Iterable[Any], info: mne.Info) -> str:
    """Say which names are not channels, and which channels are nearest."""
    names = info["ch_names"]
    by_lowercase = {name.lower(): name for name in names}
    unknown = [str(name) for name in wanted if name not in names]
    nearest = [
        by_lowercase[match]
        for name in unknown
        for match in difflib.get_close_matches(name.lower(), by_lowercase, n=1)
    ]
    hint = f" Did you mean {list_names(dict.fromkeys(nearest))}?" if nearest else ""
    return (
        f"No channel is named {list_names(unknown)}.{hint} The channels are "
        f"{list_names(names)}, of type "
        f"{list_names(dict.fromkeys(channel_types(info)))}."
    )


def present_names(info: mne.Info, names: list[str], on_missing: str) -> list[str]:
    """Keep the names that are channels."""
    check_choice(on_missing, "on_missing", ON_MISSING)
    present = [name for name in names if name in info["ch_names"]]
    if len(present) < len(names) and on_missing != "ignore":
        problem = (
            f"{describe_unknown(names, info)} Pass on_missing='ignore' to go on with "
            "those that are present."
        )
        if on_missing == "raise":
            raise ValueError(problem)
        warn(problem)
    return present


def single_type(ch_types: Iterable[str], what: str) -> str:
    """Return the one type among ``ch_types``."""
    kinds = list(dict.fromkeys(ch_types))
    if len(kinds) > 1:
        raise ValueError(
            f"{what} needs channels of one type, as their units differ; got "
            f"{list_names(kinds)}. Pick one type, such as '{kinds[0]}'."
        )
    return kinds[0]


def has_position(channel: dict[str, Any]) -> bool:
    """Tell whether an entry of ``info["chs"]`` says where its sensor is."""
    position = np.asarray(channel["loc"][:3])
    return bool(np.isfinite(position).all() and position.any())


def is_bad(info: mne.Info) -> Array:
    """Flag the channels that are marked bad."""
    return np.isin(info["ch_names"], info["bads"])


def channel_coords(info: mne.Info, indices: Array) -> dict[str, Any]:
    """Make the coordinates of the ``channel`` dimension."""
    return {
        "channel": np.array(info["ch_names"])[indices],
        "ch_type": ("channel", np.array(channel_types(info, indices))),
    }
