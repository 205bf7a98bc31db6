"""Warnings that a test's assumption fails clearly, and by enough to spoil its p."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._math.conventions import ALPHA
from .._math.inference import anova, assumptions
from .._math.inference.permutations import Permutations, Sampling
from .._utils.messages import warn
from .corrections import smallest_p_values
from .loading import anyone_present

# A violation matters if it is widespread, or if it affects a significant test. So it is
# enough to examine this many of all tests, and this many of the significant ones.
_MAX_EXAMINED = 256


# The methods that need neither circularity nor sphericity, as a warning names them.
_REMEDIES = {
    "hotelling": "Hotelling's multivariate test, method='hotelling'",
    "welch": "method='welch' with the factors given as a list (and, for pairs, the "
    "factor's name as pairwise)",
}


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
    """A sample of the tests in ``values``, with the checks of their assumptions."""

    def __init__(
        self, values: xr.DataArray, dims: list[Any], p_values: Array, part: str = ""
    ) -> None:
        # In a warning, part says which of several effects or pairs is meant.
        self.values, self.dims, self.part = values, dims, part
        eligible = below_nyquist(values, dims) & ~np.isnan(p_values)
        tested = np.flatnonzero(eligible)
        self.n_tests = max(len(tested), 1)
        significant = np.flatnonzero(eligible & (p_values <= ALPHA / self.n_tests))
        self.tests = np.union1d(_evenly(tested), _evenly(significant))
        self.p_values = p_values[self.tests]

    def settled(self, safe_p: Array) -> Array:
        """Find the tests that are highly significant with or without the assumption."""
        return np.maximum(self.p_values, safe_p) <= min(0.001, ALPHA / self.n_tests)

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

    def circularity(
        self,
        samples: list[Array],
        hotelling_p: Array | None,
        remedy: str | None = "hotelling",
    ) -> None:
        """Warn of complex ``samples``, as components, whose scatter is elongated.

        Pass ``hotelling_p`` if the samples are one subject's trials. Trials are often
        elongated with no harm: by a strong response, at frequencies that were filtered
        out, or in a few bins beside 0 Hz. So they bring a warning only if too many
        tests are significant where Hotelling's test leaves doubt. ``remedy`` is a
        method that runs on this design, if there is one.
        """
        ratio = assumptions.axis_ratio(samples)
        found = (ratio >= 2) & assumptions.not_spherical(samples, self.n_tests)
        if hotelling_p is not None:
            found &= ~self.settled(hotelling_p)
            widespread = found.sum() >= 0.1 * len(found)
            alpha = ALPHA if widespread else ALPHA / self.n_tests
            rejected = found & (self.p_values <= alpha)
            found = rejected & (rejected.sum() > assumptions.TOO_LIBERAL * found.sum())
        if found.any():
            worst, where = self._worst(found, ratio)
            shape = "a line" if worst > 1e3 else f"{worst:.1f} times as long as wide"
            advice = _REMEDIES.get(remedy or "", "a permutation test, correction='max'")
            warn(
                "Circularity is violated: the scatter in the complex plane is clearly "
                f"not round ({shape}{where}), so T²circ can give too small a p. Use "
                f"{advice}, which allows for any shape."
            )

    def sphericity(
        self, samples: list[Array], test: anova.FTest, eps: Array, remedy: str | None
    ) -> None:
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
                "too small. Report the variable p_greenhouse_geisser."
                + (
                    " If you need a correction for many tests, use "
                    f"{_REMEDIES[remedy]}."
                    if remedy
                    else ""
                )
            )

    def variances(
        self, samples: list[Array], welch_p: Array, rate: Array | None = None
    ) -> None:
        """Warn of independent groups whose variances are too unequal to be pooled.

        ``rate`` is the estimated rate of false positives with these variances. By
        default it is that of a one-way ANOVA of the ``samples``.
        """
        # A group of one has no variance, but the other groups can still be compared.
        usable = [one for one in samples if len(anyone_present(one)) > 1]
        if len(usable) < 2:
            return
        advice = "Use"
        if len(usable) < len(samples):
            advice = "Leave out the groups that have only one member, and then use"
        samples = usable
        of_anova = assumptions.pooled_rate([anova.summarize(one) for one in samples])
        rate = of_anova if rate is None else np.where(np.isnan(rate), of_anova, rate)
        found = (rate > assumptions.TOO_LIBERAL) | (rate < assumptions.TOO_CAUTIOUS)
        found &= ~self.settled(welch_p)
        if found.any():
            # Less evidence is needed where Welch's test reaches another conclusion.
            alpha = ALPHA / self.n_tests
            decisive = (self.p_values <= alpha) != (welch_p <= alpha)
            level = np.where(decisive, alpha, alpha / 10)
            found &= assumptions.equal_variances_p(samples) <= level
        if found.any():
            worst, where = self._worst(found, rate)
            warn(
                f"The groups have clearly unequal variances, so p can be too "
                f"{'small' if worst > 0.05 else 'large'}: a test at 5% would reject "
                f"about {worst:.1%} of the time with no effect{where}. {advice} "
                "method='welch', which does not pool the variances."
            )


def check_tails(
    p_values: Array, permute: Callable[[Array, Sampling], Permutations], part: str
) -> None:
    """Warn if Holm's or the FDR correction finds effects in over 10% of shuffled data.

    Both depend on p-values far below 0.05, which skewed values distort much more than
    they distort a single test at 0.05. Significant tests are left out of the shuffling,
    because a real effect also makes values skewed.
    """
    n_tests = int(np.count_nonzero(~np.isnan(p_values)))
    others = _evenly(np.flatnonzero(p_values * n_tests > 0.05))
    if len(others) < 2:
        return
    # The seed is fixed, so that the same data always bring the same warning.
    with np.errstate(divide="ignore", invalid="ignore"):
        shuffled = permute(others, Sampling(1000, np.random.default_rng(0)))
        smallest = smallest_p_values(shuffled, len(others))
    rate = np.mean(smallest <= ALPHA / len(others))
    if rate > 0.1 and len(smallest) >= 100:
        warn(
            "The values are too skewed, or too few, for this correction: with the "
            f"labels shuffled, something is still significant {rate:.0%} of the time"
            f"{part}. Use correction='max', which needs no normal values, or make "
            "positive values more symmetric with rescale(values, 'log')."
        )


def _evenly(indices: Array) -> Array:
    if len(indices) <= _MAX_EXAMINED:
        return indices
    # A fixed stride could land on the same frequency of every channel. Steps of the
    # golden ratio cannot.
    golden = np.arange(_MAX_EXAMINED) * (np.sqrt(5) - 1) / 2 % 1
    return indices[(golden * len(indices)).astype(int)]
