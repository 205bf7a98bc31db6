"""Reading a study's design from its labels: what is averaged, and what is compared."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import group_key, in_level_order
from .._labels.observations import check_array
from .._labels.values import LEVEL_SUFFIX, describe
from .._math.arrays import mean_per_group, nan_mean
from .._utils.validation import list_names
from .error_bars import Spread, count_text
from .subsets import Part, display_order


@dataclass(frozen=True)
class Roles:
    """The values, and the role of each of their dimensions in a figure."""

    part: Part
    # The dimension that is averaged, and whose spread is drawn.
    over: str | None
    # The dimensions and coordinates that tell conditions and groups apart.
    by: list[str]
    # Notes for the legend on what has been averaged or selected.
    notes: list[str]

    @property
    def nested(self) -> list[str]:
        """The dimensions to split first, because a ``by`` label varies along them."""
        coords = [self.part.values[name] for name in self.by]
        dims = [str(dim) for coord in coords if coord.ndim > 1 for dim in coord.dims]
        return [dim for dim in dict.fromkeys(dims) if dim != self.over]

    def spread(self, ci: Any = None) -> Spread:
        """Give the mean along ``over``, with this band or whisker around it."""
        return Spread(ci, () if self.over is None else (self.over,))

    def others(self, *used: str) -> list[str]:
        """List the dimensions of more than one entry that have no role yet."""
        taken = (self.over, *self.by, *self.nested, *used)
        return [d for d in self.part.index if d not in taken and self.part.size(d) > 1]


def assign_roles(values: Any, over: Any, by: Any, *, as_lines: bool = False) -> Roles:
    """Check a user's ``values``, ``over`` and ``by``, and fill in the defaults.

    Only a figure ``as_lines`` can show the course of a sequential test.
    """
    values, notes = in_level_order(_check_values(values)), []
    running = describe(values).running_over
    if running is not None and running != over:
        values = _by_observation(values, running)
        if not as_lines:
            values = _final_values(values)
            notes.append(f"After the last {running}")
    named = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    if over is not None and over not in values.dims:
        raise ValueError(
            f"over must be one of the dimensions {list_names(values.dims)}; got "
            f"{over!r}."
        )
    for name in named:
        if name == over or name not in (*values.dims, *values.coords):
            choices = dict.fromkeys([*values.dims, *values.coords])
            raise ValueError(
                f"by must name dimensions or coordinates other than over, among "
                f"{list_names(c for c in choices if c != over)}; got {name!r}."
            )
    # A metadata column can group single epochs, even if each has its own event.
    on_epochs = [n for n in named if n != "condition" and "epoch" in values[n].dims]
    if over != "epoch" and not on_epochs:
        values = conditions_as_dimension(values)
    if over is None:
        repeats = [d for d in ("subject", "epoch") if d in values.dims]
        over = next((dim for dim in repeats if dim not in named), None)
    if over == "subject" and "epoch" in values.dims and "epoch" not in named:
        level, epochs = describe(values).chance, values
        values, averaged = _condition_means(epochs, named)
        if level is not None and "epoch" in level.dims:
            levels, _ = _condition_means(0 * epochs + level.variable, named)
            values.coords[describe(epochs).name + LEVEL_SUFFIX] = levels.variable
        notes += ["Each subject's epochs averaged"] if averaged else []
    if (
        "n_subjects" in values.coords
        and ((counts := values["n_subjects"].values) > 1).any()
    ):
        notes.append(f"Mean of {count_text(counts[counts > 0].tolist())} subjects")
    if over is not None and describe(values).is_angle and values.sizes[over] > 1:
        raise ValueError(
            f"Phases cannot be averaged over {over!r} as plain numbers. Average the "
            "complex coefficients first, or use plot_fourier()."
        )
    part = Part.of(values)
    if by is None:
        conditions = part.condition_factors() or [_stacked_cells(values) or "condition"]
        named = [name for name in (*conditions, _group(values)) if name]
        named = [name for name in named if part.has(name) and name != over]
    return Roles(part, over, list(dict.fromkeys(named)), notes)


def conditions_as_dimension(values: xr.DataArray) -> xr.DataArray:
    """Rename ``epoch`` if each of its rows is a condition, as in a grand average."""
    if "condition" not in values.coords or values["condition"].dims != ("epoch",):
        return values
    if not pd.Index(values["condition"].values).is_unique:
        return values
    return values.swap_dims(epoch="condition").drop_vars("epoch", errors="ignore")


def _by_observation(values: xr.DataArray, dim: str) -> xr.DataArray:
    """Count the steps of a sequential test, which must not be averaged."""
    bare = values.drop_vars([n for n, c in values.coords.items() if dim in c.dims])
    counts = np.arange(1, values.sizes[dim] + 1)
    return bare.rename({dim: "observation"}).assign_coords(observation=counts)


def _final_values(values: xr.DataArray) -> xr.DataArray:
    """Take the last value of each test; in a stack, some end earlier than others."""
    backwards = values.drop_vars("observation").isel(observation=slice(None, None, -1))
    return backwards.isel(backwards.notnull().argmax(["observation"]))


def _check_values(values: Any) -> xr.DataArray:
    check_array(values)
    if values.dtype.kind == "c":
        raise TypeError(
            "values is complex. Plot abs(values), a variable of phase_test(values), "
            "or use plot_fourier()."
        )
    if values.dtype == bool:
        # A comparison such as p_value < 0.05 keeps the name of what was compared.
        values = values.rename("Proportion true")
        values.attrs = {k: v for k, v in values.attrs.items() if k == "running_over"}
    return values.copy(deep=False, data=np.asarray(values.values, dtype=float))


def _stacked_cells(values: xr.DataArray) -> str | None:
    """Find the dimension that ``values.stack()`` made of the conditions' factors."""
    dims = values["condition"].dims if "condition" in values.coords else ()
    if len(dims) != 1 or not isinstance(values.indexes.get(dims[0]), pd.MultiIndex):
        return None
    return str(dims[0]) if pd.Index(values["condition"].values).is_unique else None


def _group(values: xr.DataArray) -> str | None:
    """Find ``group``, or else the only text coordinate that groups the subjects."""
    found = {
        str(name): coord.values
        for name, coord in values.coords.items()
        if coord.dims == ("subject",) and name not in ("subject", "condition")
    }
    if (key := group_key(found)) in found:
        return key
    groupings = [
        name
        for name, labels in found.items()
        if labels.dtype.kind in "OU" and 1 < len(pd.unique(labels)) < len(labels)
    ]
    return groupings[0] if len(groupings) == 1 else None


def _condition_means(values: xr.DataArray, by: list[str]) -> tuple[xr.DataArray, bool]:
    """Average each subject's epochs within conditions, which become a dimension.

    Also tell whether there was anything to average.
    """
    on_epochs = [n for n, c in values.coords.items() if "epoch" in c.dims]
    name = next((n for n in (*by, "condition") if n in on_epochs), None)
    kept = values.transpose("subject", "epoch", ...).drop_vars(on_epochs)
    if name is None:
        return kept.reduce(nan_mean, "epoch", keep_attrs=True), kept.shape[1] > 1
    sizes = {dim: values.sizes[dim] for dim in ("subject", "epoch")}
    labels = values[name].variable.set_dims(sizes).values
    codes, levels = pd.factorize(labels.ravel())
    codes = codes.reshape(labels.shape)
    order = display_order(list(levels), values[name])
    groups = [[np.flatnonzero(own == code) for code in order] for own in codes]
    means = np.stack([*map(mean_per_group, kept.values, groups)])
    most = max(len(rows) for own in groups for rows in own)
    dims = ("subject", name, *kept.dims[2:])
    coords = {**kept.coords, name: levels[order]}
    return xr.DataArray(means, coords, dims, values.name, values.attrs), most > 1
