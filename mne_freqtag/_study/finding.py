"""Finding the files of a study, and its participants table."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .._io.netcdf import as_path
from .._utils.messages import logger, warn
from .._utils.validation import list_names
from .formats import CONTINUOUS, FOLDER_SUFFIXES, DataFile, find_kind
from .naming import bids_entity, shared_folder

# MNE-BIDS-Pipeline keeps the file of every step; this one is the end of its cleaning.
_CLEAN_EPOCHS = re.compile(r"_proc-clean_(split-\d+_)?epo\.fif$")
# BIDS and MNE-BIDS-Pipeline store these as if they were subjects.
_NOT_SUBJECTS = ("sub-emptyroom", "sub-average")
# Hidden files, Windows' recycle bin, and the lock files of Microsoft Office.
_HIDDEN = (".", "$RECYCLE", "~$")
_TABLE_NAMES = ("participants.tsv", "participants.csv", "participants.xlsx")


def search(where: Any) -> list[DataFile]:
    """List the recordings in a folder, or those that match a pattern."""
    path = as_path(where)
    if path.exists():
        if not _is_plain_folder(path):
            return [open_listed(path)]
        matches, only_files = list(_walk(path)), False
    else:
        found = _expand(path)
        if not found:
            raise FileNotFoundError(
                f"Nothing is called {path}. Give a folder of recordings, or a pattern "
                "such as 'data/*-epo.fif'."
            )
        only_files = not any(map(_is_plain_folder, found))
        inside = (_walk(one) if _is_plain_folder(one) else [one] for one in found)
        matches = list(dict.fromkeys(file for files in inside for file in files))
    matches = [
        file for file in matches if bids_entity(file, "sub") not in _NOT_SUBJECTS
    ]
    matches = _prefer_clean_epochs(drop_later_parts(sorted(matches, key=natural_order)))
    files = [DataFile(file, kind) for file in matches if (kind := find_kind(file))]
    if not files and only_files:
        files = [DataFile(file, CONTINUOUS) for file in matches]
    if not files:
        suffixes = sorted({file.suffix for file in matches if file.suffix})
        raise FileNotFoundError(
            f"{path} holds no recordings that are known by their names"
            + (f", only files that end in {list_names(suffixes)}" if suffixes else "")
            + ". Give the folder that has the .fif, .set, .bdf, .edf or .vhdr files. "
            "For another format that MNE opens, give a pattern such as 'data/*.dat'."
        )
    return files


def open_listed(fname: Any) -> DataFile:
    """Check a file that the user has named."""
    path = as_path(fname)
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Check the file's name.")
    if _is_plain_folder(path):
        raise IsADirectoryError(
            f"{path} is a folder. List files, or give one folder or pattern."
        )
    return DataFile(path, find_kind(path) or CONTINUOUS)


def _is_plain_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() not in FOLDER_SUFFIXES


def _expand(pattern: Path) -> list[Path]:
    """Match a pattern, in which the folders that exist are taken literally."""
    root = next(folder for folder in pattern.parents if folder.exists())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)
    return [root / name for name in names if not Path(name).name.startswith(_HIDDEN)]


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """List the files below a folder, except hidden ones. Links are followed."""
    if folder.resolve() in above:
        return
    for path in folder.iterdir():
        # In BIDS, "sourcedata" holds the same recordings before their conversion.
        if path.name.startswith(_HIDDEN) or (
            path.name == "sourcedata" and any(folder.glob("sub-*"))
        ):
            continue
        if not _is_plain_folder(path):
            yield path
        elif os.access(path, os.R_OK | os.X_OK):
            yield from _walk(path, (*above, folder.resolve()))
        else:
            warn(f"You may not open the folder {path}, so its files are left out.")


def natural_order(name: Any) -> list[Any]:
    """Make a key that sorts "s2" before "s10"."""
    parts = re.split(r"(\d+)", str(name))
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def drop_later_parts(paths: Iterable[Path]) -> list[Path]:
    """Keep the first part of each split FIF file; MNE reads the other parts with it."""
    paths = list(paths)
    listed = set(paths)

    def first_part(path: Path) -> Path:
        name = re.sub(r"_split-\d+(?=_.*\.fif)", "_split-01", path.name)
        return path.with_name(re.sub(r"-\d+(?=\.fif(\.gz)?$)", "", name))

    return [p for p in paths if first_part(p) == p or first_part(p) not in listed]


def _prefer_clean_epochs(paths: list[Path]) -> list[Path]:
    clean = [path for path in paths if _CLEAN_EPOCHS.search(path.name)]
    if not clean or clean == paths:
        return paths
    logger.info("Using the cleaned epochs of MNE-BIDS-Pipeline (*_proc-clean_epo.fif).")

    def whose(path: Path) -> str:
        return " ".join(filter(None, (bids_entity(path, k) for k in ("sub", "ses"))))

    done = {"", *map(whose, clean)}
    others = (path for path in paths if whose(path) not in done and find_kind(path))
    if unfinished := dict.fromkeys(map(whose, others)):
        warn(
            f"Left out, as they have no cleaned epochs: {list_names(unfinished)}. Run "
            "MNE-BIDS-Pipeline for them, or choose other files with a pattern."
        )
    return clean


def find_table(files: list[DataFile]) -> Path | None:
    """Look for the participants table with the files, and in the folders above them."""
    try:
        shared = shared_folder([file.path for file in files])
    except ValueError:  # The files are on different drives.
        return None
    folders = [shared, *shared.parents]
    # A table further up may belong to another study, unless BIDS links the folders.
    linked = [
        place + 1
        for place, folder in enumerate(folders[:-1])
        if folder.name == "derivatives" or folder.name.startswith("sub-")
    ]
    for folder in folders[: max(linked, default=0) + 1]:
        tables = [p for p in folder.glob("[pP]*") if p.name.lower() in _TABLE_NAMES]
        if tables:
            return min(tables, key=lambda p: _TABLE_NAMES.index(p.name.lower()))
    return None
