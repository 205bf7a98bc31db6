"""The search for drift or a transient in a recording, and the warning about it."""

import functools
from typing import NamedTuple

import mne
import numpy as np
import scipy.fft

from .._math.arrays import Array, nan_mean, spread_indices
from .._math.grid import multiples_up_to
from .._math.waves.drift import (
    N_LOCAL,
    N_WIDE,
    Drift,
    apply_weights,
    choose_terms,
    exceeds_leakage,
    flag_drift,
    flag_peaks,
    leakage,
    nearest_usable,
    without_waves,
)
from .._math.waves.sliding import phasors
from .._model.channels import is_bad
from .._recording.reader import Recording
from .._utils.messages import logger, warn
from .._utils.validation import list_names, list_numbers

# With sliding windows, at most this many non-overlapping windows are searched.
_MAX_WINDOWS = 16
# A condition with at least this many epochs is also searched separately.
_MIN_EPOCHS = 5
# A first look takes the lowest bins from the means of about this many parts.
_N_PARTS = 72
# Drift harms an SNR where it raises the noise power by this factor.
_HARMFUL = 1.25


class Harm(NamedTuple):
    """A drift, and the ``(channel, freq)`` at which it would hide a response."""

    drift: Drift
    where: Array
    description: str


class DriftSearch:
    """A search for drift in segments of ``length`` samples, which count as epochs.

    Give `add` every block of ``samples`` while they are read anyway. `find` reads the
    data again only if that first look shows a drift. Responses are expected at
    ``freqs`` (None is anywhere), and at all harmonics of ``tags``.
    """

    def __init__(
        self,
        recording: Recording,
        samples: range,
        freqs: Array | None,
        tags: Array | None = None,
        length: int | None = None,
    ) -> None:
        self.recording, self.samples, self.freqs = recording, samples, freqs
        self.tags, self.n_tested = tags, recording.shape[1]
        self.length = length = length or len(samples)
        firsts = np.array(samples[: len(samples) - length + 1 : length])
        bad = np.zeros((recording.shape[0], 1), bool)
        if length < len(samples):
            bad = recording.touches_bad(firsts, firsts + length)
        clean = np.flatnonzero(~bad.all(axis=0) | bad.all())
        chosen = clean[spread_indices(len(clean), _MAX_WINDOWS)]
        self.starts, self.bad = firsts[chosen] - samples.start, bad[:, chosen]
        # Parts of equal length are much quicker to add up.
        counts = range(_N_PARTS - 4, 2 * _N_PARTS)
        n_parts = next((count for count in counts if length % count == 0), _N_PARTS)
        self.edges = np.unique(np.arange(n_parts) * length // n_parts)
        n_lowest = min(N_WIDE + 1, length // 2) + 1
        self.lowest = np.empty((*recording.shape, len(chosen), n_lowest), complex)

        duration = length / recording.sfreq
        highest = length if freqs is None else round(2 * freqs.max() * duration)
        self.n_bins = min(highest + 2 * N_WIDE, length // 2) + 1
        self.free = np.ones(self.n_bins + 1, bool)
        self.free[0] = self.free[(length + 1) // 2 :] = False
        self.slow = np.empty(0)
        if freqs is not None:
            cycles = np.unique(freqs * duration)
            # Between bins, a slow response leaks into the lowest ones as drift does.
            self.slow = cycles[(cycles < 2 * N_LOCAL) & (np.round(cycles, 6) % 1 > 0)]
            asked = np.rint(cycles).astype(int)
            # A run of adjoining bins is a spectrum, not a list of responses.
            within = np.isin(asked - 1, asked) & np.isin(asked + 1, asked)
            self.free[asked[~within]] = False
        if tags is not None:
            harmonics = multiples_up_to(tags, self.n_bins / duration)
            self.free[np.rint(harmonics * duration).astype(int)] = False

    @functools.cached_property
    def to_lowest(self) -> Array:
        """The ``(part, 2 * bin)`` matrix from sums over parts to the lowest bins."""
        bins, n_parts = np.arange(self.lowest.shape[-1]), len(self.edges)
        angles = -2j * np.pi * bins.clip(1)
        # This gives a line the spectrum that it has before the parts are averaged.
        gains = np.expm1(angles / n_parts) / np.expm1(angles / self.length)
        sizes = np.diff(self.edges, append=self.length)[:, None]
        return (phasors(np.arange(n_parts), bins / n_parts) * gains / sizes).view(float)

    def add(self, rows: tuple[slice, slice], data: Array) -> None:
        """Take a first look at one of ``Recording.blocks``."""
        with np.errstate(invalid="ignore", over="ignore"):
            for column, start in enumerate(self.starts):
                part = data[..., start : start + self.length]
                size, left_over = divmod(self.length, len(self.edges))
                if left_over:
                    sums = np.add.reduceat(part, self.edges, axis=-1)
                else:
                    sums = part.reshape(*part.shape[:2], -1, size) @ np.ones(size)
                out = self.lowest[rows][:, :, column].view(float)
                np.matmul(sums, self.to_lowest, out=out)

    def add_spectra(self, rows: tuple[slice, slice], spectra: Array) -> None:
        """Do the work of `add` at no cost, given the FFT of the whole segment."""
        self.lowest[rows][:, :, 0] = spectra[..., : self.lowest.shape[-1]]

    @functools.cached_property
    def suspects(self) -> Array:
        """Flags on the channels in which the first look shows a drift."""
        if self.n_bins < N_LOCAL:
            return np.zeros(self.recording.shape[1], bool)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            return self._test()

    def find(self, always: bool = False) -> Drift | None:
        """Decide what to remove; with ``always``, at least a straight line."""
        return self._look_closely(always) if always or self.suspects.any() else None

    def _look_closely(self, always: bool, tested: bool = False) -> Drift | None:
        """Read the data again, and keep in ``drifting`` the channels that do drift.

        ``tested`` says that all channels have passed `_test` in these windows already.
        """
        if self.n_bins < N_LOCAL:
            return None
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            self._read_spectra()
            spectra = self.means.reshape(-1, self.n_bins)
            usable = self._usable(spectra)
            if len(usable) < N_LOCAL // 2:
                return None
            beyond = np.tile(self.beyond, len(self.means))
            large = exceeds_leakage(spectra, usable, ~self.free, beyond)
            in_any_group = large.reshape(len(self.means), -1).max(axis=0)
            self.drifting: Array = (
                in_any_group if tested else self._test() & in_any_group
            )
            if not (always or self.drifting.any()):
                return None
            terms = choose_terms(spectra[large], usable, self.length, int(always))
        return Drift(self.length, usable, terms)

    def _groups(self) -> list[Array]:
        """Flag the epochs that may share a drift: all epochs, then each condition."""
        groups = [np.ones(self.recording.shape[0], bool)]
        if self.recording.epochs is not None:
            codes = self.recording.epochs.events[:, 2]
            conditions = (codes == code for code in np.unique(codes))
            groups += [
                rows for rows in conditions if _MIN_EPOCHS <= rows.sum() < len(rows)
            ]
        return groups

    def _usable(self, spectra: Array) -> Array:
        peaks = flag_peaks(spectra, self.length)
        return np.flatnonzero(self.free[: len(peaks)] & ~peaks)

    def _test(self) -> Array:
        """Flag the channels whose lowest bins show a drift."""
        lowest: Array = self.lowest.swapaxes(1, 2)
        lowest[self.bad[..., None] | ~np.isfinite(lowest[..., 0])] = np.nan
        if 0 < len(self.slow) < N_LOCAL:
            lowest = without_waves(lowest, self.slow, self.length)
        # Each window counts as an epoch.
        groups = [flags.repeat(lowest.shape[1]) for flags in self._groups()]
        lowest = lowest.reshape(-1, *lowest.shape[2:])
        sizes = np.fmax.reduce(np.abs(lowest[..., 1:2]))
        means = [_without_rounding(nan_mean(lowest[rows]), sizes) for rows in groups]
        usable = self._usable(np.concatenate(means))
        if np.count_nonzero(usable <= N_WIDE) < N_LOCAL // 2:
            return np.zeros(lowest.shape[1], bool)
        return flag_drift(lowest, groups, usable, self.length, self.n_tested)

    def _read_spectra(self) -> None:
        """Keep the exact lowest bins, each group's mean spectrum and the mean power."""
        groups, n_channels = np.array(self._groups(), float), self.recording.shape[1]
        sums = np.zeros((len(groups), n_channels, self.n_bins), complex)
        power, counts = np.zeros(sums.shape[1:]), np.zeros((*sums.shape[:2], 1))
        # The higher bins are not kept. Only their leakage into the low bins matters.
        higher, leaks = (
            np.arange(self.n_bins - 1, self.length // 2),
            np.zeros(n_channels),
        )
        for rows, data in self.recording.blocks(self.samples, "Drift", 2**18):
            epochs, channels = rows
            for column, start in enumerate(self.starts):
                coefs = scipy.fft.rfft(data[..., start : start + self.length])
                self.lowest[rows][:, :, column] = coefs[..., : self.lowest.shape[-1]]
                good = np.isfinite(coefs[..., 0]) & ~self.bad[epochs, column, None]
                coefs[~good] = 0
                leaks[channels] += leakage(coefs, higher).sum(axis=0)
                coefs = coefs[..., : self.n_bins]
                sums[:, channels] += np.tensordot(groups[:, epochs], coefs, 1)
                counts[:, channels, 0] += groups[:, epochs] @ good
                power[channels] += np.sum(np.abs(coefs) ** 2, axis=0)
        counts = np.maximum(counts, 1)
        self.power = power / counts[0]
        sizes = np.sqrt(self.power[:, 1:].max(axis=1, keepdims=True))
        self.means = _without_rounding(sums / counts, sizes)
        self.beyond = leaks / counts[0, :, 0]

    def harm(
        self, always: bool = False, window: tuple[range, int] | None = None
    ) -> Harm | None:
        """Find where drift raises the noise around ``freqs`` enough to hide a tag.

        Only the `suspects` are read again. ``window`` gives other samples and another
        length in which to judge them.
        """
        recording, freqs = self.recording, self.freqs
        if freqs is None or not self.suspects.any():
            return None
        samples, length = window or (self.samples, self.length)
        suspects = recording.with_picks(recording.picks[self.suspects])
        closer = DriftSearch(suspects, samples, freqs, self.tags, length)
        closer.n_tested = self.n_tested
        tested = (samples, length) == (self.samples, self.length)
        if (drift := closer._look_closely(always, tested)) is None:
            return None
        bins = np.rint(freqs * length / recording.sfreq).astype(int)
        around = nearest_usable(bins, N_LOCAL, drift.usable)
        mean, before = closer.means[0], closer.power[:, around].sum(axis=-1)
        left = apply_weights(drift.weights(around.ravel()), mean)
        removed = np.abs(mean[:, around.ravel()]) ** 2 - np.abs(left) ** 2
        after = before - removed.reshape(-1, *around.shape).sum(axis=-1)
        harmful = closer.drifting[:, None] & (before > _HARMFUL * after)
        if not harmful.any():
            return None
        worst = np.max(before[harmful] / np.maximum(after, 1e-6 * before)[harmful])
        where = np.zeros((recording.shape[1], len(freqs)), bool)
        where[self.suspects] = harmful
        names = np.array(recording.info["ch_names"])[where.any(axis=1)]
        return Harm(
            drift,
            where,
            f"A transient or drift in {list_names(names)} raises the noise power "
            f"around {list_numbers(freqs[harmful.any(axis=0)])} Hz, by a factor of up "
            f"to {worst:,.1f}",
        )


def _without_rounding(means: Array, sizes: Array) -> Array:
    """Set means over epochs to 0 where they are only rounding error of ``sizes``.

    After ``subtract_evoked()`` the mean is only rounding error, which would otherwise
    decide how the drift is fitted.
    """
    return np.where(np.abs(means) < 1e-10 * sizes, 0, means)


def report_drift(searches: list[DriftSearch], info: mne.Info) -> None:
    """Warn of drift in a quarter of the good channels; in fewer, it is ordinary."""
    good = ~is_bad(info)

    def is_widespread(channels: Array) -> bool:
        return 4 * np.count_nonzero(channels & good) >= good.sum() > 0

    found = [search.harm() for search in searches if is_widespread(search.suspects)]
    harms = [harm for harm in found if harm and is_widespread(harm.where.max(axis=1))]
    if harms:
        worst = max(harms, key=lambda harm: harm.where.any(axis=1).sum())
        warn(
            f"{worst.description}, which can hide a response. The sign is a spectrum "
            "that changes smoothly from bin to bin. It can come from a glitch or the "
            "onset response at an end of the segment: then move tmin or tmax past it. "
            "Or it can come from a slow drift: then high-pass the Raw, cut the epochs "
            "with detrend=1, or call evoked.detrend()."
        )
        return
    few = [search.suspects & good for search in searches]
    few = [
        channels for channels in few if channels.any() and not is_widespread(channels)
    ]
    few += [harm.where.any(axis=1) & good for harm in found if harm]
    if np.any(few):
        names = np.array(info["ch_names"])[np.any(few, axis=0)]
        logger.info(
            f"The lowest bins suggest a transient or drift in {list_names(names)}, "
            "which may raise the noise there."
        )
