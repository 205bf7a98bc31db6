"""The frequency of a steady sinusoid and its harmonics, from the FFT bins around them.

Frequencies are in bins, that is, in cycles per segment. A *share* is the part of the
power in a run of bins that one sinusoid explains.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.special
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array

# Frequencies tried per bin. A peak between two of them loses at most 5% of its power.
_STEPS = 4
# A peak is weighted by how far it exceeds the height that noise reaches with this
# probability. Its full height would make the interval too narrow, because the peak was
# selected for being high.
_CHANCE = 0.02
_TINY = 1e-15


class Peak(NamedTuple):
    """The place of a peak to a quarter of a bin, and its test."""

    cycles: float
    channel: int
    p_value: float


@dataclass(frozen=True)
class RateFit:
    """The fundamental, and the test of the channel where its peak is clearest."""

    cycles: float
    standard_error: float
    df: int
    channel: int
    p_value: float
    # The size of that channel's peak at each harmonic.
    sizes: Array
    # False if most of a single segment's peak is not one sinusoid.
    steady: bool

    def interval(self, level: float) -> Array:
        """Get the two ends of the confidence interval."""
        t = scipy.special.stdtrit(self.df, (1 + level) / 2)
        return self.cycles + np.array([-t, t]) * self.standard_error


@dataclass(frozen=True)
class RateSearch:
    """A fundamental from ``low`` to ``high``, fitted to ``reach`` bins on each side.

    The background at the fundamental may be ``bump`` times that of the bins around it.
    """

    low: float
    high: float
    orders: Array
    reach: int
    bump: float

    @property
    def n_noise(self) -> int:
        """The complex degrees of freedom of a run, minus its mean and the peak."""
        return 2 * self.reach - 1

    def bins(self, order: int) -> slice:
        """Get the bins that the search needs for one harmonic."""
        first, last = round(order * self.low), round(order * self.high)
        return slice(first - self.reach, last + self.reach + 1)

    def holds(self, fit: RateFit) -> bool:
        """Tell whether the top of a fitted peak lies within the range."""
        return self.low <= fit.cycles <= self.high

    def test(self, band: Array) -> Peak:
        """Find the clearest peak at the fundamental, ``(epoch, channel, bin)``."""
        counts = np.count_nonzero(np.isfinite(band[..., 0]), axis=0)
        n_tries = math.ceil((self.high - self.low) * _STEPS) + 1
        tries = np.linspace(self.low, self.high, n_tries)
        best, shares = self._scan(np.nan_to_num(band), counts, tries)
        rest = self.bump * (1 - shares)
        p_values = scipy.special.betainc(
            counts * self.n_noise, counts, rest / (rest + shares)
        )
        p_values = np.where(counts, p_values, 1)
        # Very clear peaks all have p = 0, so the share decides among them.
        channel = int(np.lexsort([shares, -p_values])[-1])
        # This is Bonferroni's correction for the search.
        n_tests = n_tries * max(int(np.count_nonzero(counts)), 1)
        return Peak(
            tries[best[channel]], channel, min(p_values[channel] * n_tests, 1.0)
        )

    def fit(self, bands: list[Array]) -> RateFit | None:
        """Search the `bins` of each harmonic, ``(epoch, channel, bin)``.

        The peak is found and tested at the fundamental alone. The other harmonics may
        then move the estimate within the fundamental's 99% confidence interval. Rows
        that are NaN are left out. None means that all are.
        """
        counts = np.count_nonzero(np.isfinite(bands[0][..., 0]), axis=0)
        if not counts.any():
            return None
        peak = self.test(bands[0])
        bands = [np.nan_to_num(band) for band in bands]
        fit = self._refine(bands[:1], counts, peak)
        if len(bands) == 1 or not self.holds(fit):
            return fit
        joint = self._refine(bands, counts, peak._replace(cycles=fit.cycles))
        low, high = fit.interval(0.99)
        if low <= joint.cycles <= high and joint.standard_error < fit.standard_error:
            return replace(joint, steady=fit.steady)
        return replace(fit, sizes=joint.sizes)

    def _scan(self, band: Array, counts: Array, tries: Array) -> tuple[Array, Array]:
        """Find the try with the largest share in each channel, and that share."""
        places = np.rint((tries - round(self.low) + 0.5) * _STEPS).astype(int)
        step = max(2**15 // (len(band) * len(tries)), 1)
        totals = [
            _sum_shares(band[:, first : first + step], self.reach)
            for first in range(0, len(counts), step)
        ]
        shares = np.concatenate(totals).take(places, axis=1, mode="clip")
        shares /= np.maximum(counts[:, None], 1)
        return shares.argmax(axis=1), np.clip(shares.max(axis=1), 0, 1)

    def _refine(self, bands: list[Array], counts: Array, peak: Peak) -> RateFit:
        """Climb a peak in all channels at once, and find the standard error."""
        cycles, channel, p = peak
        orders = self.orders[: len(bands)]
        centers = np.rint(orders * cycles).astype(int)
        firsts = centers - np.rint(orders * self.low).astype(int)
        runs = np.array(
            [
                band[..., first : first + 2 * self.reach + 1].swapaxes(0, 1)
                for band, first in zip(bands, firsts, strict=True)
            ]
        )
        runs -= runs.mean(axis=-1, keepdims=True)
        norms = np.linalg.norm(runs, axis=-1, keepdims=True)
        counts = np.maximum(counts, 1)
        runs /= np.where(norms > 0, norms, 1) * np.sqrt(counts)[:, None, None]
        # (harmonic, channel, bin, bin), as a mean over the epochs.
        products = runs.swapaxes(2, 3) @ runs.conj()
        chance = scipy.special.betaincinv(counts, counts * self.n_noise, 1 - _CHANCE)

        def shapes_at(tries: Array) -> Array:
            return _shapes(np.outer(orders, tries) - centers[:, None], self.reach)

        shape = shapes_at(np.array([cycles]))[:, 0]
        powers = np.mean(norms[:, channel] ** 2, axis=(1, 2))
        for span in 8.0 ** -np.arange(7):
            shares = np.einsum("hi,hcij,hj->hc", shape, products.real, shape)
            signal = np.maximum((shares - chance) / (1 - chance), _TINY)
            if span == 1:
                sizes = np.sqrt(signal[:, channel] * powers)
            # These are Wiener's weights: signal / (noise * (signal + noise)).
            weights = signal / np.maximum((1 - shares) * shares, _TINY) * counts
            weights[shares == 0] = 0
            pooled = np.einsum("hc,hcij->hij", weights, products)
            tries = cycles + span * np.linspace(-1, 1, 33)
            shapes = shapes_at(tries)
            top = np.sum(shapes @ pooled.real * shapes, axis=(0, 2)).argmax()
            cycles, shape = tries[top], shapes[:, top]

        # The error of the rate comes from one component of the residual, the one along
        # the slope of the peak. The other components estimate its variance. This holds
        # for correlated channels too, and for a misfit that all epochs have in common.
        misfit = np.einsum("hij,hj->hi", pooled, shape)
        misfit -= np.sum(misfit.real * shape, axis=1, keepdims=True) * shape
        df = 2 * self.n_noise - 1
        variance = np.sum(np.abs(misfit) ** 2, axis=1) / df
        slopes = np.diff(shapes_at(cycles + np.array([-5e-5, 5e-5])), axis=1) / 1e-4
        gains = np.sum(slopes**2, axis=(1, 2))
        curvature = max(gains @ np.sum(weights * signal, axis=1), _TINY)
        error = np.sqrt(gains @ variance) / curvature
        steady = runs.shape[2] > 1 or self._is_steady(
            bands[0][0, channel], powers[0], shares[0, channel]
        )
        # However weak, the sinusoid lies within a bin of its peak.
        return RateFit(cycles, min(error, 0.5), df, channel, p, sizes, steady)

    def _is_steady(self, band: Array, power: float, share: float) -> bool:
        """Tell whether the sinusoid explains half of a run's power above the noise."""
        noise = self.n_noise * np.median(np.abs(band) ** 2) / math.log(2)
        return bool((1 - share) * power - noise <= max(share * power, noise))


def _shapes(offsets: Array, reach: int) -> Array:
    """Get the unit FFT ``(..., bin)`` of sinusoids, ``offsets`` from the middle bin.

    Drift and distant peaks leak equally into all these bins, so their mean is left out,
    here and in the data.
    """
    bins = np.arange(-reach, reach + 1)
    shapes = (-1.0) ** bins * np.sinc(offsets[..., None] - bins)
    shapes -= shapes.mean(axis=-1, keepdims=True)
    return shapes / np.linalg.norm(shapes, axis=-1, keepdims=True)


def _sum_shares(band: Array, reach: int) -> Array:
    """Add up over epochs the shares at `_STEPS` per bin, from half a bin below it."""
    width = 2 * reach + 1
    shapes = _shapes(np.arange(_STEPS) / _STEPS - 0.5, reach)
    weights = np.vstack([shapes, np.full(width, width**-0.5)]).T
    parts = np.stack([band.real, band.imag])
    runs = np.ascontiguousarray(sliding_window_view(parts, width, axis=-1))
    fitted = np.square(runs.reshape(-1, width) @ weights).reshape(*runs.shape[:-1], -1)
    fitted = fitted[0] + fitted[1]
    totals = np.einsum("pecbw,pecbw->ecb", runs, runs) - fitted[..., -1]
    scales = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 0)
    sums = np.einsum("ecbs,ecb->cbs", fitted[..., :-1], scales)
    return sums.reshape(len(sums), -1)


def strongest_turn(phasors: Array, times: Array, limit: float) -> tuple[Array, Array]:
    """Find the steady turn of ``(epoch, series)`` that best lines up their phases.

    Returns the turn in cycles per unit of time, up to about ``limit`` either way, and
    the length of the sum once it is undone.
    """
    times = times - times.min()
    step = max(1 / (4 * limit), times.max() / (16 * len(times)))
    places = np.rint(times / step).astype(int)
    n_turns = scipy.fft.next_fast_len(_STEPS * (places.max() + 1))
    spaced = np.zeros((n_turns, phasors.shape[1]), np.complex64)
    np.add.at(spaced, places, phasors.astype(np.complex64))
    turns = scipy.fft.fftfreq(n_turns, step)
    allowed = np.abs(turns) <= limit
    lengths = np.abs(scipy.fft.fft(spaced, axis=0, overwrite_x=True)[allowed])
    return turns[allowed][lengths.argmax(axis=0)], lengths.max(axis=0)
