"""Several Evoked as the rows of one spectrum."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from .._model.channels import channel_types, pick_indices
from .._model.epochs import EpochTable
from .._model.header import SAME_RATE
from .._recording.reader import Recording
from .._utils.messages import logger, warn
from .._utils.validation import list_names


def read_evokeds(
    evokeds: Any, picks: Any, keep_bads: bool = True
) -> tuple[list[Recording], EpochTable]:
    """Open each Evoked with the same channels; the first Info lists everyone's bads.

    Without ``keep_bads``, a channel that is bad in any is picked only explicitly.
    """
    by_name = _name_evokeds(evokeds)
    channels: dict[str, dict[str, str]] = {}
    marked = {name for evoked in by_name.values() for name in evoked.info["bads"]}
    for name, evoked in by_name.items():
        try:
            exclude = [name for name in evoked.ch_names if name in marked]
            indices = pick_indices(evoked.info, picks, () if keep_bads else exclude)
        except ValueError as error:
            raise ValueError(f"In the Evoked '{name}': {error}") from None
        channels[name] = {
            evoked.ch_names[index]: ch_type
            for index, ch_type in zip(
                indices, channel_types(evoked.info, indices), strict=True
            )
        }
    first, usual = next(iter(channels.items()))
    for name, own in channels.items():
        if own != usual:
            odd = [ch for ch in usual | own if usual.get(ch) != own.get(ch)]
            raise ValueError(
                f"The Evoked '{first}' and '{name}' differ in the channels "
                f"{list_names(odd)}: one lacks them, or gives them another type. Name "
                "the shared channels in picks, or call mne.equalize_channels() first."
            )
    recordings = [Recording(each, list(usual), ()) for each in by_name.values()]
    info = recordings[0].info
    bads = [each.info["bads"] for each in recordings]
    anywhere = list(dict.fromkeys(name for own in bads for name in own))
    if partly := [name for name in anywhere if not all(name in own for own in bads)]:
        logger.info(f"Bad in some Evoked, so marked bad for all: {list_names(partly)}.")
    info["bads"] = anywhere
    nave = np.array([evoked.nave for evoked in by_name.values()], dtype=np.int64)
    return recordings, EpochTable.of_conditions(list(by_name), nave)


def _name_evokeds(evokeds: Any) -> dict[str, mne.Evoked]:
    items = list(evokeds.values() if isinstance(evokeds, Mapping) else evokeds)
    if not items:
        raise ValueError("The list of Evoked is empty. Give at least one.")
    for item in items:
        if not isinstance(item, mne.Evoked):
            raise TypeError(
                "inst must be Epochs, Evoked or Raw, or a list of Evoked; this list "
                f"holds {type(item).__name__}. Join Epochs with "
                "mne.concatenate_epochs(), or analyse each alone."
            )
    given = evokeds if isinstance(evokeds, Mapping) else [e.comment for e in items]
    labels = ["" if label is None else str(label) for label in given]
    names = [label if label.strip() else str(i) for i, label in enumerate(labels)]
    remedy = "Set each evoked.comment, or pass a dict from condition names to Evoked."
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"Several Evoked are named {list_names(repeated)}, and each row needs a "
            f"name of its own. {remedy} To merge them use mne.combine_evoked(); for "
            "several subjects, analyse each alone, and then use stack_subjects() or "
            "grand_average()."
        )
    if unnamed := [name for name in names if name not in labels]:
        warn(
            "An Evoked without a comment is named by its position in the list: "
            f"{list_names(unnamed)}. {remedy}"
        )
    return dict(zip(names, items, strict=True))


def require_same_segment(
    recordings: list[Recording], segments: list[range], rows: EpochTable
) -> None:
    """Raise unless every Evoked gives the same times, at the same rate."""
    names, first = list(rows.event_id), recordings[0]
    start = first.time_of(segments[0].start)

    def describe(recording: Recording, samples: range) -> str:
        limits = recording.time_of(np.array([samples.start, samples.stop]))
        return f"{limits[0]:g} to {limits[1]:g} s"

    for name, each, samples in zip(names, recordings, segments, strict=True):
        if not math.isclose(each.sfreq, first.sfreq, rel_tol=SAME_RATE):
            raise ValueError(
                f"The Evoked '{name}' is sampled at {each.sfreq:g} Hz, and "
                f"'{names[0]}' at {first.sfreq:g} Hz. Resample them to one rate."
            )
        shift = abs(each.time_of(samples.start) - start) * first.sfreq
        if len(samples) != len(segments[0]) or shift > 0.99:
            raise ValueError(
                f"The Evoked '{name}' covers the times {describe(each, samples)}, and "
                f"'{names[0]}' {describe(first, segments[0])}. Give a tmin and tmax "
                "that lie within all of them."
            )
