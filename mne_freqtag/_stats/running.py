"""From a design to a labelled result: its test, its warnings and its correction."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import scipy.special
import xarray as xr

from .._math.arrays import Array
from .._math.inference.anova import FTest
from .._math.inference.permutations import Permutations, Sampling, one_sided
from .._utils.messages import logger, warn
from .assumptions import Examination, below_nyquist, check_tails
from .corrections import Correction
from .results import label_results

SIGNS = {"two-sided": 0, "greater": 1, "less": -1}


class Design(ABC):
    """One hypothesis, to be tested at every channel, frequency and time."""

    name: str
    method: str
    # The fewest observations that a test needs.
    needed: int
    # The attributes of its own variables.
    described: dict[str, dict[str, Any]]
    # Whether its permutations exchange people. Only those can show what skew does to p.
    exchanges = False

    @abstractmethod
    def test(self) -> tuple[FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data, with ``n``."""

    def check(self, exam: Examination, permuted: bool) -> None:  # noqa: B027
        """Warn of assumptions that fail. Permutations need no round scatter."""

    @abstractmethod
    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        """Set up the permutations of some of the tests."""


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

    ``part`` is its name in warnings, if it is one of several effects or pairs.
    """
    sign = SIGNS[alternative]
    with np.errstate(divide="ignore", invalid="ignore"):
        test, variables = design.test()
        p_values = test.p_value()
        error = variables.pop("standard_error", None)
        if error is not None and test.df1 == 1:
            variables |= _t_test(test, variables, error, sign)
        elif sign:
            raise ValueError(
                f"alternative={alternative!r} needs a t-test: real values, and one "
                "sample, two levels or pairwise=True. Otherwise leave it out."
            )
        exam = Examination(values, dims, p_values, f", in {part!r}" if part else "")
        design.check(exam, corrector.permutes)
    statistics = variables.get("t_value", test.f_value)
    if sign:
        p_values = scipy.special.stdtr(test.df2, -sign * statistics)
    usual = below_nyquist(values, dims)
    _report_missing(design, p_values[usual], variables["n"][usual], values.sizes[dim])

    def permute(tests: Array, sampling: Sampling) -> Permutations:
        found = design.permute(tests, sampling._replace(one_sided=bool(sign)))
        return one_sided(found, sign) if sign else found

    attrs = {
        "method": design.method,
        "design": design.name,
        "dim": dim,
        "alternative": alternative,
    }
    variables = {
        "f_value": test.f_value,
        "df1": np.full(len(p_values), test.df1),
        "df2": test.df2,
        **corrector.apply(p_values, statistics, permute, attrs),
        **variables,
    }
    by_formula = corrector.name is not None and not corrector.permutes
    if by_formula and design.exchanges and np.any(variables["p_value"] <= 0.05):
        check_tails(np.where(usual, p_values, np.nan), permute, exam.part)
    consumed = {str(name) for name in values.dims if name not in dims}
    return label_results(variables, values, consumed, design.described, attrs)


def _t_test(
    test: FTest, variables: dict[str, Array], error: Array, sign: int
) -> dict[str, Array]:
    """Give the signed statistics, and the interval, which may be open at one end."""
    difference = variables["difference"]
    distinct, which = np.unique(test.df2, return_inverse=True)
    margin = error * scipy.special.stdtrit(distinct, 0.95 if sign else 0.975)[which]
    return {
        "t_value": np.copysign(np.sqrt(test.f_value), difference),
        "effect_size": np.copysign(variables["effect_size"], difference),
        "ci_low": difference - (np.inf if sign < 0 else 0) - margin,
        "ci_high": difference + (np.inf if sign > 0 else 0) + margin,
    }


def _report_missing(
    design: Design, p_values: Array, counts: Array, n_given: int
) -> None:
    untested = np.isnan(p_values)
    if untested.all() or counts[untested].any():
        warn(
            f"{'All' if untested.all() else 'Some'} tests are NaN: fewer than "
            f"{design.needed} observations are present, a level has too few, or the "
            "values do not vary. See the variable 'n'."
        )
    elif counts[~untested].min() < n_given:
        logger.info(
            f"Missing values were left out: the tests use {counts[~untested].min()} to "
            f"{counts.max()} of the {n_given} observations. See the variable 'n'."
        )
