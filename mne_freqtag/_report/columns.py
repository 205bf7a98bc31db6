"""The frequencies that a report lists, and those that it sums."""

from dataclasses import dataclass

import numpy as np

from .._diagnostics.rate_search import possible_mains
from .._harmonics.frequencies import harmonics
from .._math.arrays import Array
from .._math.grid import whole_ratios
from .._model.record import Record
from .._spectrum.bins import locate_targets
from .._utils.messages import warn
from .._utils.validation import list_numbers
from .._viz.tag_marks import base_rates


@dataclass(frozen=True)
class Columns:
    """The tags of a report, with the harmonics that are listed and summed."""

    tags: Array
    freqs: Array
    # The harmonics in each tag's sum; at least one.
    sums: dict[float, Array]
    # For each frequency, whether mains hum can make a peak there.
    on_mains: Array
    # For a group, whether some subjects' sums lack harmonics that others' have.
    uneven: bool = False

    @classmethod
    def of(
        cls, record: Record, tags: Array, n_harmonics: int, chosen: Array
    ) -> "Columns":
        """List the harmonics in range; a shared harmonic belongs to the faster tag.

        A tag with harmonics among ``chosen`` gets those, and not its first few.
        """
        given = {_unrounded(tag, tags, record.freqs): tag for tag in tags}
        tags = np.array(sorted(given))
        locate_targets(record, tags, "tags")
        # Harmonics may have been computed from the rounded rate, or from the exact one.
        orders = {
            tag: np.maximum(whole_ratios(chosen / tag), whole_ratios(chosen / rounded))
            for tag, rounded in given.items()
        }
        if (stray := chosen[~np.any([*orders.values()], axis=0)]).size:
            raise ValueError(
                f"harmonics holds {list_numbers(stray)} Hz, which is no multiple of a "
                "tag. Give frequencies in Hz, and add any other rate to tags."
            )
        usable, neighborhood = record.usable_bins(), record.settings.neighborhood
        listed, sums = [tags], {}
        for tag in tags.tolist():
            bases = base_rates(tag, tags)
            shared = np.any([orders[base] for base in bases], axis=0)
            series = tag * np.unique(orders[tag][(orders[tag] > 0) & ~shared])
            if series.size:
                locate_targets(record, series, "harmonics")
            else:
                series = harmonics(tag, n_harmonics, exclude=bases)
                series = series[series <= record.freqs[-1]]
            listed.append(series)
            complete = neighborhood.chunks(usable, record.power_bins(series)).all(
                axis=-1
            )
            kept = complete & ~(_on_mains(series, record) & (series > 1.5 * tag))
            sums[tag] = series[kept] if kept.any() else np.array([tag])
        freqs = np.unique(np.concatenate(listed).round(9))
        on_mains = _on_mains(freqs, record)
        if on_mains.any():
            _warn_of_mains(freqs[on_mains], record.info["line_freq"])
        return cls(tags, freqs, sums, on_mains)

    @classmethod
    def of_group(cls, subjects: list["Columns"]) -> "Columns":
        """List every subject's harmonics, which differ with their mains and range."""
        freqs = np.unique(np.concatenate([one.freqs for one in subjects]))
        hum = np.concatenate([one.freqs[one.on_mains] for one in subjects])
        sums = {
            tag: np.unique(np.concatenate([one.sums[tag] for one in subjects]))
            for tag in subjects[0].sums
        }
        uneven = any(one.lacks(sums).size for one in subjects)
        return cls(subjects[0].tags, freqs, sums, np.isin(freqs, hum), uneven)

    def lacks(self, sums: dict[float, Array]) -> Array:
        """Get the harmonics of a group's ``sums`` that this subject's sums lack."""
        return np.concatenate([np.setdiff1d(sums[t], self.sums[t]) for t in sums])


def _unrounded(tag: float, tags: Array, bins: Array) -> float:
    """Read 0.857 as 6 / 7 if 6 Hz is a tag, and the bins fit that better."""
    exact = [base / round(base / tag) for base in base_rates(tag, tags)]
    return min([tag, *exact], key=lambda rate: np.abs(bins - rate).min().round(9))


def _on_mains(freqs: Array, record: Record) -> Array:
    mains = np.array(possible_mains(record.info))[:, None]
    nearest = mains * np.maximum(np.rint(freqs / mains), 1)
    return (np.abs(freqs - nearest) <= record.settings.spacing / 2).any(axis=0)


def _warn_of_mains(freqs: Array, line_freq: float | None) -> None:
    remedy = "" if line_freq else " Set info['line_freq'] to say which mains you have."
    warn(
        f"Mains hum can make a peak at {list_numbers(freqs)} Hz even with no "
        f"response. Higher harmonics there get no star, and are not summed.{remedy}"
    )
