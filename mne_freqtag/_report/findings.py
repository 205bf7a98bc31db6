"""One person's numbers for a report: values and tests, from the same averages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._harmonics.sums import sum_harmonics
from .._labels.units import type_name
from .._math.arrays import Array, nan_mean
from .._math.null_distributions import correct
from .._model.channels import channel_types, pick_indices, warn_dead_channels
from .._model.record import Record
from .._spectrum.container import SNRSpectrum, unwrap, wrap
from .._spectrum.plot_methods import density_of
from .._stats.detection import detect
from .._utils.messages import warn
from .._viz.error_bars import count_text
from .._viz.quantities import Quantity, quantity_of
from .columns import Columns

ALPHA = 0.05


@dataclass(frozen=True)
class Cell:
    """A value in SI units, and its test."""

    value: float
    p_value: float = np.nan
    doubtful: bool = False
    # The test's degrees of freedom: two for F, and one for pooled harmonics.
    df: tuple[float, ...] = ()

    @property
    def responds(self) -> bool:
        """Whether the cell gets a star."""
        return self.p_value <= ALPHA and not self.doubtful


class Findings:
    """A person's condition means: ``rows`` of cells, and arrays for the figures.

    A row has a cell for each of ``columns.freqs``, then of ``columns.pooled``.
    """

    def __init__(
        self, record: Record, picks: Any, columns: Columns, alone: bool
    ) -> None:
        self.columns, source = columns, record.settings.source
        self.averages = record.settings.averages
        # Whether the epochs' spectra are averaged, and not their waveforms.
        self.is_mean_power = source == "epochs" or (
            source == "spectrum" and record.epochs is not None
        )
        dead = np.isnan(record.power[..., record.usable_bins()]).any(axis=-1)
        warn_dead_channels(dead, record.info)
        means = dict(_condition_means(wrap(record)))
        # A grand average counts people.
        known = record.n_subjects is None
        self.trials = {c: unwrap(m).nave if known else None for c, m in means.items()}
        reasons = () if record.epochs is None else record.epochs.drop_log or ()
        self.n_dropped = sum(bool(why) and "IGNORED" not in why for why in reasons)
        self.maps = _by_condition(
            {
                name: mean.as_metric(mean.metric).at(columns.tags)
                for name, mean in means.items()
            }
        )
        self.sum_maps = _by_condition(
            {name: _sums(mean, columns) for name, mean in means.items()}
        )
        # By channel type: the picked channels, and their mean in each condition.
        self.members: dict[str, list[str]] = {}
        picked = pick_indices(record.info, picks)
        for index, ch_type in zip(
            picked, channel_types(record.info, picked), strict=True
        ):
            self.members.setdefault(ch_type, []).append(record.info["ch_names"][index])
        # By channel type and condition.
        self.rows: dict[tuple[str, str], list[Cell]] = {}
        self.summed: dict[tuple[str, str], dict[float, float]] = {}
        self.noise: dict[tuple[str, str], float] = {}
        self.quantities: dict[str, dict[str, Quantity]] = {}
        self.spectra: dict[str, xr.Dataset] = {}
        for ch_type, asked in self.members.items():
            good = [name for name in asked if name not in record.info["bads"]]
            names = self.members[ch_type] = good or asked
            if good != asked:
                warn(_describe_bads(asked, good, alone))
            regions = {c: _region(mean, names) for c, mean in means.items()}
            for condition, region in regions.items():
                self._measure(region, (ch_type, condition), bool(good) or alone)
            if good or alone:
                self.spectra[ch_type] = _by_condition(
                    {c: _spectra(region) for c, region in regions.items()}
                )

    def correct(self, correction: str) -> None:
        """Correct this person's tests as one family."""
        p_values = np.array([[c.p_value for c in row] for row in self.rows.values()])
        for row, own in zip(
            self.rows.values(), correct(p_values, correction), strict=True
        ):
            row[:] = [replace(c, p_value=p) for c, p in zip(row, own, strict=True)]

    def sums(self, ch_type: str, condition: str) -> list[Cell]:
        """Get each tag's sum. That of one harmonic has the harmonic's test."""
        columns, key = self.columns, (ch_type, condition)
        if key not in self.summed:
            return [Cell(np.nan)] * len(columns.sums)
        pooled = iter(self.rows[key][len(columns.freqs) :])
        return [
            next(pooled)
            if len(series) > 1
            else replace(
                self.rows[key][np.abs(columns.freqs - series[0]).argmin()],
                value=self.summed[key][tag],
            )
            for tag, series in columns.sums.items()
        ]

    def row_under(self, shared: Columns, ch_type: str, condition: str) -> list[Cell]:
        """Lay out a row under a group's columns, of which this person may lack some."""
        row = self.rows[ch_type, condition]
        single = dict(zip(self.columns.freqs, row, strict=False))
        sums = dict(zip(shared.sums, self.sums(ch_type, condition), strict=True))
        cells = [single.get(freq, Cell(np.nan)) for freq in shared.freqs]
        return cells + [sums[tag] for tag in shared.pooled]

    def _measure(self, region: SNRSpectrum, key: tuple[str, str], usable: bool) -> None:
        columns, values = self.columns, region.at(self.columns.freqs, 0)
        sums = _sums(region, columns)
        self.quantities[key[0]] = {
            "value": quantity_of(values, key[0], null=0.0),
            "sum": quantity_of(sums, key[0], null=0.0),
        }
        if not usable:
            self.rows[key] = [Cell(np.nan)] * (values.size + len(columns.pooled))
            return
        summed = dict(zip(columns.sums, sums.values.ravel(), strict=True))
        cells = _tests(region, columns.freqs, values.values.ravel())
        # A tag that the user put at 50 or 60 Hz is taken at their word.
        hum = columns.on_mains & ~np.isin(columns.freqs, columns.tags.round(9))
        for index in np.flatnonzero(hum):
            cells[index] = replace(cells[index], doubtful=True)
        for tag, series in columns.pooled.items():
            cells += _tests(region, series, [summed[tag]])
        self.rows[key], self.summed[key] = cells, summed
        freqs = np.unique(np.concatenate([*columns.sums.values()]).round(9))
        noise = region.as_metric("noise_amplitude").at(freqs, 0)
        self.noise[key] = float(nan_mean(noise.values.ravel()))


def picked_types(people: dict[Any, Findings]) -> list[str]:
    """List the types of the channels that were picked in anyone."""
    return list(dict.fromkeys(kind for one in people.values() for kind in one.members))


def describe_channels(people: dict[Any, Findings], ch_type: str, most: int) -> str:
    """Say which channels were averaged, by name if there are ``most`` or fewer."""
    lists = [one.members[ch_type] for one in people.values() if ch_type in one.members]
    names = list(dict.fromkeys(name for own in lists for name in own))
    if len(names) == 1:
        return f"spectrum of {names[0]}"
    if len(names) > most:
        count = count_text(map(len, lists))
        noun = type_name(ch_type)
        noun = noun.lower() if ch_type in ("mag", "grad") else f"{noun} channels"
        return f"mean spectrum of {count} {noun}"
    fewer = " (where present and good)" * (min(map(len, lists)) < len(names))
    return f"mean spectrum of {', '.join(names)}{fewer}"


def _describe_bads(asked: list[str], good: list[str], alone: bool) -> str:
    bad = ", ".join(name for name in asked if name not in good)
    if good:
        return f"Left out of the table and the spectra, as marked bad: {bad}."
    outcome = "They are used all the same" if alone else "This person has no values"
    return f"All the picked channels are marked bad: {bad}. {outcome}."


def _sums(snr: SNRSpectrum, columns: Columns) -> xr.DataArray:
    """Get the summed corrected amplitudes, ``(channel, freq)``, labelled by tag."""
    sums = [
        sum_harmonics(snr, series)["corrected_amplitude"]
        for series in columns.sums.values()
    ]
    joined = xr.concat(sums, "freq", coords="minimal", compat="override")
    # The attributes are the first sum's, and each has harmonics of its own.
    joined.attrs.pop("summed_freqs", None)
    return joined.assign_coords(freq=list(columns.sums)).transpose(..., "freq")


def _condition_means(snr: SNRSpectrum) -> Iterator[tuple[str, SNRSpectrum]]:
    record = unwrap(snr)
    if record.epochs is None:
        yield " + ".join(record.settings.pooled) or "all data", snr
    else:
        for name, rows in record.epochs.rows_by_condition().items():
            yield name, snr[rows].average()


def _region(snr: SNRSpectrum, names: list[str]) -> SNRSpectrum:
    picked = wrap(unwrap(snr).take_channels(pick_indices(snr.info, names)))
    # These are bad only if the user picked no others.
    picked.info["bads"] = []
    # The mean spectrum is scored, as in the tests, in place of the mean of scores.
    return picked.combine_channels({"picked channels": names}).as_metric(snr.metric)


def _spectra(region: SNRSpectrum) -> xr.Dataset:
    values = region.to_xarray(0)
    power, _ = density_of(unwrap(region), slice(None))
    return xr.Dataset({values.name: values, "power": power})


def _by_condition(arrays: dict[str, Any]) -> Any:
    counts = ["n_subjects", "nave"]
    bare = [array.drop_vars(counts, errors="ignore") for array in arrays.values()]
    joined = xr.concat(
        bare, "condition", coords="minimal", compat="override", join="exact"
    )
    return joined.assign_coords(condition=list(arrays))


def _tests(region: SNRSpectrum, freqs: Array, values: Any) -> list[Cell]:
    """Test each frequency, or all together if they have one value."""
    try:
        result = detect(region, freqs, 0, pool=len(values) < len(freqs))
    except ValueError as error:
        warn(str(error))
        return list(map(Cell, values))
    names = [name for name in ("p_value", "doubtful", "df1", "df2") if name in result]
    tests = (result[name].values.ravel() for name in names)
    return [
        Cell(value, p, bool(doubtful), () if np.isnan(p) else tuple(df))
        for value, p, doubtful, *df in zip(values, *tests, strict=True)
    ]
