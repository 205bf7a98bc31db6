"""How an SNR spectrum was made."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._labels.chance import Scoring
from .._labels.measures import METRICS, get_measure, get_metric
from .._math.arrays import Array
from .._math.noise import Neighborhood, score_bins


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
    # For each region of combine_channels: its name, and the channels in its mean.
    regions: tuple[tuple[str, tuple[str, ...]], ...] = field(default=(), compare=False)

    @property
    def methods(self) -> set[str]:
        """The ways in which rows were merged."""
        return {method for _, method in self.averages}

    @property
    def reach(self) -> float:
        """The distance in Hz to the farthest noise bin."""
        return self.neighborhood.reach * self.spacing

    def rescored(self, metric: str) -> Self:
        """Describe ``metric`` as computed afresh from the mean spectrum."""
        steps = tuple((dim, "mean spectrum") for dim, _ in self.averages)
        return replace(self, metric=metric, averages=steps)

    @property
    def scoring(self) -> Scoring:
        """What the rule for the chance level needs to know."""
        metric = get_metric(self.metric)
        return Scoring(
            metric.formula,
            metric.of_power,
            self.neighborhood,
            self.estimator == "fft",
            frozenset(self.methods),
        )

    def score_power(self, power: Array) -> Array:
        """Compute the metric at every bin of a power spectrum that is not a mean."""
        metric = get_metric(self.metric)
        spectra = power if metric.of_power else np.sqrt(power)
        return score_bins(spectra, self.neighborhood, metric.formula)

    @property
    def null_level(self) -> float | None:
        """The chance level, if these settings alone decide it."""
        return get_measure(self.metric).chance.from_settings(self.scoring)

    @property
    def reference_level(self) -> float | None:
        """The chance level if it is known, or else the customary level."""
        level = self.null_level
        return get_measure(self.metric).chance.customary if level is None else level

    def biased_by_count(self) -> list[str]:
        """List the metrics whose expected value changes with the number of trials."""
        over_trials = {method for dim, method in self.averages if dim == "epoch"}
        if over_trials == {"mean"} or (not over_trials and self.source == "epochs"):
            # A mean of single trials' values has their expected value, for any count.
            return []
        if over_trials - {"mean spectrum"}:
            return list(METRICS)
        waveforms, trimmed = not over_trials, self.neighborhood.n_trim > 0
        return [
            name
            for name in METRICS
            if get_measure(name).count_bias.applies(waveforms, trimmed)
        ]

    def attrs(self) -> dict[str, Any]:
        """Make the attributes that results carry."""
        return {**asdict(self.neighborhood), "estimator": self.estimator}


def merge_regions(
    everyone: Iterable[Settings],
) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """List every region of several spectra, with the channels that it has in any."""
    merged: dict[str, dict[str, None]] = {}
    for settings in everyone:
        for region, channels in settings.regions:
            merged.setdefault(region, {}).update(dict.fromkeys(channels))
    return tuple((region, tuple(channels)) for region, channels in merged.items())
