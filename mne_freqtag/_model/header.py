"""The labels that decide whether, and how, subjects' spectra line up."""

import json
import zlib
from dataclasses import dataclass
from typing import Any, Self

from .._labels.measures import DataUnit, get_measure
from .._labels.units import (
    channel_unit,
    declared_units,
    join_units,
    split_units,
    squared,
)
from .._math.arrays import Array
from .._math.grid import RATE_ROUNDING
from .channels import channel_types, is_bad
from .epochs import EpochTable
from .record import Record, count_and_level_coords, metric_attrs, units_text
from .settings import Settings

# Two rates that differ by less than this fraction are one rate, rounded by files.
SAME_RATE = 5 * RATE_ROUNDING


@dataclass(frozen=True, eq=False)
class Header:
    """One subject's labels, without the spectra."""

    settings: Settings
    freqs: Array
    # Channel name to type, in the order of the rows.
    channels: dict[str, str]
    bad: Array
    epochs: EpochTable | None
    # The unit of a corrected amplitude. Older files do not say.
    amplitude_units: str | None = None
    nave: int | None = None

    @classmethod
    def of(cls, record: Record) -> Self:
        """Take the labels of a record."""
        info = record.info
        return cls(
            record.settings,
            record.freqs,
            dict(zip(info["ch_names"], channel_types(info), strict=True)),
            is_bad(info),
            record.epochs,
            units_text("corrected_amplitude", record.settings, declared_units(info)),
            record.nave,
        )

    def metric_labels(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Make the attributes of the values, and the coordinates that explain them."""
        settings, kinds = self.settings, dict.fromkeys(self.channels.values())
        metric = settings.metric
        attrs = metric_attrs(metric, settings, {k: channel_unit(k) for k in kinds})
        own_unit = get_measure(metric).unit
        if self.amplitude_units and isinstance(own_unit, DataUnit):
            attrs["units"] = join_units(
                (kind, squared(unit) if own_unit is DataUnit.SAMPLE_SQUARED else unit)
                for kind, unit in split_units(self.amplitude_units, kinds).items()
            )
        return attrs, count_and_level_coords(settings, self.epochs, self.nave)

    def fingerprint(self) -> int:
        """Sum up the labels, to notice a file that was replaced."""
        labels = [self.traits(), self.grid(), self.channels, self.bad.tolist()]
        if self.epochs is not None:
            labels += [self.epochs.selection.tolist(), self.epochs.conditions.tolist()]
        return zlib.crc32(json.dumps(labels).encode())

    def traits(self) -> dict[str, object]:
        """List what must be the same in subjects whose values are pooled."""
        return {
            "metric": self.settings.metric,
            **self.settings.attrs(),
            "averaging": self._averaging(),
            "epoch axis": "absent" if self.epochs is None else "present",
        }

    def _averaging(self) -> str:
        others = self.settings.methods - {"mean"}
        names = {"mean spectrum": "the mean spectrum", "custom": "a custom function"}
        how = " and ".join(names.get(name, f"the {name}") for name in sorted(others))
        if self.settings.source == "evoked":
            return f"of waveforms (followed by {how})" if others else "of waveforms"
        return f"by {how or 'the mean of the values'}"

    def grid(self) -> str:
        """Describe the frequencies."""
        return (
            f"{self.freqs[0]:.9g} to {self.freqs[-1]:.9g} Hz in steps of "
            f"{self.settings.spacing:.9g}"
        )
