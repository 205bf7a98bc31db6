"""Whether two pieces of signal are the same piece of one recording."""

import numpy as np
import scipy.fft

from ..arrays import Array

_MIN_SAMPLES, _MAX_SAMPLES = 16, 4096
# A Kaiser window of this shape leaks less than _AUDIBLE of a peak's amplitude, and
# makes about _BINS_PER_VALUE neighbouring bins one independent value.
_KAISER_SHAPE, _AUDIBLE, _BINS_PER_VALUE = 14, 3e-5, 2.2
# Lags are searched in steps of a quarter of a sample.
_STEPS = 4


def same_noise(first: Array, second: Array) -> bool:
    """Tell whether two ``(channel, sample)`` pieces hold the same noise."""
    agreement, bar = _agreement(first, second)
    return agreement > bar


def continues(early: Array, late: Array, lag: int) -> bool:
    """Tell whether ``late`` is the same recording as ``early``, ``lag`` samples on."""
    n_shared = early.shape[-1] - lag
    head, tail, late_head = early[:, :n_shared], early[:, lag:], late[:, :n_shared]
    agreement, bar = _agreement(tail, late_head)
    # A response that both hold at the same time, or that repeats after the lag, would
    # make the pieces agree too.
    return agreement > bar and all(
        agreement > 1.5 * _agreement(head, other)[0] for other in (late_head, tail)
    )


def find_lag(early: Array, late: Array) -> int:
    """Find the one sample of ``early`` from which ``late`` repeats it; else 0.

    Both are ``(channel, sample)``, and may differ by an offset and a trend.
    """
    lags = _find_start(late, early)
    # In a periodic signal, each piece is found in the other.
    return int(lags[0]) if len(lags) == 1 and not _find_start(early, late).size else 0


def _find_start(piece: Array, within: Array) -> Array:
    """List where the second differences that open ``piece`` occur in ``within``."""
    with np.errstate(invalid="ignore"):
        wanted = np.diff(piece[:, : _MIN_SAMPLES + 2], 2)
        sizes = np.nan_to_num(np.median(np.abs(wanted), axis=1), posinf=0)
        channel = np.argmax(sizes)
        bends = np.diff(within[channel], 2)
        lags = np.arange(len(bends) - _MIN_SAMPLES + 1)
        for offset, bend in enumerate(wanted[channel]):
            lags = lags[np.abs(bends[lags + offset] - bend) < 0.01 * sizes[channel]]
            if not lags.size:
                break
    return lags


def _agreement(first: Array, second: Array) -> tuple[float, float]:
    """Measure the similarity of two pieces, from 0 to 1, and its threshold.

    This is their cross-correlation with every frequency given the same weight (Knapp
    and Carter 1976), at its best within one and a half samples of no lag. So offsets,
    trends and filters do not matter, and neither does a strong sinusoid. The threshold
    is set so that chance cannot reach it, and no other lag fits nearly as well.
    """
    n_samples = min(first.shape[-1], _MAX_SAMPLES)
    if n_samples < _MIN_SAMPLES:
        return 0.0, 1.0
    start = (first.shape[-1] - n_samples) // 2
    pieces = np.array([piece[:, start:][:, :n_samples] for piece in (first, second)])
    slopes = np.diff(pieces[:, np.isfinite(pieces).all(axis=(0, 2))])
    slopes -= slopes.mean(axis=-1, keepdims=True)
    n_fft = scipy.fft.next_fast_len(n_samples, real=True)
    spectra = scipy.fft.rfft(slopes * np.kaiser(n_samples - 1, _KAISER_SHAPE), n_fft)
    sizes = np.abs(spectra)
    audible = (sizes > _AUDIBLE * sizes.max(axis=-1, keepdims=True)).all(axis=0)
    if not audible.any():
        return 0.0, 1.0
    phasors = np.exp(1j * np.angle(spectra[0] * spectra[1].conj())) * audible
    n_lags = _STEPS * n_fft
    match = np.abs(scipy.fft.fft(phasors.sum(axis=0), n_lags)) / audible.sum()
    lags = np.abs(scipy.fft.fftfreq(n_lags, 1 / n_fft))
    n_audible = int(audible.sum(axis=1).max())
    # The narrower the band, the wider the peak of a true match.
    peak_width = 2 + min(n_fft / n_audible, n_fft / 60, 10)
    chance = min(np.sqrt(10 * _BINS_PER_VALUE / n_audible), 0.9)
    rival = match[lags > peak_width].max(initial=0)
    return float(match[lags <= 1.5].max()), float(max(chance, 2 * rival))
