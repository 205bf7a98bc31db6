"""Building blocks of simulated recordings."""

from typing import Any

import numpy as np
import scipy.fft
from scipy.signal.windows import tukey

from ..._utils.validation import check_number, check_pair, check_size
from ..arrays import Array
from ..grid import ROUNDING

# Values in one simulation: 4 GiB of floats.
MAX_SIMULATED = 2**29
MAX_EPOCHS = 100_000
# The largest amplitude, in any unit. Its square must still be a number.
MAX_AMPLITUDE = 1e100


def epoch_times(tmin: float, duration: float, sfreq: float) -> Array:
    """Make the time axis of an epoch, with time zero on a sample as in MNE."""
    sfreq = check_number(sfreq, "sfreq", minimum=1e-6, maximum=1e9)
    duration = check_number(duration, "duration", minimum=3 / sfreq)
    remedy = "Lower duration, which is in seconds, or sfreq."
    check_size([duration, sfreq], "One channel of one epoch", remedy, 2**25)
    # MNE's files count samples in 32 bits.
    farthest = 2**31 / sfreq
    first = round(
        check_number(tmin, "tmin", minimum=-farthest, maximum=farthest) * sfreq
    )
    return (first + np.arange(round(duration * sfreq))) / sfreq


def back_to_back_events(codes: list[int], times: Array, sfreq: float) -> Array:
    """Make the events of epochs that follow one another without a gap."""
    onsets = np.arange(len(codes)) * len(times) + max(-round(times[0] * sfreq), 0)
    return np.column_stack([onsets, np.zeros_like(onsets), codes])


def burst_envelope(times: Array, sfreq: float, burst: Any, taper: Any) -> Array:
    """Make a Tukey window over ``start <= t < stop``; None is the epoch's edge."""
    taper = check_number(taper, "burst_taper", minimum=0, maximum=1)
    if burst is None:
        return np.ones(len(times))
    start, stop = check_pair(burst, "burst", "(start, stop) in seconds")
    first, end = times[0], times[-1] + 1 / sfreq
    start = first if start is None else check_number(start, "The start of burst")
    stop = end if stop is None else check_number(stop, "The stop of burst")
    slack = ROUNDING / sfreq
    inside = (times >= start - slack) & (times < stop - slack)
    if start < first - 1 / sfreq or stop > end + 1 / sfreq or inside.sum() < 3:
        raise ValueError(
            f"burst=({start:g}, {stop:g}) must span at least three samples within "
            f"the epoch, which runs from {first:g} to {end:g} s."
        )
    envelope = np.zeros(len(times))
    envelope[inside] = tukey(inside.sum(), taper)
    return envelope


def onset_envelope(times: Array, ramp: float) -> Array:
    """Rise from 0 at time zero to 1 at ``ramp`` seconds, along half a cosine."""
    if ramp == 0:
        return (times >= 0).astype(float)
    return np.sin(np.pi / 2 * np.clip(times, 0, ramp) / ramp) ** 2


def noise_gain(n_times: int, sfreq: float, exponent: float, alpha: float) -> Array:
    """Make the gain that turns white noise into 1/f noise of variance 1.

    It is for twice ``n_times``; see `shaped_noise`. The slope levels off below 0.1 Hz,
    and the power at 10 Hz is raised by ``alpha`` times itself.
    """
    freqs = scipy.fft.rfftfreq(2 * n_times, 1 / sfreq)
    power = np.maximum(freqs, 0.1) ** -exponent
    power *= 1 + alpha * np.exp(-0.5 * (freqs - 10) ** 2)
    two_sided = 2 * power.sum() - power[0] - power[-1]
    return np.sqrt(power * 2 * n_times / two_sided)


def shaped_noise(rng: np.random.Generator, n_rows: int, gain: Array) -> Array:
    """Draw rows of noise with the spectrum of `noise_gain`.

    Half is thrown away, or the noise would be periodic and leak less than real noise.
    """
    n_times = len(gain) - 1
    white = rng.standard_normal((n_rows, 2 * n_times))
    return scipy.fft.irfft(scipy.fft.rfft(white) * gain)[:, :n_times]
