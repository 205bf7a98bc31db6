"""The mean of each metric in noise that is flat across the noise bins."""

import functools

import numpy as np

from .arrays import Array
from .noise import POWER_METRICS, Neighborhood

# The metrics that do not depend on the size of the noise, and their limits in a
# spectrum that is pooled without end.
CUSTOMARY_LEVELS = {"snr": 1.0, "amplitude_snr": 1.0, "zscore": 0.0}

# Enough bins to give a mean to about 0.002.
_N_QUANTILES = 2**18


def customary_level(metric: str) -> float | None:
    """Get the 1 or 0 that papers take for no response, if the metric has one."""
    if metric in ("corrected_amplitude", "corrected_power"):
        return 0.0
    return CUSTOMARY_LEVELS.get(metric)


def mean_of_pooled(
    chunks: Array, neighborhood: Neighborhood, metric: str
) -> Array | None:
    """Estimate that mean for each of ``hood.chunks`` of a sum or mean of FFTs.

    Their distribution depends on how alike the pooled spectra are, so the noise bins
    must tell. Their untrimmed mean takes the target's place, which shows the effect of
    trimming. What is left comes from the noise in that mean, and is to first order
    proportional to `_shape`; one FFT gives the factor. Two noise bins are too few.
    """
    if neighborhood.size == 2:
        return None
    _, factor = _integrate(neighborhood.n_neighbors, neighborhood.n_trim, metric)
    noise = chunks[..., neighborhood.offsets + neighborhood.reach]
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = _score(noise.mean(-1), noise, neighborhood.n_trim, metric)
        return plain + factor * _shape(noise, metric)


def excess_over_noise(chunks: Array, neighborhood: Neighborhood) -> Array:
    """Subtract the untrimmed mean of the noise bins, which leaves a mean of zero."""
    return chunks[..., neighborhood.reach] - chunks[
        ..., neighborhood.offsets + neighborhood.reach
    ].mean(-1)


@functools.lru_cache(maxsize=64)
def _integrate(n_neighbors: int, n_trim: int, metric: str) -> tuple[float, float]:
    """Get one FFT's mean score and the factor of `mean_of_pooled`, by quantiles."""
    n_noise = 2 * n_neighbors
    count = n_noise * max(_N_QUANTILES // n_noise, 8)
    power = -np.log((np.arange(count) + 0.5) / count)
    bins = power if metric in POWER_METRICS else np.sqrt(power)
    noise = np.random.default_rng(0).permutation(bins).reshape(-1, n_noise)
    # A score is linear in its target, which can therefore be set to its mean.
    mean = _score(bins.mean(), noise, n_trim, metric).mean()
    if n_noise == 2:
        return float(mean), np.nan
    left = mean - _score(noise.mean(-1), noise, n_trim, metric).mean()
    return float(mean), float(left / _shape(noise, metric).mean())


def _score(target: Array, noise: Array, n_trim: int, metric: str) -> Array:
    kept = np.sort(noise)[..., n_trim:-n_trim] if n_trim else noise
    if metric == "zscore":
        return (target - kept.mean(-1)) / kept.std(-1, ddof=1)
    return target / kept.mean(-1)


def _shape(noise: Array, metric: str) -> Array:
    """Get the last axis's skewness for a z-score, or else its relative variance."""
    mean, variance = noise.mean(-1), noise.var(-1)
    if metric == "zscore":
        return np.mean((noise - mean[..., None]) ** 3, axis=-1) / variance**1.5
    return variance / mean**2
