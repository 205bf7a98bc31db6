"""The mean waveform or mean spectrum of each condition, from blocks of epochs."""

from dataclasses import replace

import mne
import numpy as np

from .._diagnostics.flat import warn_of_empty_conditions, warn_of_flat_data
from .._diagnostics.phase_turn import PhaseTurnCheck
from .._math.arrays import Array
from .._math.flatness import flat_rows
from .._model.channels import channel_types
from .._model.epochs import EpochTable
from .._model.record import Record
from .._model.settings import Settings
from .._recording.reader import Recording
from .averaging import rescore
from .building import power_excerpt


class Conditions:
    """The conditions that have trials, and which epochs belong to each."""

    def __init__(self, epochs: EpochTable) -> None:
        groups = epochs.rows_by_condition()
        self.members = list(groups.values())
        counts = np.array([len(rows) for rows in self.members], dtype=np.int64)
        self.table = EpochTable.of_conditions(list(groups), counts)
        # For each epoch, the position of its condition in the table.
        self.of_epoch = np.empty(len(epochs), int)
        for position, rows in enumerate(self.members):
            self.of_epoch[rows] = position
        warn_of_empty_conditions(epochs)

    def add(self, sums: Array, rows: tuple[slice, slice], block: Array) -> None:
        """Add a block ``(epoch, channel, ...)`` to ``(condition, channel, ...)``."""
        epochs, channels = rows
        with np.errstate(invalid="ignore", over="ignore"):
            for position, epoch in zip(self.of_epoch[epochs], block, strict=True):
                sums[position, channels] += epoch


def average_waveforms(
    recording: Recording, samples: range, conditions: Conditions, tags: Array
) -> list[Recording]:
    """Average ``samples`` over the epochs of each condition."""
    sums = np.zeros((len(conditions.table), recording.shape[1], len(samples)))
    phase_check = PhaseTurnCheck(recording, samples, tags)
    for rows, data in recording.blocks(samples, "Averaging", 2**20):
        conditions.add(sums, rows, data)
        phase_check.add(rows, data)
    phase_check.report()
    return [
        Recording(
            mne.EvokedArray(total / len(rows), recording.info, verbose=False),
            slice(None),
        )
        for total, rows in zip(sums, conditions.members, strict=True)
    ]


class MeanSpectra:
    """Running means of each condition's power and amplitude, leaving dead rows out."""

    def __init__(
        self, recording: Recording, conditions: Conditions, n_bins: int
    ) -> None:
        self.conditions, self.info = conditions, recording.info
        self.epochs = recording.epochs
        shape = (len(conditions.table), recording.shape[1], n_bins)
        self.power, self.amplitude = np.zeros(shape), np.zeros(shape)
        # Enough of every epoch to tell, at the end, which rows were flat.
        self.peaks = np.empty(recording.shape)
        n_kept = len(power_excerpt(np.empty(n_bins)))
        self.excerpts = np.empty((*recording.shape, n_kept))

    def add(self, rows: tuple[slice, slice], power: Array) -> None:
        """Take in the power ``(epoch, channel, bin)`` of one block, and change it."""
        self.peaks[rows], self.excerpts[rows] = power.max(axis=-1), power_excerpt(power)
        power[~np.isfinite(self.peaks[rows])] = 0
        self.conditions.add(self.power, rows, power)
        self.conditions.add(self.amplitude, rows, np.sqrt(power))

    def record(self, known: slice, freqs: Array, settings: Settings) -> Record:
        """Compute the metric from the means, which fill the ``known`` bins."""
        # A flat row added nothing to the sums, so it only has to go uncounted.
        dead = ~np.isfinite(self.peaks) | flat_rows(
            np.sqrt(self.peaks), channel_types(self.info), np.sqrt(self.excerpts)
        )
        warn_of_flat_data(dead, self.info, self.epochs)
        counts = np.array([(~dead[rows]).sum(0) for rows in self.conditions.members])
        n_bins = len(freqs) + 2 * settings.neighborhood.reach
        power, amplitude = np.full((2, *counts.shape, n_bins), np.nan)
        divisors = np.where(counts, counts, np.nan)[..., None]
        power[..., known] = self.power / divisors
        amplitude[..., known] = self.amplitude / divisors
        unscored = Record(
            np.empty(0),
            power,
            freqs,
            self.info,
            replace(settings, averages=(("epoch", "mean spectrum"),)),
            self.conditions.table,
            amplitude=amplitude,
        )
        return rescore(unscored, settings.metric)
