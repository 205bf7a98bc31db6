"""What a figure marks, from a test or from booleans, matched by labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import level_name
from .._labels.results import QUESTION_DIMS, ResultDescription, describe_result
from .._math.arrays import Array
from .._utils.messages import warn
from .._utils.validation import list_names
from .dimension_roles import conditions_as_dimension
from .error_bars import count_text
from .quantities import plotted_unit
from .subsets import Part, join, label_text, plural

_SELECTED = (*QUESTION_DIMS, "group", "condition", "channel", "freq", "time")


@dataclass(frozen=True)
class Mask:
    """Labelled booleans, and the test that they come from."""

    marks: xr.DataArray
    # What a mark means; empty if the user gave booleans.
    meaning: str = ""
    # What the test compares, and which of its levels.
    factor: str | None = None
    levels: tuple[str, ...] = ()
    # That factor, a correlation's measure, or all the factors of an ANOVA's effects.
    compared: tuple[str, ...] = ()

    def contrasts(self, part: Part) -> Iterator[tuple[str, "Mask"]]:
        """Give each effect or pair that the values lack, with its name."""
        dim = next((d for d in QUESTION_DIMS if d in self.marks.coords), None)
        if dim is None or part.has(dim):
            yield "", self
            return
        several = dim in self.marks.dims
        for marks in self.marks.transpose(dim, ...) if several else [self.marks]:
            own = replace(self, marks=marks)
            if dim == "pair":
                levels = tuple(str(marks[end].item()) for end in ("first", "second"))
                own = replace(own, levels=levels)
            yield str(marks[dim].item()) if several else "", own

    def level_of(self, part: Part) -> str | None:
        """Give a part's level of what the test compares, if it has just one."""
        if self.factor is None or len(part.texts(self.factor)) != 1:
            return None
        level = part.labels(self.factor).flat[0]
        # A test lists its levels as they print, and a pair by their names.
        return str(level if str(level) in self.levels else level_name(level))

    def is_about(self, part: Part) -> bool:
        """Tell whether this part has the levels and the channel that were tested."""
        if self.levels and self.level_of(part) not in (None, *self.levels):
            return False
        return all(
            _match(self.marks, str(name), part).max() >= 0
            for name, coord in self.marks.coords.items()
            if not coord.dims and name in (*_SELECTED, *part.index) and part.texts(name)
        )

    def entry(self, part: Part, along: Sequence[str] = ()) -> dict[str, int]:
        """Find the test of a part, along the mask's dimensions other than ``along``."""
        dims = [str(dim) for dim in self.marks.dims if dim not in along]
        return {dim: _row(self.marks, dim, part) for dim in dims}

    def at(self, part: Part, *along: str) -> Array:
        """Look up the marks of one line, map or bar; what was not tested has none."""
        marks = self.marks.variable.isel(self.entry(part, along))
        marks = marks.set_dims(along).values
        # A label that the mask lacks has the row -1, which is this padding.
        padded = np.pad(marks, (0, 1)) if along else marks
        return padded[np.ix_(*(_match(self.marks, dim, part) for dim in along))]

    def describe(self, part: Part, factors: Sequence[str | None]) -> str:
        """Say what a mark means, and whether one test's marks repeat in many panels."""
        shared = [
            name
            for name in filter(None, factors)
            if len(part.texts(name)) > 1 and name not in self.marks.coords
        ]
        repeats = f"The same marks for each {' and '.join(shared)}" if shared else ""
        return self.meaning and join(self.meaning, repeats, separator=". ")


def read_mask(
    mask: Any,
    alpha: float,
    part: Part,
    along: Sequence[str] = (),
    info_names: Sequence[str] = (),
    *,
    by: Sequence[str] = (),
) -> Mask | None:
    """Check any kind of mask, which must have labels ``along`` these dimensions.

    ``by`` is what the figure keeps apart.
    """
    if mask is None:
        return None
    if not isinstance(mask, xr.Dataset | xr.DataArray):
        mask = _label_array(np.asarray(mask), part.values, along, info_names)
    test = describe_result(mask, "mask")
    marks = test.significant(alpha).compute()
    if "epoch" not in part.index or part.size("epoch") != marks.sizes.get("epoch"):
        marks = conditions_as_dimension(marks)
    for dim in along:
        if dim not in marks.coords:
            raise ValueError(
                f"mask has no {dim} labels. Test each {dim} that you plot, not their "
                "mean."
            )
        if _match(marks, dim, part).max() < 0:
            raise ValueError(_untested(dim, part))
    if test.is_mask:
        return Mask(marks)
    found = Mask(marks, _caption(test, alpha), test.factor, test.levels, test.compared)
    # Bare p-values do not say what was compared, so they cannot be checked.
    if test.is_whole and test.dim == "subject":
        _warn_if_groups_pooled(found, part, by)
    return found


def _warn_if_groups_pooled(mask: Mask, part: Part, by: Sequence[str]) -> None:
    """Warn if a test of all subjects could be mistaken for a test of each group."""
    for name in by:
        if name in (*part.index, *mask.compared, *mask.marks.coords):
            continue
        if part.values[name].dims == ("subject",) and len(part.texts(name)) > 1:
            factor = repr(mask.factor) if mask.factor else "..."
            warn(
                f"The figure splits subjects by {name!r}, but the test in mask does "
                f"not, so its marks do not show an effect in any one {name}. Test "
                f"each, as in values.groupby({name!r}).map(ft.compare, "
                f"factor={factor}), or plot without the split, as with by=[]."
            )


def check_relevant(mask: Mask, parts: Sequence[Part]) -> None:
    """Refuse a test of something that the figure does not show."""
    if not any(map(mask.is_about, parts)):
        tested = join(*mask.levels, _selection(mask.marks))
        raise ValueError(
            f"mask is a test of {tested}, which this figure does not show. Test what "
            "you plot."
        )


def _selection(test: Any) -> str:
    names = [name for name in _SELECTED if name in test.coords and not test[name].dims]
    return join(*(label_text(name, test[name].item()) for name in names))


def _caption(test: ResultDescription, alpha: float) -> str:
    """Say what was tested, in how many subjects, and with which correction."""
    claim, levels = "", test.levels
    if test.correlated_with:
        claim = f"correlation with {test.correlated_with}"
    elif levels and not any(dim in test.result.coords for dim in QUESTION_DIMS):
        claim = f"the {len(levels)} levels of {test.factor} differ"
        claim = " differs from ".join(levels) if len(levels) == 2 else claim
    elif test.against.size:
        claim = f"against {_level_text(test)}"
    size = f"n = {count_text(test.counts)}" if test.counts and (claim or levels) else ""
    selection = _selection(test.result)
    level = f"p ≤ {alpha:g}" + (f" ({selection})" if selection else "")
    return join(claim, size, level, "one-sided" * test.is_one_sided, test.correction)


def _level_text(test: ResultDescription) -> str:
    """Write the level of a one-sample test in the unit that figures show."""
    if test.against.dtype.kind == "c":
        return " to ".join(f"{end:.3g}" for end in np.unique(test.against[[0, -1]]))
    types = np.unique(test.result.coords.get("ch_type", ""))
    if len(types) > 1 and test.against.any():
        return "the level of each channel type"
    unit, factor = "", 1.0
    if test.against.any():
        unit, factor = plotted_unit(test.result["against"], str(types[0]) or None)
    ends = dict.fromkeys(f"{factor * end:.3g}" for end in test.against[[0, -1]])
    return " to ".join(ends) + f" {unit}" * (factor != 1)


def _label_array(
    mask: Array, values: xr.DataArray, along: Sequence[str], info_names: Sequence[str]
) -> xr.DataArray:
    """Label an array shaped like the values, or like one line, map or image."""
    if mask.dtype != bool:
        raise TypeError("A mask that is a plain array must be boolean.")
    own = {dim: values[dim].values for dim in values.dims}
    means = [dim for dim in own if dim not in ("subject", "epoch")]
    for labels in (own, own | {"channel": np.array(info_names)}):
        for dims in (values.dims, along, (*along, "freq"), means):
            if mask.shape == tuple(len(labels.get(dim, ())) for dim in dims):
                return xr.DataArray(mask, {dim: labels[dim] for dim in dims}, dims)
    sizes = join(*(f"{values.sizes[dim]} {plural(str(dim))}" for dim in along or means))
    raise ValueError(
        f"An array mask needs an entry for each of the {sizes}, or the shape of the "
        f"values; got shape {mask.shape}."
    )


def _match(marks: xr.DataArray, dim: str, part: Part) -> Array:
    """Find the mask's row for each of a part's labels, or -1."""
    # A frequency matches by the number that was asked for, or by its bin.
    keys = ("freq", "bin_freq") if dim == "freq" else (dim,)
    rows = np.full(part.labels(dim).size, -1)
    for ours in (part.labels(key).ravel() for key in keys if part.has(key)):
        for theirs in (
            marks[key].values for key in keys if key in (dim, *marks.coords)
        ):
            found = _find(ours, theirs.ravel())
            rows = np.where(rows < 0, found, rows)
    return rows


def _find(ours: Array, theirs: Array) -> Array:
    if ours.dtype.kind in "fiu" and theirs.dtype.kind == "f":
        ordered, firsts = np.unique(theirs, return_index=True)
        rows = pd.Index(ordered).get_indexer(ours, "nearest", tolerance=1e-9)
        return np.where(rows < 0, -1, firsts[rows])
    places = {label: row for row, label in reversed(list(enumerate(theirs)))}
    return np.array([places.get(label, -1) for label in ours])


def _row(marks: xr.DataArray, dim: str, part: Part) -> int:
    if len(part.texts(dim)) == 1:
        if (row := int(_match(marks, dim, part).max())) < 0:
            raise ValueError(_untested(dim, part))
        return row
    if marks.sizes[dim] == 1:
        return 0
    remedy = (
        "test an average, as in detect(snr.average(), freqs), with pool=True for a sum "
        "of harmonics"
        if dim in ("epoch", "freq")
        else f"mark where any is significant: (test.p_value <= 0.05).any({dim!r})"
    )
    raise ValueError(
        f"mask has dimensions {list_names(marks.dims)}, but the figure shows no single "
        f"{dim}. Select one in the mask, or {remedy}."
    )


def _untested(dim: str, part: Part) -> str:
    return f"mask has no test at {join(*part.texts(dim)[:4])}. Test what you plot."
