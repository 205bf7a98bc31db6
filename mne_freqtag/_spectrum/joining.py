"""Spectra of one recording, joined along their channels."""

from collections import Counter
from dataclasses import replace

import mne
import numpy as np

from .._math.arrays import Array
from .._model.header import Header
from .._model.record import RESS_DESCRIPTION, Record
from .._model.settings import merge_regions
from .._utils.messages import log_level
from .._utils.validation import list_names


def join_channels(records: list[Record], force_update_info: bool) -> Record:
    """Append the channels of the other records to those of the first."""
    first, usual = records[0], _must_agree(records[0])
    for number, record in enumerate(records[1:]):
        own = _must_agree(record)
        if differing := [trait for trait in usual if own[trait] != usual[trait]]:
            raise ValueError(
                f"add_list[{number}] differs from this spectrum in its "
                f"{', '.join(differing)}. Compute both from the same recording, with "
                "the same call and other picks."
            )
    names = Counter(name for record in records for name in record.info["ch_names"])
    if repeated := [name for name, count in names.items() if count > 1]:
        raise ValueError(
            f"The channels {list_names(repeated)} would be there twice. Drop or rename "
            "them first."
        )

    def joined(arrays: list[Array]) -> Array:
        return np.concatenate(arrays, axis=first.values.ndim - 2)

    averaged = any(record.amplitude is not None for record in records)
    counts = [r.n_subjects for r in records if r.n_subjects is not None]
    everyone = [record.settings for record in records]
    return replace(
        first,
        values=joined([record.values for record in records]),
        power=joined([record.power for record in records]),
        amplitude=joined([r.amplitudes() for r in records]) if averaged else None,
        n_subjects=joined(counts) if counts else None,
        info=_join_infos([record.info for record in records], force_update_info),
        settings=replace(
            first.settings,
            tags=tuple(sorted({tag for each in everyone for tag in each.tags})),
            averages=max((each.averages for each in everyone), key=len),
            regions=merge_regions(everyone),
            overlapped=any(each.overlapped for each in everyone),
        ),
    )


def _must_agree(record: Record) -> dict[str, object]:
    header, settings, epochs = Header.of(record), record.settings, record.epochs
    return header.traits() | {
        "frequencies": header.grid(),
        "source": settings.source,
        "times": settings.stretch,
        "averages": [step for step in settings.averages if step[0] != "channel"],
        "nave": record.nave,
        "epochs": epochs and (epochs.events[:, 0].tolist(), epochs.conditions.tolist()),
    }


def _join_infos(infos: list[mne.Info], force_update_info: bool) -> mne.Info:
    # MNE joins Infos only as part of joining data.
    with log_level(False):
        first, *others = (
            mne.EvokedArray(np.zeros((info["nchan"], 1)), info) for info in infos
        )
    try:
        joined = first.add_channels(others, force_update_info).info
    except (ValueError, RuntimeError) as error:
        raise ValueError(
            f"The spectra's measurement infos differ ({error}). Pass "
            "force_update_info=True to keep this one's."
        ) from None
    joined["bads"] = [name for info in infos for name in info["bads"]]
    if any(info["description"] == RESS_DESCRIPTION for info in infos):
        joined["description"] = RESS_DESCRIPTION
    return joined
