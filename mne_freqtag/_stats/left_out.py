"""Naming the subjects whom a test leaves out."""

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._utils.messages import logger, warn
from .._utils.validation import list_names
from .factors import Factor, name_cell

# A warning spells out the missing cells of this many subjects.
_MAX_NAMED = 5


def report_left_out(
    values: xr.DataArray, factors: list[Factor], measures: dict[str, Array], dim: str
) -> None:
    """Say once who is left out, and why.

    A subject who lacks one cell of the design loses the values in all the other cells,
    which brings a warning. Anything else that is missing is only logged.
    """
    names = values[dim].values
    labelled = np.ones(len(names), bool)
    known = {f.name: f.groups >= 0 for f in factors if f.groups is not None}
    known |= {name: np.isfinite(numbers) for name, numbers in measures.items()}
    for label, has_label in known.items():
        if not has_label.all():
            logger.info(
                f"Left out for having no {label!r}: {list_names(names[~has_label])}."
            )
        labelled &= has_label
    within = [factor for factor in factors if factor.groups is None]
    data = values.transpose(dim, *(factor.name for factor in within), ...).values
    present = np.isfinite(data)
    if present.all():
        return
    sizes = [len(factor.levels) for factor in within]
    present = present.reshape(len(names), np.prod(sizes, dtype=int), -1)[labelled]
    names, held = names[labelled], present.any(axis=2)
    empty, complete = ~held.any(axis=1), held.all(axis=1)
    if empty.any():
        logger.info(f"Left out for having no values: {list_names(names[empty])}.")
    # If nobody is complete, the design is at fault, and the test itself says so.
    if (lacking := np.flatnonzero(~empty & ~complete)).size and complete.any():
        cases = [
            f"{dim} '{names[one]}' lacks {_name_cells(within, ~held[one])}"
            for one in lacking[:_MAX_NAMED]
        ]
        if lacking.size > _MAX_NAMED:
            cases.append(f"{list_names(names[lacking[_MAX_NAMED:]])} lack cells too")
        warn(
            f"{lacking.size} of {len(labelled)} along {dim!r} are left out of each "
            f"test that needs a cell for which they have no value: {'; '.join(cases)}. "
            "Drop them beforehand with values.drop_sel() or, to keep their other "
            "values, fit a mixed model to to_table(values)."
        )
    counts = present[complete].all(axis=1).sum(axis=0)
    if np.any((counts > 0) & (counts < complete.sum())):
        logger.info(
            f"Missing values were left out: the tests use {counts[counts > 0].min()} "
            f"to {counts.max()} of the {len(labelled)} observations. See the variable "
            "'n'."
        )


def _name_cells(within: list[Factor], missing: Array) -> str:
    """Name the first missing cell, and count the others."""
    place = np.unravel_index(missing.argmax(), [len(f.levels) for f in within])
    cell = name_cell(within, [f.levels[i] for f, i in zip(within, place, strict=True)])
    return cell if missing.sum() == 1 else f"{cell} and {missing.sum() - 1} more"
