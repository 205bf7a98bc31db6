"""The warning that the phase of a response turns from epoch to epoch.

A stimulus that runs on through the epochs has another phase at the start of each,
unless they start whole cycles apart. Their average then loses the response.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._math.arrays import Array
from .._math.waves.rate_fit import strongest_turn
from .._math.waves.sliding import phasors
from .._model.channels import is_bad
from .._recording.reader import Recording
from .._utils.messages import warn
from .overlap import find_overlap
from .rate_search import KEPT, MAX_TAGS, near_mains, possible_mains

# Clocks and screens are off by less than this. A faster turn is part of a design.
_SLIP = 0.002
# The tests' level is this strict because alpha keeps its phase over several epochs.
_LEVEL = 1e-6


class PhaseTurnCheck:
    """Check, block by block, the epochs whose waveforms are about to be averaged."""

    def __init__(self, recording: Recording, samples: range, tags: Array) -> None:
        self.recording, self.samples = recording, samples
        self.tags = tags if len(tags) <= MAX_TAGS else tags[:0]
        self.waves = phasors(np.arange(len(samples)), self.tags / recording.sfreq)
        self.waves -= self.waves.mean(axis=0)
        self.coefs = np.empty((*recording.shape, len(self.tags)), complex)

    def add(self, rows: tuple[slice, slice], data: Array) -> None:
        """Keep the Fourier coefficients of one of ``Recording.blocks``."""
        if self.tags.size:
            with np.errstate(invalid="ignore"):
                self.coefs[rows] = (data @ self.waves.view(float)).view(complex)

    def report(self) -> bool:
        """Warn if the phase turns from epoch to epoch, and tell whether it does."""
        return warn_if_phase_turns(self.recording, self.samples, self.coefs, self.tags)


def warn_if_phase_turns(
    recording: Recording, samples: range, coefs: Array, freqs: Array
) -> bool:
    """Check coefficients ``(epoch, channel, freq)``, and tell whether that warned."""
    if recording.epochs is None or len(coefs) < 3:
        return False
    message = next(_describe_turns(recording, samples, coefs, freqs), None)
    # Epochs that overlap share their noise, whose phase then turns in the same way.
    if message is None or find_overlap(recording, samples) is not None:
        return False
    warn(message)
    return True


def _describe_turns(
    recording: Recording, samples: range, coefs: Array, freqs: Array
) -> Iterator[str]:
    """Look at each condition and frequency in turn."""
    assert recording.epochs is not None
    info, duration = recording.info, len(samples) / recording.sfreq
    onsets: Array = recording.epochs.events[:, 0] / recording.event_rate
    if np.median(np.diff(np.sort(onsets))) < duration / 2:
        # These events only number the epochs, or else the epochs overlap.
        onsets = np.arange(len(onsets)) * duration
    coefs = np.where(np.isfinite(coefs) & ~is_bad(info)[:, None], coefs, 0)
    for rows in recording.epochs.rows_by_condition().values():
        times = onsets[rows]
        for freq, series in zip(freqs, coefs[rows].transpose(2, 0, 1), strict=True):
            if near_mains(freq, freq, [info["line_freq"]]):
                continue
            if not near_mains(freq, freq, possible_mains(info)) and (
                found := _broken_cycles(series, freq * times, coefs[0].size)
            ):
                channel, lost = found
                yield (
                    f"The epochs do not start whole cycles of {freq:.8g} Hz apart, and "
                    f"the phase in '{info['ch_names'][channel]}' follows their onsets, "
                    "as it does when the stimulus runs on through the epochs. Their "
                    f"average loses about {lost:.0%} of the amplitude. Cut epochs that "
                    "start whole cycles apart, analyse the Raw in one piece, or pass "
                    f"reference=2 * np.pi * {freq:.8g} * onsets to compute_fourier(), "
                    "with the onsets in seconds."
                )
            if slip := _slip(series, times, freq, coefs[0].size):
                channel, lost, n_cycles = slip
                yield (
                    f"The phase at {freq:.8g} Hz in '{info['ch_names'][channel]}' "
                    f"turns steadily from epoch to epoch, by {n_cycles:.1f} cycles in "
                    f"all, so their average loses about {lost:.0%} of the amplitude. "
                    "The stimulus may have run at a slightly different rate; "
                    f"estimate_rate(raw, {freq:.8g}) finds it. Then start each epoch "
                    "on a whole cycle of that rate, or analyse the Raw in one piece."
                )


def _broken_cycles(
    series: Array, cycles: Array, n_tests: int
) -> tuple[int, float] | None:
    """Test ``(epoch, channel)`` for the turn that epochs starting at ``cycles`` imply.

    Returns the channel that shows it best, and the share of the amplitude that is lost.
    """
    turns = np.exp(-2j * np.pi * (cycles % 1))
    if abs(turns.mean()) > KEPT:
        return None
    counts = np.count_nonzero(series, axis=0)
    aligned, plain = np.abs(turns @ series), np.abs(series.sum(axis=0))
    with np.errstate(invalid="ignore", divide="ignore"):
        explained = aligned**2 / counts / np.sum(np.abs(series) ** 2, axis=0)
        # This is the p-value of the T²circ test, once the turn is undone.
        p_values = np.maximum(1 - explained, 0) ** (counts - 1)
    clear = (p_values * n_tests < _LEVEL) & (plain < KEPT * aligned)
    if not clear.any():
        return None
    best = int(np.where(clear, explained, 0).argmax())
    return best, 1 - plain[best] / aligned[best]


def _slip(
    series: Array, times: Array, freq: float, n_tests: int
) -> tuple[int, float, float] | None:
    """Apply Rayleigh's test to ``(epoch, channel)``, after undoing the best slow turn.

    Returns the best channel, the share that is lost, and the whole turn in cycles.
    """
    # With fewer epochs, Rayleigh's test cannot give clear evidence.
    if len(times) < -math.log(_LEVEL) or not (
        gap := np.median(np.diff(np.sort(times)))
    ):
        return None
    sizes = np.abs(series)
    units = np.divide(series, sizes, out=np.zeros_like(series), where=sizes > 0)
    limit = min(_SLIP * freq, 0.5 / gap)
    turns, lengths = strongest_turn(units, times, limit)
    counts = np.maximum(np.count_nonzero(units, axis=0), 1)
    n_tries = n_tests * (8 * limit * np.ptp(times) + 1)
    clear = lengths**2 / counts > math.log(n_tries / _LEVEL)
    # This is two standard errors of the length of a sum of unit vectors.
    margin = np.sqrt(2 * np.maximum(counts - lengths**2 / counts, 0))
    plain = np.abs(units.sum(axis=0))
    clear &= plain + margin < KEPT * lengths
    if not clear.any():
        return None
    best = int(np.argmax(clear * lengths))
    return best, 1 - plain[best] / lengths[best], abs(turns[best]) * np.ptp(times)
