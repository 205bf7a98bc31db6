"""The designs with at most one factor: one sample, paired and independent."""

from typing import Any

import numpy as np
import xarray as xr

from .._labels.meaning import measure_of, null_level
from .._math.arrays import Array
from .._math.inference import anova, permutations
from .._math.inference.assumptions import residual_epsilon
from .._math.null_means import customary_level
from .._utils.messages import logger, warn
from .._utils.validation import check_number, check_size, list_names
from .assumptions import Examination
from .factors import Factor
from .running import Design


def in_double(data: Array) -> Array:
    """Copy in double precision, with NaN in both parts of what is not finite."""
    data = np.array(data, complex if data.dtype.kind == "c" else float, order="C")
    data[~np.isfinite(data)] = np.nan * (1 + 1j if data.dtype.kind == "c" else 1)
    return data


def anyone_present(data: Array) -> Array:
    """Find the observations that are in at least one test."""
    return np.flatnonzero(~np.isnan(data).all(axis=tuple(range(1, data.ndim))))


def load(values: xr.DataArray, leading: list[str]) -> Array:
    """Copy to ``(*leading, test)``."""
    data = in_double(values.transpose(*leading, ...).values)
    return data.reshape(*data.shape[: len(leading)], -1)


class OneSample(Design):
    """Each person's value, set against a level."""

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
        level = _level(values, against).variable.set_dims(dict(values.sizes))
        self.levels = load(xr.DataArray(level), [dim])
        self.data = anova.components(load(values, [dim]) - self.levels)
        contrast = "less the level with no response"
        if against is not None:
            contrast = (
                "less a level" if np.ndim(against) else f"less {np.ravel(against)[0]:g}"
            )
        self.described = describe_difference(values, contrast, "Cohen's d")
        self.described["against"] = {
            "long_name": "The level that was tested against",
            "units": self.described["difference"]["units"],
        }

    def test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        sample = anova.summarize(self.data)
        test = anova.one_sample(sample, self.multivariate)
        levels = np.where(np.isnan(self.data[:, 0]), 0, self.levels)
        return test, {
            "n": sample.n,
            "against": levels.sum(axis=0) / sample.n,
            "difference": _as_number(sample.mean),
            "effect_size": _distance(test, sample.n, self.multivariate),
            "standard_error": sample.standard_error,
        }

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no round scatter."""
        if self.is_complex and not (self.multivariate or permuted):
            exam.roundness([self.data[..., exam.tests]], None)

    def permute(
        self, tests: Array, sampling: permutations.Sampling
    ) -> permutations.Permutations:
        """Give each subject's difference from the level a random sign."""
        data = self.data[..., tests]
        subjects = anyone_present(data)
        return permutations.flip_signs(data[subjects], self.multivariate, sampling)


def _level(values: xr.DataArray, against: Any) -> xr.DataArray:
    """Get the level of a one-sample test, along some dimensions of ``values``."""
    if isinstance(against, xr.DataArray):
        try:
            shared, given = xr.align(values, against, join="inner")
            if set(against.dims) <= set(values.dims) and shared.size == values.size:
                return given.reindex_like(values)
        except ValueError:
            pass
        raise ValueError(
            f"against, of sizes {dict(against.sizes)}, does not match the dimensions "
            f"and labels of values, {dict(values.sizes)}. Select or average it to fit."
        )
    if against is not None:
        is_point = values.dtype.kind == "c" and isinstance(against, complex)
        return xr.DataArray(against if is_point else check_number(against, "against"))
    if "best_channels" in values.coords:
        raise ValueError(
            "These channels were chosen for being the strongest, so even noise lies "
            "above its level there. Test channels that were chosen beforehand, or "
            "compare conditions."
        )
    level = xr.DataArray(0.0) if values.dtype.kind == "c" else null_level(values)
    if level is not None:
        logger.info(f"Testing against the level with no response, {level.mean():.4g}.")
        return level
    customary = customary_level(measure_of(values))
    if customary is None or (customary and (values < 0).any()):
        raise ValueError(
            "These values do not say what their mean is with no response. Give the "
            "level, as in compare(values, None, against=0). For a difference, compare "
            "the two conditions themselves."
        )
    warn(
        "The mean of these values with no response is not known, so they are tested "
        f"against the customary {customary:g}, which noise alone can exceed. Compare "
        "them with a control condition, or use the untrimmed corrected amplitude, "
        "whose level is 0. A mean in xarray can lose the level: average channels with "
        "combine_channels() first. To accept the customary level, pass it as against; "
        "for a difference between two values, that is against=0."
    )
    return xr.DataArray(customary)


class Paired(Design):
    """Every level of the factor is measured in each person."""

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
        if k > 2:
            shape = (values.size // (k * values.sizes[dim]), q, q)
            check_size(shape, "The covariances", "Compare fewer levels or tests.")
        self.described = describe_difference(values, factor.contrast, "Cohen's dz")
        self.values = load(values, [dim, factor.name])
        self.contrasts = anova.contrasts(self.values)
        self.data = anova.components(self.contrasts)
        self.method = "paired t" if k == 2 else "repeated-measures ANOVA"
        if self.multivariate:
            self.method = "hotelling"
        elif self.is_complex:
            self.method = "t2circ" if k == 2 else "repeated-measures ANOVA2circ"

    def test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        sample = anova.summarize(self.data)
        self.result = test = anova.one_sample(sample, self.multivariate)
        variables = {"n": sample.n}
        if len(self.levels) == 2:
            # The one contrast is the difference over √2.
            variables["difference"] = np.sqrt(2) * _as_number(sample.mean)
            variables["effect_size"] = _distance(test, sample.n, self.multivariate)
            variables["standard_error"] = np.sqrt(2) * sample.standard_error
        elif not self.multivariate:
            self.epsilon = residual_epsilon(sample.residuals, self.is_complex)
            variables["epsilon"] = self.epsilon
            variables["p_greenhouse_geisser"] = test.p_value(self.epsilon)
        return test, variables

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no round scatter."""
        if self.multivariate:
            return
        if self.is_complex and not permuted:
            contrasts = self.contrasts[..., exam.tests].swapaxes(0, 1)
            exam.roundness([anova.components(one) for one in contrasts], None)
        if len(self.levels) > 2:
            exam.sphericity(
                np.split(self.data[..., exam.tests], 1 + self.is_complex, axis=1),
                self.result.at(exam.tests),
                self.epsilon[exam.tests],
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


class Independent(Design):
    """Each person, or trial, has one level of the factor."""

    name, exchanges = "independent", True

    def __init__(
        self, values: xr.DataArray, factor: Factor, dim: str, method: str
    ) -> None:
        self.levels, groups = factor.levels, np.asarray(factor.groups)
        self.groups, k = groups[groups >= 0], len(self.levels)
        self.dim, self.is_complex = dim, values.dtype.kind == "c"
        self.multivariate = method == "hotelling" and self.is_complex
        self.kind = "auto" if method == "hotelling" and not self.is_complex else method
        self.needed = 2 * k if method == "welch" else k + 1 + self.multivariate
        sizes = np.bincount(self.groups)
        if sizes.sum() < self.needed or (method == "welch" and sizes.min() < 2):
            raise ValueError(
                f"The {k} levels of {factor.name!r} have too few observations along "
                f"{dim!r} to estimate their variance: {list_names(sizes)}. Select "
                "more, or use a factor with fewer levels."
            )
        self.described = describe_difference(values, factor.contrast, "Cohen's d")
        self.data = anova.components(load(values, [dim])[groups >= 0])
        # Equal values become exact zeros, in which rounding can make no difference.
        self.data -= np.fmax.reduce(self.data, axis=0)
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
        columns = zip(*((one.n, one.mean, one.squares) for one in groups), strict=True)
        return anova.welch(*map(np.array, columns))

    def test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        groups = [anova.summarize(sample) for sample in self._split(self.data)]
        test = self._test(groups, self.kind)
        variables = {"n": np.sum([group.n for group in groups], axis=0)}
        if len(groups) == 2:
            first, second = groups
            pooled = self._test(groups, "auto") if self.kind == "welch" else test
            n = first.n * second.n / variables["n"]
            variables["difference"] = _as_number(first.mean - second.mean)
            variables["effect_size"] = _distance(pooled, n, self.multivariate)
            variables["standard_error"] = (
                np.hypot(first.standard_error, second.standard_error)
                if self.kind == "welch"
                else np.sqrt((first.squares + second.squares) / test.df2 / n)
            )
        return test, variables

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no round scatter."""
        samples = self._split(self.data[..., exam.tests])
        groups = [anova.summarize(sample) for sample in samples]
        if self.is_complex and not (self.multivariate or permuted):
            trials = self.dim == "epoch"
            safe_p = self._test(groups, "hotelling").p_value() if trials else None
            exam.roundness(samples, safe_p)
        if self.kind != "welch":
            exam.variances(samples, self._test(groups, "welch").p_value(), True)

    def permute(
        self, tests: Array, sampling: permutations.Sampling
    ) -> permutations.Permutations:
        """Exchange people between the groups."""
        data = self.data[..., tests]
        people = anyone_present(data)
        return permutations.shuffle_groups(
            data[people], self.groups[people], self.kind, sampling
        )


def one_factor(values: xr.DataArray, factor: Factor, dim: str, method: str) -> Design:
    """Choose the design by where the factor is."""
    return (Paired if factor.groups is None else Independent)(
        values, factor, dim, method
    )


def describe_difference(
    values: xr.DataArray, contrast: str, effect: str
) -> dict[str, dict[str, Any]]:
    """Make the attributes of the variables that describe a difference."""
    quantity = values.attrs.get("long_name", "Difference")
    real = values.dtype.kind != "c"
    if quantity == "Fourier coefficient" and real and not (values < 0).any():
        # abs() keeps the name of the coefficients.
        quantity = "Amplitude"
    units = {"units": values.attrs.get("units", "AU"), "null_level": 0.0}
    return {
        "difference": {"long_name": f"{quantity}, {contrast}", **units},
        "ci_low": units,
        "ci_high": units,
        "t_value": {"long_name": f"t, {contrast}", "null_level": 0.0},
        "effect_size": {"long_name": "Mahalanobis' D"}
        if not real
        else {"long_name": f"{effect}, {contrast}", "null_level": 0.0},
    }


def _as_number(parts: Array) -> Array:
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def _distance(test: anova.FTest, n: Array, multivariate: bool) -> Array:
    """Get the unsigned Cohen's d from F; for complex values, Mahalanobis' D."""
    t_squared = test.f_value * test.df1
    if multivariate:
        t_squared = t_squared * (test.df2 + 1) / test.df2
    return np.sqrt(t_squared / n)
