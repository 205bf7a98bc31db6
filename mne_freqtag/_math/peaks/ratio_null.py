"""The F distribution that a power ratio follows when there is no response."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.special
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Array
from ..noise import Neighborhood

# With fewer bins, their scatter says too little about the degrees of freedom.
MIN_FIT_BINS = 8

_TINY = np.finfo(float).tiny
_SHAPES = np.geomspace(0.05, 1e5, 500)
_LOG_VARIANCES = scipy.special.polygamma(1, _SHAPES)
# A ratio this far from the rest, as a chi-square with one degree of freedom
# (p = 0.00001), belongs to a peak or a notch.
_OUTLIER = 19.5
# A run of bins that scatters this many times more than the rest lies on a bump.
_ROUGHER = 4.0
# The fewest ratios above 1 that are fitted, and that are fitted on their own.
_MIN_ABOVE, _FEW_ABOVE = 3, 10
# This many bins, nearest to a target, set the standard for the others.
_N_NEAREST = 32
# A filter's stop band has under this share of their power, or of their scatter: leakage
# from the ends of the epoch is smooth, and would pass for a mean of many FFTs.
_STOP_BAND = 1 / 10
# Independent bins on each side, over which scatter is judged.
_RUN = 4


class RatioNull(NamedTuple):
    """``ratio / expected`` follows F(2 * shape, 2 * noise_shape).

    A shape counts independent FFT bins: 1 for one FFT, M for the mean of M equally
    noisy epochs.
    """

    shape: Any
    noise_shape: Any
    expected: Any = 1.0

    @classmethod
    def of_one_fft(cls, neighborhood: Neighborhood) -> Self:
        """Get the null of a single FFT: exact, or nearly so with trimming."""
        # The gaps between sorted exponential values are independent exponentials
        # (Rényi 1953), so a trimmed mean is a weighted sum of them.
        not_below = np.arange(2 * neighborhood.n_neighbors, 0, -1)
        weights = (
            np.clip(not_below - neighborhood.n_trim, 0, neighborhood.size) / not_below
        )
        total = weights.sum()
        return cls(1.0, total**2 / np.sum(weights**2), neighborhood.size / total)

    def log_p(self, ratios: Array) -> Array:
        """Get the natural log of the chance of a ratio at least as large."""
        scaled = ratios / self.expected
        if np.all(self.shape == 1):
            return -self.noise_shape * np.log1p(scaled / self.noise_shape)
        p_values = scipy.special.fdtrc(2 * self.shape, 2 * self.noise_shape, scaled)
        return np.log(np.maximum(p_values, _TINY))


def log_variance(shape: Array) -> Array:
    """Get the variance of the log of a gamma variable."""
    return np.exp(np.interp(np.log(shape), np.log(_SHAPES), np.log(_LOG_VARIANCES)))


def shape_of_log_variance(variance: Array) -> Array:
    """Find the shape of the gamma variable whose log has this variance."""
    return _solve_for_shape(variance, _LOG_VARIANCES)


@dataclass(frozen=True)
class BinCorrelation:
    """Windows and padding make neighbouring bins alike: ``adjacent ** distance**2``."""

    adjacent: float = 0.0

    @classmethod
    def of_ripples(cls, length: float) -> Self:
        """Find the correlation that gives this `ripple_length`."""
        candidates = np.linspace(0, 0.995, 200)
        lags = candidates[:, None] ** np.arange(5) ** 2
        # Third differences change sign as often as their own correlation dictates.
        alike = (lags @ [-15, 26, -16, 6, -1]) / (lags @ [20, -30, 12, -2, 0])
        return cls(float(np.interp(length, np.pi / np.arccos(alike), candidates)))

    def at(self, distances: Array) -> Array:
        """Get the correlation between the powers of bins."""
        return self.adjacent ** np.square(distances)

    @property
    def width(self) -> float:
        """How many bins in a row are worth one independent bin."""
        return float(self.at(np.arange(-50, 51)).sum())

    def n_independent(self, offsets: Array) -> float:
        """Say how many independent bins the mean of some bins is worth."""
        return len(offsets) ** 2 / self.at(offsets[:, None] - offsets).sum()


class NearbyRatios:
    """The untrimmed ratios ``(..., bin)`` near a target, and which are plain noise."""

    def __init__(
        self,
        ratios: Array,
        power: Array,
        distances: Array,
        neighborhood: Neighborhood,
        correlation: BinCorrelation,
    ) -> None:
        self.ratios, self.neighborhood, self.correlation = (
            ratios,
            neighborhood,
            correlation,
        )
        self.n_noise = correlation.n_independent(neighborhood.offsets)
        deviances = _deviances(ratios, self.n_noise)
        present = np.isfinite(deviances)
        self.deviances = np.where(present, deviances, 0)

        by_distance, levels = np.argsort(distances), power / ratios
        # In a coarse spectrum, more bins than these could be mostly filtered ones.
        near = by_distance[:_N_NEAREST]
        floor = _STOP_BAND * _quantile(levels[..., near], present[..., near], 0.25)
        strong = present & (levels > floor)
        # It takes more correlated bins to measure their scatter.
        near = by_distance[: round(_N_NEAREST * correlation.width)]
        usual = _usual_deviance(self.deviances[..., near], strong[..., near])
        run = round(2 * _RUN * correlation.width)
        scatter = _running_mean(self.deviances, run) / _running_mean(present, run)
        self.unfiltered = strong & (scatter >= _STOP_BAND * usual)

    def _without_peaks(self, kept: Array) -> Array:
        """Leave peaks and bumps out of ``kept``, and the bins beside them."""
        usual = _usual_deviance(self.deviances, kept)
        run = round(_RUN * self.correlation.width)
        for again in (True, False):
            relative = self.deviances / usual
            # Capped, so that one large ratio of plain noise does not make a run rough.
            rough = _running_mean(np.minimum(relative, 2 * _ROUGHER), run) > _ROUGHER
            peaks = relative > _OUTLIER
            clean = kept & ~maximum_filter1d(
                peaks | rough, 2 * self.neighborhood.reach + 1
            )
            too_few = np.count_nonzero(clean, axis=-1, keepdims=True) < MIN_FIT_BINS
            clean |= too_few & kept & ~peaks
            if again:
                usual = _mean(self.deviances, clean)
        return clean

    def fit(self, n_spectra: float = np.inf) -> RatioNull:
        """Fit each row's null, for a mean of at most ``n_spectra``, as ``(..., 1)``.

        A bin's share of its neighbourhood's power follows a beta distribution. Only
        the ratios above 1 are matched. Those below may have a peak among their noise
        bins; and unequal epochs make the upper tail heavier than they would suggest.
        """
        n_noise = self.n_noise
        # Not even a single FFT has larger ratios by chance.
        plausible = self.deviances < _OUTLIER / 2
        clean = self._without_peaks(self.unfiltered & plausible & (self.ratios > 1))
        excess = n_noise * (self.ratios - 1) / (self.ratios + n_noise)
        shape = _solve_for_shape(_mean(excess**2, clean), _upper_scatter(n_noise))
        count = np.count_nonzero(clean, axis=-1, keepdims=True)
        unknown = count < _MIN_ABOVE
        if (few := count < _FEW_ABOVE).any():
            # The ratios below 1 then add certainty, but may only widen the null.
            both = clean | (self._without_peaks(self.unfiltered) & (self.ratios < 1))
            pooled = np.fmin(shape, 1 / (2 * _mean(self.deviances, both)))
            shape = np.where(few, pooled, shape)
            count = np.where(few, np.count_nonzero(both, axis=-1, keepdims=True), count)
        # Squares of correlated values correlate less than the values do.
        n_fitted = count / BinCorrelation(self.correlation.adjacent**2).width
        # An estimated variance needs Student's t for z, which is a variance (t / z)²
        # times larger. A known limit keeps a poor estimate from doing much harm.
        t = scipy.special.stdtrit(np.maximum(n_fitted, _MIN_ABOVE), 0.005)
        cost = (t / scipy.special.ndtri(0.005)) ** 2
        cost = np.minimum(cost, 2) if n_spectra < np.inf else cost
        shape = np.minimum(np.maximum(shape, 1) / cost, n_spectra)
        # With nothing to go on, assume a single FFT: no mean varies more.
        shape[unknown] = 1
        # The bias that trimming causes fades as a mean gets less skewed.
        single = RatioNull.of_one_fft(self.neighborhood)
        n_trimmed = n_noise * single.noise_shape / (2 * self.neighborhood.n_neighbors)
        return RatioNull(shape, n_trimmed * shape, 1 + (single.expected - 1) / shape)

    def measure_correlation(self) -> BinCorrelation:
        """Estimate one correlation of adjacent bins from all rows."""
        clean = self._without_peaks(self.unfiltered)
        signed = np.sign(self.ratios - 1) * np.sqrt(np.abs(self.deviances))
        signed = signed - _mean(signed, clean)
        steps = _mean(np.diff(signed) ** 2, clean[..., 1:] & clean[..., :-1])
        found = 1 - steps / (2 * _mean(signed**2, clean))
        found = found[np.isfinite(found)]
        # Ratios of independent bins are alike too, as they share noise bins.
        shared = (
            (self.neighborhood.size - 2)
            / self.neighborhood.size
            / (self.neighborhood.size + 1)
        )
        adjacent = (np.median(found) - shared) / (1 - shared) if found.size else 0
        return BinCorrelation(float(np.clip(adjacent, 0, 0.995)))


def _deviances(ratios: Array, n_noise: float) -> Array:
    """Measure each ratio's distance from 1: about chi-square(1) / (2 * shape)."""
    return (n_noise + 1) * np.log((ratios + n_noise) / (n_noise + 1)) - np.log(ratios)


@functools.lru_cache(maxsize=16)
def _upper_scatter(n_noise: float) -> Array:
    """Tabulate, by shape, the mean square excess of the shares above their mean, 1."""
    a, b, mean = _SHAPES, n_noise * _SHAPES, 1 / (n_noise + 1)
    above = [scipy.special.betainc(b, a + order, 1 - mean) for order in range(3)]
    return (above[2] * (a + 1) / (a + mean) - 2 * above[1]) / above[0] + 1


def _solve_for_shape(values: Array, falling: Array) -> Array:
    values = np.maximum(values, _TINY)
    return np.exp(np.interp(-np.log(values), -np.log(falling), np.log(_SHAPES)))


def _usual_deviance(deviances: Array, kept: Array) -> Array:
    """Estimate the mean deviance from the median, which peaks hardly move."""
    return _quantile(deviances, kept, 0.5) / scipy.special.chdtri(1, 0.5)


def _running_mean(values: Array, reach: int) -> Array:
    return uniform_filter1d(values, 2 * reach + 1, output=float, mode="constant")


def _mean(values: Array, kept: Array) -> Array:
    total = np.where(kept, values, 0).sum(axis=-1, keepdims=True)
    return total / kept.sum(axis=-1, keepdims=True)


def _quantile(values: Array, kept: Array, share: float) -> Array:
    rising = np.sort(np.where(kept, values, np.inf), axis=-1)
    place = (share * kept.sum(axis=-1, keepdims=True)).astype(int)
    return np.take_along_axis(rising, place, axis=-1)
