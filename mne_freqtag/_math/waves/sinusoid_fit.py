"""Amplitude and phase of sinusoids in windows, with or without their drift."""

import numpy as np
import scipy.fft

from ..arrays import Array
from ..flatness import row_spreads
from .drift import Drift, apply_weights, without_line
from .sliding import (
    CenteredDFT,
    KernelDFT,
    SlidingDFT,
    phasors,
    prefers_fft,
    split_windows,
    view_windows,
)


class SinusoidFit:
    """Least squares for an offset and one sinusoid, at each of ``cycles`` per window.

    On an FFT bin this is the DFT. Between bins the DFT would take up part of the
    offset, with the same phase in every trial. A ``drift`` is taken out first.

    With a ``taper`` it is the tapered DFT of each window minus its mean, or minus
    its line if there is a ``drift``. The taper suppresses the rest of the drift.
    """

    def __init__(
        self,
        cycles: Array,
        window: int,
        step: int,
        drift: Drift | None = None,
        taper: Array | None = None,
    ) -> None:
        self.cycles, self.window, self.step, self.taper = cycles, window, step, taper
        self.level = _without_mean if drift is None else without_line
        once, twice = _dft_of_ones(cycles, window), _dft_of_ones(2 * cycles, window)
        # Without its mean, a sinusoid c has the DFT own * c + mirrored * conj(c).
        own = (window - np.abs(once) ** 2 / window) / 2
        mirrored = (twice - once**2 / window) / 2
        plain = drift is None and taper is None
        self.dft: SlidingDFT | CenteredDFT | KernelDFT | None = None
        if uses_fft(cycles, window, step, plain):
            bins = np.rint(cycles).astype(int)
            adjoining = np.all(np.diff(bins) == 1)
            self.bins = slice(bins[0], bins[-1] + 1) if adjoining else bins
            self.weights = drift.weights(bins) if drift and taper is None else None
        elif taper is not None:
            waves = phasors(np.arange(window), cycles / window)
            self.dft = KernelDFT(self.level(waves.T * taper).T, step)
        elif drift is not None:
            kernels = drift.kernels(cycles)
            self.dft = KernelDFT(kernels, step)
            waves = phasors(np.arange(window), cycles / window)
            own = np.sum(kernels * waves.conj(), axis=0) / 2
            mirrored = (
                np.sum(kernels * waves, axis=0) / 2 * (2 * cycles < window - 1e-9)
            )
        else:
            kind = CenteredDFT if once.any() else SlidingDFT
            self.dft = kind(cycles / window, window, step)
        if taper is not None:
            own, mirrored = np.full(len(cycles), taper.sum() / 2), 0 * mirrored
        self.solution = _invert(own, mirrored)

    def fill(self, data: Array, delays: Array, out: Array) -> None:
        """Write ``(row, freq, window)`` for ``(row, sample)``; NaN in flat windows.

        The phase at the start of each window is multiplied by ``delays``,
        ``(window, freq)``.
        """
        window, step = self.window, self.step
        # These costs make parts small enough to stay in the processor's cache.
        cost, overlap = 8 * window, 0
        if self.dft is not None:
            cost, overlap = 64 * len(self.cycles), window // step
        for rows, some, part in split_windows(data, window, step, cost, overlap):
            target = out[rows, :, some].swapaxes(1, 2)
            _solve(self._transform(part), self.solution, delays[some], target)
            if data.shape[1] > window:
                target[_flat_windows(view_windows(part, window, step))] = np.nan

    def _transform(self, data: Array) -> Array:
        """Map ``(row, sample)`` to the DFT ``(row, window, freq)``."""
        if self.dft is not None:
            return self.dft(data).swapaxes(0, 1)
        windows = view_windows(data, self.window, self.step)
        if self.taper is not None:
            windows = self.level(windows) * self.taper
        spectra = scipy.fft.rfft(windows)
        if self.weights is None:
            return spectra[..., self.bins]
        return apply_weights(self.weights, spectra)


def uses_fft(cycles: Array, window: int, step: int, plain: bool) -> bool:
    """Tell whether an FFT serves best. Only ``plain`` windows can share their work."""
    return prefers_fft(cycles, window, step if plain else window)


def _without_mean(values: Array) -> Array:
    return values - values.mean(axis=-1, keepdims=True)


def _dft_of_ones(cycles: Array, window: int) -> Array:
    """Sum the DFT's kernel. Whole cycles give zero, so the Nyquist bin is 2X/N too."""
    fractions = cycles - np.rint(cycles)
    whole = np.abs(fractions) < 1e-11
    steps = np.expm1(-2j * np.pi * np.where(whole, 0.5, cycles / window))
    return np.where(whole, 0, np.expm1(-2j * np.pi * fractions) / steps)


def _invert(own: Array, mirrored: Array) -> tuple[Array, Array]:
    """Get the two factors of the map that undoes ``own * c + mirrored * conj(c)``."""
    determinant = np.abs(own) ** 2 - np.abs(mirrored) ** 2
    return own.conj() / determinant, -mirrored / determinant


def _solve(
    dft: Array, solution: tuple[Array, Array], delays: Array, out: Array
) -> None:
    own, mirrored = solution
    np.multiply(dft, own * delays, out=out)
    if mirrored.any():
        out += dft.conj() * (mirrored * delays)


def _flat_windows(windows: Array) -> Array:
    """Flag the constant ones among ``(row, window, sample)``."""
    first, second = windows[..., 0], windows[..., 1]
    flat = np.abs(first - second) <= 1e-12 * np.abs(first)
    if not flat.any():
        return flat
    rows, columns = np.nonzero(flat)
    n_at_once = max(2**20 // windows.shape[-1], 1)
    for start in range(0, len(rows), n_at_once):
        some = rows[start : start + n_at_once], columns[start : start + n_at_once]
        flat[some] = row_spreads(windows[some]) == 0
    return flat
