"""Means with their bands and whiskers, and the legend text that describes them."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from .._labels.overlap import warn_if_overlapping
from .._labels.values import describe
from .._math.arrays import Array, nan_mean, nan_std
from .subsets import Part, hertz, plural

_NAMES = {"sd": "± SD", "sem": "± SEM", "range": "Range"}


@dataclass(frozen=True)
class Spread:
    """A mean over some dimensions, and the spread around it."""

    ci: Any = None
    # The dimensions whose entries are the observations.
    over: tuple[str, ...] = ()
    # The dimensions that are averaged within each observation first.
    within: tuple[str, ...] = ()
    # For within-subject error bars: the values minus each subject's own mean.
    centered: xr.DataArray | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        ci = self.ci
        named = ci is None or (isinstance(ci, str) and ci in _NAMES)
        if not named and not (isinstance(ci, Real) and 0 < float(ci) < 1):
            raise ValueError(
                "ci must be 'sd', 'sem', 'range', None, or a confidence level between "
                f"0 and 1 such as 0.95; got {ci!r}."
            )

    @property
    def averaged(self) -> tuple[str, ...]:
        """Every dimension that the mean is taken over."""
        return self.over + self.within

    @property
    def is_inferential(self) -> bool:
        """Whether the spread counts its observations as independent."""
        return self.ci not in (None, "sd", "range")

    def warn_if_dependent(self, parts: Iterable[Part]) -> None:
        """Warn once if an interval would count overlapping epochs as independent."""
        if self.is_inferential:
            for part, dim in itertools.product(parts, self.over):
                if warn_if_overlapping(part.coordinates(), dim):
                    return

    def observations(
        self, part: Part, *dims: str | None, block: slice | None = None
    ) -> Array:
        """Read ``(observation, *dims)``, with infinite values as NaN."""
        data = part.read(*self.averaged, *dims, block=block)
        if np.isinf(data).any():
            data = np.where(np.isinf(data), np.nan, data)
        count = math.prod(map(part.size, self.over))
        data = data.reshape(count, -1, *data.shape[-len(dims) :])
        return data[:, 0] if data.shape[1] == 1 else nan_mean(data, axis=1)

    def scatter(self, part: Part) -> Part:
        """Get the values whose scatter sets the width of the spread."""
        return part if self.centered is None else Part(self.centered, part.index)

    def limits(self, rows: Array, center: Array) -> tuple[Array, Array]:
        """Give the ends of the spread along axis 0; NaN without two observations."""
        from scipy.special import stdtrit

        counts = np.count_nonzero(~np.isnan(rows), axis=0)
        counts = np.where(counts > 1, counts, np.nan)
        if self.ci == "range":
            return np.fmin.reduce(rows) + 0 * counts, np.fmax.reduce(rows) + 0 * counts
        reach = nan_std(rows)
        if self.is_inferential:
            reach = reach / np.sqrt(counts)
        if not isinstance(self.ci, str):
            sizes, places = np.unique(counts, return_inverse=True)
            reach = reach * stdtrit(sizes - 1, (1 + self.ci) / 2)[places]
        return center - reach, center + reach

    def label(self, counts: Iterable[int]) -> str:
        """Say what the spread is, and what it is taken over."""
        name = _NAMES.get(self.ci) or f"{100 * self.ci:g}% CI"
        if self.centered is not None:
            return f"{name} within {plural(self.over[0])} (n = {count_text(counts)})"
        over = " and ".join(map(plural, self.over))
        return f"{name} over {over} (n = {count_text(counts)})"


def count_text(counts: Iterable[int]) -> str:
    """Write a count, or the range of several."""
    low, *_, high = sorted(2 * list(counts))
    return str(low) if low == high else f"{low}–{high}"


def describe_mean(parts: list[Part], dim: str) -> str:
    """Say how many entries of ``dim`` each of ``parts`` averages, if several."""
    if dim == "condition":
        return ""  # describe_pooling names them.
    sizes = [count for part in parts if (count := part.count(dim))] or [0]
    return f"Mean of {count_text(sizes)} {plural(dim)}" if max(sizes) > 1 else ""


def describe_pooling(parts: list[Part]) -> str:
    """Name the conditions that were averaged together, if any were."""
    # A test of all the epochs keeps the names of the conditions that it pooled.
    earlier = describe(parts[0].values).pooled
    return name_pooled(
        earlier or max((part.texts("condition") for part in parts), key=len)
    )


def describe_sum(part: Part) -> str:
    """Say which frequencies were summed, if the values are a sum of harmonics."""
    freqs = describe(part.values).summed_freqs
    texts = [hertz(freq) for freq in freqs]
    if len(texts) > 3:
        return f"Sum of {len(texts)} harmonics, {texts[0]}–{texts[-1]} Hz"
    return f"{'Sum at' if len(texts) > 1 else 'At'} {', '.join(texts)} Hz" * bool(texts)


def name_pooled(names: Sequence[str]) -> str:
    """Say that these conditions were pooled, if they are several."""
    if len(names) < 2:
        return ""
    listed = f": {', '.join(sorted(names))}" if len(names) <= 6 else ""
    return f"{len(names)} conditions pooled{listed}"
