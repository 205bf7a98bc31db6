"""The designs with at most one factor: one sample, paired and independent."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._labels.values import describe
from .._math.arrays import Array
from .._math.inference import anova, permutations
from .._math.inference.assumptions import residual_epsilon
from .._utils.validation import list_names
from .assumptions import Examination
from .design import FDesign, Permute
from .factors import Factor
from .loading import (
    anyone_present,
    load,
    rounding_error,
    without_offset,
    zero_if_rounding,
)
from .one_sample_level import choose_level, level_text


class OneSample(FDesign):
    """A test of the subjects' mean against a level."""

    name = "one sample"

    def __init__(
        self, values: xr.DataArray, against: Any, dim: str, method: str
    ) -> None:
        if method == "welch":
            raise ValueError("method='welch' is for independent groups. Use 'auto'.")
        self.is_complex = values.dtype.kind == "c"
        self.multivariate = method == "hotelling" and self.is_complex
        self.method = "t2circ" if self.is_complex else "one-sample t"
        if self.multivariate:
            self.method = "hotelling"
        self.needed = 2 + self.multivariate
        if values.sizes[dim] < self.needed:
            raise ValueError(
                f"This test needs at least {self.needed} observations along {dim!r}, "
                f"got {values.sizes[dim]}. Select more."
            )
        level = choose_level(values, against, dim)
        each = level.variable.set_dims(dict(values.sizes))
        self.levels = load(xr.DataArray(each), [dim])
        data = load(values, [dim])
        excess = zero_if_rounding(data - self.levels, rounding_error(values, data))
        self.data = anova.components(excess)
        # Joined results keep the first long name, so it gives only a level that cannot
        # differ between them. The variable "against" always gives the level.
        contrast = "minus the chance level"
        if against is not None:
            contrast = f"minus {'a level' if level.ndim else level_text(level)}"
        self.contrast = contrast
        self.described = describe_difference(values, contrast, "Cohen's d")
        self.described["against"] = {
            "long_name": "The level that was tested against",
            "units": self.described["difference"]["units"],
        }

    def mean_level(self) -> Array:
        """Average the level over the subjects who are in each test."""
        present = ~np.isnan(self.data[:, 0])
        return np.where(present, self.levels, 0).sum(axis=0) / present.sum(axis=0)

    def f_test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        sample = anova.summarize(self.data)
        test = anova.one_sample(sample, self.multivariate)
        return test, {
            "n": sample.n,
            "against": self.mean_level(),
            "difference": anova.as_number(sample.mean),
            "effect_size": _distance(test, sample.n, self.multivariate),
            "standard_error": sample.standard_error,
        }

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no circularity."""
        if self.is_complex and not (self.multivariate or permuted):
            exam.circularity([self.data[..., exam.tests]], None)

    def permute(
        self, tests: Array, sampling: permutations.Sampling
    ) -> permutations.Permutations:
        """Give each subject's difference from the level a random sign."""
        data = self.data[..., tests]
        subjects = anyone_present(data)
        return permutations.flip_signs(data[subjects], self.multivariate, sampling)


class Paired(FDesign):
    """Every level of the factor is measured in each subject."""

    name = "paired"

    def __init__(
        self, values: xr.DataArray, factor: Factor, dim: str, method: str
    ) -> None:
        self.levels = factor.levels
        if method == "welch":
            raise ValueError(
                f"method='welch' is for independent groups, but {factor.name!r} is a "
                "dimension, so the measures are paired. Use method='auto'."
            )
        self.is_complex = values.dtype.kind == "c"
        k = len(self.levels)
        q = (k - 1) * (1 + self.is_complex)
        self.multivariate = method == "hotelling" and q > 1
        self.needed = q + 1 if self.multivariate else 2
        if values.sizes[dim] < self.needed:
            raise ValueError(
                f"This test of {k} levels needs at least {self.needed} observations "
                f"along {dim!r}, got {values.sizes[dim]}. Select more"
                + (", or use method='auto'." if self.multivariate else ".")
            )
        self.described = describe_difference(values, factor.contrast, "Cohen's dz")
        self.values = load(values, [dim, factor.name])
        rounding = rounding_error(values, self.values)
        self.contrasts = zero_if_rounding(anova.contrasts(self.values), rounding)
        self.data = anova.components(self.contrasts)
        self.method = "paired t" if k == 2 else "repeated-measures ANOVA"
        if self.multivariate:
            self.method = "hotelling"
        elif self.is_complex:
            self.method = "t2circ" if k == 2 else "repeated-measures ANOVA2circ"

    def f_test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        sample = anova.summarize(self.data)
        self.result = test = anova.one_sample(sample, self.multivariate)
        variables = {"n": sample.n}
        if len(self.levels) == 2:
            # The one contrast is the difference over √2.
            variables["difference"] = np.sqrt(2) * anova.as_number(sample.mean)
            variables["effect_size"] = _distance(test, sample.n, self.multivariate)
            variables["standard_error"] = np.sqrt(2) * sample.standard_error
        elif not self.multivariate:
            self.epsilon = residual_epsilon(sample.residuals, self.is_complex)
            variables["epsilon"] = self.epsilon
            variables["p_greenhouse_geisser"] = test.p_value(self.epsilon)
        return test, variables

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no circularity."""
        if self.multivariate:
            return
        # Hotelling's test needs more subjects than there are components to test.
        counts = np.count_nonzero(~np.isnan(self.data[:, 0]), axis=0)
        enough = np.all(counts[counts > 1] > self.data.shape[1])
        remedy = "hotelling" if enough else "welch"
        if self.is_complex and not permuted:
            contrasts = self.contrasts[..., exam.tests].swapaxes(0, 1)
            exam.circularity([anova.components(one) for one in contrasts], None, remedy)
        if len(self.levels) > 2:
            exam.sphericity(
                np.split(self.data[..., exam.tests], 1 + self.is_complex, axis=1),
                self.result.at(exam.tests),
                self.epsilon[exam.tests],
                remedy,
            )

    def permute(
        self, tests: Array, sampling: permutations.Sampling
    ) -> permutations.Permutations:
        """Exchange the levels within each subject."""
        data = self.data[..., tests]
        subjects = anyone_present(data)
        if self.multivariate or len(self.levels) == 2:
            return permutations.flip_signs(data[subjects], self.multivariate, sampling)
        return permutations.shuffle_levels(self.values[subjects][..., tests], sampling)


class Independent(FDesign):
    """Each subject, or trial, has one level of the factor."""

    name, checks_skew = "independent", True

    def __init__(
        self,
        values: xr.DataArray,
        factor: Factor,
        dim: str,
        method: str,
        strict: bool = True,
    ) -> None:
        self.levels, groups = factor.levels, np.asarray(factor.groups)
        self.groups, k = groups[groups >= 0], len(self.levels)
        self.dim, self.is_complex = dim, values.dtype.kind == "c"
        self.multivariate = method == "hotelling" and self.is_complex
        self.kind = "auto" if method == "hotelling" and not self.is_complex else method
        self.needed = 2 * k if method == "welch" else k + 1 + self.multivariate
        sizes = np.bincount(self.groups)
        too_few = sizes.sum() < self.needed or (method == "welch" and sizes.min() < 2)
        if strict and too_few:
            raise ValueError(
                f"The {k} levels of {factor.name!r} have too few observations along "
                f"{dim!r} to estimate their variance: {list_names(sizes)}. Select "
                "more, or use a factor with fewer levels."
            )
        self.described = describe_difference(values, factor.contrast, "Cohen's d")
        self.data = anova.components(load(values, [dim])[groups >= 0])
        self.data = without_offset(values, self.data)
        names = {
            "auto": ("t2circ", "ANOVA2circ") if self.is_complex else ("t", "ANOVA"),
            "hotelling": ("hotelling", "MANOVA"),
            "welch": ("welch", "welch"),
        }
        self.method = names[self.kind][k > 2]

    def _split(self, data: Array) -> list[Array]:
        return [data[self.groups == group] for group in range(len(self.levels))]

    def _test(self, groups: list[anova.Summary], kind: str) -> anova.FTest:
        if kind != "welch":
            return anova.independent(groups, kind == "hotelling")
        return anova.welch_of(groups)

    def f_test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        groups = [anova.summarize(sample) for sample in self._split(self.data)]
        test = self._test(groups, self.kind)
        variables = {"n": np.sum([group.n for group in groups], axis=0)}
        if len(groups) > 2 and self.kind == "welch":
            # Welch's F does not give this share, so the result must hold it.
            pooled = self._test(groups, "auto")
            variables["partial_eta_squared"] = pooled.partial_eta_squared()
        if len(groups) == 2:
            first, second = groups
            pooled = self._test(groups, "auto") if self.kind == "welch" else test
            n = first.n * second.n / variables["n"]
            variables["difference"] = anova.as_number(first.mean - second.mean)
            variables["effect_size"] = _distance(pooled, n, self.multivariate)
            variables["standard_error"] = (
                np.hypot(first.standard_error, second.standard_error)
                if self.kind == "welch"
                else np.sqrt((first.squares + second.squares) / test.df2 / n)
            )
        return test, variables

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no circularity."""
        samples = self._split(self.data[..., exam.tests])
        groups = [anova.summarize(sample) for sample in samples]
        if self.is_complex and not (self.multivariate or permuted):
            trials = self.dim == "epoch"
            safe_p = self._test(groups, "hotelling").p_value() if trials else None
            exam.circularity(
                samples, safe_p, "welch" if self.kind == "welch" else "hotelling"
            )
        if self.kind != "welch":
            exam.variances(samples, self._test(groups, "welch").p_value())

    def schemes(self) -> list[Permute]:
        """Add sign flips to Welch's test: exchanging subjects mixes the variances."""
        flips = [partial(self.permute, flip=True)] if self.kind == "welch" else []
        return [self.permute, *flips]

    def permute(
        self, tests: Array, sampling: permutations.Sampling, flip: bool = False
    ) -> permutations.Permutations:
        """Exchange subjects between the groups, or ``flip`` the signs of residuals."""
        data = self.data[..., tests]
        subjects = anyone_present(data)
        return permutations.shuffle_groups(
            data[subjects], self.groups[subjects], self.kind, sampling, flip
        )


def describe_difference(
    values: xr.DataArray, contrast: str, effect: str
) -> dict[str, dict[str, Any]]:
    """Make the attributes of the variables that describe a difference."""
    described, real = describe(values), values.dtype.kind != "c"
    quantity = described.long_name if described.is_named else "Difference"
    units = {"units": described.units or "AU", "null_level": 0.0}
    return {
        "difference": {"long_name": f"{quantity}, {contrast}", **units},
        "ci_low": units,
        "ci_high": units,
        "t_value": {"long_name": f"t, {contrast}", "null_level": 0.0},
        "effect_size": {"long_name": "Mahalanobis' D"}
        if not real
        else {"long_name": f"{effect}, {contrast}", "null_level": 0.0},
    }


def _distance(test: anova.FTest, n: Array, multivariate: bool) -> Array:
    """Get the unsigned Cohen's d from F; for complex values, Mahalanobis' D."""
    return np.sqrt(test.t_squared(multivariate) / n)
