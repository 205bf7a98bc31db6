"""One frequency axis for subjects whose spectra were each fitted to their own rate.

Whole cycles of different rates take segments of different lengths, so the subjects'
bins differ. The spectra are therefore lined up at every harmonic of the tags: the bin
of a harmonic goes with that harmonic in all subjects, and so do the bins to each side
of it. Nothing is interpolated. Subjects with more bins lose some, halfway between
harmonics.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any, Self

import numpy as np

from .._diagnostics.rate_search import SEARCH_WIDTH
from .._math.arrays import Array
from .._math.grid import OFF_BIN_TOLERANCE
from .._model.header import Header
from .._model.record import Record
from .._model.settings import Settings
from .._utils.messages import logger
from .._utils.validation import list_numbers
from .alignment import same_grid

# Intermodulation terms of two tags are lined up too, up to this order.
_MAX_ORDER = 6


@dataclass(frozen=True, eq=False)
class SharedBins:
    """The common frequency axis, and where its bins lie in each subject's spectrum."""

    tags: Array
    spacing: float
    freqs: Array
    # For each subject, indices into ``Record.power``, with the outer noise bins.
    places: dict[Any, Array]
    # For each subject, the rates in Hz that their own spectrum was computed with.
    rates: dict[Any, tuple[float, ...]]

    @classmethod
    def find(cls, headers: Mapping[Any, Header], labels: Any = ()) -> Self | None:
        """Line subjects up; None if they share their bins already, or cannot.

        The common tags are the means of the subjects' rates, unless ``labels`` has a
        frequency near that mean.
        """
        if not _differ_in_rate(list(headers.values())):
            return None
        rates = {name: header.settings.tags for name, header in headers.items()}
        tags = _common_tags(np.mean(list(rates.values()), axis=0), np.ravel(labels))
        cycles = [h.settings.tags[0] / h.settings.spacing for h in headers.values()]
        spacing = _spacing_for(tags, min(cycles))
        top = max(header.freqs[-1] for header in headers.values())
        reach = next(iter(headers.values())).settings.neighborhood.reach
        bins = np.arange(-reach, round(top * (1 + 2 * SEARCH_WIDTH) / spacing) + reach)
        places, held = {}, np.ones(len(bins), bool)
        for name, header in headers.items():
            own_spacing = header.settings.spacing
            first = round(header.freqs[0] / own_spacing) - reach
            own_tags = np.array(rates[name]) / own_spacing
            places[name] = _match_bins(bins, tags / spacing, own_tags) - first
            held &= (places[name] >= 0) & (places[name] < len(header.freqs) + 2 * reach)
        kept = np.flatnonzero(held)
        if len(kept) <= 2 * reach or np.ptp(kept) >= len(kept):
            return None
        lengths = [1 / header.settings.spacing for header in headers.values()]
        logger.info(
            "The subjects have rates of their own, and segments of "
            f"{min(lengths):.4g} to {max(lengths):.4g} s. Their spectra are lined up "
            f"at each harmonic, and labelled as for {list_numbers(tags)} Hz."
        )
        freqs = bins[kept[reach:-reach]] * spacing
        return cls(tags, spacing, freqs, {n: p[kept] for n, p in places.items()}, rates)

    def header(self, header: Header) -> Header:
        """Give a subject's labels the common axis."""
        return replace(header, freqs=self.freqs, settings=self._of(header.settings))

    def record(self, name: Any, record: Record) -> Record:
        """Put a subject's spectrum on the common axis."""
        places, reach = self.places[name], record.settings.neighborhood.reach
        amplitude = record.amplitude
        inner = np.clip(places[reach:-reach] - reach, 0, len(record.freqs) - 1)
        return replace(
            record,
            values=record.values[..., inner],
            power=record.power[..., places],
            amplitude=None if amplitude is None else amplitude[..., places],
            freqs=self.freqs,
            settings=self._of(record.settings),
        )

    def _of(self, settings: Settings) -> Settings:
        return replace(settings, spacing=self.spacing, tags=tuple(self.tags.tolist()))


def _differ_in_rate(headers: list[Header]) -> bool:
    """Tell whether slightly different rates put the subjects' tags on other bins."""
    tags = {header.settings.tags for header in headers}
    if len(tags) < 2 or len({len(own) for own in tags}) > 1:
        return False
    rates, spacings = np.array(list(tags)), [h.settings.spacing for h in headers]
    same_bins = np.ptp(rates, axis=0).max() <= OFF_BIN_TOLERANCE * spacings[0]
    if same_bins and all(same_grid(header, headers[0]) for header in headers):
        return False
    # Fitting whole cycles shortens a segment by less than half.
    return max(spacings) < 2 * min(spacings) and bool(
        np.all(np.abs(rates / rates.mean(axis=0) - 1) <= SEARCH_WIDTH)
    )


def _common_tags(means: Array, labels: Array) -> Array:
    """Replace mean rates by labels near them, and scale the other rates alike."""
    if not labels.size:
        return means
    nearest = labels[np.abs(means[:, None] - labels).argmin(axis=1)]
    near = np.abs(nearest / means - 1) <= SEARCH_WIDTH
    # Two tags that lie close together must not both take one label.
    near &= means == means[np.abs(nearest[:, None] - means).argmin(axis=1)]
    scale = np.mean(nearest[near] / means[near]) if near.any() else 1
    return np.where(near, nearest, means * scale)


def _spacing_for(tags: Array, most_cycles: float) -> float:
    """Find the finest bins that hold every tag, with the first at most at this bin."""
    most = max(round(most_cycles), 1)
    counts = np.arange(most, most // 2, -1)
    cycles = np.outer(counts, tags / tags[0])
    errors = np.abs(cycles - np.rint(cycles)).max(axis=1)
    return tags[0] / counts[np.maximum(errors, OFF_BIN_TOLERANCE / 10).argmin()]


def _match_bins(bins: Array, tags: Array, own_tags: Array) -> Array:
    """Find a subject's bin for each common one. The tags are given in bins."""
    orders = _response_orders(tags, bins[-1])
    # Where two responses share a bin, the first, and so a harmonic, decides.
    anchors, first = np.unique(np.rint(orders @ tags), return_index=True)
    own_anchors = np.rint(orders[first] @ own_tags)
    nearest = np.searchsorted((anchors[1:] + anchors[:-1]) / 2, bins)
    return (bins - anchors[nearest] + own_anchors[nearest]).astype(int)


def _response_orders(tags: Array, top: float) -> Array:
    """List ``(response, tag)``: the harmonics up to ``top``, then intermodulation."""
    unit = np.eye(len(tags))
    harmonics = [
        np.outer(np.arange(top // tag + 2), row)
        for tag, row in zip(tags, unit, strict=True)
    ]
    terms = [
        first * ours + second * theirs
        for first, second in product(range(-_MAX_ORDER, _MAX_ORDER + 1), repeat=2)
        if first and second and abs(first) + abs(second) <= _MAX_ORDER
        for ours, theirs in combinations(unit, 2)
    ]
    orders = np.vstack([*harmonics, *terms])
    return orders[orders @ tags >= 0]
