"""The test of a peak that adapts to the noise and to the form of the background."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import formulas
from ..arrays import Array, nan_mean
from ..conventions import ALPHA, ALPHA_BAND
from ..noise import Neighborhood, score_bins, score_centers
from ..null_distributions import EmpiricalNull
from .background import FlankLayout, Flanks, Peers, bump_height
from .fine_structure import ripple_length
from .ratio_null import BinCorrelation, NearbyRatios, RatioNull

# Independent bins that a null is fitted to. More would reach bands with other noise.
N_FIT = 160
# Evidence (z) at which a bump or an edge is allowed for. Flat noise passes it now and
# then, at a small cost in power. Less is asked of a bump that spans few bins, which is
# harder to see and does more harm.
_LIKELY, _LIKELY_IN_FEW_BINS = 2.1, 1.7
# Evidence at which a bump or edge is certain enough to cast doubt, and so to warn.
_CERTAIN = 3.5
# Half widths in Hz of a usual rhythm, a sharp one, and the sharpest that is credible.
# The last is that of alpha at 10 Hz; faster rhythms are wider in proportion.
_USUAL, _SHARP, _SHARPEST = 1.5, 0.5, 0.25
# A spectrum that blurs a tone over this many Hz to each side leaves no sign of the
# alpha rhythm outside the peak. Blurred like that, the rhythm can stand this high.
_BLIND, _BLURRED_ALPHA = 2.0, 20.0
# A bump that moves the ratio by less than this many standard deviations turns 5% of
# false responses into at most 7.5%. With long epochs, not even the sharpest does more.
_HARMLESS = 0.2
# Tests in one pass.
_BUDGET = 2**16


class PeakScores(NamedTuple):
    """Results ``(epoch, channel, target)``; p-values as natural logs."""

    log_p: Array
    # The `RatioNull` that gives log_p.
    shape: Array
    noise_shape: Array
    expected: Array
    flat_log_p: Array
    # This is log p for the least favourable background; NaN if nothing suggests a bump.
    cautious_log_p: Array
    # Whether log_p allows for a background that is not flat.
    curved: Array


class _LargestP:
    """A null distribution for each ratio, replaced by any that gives a larger p."""

    def __init__(self, ratios: Array, null: RatioNull, log_p: Array) -> None:
        self.ratios, self.flat = ratios, null
        self.table = np.stack(np.broadcast_arrays(log_p, *null))
        self.log_p, self.null = self.table[0], RatioNull(*self.table[1:])

    def allow(self, where: Array, null: RatioNull, limit: RatioNull) -> None:
        """Take ``null`` where it raises p, but no further than ``limit`` does."""
        where = np.broadcast_to(where, self.ratios.shape)

        def rows(of: RatioNull) -> Array:
            of = RatioNull(*(np.broadcast_to(part, where.shape)[where] for part in of))
            return np.stack([of.log_p(self.ratios[where]), *of])

        held, new, most = self.table[:, where], rows(null), rows(limit)
        new = np.where(new[0] < most[0], new, most)
        self.table[:, where] = np.where(new[0] > held[0], new, held)


@dataclass(frozen=True, eq=False)
class PeakTest:
    """Tests at any bins of ``power``, which is ``(epoch, channel, bin)``."""

    power: Array
    freqs: Array
    spacing: float
    neighborhood: Neighborhood
    # The bins that hold data and no known tag.
    untagged: EmpiricalNull
    # The channels that are not bad.
    good: Array
    # Rows of epochs whose backgrounds have one form.
    groups: list[Array]
    # Whether the power comes from untapered FFTs, and whether from only one.
    plain_fft: bool
    one_fft: bool
    # Multitaper noise is smooth over many bins, yet rough from one to the next.
    multitaper: bool = False
    # The bin at the Nyquist frequency, if there is one.
    nyquist: int | None = None
    # How much the variance at a target may exceed that at other bins.
    inflation: float = 1.0
    # The most independent FFTs that the power can be a mean of.
    n_spectra: float = np.inf

    @cached_property
    def correlation(self) -> BinCorrelation:
        """How alike adjacent bins are: a property of the estimator, not of a row."""
        if self.plain_fft:
            return BinCorrelation()
        rows = self.power.reshape(-1, self.power.shape[-1])
        sample = rows[:: -(-len(rows) // 64)]
        bins = self.untagged.kept
        if not self.multitaper:
            ripple = ripple_length(sample[:, bins])
            return BinCorrelation.of_ripples(ripple[0]) if ripple else BinCorrelation()
        # Most of the amplitude lies where no filter has removed it.
        running = np.cumsum(np.nan_to_num(nan_mean(np.sqrt(sample[:, bins]))))
        middle = bins[np.searchsorted(running, running[-1] / 2)]
        # A wide skip stands for wide peaks, and so for a first guess.
        guess = BinCorrelation(1 - 1 / max(self.neighborhood.n_skip, 1))
        centers = self._nearest(middle, round(N_FIT * guess.width))
        with np.errstate(invalid="ignore", divide="ignore"):
            nearby = self._nearby(sample[None], slice(None), centers, middle, guess)
            return nearby.measure_correlation()

    @cached_property
    def layout(self) -> FlankLayout:
        """Where the background is read."""
        return FlankLayout(self.spacing, self.correlation, self.neighborhood.n_skip)

    def ratios(self, channels: Array, bins: Array) -> Array:
        """Get the power ratios ``(epoch, channel, target)``."""
        offsets = np.arange(-self.neighborhood.reach, self.neighborhood.reach + 1)
        return score_centers(
            self._around(channels, bins, offsets), self.neighborhood, formulas.ratio
        )

    @cached_property
    def dependence(self) -> Array:
        """The correlation between tests that are 1, 2, ... bins apart."""
        places = np.append(self.neighborhood.offsets, 0)
        weights = np.append(np.full(len(places) - 1, -1 / (len(places) - 1)), 1)
        gaps = np.arange(2 * self.neighborhood.reach + 1)
        covariances = np.array(
            [
                weights @ self.correlation.at(places[:, None] - places + gap) @ weights
                for gap in gaps
            ]
        )
        return np.maximum(covariances[1:] / covariances[0], 0)

    def n_to_fit(self, bins: Array) -> float:
        """Count the untagged bins clear of a target, for the one that has fewest."""
        if self.one_fft:
            return np.inf
        centers, reach = (
            self.untagged.kept[self.untagged.centers],
            self.neighborhood.reach,
        )
        first, stop = np.searchsorted(centers, [bins - reach, bins + reach + 1])
        return int(len(centers) - np.max(stop - first))

    def __call__(self, channels: Array, bins: Array) -> PeakScores:
        """Test some channels at rising ``bins``, whichever others are tested."""
        needed = np.union1d(channels, self.good if self.layout.sparse else channels)
        n_at_once = max(_BUDGET // (len(self.power) * len(needed)), 1)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            parts = [
                self._test(needed, bins[first : first + n_at_once])
                for first in range(0, len(bins), n_at_once)
            ]
        asked = np.searchsorted(needed, channels)
        return PeakScores(
            *(np.concatenate(part, -1)[:, asked] for part in zip(*parts, strict=True))
        )

    def only_untagged(self, first: int, stop: int) -> "PeakTest":
        """Keep a run of ``untagged.kept``, joined up across the tags."""
        kept = self.untagged.kept[first:stop]
        everything = EmpiricalNull(
            np.ones(len(kept), bool), kept[:0], self.neighborhood
        )
        return replace(
            self,
            power=self.power[..., kept],
            freqs=self.freqs[kept],
            untagged=everything,
            nyquist=None,
        )

    def unfiltered(self, channels: Array, centers: Array, target: int) -> Array:
        """Flag the ``centers`` whose noise, in most rows, is like that at a target."""
        epochs = self.power[:: -(-len(self.power) // 4)]
        some = channels[:: -(-len(channels) // 16)]
        with np.errstate(invalid="ignore", divide="ignore"):
            nearby = self._nearby(epochs, some, centers, target, self.correlation)
        votes = nearby.unfiltered.sum(axis=(0, 1))
        return votes >= votes.max() / 2

    def _around(self, channels: Array, bins: Array, offsets: Array) -> Array:
        """Get the power ``(epoch, channel, target, offset)``."""
        return self.power[:, channels[:, None, None], bins[:, None] + offsets]

    def _test(self, channels: Array, bins: Array) -> PeakScores:
        """Test on a flat background, then allow for edges and bumps."""
        flat, ratios = self._null(channels, bins), self.ratios(channels, bins)
        flat_log_p, freqs = flat.log_p(ratios), self.freqs[bins]
        test = _LargestP(ratios, flat, flat_log_p)
        peers = Peers(self.groups, np.isin(channels, self.good) & self.layout.sparse)
        edge = self._on_edges(test, channels, bins, peers)
        curved, cautious = self._on_bumps(test, channels, bins, peers)
        cautious = np.fmax(cautious, np.where(edge > _CERTAIN, test.log_p, np.nan))
        if self.layout.first * self.spacing >= _BLIND:
            on_alpha = flat.log_p(ratios / _BLURRED_ALPHA)
            low, high = ALPHA_BAND
            cautious = np.where((freqs >= low) & (freqs <= high), on_alpha, cautious)
        if self.inflation > 1:
            shapes = flat.shape / self.inflation, flat.noise_shape / self.inflation
            wide = RatioNull(*shapes, flat.expected)
            wide_log_p = wide.log_p(ratios)
            cautious = np.fmax(cautious, wide_log_p)
            # A test that escapes doubt must not overstate its evidence either.
            test.allow(wide_log_p <= np.log(ALPHA), wide, wide)
        curved = (curved | (edge > _LIKELY)) & ~np.isnan(ratios)
        return PeakScores(test.log_p, *test.null, flat_log_p, cautious, curved)

    def _on_edges(
        self, test: _LargestP, channels: Array, bins: Array, peers: Peers
    ) -> Array:
        """Leave out a side of the noise bins that a filter may have weakened.

        Returns the evidence (z) that the sides differ more than a slope explains.
        """
        flat, side = (
            test.flat,
            self.neighborhood.offsets[self.neighborhood.n_neighbors :],
        )
        sides = [self._around(channels, bins, s) for s in (-side, side)]
        # What n_trim removes from the noise, such as a line, must not pass for an edge.
        if n_dropped := min(self.neighborhood.n_trim, len(side) // 4):
            sides = [np.sort(power)[..., :-n_dropped] for power in sides]
        below, above = (power.mean(-1) for power in sides)
        nearest = self._around(channels, bins, np.array([-1, 0, 1]) * self.layout.first)
        before, targets, after = np.moveaxis(nearest, -1, 0)
        shape = flat.shape * self.correlation.n_independent(side)
        # An unfiltered background lies between flat and 1 / f².
        brown = [np.mean(self.freqs[bins[:, None] + s] ** -2, 1) for s in (-side, side)]
        falls = peers.z(below, shape, above * brown[0] / brown[1], shape)
        rises = peers.z(above, shape, below, shape)
        noisier = 2 * np.where(falls > rises, below, above) / (below + above)
        # On a steep slope, the bin beside the target bounds the background closer.
        beside = np.where(falls > rises, before, after)
        edge = np.fmax(falls, rises)
        test.allow(
            edge > _LIKELY,
            RatioNull(flat.shape, flat.shape, test.ratios * beside / targets),
            RatioNull(flat.shape, flat.noise_shape / 2, flat.expected * noisier),
        )
        return edge

    def _on_bumps(
        self, test: _LargestP, channels: Array, bins: Array, peers: Peers
    ) -> tuple[Array, Array]:
        """Test against the top of any bump. Returns where, and the cautious log p."""
        flat, layout = test.flat, self.layout
        sharpest = _SHARPEST * np.maximum(self.freqs[bins] / 10, 1)
        height = bump_height(self.neighborhood.offsets * self.spacing, sharpest)
        tallest = flat._replace(expected=flat.expected * height)
        matters = (height - 1) * np.sqrt(flat.shape) > _HARMLESS
        if not matters.any():
            return matters, np.full(test.ratios.shape, np.nan)
        untagged = np.isin(np.arange(len(self.freqs)), self.untagged.kept)
        flanks = Flanks.read(
            self.power, channels, bins, untagged, layout, flat.shape, peers
        )

        def against(power: Array, shape: Array) -> RatioNull:
            return RatioNull(flat.shape, shape, test.ratios * power / flanks.targets)

        bump = np.where(matters, flanks.evidence(), 0)
        # With wide bins, an error in the bump's form matters more.
        wide_bins = layout.coarse and layout.first == 1
        half_width = max(_SHARP if wide_bins else _USUAL, layout.first * self.spacing)
        curved = bump > (_LIKELY_IN_FEW_BINS if layout.sparse else _LIKELY)
        test.allow(curved, against(*flanks.top(half_width, 3)), tallest)

        if (bump <= _CERTAIN).all():
            return curved, np.full(test.ratios.shape, np.nan)
        worst = _LargestP(test.ratios, test.null, test.log_p)
        top = flanks.highest_top(sharpest) if layout.coarse else flanks.top(_SHARP, 1)
        worst.allow(bump > _CERTAIN, against(*top), tallest)
        # Where there were too few bins to look for a bump, the worst one is assumed.
        unseen = test.null._replace(expected=test.null.expected * height)
        worst.allow(np.isnan(bump), unseen, unseen)
        return curved, np.where(bump <= _CERTAIN, np.nan, worst.log_p)

    def _null(self, channels: Array, bins: Array) -> RatioNull:
        if self.one_fft:
            null = RatioNull.of_one_fft(self.neighborhood)
            # A noise bin at the Nyquist frequency is real, and has twice the variance.
            noisier = (
                1 + (bins + self.neighborhood.reach == self.nyquist) / null.noise_shape
            )
            return null._replace(noise_shape=null.noise_shape / noisier)
        # Targets close together share a fit, from which they are all left out.
        size = int(np.clip(len(self.untagged) // 32, 1, 16))
        blocks, which = np.unique(bins // size, return_inverse=True)
        n_bins = round(N_FIT * self.correlation.width)
        fits = []
        for middle in blocks * size + (size - 1) / 2:
            centers = self._nearest(middle, n_bins, self.neighborhood.reach + size / 2)
            nearby = self._nearby(
                self.power, channels, centers, middle, self.correlation
            )
            fits.append(nearby.fit(self.n_spectra))
        return RatioNull(
            *(np.concatenate(part, -1)[..., which] for part in zip(*fits, strict=True))
        )

    def _nearest(self, target: float, count: int, beyond: float = -1) -> Array:
        """Choose among ``untagged.centers``, in rising order."""
        centers = self.untagged.centers
        distances = np.abs(self.untagged.kept[centers] - target)
        order = np.argsort(distances, kind="stable")
        return centers[np.sort(order[distances[order] > beyond][:count])]

    def _nearby(
        self,
        power: Array,
        channels: Array | slice,
        centers: Array,
        target: float,
        correlation: BinCorrelation,
    ) -> NearbyRatios:
        kept, reach = self.untagged.kept, self.neighborhood.reach
        first = centers[0] - reach
        part = power.take(kept[first : centers[-1] + reach + 1], axis=-1)[:, channels]
        neighborhood = replace(self.neighborhood, n_trim=0)
        ratios = score_bins(part, neighborhood, formulas.ratio).take(
            centers - first, axis=-1
        )
        own, distances = part.take(centers - first, -1), np.abs(kept[centers] - target)
        return NearbyRatios(ratios, own, distances, self.neighborhood, correlation)
