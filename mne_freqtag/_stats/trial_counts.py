"""Effects that the number of trials alone can make."""

import numpy as np
import xarray as xr

from .._labels.values import describe
from .._math.arrays import Array
from .._math.conventions import ALPHA
from .._math.inference.linear_model import evaluate_term
from .._utils.messages import warn
from .._utils.validation import list_names
from .factorial import Factorial
from .factors import Factor

# A warning needs counts that differ significantly, and by at least a tenth: 5% to
# either side of their mean. The test of the counts is corrected for the number of
# effects.
_SPREAD = 0.05


def warn_of_unequal_counts(
    values: xr.DataArray,
    factors: list[Factor],
    measures: dict[str, Array],
    dim: str,
    only: str | None = None,
) -> None:
    """Warn if the trial counts bias the values, and go with a factor or a measure.

    ``only`` names the one effect to look at, if the others are of no interest.
    """
    if found := _effects_on_counts(values, factors, measures, dim, only):
        _warn(values, f"varies systematically with {list_names(found)}")


def warn_of_unequal_baseline(values: xr.DataArray, dim: str) -> None:
    """Compare the trial counts of rescaled values with those of their baseline."""
    if not {"nave", "baseline_nave"} <= set(values.coords):
        return
    factor = Factor("being the baseline", [False, True])
    counts = xr.broadcast(values["nave"], values["baseline_nave"])
    joined = xr.Variable.concat([own.variable for own in counts], factor.name)
    joined.attrs = values["nave"].attrs
    both = values.expand_dims({factor.name: 2}).assign_coords(nave=joined)
    if _effects_on_counts(both, [factor], {}, dim, None):
        _warn(both, "differs systematically from that of the baseline")


def _effects_on_counts(
    values: xr.DataArray,
    factors: list[Factor],
    measures: dict[str, Array],
    dim: str,
    only: str | None,
) -> list[str]:
    """Test the design on the logarithm of the counts, and name its clear effects."""
    counts, _ = describe(values).biasing_counts or (None, "")
    if counts is None or not counts.max() > counts.min():
        return []
    counts = counts.where(counts > 0)
    tested = [dim, *(factor.name for factor in factors if factor.groups is None)]
    sizes = {name: values.sizes[name] for name in (*tested, *counts.dims)}
    logs = xr.DataArray(counts.variable.set_dims(sizes))
    design = Factorial(logs.copy(data=np.log(logs.values)), factors, measures, dim)
    if not len(design.cells):
        return []  # Nobody has all the labels, which the test itself will say.
    effects, found = design.effects(), []
    effects = effects if only is None else {only: effects[only]}
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, effect in effects.items():
            term = evaluate_term(effect.data, effect.model, effect.term, False)
            spread = np.sqrt(term.explained / (term.n * design.cells.shape[1]))
            clear = term.test.p_value() <= ALPHA / (len(effects) * len(spread))
            if np.any(clear & (spread >= _SPREAD)):
                found.append(name)
    return found


def _warn(values: xr.DataArray, finding: str) -> None:
    biasing = describe(values).biasing_counts
    assert biasing is not None
    counts, advice = biasing
    warn(
        f"The number of trials ({counts.where(counts > 0).min():g} to "
        f"{counts.max():g}) {finding}. These values depend on that number, so equal "
        f"responses can seem to differ. {advice}"
    )
