"""Within-subject error bars (Cousineau 2005; Morey 2008)."""

import math
from dataclasses import replace

import numpy as np

from .._math.arrays import nan_mean
from .._utils.messages import warn
from .._utils.validation import list_names
from .error_bars import Spread
from .subsets import Part, plural


def remove_subject_means(spread: Spread, part: Part, along: str | None) -> Spread:
    """Make ``spread`` describe the values minus each subject's own mean.

    That mean is over all of the figure's repeated measures of one channel type, at each
    point ``along`` the axis. The differences are widened by ``sqrt(k / (k - 1))`` for
    ``k`` measures, as subtracting their own mean shrinks them by that much.
    """
    if spread.ci is None:
        return spread
    if not spread.is_inferential:
        raise ValueError(
            f"within=True needs ci='sem' or a confidence level; got {spread.ci!r}."
        )
    if not spread.over:
        raise ValueError(
            "within=True needs subjects: pass a result of stack_subjects(), or name "
            "their dimension as over."
        )
    (dim,) = spread.over
    cells = [name for name in part.index if name not in (dim, along)]
    order = [dim, *cells, *filter(None, [along])]
    values = part.values.transpose(*order)
    centered = np.full(values.shape, np.nan)
    incomplete = np.zeros(part.size(dim), bool)
    for _, own in part.split("ch_type"):
        data = own.read(*order)
        shape, n_cells = data.shape, math.prod(map(own.size, cells))
        if n_cells < 2:
            raise ValueError(
                "within=True needs at least two conditions that every subject took "
                f"part in, as a dimension; the dimensions are {list_names(part.index)}."
                " Use stack_subjects(..., by='condition'), or within=False."
            )
        data = data.reshape(len(data), n_cells, -1)
        known = np.isfinite(data)
        in_use = known.any(axis=0)
        # A mean over fewer cells would hold part of the effect.
        complete = (known == in_use).all(axis=1, keepdims=True)
        incomplete |= (known & ~complete).any(axis=(1, 2))
        data = np.where(known & complete, data, np.nan)
        k = np.where(in_use.sum(axis=0) > 1, in_use.sum(axis=0), np.nan)
        differences = (data - nan_mean(data, axis=1)[:, None]) * np.sqrt(k / (k - 1))
        centered[np.ix_(*map(own.index.get, order))] = differences.reshape(shape)
    if incomplete.any():
        warn(
            f"The {plural(dim)} {list_names(part.labels(dim)[incomplete])} lack some "
            "values, so they count in the means but not in the within-subject error "
            "bars. Leave them out, or use within=False."
        )
    return replace(spread, centered=values.copy(deep=False, data=centered))
