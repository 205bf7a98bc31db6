"""The labelled arrays inside an SNRSpectrum."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import xarray as xr

from .._labels.measures import get_metric
from .._labels.metadata_names import prefix_metadata
from .._labels.overlap import overlap_coords, overlaps
from .._labels.units import Unit, declared_units, join_units, metric_unit
from .._labels.values import LEVEL_SUFFIX, count_label, level_label, value_attrs
from .._math.arrays import Array
from .._math.grid import nearest_bins, slice_range
from .._utils.equality import same_value
from .channels import channel_coords, pick_info
from .epochs import EpochTable
from .settings import Settings

# Travels in info["description"], from ress() to detect().
RESS_DESCRIPTION = "Cross-validated RESS component"


@dataclass(frozen=True, eq=False)
class Record:
    """Arrays ``([epoch,] channel, bin)`` and their labels.

    ``power`` and ``amplitude`` have ``neighborhood.reach`` more bins than ``values`` at
    each end, so that every bin of ``values`` has a full neighbourhood to index. They
    are NaN at 0 Hz, beyond the spectrum, and in rows that are flat or not finite.
    """

    values: Array
    power: Array
    freqs: Array
    info: mne.Info
    settings: Settings
    epochs: EpochTable | None = None
    nave: int | None = None
    # The amplitude is stored only after averaging, when it is not the root of the
    # power.
    amplitude: Array | None = None
    # ([epoch,] channel): the subjects in each row of a grand average.
    n_subjects: Array | None = None

    @property
    def row_kind(self) -> str:
        """What lies along the epoch axis: single trials, or means of conditions."""
        means = self.settings.source == "evoked" or self.n_subjects is not None
        means |= self.epochs is not None and self.epochs.nave is not None
        return "condition" if means else "epoch"

    def overlaps(self) -> bool:
        """Tell whether epochs share samples: those held, or those averaged before."""
        held = self.epochs is not None and overlaps(self.epochs.spans)
        return held or self.settings.overlapped

    def amplitudes(self) -> Array:
        """Get the (mean) amplitude of every bin."""
        return np.sqrt(self.power) if self.amplitude is None else self.amplitude

    def spectrum_for(self, metric: str) -> Array:
        """Get the (mean) power or amplitude, whichever ``metric`` is computed from."""
        return self.power if get_metric(metric).of_power else self.amplitudes()

    def chunks_for(self, metric: str, channels: Array, bins: Array) -> Array:
        """Cut ``([epoch,] channel, freq, offset)`` from `spectrum_for` at bins."""
        neighborhood, is_power = self.settings.neighborhood, get_metric(metric).of_power
        kept = self.power if is_power or self.amplitude is None else self.amplitude
        chunks = neighborhood.chunks(kept, bins + neighborhood.reach).take(
            channels, axis=-3
        )
        return np.sqrt(chunks) if kept is self.power and not is_power else chunks

    def power_bins(self, freqs: Array) -> Array:
        """Index the nearest bins in ``power``, without checking their range."""
        bins = nearest_bins(self.freqs[0], self.settings.spacing, freqs)
        return bins + self.settings.neighborhood.reach

    def usable_bins(self) -> Array:
        """Flag the bins of ``power`` that hold data in any row."""
        rows = self.power.reshape(-1, self.power.shape[-1])
        usable = ~np.isnan(rows[0])
        open_bins = np.flatnonzero(~usable)
        usable[open_bins] = ~np.isnan(rows[:, open_bins]).all(axis=0)
        return usable

    def _map(self, take: Callable[[Array, int], Array], **labels: Any) -> "Record":
        """Apply ``take(array, channel_axis)`` to every array."""
        axis = self.values.ndim - 2
        arrays: dict[str, Any] = {
            name: take(array, axis)
            for name in ("values", "power", "amplitude", "n_subjects")
            if (array := getattr(self, name)) is not None
        }
        return replace(self, **arrays, **labels)

    def take_epochs(self, rows: Array) -> "Record":
        """Copy some epochs."""
        assert self.epochs is not None
        epochs = self.epochs.take(rows)
        if epochs.spans is None and len(np.unique(rows)) < len(rows):
            # An epoch that is taken twice shares all its samples with its copy.
            spans = (rows[:, None] + np.array([0, 1])) / self.settings.spacing
            epochs = replace(epochs, spans=spans)
        return self._map(
            lambda array, _: array[rows], epochs=epochs, info=self.info.copy()
        )

    def take_channels(self, indices: Array) -> "Record":
        """Copy some channels."""
        info = pick_info(self.info, indices)
        regions = tuple(r for r in self.settings.regions if r[0] in info["ch_names"])
        return self._map(
            lambda array, axis: array.take(indices, axis=axis),
            info=info,
            settings=replace(self.settings, regions=regions),
        )

    def take_bins(self, bins: slice) -> "Record":
        """Keep a range of ``values``, and its noise bins, without copying."""
        wide = slice(bins.start, bins.stop + 2 * self.settings.neighborhood.reach)
        return replace(
            self,
            values=self.values[..., bins],
            power=self.power[..., wide],
            amplitude=None if self.amplitude is None else self.amplitude[..., wide],
            freqs=self.freqs[bins],
        )

    def slice_range(self, fmin: float, fmax: float) -> slice:
        """Find the bins of ``values`` in a range."""
        return slice_range(self.freqs, self.settings.spacing, fmin, fmax)

    def label(
        self, data: Array, channels: Array, freq_coords: dict[str, Any] | None
    ) -> xr.DataArray:
        """Label ``data``, shaped ``([epoch,] channel[, freq])``."""
        rows = ("channel",) if self.epochs is None else ("epoch", "channel")
        coords = {} if self.epochs is None else epoch_coords(self.epochs)
        coords |= channel_coords(self.info, channels) | (freq_coords or {})
        if self.n_subjects is not None:
            coords["n_subjects"] = (rows, self.n_subjects[..., channels])
        dims = rows if freq_coords is None else (*rows, "freq")
        array = xr.DataArray(data, dims=dims, coords=coords)
        if freq_coords is not None:
            array.coords["freq"].attrs["spacing"] = self.settings.spacing
        return array

    def label_metric(
        self,
        data: Array,
        channels: Array,
        freq_coords: dict[str, Any] | None,
        metric: str | None = None,
    ) -> xr.DataArray:
        """Label ``data`` as values of a metric, by default this record's."""
        metric = metric or self.settings.metric
        array = self.label(data, channels, freq_coords)
        array = prefix_metadata(array, [metric, metric + LEVEL_SUFFIX])
        array.name = metric
        units = declared_units(self.info, channels)
        settings = replace(self.settings, metric=metric)
        array.attrs = metric_attrs(metric, settings, units)
        array.coords.update(count_and_level_coords(settings, self.epochs, self.nave))
        # Older xarray drops an array's attributes in a mean, but not its coordinates'.
        amplitude_units = units_text("corrected_amplitude", self.settings, units)
        for dim in {"epoch", "channel"} & set(array.dims):
            array.coords[dim].attrs["amplitude_units"] = amplitude_units
        return array

    def take_values(self, channels: Array, bins: slice | Array) -> Array:
        """Copy some channels and bins of ``values``."""
        return np.ascontiguousarray(self.values[..., bins][..., channels, :])

    def to_xarray(self, channels: Array, bins: slice) -> xr.DataArray:
        """Copy and label some channels and bins of ``values``."""
        data = self.take_values(channels, bins)
        return self.label_metric(data, channels, freq_coords(self.freqs[bins]))

    def equals(self, other: "Record") -> bool:
        """Compare by value; NaN equals NaN."""

        def same(name: str) -> bool:
            ours, theirs = getattr(self, name), getattr(other, name)
            if ours is None or theirs is None:
                return ours is theirs
            if isinstance(ours, EpochTable):
                return ours.equals(theirs)
            return np.array_equal(ours, theirs, equal_nan=True)

        names = ("freqs", "epochs", "values", "power", "amplitude", "n_subjects")
        return (
            (self.settings, self.nave) == (other.settings, other.nave)
            and all(map(same, names))
            and same_value(self.info, other.info)
        )


def freq_coords(
    freqs: Array, bin_freqs: Array | None = None, spacing: float | None = None
) -> dict[str, Any]:
    """Make the coordinates of the ``freq`` dimension.

    ``spacing``, the Hz between the spectrum's bins, tells which of them are adjacent.
    """
    attrs = {"units": "Hz"} | ({} if spacing is None else {"spacing": spacing})
    coords = {"freq": ("freq", freqs.copy(), attrs)}
    if bin_freqs is not None:
        coords["bin_freq"] = ("freq", bin_freqs.copy(), {"units": "Hz"})
    return coords


def epoch_coords(epochs: EpochTable) -> dict[str, Any]:
    """Make the coordinates of the ``epoch`` dimension, with any overlap."""
    return epochs.coords() | overlap_coords(epochs.spans)


def units_text(metric: str, settings: Settings, units: Mapping[str, Unit]) -> str:
    """Write the unit of ``metric``, given that of each channel type's samples."""
    return join_units(
        (kind, metric_unit(metric, kind, settings.estimator, unit).si)
        for kind, unit in units.items()
    )


def metric_attrs(
    metric: str, settings: Settings, units: Mapping[str, Unit]
) -> dict[str, Any]:
    """Make the attributes of an array of ``metric``."""
    return {
        **value_attrs(metric, units_text(metric, settings, units)),
        # Version 0.1 gave this one metric its level as an attribute.
        **({"null_level": settings.reference_level} if metric == "snr" else {}),
        **({"tags": np.array(settings.tags)} if settings.tags else {}),
        **settings.attrs(),
    }


def count_and_level_coords(
    settings: Settings, epochs: EpochTable | None, nave: int | None
) -> dict[str, xr.Variable]:
    """Make the coordinates of the trial count, and of a constant chance level."""
    coords = {}
    if (level := settings.null_level) is not None:
        coords[settings.metric + LEVEL_SUFFIX] = level_label(
            (), level, reach=settings.reach
        )
    biases = settings.biased_by_count()
    if epochs is not None and epochs.nave is not None:
        coords["nave"] = count_label("epoch", epochs.nave.copy(), biases)
    elif epochs is None and nave and "subject" not in dict(settings.averages):
        coords["nave"] = count_label((), nave, biases)
    return coords
