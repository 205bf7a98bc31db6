"""Everything that a report shows: each subject's findings, and how they are grouped."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from .._labels.units import declared_units
from .._model.channels import channel_coords
from .._model.record import Record, metric_attrs
from .._viz.quantities import plotted_unit
from .columns import Columns
from .participant_columns import Fact
from .regions import Region, describe_region
from .subject_results import Findings


@dataclass(frozen=True)
class Contents:
    """The findings of a group by name, or of one subject under the name None."""

    subjects: dict[Any, Findings]
    # The subject's spectrum, or the grand average.
    record: Record
    columns: Columns
    correction: str | None
    # Further columns for the table of subjects.
    facts: list[Fact]
    # The subjects of each group; with no groups, all of them under "".
    groups: dict[str, list[Any]]
    # Each subject's tags in Hz, if the spectra were computed at rates of their own.
    own_rates: dict[Any, tuple[float, ...]]

    @property
    def alone(self) -> bool:
        """Whether the report is of one spectrum."""
        return None in self.subjects

    @property
    def noun(self) -> str:
        """What the rows are: a subject with several sessions has a row for each."""
        has_sessions = any(isinstance(name, tuple) for name in self.subjects)
        return "recording" if has_sessions else "subject"

    @cached_property
    def conditions(self) -> list[str]:
        """The conditions that anyone has."""
        every = (name for one in self.subjects.values() for name in one.trials)
        return list(dict.fromkeys(every))

    @cached_property
    def regions(self) -> dict[str, list[Region]]:
        """Each region, with its channels in every subject who has it."""
        found: dict[str, list[Region]] = {}
        for one in self.subjects.values():
            for name, region in one.regions.items():
                found.setdefault(name, []).append(region)
        return found

    def describe(self, region: str, most: int = 8) -> str:
        """Say what a region averages, by name if that is ``most`` sensors or fewer."""
        return describe_region(region, self.regions[region], most)

    def unit_of_sums(self, region: str) -> tuple[str, float]:
        """Give the unit in which a region's sums are shown, and the factor to it."""
        return plotted_unit(self.blank_sums, self.regions[region][0].ch_type)

    @cached_property
    def blank_sums(self) -> xr.DataArray:
        """NaN for every channel, with the labels of a corrected amplitude."""
        info, metric = self.record.info, "corrected_amplitude"
        channels = np.arange(info["nchan"])
        attrs = metric_attrs(
            metric, self.record.settings, declared_units(info, channels)
        )
        empty = np.full(len(channels), np.nan)
        return xr.DataArray(
            empty, channel_coords(info, channels), "channel", metric, attrs
        )


def subject_label(name: Any) -> str:
    """Write a subject's name, with the session if there is one."""
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def tag_label(tag: float) -> str:
    """Write a rate."""
    return f"{tag:.5g} Hz"
