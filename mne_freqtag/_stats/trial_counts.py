"""Effects that the number of trials alone can make."""

import numpy as np
import xarray as xr

from .._labels.meaning import biasing_counts
from .._math.arrays import Array
from .._math.inference.linear_model import evaluate_term
from .._utils.messages import warn
from .factorial import Factorial
from .factors import Factor

# The counts must differ beyond chance, and by a tenth: 5% to either side of their mean.
_ALPHA, _SPREAD = 0.001, 0.05


def warn_of_unequal_counts(
    values: xr.DataArray, factors: list[Factor], measures: dict[str, Array], dim: str
) -> None:
    """Run the same design on the log of the trial counts, if these bias the values."""
    counts, advice = biasing_counts(values) or (None, "")
    if counts is None or not counts.max() > counts.min():
        return
    counts = counts.where(counts > 0)
    tested = [dim, *(factor.name for factor in factors if factor.groups is None)]
    sizes = {name: values.sizes[name] for name in (*tested, *counts.dims)}
    logs = xr.DataArray(counts.variable.set_dims(sizes))
    design = Factorial(logs.copy(data=np.log(logs.values)), factors, measures, dim)
    if not len(design.cells):
        return  # Nobody has all the labels, which the test itself will say.
    effects, found = design.effects(), []
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, effect in effects.items():
            term = evaluate_term(effect.data, effect.model, effect.term, False)
            spread = np.sqrt(term.explained / (term.n * design.cells.shape[1]))
            clear = term.test.p_value() <= _ALPHA / (len(effects) * len(spread))
            if np.any(clear & (spread >= _SPREAD)):
                found.append(repr(name))
    if found:
        warn(
            f"The number of trials ({counts.min():g} to {counts.max():g}) varies "
            f"systematically with {', '.join(found)}. These values depend on that "
            f"number, so equal responses can seem to differ. {advice}"
        )
