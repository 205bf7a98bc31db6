"""The tests of ``method="rank"``: Wilcoxon, Friedman, Mann-Whitney, Kruskal-Wallis."""

from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._math.inference import anova, ranks
from .._math.inference.assumptions import pooled_rate
from .._math.inference.permutations import Permutations, Sampling
from .assumptions import Examination
from .design import Design, Outcome, needs_two_sides
from .factors import Factor
from .loading import anyone_present, load, rounding_error, zero_if_rounding
from .one_factor import Independent, OneSample

# The symbol and the name of each test's statistic, and then of its effect size.
_NAMES = {
    "Wilcoxon signed-rank": ("W", "Wilcoxon's W", "r", "Rank-biserial r"),
    "Mann-Whitney": ("U", "Mann-Whitney U", "r", "Rank-biserial r"),
    "Friedman": ("χ²", "Friedman's χ²", "W", "Kendall's W"),
    "Kruskal-Wallis": ("H", "Kruskal-Wallis H", "ε²", "Rank ε²"),
}


def rank_design(
    values: xr.DataArray, factor: Factor | None, against: Any, dim: str
) -> Design:
    """Choose the rank test that suits the design."""
    if values.dtype.kind == "c":
        raise ValueError(
            "Complex values have no order, so they cannot be ranked. Compare their "
            "amplitude, abs(values), or use method='hotelling'."
        )
    if factor is None:
        if against is None:
            raise ValueError(
                "A rank test asks about the median, but the chance level is a mean. "
                "Noise is skewed, so its median lies below that level. Use "
                "method='auto', compare with a control condition, or give a median of "
                "your own, as in against=0 for a difference."
            )
        return _SignedRanks.of_one_sample(OneSample(values, against, dim, "auto"))
    if factor.groups is not None:
        return _IndependentRanks(values, factor, dim)
    if values.sizes[dim] < 2:
        raise ValueError(
            f"This test needs at least 2 observations along {dim!r}, got "
            f"{values.sizes[dim]}. Select more."
        )
    data = load(values, [dim, factor.name])
    # Subtracting the first level changes no rank within a subject.
    offsets = zero_if_rounding(data - data[:, :1], rounding_error(values, data))
    if len(factor.levels) == 2:
        return _SignedRanks(-offsets[:, 1], "paired", factor.contrast)
    return _Friedman(offsets)


class _RankDesign(Design):
    """What the four tests share: their variables, and the labels of these."""

    needed = 2

    def _label(self, method: str, contrast: str | None) -> None:
        """Name the variables; ``contrast`` is None for more than two levels."""
        self.method = method
        symbol, statistic, effect_symbol, effect = _NAMES[method]
        effect = effect if contrast is None else f"{effect}, {contrast}"
        self.described = {
            "statistic": {"long_name": statistic, "symbol": symbol},
            "effect_size": {"long_name": effect, "symbol": effect_symbol},
        }
        if contrast is not None:
            self.described["effect_size"]["null_level"] = 0.0
            self.described["z_value"] = {
                "long_name": f"z, {contrast}",
                "null_level": 0.0,
            }

    def _outcome(
        self, found: ranks.RankTest, k: int, sign: int, **more: Array
    ) -> Outcome:
        if k > 2 and sign:
            raise needs_two_sides("a direction:")
        statistics = {"statistic": found.statistic}
        if k > 2:
            statistics["df1"] = np.full(len(found.n), k - 1)
        else:
            statistics["z_value"] = found.score
        details = {"n": found.n, "effect_size": found.effect_size, **more}
        return Outcome(found.p_value, found.score, statistics, details)


class _SignedRanks(_RankDesign):
    """Each subject's difference between two levels, or from a given value."""

    def __init__(self, differences: Array, name: str, contrast: str) -> None:
        self.differences, self.name = differences, name
        self.more: dict[str, Array] = {}
        self._label("Wilcoxon signed-rank", contrast)

    @classmethod
    def of_one_sample(cls, sample: OneSample) -> "_SignedRanks":
        design = cls(sample.data[:, 0], sample.name, sample.contrast)
        with np.errstate(invalid="ignore"):
            design.more["against"] = sample.mean_level()
        design.described["against"] = sample.described["against"]
        return design

    def test(self, sign: int) -> Outcome:
        found = ranks.signed_rank(self.differences, sign)
        return self._outcome(found, 2, sign, **self.more)

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        data = self.differences[:, tests]
        return ranks.flip_signed_ranks(data[anyone_present(data)], sampling)


class _Friedman(_RankDesign):
    """Three or more levels, which are ranked within each subject."""

    name = "paired"

    def __init__(self, data: Array) -> None:
        self.data = data
        self._label("Friedman", None)

    def test(self, sign: int) -> Outcome:
        return self._outcome(ranks.friedman(self.data), self.data.shape[1], sign)

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        data = self.data[..., tests]
        subjects = anyone_present(data.sum(axis=1))
        return ranks.shuffle_ranked_levels(data[subjects], sampling)


class _IndependentRanks(_RankDesign):
    """Independent groups, whose subjects are ranked together."""

    name = "independent"

    def __init__(self, values: xr.DataArray, factor: Factor, dim: str) -> None:
        plain = Independent(values, factor, dim, "auto")
        self.groups, self.k, self.needed = (
            plain.groups,
            len(factor.levels),
            plain.needed,
        )
        # The shifted values of the t-test could tie where the given values do not.
        self.data = load(values, [dim])[np.asarray(factor.groups) >= 0]
        constant = ~np.nan_to_num(plain.data[:, 0]).any(axis=0)
        self.data[:, constant] *= 0
        if self.k > 2:
            self._label("Kruskal-Wallis", None)
            return
        self._label("Mann-Whitney", factor.contrast)
        self.described["auc"] = {
            "long_name": f"AUC, {factor.contrast}",
            "null_level": 0.5,
        }

    def test(self, sign: int) -> Outcome:
        found = ranks.independent_ranks(self.data, self.groups, sign)
        more = {"auc": (found.effect_size + 1) / 2} if self.k == 2 else {}
        return self._outcome(found, self.k, sign, **more)

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of unequal spread, which a rank test can take for a shift.

        The ranks tell how much harm that does, but the values show it more clearly.
        """
        data = self.data[:, None, exam.tests]
        members = [self.groups == group for group in range(self.k)]
        ranked = ranks.rank(data)
        summaries = [anova.summarize(ranked[rows]) for rows in members]
        welch_p = anova.welch_of(summaries).p_value()
        exam.variances(
            [data[rows] for rows in members], welch_p, pooled_rate(summaries)
        )

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        data = self.data[:, tests]
        subjects = anyone_present(data)
        return ranks.shuffle_ranked_groups(
            data[subjects], self.groups[subjects], sampling
        )
