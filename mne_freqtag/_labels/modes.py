"""The modes of ``rescale``, and the rows that they add to the table of measures.

A rescaled measure is named ``<measure>_<mode>``, as in ``amplitude_percent``. Its row
follows from the row of that measure and from the mode.
"""

from dataclasses import dataclass, replace
from math import inf

from .chance import Chance, NoChange
from .measures import MEASURES, USERS_OWN, DataUnit, Kind, Measure, Scale, Sums

# The kinds of baseline: one other value, the mean of several values, and the mean of
# the very values that are rescaled.
ONE_VALUE, MEAN_OF_SEVERAL, OWN_MEAN = "one value", "mean of several", "own mean"


@dataclass(frozen=True)
class Mode:
    """One way to rescale."""

    # The long name, with places for those of the measure and of the baseline.
    label: str
    # The value when x equals its baseline; None if the mode takes no baseline.
    no_change: float | None
    # The kinds of baseline for which the mean of noisy values is that value too.
    unbiased_for: tuple[str, ...]


MODES = {
    "difference": Mode("{} minus {}", 0.0, (ONE_VALUE, MEAN_OF_SEVERAL, OWN_MEAN)),
    "ratio": Mode("{} relative to {}", 1.0, (OWN_MEAN,)),
    "percent": Mode("{}, change from {}", 0.0, (OWN_MEAN,)),
    "index": Mode("{}, index against {}", 0.0, (ONE_VALUE,)),
    "zscore": Mode("{}, z-score against {}", 0.0, (OWN_MEAN,)),
    # With a baseline, decibels are those of a ratio, whose level becomes 0.
    "db": Mode("{}", None, (ONE_VALUE,)),
    "log": Mode("{}", None, ()),
    "power": Mode("{} squared", None, ()),
}


def rescaled_measure(base: Measure, mode: str) -> Measure:
    """Make the row of a measure after rescaling."""
    no_change = MODES[mode].no_change
    if mode == "db" and base.chance == NoChange(1.0):
        no_change = 0.0
    score = replace(
        base,
        label=MODES[mode].label.format(base.label, "baseline"),
        range=(-inf, inf),
        kind=Kind.SCORE,
        scale=Scale.SIGNED,
        chance=Chance(None) if no_change is None else NoChange(no_change),
        sums=Sums.NOT_SUMMED,
        metric=None,
    )
    lowest = 0 if base.range[0] >= 0 else -inf
    amount = replace(score, range=(lowest, inf), kind=base.kind, scale=Scale.POSITIVE)
    squared = DataUnit.SAMPLE_SQUARED if base.unit is DataUnit.SAMPLE else None
    return {
        "difference": score,
        "ratio": replace(amount, unit="1"),
        "percent": replace(score, unit="%"),
        "index": replace(score, unit="1", range=(-1, 1)),
        "zscore": replace(score, unit="SD"),
        "db": replace(score, unit="dB"),
        "log": replace(score, unit=DataUnit.AS_LABELLED, scale=Scale.POSITIVE),
        "power": replace(amount, unit=squared or DataUnit.AS_LABELLED, kind=Kind.POWER),
    }[mode]


def split_mode(name: str) -> tuple[str, str | None]:
    """Split a name into that of the measure that was rescaled, and the mode."""
    base, _, mode = name.rpartition("_")
    return (
        (base, mode)
        if base and mode in MODES and name not in MEASURES
        else (name, None)
    )


def measure_of_rescaled(name: str) -> Measure:
    """Make the row for a name that ``rescale`` gave, after any number of steps."""
    base, mode = split_mode(name)
    if mode is None:
        return MEASURES.get(name, USERS_OWN)
    return rescaled_measure(measure_of_rescaled(base), mode)
