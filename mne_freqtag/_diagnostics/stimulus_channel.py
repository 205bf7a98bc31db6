"""The dominant rhythm of a photodiode, microphone or trigger channel."""

import numpy as np
import scipy.fft

from .._math.arrays import Array
from .._math.grid import whole_ratios
from .._math.waves.sliding import KernelDFT, phasors
from .._model.channels import channel_types
from .._recording.reader import Recording
from .rate_search import MAX_TAGS, SEARCH_WIDTH

# A rhythm has this many times the power of the bins around it. Brain activity has not.
_LINE = 100


def stimulus_channels(recording: Recording) -> Array:
    """Flag the channels whose type is that of a recorded stimulus."""
    return np.isin(channel_types(recording.info), ["misc", "stim"])


def dominant_rhythm(
    data: Array, sfreq: float, nominal: float, tolerance: float
) -> float | None:
    """Find the rate in Hz of one channel, ``(epoch, sample)``; None with no rhythm.

    The rhythm is the highest peak. But a photodiode can also see the mains or a second
    stimulus, so a peak within ``tolerance`` of ``nominal`` is preferred if it has at
    least a fifth of that amplitude. A train of pulses has equally high harmonics, so a
    peak counts as the harmonic of a lower peak that has at least half its amplitude.
    """
    data = data[np.isfinite(data).all(axis=1)]
    if not len(data):
        return None
    n_times = data.shape[1]
    # The taper keeps drift, and a glitch at either end, out of the spectrum.
    taper = np.sin(np.pi * np.arange(n_times) / n_times) ** 2
    spectra = scipy.fft.rfft((data - data.mean(axis=1, keepdims=True)) * taper)
    sizes = np.sqrt(np.mean(np.abs(spectra) ** 2, axis=0))
    # Below a tenth of the nominal rate lies the rhythm of the trials and their pauses.
    bins = np.arange(max(round(nominal / 10 * n_times / sfreq), 2), len(sizes) - 1)
    peaks = bins[(sizes[bins] > sizes[bins - 1]) & (sizes[bins] >= sizes[bins + 1])]
    if not peaks.size:
        return None

    def is_line(peak: int) -> bool:
        # Dropped frames widen a peak, so the bins around it reach at least 1 Hz.
        reach = max(16, round(n_times / sfreq))
        around = sizes[max(peak - reach, 0) : peak + reach + 1]
        return bool(sizes[peak] ** 2 >= _LINE * np.median(around**2))

    top = peaks[sizes[peaks].argmax()]
    if not is_line(top):
        return None
    strong = peaks[sizes[peaks] >= sizes[top] / 5]
    strong = strong[[is_line(peak) for peak in strong]]
    # Under this taper, three bins give the place of a sinusoid exactly.
    below, own, above = sizes[strong + np.array([[-1], [0], [1]])]
    places = strong + 2 * (above - below) / (below + 2 * own + above)
    rates = places * sfreq / n_times
    best = np.lexsort([own, np.abs(rates / nominal - 1) <= tolerance])[-1]
    is_fundamental = (whole_ratios(rates[best] / rates) > 0) & (own >= own[best] / 2)
    return float(rates[is_fundamental].min())


def rhythm_of(
    data: Array, channel: Recording, nominal: float, tolerance: float
) -> float | None:
    """Run `dominant_rhythm` on a channel's samples, allowing for a trigger's codes."""
    rhythm = dominant_rhythm(data, channel.sfreq, nominal, tolerance)
    is_trigger = channel_types(channel.info) == ["stim"]
    if rhythm and is_trigger and abs(rhythm / nominal - 1) > tolerance:
        # An oddball's own code makes a slower rhythm than that of the pulses.
        pulses = (data > data.min()).astype(float)
        of_pulses = dominant_rhythm(pulses, channel.sfreq, nominal, tolerance)
        if of_pulses and abs(of_pulses / nominal - 1) <= tolerance:
            return of_pulses
    return rhythm


def mean_rate(data: Array, sfreq: float, rate: float) -> float | None:
    """Count the cycles of a rhythm near ``rate`` in ``(epoch, sample)``, per second.

    The phase is followed through short windows, so a dropped frame counts as the delay
    that it is. None means that the epochs are too short, or that the rhythm pauses.
    """
    length = round(max(1, 8 / rate) * sfreq)
    data = data[np.isfinite(data).all(axis=1)]
    if data.shape[1] < 3 * length or not len(data):
        return None
    step, places = length // 4, np.arange(length)
    kernel = phasors(places, np.array([rate / sfreq]))
    kernel *= np.sin(np.pi * places / length)[:, None] ** 2
    coefs = KernelDFT(kernel - kernel.mean(), step)(data)[..., 0]
    if np.abs(coefs).min() < np.abs(coefs).max() / 2:
        return None
    turns = coefs[1:] * coefs[:-1].conj() * np.exp(-2j * np.pi * rate * step / sfreq)
    return float(rate + np.angle(turns).mean() / (2 * np.pi) * sfreq / step)


def other_rhythm(channel: Recording, samples: range, rates: Array) -> float | None:
    """Get a stimulus channel's rhythm, if no harmonic of it is near ``rates``."""
    if len(rates) > MAX_TAGS or not stimulus_channels(channel)[0]:
        return None
    blocks = channel.blocks(samples, "Rate", 2**18)
    data = np.concatenate([block[:, 0] for _, block in blocks])
    rhythm = None
    for rate in rates:
        rhythm = rhythm_of(data, channel, rate, SEARCH_WIDTH)
        if rhythm is None:
            return None
        if abs(max(round(rate / rhythm), 1) * rhythm / rate - 1) <= SEARCH_WIDTH:
            return None
    return rhythm
