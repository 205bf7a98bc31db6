"""The rules that give a measure's chance level: its mean when there is no response.

Each row of the table of measures names one of these rules. A rule returns None wherever
it does not know the level, and a one-sample test then warns or asks for ``against``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._math import chance_levels, formulas
from .._math.arrays import Array
from .._math.noise import Neighborhood


class Scoring(NamedTuple):
    """How a metric was computed from a spectrum."""

    formula: formulas.Formula
    of_power: bool
    neighborhood: Neighborhood
    # Whether the spectra are plain FFTs, as from compute_snr.
    is_fft: bool
    # How rows were merged: "mean" or "median" of the values, "mean spectrum", etc.
    averages: frozenset[str]

    @property
    def only_means(self) -> bool:
        """Whether every merge was a mean, so that a difference keeps its mean."""
        return self.averages <= {"mean", "mean spectrum"}


@dataclass(frozen=True)
class Chance:
    """The base of all rules. On its own it stands for a measure with no level."""

    # The 1 or 0 that papers take for no response, although noise may exceed it.
    customary: float | None

    def from_settings(self, scoring: Scoring) -> float | None:
        """Give the level, if it follows from the settings alone."""
        return None

    def from_noise_bins(
        self, values: Array, chunks: Array, scoring: Scoring
    ) -> Array | None:
        """Estimate the level of each of ``values`` from the bins around it."""
        return None

    def from_trial_count(self, n_trials: Any) -> Any:
        """Give the level, if it follows from the number of trials alone."""
        return None


@dataclass(frozen=True)
class ScaleFree(Chance):
    """For any formula that does not change when the spectrum is multiplied by a number.

    The level is known for single FFTs, and for means of their values.
    """

    def from_settings(self, scoring: Scoring) -> float | None:
        if not scoring.is_fft or scoring.averages - {"mean"}:
            return None
        return self.of_one_fft(scoring)

    def of_one_fft(self, scoring: Scoring) -> float | None:
        """Give the level in a single FFT."""
        return chance_levels.mean_of_one_fft(
            scoring.neighborhood, scoring.formula, scoring.of_power, linear=False
        )


@dataclass(frozen=True)
class LinearScaleFree(ScaleFree):
    """For a scale-free formula that is also linear in its target, as a ratio is.

    The level of such a formula can be estimated in a mean of spectra too.
    """

    shape: chance_levels.Shape
    # With fewer noise bins, the formula has no finite mean.
    min_noise_bins: int

    def of_one_fft(self, scoring: Scoring) -> float | None:
        neighborhood, formula = scoring.neighborhood, scoring.formula
        if neighborhood.size < self.min_noise_bins:
            return None
        if formula is formulas.ratio and scoring.of_power and not neighborhood.n_trim:
            # The mean of an F distribution with 2 and 2K degrees of freedom.
            return neighborhood.size / (neighborhood.size - 1)
        return chance_levels.mean_of_one_fft(
            neighborhood, formula, scoring.of_power, linear=True
        )

    def from_noise_bins(
        self, values: Array, chunks: Array, scoring: Scoring
    ) -> Array | None:
        pooled = scoring.is_fft and scoring.averages == {"mean spectrum"}
        # Two noise bins are too few to show the shape of their distribution.
        if not pooled or scoring.neighborhood.size == 2:
            return None
        return chance_levels.mean_of_pooled(
            chunks, scoring.neighborhood, scoring.formula, scoring.of_power, self.shape
        )


@dataclass(frozen=True)
class TargetPlusNoise(Chance):
    """For the target itself, with or without a term that only the noise bins set.

    With no response, the target is on average the mean of its noise bins. So the level
    is the value that the formula gives when that mean replaces the target.
    """

    def from_noise_bins(
        self, values: Array, chunks: Array, scoring: Scoring
    ) -> Array | None:
        if not scoring.only_means:
            return None
        return values - chance_levels.excess_over_noise(chunks, scoring.neighborhood)


@dataclass(frozen=True)
class NoiseSubtracted(TargetPlusNoise):
    """For the target minus the mean of its noise bins, which is 0 unless trimmed."""

    def from_settings(self, scoring: Scoring) -> float | None:
        return 0.0 if scoring.only_means and not scoring.neighborhood.n_trim else None


@dataclass(frozen=True)
class OfTrialCount(Chance):
    """For a measure of phase-locking, whose level depends on the number of trials."""

    level: Callable[[Any], Any]
    # Noise exceeds this multiple of the level at about one sensor in a thousand.
    rare_multiple: float

    def from_trial_count(self, n_trials: Any) -> Any:
        return self.level(n_trials)


@dataclass(frozen=True)
class NoEffect(Chance):
    """For a test's difference or statistic, which is ``customary`` with no effect."""

    # What a figure's legend calls that level.
    legend: str


@dataclass(frozen=True)
class NoChange(Chance):
    """For a value relative to a baseline, which is ``customary`` with no change."""
