"""How an SNR spectrum was made."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from .._math.noise import METRICS, Neighborhood
from .._math.null_means import CUSTOMARY_LEVELS, customary_level, mean_of_one_fft


@dataclass(frozen=True)
class Settings:
    """Everything that later steps must know about the values."""

    metric: str
    neighborhood: Neighborhood
    # Hz between bins.
    spacing: float
    # "fft" from compute_snr; otherwise MNE's method: "welch", "multitaper", "unknown".
    estimator: str
    # "raw", "epochs" or "evoked" from compute_snr; otherwise "spectrum", or "mixed".
    source: str
    tags: tuple[float, ...] = ()
    # The segment, tmin <= t < tmax in seconds, if known. The name is a key in files.
    stretch: tuple[float, float] | None = None
    # (dimension, method) for each step that merged several rows, in order. The
    # dimension is "epoch", "condition", "channel" or "subject". The method "mean
    # spectrum" merged the spectra before the metric was computed; others, the values.
    averages: tuple[tuple[str, str], ...] = ()
    # Whether epochs that shared samples went into an average.
    overlapped: bool = False
    # The conditions that an average mixed, if several. Older files do not say, and
    # still equal the same spectrum computed afresh.
    pooled: tuple[str, ...] = field(default=(), compare=False)

    @property
    def methods(self) -> set[str]:
        """The ways in which rows were merged."""
        return {method for _, method in self.averages}

    @property
    def is_linear(self) -> bool:
        """Whether every merge was a mean, so that a difference keeps its mean."""
        return self.methods <= {"mean", "mean spectrum"}

    @property
    def reach(self) -> float:
        """The distance in Hz to the farthest noise bin."""
        return self.neighborhood.reach * self.spacing

    def rescored(self, metric: str) -> Self:
        """Describe ``metric`` as computed afresh from the mean spectrum."""
        steps = tuple((dim, "mean spectrum") for dim, _ in self.averages)
        return replace(self, metric=metric, averages=steps)

    @property
    def null_level(self) -> float | None:
        """The mean with no response, if these settings alone decide it."""
        if self.metric in CUSTOMARY_LEVELS:
            plain = self.estimator == "fft" and self.methods <= {"mean"}
            return mean_of_one_fft(self.neighborhood, self.metric) if plain else None
        unbiased = self.is_linear and not self.neighborhood.n_trim
        return 0.0 if unbiased and self.metric.startswith("corrected") else None

    @property
    def reference_level(self) -> float | None:
        """The mean with no response if it is known, or else the customary level."""
        level = self.null_level
        return customary_level(self.metric) if level is None else level

    def biased_by_count(self) -> list[str]:
        """List the metrics whose expected value changes with the number of trials."""
        over_trials = {method for dim, method in self.averages if dim == "epoch"}
        if over_trials == {"mean"} or (not over_trials and self.source == "epochs"):
            return []
        trimmed = self.neighborhood.n_trim > 0
        if over_trials == {"mean spectrum"}:
            # Trimming lowers the mean of skewed noise, and averaging lessens the skew.
            uses_noise = [name for name in METRICS if name != "amplitude"]
            return uses_noise if trimmed else list(CUSTOMARY_LEVELS)
        if over_trials:
            return list(METRICS)
        # In an average waveform, noise falls with the count. It adds to a response in
        # power, so only a subtraction of power is free of it.
        return [name for name in METRICS if name != "corrected_power" or trimmed]

    def attrs(self) -> dict[str, Any]:
        """Make the attributes that results carry."""
        return {**asdict(self.neighborhood), "estimator": self.estimator}
