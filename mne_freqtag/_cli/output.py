"""The folder of results, which gets all of the new files or none."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._io.atomic_write import check_destination

_RESULT = re.compile(
    r"analysis\.py|report\.html|responses(_wide)?\.csv|(statistics|warnings)\.txt"
    r"|figures/(spectra|(maps|bars)_[\d.e+-]+Hz)\.(png|svg)"
)


def _list_results(folder: Path) -> list[str]:
    """List the files that the command writes, and none of the user's own."""
    paths = [*folder.glob("*"), *folder.glob("figures/*")]
    names = (path.relative_to(folder).as_posix() for path in paths)
    return sorted(filter(_RESULT.fullmatch, names))


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder whose files could not be replaced, or should not be."""
    for path in (folder, folder / "figures"):
        if path.exists() and not path.is_dir():
            raise NotADirectoryError(f"{path} is a file. Choose another --out folder.")
    for name in _list_results(folder):
        if not overwrite:
            raise FileExistsError(
                f"{folder} already has results, such as {name}. Choose another --out "
                "folder, or add --overwrite to replace them."
            )
        check_destination(folder / name, overwrite=True)


@contextmanager
def draft_folder(folder: Path, overwrite: bool) -> Iterator[Path]:
    """Give a hidden folder to write to, and move its files to ``folder`` last."""
    created = [path for path in (folder, *folder.parents) if not os.path.exists(path)]
    draft = None
    try:
        try:
            check_folder(folder, overwrite)
            folder.mkdir(parents=True, exist_ok=True)
            draft = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        except OSError as error:
            if error.filename is None:
                raise
            raise OSError(
                f"Cannot write to {folder}: {error.strerror}. Choose another --out "
                "folder."
            ) from error
        yield draft
        # Another run may have written here in the meantime.
        check_folder(folder, overwrite)
        _publish(draft, folder)
    finally:
        if draft is not None:
            shutil.rmtree(draft, ignore_errors=True)
        for path in created:
            with suppress(OSError):  # It has results, or was never made.
                path.rmdir()


def _publish(draft: Path, folder: Path) -> None:
    """Swap the old results for the new, and undo that if any file cannot be moved."""
    # Old results that have no successor go too, as they are of another analysis.
    moves = [(folder / n, draft / "old" / n) for n in _list_results(folder)]
    moves += [(draft / name, folder / name) for name in _list_results(draft)]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, target)
            done.append((source, target))
    except BaseException as error:
        for before, after in reversed(done):
            os.replace(after, before)
        if isinstance(error, OSError):
            raise OSError(
                f"Cannot replace {source.name} in {folder}: {error.strerror}. Close "
                "any program that has it open, such as Excel. No file was changed."
            ) from error
        raise
