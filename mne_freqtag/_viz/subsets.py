"""Splitting a labelled array into the lines, bars and panels of a figure."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import fixed_order, sort_levels
from .._labels.units import type_name
from .._math.arrays import Array
from .._utils.validation import list_names

# What can run along the horizontal axis, in order of preference.
X_LABELS = {
    "observation": "Number of observations",
    "time": "Time (s)",
    "duration": "Duration (s)",
    "n_epochs": "Number of epochs",
    "freq": "Frequency (Hz)",
}
_UNITS = {"freq": " Hz", "time": " s", "duration": " s", "n_epochs": " epochs"}
_PLURALS = {"freq": "frequencies"}
# Labels that belong in a title even once their dimension is selected away.
_TITLED = (
    "effect",
    "pair",
    "subject",
    "group",
    "condition",
    "channel",
    "band",
    *_UNITS,
)


@dataclass(frozen=True)
class Part:
    """Some positions along each dimension of an array, which is not copied."""

    values: xr.DataArray
    index: dict[str, Array]

    @classmethod
    def of(cls, values: xr.DataArray) -> Self:
        """Take the whole array."""
        return cls(values, {str(d): np.arange(n) for d, n in values.sizes.items()})

    def size(self, dim: str | None) -> int:
        """Count the positions along a dimension; an absent one has one."""
        return len(self.index[dim]) if dim in self.index else 1

    def has(self, name: str) -> bool:
        """Tell whether there is a dimension or a coordinate of this name."""
        return name in self.index or name in self.values.coords

    def take(self, dim: str, rows: Any) -> "Part":
        """Keep some of the positions along a dimension."""
        return Part(self.values, self.index | {dim: self.index[dim][rows]})

    def labels(self, name: str) -> Array:
        """Get a coordinate's values here; a dimension without one is numbered."""
        if name not in self.values.coords:
            return self.index[name]
        coord = self.values.coords.variables[name]
        return np.asarray(coord.values[np.ix_(*map(self.index.get, coord.dims))])

    def texts(self, name: str) -> list[str]:
        """List the distinct labels of a coordinate as they are shown."""
        if not self.has(name):
            return []
        # A frequency that was asked for is named by the bin that is drawn.
        source = "bin_freq" if name == "freq" and self.has("bin_freq") else name
        labels = pd.unique(self.labels(source).ravel())
        # Frequencies that are closer than a hundredth keep the digits that differ.
        finest = 1.0
        if name == "freq" and self.labels(source).dtype.kind == "f":
            freqs = np.unique(self.values[source].values.round(9))
            finest = np.fmin.reduce(np.diff(freqs), initial=1)
        return [label_text(name, x, finest) for x in labels if not pd.isna(x)]

    def condition_factors(self) -> list[str]:
        """List the factors that make up a ``condition`` such as "faces/upright"."""
        coords = self.values.coords.variables
        dims = set(coords["condition"].dims) if "condition" in coords else set()
        if not dims or dims & {"condition", "epoch", "subject"}:
            return []
        tags = {tag for text in self.texts("condition") for tag in text.split("/")}
        names = [
            str(name)
            for name, coord in coords.items()
            if (name in dims or not coord.dims) and set(self.texts(str(name))) & tags
        ]
        spelled = {text for name in names for text in self.texts(name)}
        return names if len(names) > 1 and spelled == tags else []

    @property
    def ch_type(self) -> str | None:
        """The channel type, if there is just one."""
        kinds = self.texts("ch_type")
        return kinds[0] if len(kinds) == 1 else None

    def split(self, name: str | None) -> list[tuple[str, "Part"]]:
        """Split along a dimension in its order, or by a coordinate's levels."""
        if name is None or not self.has(name):
            return [("", self)]
        if name in self.index:
            parts = [self.take(name, [row]) for row in range(self.size(name))]
            return [("".join(part.texts(name)), part) for part in parts]
        dims = [str(d) for d in self.values[name].dims if self.size(str(d)) > 1]
        if not dims:
            return [("".join(self.texts(name)), self)]
        if len(dims) > 1:
            raise ValueError(
                f"{name!r} differs along both {list_names(dims)}, so it cannot split "
                "this figure. Select one of those, or use stack_subjects(by=...)."
            )
        codes, labels = pd.factorize(self.labels(name).ravel(), use_na_sentinel=False)
        order = list(range(len(labels)))
        if name != "ch_type":
            order = display_order(list(labels), self.values[name])
        pieces = [(labels[code], self.take(dims[0], codes == code)) for code in order]
        # Rows that pad a stack have neither a label nor values.
        return [
            (label_text(name, label), part)
            for label, part in pieces
            if not pd.isna(label) or not part.is_empty()
        ]

    def split_by(
        self, names: Sequence[str | None], most: int, what: str
    ) -> list[tuple[tuple[str, ...], "Part"]]:
        """Split by each name in turn, into ``most`` parts at the most."""
        dims = [name for name in names if name in self.index]
        check_limit(int(np.prod([self.size(d) for d in dims])), most, what, dims)
        parts: list[tuple[tuple[str, ...], Part]] = [((), self)]
        for name in names:
            parts = [
                ((*texts, text), piece)
                for texts, part in parts
                for text, piece in part.split(name)
            ]
            check_limit(len(parts), most, what, names)
        return parts

    def count(self, dim: str) -> int:
        """Count the entries of ``dim`` that hold a value, unlike a stack's padding."""
        others = [name for name in self.index if name != dim]
        # One value proves that an entry is not empty, so only the entries whose middle
        # value is NaN are read in full.
        excerpt = self
        for name in others:
            excerpt = excerpt.take(name, [self.size(name) // 2])
        unsure = np.flatnonzero(np.isnan(excerpt.read(dim)))
        entries = (self.take(dim, [i]) if dim in self.index else self for i in unsure)
        return self.size(dim) - sum(entry.is_empty() for entry in entries)

    def is_empty(self) -> bool:
        """Tell whether every value is NaN."""
        return bool(np.isnan(self.read(*self.index, None)).all())

    def coordinates(self) -> xr.Dataset:
        """Get the labels of this part, without its values."""
        labels = self.values.coords.to_dataset().assign_attrs(self.values.attrs)
        return labels.isel(self.index, missing_dims="ignore")

    def read(self, *dims: str | None, block: slice | None = None) -> Array:
        """Get the values with these axes; every other dimension has one position.

        ``block`` takes the place of the positions along the last of ``dims``.
        """
        order = [dim for dim in self.index if dim not in dims]
        order += [dim for dim in dims if dim in self.index]
        data = self.values.values.transpose(self.values.get_axis_num(order))
        if block is not None:
            data, order = data[..., block], order[:-1]
        data = data[np.ix_(*(self.index[dim] for dim in order))]
        return data.reshape(*map(self.size, dims[:-1]), -1)

    def title(
        self,
        hidden: Iterable[str | None] = (),
        also: Iterable[str] = (),
        averaged: Iterable[str] = (),
    ) -> str:
        """Join the labels that all of this part shares, and say which channels."""
        dims = [dim for dim in self.index if dim != "epoch"]
        names = [n for n in dict.fromkeys([*also, *dims, *_TITLED]) if n not in hidden]
        if "condition" in names and (factors := self.condition_factors()):
            names = [n for n in (*names, *factors) if n not in ("condition", *hidden)]
        texts = {name: self.texts(name) for name in names}
        # A condition is often named after its rate, as "13hz" is.
        rates = [text.replace(" ", "").lower() for text in texts.get("freq", [])]
        if rates == [t.replace(" ", "").lower() for t in texts.get("condition", [])]:
            texts.pop("freq", None)
        words = {name: own[0] for name, own in texts.items() if len(own) == 1}
        # A condition may also have the same name as a factor's level.
        if [*words.values()].count(words.get("condition", "")) > 1:
            del words["condition"]
        said = [*words.values()]
        shared = join(
            *(
                f"{name} {word}" if said.count(word) > 1 else spell_out(name, word)
                for name, word in words.items()
            )
        )
        count = self.size("channel")
        if count == 1 or "channel" in hidden:
            return shared
        kind = f"{type_name(self.ch_type)}, " if self.ch_type and count > 4 else ""
        listed = f"{count} channels" if count > 4 else join(*self.texts("channel"))
        if "channel" in averaged:
            listed = f"{'mean' if shared or kind else 'Mean'} of {listed}"
        return join(shared, kind + listed, separator=": ")


def join(*texts: str, separator: str = ", ") -> str:
    """Join the texts that are not empty."""
    return separator.join(filter(None, texts))


def label_text(name: str, label: Any, finest: float = 1) -> str:
    """Write a coordinate's label; a frequency is rounded to 0.01 or ``finest``."""
    if isinstance(label, str):
        return str(label)
    if isinstance(label, tuple):
        return ", ".join(map(str, label))
    if pd.isna(label):
        return f"no {name}"
    if not isinstance(label, int | float | np.integer | np.floating | np.bool_):
        return str(label)
    if name == "freq" and 0 < label < np.inf:
        decimals = max(
            2, 2 - np.floor(np.log10(label)), np.ceil(-np.log10(finest) - 1e-6)
        )
        label = round(float(label), int(decimals))
    number = f"{label:g}" if isinstance(label, float | np.floating) else str(label)
    if name == "n_epochs" and label == 1:
        return "1 epoch"
    return number + _UNITS[name] if name in _UNITS else f"{name} {number}"


def hertz(freq: float) -> str:
    """Write a frequency without its unit."""
    return label_text("freq", freq).removesuffix(" Hz")


def spell_out(name: str, text: str) -> str:
    """Say what a label names if it is only a number, such as an event code."""
    return f"{name} {text}" if text.isdigit() else text


def plural(dim: str) -> str:
    """Name the entries of a dimension."""
    return _PLURALS.get(dim, dim if dim.endswith("s") else f"{dim}s")


def check_limit(count: int, most: int, what: str, names: Iterable[Any]) -> None:
    """Refuse a figure with too many panels, lines or bars, before it is drawn."""
    if count > most:
        raise ValueError(
            f"That is {count} {what}, and the limit is {most}. Select or average along "
            f"{list_names(n for n in names if n not in ('ch_type', None))} first."
        )


def display_order(labels: list[Any], coord: xr.DataArray) -> list[int]:
    """Give the positions of a coordinate's labels in their order; missing ones last."""
    present = [label for label in labels if not pd.isna(label)]
    ordered = sort_levels(present, coord)
    if "epoch" in coord.dims and len(present) > 2 and fixed_order(coord) is None:
        # A test sorts names as plain text. With more than two there is no sign to agree
        # with, and readers expect "2 Hz" before "10 Hz".
        ordered.sort(key=lambda label: natural_order(str(label)))
    places = {label: place for place, label in enumerate(ordered)}
    return sorted(range(len(labels)), key=lambda i: places.get(labels[i], len(places)))


def natural_order(name: str) -> list[Any]:
    """Make a key that sorts "2 Hz" before "10 Hz"."""
    pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", name)
    return [float(piece) if i % 2 else piece for i, piece in enumerate(pieces)]
