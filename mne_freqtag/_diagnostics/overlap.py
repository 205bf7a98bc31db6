"""Find the epochs that share samples, from their events or from their data."""

from typing import Any

import mne
import numpy as np

from .._labels.overlap import NEGLIGIBLE_OVERLAP, overlaps
from .._math.arrays import Array, spread_indices
from .._math.waves.matching import continues, find_lag, same_noise
from .._recording.reader import Recording

# This many pairs of epochs, and channels, are compared to check the events.
_N_PAIRS, _N_CHANNELS = 6, 3


def find_overlap(recording: Recording, samples: range) -> Array | None:
    """Get the spans if any epochs share part of ``samples``, else None."""
    if recording.epochs is None or len(recording.epochs) < 2:
        return None
    rate = recording.event_rate
    starts = recording.epochs.events[:, 0] / rate
    # MNE includes both ends of an epoch, and rounds each event to a sample.
    slack = 2 / min(rate, recording.sfreq)
    length = max(len(samples) / recording.sfreq - slack, 1 / recording.sfreq)
    if not _events_are_real(recording):
        if not _data_confirm(recording, starts, length):
            starts = _starts_from_data(recording)
        starts = starts[_originals(recording)]
    starts = starts + recording.time_of(samples.start)
    spans = np.column_stack([starts, starts + length])
    return spans if overlaps(spans) else None


def _events_are_real(recording: Recording) -> bool:
    """Tell whether the events surely say where in one recording the epochs lie.

    The events of an EpochsArray, or of joined runs, can be any numbers. Annotations
    show that Epochs were cut from one Raw, because MNE places them by the events.
    """
    inst = recording.inst
    return isinstance(inst, mne.Epochs) or (
        inst.annotations is not None and not _merely_numbered(recording)
    )


def _spread(items: Array, count: int) -> Array:
    """Take up to ``count`` items, evenly from first to last."""
    return items[spread_indices(len(items), count)]


def _merely_numbered(recording: Recording) -> bool:
    return bool(np.median(np.diff(np.sort(recording.inst.events[:, 0]))) == 1)


def _some_channels(recording: Recording, row: int) -> Array:
    picks = _spread(recording.picks, _N_CHANNELS)
    return recording.read(slice(row, row + 1), picks, range(recording.n_times))[0]


def _data_confirm(recording: Recording, starts: Array, length: float) -> bool:
    """Check on a few pairs that epochs whose events are close do hold the same data."""
    distinct = np.unique(starts, return_index=True)[1]
    pairs = np.concatenate(
        [np.column_stack([distinct[:-step], distinct[step:]]) for step in (1, 2, 3, 4)]
    )
    gaps = starts[pairs[:, 1]] - starts[pairs[:, 0]]
    close = gaps < (1 - NEGLIGIBLE_OVERLAP) * length
    if _merely_numbered(recording) or not close.any():
        return False
    pairs, lags = pairs[close], gaps[close] * recording.sfreq
    # The best pairs share many samples. After decimation, only some pairs do so.
    n_shared = recording.n_times - lags
    clear = n_shared >= n_shared.max() / 4
    on_sample = clear & (np.abs(lags - np.rint(lags)) < 0.01)
    chosen = _spread(np.flatnonzero(on_sample if on_sample.any() else clear), _N_PAIRS)
    n_confirmed = 0
    for index in chosen:
        early, late = (_some_channels(recording, row) for row in pairs[index])
        n_confirmed += continues(early, late, round(lags[index]))
        # A third must agree. In joined runs, some pairs come from different runs.
        if 3 * n_confirmed >= len(chosen):
            return True
    return False


def _starts_from_data(recording: Recording) -> Array:
    """Line the epochs up, in seconds, by where each repeats the one before it."""
    steps = np.full(recording.shape[0], recording.n_times)
    rows = np.arange(1, len(steps))

    def pair(row: Any) -> tuple[Array, Array]:
        return _some_channels(recording, row - 1), _some_channels(recording, row)

    if recording.inst.preload and any(
        (lag := find_lag(*pair(row))) and continues(*pair(row), lag)
        for row in _spread(rows, 3)
    ):
        steps[rows] = [find_lag(*pair(row)) or recording.n_times for row in rows]
    return (np.cumsum(steps) - steps[0]) / recording.sfreq


def _originals(recording: Recording) -> Array:
    """Find the first epoch with the same data as each epoch: usually itself."""
    rows = np.arange(recording.shape[0])
    if not recording.inst.preload:
        return rows
    data = recording.inst.get_data(copy=False, verbose=False)
    picks = _spread(recording.picks, _N_CHANNELS)
    excerpt = data[:, picks[:, None], _spread(np.arange(recording.n_times), 16)]
    first_seen: dict[bytes, Any] = {}
    originals = np.array([first_seen.setdefault(excerpt[r].tobytes(), r) for r in rows])
    # In a simulation without noise, all epochs of a condition are alike.
    if len(rows) > len(first_seen) > len(np.unique(recording.inst.events[:, 2])):
        copy = rows[originals != rows][0]
        pair = (_some_channels(recording, row) for row in (copy, originals[copy]))
        # A square wave without noise has few values, and repeats to the last bit.
        if len(np.unique(excerpt[copy])) > 3 * len(picks) and same_noise(*pair):
            return originals
    return rows
