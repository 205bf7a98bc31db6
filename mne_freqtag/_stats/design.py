"""What every test across subjects or trials provides to `run_design.run_test`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from .._labels.results import design_attrs
from .._math.arrays import Array
from .._math.inference.anova import FTest
from .._math.inference.permutations import Permutations, Sampling
from .assumptions import Examination

# The direction that each value of the argument ``alternative`` asks for.
SIGNS = {"two-sided": 0, "greater": 1, "less": -1}

# Sets up the permutations of the tests with the given indices.
Permute = Callable[[Array, Sampling], Permutations]


class Outcome(NamedTuple):
    """The uncorrected result of a design. Each array has one value per test."""

    p_values: Array
    # The statistic that a cluster's mass sums.
    scores: Array
    # The variables that the result lists before the p-value, and those after it. One of
    # them is the number of observations, ``n``.
    statistics: dict[str, Array]
    details: dict[str, Array]


class Design(ABC):
    """One hypothesis, to be tested at every channel, frequency and time."""

    name: str
    method: str
    # The fewest observations that a test needs.
    needed: int
    # Why else a test can be NaN, to complete a sentence.
    why_nan = "a level has too few, or the values do not vary"
    # Whether the way in which the values were derived rules the effect out.
    is_zero_by_construction = False
    # The attributes of the design's own variables.
    described: dict[str, dict[str, Any]]
    # Whether skewed values can spoil small p-values in a way that `permute` reveals.
    # Exchanging subjects reveals it, but flipping signs makes any values symmetric.
    checks_skew = False

    @abstractmethod
    def test(self, sign: int) -> Outcome:
        """Make the tests; ``sign`` is one of `SIGNS`."""

    def check(self, exam: Examination, permuted: bool) -> None:  # noqa: B027
        """Warn of assumptions that fail. A permutation test needs no circularity."""

    @abstractmethod
    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        """Set up the permutations of some of the tests."""

    def schemes(self) -> list[Permute]:
        """List the ways to permute. If there are several, the largest p counts."""
        return [self.permute]

    def attrs(self, dim: str, alternative: str) -> dict[str, Any]:
        """Make the attributes that name the test in its result."""
        return design_attrs(self.method, self.name, dim, alternative)


class FDesign(Design):
    """A design that is tested by F, or by t if it has one difference of real values."""

    @abstractmethod
    def f_test(self) -> tuple[FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data.

        A t-test needs ``difference``, ``effect_size`` and ``standard_error``.
        """

    def test(self, sign: int) -> Outcome:
        """Make the F-tests, and add what belongs to a t-test."""
        test, details = self.f_test()
        error = details.pop("standard_error", None)
        if error is not None and details["difference"].dtype.kind != "c":
            details |= _t_test(test, details, error, sign)
        elif sign:
            raise needs_two_sides("a t-test: real values, and")
        scores = details.get("t_value", test.f_value)
        p_values = (
            scipy.special.stdtr(test.df2, -sign * scores) if sign else test.p_value()
        )
        df1 = np.full(len(p_values), test.df1)
        statistics = {"f_value": test.f_value, "df1": df1, "df2": test.df2}
        return Outcome(p_values, scores, statistics, details)


def needs_two_sides(needed: str) -> ValueError:
    """Make the error for a one-sided test of something that has no direction."""
    return ValueError(
        f"A one-sided alternative needs {needed} one sample, two levels, pairs of "
        "levels or a contrast. Otherwise leave alternative out."
    )


def _t_test(
    test: FTest, details: dict[str, Array], error: Array, sign: int
) -> dict[str, Array]:
    """Give the signed statistics, and the interval, which may be open at one end."""
    difference = details["difference"]
    distinct, which = np.unique(test.df2, return_inverse=True)
    margin = error * scipy.special.stdtrit(distinct, 0.95 if sign else 0.975)[which]
    return {
        "t_value": np.copysign(np.sqrt(test.f_value), difference),
        "effect_size": np.copysign(details["effect_size"], difference),
        "ci_low": difference - (np.inf if sign < 0 else 0) - margin,
        "ci_high": difference + (np.inf if sign > 0 else 0) + margin,
    }
