"""Windows that slide along a recording, counted in samples."""

from typing import Any, NamedTuple

import numpy as np

from .._math.arrays import Array
from .._math.grid import nominal_rate
from .._utils.validation import check_number
from .reader import Recording


def count_samples(
    seconds: float, name: str, recording: Recording, within: range | None
) -> int:
    """Round a duration to samples: one at least, and it must fit ``within``."""
    seconds = check_number(seconds, name, above=0)
    count = round(min(seconds * nominal_rate(recording.sfreq), recording.n_times + 1))
    if count < 1:
        raise ValueError(
            f"A {name} of {seconds:g} s is too short: it is less than one sample. Use "
            f"at least {1 / recording.sfreq:g} s."
        )
    if within is not None and count > len(within):
        raise ValueError(
            f"A {name} of {seconds:g} s is longer than the data, "
            f"{len(within) / recording.sfreq:g} s from "
            f"{recording.time_of(within.start):g} s on. Use a shorter one."
        )
    return count


class Windows(NamedTuple):
    """Windows of ``length`` samples, one every ``step``, within ``samples``."""

    samples: range
    length: int
    step: int

    @classmethod
    def place(
        cls, recording: Recording, samples: range, length: int, step: float | None
    ) -> "Windows":
        """Take ``step`` in seconds; None is a quarter of the window."""
        if step is None:
            return cls(samples, length, max(round(length / 4), 1))
        hop = count_samples(step, "step", recording, None)
        return cls(samples, length, min(hop, len(samples)))

    @property
    def starts(self) -> Array:
        """The first sample of each window."""
        last = self.samples.stop - self.length
        return np.arange(self.samples.start, last + 1, self.step)

    def touch_bad(self, recording: Recording) -> Array:
        """Flag ``(epoch, window)`` where a window overlaps a BAD annotation."""
        return recording.touches_bad(self.starts, self.starts + self.length)

    def coords(self, recording: Recording) -> dict[str, Any]:
        """Make the ``time`` coordinate, at each window's centre."""
        centers = recording.time_of(self.starts + self.length / 2)
        attrs = {"units": "s", "window": self.length / recording.sfreq}
        return {"time": ("time", centers, attrs)}

    def attrs(self, recording: Recording) -> dict[str, float]:
        """Give the length and the step in seconds."""
        sfreq = recording.sfreq
        return {"window": self.length / sfreq, "step": self.step / sfreq}
