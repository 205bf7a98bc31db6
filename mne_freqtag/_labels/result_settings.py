"""The settings of a test, as a paper must state them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .results import ResultDescription


@dataclass(frozen=True)
class ResultSettings(ResultDescription):
    """The settings of one test in a result. An absent label gives None, or is empty.

    A setting is an attribute. If it differed between results that were joined or
    stacked, it has become a coordinate, which is read once one test is selected.
    """

    def _setting(self, key: str) -> Any:
        if key in self.result.attrs:
            return self.result.attrs[key]
        if key not in self.result.coords or self.result[key].ndim:
            return None
        value = self.result[key].item()
        return None if isinstance(value, float) and np.isnan(value) else value

    def _text(self, key: str) -> str | None:
        text = self._setting(key)
        return text if isinstance(text, str) else None

    @property
    def is_comparison(self) -> bool:
        """Whether the result is from `compare` or `correlate`, which name a design."""
        return "design" in self.result.attrs or bool(self.compared)

    @property
    def correction_name(self) -> str | None:
        """The argument ``correction``, such as "holm", or else "none" or "unknown".

        It is None if the labels do not tell whether there was a correction.
        """
        if (name := self._text("correction")) is not None:
            return name
        if self.is_whole and "p_uncorrected" in self.result:
            return "unknown"
        return "none" if self.method else None

    @property
    def n_tests(self) -> int | None:
        """The number of tests that the correction allowed for."""
        count = self._setting("n_tests")
        return None if count is None else int(count)

    @property
    def n_permutations(self) -> int | None:
        """The number of permutations that were used."""
        count = self._setting("n_permutations")
        return None if count is None else int(count)

    @property
    def p_floor(self) -> float | None:
        """The smallest p that the test could give, if it has such a limit."""
        return self._setting("p_floor")

    @property
    def cluster_dims(self) -> tuple[str, ...] | None:
        """The dimensions over which a cluster can extend."""
        dims = self._text("cluster_dims")
        return None if dims is None else tuple(filter(None, dims.split(", ")))

    @property
    def covariates(self) -> tuple[str, ...]:
        """The measures, such as age, that the test allowed for."""
        names = self.result.attrs.get("covariates", [])
        return tuple(map(str, np.atleast_1d(names)))

    @property
    def averaged_over(self) -> tuple[str, ...]:
        """The other factors, whose levels weigh equally in a pair's difference."""
        names = self.result.attrs.get("averaged_over", [])
        return tuple(map(str, np.atleast_1d(names)))

    def symbol(self, variable: str) -> str | None:
        """Give the symbol of a variable that differs between tests, such as "U"."""
        return self.result[variable].attrs.get("symbol")

    @property
    def confidence(self) -> float:
        """The confidence level of ``ci_low`` and ``ci_high``. Tests always use 0.95."""
        # A coordinate called "confidence" would be the user's, such as a rating.
        attrs = self.result.attrs
        return float(attrs.get("ci") or attrs.get("confidence") or 0.95)
