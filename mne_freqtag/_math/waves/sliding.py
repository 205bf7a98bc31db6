"""Fourier transforms and power SNR at exact frequencies, in sliding windows."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, window_sums
from ..noise import Neighborhood

# Numbers that one pass may hold between its input and its output.
_BUDGET = 2**21
# An FFT of a window costs about as much as this many columns of a matrix product.
_COLUMNS_PER_FFT = 40
# Coefficients this much smaller than a window's sum are rounding error of its offset.
_FLAT = 1e-12


def phasors(samples: Array, rates: Array) -> Array:
    """Get the DFT's kernel ``(sample, rate)``, for rates in cycles per sample."""
    return np.exp(-2j * np.pi * (np.outer(samples, rates) % 1))


def view_windows(data: Array, window: int, step: int) -> Array:
    """View ``(..., sample)`` as ``(..., window, sample)``, without a copy."""
    if data.shape[-1] == window:
        return data[..., None, :]
    return sliding_window_view(data, window, axis=-1)[..., ::step, :]


def split_windows(
    data: Array, window: int, step: int, cost: int, overlap: int = 0
) -> Iterator[tuple[slice, slice, Array]]:
    """Yield parts of ``(row, sample)`` to work on, after their rows and windows.

    Each window takes ``cost`` numbers of memory, and each part as much again as
    ``overlap`` windows.
    """
    n_windows = (data.shape[1] - window) // step + 1
    n_at_once = min(n_windows, max(_BUDGET // cost, overlap, 1))
    n_rows = max(_BUDGET // (cost * (n_at_once + overlap)), 1)
    for row in range(0, len(data), n_rows):
        rows = slice(row, row + n_rows)
        for first in range(0, n_windows, n_at_once):
            stop = min(first + n_at_once, n_windows)
            part = data[rows, first * step : (stop - 1) * step + window]
            yield rows, slice(first, stop), part


def prefers_fft(cycles: Array, window: int, step: int) -> bool:
    """Tell whether an FFT holds all these cycles per window, and is the quicker way."""
    on_bins = np.abs(cycles - np.rint(cycles)).max() < 1e-9
    # Besides its share of the matrix product, each column is added up over the steps.
    cost = len(cycles) * (min(step, window) + 100)
    return bool(on_bins and cost > _COLUMNS_PER_FFT * window)


class SlidingDFT:
    """The DFT at ``columns`` (cycles per sample) of windows of ``window`` samples.

    It is added up from the DFTs of the steps in each window. So every sample is
    multiplied once (twice where a window ends inside a step), however many windows
    share it.
    """

    def __init__(self, columns: Array, window: int, step: int) -> None:
        self.columns, self.window, self.step = columns, window, step
        self.basis = phasors(np.arange(min(step, window)), columns).view(float)
        self.delays = np.empty((0, 1, len(columns)), complex)

    def __call__(self, data: Array) -> Array:
        """Map ``(row, sample)`` to ``(window, row, column)``."""
        if data.shape[1] == self.window == self.step:
            return (data @ self.basis).view(complex)[None]
        n_steps, n_left = divmod(self.window, self.step)
        n_windows = (data.shape[1] - self.window) // self.step + 1
        if len(self.delays) != n_windows + n_steps:
            starts = self.step * np.arange(n_windows + n_steps)
            self.delays = phasors(starts, self.columns)[:, None]
        delays = self.delays
        if not n_steps:
            return self._multiply(data, n_left, n_windows)
        steps = self._multiply(data, self.step, n_windows + n_steps - 1)
        coefs = window_sums(np.multiply(steps, delays[:-1], order="C"), n_steps)
        if n_left:
            rest = self._multiply(data[:, n_steps * self.step :], n_left, n_windows)
            coefs += rest * delays[n_steps:]
        coefs *= delays[:n_windows].conj()
        return coefs

    def _multiply(self, data: Array, length: int, count: int) -> Array:
        blocks = view_windows(data, length, self.step)[:, :count]
        basis = self.basis[:length]
        # BLAS is called once per leading index, so the shorter axis leads.
        if count <= len(data):
            return (blocks.swapaxes(0, 1) @ basis).view(complex)
        return (blocks @ basis).view(complex).swapaxes(0, 1)


class CenteredDFT:
    """A `SlidingDFT` of windows minus their mean, which would leak between FFT bins."""

    def __init__(self, rates: Array, window: int, step: int) -> None:
        # The last column is 0 Hz: the window's sum.
        self.dft = SlidingDFT(np.append(rates, 0), window, step)
        self.leakage = self.dft(np.ones((1, window)))[0, 0, :-1] / window

    def __call__(self, data: Array) -> Array:
        """Map ``(row, sample)`` to ``(window, row, rate)``."""
        return self.with_sums(data)[0]

    def with_sums(self, data: Array) -> tuple[Array, Array]:
        """Also give each window's sum."""
        coefs, sums = _split_sums(self.dft(data))
        return coefs - sums[..., None] * self.leakage, sums


def _split_sums(coefs: Array) -> tuple[Array, Array]:
    return coefs[..., :-1], coefs[..., -1].real


class KernelDFT:
    """The product of each window with ``kernels``, ``(sample, column)``."""

    def __init__(self, kernels: Array, step: int) -> None:
        self.kernels, self.step = np.ascontiguousarray(kernels), step

    def __call__(self, data: Array) -> Array:
        """Map ``(row, sample)`` to ``(window, row, column)``."""
        windows = view_windows(data, len(self.kernels), self.step).swapaxes(0, 1)
        # BLAS cannot read windows that overlap, but can read one window of every row.
        return (windows @ self.kernels.view(float)).view(complex)


class SlidingSNR:
    """SNR at ``rates`` (cycles per sample) in windows of ``window`` samples.

    Noise bins lie at multiples of ``1 / window`` from each rate. Each window's mean is
    removed. ``kernels`` makes other kernels than the DFT's, from cycles per window.
    """

    def __init__(
        self,
        rates: Array,
        neighborhood: Neighborhood,
        window: int,
        step: int,
        kernels: Callable[[Array], Array] | None = None,
    ) -> None:
        self.window, self.step, self.rates = window, step, rates
        self.offsets = np.concatenate([[0], neighborhood.offsets])
        columns = (rates[:, None] + self.offsets / window).ravel()
        hop = min(step, window)
        self.transform: Callable[[Array], tuple[Array, Array]]
        if kernels is not None:
            self.cost, self.overlap = len(columns) + 1, 0
            dft = KernelDFT(np.c_[kernels(columns * window), np.ones(window)], step)
            self.transform = lambda data: _split_sums(dft(data))
        elif hop * len(self.offsets) > _COLUMNS_PER_FFT * window or (
            hop * len(columns) > 8 * _BUDGET
        ):
            self.cost, self.overlap, self.transform = window, 0, self._by_fft
        else:
            self.cost, self.overlap = len(columns) + 1, window // step
            self.transform = CenteredDFT(columns, window, step).with_sums

    def __call__(self, data: Array) -> Array:
        """Map ``(row, sample)`` to ``(row, rate, window)``; NaN in flat windows."""
        n_windows = (data.shape[1] - self.window) // self.step + 1
        snr = np.empty((len(data), len(self.rates), n_windows))
        parts = split_windows(data, self.window, self.step, self.cost, self.overlap)
        for rows, windows, part in parts:
            snr[rows, :, windows] = self._score(part).transpose(1, 2, 0)
        return snr

    def _score(self, data: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            coefs, sums = self.transform(data)
            power = np.square(coefs.real) + np.square(coefs.imag)
            power = power.reshape(*sums.shape, len(self.rates), len(self.offsets))
            noise = power[..., 1:].mean(axis=-1)
            signal = power[..., 0]
            flat = noise + signal <= np.square(_FLAT * sums[..., None])
            return np.where(flat, np.nan, signal / noise)

    def _by_fft(self, data: Array) -> tuple[Array, Array]:
        windows = view_windows(data, self.window, self.step)
        sums = windows.sum(axis=-1)
        windows = windows - sums[..., None] / self.window
        cycles = self.rates * self.window
        nearest = np.rint(cycles).astype(int)
        fractions = np.round(cycles - nearest, 11)
        coefs = np.empty((*sums.shape, len(cycles), len(self.offsets)), complex)
        for fraction in np.unique(fractions):
            if fraction:
                # Shifting the spectrum by this part of a bin puts these rates on bins.
                shift = np.array([fraction / self.window])
                rotation = phasors(np.arange(self.window), shift)[:, 0]
                spectrum = scipy.fft.fft(windows * rotation, overwrite_x=True)
            else:
                spectrum = scipy.fft.rfft(windows)
            chosen = fractions == fraction
            coefs[:, :, chosen] = spectrum[..., nearest[chosen, None] + self.offsets]
        return coefs.swapaxes(0, 1), sums.T
