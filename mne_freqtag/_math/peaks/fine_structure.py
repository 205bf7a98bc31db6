"""Inferring a spectrum's window or tapers from the correlation between its bins."""

import math

import numpy as np
import scipy.fft
from scipy.ndimage import median_filter

from ..arrays import Array

# At most this many rows, and this many bins of each row, are examined.
MAX_ROWS, _MAX_BINS = 24, 4096
_MIN_BINS = 24
# Far below the strong part of a spectrum may lie only its leakage, which is smooth.
_LEAKAGE = 1e-4
# Bins on each side from which the background's slope is taken.
_SLOPE_REACH = 7


def _strong_part(power: Array) -> Array:
    """Keep of ``([epoch,] row, bin)`` the whole rows, and the bins above leakage."""
    whole = np.isfinite(power) & (power > 0)
    power = power[..., whole.all(axis=(*range(power.ndim - 2), -1)), :]
    if not power.size or power.shape[-1] < _MIN_BINS:
        return power[..., :0]
    level = np.log(power).reshape(-1, power.shape[-1]).mean(axis=0)
    strong = np.flatnonzero(level > np.quantile(level, 0.9) + math.log(_LEAKAGE))
    # Single strong bins, such as the mains, do not extend the range.
    count = len(strong) if len(strong) >= _MIN_BINS else 0
    first = max(int(np.median(strong)) - count // 2, 0)
    return power[..., first : first + min(count, _MAX_BINS)]


def _independent_rows(rows: Array) -> float:
    """Count rows, with correlated ones counting for less."""
    products = rows @ rows.T
    return float(np.trace(products) ** 2 / np.square(products).sum())


def ripple_length(power: Array) -> tuple[float, float] | None:
    """Measure in bins how slowly the noise of spectra ``(..., row, bin)`` ripples.

    A window or zero padding smooths noise exactly as it widens a peak. The measure is
    the mean distance between sign changes of the third difference: 1.29 for a plain
    FFT, 1.41 for a Hamming window, and nearly the factor by which that is padded. The
    background and the peaks hardly move it. Also gives its relative standard error.
    """
    signs = np.sign(np.diff(_strong_part(power), 3))
    if not signs.size:
        return None
    signs = signs.reshape(-1, signs.shape[-1])
    changes = [np.flatnonzero(row[1:] * row[:-1] < 0) for row in signs]
    runs = np.concatenate([np.empty(0), *map(np.diff, changes)])
    if len(runs) < 8:
        return None
    # Long runs are stretches without noise.
    runs = runs[runs <= 2 * np.median(runs) + 2]
    n_independent = len(runs) * _independent_rows(signs) / len(signs)
    return float(runs.mean()), 0.5 / math.sqrt(n_independent)


def taper_bandwidth(power: Array) -> int | None:
    """Measure the full bandwidth, in bins, of multitaper spectra ``(..., row, bin)``.

    Such a spectrum is close to a running mean. Whatever makes it step up on entering
    the band makes it step down on leaving, so its steps are negatively correlated one
    bandwidth apart, and at no other lag. None if no such lag stands out.
    """
    steps = np.diff(np.log(_strong_part(power)))
    if not steps.size:
        return None
    found = _lag_of_reversal(steps, 4.5)
    if found is None and len(steps) > 1:
        # Strong harmonics hide the lag. They are alike in all epochs; noise is not.
        found = _lag_of_reversal(np.diff(steps, axis=0), 6.5)
    return found


def _lag_of_reversal(steps: Array, n_errors: float) -> int | None:
    """Find the one lag whose correlation is ``n_errors`` standard errors below 0."""
    steps = steps.reshape(-1, steps.shape[-1])
    # The background's slope changes slowly, and would be correlated at every lag.
    steps = steps - median_filter(steps, (1, 2 * _SLOPE_REACH + 1), mode="mirror")
    limit = np.quantile(np.abs(steps), 0.8, axis=1, keepdims=True)
    # Below this, a row has no noise but rounding.
    noisy = limit[:, 0] > 1e-6
    if not noisy.any():
        return None
    steps = np.clip(steps[noisy] / limit[noisy], -1, 1)
    n_steps = steps.shape[1]
    n_fft = scipy.fft.next_fast_len(2 * n_steps, real=True)
    sums = scipy.fft.irfft((np.abs(scipy.fft.rfft(steps, n_fft)) ** 2).sum(0), n_fft)
    lags = np.arange(1, n_steps // 2)
    correlation = sums[lags] / sums[0] * n_steps / (n_steps - lags)
    # The band's edges are soft, so two adjacent lags share the dip of -0.5.
    dips = correlation[:-1] + correlation[1:]
    lags = lags[1:]
    scores = dips * np.sqrt((n_steps - lags) * _independent_rows(steps) / 2)
    # Taking out the slope has lowered the shortest lags.
    short = lags <= _SLOPE_REACH + 1
    deep = dips < np.where(short, -0.35, -0.2)
    best = 2 + int(np.argmin(np.where(deep, scores, 0)[2:]))
    # A series of harmonics is correlated at many lags.
    rivals = (np.abs(lags - lags[best]) > 2) & (~short | deep | (dips > 0))
    rivals[0] = False
    strongest = np.abs(scores[rivals]).max(initial=0)
    clear = deep[best] and scores[best] < -max(n_errors, 1.4 * strongest)
    sharp = dips[min(best + 3, len(dips) - 1)] > dips[best] / 2
    return int(lags[best]) if clear and sharp else None


def share_noise(power: Array, near: Array, far: Array, lag: int) -> bool:
    """Tell whether the ``near`` pairs of epochs are more alike than the ``far`` ones.

    ``power`` is ``(epoch, channel, bin)``, and bins ``lag`` apart are independent.
    Shared samples make two spectra bend alike at every frequency; a shared response
    or background does so at a few, and in far pairs too.
    """
    logs = np.log(_strong_part(power))
    if not logs.size or logs.shape[-1] < 2 * lag + _MIN_BINS:
        return False
    bends = np.sign(
        logs[..., 2 * lag :] + logs[..., : -2 * lag] - 2 * logs[..., lag:-lag]
    )
    close, apart = (
        (bends[pairs[:, 0]] * bends[pairs[:, 1]]).mean(axis=1) for pairs in (near, far)
    )
    gains = close.mean(axis=0) - apart.mean(axis=0)
    over_bins = gains.std() / math.sqrt(len(gains) / lag)
    over_pairs = math.sqrt(sum(x.mean(axis=1).var() / len(x) for x in (close, apart)))
    return bool(gains.mean() > max(5 * over_bins, 4 * over_pairs, 0.02))
