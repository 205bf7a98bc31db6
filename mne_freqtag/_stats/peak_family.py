"""The tests of one call of detect: which method applies, and their p-values."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.special

from .._diagnostics.tags import filter_edges
from .._math.arrays import Array
from .._math.conventions import ALPHA
from .._math.grid import multiples_up_to
from .._math.null_distributions import (
    MIN_NULL_BINS,
    EmpiricalNull,
    brown_scale,
    fisher_terms,
    rank_among_minima,
    sums_like,
)
from .._math.peaks.peak_test import PeakScores, PeakTest
from .._math.peaks.ratio_null import MIN_FIT_BINS, RatioNull
from .._model.channels import is_bad
from .._model.record import RESS_DESCRIPTION, Record
from .._spectrum.bins import tagged_freqs
from .._utils.validation import list_names

# Untagged bins that the max correction draws on, for one frequency and at most.
_N_MAX_BINS, _MOST_MAX_BINS = 600, 2000
# Bins kept beyond those, as their background.
_MARGIN = 200
# A sinusoid has at least 9 times the power in its own bin that it has two bins away.
# Noise in those bins lowers that ratio.
_NARROW = 5


def is_ress_mean(record: Record) -> bool:
    """Tell whether the power is a mean over the epochs of a RESS component."""
    return record.info["description"] == RESS_DESCRIPTION and any(
        dim == "epoch" for dim, _ in record.settings.averages
    )


class PeakFamily:
    """Tests ``(epoch, channel, test)``: one for each of ``bins``, or one of all."""

    def __init__(
        self,
        record: Record,
        channels: Array,
        freqs: Array,
        bins: Array,
        method: str,
        pool: bool,
    ) -> None:
        self.record, self.channels, self.freqs = record, channels, freqs
        self.pool, self.neighborhood = pool, record.settings.neighborhood
        self.bins = bins + self.neighborhood.reach
        self.usable = record.usable_bins()
        obstacle = self._why_f_is_inexact()
        if method == "f" and obstacle:
            raise ValueError(
                f"The F-test is not exact here: {obstacle}. Use method='auto'."
            )
        self.peaks = self._peak_test(self._without(tagged_freqs(record, freqs[:0])))
        self.n_to_fit = self.peaks.n_to_fit(self.bins)
        self.can_fit = self.n_to_fit >= MIN_FIT_BINS
        self.adapts = method == "auto" and self.can_fit
        if self.adapts:
            self.method = "adjusted_f" if obstacle else "f"
        else:
            self.method = "f" if method == "f" else "empirical"

    def test(self) -> tuple[Array, Array]:
        """Get the statistics and their p-values."""
        if self.method == "empirical":
            return self.null.test(
                self.peaks.power, self.channels, self._ratios, self.bins, self.pool
            )
        statistic = self._terms.sum(-1, keepdims=True) if self.pool else self._ratios
        return statistic, self._p_values(self._terms)

    def details(self) -> dict[str, Array]:
        """Get the numbers needed to recompute p, and the p on a flat background."""
        if self.method == "empirical":
            return {}
        null, flat_terms = RatioNull.of_one_fft(self.neighborhood), self._terms
        details: dict[str, Any] = {}
        if self.adapts:
            scores = self._scores
            null = RatioNull(scores.shape, scores.noise_shape, scores.expected)
            flat_terms, curved = -2 * scores.flat_log_p, scores.curved
            details["curved"] = curved.any(-1, keepdims=True) if self.pool else curved
        if self.pool:
            scale = self._brown_scale
            numbers = {"df1": 2 * len(self.bins) / scale, "expected": scale}
        else:
            numbers = {
                "df1": 2 * null.shape,
                "df2": 2 * null.noise_shape,
                "expected": null.expected,
            }
        p_flat = self._p_values(flat_terms)
        untested = np.isnan(p_flat)
        shown = {name: np.where(untested, np.nan, n) for name, n in numbers.items()}
        return {**shown, "p_flat": p_flat, **details}

    def cautious_p(self) -> Array:
        """Get p for the least favourable background; NaN if nothing suggests a bump."""
        log_p = cautious = np.full(self._ratios.shape, np.nan)
        if self.can_fit:
            log_p, cautious = self._scores.log_p, self._scores.cautious_log_p
        cautious = np.where(self.band_passed(), 0, cautious)
        no_cause = np.isnan(cautious)
        if self.pool:
            no_cause = np.min(no_cause, axis=-1, keepdims=True)
        terms = np.nan_to_num(-2 * np.fmax(log_p, cautious))
        return np.where(no_cause, np.nan, self._p_values(terms))

    def masked_by_one_bin(self, level: float) -> Array:
        """Flag the peaks that have one outlier among their noise bins.

        The target and the largest noise bin must both stand out from the other noise
        bins: the target at 0.05, and the outlier at ``level``, both corrected for the
        number of tests. Both must be narrow too, unlike the alpha rhythm or a slope.
        """
        neighborhood, ratios = self.neighborhood, self._ratios
        if not self.adapts or neighborhood.n_trim or neighborhood.size < 4:
            return np.zeros_like(ratios[..., :1] if self.pool else ratios, bool)
        around = self.bins[:, None] + neighborhood.offsets
        noise = self.peaks.power[:, self.channels[:, None, None], around]
        # A line between bins fills the two bins on each side of its own too.
        offsets = neighborhood.offsets
        others = np.abs(offsets - offsets[noise.argmax(axis=-1)][..., None]) > 2
        largest, n_rest = noise.max(axis=-1), others.sum(axis=-1)
        df = 2 * self._scores.shape
        with np.errstate(invalid="ignore", divide="ignore"):
            rest = noise.sum(axis=-1, where=others) / n_rest
            p_outlier = scipy.special.fdtrc(df, df * n_rest, largest / rest)
            masked = p_outlier * neighborhood.size * ratios.size <= level
            if masked.any():
                targets = ratios * noise.mean(axis=-1)
                p_target = scipy.special.fdtrc(df, df * n_rest, targets / rest)
                masked &= p_target * ratios.size <= ALPHA
                line_bins = self.bins + offsets[noise.argmax(axis=-1)]
                masked &= self._is_narrow(line_bins, 2, _NARROW)
                masked &= self._is_narrow(
                    np.broadcast_to(self.bins, ratios.shape), 1, 1
                )
        return masked.max(axis=-1, keepdims=True) if self.pool else masked

    def _is_narrow(self, bins: Array, distance: int, factor: float) -> Array:
        """Flag ``bins`` with ``factor`` times the power that far away on both sides."""
        power = self.peaks.power[:, self.channels]
        below, own, above = (
            np.take_along_axis(power, np.clip(bins + step, 0, power.shape[-1] - 1), -1)
            for step in (-distance, 0, distance)
        )
        return own > factor * np.maximum(below, above)

    def band_passed(self) -> Array:
        """Flag the bins whose noise bins pass both ends of the filters' pass band."""
        low, high = filter_edges(self.record.info)
        freqs, reach = self.peaks.freqs, self.neighborhood.reach
        return (freqs[self.bins - reach] < low) & (freqs[self.bins + reach] > high)

    def correct_by_max(self, p_values: Array) -> tuple[Array, float]:
        """Compare each test with the best row at untagged bins.

        Returns the corrected p-values, and the floor that ranks alone cannot pass.
        """
        observed = self._p_values(self._terms)
        tested = ~np.isnan(p_values)
        if not tested.any():
            return p_values, 1.0
        at_null_bins = self._terms_at_null_bins()[tested.any(axis=-1)]
        if self.pool:
            at_null_bins = sums_like(at_null_bins, self.bins)
        minima = self._p_values(np.fmax.reduce(at_null_bins)[:, None])[:, 0]
        ranks = rank_among_minima(observed, minima[~np.isnan(minima)])
        # Different frequencies are close to independent, so Šidák's formula joins them.
        n_freqs = tested.any(axis=(0, 1)).sum()
        corrected = 1 - (1 - ranks) ** n_freqs
        floor = 1 - (1 - 1 / (len(minima) + 1)) ** n_freqs
        if self.method != "empirical":
            # Bonferroni's bound always holds, and goes on where the ranks end.
            bound = observed * tested.sum()
            corrected = np.where(bound < floor, bound, corrected)
        return np.maximum(corrected, p_values), floor

    @cached_property
    def null(self) -> EmpiricalNull:
        """The `null_bins`, if there are enough to rank a test among."""
        if not self.usable.any():
            rows = self.record.epochs
            which = (
                "" if rows is None else f" of {list_names(rows.rows_by_condition())}"
            )
            raise ValueError(
                f"The spectrum{which} is NaN in every channel, so there is nothing to "
                "test. Its recording was flat or not finite, or had no trials."
            )
        if len(self.null_bins) < self._n_null_needed:
            raise ValueError(
                f"Too few bins to see what noise does: {len(self.null_bins)} are "
                "untagged and have all their noise bins, and it takes "
                f"{self._n_null_needed} to reach p = 0.05. Widen fmin and fmax, or use "
                "longer epochs."
            )
        return self.null_bins

    @cached_property
    def null_bins(self) -> EmpiricalNull:
        """The bins with no tag, no tested frequency and, if possible, no harmonic."""
        record, freqs, needed = self.record, self.freqs, self._n_null_needed
        named = tagged_freqs(record, freqs)
        spacing = record.settings.spacing
        # A response has harmonics whether or not they are tested. They stay in the
        # null, which can only raise p, if the spectrum is too short to spare them.
        multiples = multiples_up_to(
            freqs[freqs > spacing / 2],
            record.freqs[-1] + self.neighborhood.reach * spacing,
        )
        null = self._without(np.concatenate([named, multiples]))
        return null if len(null) >= needed else self._without(named)

    @property
    def _n_null_needed(self) -> int:
        return max(MIN_NULL_BINS, 2 * len(self.bins) * self.pool)

    @cached_property
    def _ratios(self) -> Array:
        return self.peaks.ratios(self.channels, self.bins)

    @cached_property
    def _scores(self) -> PeakScores:
        return self.peaks(self.channels, self.bins)

    @cached_property
    def _terms(self) -> Array:
        """Each frequency's -2 log p."""
        if self.adapts:
            return -2 * self._scores.log_p
        return fisher_terms(self._ratios, self.neighborhood.size)

    def _terms_at_null_bins(self) -> Array:
        """Run the same test at the untagged bins nearest to the targets."""
        peaks = self._peak_test(self.null)
        centers = self.null.centers
        distances = np.abs(self.null.kept[centers][:, None] - self.bins).min(axis=1)
        count = min(_N_MAX_BINS * (1 if self.pool else len(self.bins)), _MOST_MAX_BINS)
        centers = np.sort(centers[np.argsort(distances, kind="stable")[:count]])
        # A range that was filtered out has no large ratios, and would make p too small.
        middle = self.bins[(len(self.bins) - 1) // 2]
        unfiltered = peaks.unfiltered(self.channels, centers, middle)
        if unfiltered.sum() >= self._n_null_needed:
            centers = centers[unfiltered]
        first = max(centers[0] - self.neighborhood.reach - _MARGIN, 0)
        peaks = peaks.only_untagged(
            first, centers[-1] + self.neighborhood.reach + _MARGIN
        )
        centers = centers - first
        if self.adapts and peaks.n_to_fit(centers) >= MIN_FIT_BINS:
            return -2 * peaks(self.channels, centers).log_p
        return fisher_terms(
            peaks.ratios(self.channels, centers), self.neighborhood.size
        )

    def _p_values(self, terms: Array) -> Array:
        if not self.pool:
            return np.exp(-terms / 2)
        sums, scale = terms.sum(axis=-1, keepdims=True), self._brown_scale
        return scipy.special.chdtrc(2 * len(self.bins) / scale, sums / scale)

    @cached_property
    def _brown_scale(self) -> float:
        return brown_scale(self.bins, self.peaks.dependence)

    def _without(self, tagged: Array) -> EmpiricalNull:
        bins = np.unique(self.record.power_bins(tagged))
        return EmpiricalNull(self.usable, bins, self.neighborhood)

    def _peak_test(self, untagged: EmpiricalNull) -> PeakTest:
        record, settings = self.record, self.record.settings
        plain_fft = settings.estimator == "fft"
        if record.epochs is None:
            groups = [np.zeros(1, int)]
        else:
            groups = list(record.epochs.rows_by_condition().values())
        offsets = np.arange(record.power.shape[-1]) - self.neighborhood.reach
        return PeakTest(
            record.power.reshape(-1, *record.power.shape[-2:]),
            record.freqs[0] + offsets * settings.spacing,
            settings.spacing,
            self.neighborhood,
            untagged,
            good=np.flatnonzero(~is_bad(record.info)),
            groups=groups,
            plain_fft=plain_fft,
            one_fft=plain_fft and not settings.averages,
            nyquist=self._nyquist_bin(),
            multitaper=settings.estimator == "multitaper"
            or (settings.estimator != "welch" and self.neighborhood.n_skip > 2),
            # Each fold's filter is fitted on the others. That can at most double the
            # variance of their mean power at the tag.
            inflation=2.0 if is_ress_mean(record) else 1.0,
            n_spectra=self._n_spectra(),
        )

    def _n_spectra(self) -> float:
        """Count the FFTs in the mean power, if the record tells."""
        record, settings = self.record, self.record.settings
        if settings.estimator != "fft" or settings.source != "epochs":
            return np.inf
        only_epochs = {dim for dim, _ in settings.averages} == {"epoch"}
        if not only_epochs:
            return np.inf
        if record.epochs is not None and record.epochs.nave is not None:
            return record.epochs.nave.max()
        return record.nave or np.inf

    def _nyquist_bin(self) -> int | None:
        record = self.record
        place = (record.info["sfreq"] / 2 - record.freqs[0]) / record.settings.spacing
        on_bin = abs(place - round(place)) < 0.25
        return round(place) + self.neighborhood.reach if on_bin else None

    def _why_f_is_inexact(self) -> str | None:
        settings, neighborhood = self.record.settings, self.neighborhood
        if settings.estimator != "fft":
            return (
                "a precomputed spectrum does not record its window, padding or "
                "segments, and only compute_snr() is known to take one plain FFT"
            )
        if settings.averages:
            dims = dict.fromkeys(f"{dim}s" for dim, _ in settings.averages)
            return (
                f"the power is an average over {' and '.join(dims)}, whose noise may "
                "be unequal or correlated"
            )
        if neighborhood.n_trim:
            return "trimming (n_trim) changes the distribution of the noise mean"
        if self.pool and np.any(np.diff(self.bins) <= 2 * neighborhood.reach):
            return (
                "the pooled frequencies share noise bins, so their tests are dependent"
            )
        if np.any(self.bins + neighborhood.reach == self._nyquist_bin()):
            return (
                "a noise bin is the Nyquist frequency, which has one degree of freedom"
            )
        return None
