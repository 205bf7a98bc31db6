"""How many epochs went into a weighted average, whose ``nave`` is the effective count.

An Evoked has no place for a second count, so a line of ``info["description"]`` holds
it. That line stays with the data in spectra and in files.
"""

import json

import mne

_PREFIX = "Epochs in the weighted average: "


def note_trials(info: mne.Info, counts: dict[str, int]) -> None:
    """Add the number of epochs in each condition to the description."""
    lines = [info["description"], _PREFIX + json.dumps(counts)]
    info["description"] = "\n".join(line for line in lines if line)


def trials_before_weighting(info: mne.Info) -> dict[str, int]:
    """Get the number of epochs in each condition; empty if there was no weighting."""
    _, found, counts = (info["description"] or "").rpartition(_PREFIX)
    try:
        return dict(json.loads(counts)) if found else {}
    except (TypeError, ValueError):  # The user has edited the description.
        return {}
