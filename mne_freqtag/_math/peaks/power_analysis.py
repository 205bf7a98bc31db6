"""The size of a response in a pilot spectrum, and the chance of detecting it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.special

from ..arrays import Array
from ..noise import Neighborhood
from .peak_test import N_FIT
from .ratio_null import shape_of_log_variance

# Each time that the noise bins are widened, this is the chance of wrongly concluding
# that a flat background has changed.
_FALSE_CHANGE = 0.002
# The fewest and the most pairs of adjacent bins that are used to estimate the variance
# of the noise power.
_MIN_PAIRS, _MAX_PAIRS = 30, 2000


class FittedLosses(NamedTuple):
    """What the default test of `detect` loses against the plain F-test."""

    # With short epochs, the test sometimes mistakes a flat background for a bump. This
    # is the share of such tests, by the length of an epoch in seconds.
    bump_shares: dict[float, float]
    # The test then acts as if the SNR were smaller. This is the share of the SNR that
    # remains, by the number of spectra in the mean.
    snr_on_a_bump: dict[float, float]
    # The share of a spectrum's bins that count towards the degrees of freedom when the
    # test fits its null distribution.
    fitted_share: float


# These are fitted to simulations of the default test. After any change to that test,
# fit them again with benchmarks/fit_detection_power.py.
FITTED = FittedLosses(
    bump_shares={1: 0.08, 2: 0.12, 3.3: 0.12, 3.4: 0.04, 4.9: 0.04, 5: 0.012},
    snr_on_a_bump={1: 0.13, 8: 0.36, 40: 0.55},
    fitted_share=0.35,
)


@dataclass(frozen=True)
class PilotRatio:
    """The power at a tag divided by the noise power.

    ``n_tag`` and ``n_noise`` count the independent FFT bins in those two means.
    """

    ratio: Array
    n_tag: Array
    n_noise: Array

    def snr(self, z: float = 0) -> Array:
        """Estimate response power / noise power, shifted by ``z`` standard errors."""
        # Dividing by an estimate of the noise biases the ratio upwards. Remove that
        # bias.
        ratio = self.ratio * (1 - 1 / self.n_noise)
        return np.maximum(ratio * np.exp(z * self.log_error()) - 1, 0)

    def log_error(self) -> Array:
        """Get the standard error of the log of the ratio."""
        ratio = np.maximum(self.ratio, 1)
        return np.sqrt((2 * ratio - 1) / (self.n_tag * ratio**2) + 1 / self.n_noise)


def pilot_ratio(
    power: Array,
    center: int,
    free: Array,
    neighborhood: Neighborhood,
    widest: int,
    shape: Array,
) -> PilotRatio:
    """Compare the bin ``center`` with the widest range of noise bins that is flat.

    The few noise bins of a test would leave the noise level too uncertain, however long
    the pilot. So the range is doubled, up to ``widest`` bins to each side, until the
    added bins differ significantly from the nearer bins.

    ``power`` is ``(channel, bin)``, and ``free`` flags the bins that hold no tag. Each
    bin is a mean of ``shape`` independent spectra.
    """
    total = power[:, center + neighborhood.offsets].sum(axis=1)
    count = np.full(len(power), 2.0 * neighborhood.n_neighbors)
    flat = np.ones(len(power), bool)
    reach, widest = neighborhood.reach, min(widest, center, len(free) - 1 - center)
    while reach < widest:
        distances = np.arange(reach + 1, min(2 * reach, widest) + 1)
        reach *= 2
        # Bins come in pairs, one on each side, so that a slope cancels.
        distances = distances[free[center - distances] & free[center + distances]]
        farther = power[:, np.concatenate([center - distances, center + distances])]
        if not farther.size:
            continue
        n_farther, added = farther.shape[1], farther.sum(axis=1)
        share = added / (added + total)
        below = scipy.special.betainc(n_farther * shape, count * shape, share)
        flat &= np.minimum(below, 1 - below) > _FALSE_CHANGE / 2
        total += np.where(flat, added, 0)
        count += flat * n_farther
    return PilotRatio(power[:, center] * count / total, shape, count * shape)


def noise_shape(power: Array, center: int, free: Array, expected: Array) -> Array:
    """Estimate the effective number of independent spectra in each row of mean power.

    The result is ``expected``, unless the differences between adjacent bins near
    ``center`` clearly contradict that number. They are larger if epochs have unequal
    noise, and smaller in a mean over channels.
    """
    lower = np.flatnonzero(free[:-1] & free[1:])
    # Far above the tag, a filter may have removed the noise.
    lower = lower[lower < 2 * center + _MIN_PAIRS]
    lower = lower[np.argsort(np.abs(lower - center))[:_MAX_PAIRS]]
    if len(lower) < _MIN_PAIRS:
        return expected
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = np.log(power[:, lower] / power[:, lower + 1]) ** 2
    # The limit, about 3.5 SD, keeps a peak such as line noise from dominating.
    limit = 27 * np.median(squares, axis=1, keepdims=True)
    variance = np.minimum(squares, limit).mean(axis=1) / 2
    shape = np.maximum(shape_of_log_variance(variance), 1)
    # The log of this estimate has a variance of 3 divided by the number of pairs.
    clear = np.abs(np.log(shape / expected)) > 2.5 * np.sqrt(3 / len(lower))
    return np.where(clear, shape, expected)


def chance_of_detection(
    snr: Array, shape: Array, n_noise: float, alpha: float
) -> Array:
    """Get the power of the F-test on a mean of ``shape`` spectra with this SNR each."""
    degrees = 2 * shape, 2 * shape * n_noise
    # The critical F comes from the lower tail of 1 / F, which is exact for a tiny
    # alpha.
    critical = 1 / scipy.special.fdtri(*degrees[::-1], alpha)
    # Detection is certain beyond this limit, where SciPy's series may not converge.
    excess = np.minimum(snr, 30 * (critical - 1 + 1 / np.sqrt(shape)))
    # Importing scipy.stats takes a second, which other analyses should not pay.
    from scipy.stats import ncf

    return ncf.sf(critical, *degrees, np.maximum(degrees[0] * excess, 1e-12))


def chance_allowing_for_bumps(
    snr: Array,
    shape: Array,
    n_noise: float,
    alpha: float,
    durations: Array,
    fit: FittedLosses = FITTED,
) -> Array:
    """Get the power of the default test, which allows for bumps in the background."""
    share = np.interp(durations, list(fit.bump_shares), list(fit.bump_shares.values()))
    left = np.interp(shape, list(fit.snr_on_a_bump), list(fit.snr_on_a_bump.values()))
    flat, curved = (
        chance_of_detection(part * snr, shape, n_noise, alpha) for part in (1, left)
    )
    return flat + share * (curved - flat)


def chance_with_fitted_null(
    chance: Array, n_bins: Array, alpha: float, fit: FittedLosses = FITTED
) -> Array:
    """Lower a test's power, because its null distribution is fitted to ``n_bins`` bins.

    The loss is modelled as the loss of a t-test against a z-test.
    """
    df = np.clip(fit.fitted_share * n_bins, 3, N_FIT / 2)
    shift = scipy.special.ndtri(chance) - scipy.special.ndtri(alpha)
    t = -scipy.special.stdtrit(df, alpha)
    # This is the normal approximation to the noncentral t distribution.
    z = (shift - t * (1 - 1 / (4 * df))) / np.sqrt(1 + t**2 / (2 * df))
    return np.clip(scipy.special.ndtr(z), alpha, np.maximum(chance, alpha))
