"""One subject's numbers for a report: values and tests, from the same averages."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._diagnostics.flat import warn_of_flat_data
from .._harmonics.sums import score_sum
from .._labels.measures import get_metric
from .._labels.results import is_significant
from .._labels.values import describe
from .._math.arrays import Array, nan_mean
from .._math.noise import score_centers
from .._math.null_distributions import correct
from .._model.channels import pick_indices
from .._model.epochs import EpochTable
from .._model.record import Record
from .._model.weighted_counts import trials_before_weighting
from .._spectrum.averaging import average_epochs, combine_regions, rescore
from .._spectrum.container import wrap
from .._spectrum.plot_methods import density_of
from .._stats.detection import detect
from .._utils.messages import collect_warnings, warn
from .._viz.dimension_roles import conditions_as_dimension
from .._viz.quantities import Quantity, quantity_of
from .columns import Columns
from .regions import find_regions

# Hertz that the power spectrum shows at least, which takes in the mains.
_LEAST_RANGE = 65
# A tag, a region and a condition.
Key = tuple[float, str, str]


@dataclass(frozen=True)
class Cell:
    """A value in SI units, and its test."""

    value: float = np.nan
    p_value: float = np.nan
    doubtful: bool = False
    # The degrees of freedom of a test of several harmonics together.
    df: float = np.nan
    # The lowest p that the test can give, if it ranks the peak among other bins.
    floor: float | None = None
    # The amplitude SNR of a sum of harmonics.
    snr: float = np.nan
    # Whether a sum is significant by itself, and after Bonferroni's correction for the
    # subject's conditions and regions. The user's `correction` changes neither.
    passes_alone: bool = False
    survives: bool = False

    @property
    def significant(self) -> bool:
        """Whether the cell gets a star."""
        return bool(is_significant(self.p_value, self.doubtful))


class Findings:
    """A subject's condition means: their tests, and arrays for the figures.

    A subject who is ``alone`` in a report also gets a test of each harmonic, and keeps
    a region whose channels are all marked bad.
    """

    def __init__(
        self, record: Record, picks: Any, columns: Columns, alone: bool
    ) -> None:
        self.columns, self.settings = columns, record.settings
        self.bads = list(record.info["bads"])
        self.regions = find_regions(record, picks)
        # Whether the epochs' spectra are averaged, and not their waveforms.
        self.is_mean_power = self.settings.source == "epochs" or (
            self.settings.source == "spectrum" and record.epochs is not None
        )
        # Sentences on what is wrong with this recording.
        self.problems = _find_problems(record, self, alone)
        means = _condition_means(record)
        # A grand average counts subjects, and not trials.
        known = record.n_subjects is None
        self.trials = {c: mean.nave if known else None for c, mean in means.items()}
        # The nave of a weighted average is an effective count, which is lower.
        counted = trials_before_weighting(record.info)
        if record.epochs is None and len(counted) == 1:
            counted = dict(zip(means, counted.values(), strict=True))
        self.trials |= {c: n for c, n in counted.items() if c in means and known}
        reasons = () if record.epochs is None else record.epochs.drop_log or ()
        self.n_dropped = sum(bool(why) and "IGNORED" not in why for why in reasons)

        self.sums: dict[Key, Cell] = {}
        # By region and condition: a cell for each of `columns.freqs`.
        self.harmonics: dict[tuple[str, str], list[Cell]] = {}
        # By region: how to show a value at one harmonic.
        self.value_units: dict[str, Quantity] = {}
        # The mean amplitude of the noise bins, by region and condition.
        self.noise: dict[tuple[str, str], float] = {}
        self.spectra: xr.Dataset | None = None
        # Whether each test is of a single FFT, whose degrees of freedom are known.
        self.is_one_fft = self.settings.estimator == "fft"
        used = {
            n: r.channels for n, r in self.regions.items() if alone or not r.all_bad
        }
        whole = _one_row_each(means)
        # Each tag's sum at every good channel, (condition, channel).
        self.good = [name for name in record.info["ch_names"] if name not in self.bads]
        self.maps = {
            tag: _sums(whole, self.good, series)[0]
            for tag, series in columns.sums.items()
            if self.good
        }
        names = list(dict.fromkeys(c for own in used.values() for c in own))
        self.channel_noise: dict[str, float] = {}
        if used:
            levels = nan_mean(_noise(whole, names, columns))
            self.channel_noise = dict(zip(names, levels, strict=True))
            self._measure({c: _combine(m, used) for c, m in means.items()}, alone)

    def correct(self, correction: str) -> None:
        """Correct the sums as one family, and the single harmonics as another."""

        def corrected(cells: list[Cell]) -> list[Cell]:
            p_values = correct(np.array([cell.p_value for cell in cells]), correction)
            return [
                # A p that was at its floor is still only an upper bound.
                replace(c, p_value=p, floor=c.floor and p * c.floor / c.p_value)
                for c, p in zip(cells, p_values, strict=True)
            ]

        if self.sums:
            cells = corrected([*self.sums.values()])
            self.sums = dict(zip(self.sums, cells, strict=True))
        if self.harmonics:
            singles = iter(corrected([c for r in self.harmonics.values() for c in r]))
            for row in self.harmonics.values():
                row[:] = [next(singles) for _ in row]

    def cell(self, tag: float, region: str, condition: str) -> Cell:
        """Get a sum, or an empty cell if the subject lacks the region or condition."""
        return self.sums.get((tag, region, condition), Cell())

    @property
    def is_tested(self) -> bool:
        """Whether any sum has a p-value."""
        return any(not np.isnan(cell.p_value) for cell in self.sums.values())

    def responds(self, tag: float) -> bool | None:
        """Tell whether any condition and region responds; None if none was tested."""
        cells = [cell for key, cell in self.sums.items() if key[0] == tag]
        if all(np.isnan(cell.p_value) for cell in cells):
            return None
        return any(cell.survives for cell in cells)

    def _measure(self, regions: dict[str, Record], alone: bool) -> None:
        """Sum and test the harmonics; ``regions`` has a spectrum per condition."""
        columns, whole = self.columns, _one_row_each(regions)
        names = whole.info["ch_names"]
        self.is_one_fft &= not any(own.settings.averages for own in regions.values())
        keys = [(name, condition) for condition in regions for name in names]
        self.noise = dict(zip(keys, _noise(whole, names, columns).ravel(), strict=True))
        for tag, series in columns.sums.items():
            tests = [cell for own in regions.values() for cell in _tests(own, series)]
            count = sum(not np.isnan(test.p_value) for test in tests)
            sizes, ratios = map(np.ravel, _sums(whole, names, series))
            for key, test, value, snr in zip(keys, tests, sizes, ratios, strict=True):
                survives = bool(is_significant(count * test.p_value, test.doubtful))
                self.sums[tag, *key] = replace(
                    test,
                    value=value,
                    snr=snr,
                    passes_alone=test.significant,
                    survives=survives,
                )
        if alone:
            self._test_each_harmonic(regions)
        shown = whole.slice_range(0, max(_LEAST_RANGE, 1.5 * columns.freqs[-1]))
        values = whole.to_xarray(np.arange(len(names)), shown)
        power, _ = density_of(whole, shown)
        arrays = {values.name: values, "power": power}
        self.spectra = xr.Dataset(arrays).map(conditions_as_dimension, keep_attrs=True)

    def _test_each_harmonic(self, regions: dict[str, Record]) -> None:
        columns = self.columns
        # A tag at 50 or 60 Hz is the user's own choice, and is not taken for hum.
        hum = columns.on_mains & ~np.isin(columns.freqs, columns.tags.round(9))
        for condition, record in regions.items():
            names = record.info["ch_names"]
            values = wrap(record).at(columns.freqs, names)
            tests = iter(_tests(record, columns.freqs, pool=False))
            for name, row in zip(names, values.values, strict=True):
                ch_type = self.regions[name].ch_type
                self.value_units[name] = quantity_of(values, ch_type, null=0.0)
                self.harmonics[name, condition] = [
                    replace(test, value=value, doubtful=test.doubtful or bool(is_hum))
                    for value, is_hum, test in zip(row, hum, tests, strict=False)
                ]


def _find_problems(record: Record, findings: Findings, alone: bool) -> list[str]:
    with collect_warnings() as problems:
        dead = np.isnan(record.power[..., record.usable_bins()]).any(axis=-1)
        warn_of_flat_data(dead, record.info, record.epochs)
    outcome = "they are used all the same" if alone else "there are no values for them"
    return problems + [
        f"All the picked channels ({', '.join(region.channels)}) are marked bad; "
        f"{outcome}."
        for region in findings.regions.values()
        if region.all_bad
    ]


def _condition_means(record: Record) -> dict[str, Record]:
    if record.epochs is None:
        return {" + ".join(record.settings.pooled) or "all data": record}
    groups, counts = record.epochs.rows_by_condition(), record.epochs.nave
    if counts is None or record.n_subjects is not None or len(groups) < len(counts):
        return {
            name: average_epochs(record.take_epochs(rows), "mean")
            for name, rows in groups.items()
        }
    # Each row is a condition's mean already, and copying it would only cost time.
    return {
        name: replace(
            record,
            values=record.values[row],
            power=record.power[row],
            amplitude=None if record.amplitude is None else record.amplitude[row],
            epochs=None,
            nave=int(counts[row]),
        )
        for name, (row,) in groups.items()
    }


def _combine(mean: Record, regions: dict[str, list[str]]) -> Record:
    if any(name in mean.info["bads"] for own in regions.values() for name in own):
        # Bad channels are among these only if the user picked no others.
        mean = replace(mean, info=mean.info.copy())
        mean.info["bads"] = []
    # The mean spectrum is scored, as in the tests, in place of the mean of scores.
    return rescore(combine_regions(mean, regions, "raise"), mean.settings.metric)


def _one_row_each(means: dict[str, Record]) -> Record:
    """Join the conditions, since labelling a result for each one is slow."""
    records = list(means.values())
    return replace(
        records[0],
        values=np.stack([record.values for record in records]),
        power=np.stack([record.power for record in records]),
        amplitude=np.stack([record.amplitudes() for record in records]),
        epochs=EpochTable.of_conditions(list(means)),
        nave=None,
        n_subjects=None,
    )


def _sums(record: Record, names: list[str], series: Array) -> tuple[Array, Array]:
    """Get the corrected amplitude and the amplitude SNR of `sum_harmonics`.

    Both are ``(condition, channel)``. Labelling them would take longer than all tests.
    """
    neighborhood = record.settings.neighborhood
    bins = np.unique(record.power_bins(series)) - neighborhood.reach
    chunks = record.chunks_for("amplitude", pick_indices(record.info, names), bins)
    return (
        score_sum(chunks, neighborhood, "corrected_amplitude"),
        score_sum(chunks, neighborhood, "amplitude_snr"),
    )


def _noise(record: Record, names: list[str], columns: Columns) -> Array:
    """Get the mean noise amplitude beside the harmonics, ``(condition, channel)``."""
    neighborhood = record.settings.neighborhood
    freqs = np.unique(np.concatenate([*columns.sums.values()]).round(9))
    bins = record.power_bins(freqs) - neighborhood.reach
    chunks = record.chunks_for("amplitude", pick_indices(record.info, names), bins)
    formula = get_metric("noise_amplitude").formula
    return nan_mean(score_centers(chunks, neighborhood, formula), axis=-1)


def _tests(regions: Record, freqs: Array, pool: bool = True) -> list[Cell]:
    """Test each region: at all the frequencies together, or else at each in turn."""
    names, together = regions.info["ch_names"], pool and len(freqs) > 1
    try:
        result = detect(wrap(regions), freqs, names, pool=together)
    except ValueError as error:
        warn(str(error))
        return [Cell()] * len(names) * (1 if pool else len(freqs))
    p_values, doubtful = (result[n].values.ravel() for n in ("p_value", "doubtful"))
    dfs = result["df1"].values.ravel() if together and "df1" in result else np.nan
    floor = describe(result["p_value"].assign_attrs(result.attrs)).p_floor
    return [
        Cell(p_value=p, doubtful=bool(doubt), df=df, floor=floor)
        for p, doubt, df in np.broadcast(p_values, doubtful, dfs)
    ]
