"""Panels for a spectrum of many conditions, whose peaks would hide each other."""

from .subsets import Part

# The coordinate that names each condition's panel: "faces" for "faces/upright".
FIRST_PART = "condition type"
# Conditions that can share a panel: with factors in their names, and without.
_MAX_WITH_FACTORS, _MAX_PLAIN = 3, 4


def label_panels(part: Part, most: int) -> Part | None:
    """Add `FIRST_PART`, which names the panels.

    Gives None if the conditions fit one panel, or would need more than ``most``.
    """
    if not part.has("condition") or part.values["condition"].ndim != 1:
        return None
    coord, names = part.values["condition"], part.texts("condition")
    if not all(isinstance(label, str) for label in coord.values):
        return None
    firsts = {name.partition("/")[0] for name in names}
    if all("/" in name for name in names) and 1 < len(firsts) < len(names):
        if len(names) <= _MAX_WITH_FACTORS or len(firsts) > most:
            return None
        labels = [label.partition("/")[0] for label in coord.values]
    elif _MAX_PLAIN < len(names) <= most:
        labels = list(coord.values)
    else:
        return None
    labelled = part.values.assign_coords({FIRST_PART: (coord.dims, labels)})
    return Part(labelled, part.index)
