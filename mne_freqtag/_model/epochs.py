"""What labels the epochs, and MNE's ways of selecting among them."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import mne
import numpy as np
import pandas as pd

from .._labels.levels import all_levels_attrs, categorical_attrs
from .._labels.metadata_names import RESERVED_NAMES
from .._math.arrays import Array
from .._utils.equality import same_value
from .._utils.messages import warn
from .._utils.validation import list_names


@dataclass(frozen=True, eq=False)
class EpochTable:
    """One row per epoch: its event, its original number and its metadata."""

    events: Array
    event_id: dict[str, int]
    selection: Array
    metadata: pd.DataFrame | None = None
    # The trials behind each row, where the rows are Evoked.
    nave: Array | None = None
    # (epoch, 2): start and stop in seconds, where some epochs shared samples.
    spans: Array | None = None
    # MNE's reasons for dropping epochs, before any selection that was made here.
    drop_log: tuple[tuple[str, ...], ...] | None = None
    # The conditions before any selection, by which figures number their colours.
    all_conditions: tuple[str, ...] = ()

    @classmethod
    def of_conditions(cls, names: Sequence[str], nave: Array | None = None) -> Self:
        """Make one row for each condition."""
        numbers = np.arange(len(names), dtype=np.int64)
        events = np.column_stack([numbers, 0 * numbers, numbers + 1])
        event_id = {name: code for code, name in enumerate(names, 1)}
        return cls(events, event_id, numbers, nave=nave)

    @classmethod
    def from_mne(cls, source: Any, n_epochs: int) -> Self:
        """Copy the labels of Epochs or an EpochsSpectrum, filling in absent ones."""
        events = source.events
        if events is None:
            events = [[index, 0, 1] for index in range(n_epochs)]
        events = np.array(events, dtype=np.int64)
        event_id = source.event_id
        if not isinstance(event_id, dict):
            event_id = {str(code): code for code in np.unique(events[:, 2])}
        metadata = source.metadata
        table = cls(
            events,
            {str(name): int(code) for name, code in event_id.items()},
            np.array(source.selection, dtype=np.int64),
            None if metadata is None else metadata.copy(),
            drop_log=tuple(map(tuple, source.drop_log)),
        )
        for code, names in table._names_by_code().items():
            if len(names) > 1 and code in events[:, 2]:
                warn(
                    f"{list_names(names)} are names of the same event code, {code}. "
                    "Each selects the same epochs, which results label "
                    f"'{'/'.join(names)}'. If they are different conditions, give each "
                    "its own code; if not, keep one name in event_id."
                )
        return table

    def __len__(self) -> int:
        return len(self.events)

    def equals(self, other: "EpochTable") -> bool:
        """Compare by value."""
        if self.metadata is None or other.metadata is None:
            same_metadata = self.metadata is other.metadata
        else:
            same_metadata = _same_table(self.metadata, other.metadata)
        return (
            same_metadata
            and self.event_id == other.event_id
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("events", "selection", "nave", "spans")
            )
        )

    def _names_by_code(self) -> dict[int, list[str]]:
        names: dict[int, list[str]] = {}
        for name, code in self.event_id.items():
            names.setdefault(code, []).append(name)
        return names

    @property
    def conditions(self) -> Array:
        """The name of each epoch's event; several names are joined like MNE's tags."""
        names = {code: "/".join(own) for code, own in self._names_by_code().items()}
        return np.array([names.get(code, str(code)) for code in self.events[:, 2]])

    def current_drop_log(self) -> tuple[tuple[str, ...], ...]:
        """Say for each original event why it is not here; nothing if it is."""
        kept = set(self.selection.tolist())
        log = self.drop_log or ((),) * (max(kept) + 1)
        return tuple(
            reasons or (() if number in kept else ("IGNORED",))
            for number, reasons in enumerate(log)
        )

    def rows_by_condition(self) -> dict[str, Array]:
        """Group the row numbers, in the order of ``event_id``."""
        conditions = self.conditions
        names = dict.fromkeys([*self.event_id, *conditions.tolist()])
        groups = {name: np.flatnonzero(conditions == name) for name in names}
        return {name: rows for name, rows in groups.items() if rows.size}

    def coords(self) -> dict[str, Any]:
        """Make the coordinates of the ``epoch`` dimension."""
        order = tuple(self.rows_by_condition())
        coords: dict[str, Any] = {
            "epoch": self.selection.copy(),
            # The encoding, which comparisons and files ignore, lets means per
            # condition follow event_id instead of the random order of the trials.
            "condition": (
                "epoch",
                self.conditions,
                all_levels_attrs(self.all_conditions or order),
                {"order": order},
            ),
        }
        if self.nave is not None:
            coords["nave"] = ("epoch", self.nave.copy())
        for column, values in () if self.metadata is None else self.metadata.items():
            name = str(column)
            while name in RESERVED_NAMES or name in coords:
                name = f"metadata_{name}"
            labels = values.to_numpy(copy=True)
            if labels.dtype == object:
                for row, cell in enumerate(labels):
                    labels[row] = _comparable(cell)
            elif labels.dtype.kind in "mM":
                # Older xarray warns of times in any other unit.
                with contextlib.suppress(ValueError):
                    labels = values.dt.as_unit("ns").to_numpy(copy=True)
            coords[name] = (
                "epoch",
                labels,
                {"origin": "metadata", **categorical_attrs(values)},
            )
            if str(column) == "doubtful":
                # Version 0.1 gave it its own name, and 0.2 the prefixed one.
                coords.setdefault("doubtful", coords[name])
        return coords

    def take(self, rows: Array) -> "EpochTable":
        """Keep some rows."""
        events = self.events[rows]
        return replace(
            self,
            events=events,
            event_id={
                name: c for name, c in self.event_id.items() if c in events[:, 2]
            },
            all_conditions=self.all_conditions or tuple(self.rows_by_condition()),
            selection=self.selection[rows],
            metadata=None if self.metadata is None else self.metadata.iloc[rows].copy(),
            nave=None if self.nave is None else self.nave[rows],
            spans=None if self.spans is None else self.spans[rows],
        )

    def locate(self, item: Any) -> Array:
        """Turn positions, a mask, condition names or a query into row numbers."""
        everything = np.arange(len(self))
        if isinstance(item, slice):
            rows = everything[item]
        elif not (keys := np.atleast_1d(np.asarray(item))).size:
            rows = everything[:0]
        elif all(isinstance(key, str) for key in keys):
            rows = self._match([str(key) for key in keys])
        elif keys.dtype.kind in "iub" and keys.ndim == 1:
            try:
                rows = everything[keys]
            except IndexError as error:
                raise IndexError(
                    f"Cannot select that among {len(self)} epochs: {error}."
                ) from None
        else:
            raise TypeError(
                "Select epochs by integers, a slice, a boolean mask, condition names "
                f"or a metadata query; got {item!r}."
            )
        if not rows.size:
            raise ValueError(f"{item!r} selects no epoch. Select at least one.")
        return rows

    def _match(self, keys: list[str]) -> Array:
        try:
            names = mne.event.match_event_names(self.event_id, keys)
        except KeyError:
            problem = (
                f"{list_names(keys)} does not match the conditions, which are "
                f"{list_names(self.event_id)}"
            )
            if self.metadata is None or len(keys) > 1:
                raise KeyError(f"{problem}.") from None
            try:
                # As in MNE, "index" in a query is the epoch's original number.
                table = self.metadata.reset_index()
                return table.query(keys[0], engine="python").index.to_numpy()
            except Exception as error:  # pandas raises many kinds for a bad query
                raise KeyError(
                    f"{problem}, and fails as a metadata query: {error}"
                ) from None
        codes = [self.event_id[name] for name in names]
        return np.flatnonzero(np.isin(self.events[:, 2], codes))


def _same_table(ours: pd.DataFrame, theirs: pd.DataFrame) -> bool:
    # pandas cannot compare cells that hold arrays within lists or dicts.
    return ours.equals(theirs) or (
        ours.index.equals(theirs.index)
        and ours.dtypes.equals(theirs.dtypes)
        and same_value(ours.to_numpy(object), theirs.to_numpy(object))
    )


def _comparable(cell: Any) -> Any:
    """Turn a cell of metadata into a label that equals itself, as xarray requires.

    Arrays become tuples, and whatever is missing becomes the one object ``np.nan``.
    """
    if isinstance(cell, str):
        return cell
    if isinstance(cell, np.ndarray | pd.Series | pd.Index | pd.DataFrame):
        items = _comparable(np.asarray(cell).tolist())
        return tuple(items) if isinstance(items, list) else items
    if isinstance(cell, list | tuple):
        return (list if isinstance(cell, list) else tuple)(map(_comparable, cell))
    if isinstance(cell, Mapping):
        return {key: _comparable(value) for key, value in cell.items()}
    if pd.isna(cell) is True:
        return np.nan
    try:
        return cell if isinstance(cell == cell, bool | np.bool_) else repr(cell)
    except Exception:  # users' own classes may raise anything
        return repr(cell)
