"""Warnings about data that hold no signal: channels, epochs, conditions or all."""

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._math.arrays import Array
from .._model.channels import is_bad
from .._model.epochs import EpochTable
from .._utils.messages import warn
from .._utils.validation import list_names, list_numbers


def warn_of_empty_conditions(epochs: EpochTable) -> None:
    """Name the conditions that get no average, because they have no trials."""
    present = set(epochs.events[:, 2].tolist())
    if names := [name for name, code in epochs.event_id.items() if code not in present]:
        warn(
            f"{_no_trials(names)}, and there is no average for such a condition. "
            "epochs.drop_log shows why trials were dropped."
        )


def warn_of_flat_data(
    flat: ArrayLike, info: mne.Info, epochs: EpochTable | None = None
) -> None:
    """Explain the NaN that flags ``([epoch,] channel)`` have caused, in one warning.

    A channel is blamed only where other channels of the same epoch hold a signal.
    """
    good = ~is_bad(info)
    flags, names = np.atleast_2d(flat)[:, good], np.array(info["ch_names"])[good]
    if not flags.any():
        return
    whole = np.min(flags, axis=1)
    if whole.all():
        warn(
            f"Flat or not finite in every channel ({list_names(names)}), and so NaN in "
            "the result. The recording may be empty, or an average of no trials. Check "
            "the data, and tmin and tmax."
        )
        return
    parts = _describe_rows(whole, epochs) if whole.any() else []
    if (channels := names[flags[~whole].any(axis=0)]).size:
        parts.append(
            f"Flat or not finite, and so NaN in the result: {list_names(channels)}. "
            "Add these channels to info['bads'], or repair or drop the affected data."
        )
    warn(f"{' '.join(parts)} Averages and maps leave the NaN out.")


def _no_trials(names: list[str]) -> str:
    noun = "condition" if len(names) == 1 else "conditions"
    return f"No trials are left in the {noun} {list_names(names)}"


def _describe_rows(whole: Array, epochs: EpochTable | None) -> list[str]:
    """Name the conditions, then the single epochs, that are flat in all channels."""
    parts, single = [], whole.copy()
    empty: list[str] = []
    flat: list[str] = []
    for name, rows in () if epochs is None else epochs.rows_by_condition().items():
        if whole[rows].all():
            single[rows] = False
            counts = None if epochs is None else epochs.nave
            (flat if counts is None or counts[rows].any() else empty).append(name)
    if empty:
        parts.append(
            f"{_no_trials(empty)}, so the result is NaN there. epochs.drop_log shows "
            "why trials were dropped."
        )
    if flat:
        parts.append(
            f"Flat or not finite in every channel, and so NaN in the result: all of "
            f"{list_names(flat)}. Check the data of that condition."
        )
    if single.any():
        parts.append(
            "Flat or not finite in every channel, and so NaN in the result: the epochs "
            f"at positions {list_numbers(np.flatnonzero(single))}. Remove them with "
            "epochs.drop()."
        )
    return parts
