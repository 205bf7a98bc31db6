"""The local polynomial method: drift is predicted from the neighbouring bins.

A drift, or a transient near either end of a segment, has a spectrum that is smooth from
bin to bin, while a steady response fills one bin (Schoukens and colleagues 2009).
Each octave of bins gets the number of polynomial terms that best predicts its own bins.
All epochs and channels get the same linear operation, so tests across them stay valid.
Spectra here start at 0 Hz, so that a bin's index is its number of cycles.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.sparse
import scipy.special

from ..arrays import Array, nan_mean, spread_indices
from .sliding import phasors

# The bins that a polynomial is fitted to, and that are tested together.
N_LOCAL = 8
# The bins that a straight line is fitted to, and the lowest bins that are tested.
N_WIDE = 4 * N_LOCAL
_MAX_TERMS = 4
# At most how often each of the two tests finds drift in a recording that has none.
_LEVEL = 0.02
# A peak has this many times the typical power of a step from bin to bin.
_PEAK = 30
# A frequency is lost in the drift if the removal multiplies its noise by more.
_MAX_NOISE_GAIN = 4.5
_ROUNDING = 1e-10


def flag_peaks(spectra: Array, length: int) -> Array:
    """Flag the bins that are unlike both neighbours in any of ``(row, bin)``."""
    n_bins = spectra.shape[1]
    # This is the spectrum of the slope, in which a straight drift is a constant.
    steps = np.diff(spectra * np.expm1(-2j * np.pi * np.arange(n_bins) / length))
    steps /= np.sqrt(np.arange(1, n_bins))  # This levels 1/f noise.
    turns = -(steps[:, :-1] * steps[:, 1:].conj()).real
    sizes = np.abs(steps) ** 2
    # The first bin has one neighbour, so its step must dwarf the curve of the next few.
    turns[:, 0] = sizes[:, 1] - _PEAK * sizes[:, 2:6].sum(axis=1)
    sizes = np.minimum(sizes[:, :-1], sizes[:, 1:])
    count = min(N_WIDE, n_bins - 2)
    firsts = np.minimum(np.arange(0, n_bins - 2, count), n_bins - 2 - count)
    typical = np.sort(sizes[:, firsts[:, None] + np.arange(count)])[..., count // 2]
    peaks = turns > _PEAK * typical.repeat(count, axis=1)[:, : n_bins - 2]
    return np.r_[False, peaks.any(axis=0), False]


def without_waves(spectra: Array, cycles: Array, length: int) -> Array:
    """Take sinusoids of these ``cycles`` out of ``(..., bin)``, by least squares."""
    waves = phasors(np.arange(length), cycles / length).view(float)
    waves = np.ascontiguousarray(scipy.fft.rfft(waves.T)[:, : spectra.shape[-1]])
    waves[:, 0] = 0
    sizes = np.ascontiguousarray(spectra).view(float) @ np.linalg.pinv(
        waves.view(float)
    )
    left = spectra - sizes @ waves
    rounding = _ROUNDING * np.abs(spectra).max(axis=-1, keepdims=True)
    return np.where(np.abs(left) < rounding, 0, left)


def flag_drift(
    spectra: Array, groups: list[Array], usable: Array, length: int, n_tested: int
) -> Array:
    """Flag the channels where some 8 of the lowest ``usable`` bins share a phase.

    ``spectra`` is ``(epoch, channel, bin)``, and each of ``groups`` flags some epochs.
    The level is corrected for ``n_tested`` channels, of which these may be only some.
    """
    bins = usable[usable <= N_WIDE]
    runs = np.array_split(bins, max(round(len(bins) / N_LOCAL), 1))
    turns = np.exp(-1j * np.pi * np.arange(spectra.shape[-1]) / length)
    members = np.zeros((len(turns), len(runs)), complex)
    for column, run in enumerate(runs):
        members[run, column] = turns[run]
    run_sums = (spectra @ members).view(float)
    first = runs[0]
    slopes = spectra[..., first] * (turns[first] * np.sin(np.pi * first / length))
    mean_slopes = slopes.mean(axis=-1, keepdims=True)
    steps = np.mean(np.abs(np.diff(slopes)) ** 2, axis=-1, keepdims=True) / 4
    p_values = []
    for group in groups:
        # The first t-test asks whether a run of bins differs from zero, across epochs.
        sums = run_sums[group]
        mean, count = nan_mean(sums), np.isfinite(sums).sum(axis=0)
        scatter = nan_mean(np.square(sums - mean)) / (count - 1)
        p_values.append(_tail(mean**2 / scatter, count[:, 0] - 1))
        # A few epochs say little about their own variance, so the second t-test takes
        # the variance from neighbouring bins. The two ends of a random walk differ by
        # chance, which adds twice that variance to the imaginary part of the mean.
        mean = nan_mean(mean_slopes[group]).view(float)
        scatter = nan_mean(steps[group]) / count[:, :1]
        scatter = scatter * (1 / len(first) + np.array([0, 2]))
        p_values.append(_tail(mean**2 / scatter, count[:, 0] * len(first)))
    return np.min(p_values, axis=0) < _LEVEL / (len(groups) * n_tested)


def _tail(t_squared: Array, df: Array | int) -> Array:
    """Give the smallest p of each row's t-tests, with Bonferroni's correction."""
    p_values = scipy.special.fdtrc(1, df, np.fmax.reduce(t_squared, axis=1))
    return np.fmin(p_values, 1) * t_squared.shape[1]


def leakage(spectra: Array, bins: Array) -> Array:
    """Get the most that a response at one of ``bins`` can leak into the lowest bins.

    A wave of m cycles that is cut off leaks at most m / (m² - k²) of its amplitude
    into bin k, and less than into the bin beside it.
    """
    nearest = np.where(bins > N_LOCAL, N_LOCAL, 0)
    # Halfway between bins the bound is reached, so the noise needs some room.
    shares = 1.25 * bins / (bins**2 - nearest**2)
    sizes = np.abs(spectra)
    leaks = np.minimum(sizes.take(bins, -1) * shares, sizes.take(bins + 1, -1))
    return leaks.max(axis=-1, initial=0)


def exceeds_leakage(
    spectra: Array, usable: Array, expected: Array, beyond: Array
) -> Array:
    """Flag the rows whose lowest bins hold more than `leakage`, or than ``beyond``.

    Among the lowest bins themselves, a wave is a response only if it is ``expected``.
    """
    bins = np.arange(2, spectra.shape[1] - 1)
    leaks = np.maximum(
        leakage(spectra, bins[(bins > N_LOCAL) | expected[bins]]), beyond
    )
    rounding = _ROUNDING * np.abs(spectra).max(axis=1)
    lowest = usable[:N_LOCAL] if expected[1] else np.r_[1, usable[:N_LOCAL]]
    return np.abs(spectra[:, lowest]).max(axis=1) > leaks + rounding


def choose_terms(spectra: Array, usable: Array, length: int, fewest: int) -> Array:
    """Give each bin the number of terms that best predicts the bins of its octave."""
    terms = np.full(length // 2 + 1, fewest)
    most = min(len(usable) - 3, _MAX_TERMS)
    low, high = 0, N_LOCAL
    while low < usable[-1] and most > fewest:
        bins = usable[(usable > low) & (usable <= high)]
        bins = bins[spread_indices(len(bins), N_WIDE)]
        if len(bins):
            left = np.repeat(spectra[None, :, bins], most + 1, axis=0)
            for count in range(1, most + 1):
                others, shares = _predictor(bins, count, usable, length)
                left[count] -= np.einsum("rbn,bn->rb", spectra[:, others], shares)
            errors = 2 * np.log(np.abs(left[fewest:]) + 1e-300).mean(axis=-1)
            # Each row's error is taken relative to the error of its best fit.
            excess = np.logaddexp.reduce(errors - errors.min(axis=0), axis=1)
            terms[low + 1 :] = best = fewest + int(np.argmin(excess))
            # Drift fades with frequency, so higher octaves get no more terms.
            most = best if high >= N_WIDE else most
        low, high = high, 2 * high
    terms[spectra.shape[1] :] = 0
    return terms


def nearest_usable(bins: Array, count: int, usable: Array) -> Array:
    """List for each bin ``count`` others, half on each side if possible."""
    count = min(count, len(usable) - 1)
    places = np.searchsorted(usable, bins)
    own = usable.take(places, mode="clip") == bins
    firsts = np.clip(places - count // 2, 0, len(usable) - own - count)
    chosen = firsts[:, None] + np.arange(count)
    return usable[chosen + (own[:, None] & (chosen >= places[:, None]))]


def _predictor(
    cycles: Array, terms: int, usable: Array, length: int
) -> tuple[Array, Array]:
    """Get each frequency's neighbours, and their least-squares shares in its drift."""
    bins = np.rint(cycles).astype(int)
    others = nearest_usable(bins, N_WIDE if terms == 1 else N_LOCAL, usable)
    own = np.pi * cycles[:, None] / length
    angles = own + np.pi * (others - bins[:, None]) / length
    # A line's spectrum is exp(i angle) / sin(angle), which is close to 1 / j at bin j.
    # The columns span 1 / j, then 1 / j², 1 and j. Only the first has an intercept.
    ratios = np.sin(own) / np.sin(angles)
    distances = 1 / ratios - 1
    distances /= np.abs(distances).max(axis=1, keepdims=True)
    model = np.stack([ratios ** min(terms, 2) * distances**n for n in range(terms)], -1)
    first = np.linalg.inv(model.swapaxes(1, 2) @ model)[..., :1]
    return others, (model @ first)[..., 0] * np.exp(1j * (own - angles))


class Drift(NamedTuple):
    """One linear step that takes the drift out of any segment of ``length`` samples.

    ``usable`` lists the bins that hold no response; ``terms`` is from `choose_terms`.
    """

    length: int
    usable: Array
    terms: Array

    def weights(self, cycles: Array) -> scipy.sparse.csr_array:
        """Get the ``(freq, bin)`` matrix that subtracts each bin's predicted drift.

        Between bins it is meant for the spectrum shifted by that part of a bin.
        """
        bins = np.rint(cycles).astype(int)
        places = np.repeat(bins[:, None], 1 + N_WIDE, axis=1)
        values = np.zeros(places.shape, complex)
        values[:, 0] = 1
        for terms in np.setdiff1d(self.terms[bins], 0):
            rows = self.terms[bins] == terms
            others, shares = _predictor(cycles[rows], terms, self.usable, self.length)
            columns = slice(1, 1 + others.shape[1])
            places[rows, columns], values[rows, columns] = others, -shares
        used = values != 0
        layout = values[used], places[used], np.r_[0, used.sum(axis=1).cumsum()]
        return scipy.sparse.csr_array(layout)

    def kernels(self, cycles: Array) -> Array:
        """Get the DFT's kernels ``(sample, freq)`` with the removal built in."""
        tapers = scipy.fft.fft(self.weights(cycles).toarray(), self.length)
        shifts = (cycles - np.rint(cycles)) / self.length
        kernels = tapers * phasors(np.arange(self.length), shifts).T
        kernels -= kernels.mean(axis=1, keepdims=True)
        # Between bins the first term misses part of a line, so the line is removed.
        drifts = self.terms[np.rint(cycles).astype(int)] > 0
        kernels[drifts] = without_line(kernels[drifts])
        return kernels.T

    def is_lost(self, cycles: Array) -> Array:
        """Flag the frequencies that cannot be told from the drift."""
        return abs(self.weights(cycles)).power(2).sum(axis=1) > _MAX_NOISE_GAIN**2


def apply_weights(weights: scipy.sparse.csr_array, spectra: Array) -> Array:
    """Map ``(..., bin)`` to ``(..., freq)``."""
    flat = spectra[..., : weights.shape[1]].reshape(-1, weights.shape[1])
    return (weights @ flat.T).T.reshape(*spectra.shape[:-1], -1)


def without_line(values: Array) -> Array:
    """Subtract the least-squares line; unlike SciPy's `detrend`, let NaN through."""
    ramp = np.arange(values.shape[-1]) - (values.shape[-1] - 1) / 2
    slopes = values @ ramp / (ramp @ ramp)
    return values - values.mean(axis=-1, keepdims=True) - slopes[..., None] * ramp
