"""What an SNRSpectrum tells of its epochs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from .._math.arrays import Array
from .._model.epochs import EpochTable
from .._model.record import Record


class EpochMethods:
    """The labels of the epochs, as on MNE's EpochsSpectrum."""

    _record: Record

    @property
    def events(self) -> Array:
        """The events, shape (n_epochs, 3)."""
        return self._epochs(AttributeError).events.copy()

    @property
    def event_id(self) -> dict[str, int]:
        """The event code of each condition."""
        return dict(self._epochs(AttributeError).event_id)

    @property
    def selection(self) -> Array:
        """The original number of each epoch."""
        return self._epochs(AttributeError).selection.copy()

    @property
    def drop_log(self) -> tuple[tuple[str, ...], ...]:
        """For each original event, the reasons why it has no epoch here, as in MNE."""
        return self._epochs(AttributeError).current_drop_log()

    @property
    def metadata(self) -> pd.DataFrame | None:
        """A table with one row per epoch, or None. It can be assigned."""
        return self._epochs(AttributeError).metadata

    @metadata.setter
    def metadata(self, table: pd.DataFrame | None) -> None:
        epochs = self._epochs(AttributeError)
        if table is not None:
            if not isinstance(table, pd.DataFrame):
                raise TypeError("metadata must be a pandas DataFrame or None.")
            if len(table) != len(epochs):
                raise ValueError(
                    f"metadata needs {len(epochs)} rows, one per epoch, but has "
                    f"{len(table)}."
                )
            table = table.copy().set_axis(epochs.selection)
        self._record = replace(self._record, epochs=replace(epochs, metadata=table))

    def _epochs(self, error: type[Exception] = TypeError) -> EpochTable:
        if self._record.epochs is None:
            raise error(
                "This SNRSpectrum has no epochs: it comes from Raw, Evoked or an "
                "average. Use get_data(), at() or to_xarray() for its values."
            )
        return self._record.epochs

    def __len__(self) -> int:
        return len(self._epochs())

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Array]:
        self._epochs()
        return (epoch.copy() for epoch in self._record.values)
