"""The table of measures: all that the package knows of what a value means.

No field has a default, so a new row must state everything. Other modules ask this table
and keep no lists of their own. ``doc/contributing.md`` has a recipe for adding a row.
"""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf, pi

from .._math import formulas
from .._math.chance_levels import mean_itc, relative_variance, skewness
from .chance import (
    Chance,
    LinearScaleFree,
    NoEffect,
    NoiseSubtracted,
    OfTrialCount,
    TargetPlusNoise,
)


class DataUnit(Enum):
    """A unit that depends on the recording."""

    # The unit of the samples, such as V or T.
    SAMPLE = auto()
    SAMPLE_SQUARED = auto()
    # Whatever the attribute ``units`` says.
    AS_LABELLED = auto()


class Kind(Enum):
    """What kind of number a value is, which decides how it may be rescaled."""

    POWER = auto()
    AMPLITUDE = auto()
    # Neither of those, but 0 means none of it, so that a ratio of two makes sense.
    AMOUNT = auto()
    # Only differences make sense, as for a z-score or decibels.
    SCORE = auto()
    ANGLE = auto()
    PROBABILITY = auto()


# The factor before log10, in decibels.
DECIBELS = {Kind.POWER: 10, Kind.AMPLITUDE: 20}


class Scale(Enum):
    """How a figure shows the values."""

    # From 1 upwards. A figure can convert such values to decibels.
    RATIO = auto()
    # Symmetric around 0, as for a difference or for values that are in decibels.
    SIGNED = auto()
    # From 0 upwards.
    POSITIVE = auto()
    # The same, and a pair of gradiometers is joined by its root mean square.
    MAGNITUDE = auto()
    ANGLE = auto()
    PROBABILITY = auto()
    # A power spectral density, which is averaged before it is turned into decibels.
    DENSITY = auto()


class CountBias(Enum):
    """When the expected value changes with the number of trials that were averaged.

    Averaging waveforms lowers the noise. Averaging spectra keeps its mean, but makes it
    steadier and less skewed, which changes a ratio and a trimmed mean.
    """

    ALWAYS = auto()
    WAVEFORMS_OR_TRIMMED = auto()
    WAVEFORMS = auto()
    TRIMMED = auto()
    NEVER = auto()

    def applies(self, waveforms: bool, trimmed: bool) -> bool:
        """Tell whether a mean of waveforms, or else of spectra, has this bias."""
        return {
            CountBias.ALWAYS: True,
            CountBias.WAVEFORMS_OR_TRIMMED: waveforms or trimmed,
            CountBias.WAVEFORMS: waveforms,
            CountBias.TRIMMED: trimmed,
            CountBias.NEVER: False,
        }[self]


class Sums(Enum):
    """How ``sum_harmonics`` sums a measure."""

    # Each harmonic is scored, and the scores are added.
    VALUES = auto()
    # The bins around the harmonics are added, and the sum is scored.
    SPECTRA = auto()
    # The result of sum_harmonics does not have this measure.
    NOT_SUMMED = auto()


@dataclass(frozen=True, kw_only=True)
class Metric:
    """How a measure is computed from a bin and its noise bins."""

    formula: formulas.Formula
    # Whether the formula is given the power spectrum, or else the amplitude spectrum.
    of_power: bool
    # A sentence for a paper's methods section, without its full stop.
    definition: str


@dataclass(frozen=True, kw_only=True)
class Measure:
    """One row of the table."""

    # The name on an axis, which is also the attribute ``long_name``.
    label: str
    # The unit as text, where "1" is none, or else how it follows from the recording.
    unit: str | DataUnit
    # The lowest and the highest value that is possible.
    range: tuple[float, float]
    kind: Kind
    scale: Scale
    chance: Chance
    count_bias: CountBias
    sums: Sums
    # None unless the measure is a choice for the argument ``metric``.
    metric: Metric | None


_ANY, _NOT_NEGATIVE = (-inf, inf), (0, inf)

_OF_SPECTRA = {
    "snr": Measure(
        label="SNR",
        unit="power ratio",
        range=_NOT_NEGATIVE,
        kind=Kind.POWER,
        scale=Scale.RATIO,
        chance=LinearScaleFree(1.0, relative_variance, min_noise_bins=2),
        count_bias=CountBias.ALWAYS,
        sums=Sums.NOT_SUMMED,
        metric=Metric(
            formula=formulas.ratio,
            of_power=True,
            definition="The SNR is the power in a bin divided by the mean power of its "
            "noise bins",
        ),
    ),
    "corrected_amplitude": Measure(
        label="Corrected amplitude",
        unit=DataUnit.SAMPLE,
        range=_ANY,
        kind=Kind.AMPLITUDE,
        scale=Scale.SIGNED,
        chance=NoiseSubtracted(0.0),
        count_bias=CountBias.WAVEFORMS_OR_TRIMMED,
        sums=Sums.VALUES,
        metric=Metric(
            formula=formulas.difference,
            of_power=False,
            definition="The corrected amplitude is the amplitude in a bin minus the "
            "mean amplitude of its noise bins",
        ),
    ),
    "amplitude_snr": Measure(
        label="SNR",
        unit="amplitude ratio",
        range=_NOT_NEGATIVE,
        kind=Kind.AMPLITUDE,
        scale=Scale.RATIO,
        chance=LinearScaleFree(1.0, relative_variance, min_noise_bins=2),
        count_bias=CountBias.ALWAYS,
        sums=Sums.SPECTRA,
        metric=Metric(
            formula=formulas.ratio,
            of_power=False,
            definition="The SNR is the amplitude in a bin divided by the mean "
            "amplitude of its noise bins",
        ),
    ),
    "zscore": Measure(
        label="z-score",
        unit="SD",
        range=_ANY,
        kind=Kind.SCORE,
        scale=Scale.SIGNED,
        chance=LinearScaleFree(0.0, skewness, min_noise_bins=4),
        count_bias=CountBias.ALWAYS,
        sums=Sums.SPECTRA,
        metric=Metric(
            formula=formulas.zscore,
            of_power=False,
            definition="The z-score is the amplitude in a bin minus the mean amplitude "
            "of its noise bins, divided by their standard deviation (ddof 1)",
        ),
    ),
    "amplitude": Measure(
        label="Amplitude",
        unit=DataUnit.SAMPLE,
        range=_NOT_NEGATIVE,
        kind=Kind.AMPLITUDE,
        scale=Scale.MAGNITUDE,
        chance=TargetPlusNoise(None),
        count_bias=CountBias.WAVEFORMS,
        sums=Sums.VALUES,
        metric=Metric(
            formula=formulas.target_alone,
            of_power=False,
            definition="The values are the amplitude in each bin, with no noise "
            "subtracted",
        ),
    ),
    "noise_amplitude": Measure(
        label="Noise amplitude",
        unit=DataUnit.SAMPLE,
        range=_NOT_NEGATIVE,
        kind=Kind.AMPLITUDE,
        scale=Scale.MAGNITUDE,
        chance=Chance(None),
        count_bias=CountBias.WAVEFORMS_OR_TRIMMED,
        sums=Sums.VALUES,
        metric=Metric(
            formula=formulas.noise_alone,
            of_power=False,
            definition="The noise amplitude is the mean amplitude of the noise bins",
        ),
    ),
    "corrected_power": Measure(
        label="Corrected power",
        unit=DataUnit.SAMPLE_SQUARED,
        range=_ANY,
        kind=Kind.POWER,
        scale=Scale.SIGNED,
        chance=NoiseSubtracted(0.0),
        # Noise adds to a response in power, so subtracting its power leaves no bias.
        count_bias=CountBias.TRIMMED,
        sums=Sums.VALUES,
        metric=Metric(
            formula=formulas.difference,
            of_power=True,
            definition="The corrected power is the squared amplitude in a bin minus "
            "the mean squared amplitude of its noise bins",
        ),
    ),
}

_OF_COEFFICIENTS = {
    # The coefficients are complex. This row describes abs() of them, which keeps their
    # labels.
    "fourier": Measure(
        label="Fourier coefficient",
        unit=DataUnit.SAMPLE,
        range=_NOT_NEGATIVE,
        kind=Kind.AMPLITUDE,
        scale=Scale.MAGNITUDE,
        chance=Chance(None),
        count_bias=CountBias.WAVEFORMS,
        sums=Sums.NOT_SUMMED,
        metric=None,
    ),
    "itc": Measure(
        label="Inter-trial coherence",
        unit="1",
        range=(0, 1),
        kind=Kind.AMOUNT,
        scale=Scale.POSITIVE,
        chance=OfTrialCount(None, mean_itc, rare_multiple=3),
        count_bias=CountBias.ALWAYS,
        sums=Sums.NOT_SUMMED,
        metric=None,
    ),
    "ppc": Measure(
        label="Pairwise phase consistency",
        unit="1",
        range=(-1, 1),
        kind=Kind.AMOUNT,
        scale=Scale.SIGNED,
        chance=OfTrialCount(None, lambda n_trials: 0.0, rare_multiple=0),
        count_bias=CountBias.NEVER,
        sums=Sums.NOT_SUMMED,
        metric=None,
    ),
    "coherence": Measure(
        label="Magnitude-squared coherence",
        unit="1",
        range=(0, 1),
        kind=Kind.AMOUNT,
        scale=Scale.POSITIVE,
        chance=OfTrialCount(None, lambda n_trials: 1 / n_trials, rare_multiple=7),
        count_bias=CountBias.ALWAYS,
        sums=Sums.NOT_SUMMED,
        metric=None,
    ),
}


def _angle(label: str) -> Measure:
    return Measure(
        label=label,
        unit="rad",
        range=(-pi, pi),
        kind=Kind.ANGLE,
        scale=Scale.ANGLE,
        chance=Chance(None),
        count_bias=CountBias.NEVER,
        sums=Sums.NOT_SUMMED,
        metric=None,
    )


def _effect(label: str, unit: str | DataUnit, limit: float, legend: str) -> Measure:
    """Make the row of a signed result of a test, which lies within ± ``limit``."""
    return Measure(
        label=label,
        unit=unit,
        range=(-limit, limit),
        kind=Kind.SCORE,
        scale=Scale.SIGNED,
        chance=NoEffect(0.0, legend),
        count_bias=CountBias.NEVER,
        sums=Sums.NOT_SUMMED,
        metric=None,
    )


def _probability(label: str) -> Measure:
    return Measure(
        label=label,
        unit="probability",
        range=(0, 1),
        kind=Kind.PROBABILITY,
        scale=Scale.PROBABILITY,
        chance=Chance(None),
        count_bias=CountBias.NEVER,
        sums=Sums.NOT_SUMMED,
        metric=None,
    )


def _plain(label: str, unit: str | DataUnit, lowest: float) -> Measure:
    """Make the row of a number of which little is known."""
    return Measure(
        label=label,
        unit=unit,
        range=(lowest, inf),
        kind=Kind.AMOUNT,
        scale=Scale.POSITIVE,
        chance=Chance(None),
        count_bias=CountBias.NEVER,
        sums=Sums.NOT_SUMMED,
        metric=None,
    )


_OF_TESTS = {
    "phase": _angle("Phase"),
    "phase_offset": _angle("Phase offset"),
    "difference": _effect("Difference", DataUnit.AS_LABELLED, inf, "No difference"),
    "t_value": _effect("t", "1", inf, "No difference"),
    "effect_size": _effect("Effect size", "1", inf, "No difference"),
    "r": _effect("Correlation", "1", 1, "No correlation"),
    "f_value": _plain("F", "1", 0),
    "p_value": _probability("p-value"),
    "p_uncorrected": _probability("Uncorrected p-value"),
    "p_greenhouse_geisser": _probability("Greenhouse–Geisser p-value"),
    "p_flat": _probability("p-value for a flat background"),
}

MEASURES = _OF_SPECTRA | _OF_COEFFICIENTS | _OF_TESTS
# The choices for the argument ``metric``.
METRICS = tuple(name for name, row in MEASURES.items() if row.metric)
# The row for values that are none of the package's measures.
USERS_OWN = _plain("Value", DataUnit.AS_LABELLED, -inf)


def get_measure(name: str) -> Measure:
    """Look up a row; an unknown name is a mistake in the package, and raises."""
    if name not in MEASURES:
        raise KeyError(f"{name!r} has no row in the table of measures.")
    return MEASURES[name]


def get_metric(name: str) -> Metric:
    """Look up how a metric is computed."""
    if (metric := get_measure(name).metric) is None:
        raise KeyError(f"The measure {name!r} is not computed from a spectrum.")
    return metric
