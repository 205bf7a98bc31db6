"""The tests in a factorial design: an effect of the ANOVA, or a contrast.

Both reduce each subject's cells to one or more scores, and test one term of a linear
model of these scores between subjects.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.special

from .._math.arrays import Array
from .._math.inference import anova, linear_model, unequal_variances
from .._math.inference.assumptions import residual_epsilon
from .._math.inference.permutations import Permutations, Sampling
from .assumptions import Examination
from .design import FDesign, Permute
from .loading import anyone_present

if TYPE_CHECKING:
    from .factorial import Factorial


class _Term(FDesign):
    """One term of the model that ``model_of`` makes for some subjects."""

    # Whether the statistic is t, and not F.
    signed = False

    def __init__(
        self,
        design: "Factorial",
        data: Array,
        model_of: Callable[[Array], linear_model.Model],
        term: int,
    ) -> None:
        self.design, self.data, self.model_of, self.term = design, data, model_of, term
        self.checks_skew = term > 0
        self.is_zero_by_construction = design.rules_out(data)
        self.multivariate = design.method == "hotelling"
        self.by_welch = design.method == "welch"
        everyone = np.arange(len(data))
        self.model = model_of(everyone)
        self.needed = sum(columns.shape[1] for columns in self.model(everyone)) + (
            data.shape[1] if self.multivariate else 1
        )

    def _evaluate(self) -> anova.FTest:
        """Make the chosen test, and store the usual one, which pools the variances."""
        self.pooled = linear_model.evaluate_term(
            self.data, self.model, self.term, self.multivariate
        )
        if not self.by_welch:
            return self.pooled.test
        test = self._welch(self.data)
        # Only the pooled test can tell a perfect fit from its rounding errors.
        test.f_value[np.isnan(self.pooled.test.f_value)] = np.nan
        return test

    def _welch(self, data: Array) -> anova.FTest:
        groups = self.design.subgroups
        return unequal_variances.evaluate_term(data, self.model, self.term, groups)

    def _pooled_rate(self, exam: Examination, welch: anova.FTest) -> Array | None:
        """Estimate the usual test's false positives; None takes those of an ANOVA."""
        return None

    def _remedy(self) -> str | None:
        """Choose a method without sphericity or circularity that can run every test."""
        design, q = self.design, self.data.shape[1]
        if self.name == "factorial":
            # The highest interaction has the most components.
            q = math.prod(len(factor.levels) - 1 for factor in design.within)
            q *= 1 + design.is_complex
        dfs = self.pooled.n - (self.needed - 1)
        # Hotelling's test needs a residual degree of freedom for each component.
        if np.all(dfs[dfs > 0] >= q):
            return "hotelling"
        return "welch" if design.lone_cell is None else None

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Welch's method makes none of these."""
        if self.by_welch or not exam.tests.size:
            return
        design, data = self.design, self.data[..., exam.tests]
        if design.subgroups.any():
            samples = [
                data[design.subgroups == one] for one in np.unique(design.subgroups)
            ]
            welch = self._welch(data)
            exam.variances(samples, welch.p_value(), self._pooled_rate(exam, welch))
        if self.multivariate:
            return
        residuals = self.pooled.residuals[..., exam.tests]
        residuals[np.isnan(data)] = np.nan
        parts = np.split(residuals, 1 + design.is_complex, axis=1)
        remedy = self._remedy()
        if design.is_complex and not permuted:
            exam.circularity(list(np.stack(parts, axis=2).swapaxes(0, 1)), None, remedy)
        if parts[0].shape[1] > 1:
            epsilon = residual_epsilon(np.nan_to_num(residuals), design.is_complex)
            exam.sphericity(parts, self.pooled.test.at(exam.tests), epsilon, remedy)

    def permute(
        self, tests: Array, sampling: Sampling, flip: bool = False
    ) -> Permutations:
        """Permute the residuals of the model without this term."""
        data = self.data[..., tests]
        subjects = anyone_present(data)
        data, model = data[subjects], self.model_of(subjects)
        if not self.by_welch:
            return linear_model.permute_term(
                data, model, self.term, self.multivariate, sampling, self.signed
            )
        groups, flip = self.design.subgroups[subjects], flip or not self.term
        return unequal_variances.permute_term(
            data, model, self.term, groups, sampling, flip, self.signed
        )

    def schemes(self) -> list[Permute]:
        """Add sign flips to Welch's test: exchanging subjects mixes the variances."""
        if self.by_welch and self.term:
            return [self.permute, partial(self.permute, flip=True)]
        return [self.permute]


class Effect(_Term):
    """One row of the ANOVA table."""

    name = "factorial"
    described: dict[str, dict[str, Any]] = {}

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        usual = "ANOVA2circ" if self.design.is_complex else "ANOVA"
        names = {"auto": usual, "hotelling": "MANOVA", "welch": "welch"}
        self.method = names[self.design.method]

    def f_test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        test = self._evaluate()
        f_value = self.pooled.test.f_value
        share = self.pooled.test.partial_eta_squared()
        variables = {"n": self.pooled.n, "partial_eta_squared": share}
        if self.design.method == "auto":
            # With no residual at all, nothing speaks against sphericity.
            epsilon = residual_epsilon(self.pooled.residuals, self.design.is_complex)
            epsilon = np.where(np.isnan(f_value), np.nan, np.fmin(epsilon, 1))
            variables["epsilon"] = epsilon
            variables["p_greenhouse_geisser"] = test.p_value(epsilon)
        return test, variables


class Contrast(_Term):
    """A weighted sum of the cells' means. Each level of each factor has a weight."""

    name = "contrast"

    def __init__(
        self,
        design: "Factorial",
        weights: dict[str, Array],
        describe: Callable[[str], dict[str, dict[str, Any]]],
    ) -> None:
        """``describe`` makes the variables' attributes from the effect size's name."""
        within = [weights[factor.name] for factor in design.within]
        between: Array = np.ones(1)
        for factor in design.between:
            between = np.kron(between, weights[factor.name])
        is_within = any(map(linear_model.sums_to_zero, within))
        scores = design.scores([one[None] for one in within], is_within)

        def model_of(subjects: Array) -> linear_model.Model:
            covariates = [one[subjects] for one in design.covariates.values()]
            groups = design.subgroups[subjects]
            return linear_model.contrast_model(groups, between, covariates)

        term = int(linear_model.sums_to_zero(between))
        super().__init__(design, anova.components(scores), model_of, term)
        self.signed = not design.is_complex
        self.multivariate &= design.is_complex
        # Dividing by this makes the effect size that of a difference between two means.
        self.size = max(between.clip(min=0).sum(), -between.clip(max=0).sum())
        self.described = describe("Cohen's d" if term else "Cohen's dz")
        self.method = "t" if self.signed else "t2circ"
        if self.by_welch or self.multivariate:
            self.method = design.method

    def f_test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        test, pooled = self._evaluate(), self.pooled.test
        parts, unit_error = linear_model.estimate_term(self.data, self.model, self.term)
        t_squared = pooled.t_squared(self.multivariate)
        variables = {
            "n": self.pooled.n,
            "difference": anova.as_number(parts),
            "effect_size": np.sqrt(t_squared) * unit_error / self.size,
        }
        if not self.signed:
            return test, variables
        if self.by_welch:
            variance = unequal_variances.term_variance(
                self.data, self.model, self.term, self.design.subgroups
            )
        else:
            squares = anova.sum_of_squares(self.pooled.residuals)
            variance = unit_error**2 * squares / pooled.df2
        return test._replace(df1=1), variables | {"standard_error": np.sqrt(variance)}

    def _pooled_rate(self, exam: Examination, welch: anova.FTest) -> Array:
        """Estimate the false positives from the ratio of the two standard errors."""
        f_value, df1, df2 = self.pooled.test.at(exam.tests)
        critical = scipy.special.fdtri(df1, df2, 0.95)
        return scipy.special.fdtrc(df1, df2, critical * welch.f_value / f_value)
