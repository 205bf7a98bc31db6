"""The passes over a recording that give its Fourier coefficients."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._diagnostics.drift import DriftSearch
from .._math.arrays import Array, aligned_empty
from .._math.flatness import flat_rows, row_spreads
from .._math.waves.drift import Drift
from .._math.waves.sinusoid_fit import SinusoidFit, uses_fft
from .._math.waves.sliding import phasors
from .._model.channels import channel_types
from .._recording.reader import Recording
from .._recording.sliding_windows import Windows
from .._utils.messages import logger, warn
from .._utils.validation import check_size, list_numbers

# Numbers in the weights of one pass over the data.
_MAX_WEIGHTS = 2**24
# Samples that are worked on at once: of whole segments, and under sliding windows.
_PART_WHOLE, _PART_SLIDING = 100_000, 2**20
# Complex values in one result: 2 GiB.
_MAX_COEFFICIENTS = 2**27


class Meter(NamedTuple):
    """A recording, and how to measure it. ``asked`` is None for all bins."""

    recording: Recording
    windows: Windows
    asked: Array | None
    tags: Array | None
    detrend: bool | str
    taper: Array | None

    def coefficients(
        self, freqs: Array, cycles: Array, bad: Array
    ) -> tuple[Array, Array]:
        """Get ``(epoch, channel, freq, window)``, with NaN where a value is not valid.

        Also flags the ``(epoch, channel)`` that are flat or not finite.
        """
        coefs, spreads, drift = self.measure_detrended(cycles)
        # A sample that is not finite spoils every frequency, so checking one is enough.
        dead, info = ~np.isfinite(coefs[:, :, 0]), self.recording.info
        dead |= flat_rows(spreads, channel_types(info))[..., None]
        if dead.any() or bad.any():
            coefs.swapaxes(2, 3)[dead | bad[:, None]] = np.nan
        if drift is None and self.detrend is True:
            warn(
                "detrend=True needs a few bins that hold no harmonic of a tag. This "
                "segment has too few, so nothing was removed. Use a longer segment."
            )
        elif drift is None and self._harmonics_hide_drift(cycles):
            warn(
                "The data seem to drift, but with one cycle of a tag every bin holds a "
                "harmonic, so nothing was removed. Use a longer segment, or cut the "
                "epochs with detrend=1. If this is the response, pass detrend=False."
            )
        elif drift is not None and self.taper is not None:
            logger.info(
                "Drift: a straight line is removed before the taper. Pass "
                "detrend=False to keep it."
            )
        elif drift is not None:
            coefs[:, :, self._report_drift(drift, freqs, cycles)] = np.nan
        return coefs, np.max(dead & ~bad[:, None], axis=-1)

    def measure_detrended(self, cycles: Array) -> tuple[Array, Array, Drift | None]:
        """Run `measure` as ``detrend`` asks, and also return the removed drift."""
        if self.detrend is False:
            return (*self.measure(cycles), None)
        samples, length, _ = self.windows
        search = DriftSearch(self.recording, samples, self.asked, self.tags, length)
        # Most data have no drift, and are then read only once.
        plain = None if self.detrend is True else self.measure(cycles, search=search)
        drift = search.find(always=self.detrend is True)
        if plain and not (drift and drift.terms[np.rint(cycles).astype(int)].any()):
            return (*plain, None)
        del plain
        return (*self.measure(cycles, drift), drift)

    def measure(
        self,
        cycles: Array,
        drift: Drift | None = None,
        search: DriftSearch | None = None,
    ) -> tuple[Array, Array]:
        """Get ``(epoch, channel, freq, window)``, and the spread of each row."""
        recording, (samples, length, step) = self.recording, self.windows
        starts = self.windows.starts + recording.first_time * recording.sfreq
        shape = (*recording.shape, len(cycles), len(starts))
        check_result_size(recording, self.windows, cycles)
        coefs = aligned_empty((*shape, 2)).view(complex).reshape(shape)
        size = _PART_WHOLE if len(starts) == 1 else _PART_SLIDING
        spreads = np.empty(recording.shape)
        n_at_once = len(cycles)
        if not uses_fft(cycles, length, step, drift is None and self.taper is None):
            n_at_once = max(_MAX_WEIGHTS // (2 * length), 1)
        for first in range(0, len(cycles), n_at_once):
            some = slice(first, first + n_at_once)
            delays = phasors(starts, cycles[some] / length)
            with np.errstate(invalid="ignore", over="ignore"):
                fit = SinusoidFit(cycles[some], length, step, drift, self.taper)
                for place, block in recording.blocks(samples, "Fourier coefficients"):
                    spreads[place] = row_spreads(block)
                    for rows, data in _split_block(place, block, size):
                        if search is not None and not first:
                            search.add(rows, data)
                        # A part is one epoch or all channels, so this is a view.
                        out = coefs[rows].reshape(-1, *shape[2:])[:, some]
                        fit.fill(data.reshape(-1, len(samples)), delays, out)
        return coefs, spreads

    def _harmonics_hide_drift(self, cycles: Array) -> bool:
        """Tell whether harmonics fill all bins, and drift would be found otherwise."""
        duration = self.windows.length / self.recording.sfreq
        if not self.detrend or self.tags is None or self.tags.min() * duration > 1.5:
            return False
        return self._replace(tags=None).measure_detrended(cycles)[2] is not None

    def _report_drift(self, drift: Drift, freqs: Array, cycles: Array) -> Array:
        """Log what was removed, and flag the frequencies that are lost in the drift."""
        terms, parts = drift.terms[np.rint(cycles).astype(int)], []
        for count in np.setdiff1d(terms, 0)[::-1]:
            band = freqs[terms == count]
            ends = f"{band.min():g} to {band.max():g}"
            parts.append(
                f"{count} at {ends if len(band) > 3 else list_numbers(band)} Hz"
            )
        logger.info(
            "Drift: fitted to the neighbouring bins and removed. Number of terms: "
            f"{'; '.join(parts)}. Pass detrend=False to keep it."
        )
        lost = drift.is_lost(cycles)
        if lost.any():
            # In a whole spectrum the first bins are seldom of interest.
            (logger.info if self.asked is None else warn)(
                f"{list_numbers(freqs[lost])} Hz cannot be told from the drift in so "
                "short a segment, and is NaN. Use a longer segment, start it after the "
                "onset response (tmin), or pass detrend=False."
            )
        return lost


def check_result_size(recording: Recording, windows: Windows, cycles: Array) -> None:
    """Refuse a result that would fill the memory."""
    n_windows = (len(windows.samples) - windows.length) // windows.step + 1
    check_size(
        (*recording.shape, len(cycles), n_windows),
        "The Fourier coefficients",
        "Use a lower fmax, fewer channels or frequencies, or a longer step.",
        _MAX_COEFFICIENTS,
    )


def _split_block(
    place: tuple[slice, slice], block: Array, size: int
) -> Iterator[tuple[tuple[slice, slice], Array]]:
    """Cut a block into parts of about ``size``, which stay in the processor's cache."""
    n_rows = 4 * max(size // (4 * block.shape[2]), 1)
    n_epochs = max(n_rows // block.shape[1], 1)
    for epoch in range(0, len(block), n_epochs):
        for channel in range(0, block.shape[1], n_rows):
            part = block[epoch : epoch + n_epochs, channel : channel + n_rows]
            top, left = place[0].start + epoch, place[1].start + channel
            yield (slice(top, top + len(part)), slice(left, left + part.shape[1])), part
