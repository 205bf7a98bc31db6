"""Where a recording is marked BAD, and where it has a discontinuity in time."""

import re
from dataclasses import dataclass
from typing import Self

import mne
import numpy as np

from .._math.arrays import Array
from .._utils.messages import warn
from .edf_gaps import find_edf_gaps

# These are the names that MNE's file readers give to a discontinuity. The readers of
# Neuralynx, Blackrock, EGI's MFF, EyeLink, MEF and FIF files fill a pause instead, and
# mark it BAD.
_DISCONTINUITY = re.compile(
    r"""
    (comment/)? (                 # BrainVision's prefix, on marks that were exported
        (bad[ _])?boundary$       # EEGLAB; MNE's joined recordings, Nihon Kohden
        | edge([ _]boundary)?$    # MNE, whose filters stop there
        | (?-i:EDGE)(?![a-z])     # but "edge/left" names a stimulus
    )
    | -99(\.0)?$                  # EEGLAB and ERPLAB, where events are numbers
    | new\ segment(/|$)           # BrainVision, after a pause
    | dc\ correction(/|$)         # BrainVision, where the amplifier was reset
    | epoc$                       # EGI's simple binary files
    | 32766$                      # GDF, after a pause
    """,
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True)
class Marks:
    """Spans in seconds, by onset. A span with no duration lies between two samples."""

    onsets: Array
    durations: Array
    names: Array

    @classmethod
    def from_mne(
        cls, inst: mne.BaseEpochs | mne.Evoked | mne.io.BaseRaw
    ) -> tuple[Self, Self]:
        """Get the BAD spans, and the discontinuities."""
        notes = getattr(inst, "annotations", None) or mne.Annotations([], [], [])
        names = np.array(notes.description.tolist(), object)
        bad = np.array([name.upper().startswith("BAD") for name in names], bool)
        discontinuity = np.array(
            [_DISCONTINUITY.match(name) is not None for name in names], bool
        )
        gaps = find_edf_gaps(inst) if isinstance(inst, mne.io.BaseRaw) else np.empty(0)
        _warn_of_unmarked_pauses(gaps, notes.onset[discontinuity], inst.info["sfreq"])
        # A discontinuity has no length: EEGLAB's duration is that of the data it cut
        # out.
        discontinuities = np.concatenate([notes.onset[discontinuity], gaps])
        discontinuity_names = np.append(
            names[discontinuity], ["pause in the EDF+D file"] * len(gaps)
        )
        return (
            cls._sorted(
                notes.onset[bad], np.nan_to_num(notes.duration[bad]), names[bad]
            ),
            cls._sorted(
                discontinuities, np.zeros(len(discontinuities)), discontinuity_names
            ),
        )

    @classmethod
    def _sorted(cls, onsets: Array, durations: Array, names: Array) -> Self:
        order = np.argsort(onsets, kind="stable")
        return cls(onsets[order], durations[order], names[order])

    def __len__(self) -> int:
        return len(self.onsets)

    def in_samples(
        self, origin: float, sfreq: float, some: slice = slice(None)
    ) -> tuple[Array, Array]:
        """Get each mark's first sample and its end, counted from ``origin`` s."""
        onsets, durations = self.onsets[some] - origin, self.durations[some]
        firsts = np.rint(onsets * sfreq)
        ends = np.maximum(np.rint((onsets + durations) * sfreq), firsts + 1)
        # Importers put a discontinuity on the sample after it, or half a sample
        # earlier.
        after = np.floor(onsets * sfreq + 0.75)
        return np.where(durations, firsts, after), np.where(durations, ends, after)

    def touch(self, origins: Array, sfreq: float, starts: Array, stops: Array) -> Array:
        """Flag ``(origin, window)`` where the samples ``start:stop`` meet a mark."""
        touched = np.zeros((len(origins), len(starts)), bool)
        if not len(self) or not len(starts):
            return touched
        reach = np.maximum.accumulate(self.onsets + self.durations)
        lows = np.searchsorted(reach, origins + (starts.min() - 2) / sfreq)
        highs = np.searchsorted(self.onsets, origins + (stops.max() + 2) / sfreq)
        for row in np.flatnonzero(lows < highs):
            near = slice(lows[row], highs[row])
            firsts, ends = map(np.sort, self.in_samples(origins[row], sfreq, near))
            n_begun = np.searchsorted(firsts, stops)
            touched[row] = n_begun > np.searchsorted(ends, starts, side="right")
        return touched


def _warn_of_unmarked_pauses(pauses: Array, marked: Array, sfreq: float) -> None:
    """Warn of pauses that have no annotation, because Epochs would not know of them."""
    # Resampling moves the data by up to a sample, and leaves the annotations.
    unmarked = [
        round(pause, 6)
        for pause in pauses.tolist()
        if not (np.abs(marked - pause) < 2 / sfreq).any()
    ]
    if unmarked:
        warn(
            "This EDF+D recording was paused, and no annotation says so. The pauses "
            "are allowed for here, but Epochs cut from this Raw and a copy saved as "
            "FIF lose them, and a pause within an epoch hides the response. To keep "
            f"them, first run: raw.annotations.append({unmarked}, "
            f"[0] * {len(unmarked)}, ['BAD boundary'] * {len(unmarked)})"
        )
