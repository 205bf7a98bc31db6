"""Weights for epochs of unequal noise, and discontinuities between joined epochs."""

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.special

from ..arrays import Array

# Power this far below that of the whole epoch is rounding error.
_ROUNDING = 1e-24
# The share of the epochs that sets the lowest believable noise level.
_QUIET_SHARE = 0.1
# A bin is a peak of its own if it exceeds the bins around it this many times.
_PEAK = 1.5


def noise_weights(coefs: Array, band: slice, tagged: Array, focus: Array) -> Array:
    """Weigh each epoch by 1 / its noise power; the weights add up to 1.

    ``coefs`` is ``(epoch, bin)``. ``tagged`` flags the bins of ``band`` that may hold a
    response, and ``focus`` those whose noise level matters most.

    The noise is what remains of each epoch without the mean of all epochs, so a steady
    response has no effect on the weights, and the tags' bins can be used like any
    other. Leaving them out would favour epochs that happen to be quiet in the noise
    bins alone, and so raise the SNR where there is no response.
    """
    if len(coefs) == 1:
        return np.ones(1)
    coefs = coefs[:, band] / np.abs(coefs).max()
    untagged = np.ones_like(tagged) if tagged.all() else ~tagged
    power = np.abs(coefs[:, untagged]) ** 2 + _ROUNDING
    weights = _inverse_noise(power, focus[untagged])
    # An epoch's own share of the mean makes its remainder look smaller than its noise.
    others = np.maximum(1 - weights, 1e-9)[:, None]
    power = np.abs(coefs - weights @ coefs) ** 2 / others + _ROUNDING
    changing = _peaks(weights @ power, untagged, len(coefs))
    # A response that changes between epochs does not cancel. With no tags known, any
    # peak may be one.
    kept = ~(changing & tagged) if tagged.any() else ~changing
    return _inverse_noise(power[:, kept], focus[kept])


def _peaks(level: Array, untagged: Array, n_epochs: int) -> Array:
    """Flag the bins whose mean power is clearly above the untagged ones around."""
    around = scipy.ndimage.median_filter(level[untagged], 9, mode="mirror")
    around = np.interp(np.arange(len(level)), np.flatnonzero(untagged), around)
    by_chance = scipy.special.gammainccinv(n_epochs - 1, 1e-3) / (n_epochs - 1)
    return level > _PEAK * by_chance * around


def _inverse_noise(power: Array, focus: Array) -> Array:
    """Turn ``(epoch, bin)`` into weights, allowing for the error of each estimate."""
    level = np.median(power, axis=0)
    # Scale down the bins that are always large, such as slow waves. Otherwise the
    # chance fluctuations of those few bins would decide the weights.
    scale = np.maximum(level, np.median(level[focus] if focus.any() else level))
    noise = power @ (1 / scale)
    n_bins = np.sum(level / scale) ** 2 / np.sum((level / scale) ** 2)
    # The quietest epochs are quiet by chance, or through a fault. So the noise
    # estimates have a floor, which the quietest tenth of the epochs sets.
    rank = int(np.ceil(_QUIET_SHARE * (len(noise) - 1))) if len(noise) > 4 else 0
    quantiles = [0.5, (rank + 1) / (len(noise) + 1)]
    typical, quiet = scipy.special.gammaincinv(n_bins, quantiles)
    weights = 1 / np.maximum(noise, np.partition(noise, rank)[rank] * typical / quiet)
    return weights / weights.sum()


def remove_discontinuities(
    sweep: Array, n_joined: int, tag_bins: Array
) -> Array | None:
    """Remove the steps where ``n_joined`` epochs meet; None if there are none.

    Offsets and drifts leave such steps. Those that differ between discontinuities add
    noise between the tags. Those that repeat fall on the tags alone, like a response.
    The steps are fitted to the spectrum without the ``tag_bins`` of one epoch, each bin
    counting by 1 / the power around it.
    """
    n_times, size = len(sweep), np.ptp(sweep)
    if n_joined == 1 or size == 0:
        return None
    spectrum = scipy.fft.fft(sweep / size)
    spectrum[0] = 0
    # The spectrum of a sawtooth that steps up by 1 at the first sample.
    step = np.zeros(n_times, complex)
    step[1:] = -1 / np.expm1(-2j * np.pi * np.arange(1, n_times) / n_times)
    untagged = np.ones(n_times)
    untagged[tag_bins * n_joined] = untagged[-tag_bins * n_joined] = 0
    power = untagged * np.abs(spectrum) ** 2
    around = scipy.ndimage.convolve1d(power, np.ones(4 * n_joined + 1), mode="wrap")
    trust = untagged / (around / (4 * n_joined + 1) + _ROUNDING * n_times**2)
    # Each pattern of steps over the discontinuities shows in every n_joined-th bin
    # only.
    precision = (trust * np.abs(step) ** 2).reshape(-1, n_joined).sum(axis=0)
    precision[precision == 0] = np.inf
    match = (trust * step.conj() * spectrum).reshape(-1, n_joined).sum(axis=0)
    chi_square = np.abs(match) ** 2 / precision
    tests = scipy.special.chdtrc([1, n_joined], [chi_square[0], chi_square.sum()])
    if tests.min() > 1e-4:
        return None
    discontinuities = (step.reshape(-1, n_joined) * match / precision).ravel()
    return sweep - size * scipy.fft.ifft(discontinuities).real
