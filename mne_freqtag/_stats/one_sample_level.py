"""The level that a one-sample test uses, and the warnings that concern that level."""

from typing import Any

import numpy as np
import scipy.special
import xarray as xr

from .._labels.observations import warn_of_shared_baseline
from .._labels.results import is_significant
from .._labels.values import Description, describe
from .._math.arrays import Array, nan_mean
from .._math.conventions import ALPHA_BAND
from .._model.header import SAME_RATE
from .._utils.messages import logger, warn
from .._utils.validation import check_number, list_numbers

# In Hz to each side. If the noise bins reach farther, they lie on the slopes of the
# alpha peak, and resting EEG looks like a response at its top.
_FLAT_IN_ALPHA = 1.0
# The one-sided p at which values count as clearly below their chance level.
CLEARLY_BELOW = 0.005
_USE_RESCALE = "For a change from a baseline, a ratio or decibels, use rescale()."
_CIRCULAR = (
    "These channels were chosen for being the strongest, so even noise lies above its "
    "chance level there, and a one-sample test is circular. Test channels that were "
    "chosen beforehand, or compare conditions."
)


def choose_level(values: xr.DataArray, against: Any, dim: str) -> xr.DataArray:
    """Get the level to test against, along some dimensions of ``values``; log it."""
    described = describe(values)
    if against is None:
        level, source = _own_level(described), "the chance level"
    else:
        level, source = _given_level(values, against), "the given level"
        if described.from_best_channels:
            warn(_CIRCULAR)
    _warn_of_noisy_baseline(described, dim)
    logger.info(f"Testing against {source}, {level_text(level)}.")
    return level


def level_text(level: xr.DataArray) -> str:
    """Write a level, or the range of several."""
    known = np.unique(level.values[~np.isnan(level.values)])
    ends = [f"{end:.4g}" for end in known[[0, -1]]] if known.size else ["NaN"]
    return " to ".join(dict.fromkeys(ends))


def _given_level(values: xr.DataArray, against: Any) -> xr.DataArray:
    if not isinstance(against, xr.DataArray):
        is_point = values.dtype.kind == "c" and isinstance(against, complex)
        return xr.DataArray(against if is_point else check_number(against, "against"))
    try:
        shared, given = xr.align(values, against, join="inner")
        if set(against.dims) <= set(values.dims) and shared.size == values.size:
            return given.reindex_like(values)
    except ValueError:
        pass
    raise ValueError(
        f"against, of sizes {dict(against.sizes)}, does not match the dimensions and "
        f"labels of values, {dict(values.sizes)}. Select or average it to fit."
    )


def _own_level(described: Description) -> xr.DataArray:
    values = described.values
    if described.from_best_channels:
        raise ValueError(_CIRCULAR)
    if values.dtype.kind == "c":
        return xr.DataArray(0.0)
    if (level := described.labelled_chance) is not None:
        if described.is_relabelled:
            _doubt_level(described, level)
        if (level.variable.isnull() & values.variable.notnull()).any():
            warn(
                "Some of these values have no chance level, and are left out of the "
                "test. To test them all, give the level as against."
            )
        return level
    customary = described.measure.chance.customary
    if customary is None or not described.in_range:
        remedy = _USE_RESCALE
        if described.mode:
            remedy = "Or test the values before rescale(), which may have a level."
        raise ValueError(
            "These values do not say what their mean is with no response. Give the "
            "level, as in compare(values, None, against=0), or compare two "
            f"conditions. {remedy}"
        )
    warn(
        "The mean of these values with no response is not known, so they are tested "
        f"against the customary {customary:g}, which noise alone can exceed. Compare "
        "them with a control condition, or use the untrimmed corrected amplitude, "
        "whose level is 0. A mean in xarray can lose the level: average channels with "
        "combine_channels() first. To accept the customary level, pass it as against. "
        + _USE_RESCALE
    )
    return xr.DataArray(customary)


def _doubt_level(described: Description, level: xr.DataArray) -> None:
    """Ask for ``against``, since the user has said that the values are another thing.

    A level of 0 holds in any unit, and a new long name may be only for a figure. Those
    tests can be right, so they get a warning and no error.
    """
    problem = (
        "These values have been given another unit or long name, so the chance level "
        f"of {described.measure.label!r}, {level_text(level)}, may no longer apply"
    )
    remedy = f"Give the level as against. {_USE_RESCALE}"
    if described.has_other_unit and (level != 0).any():
        raise ValueError(f"{problem}. {remedy}")
    warn(f"{problem}. They are tested against it all the same. {remedy}")


def _warn_of_noisy_baseline(described: Description, dim: str) -> None:
    if warn_of_shared_baseline(described.values, dim):
        return
    if modes := described.unbiased_modes:
        warn(
            f"With a noisy baseline of this kind, mode={described.mode!r} is biased: "
            "its mean is not the value for no change, even if nothing changes. So a "
            "one-sample test gives too many false positives. For this test, use "
            f"rescale() with {' or '.join(f'mode={mode!r}' for mode in modes)}."
        )


def check_against_chance(values: xr.DataArray, result: xr.Dataset, dim: str) -> None:
    """Warn of results that the values' own chance level makes misleading."""
    described = describe(values)
    if described.baseline_attrs:
        return  # A value may well lie below its baseline.
    _warn_if_below_chance(described, result, dim)
    _warn_if_on_alpha(described, result)


def _warn_if_below_chance(described: Description, result: xr.Dataset, dim: str) -> None:
    values, level = described.values, described.chance
    if level is not None and (level > 0).any():
        excess = (values.variable - level.variable).transpose(dim, ...).values
        excess = np.where(np.isfinite(excess), excess, np.nan)
        if p_below_zero(nan_mean(excess.reshape(len(excess), -1), 1)) <= CLEARLY_BELOW:
            warn(
                "These values lie clearly below their chance level, "
                f"{level_text(level)}, and a response can only raise them. If you "
                "subtracted or divided them yourself, xarray has kept a level that no "
                "longer applies: use rescale(), or give the level as against. Another "
                "possible cause is a peak or a steep slope among the noise bins."
            )
            return
    below = (result["against"] > 0) & (result["difference"] < 0)
    if count := int((below & is_significant(result["p_value"])).sum()):
        warn(
            f"{count} of the significant tests lie below the chance level, so they are "
            "no responses. Such values are skewed, and a t-test finds them too low too "
            "often. Pass alternative='greater'."
        )


def p_below_zero(values: Array) -> float:
    """Test whether a mean is below 0, by a t-test that allows for skew (Hall 1992)."""
    values = values[~np.isnan(values)]
    if len(values) < 3 or not np.ptp(values):
        return np.nan
    n, standard = len(values), (values - values.mean()) / values.std(ddof=1)
    size, skew = values.mean() / values.std(ddof=1), np.mean(standard**3)
    size += skew * size**2 / 3 + skew**2 * size**3 / 27 + skew / (6 * n)
    return float(scipy.special.stdtr(n - 1, np.sqrt(n) * size))


def _warn_if_on_alpha(described: Description, result: xr.Dataset) -> None:
    """Name the responses that may be the top of the alpha rhythm."""
    reach = described.noise_reach
    if reach <= _FLAT_IN_ALPHA * (1 + SAME_RATE):
        return
    found = (result["difference"] > 0) & is_significant(result["p_value"])
    freqs = described.summed_freqs
    if not freqs.size and "freq" in result.coords:
        freqs = result["freq"].where(found).values
    low, high = ALPHA_BAND
    freqs = np.unique(freqs[(freqs >= low) & (freqs <= high)])
    if freqs.size and found.any():
        warn(
            f"The response at {list_numbers(freqs)} Hz may be the alpha rhythm. Its "
            f"noise bins reach {reach:.2g} Hz to each side, down the slopes of that "
            "peak, so resting EEG is significant there too. Compare with a condition "
            f"that has no tag, or keep the noise bins within {_FLAT_IN_ALPHA:g} Hz, by "
            "longer epochs or fewer neighbours. If the response is phase-locked, test "
            "the variable 'ppc' of phase_test(), which the alpha rhythm does not raise."
        )
