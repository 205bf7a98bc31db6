"""The subjects of a cohort: their names, and where their results are."""

import os
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._io.hdf5_checks import SIGNATURE
from .._io.netcdf import as_path, read_header
from .._math.arrays import Array
from .._model.header import Header
from .._model.record import Record
from .._spectrum.container import SNRSpectrum, unwrap
from .._utils.messages import progress
from .similar_names import check_level_names

Source = Record | Path
Labelled = xr.DataArray | xr.Dataset
# Each subject's result as a Dataset. A DataArray is held as the variable VALUES.
Subjects = Mapping[Any, xr.Dataset]
VALUES = "<values>"
_RECORDING_SUFFIXES = (".fif", ".fif.gz", ".set", ".edf", ".bdf", ".vhdr", ".cnt")


class Cohort(Mapping[Any, Any]):
    """What the group functions need of a `Study`, which is built on top of them."""

    @property
    @abstractmethod
    def participants(self) -> pd.DataFrame | None:
        """The participants table, or None."""

    # The warnings that each subject got while their item was computed.
    _warnings: dict[Any, list[str]]

    @abstractmethod
    def _unread_items(self) -> dict[Any, Any]:
        """Get each subject's item, with a path in place of an item that is a file."""


def participants_of(items: Any, participants: Any) -> Any:
    """Choose the participants table: the one given, or else that of a `Study`."""
    if participants is None and isinstance(items, Cohort):
        return items.participants
    return participants


def earlier_warnings(items: Any, name: Any) -> list[str]:
    """List the warnings that a subject got in the steps that made a `Study`."""
    return list(items._warnings.get(name, [])) if isinstance(items, Cohort) else []


def name_subjects(items: Any) -> dict[Any, Any]:
    """Name each subject by their key in a dict, their file, or their list position."""
    if isinstance(items, Cohort):
        return items._unread_items()
    single = SNRSpectrum | str | os.PathLike | Labelled
    if isinstance(items, single) or not isinstance(items, Iterable):
        raise TypeError(
            "Give a list with one result or file per subject, or a dict of them by "
            f"subject name; got {type(items).__name__}. For a folder of files, use "
            "read_study()."
        )
    subjects = dict(items.items() if isinstance(items, Mapping) else enumerate(items))
    if not subjects:
        raise ValueError("There are no subjects: the list is empty. Give at least one.")
    all_files = all(isinstance(item, str | os.PathLike) for item in subjects.values())
    if isinstance(items, Mapping) or not all_files:
        return subjects
    files = [as_path(item) for item in subjects.values()]
    stems = [file.stem.removesuffix("-snr") for file in files]
    names = stems if len(set(stems)) == len(stems) else list(map(str, files))
    if len(set(names)) < len(names):
        raise ValueError("A file is listed twice. List each subject once.")
    return dict(zip(names, files, strict=True))


def arrange_subjects(keys: list[Any]) -> tuple[dict[Hashable, Array], list[Any]]:
    """Get the labels of ``subject`` and, if the keys are pairs, of ``session``.

    Also list the key of each combination of the two, or None where it is missing.
    """
    if not any(isinstance(key, tuple) for key in keys):
        return {"subject": _as_labels(keys, "subject")}, keys
    for key in keys:
        if not isinstance(key, tuple) or len(key) != 2:
            raise TypeError(
                "Name every result by a subject, or every result by a pair (subject, "
                f"session); got {key!r}."
            )
    subjects, sessions = (list(dict.fromkeys(part)) for part in zip(*keys, strict=True))
    own_sessions = {name: [s for who, s in keys if who == name] for name in subjects}
    check_level_names(own_sessions, "session")
    given = set(keys)
    combinations = [(name, session) for name in subjects for session in sessions]
    return (
        {
            "subject": _as_labels(subjects, "subject"),
            "session": _as_labels(sessions, "session"),
        },
        [key if key in given else None for key in combinations],
    )


def _as_labels(names: list[Any], dim: str) -> Array:
    for name in names:
        if name is None or isinstance(name, tuple | frozenset):
            raise TypeError(f"A {dim}'s name must be text or a number, got {name!r}.")
    labels = np.array(names)
    if labels.dtype.kind in "fc" and labels.tolist() != names:
        labels = np.array(names, object)
    if len(set(labels.tolist())) < len(names):
        raise ValueError(
            f"Two {dim}s' names read the same as text. Give each a name of its own."
        )
    return labels


def collect_sources(subjects: dict[Any, Any], otherwise: str) -> dict[Any, Source]:
    """Get each subject's record or file.

    ``otherwise`` ends the error for any other kind of item, and names an alternative.
    """
    for name, item in subjects.items():
        if isinstance(item, str | os.PathLike):
            _refuse_recordings(as_path(item))
        elif not isinstance(item, SNRSpectrum):
            raise TypeError(
                f"Subject '{name}' is {type(item).__name__}. Give an SNRSpectrum for "
                f"everyone, or the name of a file that one was saved to. {otherwise}"
            )
    return {
        name: unwrap(item) if isinstance(item, SNRSpectrum) else as_path(item)
        for name, item in subjects.items()
    }


def _refuse_recordings(path: Path) -> None:
    """Point to `read_study` if a recording or a folder is given for a spectrum."""
    remedy = (
        "Read recordings with study = read_study(files), and make their spectra with "
        "study.map(compute_snr, tags=..., average=...)."
    )
    if path.is_dir():
        raise FileNotFoundError(f"{path} is a folder, not a saved spectrum. {remedy}")
    if path.name.lower().endswith(_RECORDING_SUFFIXES) and path.is_file():
        # A spectrum can be saved under any name.
        with path.open("rb") as stream:
            if stream.read(4) != SIGNATURE[:4]:
                raise ValueError(
                    f"{path} is a recording, not a saved spectrum. {remedy}"
                )


def read_headers(sources: dict[Any, Source]) -> dict[Any, Header]:
    """Get the labels of each subject's spectrum, without reading its values."""
    return {
        name: read_header(source) if isinstance(source, Path) else Header.of(source)
        for name, source in progress(list(sources.items()), "Reading labels")
    }
