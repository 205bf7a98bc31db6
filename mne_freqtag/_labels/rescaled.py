"""The writer of a rescaled value's labels. `values.describe` reads them."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
import xarray as xr

from .metadata_names import prefix_metadata
from .modes import MODES, measure_of_rescaled
from .values import (
    LEVEL_SUFFIX,
    Description,
    count_label,
    level_label,
    names_chance_level,
)


class BaselineFacts(Protocol):
    """What the labels keep of a baseline."""

    @property
    def name(self) -> str:
        """What to call it in a long name."""

    @property
    def kind(self) -> str:
        """One of the kinds in `modes`."""

    @property
    def dims(self) -> tuple[Hashable, ...]:
        """The dimensions that it is a mean over."""


def label_rescaled(
    rescaled: xr.DataArray,
    source: Description,
    modes: list[str],
    units: str | None,
    baseline: BaselineFacts | None,
) -> xr.DataArray:
    """Replace the labels of ``source``, which ``rescaled`` still has, by its own.

    ``units`` is needed only if the modes do not set the unit.
    """
    suffix = "".join(f"_{mode}" for mode in modes)
    measure = (source.name or "value") + suffix
    name = measure if rescaled.name is None else f"{rescaled.name}{suffix}"
    row, long_name = measure_of_rescaled(measure), source.long_name
    for mode in modes:
        if mode == "power" and long_name.startswith("Amplitude"):
            long_name = long_name.replace("Amplitude", "Power", 1)
        else:
            long_name = MODES[mode].label.format(long_name, baseline and baseline.name)
    rescaled = prefix_metadata(rescaled, [name, measure + LEVEL_SUFFIX]).rename(name)
    units = units or (row.unit if isinstance(row.unit, str) else None)
    # Decibels of a ratio have the baseline of that ratio.
    facts = source.baseline_attrs
    if baseline is not None:
        dims = " ".join(map(str, baseline.dims))
        facts = {"baseline_kind": baseline.kind, "baseline_dims": dims}
    # With these copies, the reader can tell whether the user relabels the values.
    facts["rescaled_as"] = long_name
    unit = {} if units is None else {"units": units, "rescaled_units": units}
    outdated = ("null_level", "units", "rescaled_units")
    kept = {key: value for key, value in rescaled.attrs.items() if key not in outdated}
    rescaled.attrs = kept | facts | unit | {"measure": measure, "long_name": long_name}
    # Older xarray drops the attributes of values in a mean, so the level has them too.
    facts |= {} if units is None else {"rescaled_units": units}
    old_levels = [
        key
        for key, label in rescaled.coords.items()
        if names_chance_level(key) and "origin" not in label.attrs
    ]
    level = row.chance.customary
    coords = {
        measure + LEVEL_SUFFIX: level_label(
            (), np.nan if level is None else level, **facts
        )
    }
    # Fewer trials make values noisier. That changes the mean of a ratio or a logarithm,
    # even if it leaves the mean of the values themselves alone.
    if "nave" in rescaled.coords and "origin" not in rescaled["nave"].attrs:
        counts, biased = rescaled["nave"].variable, source.biased_measures
        if source.name in biased or modes != ["difference"]:
            coords["nave"] = count_label(counts.dims, counts.data, [*biased, measure])
    return rescaled.drop_vars(old_levels).assign_coords(coords)
