"""From a design to a labelled result: its test, its warnings and its correction."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._labels.results import is_significant
from .._math.arrays import Array
from .._math.inference.permutations import Permutations, Sampling, one_sided
from .._utils.messages import logger, warn
from .assumptions import Examination, below_nyquist, check_tails
from .corrections import Correction
from .design import SIGNS, Design, Permute
from .results import label_results


def run_test(
    design: Design,
    values: xr.DataArray,
    dim: str,
    dims: list[Any],
    corrector: Correction,
    alternative: str = "two-sided",
    part: str | None = None,
) -> xr.Dataset:
    """Test ``design`` at each entry of ``dims``, as one family.

    ``part`` is the name of the design in warnings, if it is one of several effects or
    pairs.
    """
    sign, where = SIGNS[alternative], f", in {part!r}" if part else ""
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values, scores, statistics, details = design.test(sign)
        two_sided = 2 * np.minimum(p_values, 1 - p_values) if sign else p_values
        design.check(Examination(values, dims, two_sided, where), corrector.permutes)
    usual = below_nyquist(values, dims)
    _warn_of_nan(design, p_values[usual], (statistics | details)["n"][usual], where)
    schemes = [partial(_in_direction, permute, sign) for permute in design.schemes()]
    attrs = design.attrs(dim, alternative)
    corrected = corrector.apply(p_values, scores, schemes, attrs)
    by_formula = corrector.name is not None and not corrector.permutes
    if by_formula and design.checks_skew and is_significant(corrected["p_value"]).any():
        check_tails(np.where(usual, p_values, np.nan), schemes[0], where)
    consumed = {str(name) for name in values.dims if name not in dims}
    variables = statistics | corrected | details
    return label_results(variables, values, consumed, design.described, attrs)


def _in_direction(
    permute: Permute, sign: int, tests: Array, sampling: Sampling
) -> Permutations:
    found = permute(tests, sampling._replace(one_sided=bool(sign)))
    return one_sided(found, sign) if sign else found


def _warn_of_nan(design: Design, p_values: Array, counts: Array, where: str) -> None:
    """Warn of tests that are NaN, except at channels for which nobody has a value."""
    untested = np.isnan(p_values)
    if design.is_zero_by_construction:
        logger.info(f"The tests are NaN{where}: that effect is zero in every subject.")
    elif untested.all() or counts[untested].any():
        warn(
            f"{'All' if untested.all() else 'Some'} tests are NaN{where}: fewer than "
            f"{design.needed} observations are present, {design.why_nan}. See the "
            "variable 'n'."
        )
