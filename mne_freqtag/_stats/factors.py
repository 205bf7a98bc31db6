"""Reading factors and measures from the labels of an array."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import sort_levels
from .._labels.observations import check_array
from .._labels.values import describe
from .._math.arrays import Array
from .._utils.messages import warn
from .._utils.validation import list_names

_BY_CONDITION = (
    "stack_subjects(..., by='condition') gives each subject's mean per level"
)
# How BIDS, R, pandas and NumPy write a missing value as text.
_MISSING = ("", "n/a", "N/A", "NA", "<NA>", "nan", "NaN")


class Factor(NamedTuple):
    """A dimension, or a coordinate that sorts the observations into groups."""

    name: str
    levels: list[Any]
    # The level of each observation, or -1 if it has none. None for a dimension.
    groups: Array | None = None

    @property
    def contrast(self) -> str:
        """The first level minus the second, in words."""
        return "{} - {}".format(*self.levels)

    def select(
        self, values: xr.DataArray, dim: str, chosen: list[int]
    ) -> tuple[xr.DataArray, "Factor"]:
        """Keep some levels, given by their rising positions."""
        levels = [self.levels[index] for index in chosen]
        if self.groups is None:
            return values.isel({self.name: chosen}), Factor(self.name, levels)
        kept = np.isin(self.groups, chosen)
        groups = np.searchsorted(chosen, self.groups[kept])
        return values.isel({dim: kept}), Factor(self.name, levels, groups)


def name_cell(factors: list[Factor], levels: Sequence[object]) -> str:
    """Name one level of each factor, as in "group 'patient', task 'faces'"."""
    return ", ".join(f"{f.name} {v!r}" for f, v in zip(factors, levels, strict=True))


def check_values(values: Any, dim: str) -> None:
    """Raise unless ``values`` are numbers, with the observations along ``dim``."""
    if hasattr(values, "groups") and hasattr(values, "map"):
        raise TypeError(
            "values is a groupby. For a test within each group, use its map, as in "
            "values.map(ft.compare, factor='condition')."
        )
    check_array(values)
    if describe(values).is_angle:
        raise ValueError(
            "values are angles, which wrap around, so that their plain mean and "
            "differences are wrong. Compare the complex coefficients or, to ignore "
            "amplitude, np.exp(1j * phases) of phases in radians. If they are "
            "unwrapped already, set values.attrs['units'] = 'unwrapped rad'."
        )
    if dim not in values.dims:
        raise ValueError(
            f"values has no dimension {dim!r}. Set dim to the one among "
            f"{list_names(values.dims)} that holds the subjects or trials."
        )


def listed(names: Any) -> list[Any]:
    """Turn the name of a factor or covariate, a list of names, or None into a list."""
    if isinstance(names, xr.DataArray | set | dict):
        raise TypeError(
            "Give factors and covariates by name, or as a list of names, such as "
            f"'group' for values.group; got a {type(names).__name__}."
        )
    return list(names) if np.ndim(names) else [] if names is None else [names]


def read_factor(values: xr.DataArray, name: Any, dim: str) -> Factor:
    """Tell from where ``name`` is whether it varies within or between observations."""
    if name == dim:
        raise ValueError(
            f"factor and dim are both {dim!r}. dim holds the subjects or trials, and "
            "factor the conditions or groups to compare."
        )
    if name in values.dims:
        factor = Factor(name, values[name].values.tolist())
    else:
        factor = _read_groups(values, name, dim)
    if len(factor.levels) < 2:
        raise ValueError(
            f"A comparison needs at least two levels of {name!r}; got "
            f"{list_names(factor.levels) or 'none'}. Select more."
        )
    if len(set(factor.levels)) < len(factor.levels):
        raise ValueError(
            f"The dimension {name!r} names a level twice: {list_names(factor.levels)}. "
            f"Average the repeats first, with values.groupby({name!r}).mean()."
        )
    return factor


def read_measure(values: xr.DataArray, measure: Any, dim: str) -> Array:
    """Get a number for each observation, or NaN, from a coordinate or an array."""
    what = "measure"
    if isinstance(measure, str):
        if measure in values.dims and measure != dim:
            raise ValueError(
                f"{measure!r} is a dimension, but a measure has one number for each "
                f"entry of {dim!r}. To test a dimension, make it a factor of compare()."
            )
        labels, what = _labels(values, measure, dim), repr(measure)
    else:
        labels = _with_gaps(_aligned(values, measure, dim))
    try:
        numbers = pd.to_numeric(labels).to_numpy(float)
    except (ValueError, TypeError):
        advice = _advise_on_text(labels, values[dim].values)
        if _could_be_groups(labels):
            advice += (
                " If these are groups, make them a factor of compare(), or code two "
                "groups as 0 and 1."
            )
        raise ValueError(f"{what} must hold numbers, but {advice}") from None
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _share_with_digits(labels: pd.Series) -> float:
    """Give the share of the labels that begin like a number, as "89+" and "<5" do."""
    return labels.dropna().astype(str).str.match(r"\W*\d").mean()


def _could_be_groups(labels: pd.Series) -> bool:
    """Tell whether labels are words, or are few enough to name groups."""
    return _share_with_digits(labels) <= 0.5 or labels.nunique() ** 2 <= labels.count()


def _advise_on_text(labels: pd.Series, names: Array) -> str:
    """Name the entries that are not numbers, and say how to correct them."""
    numbers = pd.to_numeric(labels.astype(str), errors="coerce")
    wrong = np.flatnonzero(labels.notna() & numbers.isna())
    cases = [f"'{names[index]}' has '{labels[index]}'" for index in wrong[:3]]
    text = ", ".join(cases) + (
        f", and so on for {len(wrong)} entries." if len(wrong) > 3 else "."
    )
    if _share_with_digits(labels) == 0:
        return text
    return (
        f"{text} Correct those cells in your table: write a plain number with a "
        "decimal point, or n/a if it is unknown."
    )


def _aligned(values: xr.DataArray, measure: Any, dim: str) -> Any:
    """Match a labelled ``measure`` to the observations by name, others by position."""
    if np.ndim(measure) != 1 or getattr(measure, "dims", (dim,)) != (dim,):
        raise ValueError(
            f"measure must be the name of a coordinate, or have one number for each "
            f"entry of {dim!r} and no other dimension. Select or average the others."
        )
    if isinstance(measure, xr.DataArray):
        measure = measure.to_series() if dim in measure.indexes else measure.values
    if isinstance(measure, pd.Series) and dim in values.indexes:
        names, held = values.indexes[dim], measure.index
        if names.equals(held):
            return measure
        lacking = [*names.difference(held), *held[held.duplicated()]]
        if lacking:
            raise ValueError(
                f"measure is matched by name, and lacks or repeats "
                f"{list_names(lacking)}; it has {list_names(held)}. Give it each name "
                "once, with NaN for a subject who has no value."
            )
        return measure.loc[names]
    if len(measure) != values.sizes[dim]:
        raise ValueError(
            f"measure has {len(measure)} numbers, and {dim!r} has {values.sizes[dim]} "
            "entries. Give one for each, with NaN for a subject who has no value."
        )
    return measure


def _labels(values: xr.DataArray, name: Any, dim: str) -> pd.Series:
    """Get the coordinate ``name`` of each observation, with None where missing."""
    if name not in values.coords:
        known = list(dict.fromkeys([*values.dims, *values.coords]))
        parts = str(name).replace("*", " ").replace(":", " ").replace("+", " ").split()
        remedy = (
            f"For several factors, give a list: {list(dict.fromkeys(parts))}."
            if len(parts) > 1 and set(parts) <= set(known)
            else f"For repeated measures, {_BY_CONDITION}. To label each subject, "
            "use stack_subjects(..., participants=table), or "
            f"values.assign_coords({{{name!r}: ({dim!r}, labels)}})."
        )
        raise ValueError(
            f"values has no dimension or coordinate {name!r}; it has "
            f"{list_names(known)}. {remedy}"
        )
    if values[name].dims not in ((), (dim,)):
        raise ValueError(
            f"{name!r} varies along {list_names(values[name].dims)}, but must be a "
            f"coordinate on {dim!r} alone or, as a factor, a dimension. To compare "
            f"across subjects, {_BY_CONDITION}. To compare one subject's trials, pass "
            "dim='epoch'."
        )
    return _with_gaps(np.broadcast_to(values[name].values, values.sizes[dim]))


def _with_gaps(labels: Any) -> pd.Series:
    labels = pd.Series(list(labels), dtype=object)
    written = [isinstance(one, str) and one.strip() in _MISSING for one in labels]
    return labels.mask(labels.isna() | np.array(written), None)


def _read_groups(values: xr.DataArray, name: str, dim: str) -> Factor:
    labels = _labels(values, name, dim)
    levels = [
        level.item() if isinstance(level, np.number | np.str_ | np.bool_) else level
        for level in labels.dropna().unique()
    ]
    levels = sort_levels(levels, values[name])
    # Conditions such as "a" and "A" have their own event codes, so the user means them
    # to differ.
    if (name, dim) != ("condition", "epoch"):
        _refuse_lookalikes(levels, name)
    numbers = all(isinstance(level, int | float) for level in levels)
    if numbers and len(levels) ** 2 > labels.count() and not _are_codes(levels):
        warn(
            f"{name!r} holds {len(levels)} different numbers, and each is taken as a "
            f"group. If it is a measure, use correlate(values, {name!r}), or name it "
            "in covariates. If these are groups, label them with text."
        )
    elif not numbers and not _could_be_groups(labels) and _is_partly_numbers(labels):
        warn(
            f"Each of the {len(levels)} different entries of {name!r} is taken as a "
            f"group. If it is a measure, use correlate(values, {name!r}), or name it "
            "in covariates. These need numbers, but "
            + _advise_on_text(labels, values[dim].values)
        )
    return Factor(name, levels, pd.Index(levels, dtype=object).get_indexer(labels))


def _is_partly_numbers(labels: pd.Series) -> bool:
    """Tell whether most entries, but not all, can be read as numbers."""
    numbers = pd.to_numeric(labels.dropna().astype(str), errors="coerce")
    return 0.5 < numbers.notna().mean() < 1


def _are_codes(levels: list[Any]) -> bool:
    return len(levels) < 3 or set(levels) <= set(range(len(levels) + 1))


def _refuse_lookalikes(levels: list[Any], name: str) -> None:
    seen: dict[str, Any] = {}
    for level in levels:
        other = seen.setdefault("".join(str(level).casefold().split()), level)
        if other is not level:
            raise ValueError(
                f"The labels {other!r} and {level!r} of {name!r} look alike, but would "
                "be two groups. Spell them the same or, if they are two groups, give "
                "them names that differ in more than case and spaces."
            )
