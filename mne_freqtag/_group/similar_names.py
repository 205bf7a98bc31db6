"""Channels and conditions that different subjects name differently."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from .._utils.messages import warn
from .._utils.validation import list_names

Names = Mapping[Any, Collection[Any]]

# The 10-10 system renamed four sites of the 10-20 system.
_OLD_SITES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def check_channel_names(channels: Names) -> None:
    """Raise if subjects share no channel; warn of one channel under two names."""
    remedy = "Give them the same names with rename_channels()."
    pairs = _describe_similar(channels, _plain_channel)
    usual, *others = _connected(channels)
    if others:
        raise ValueError(
            f"No channel is shared between the subjects {list_names(usual)} (who have "
            f"{list_names(channels[usual[0]])}) and {list_names(others[0])} (who have "
            f"{list_names(channels[others[0][0]])}), and channels are matched by name. "
            f"{remedy} Or define the same regions in everyone with combine_channels()."
        )
    if pairs:
        warn(
            "Channels are matched by their exact names, so these stay separate, each "
            f"with only some of the subjects: {pairs}. {remedy}"
        )


def check_condition_names(conditions: Names) -> None:
    """Warn of one condition under two names, and of a subject who shares none."""
    remedy = "Use the same names in everyone's event_id or Evoked comments."
    groups = _connected(conditions)
    alone = [group[0] for group in groups if len(group) == 1]
    if pairs := _describe_similar(conditions, _plain_condition):
        warn(
            "Conditions are matched by their exact names, so these stay separate, each "
            f"with only some of the subjects: {pairs}. {remedy}"
        )
    elif alone and len(groups) > 1:
        warn(
            f"The subjects {list_names(alone)} share no condition with anyone else; "
            f"'{alone[0]}' has {list_names(conditions[alone[0]])}. Conditions are "
            f"matched by name. {remedy}"
        )


def check_level_names(levels: Names, factor: str) -> None:
    """Warn of one level of a factor under two names."""
    if pairs := _describe_similar(levels, _plain_condition):
        warn(
            f"The levels of '{factor}' are matched by their exact names, so these stay "
            f"separate, each with only some of the subjects: {pairs}. Use the same "
            "names for everyone."
        )


def _plain_channel(name: str) -> str:
    """Strip what recording systems add, as in "EEG Oz-REF", "Oz.." or "MLC11-2908"."""
    name = re.sub(r"^eeg[ _-]*(?=.)", "", name.casefold().strip(" ."))
    name = re.sub(r"-(ref|le|avg?|\d{3,4})$|[\s_]", "", name)
    name = re.sub(r"(?<!\d)0+(?=\d)", "", name)
    return _OLD_SITES.get(name, name)


def _plain_condition(name: str) -> str:
    """Ignore case, spacing, trailing zeros, and the order of tags such as "a/b"."""
    name = re.sub(r"[\s_]|-(?!\d)|\.0+(?!\d)", "", name.casefold())
    return "/".join(sorted(name.split("/")))


def _owners(names: Names) -> dict[Any, list[Any]]:
    owners: dict[Any, list[Any]] = {}
    for subject, own in names.items():
        for name in own:
            owners.setdefault(name, []).append(subject)
    return owners


def _describe_similar(names: Names, plain: Callable[[str], str]) -> str:
    """List names that differ only in spelling, unless one subject has both."""
    owners = _owners(names)
    spellings: dict[str, list[Any]] = {}
    for name in owners:
        spellings.setdefault(plain(str(name)), []).append(name)
    found = []
    for alike in spellings.values():
        subjects = [subject for name in alike for subject in owners[name]]
        if len(alike) > 1 and len(set(subjects)) == len(subjects):
            found.append(
                " and ".join(
                    f"'{name}' (in '{owners[name][0]}'"
                    + (f" and {n} more)" if (n := len(owners[name]) - 1) else ")")
                    for name in alike
                )
            )
    more = f"; and {len(found) - 8} more" if len(found) > 8 else ""
    return "; ".join(found[:8]) + more


def _connected(names: Names) -> list[list[Any]]:
    """Split subjects into groups that share no name, the largest first."""
    groups: list[tuple[set[Any], list[Any]]] = []
    for subject, own in names.items():
        held, subjects, apart = set(own), [], []
        for group in groups:
            if group[0].isdisjoint(own):
                apart.append(group)
            else:
                held |= group[0]
                subjects += group[1]
        groups = [*apart, (held, [*subjects, subject])]
    return sorted((subjects for _, subjects in groups), key=len, reverse=True)
