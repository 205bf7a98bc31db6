"""The mean of a formula when there is no response, and the noise is locally flat."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Array
from .formulas import Formula, NoiseBins
from .noise import Neighborhood

# This many bins give a mean to about 0.002.
_N_QUANTILES = 2**18

# Measures one feature of the distribution of the noise bins, along the last axis.
Shape = Callable[[Array], Array]


def mean_of_one_fft(
    neighborhood: Neighborhood, formula: Formula, of_power: bool, linear: bool
) -> float:
    """Integrate a formula over one FFT of Gaussian noise.

    If the formula is ``linear`` in its target, the target is set to its mean, which is
    more precise than integrating over the target too.
    """
    return round(_integrate(neighborhood, formula, of_power, linear), 3)


def mean_of_pooled(
    chunks: Array,
    neighborhood: Neighborhood,
    formula: Formula,
    of_power: bool,
    shape: Shape,
) -> Array:
    """Estimate the mean of a linear formula, in a spectrum that averages several FFTs.

    ``chunks`` is as `Neighborhood.chunks` cuts it. The distribution of its bins depends
    on how alike the averaged spectra were, so it is estimated from the noise bins.
    First their untrimmed mean takes the place of the target, which gives the effect of
    trimming. The rest comes from the noise in that mean. To first order it is
    proportional to ``shape``, with a factor that is known from a single FFT.
    """
    factor = _shape_factor(neighborhood, formula, of_power, shape)
    noise = chunks[..., neighborhood.offsets + neighborhood.reach]
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = _score(noise.mean(-1), noise, neighborhood.n_trim, formula)
        return plain + factor * shape(noise)


def excess_over_noise(chunks: Array, neighborhood: Neighborhood) -> Array:
    """Subtract the untrimmed mean of the noise bins, which leaves a mean of zero."""
    noise = chunks[..., neighborhood.offsets + neighborhood.reach]
    return chunks[..., neighborhood.reach] - noise.mean(-1)


def relative_variance(noise: Array) -> Array:
    """Divide the variance by the squared mean. This `Shape` biases a ratio."""
    return noise.var(-1) / noise.mean(-1) ** 2


def skewness(noise: Array) -> Array:
    """Compute the skewness. This `Shape` biases a z-score."""
    deviations = noise - noise.mean(-1, keepdims=True)
    return np.mean(deviations**3, axis=-1) / noise.var(-1) ** 1.5


def mean_itc(n_trials: Any) -> Any:
    """Give the mean length of the mean of random unit phasors, to order 1 / n²."""
    return np.sqrt(np.pi / n_trials) / 2 * (1 + 1 / (16 * n_trials))


def _quantiles(count: int, of_power: bool) -> Array:
    """List evenly spaced quantiles of the power or amplitude of a bin of noise."""
    power = -np.log((np.arange(count) + 0.5) / count)
    return power if of_power else np.sqrt(power)


def _noise_bins(neighborhood: Neighborhood, of_power: bool) -> Array:
    """Deal the quantiles at random into rows, each a set of noise bins."""
    n_noise = 2 * neighborhood.n_neighbors
    bins = _quantiles(n_noise * max(_N_QUANTILES // n_noise, 8), of_power)
    return np.random.default_rng(0).permutation(bins).reshape(-1, n_noise)


@functools.lru_cache(maxsize=64)
def _integrate(
    neighborhood: Neighborhood, formula: Formula, of_power: bool, linear: bool
) -> float:
    noise = _noise_bins(neighborhood, of_power)
    count = len(noise)
    target = np.full(count, noise.mean()) if linear else _quantiles(count, of_power)
    return float(_score(target, noise, neighborhood.n_trim, formula).mean())


@functools.lru_cache(maxsize=64)
def _shape_factor(
    neighborhood: Neighborhood, formula: Formula, of_power: bool, shape: Shape
) -> float:
    noise = _noise_bins(neighborhood, of_power)
    plain = _score(noise.mean(-1), noise, neighborhood.n_trim, formula).mean()
    rest = _integrate(neighborhood, formula, of_power, True) - plain
    return float(rest / shape(noise).mean())


def _score(target: Array, noise: Array, n_trim: int, formula: Formula) -> Array:
    kept = np.sort(noise)[..., n_trim:-n_trim] if n_trim else noise
    scores, scratch = np.empty(target.shape), np.empty((2, *target.shape))
    bins = NoiseBins(kept.mean(-1), lambda: list(np.moveaxis(kept, -1, 0)), scratch)
    formula(target, bins, scores)
    return scores
