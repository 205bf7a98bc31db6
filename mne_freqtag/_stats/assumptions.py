"""Warnings that a test's assumption fails clearly, and by enough to spoil its p."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._math.inference import anova, assumptions
from .._math.inference.permutations import Permutations, Sampling
from .._utils.messages import warn
from .corrections import smallest_p_values

# A violation matters if it is widespread, or if it affects a significant test. So it is
# enough to examine this many of all tests, and this many of the significant ones.
_MAX_EXAMINED = 256


def below_nyquist(values: xr.DataArray, dims: list[Any]) -> Array:
    """Find the tests that are not at the last bin of a complex spectrum.

    That is usually the Nyquist bin, whose coefficients lie on a line in any recording.
    """
    below = np.ones([values.sizes[dim] for dim in dims], bool)
    if values.dtype.kind == "c" and "freq" in dims and values.sizes["freq"] > 1:
        freqs = values["freq"]
        if "spacing" in freqs.attrs:
            np.moveaxis(below, dims.index("freq"), 0)[freqs.values.argmax()] = False
    return below.ravel()


class Examination:
    """Some of the tests in ``values``, one per entry of ``dims``, to check."""

    def __init__(
        self, values: xr.DataArray, dims: list[Any], p_values: Array, part: str = ""
    ) -> None:
        # The part names one of several effects or pairs.
        self.values, self.dims, self.part = values, dims, part
        eligible = below_nyquist(values, dims) & ~np.isnan(p_values)
        tested = np.flatnonzero(eligible)
        self.n_tests = max(len(tested), 1)
        significant = np.flatnonzero(eligible & (p_values <= 0.05 / self.n_tests))
        self.tests = np.union1d(_evenly(tested), _evenly(significant))
        self.p_values = p_values[self.tests]

    def settled(self, safe_p: Array) -> Array:
        """Find the effects that are beyond doubt with and without the assumption."""
        return np.maximum(self.p_values, safe_p) <= min(0.001, 0.05 / self.n_tests)

    def _worst(self, found: Array, badness: Array) -> tuple[float, str]:
        """Give the largest ``badness`` among ``found``, and say where it is."""
        worst = np.flatnonzero(found)[np.argmax(badness[found])]
        shape = [self.values.sizes[dim] for dim in self.dims]
        place = zip(self.dims, np.unravel_index(self.tests[worst], shape), strict=True)
        labels = [(dim, self.values[dim].values[index]) for dim, index in place]
        text = ", ".join(
            f"{dim} {label:g}" if isinstance(label, float) else f"{dim} {label}"
            for dim, label in labels
        )
        return float(badness[worst]), (f" at {text}" if text else "") + self.part

    def roundness(self, samples: list[Array], hotelling_p: Array | None) -> None:
        """Warn of complex ``samples``, as components, whose scatter is elongated.

        With ``hotelling_p`` they are one person's trials. These are often elongated
        with no harm: by a strong response, at frequencies that were filtered out, or in
        a few bins beside 0 Hz. So the warning needs too many rejections that
        Hotelling's test does not settle.
        """
        ratio = assumptions.axis_ratio(samples)
        found = (ratio >= 2) & assumptions.not_spherical(samples, self.n_tests)
        if hotelling_p is not None:
            found &= ~self.settled(hotelling_p)
            widespread = found.sum() >= 0.1 * len(found)
            alpha = 0.05 if widespread else 0.05 / self.n_tests
            rejected = found & (self.p_values <= alpha)
            found = rejected & (rejected.sum() > assumptions.TOO_LIBERAL * found.sum())
        if found.any():
            worst, where = self._worst(found, ratio)
            shape = "a line" if worst > 1e3 else f"{worst:.1f} times as long as wide"
            warn(
                f"The scatter in the complex plane is clearly not round ({shape}"
                f"{where}), so T²circ can give too small a p. Use Hotelling's test, "
                "which allows for any shape: method='hotelling'."
            )

    def sphericity(self, samples: list[Array], test: anova.FTest, eps: Array) -> None:
        """Warn of contrasts between repeated measures that are not spherical."""
        rate = assumptions.true_rate(test.df1, test.df2, eps)
        found = (rate > assumptions.TOO_LIBERAL) & ~self.settled(test.p_value(eps))
        if found.any():
            found &= assumptions.not_spherical(samples, self.n_tests)
        if found.any():
            worst, where = self._worst(found, -eps)
            warn(
                "Sphericity is clearly violated: some pairs of levels differ far more "
                f"variably than others (epsilon is {-worst:.2f}{where}), so p can be "
                "too small. Report the variable p_greenhouse_geisser, or use the "
                "multivariate test, method='hotelling', which takes any correction."
            )

    def variances(self, samples: list[Array], safe_p: Array, by_welch: bool) -> None:
        """Warn of independent groups whose variances are too unequal to be pooled.

        ``safe_p`` does not pool them: it is Welch's p, or else a bound on p.
        """
        remedy = "Use method='welch', which does not pool the variances."
        if not by_welch:
            remedy = (
                "Confirm the result with a model that allows for that; for one factor "
                "by its name, not in a list, there is method='welch'."
            )
        rate = assumptions.pooled_rate([anova.summarize(one) for one in samples])
        found = (rate > assumptions.TOO_LIBERAL) | (rate < assumptions.TOO_CAUTIOUS)
        found &= ~self.settled(safe_p)
        if found.any():
            # Less evidence is needed where the conclusion hangs on the assumption.
            alpha = 0.05 / self.n_tests
            decisive = by_welch & ((self.p_values <= alpha) != (safe_p <= alpha))
            level = np.where(decisive, alpha, alpha / 10)
            found &= assumptions.equal_variances_p(samples) <= level
        if found.any():
            worst, where = self._worst(found, rate)
            warn(
                f"The groups have clearly unequal variances, so p can be too "
                f"{'small' if worst > 0.05 else 'large'}: a test at 5% would reject "
                f"about {worst:.1%} of the time with no effect{where}. {remedy}"
            )


def check_tails(
    p_values: Array, permute: Callable[[Array, Sampling], Permutations], part: str
) -> None:
    """Warn if Holm's or the FDR correction would pass shuffled data twice too often.

    They rest on p-values far below 0.05, which skewed values spoil long before they
    spoil a single test. Significant tests are not shuffled: a real effect skews values.
    """
    n_tests = int(np.count_nonzero(~np.isnan(p_values)))
    others = _evenly(np.flatnonzero(p_values * n_tests > 0.05))
    if len(others) < 2:
        return
    # The seed is fixed, so that the same data always bring the same warning.
    with np.errstate(divide="ignore", invalid="ignore"):
        shuffled = permute(others, Sampling(1000, np.random.default_rng(0)))
        smallest = smallest_p_values(shuffled, len(others))
    rate = np.mean(smallest <= 0.05 / len(others))
    if rate > 0.1 and len(smallest) >= 100:
        warn(
            "The values are too skewed, or too few, for this correction: with the "
            f"labels shuffled, something is still significant {rate:.0%} of the time"
            f"{part}. Use correction='max', which needs no normal values, or make them "
            "symmetric, as a logarithm does for ratios."
        )


def _evenly(indices: Array) -> Array:
    if len(indices) <= _MAX_EXAMINED:
        return indices
    # A fixed stride could land on the same frequency of every channel. Steps of the
    # golden ratio cannot.
    golden = np.arange(_MAX_EXAMINED) * (np.sqrt(5) - 1) / 2 % 1
    return indices[(golden * len(indices)).astype(int)]
