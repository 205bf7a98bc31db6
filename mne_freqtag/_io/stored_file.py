"""Opening a saved file, so that a failure names the file and its true cause."""

import errno
import json
import os
import stat
import sys
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._math.arrays import Array
from .._utils.validation import list_names
from .checksums import CheckedStream, open_with_checksums
from .hdf5_checks import SIGNATURE, StructureCheckedStream

FORMAT = "mne_freqtag.SNRSpectrum"
FORMAT_VERSION = 3

_NOT_A_SPECTRUM_FILE = (
    "is not an SNRSpectrum file{}. Give a file written by SNRSpectrum.save()."
)


class EditedError(ValueError):
    """HDF5 can read the file, but the content is not what was saved."""


class _RefusedError(ValueError):
    """The file may be intact, but this release cannot read its format."""


class StoredFile:
    """The variables and the attributes of an open file."""

    def __init__(self, hdf5: Any, stream: CheckedStream) -> None:
        self.hdf5, self._stream = hdf5, stream
        # Names are looked up one by one, because HDF5 1.14 crashes when it lists the
        # names in a damaged file.
        self._variables, self._attributes = hdf5, hdf5.attrs
        if self.text("format") != FORMAT:
            raise _RefusedError(
                _NOT_A_SPECTRUM_FILE.format(
                    ", or lost its attributes when it was edited"
                )
            )
        self.version = int(np.asarray(hdf5.attrs["format_version"]).item())
        if self.version > FORMAT_VERSION:
            raise _RefusedError(
                f"has format version {self.version}, which is newer than this release "
                f"reads ({FORMAT_VERSION}). Upgrade mne_freqtag."
            )
        if self.version != 1 and isinstance(stream, StructureCheckedStream):
            self._check_unchanged()

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def text(self, name: str) -> str:
        """Get an attribute; empty if it is absent."""
        text = self.hdf5.attrs[name] if name in self._attributes else ""
        return text.decode() if isinstance(text, bytes) else str(text)

    def json(self, name: str) -> Any:
        """Parse an attribute; None if it is absent."""
        return json.loads(self.text(name) or "null")

    def variable(self, name: str) -> Any:
        """Get a variable without reading it."""
        if name not in self:
            raise EditedError(f"it has no variable '{name}'")
        return self.hdf5[name]

    def array(self, name: str) -> Array:
        """Read a variable."""
        variable = self.variable(name)
        if isinstance(self._stream, StructureCheckedStream):
            self._stream.check_storage(variable)
        return (variable.asstr() if variable.dtype == object else variable)[...]

    def _check_unchanged(self) -> None:
        """Accept a copy made by another program only if it holds what was saved."""
        saved = self.json("checksums")
        if saved is None:
            raise EditedError("it has no attribute 'checksums'")
        changed = [
            name
            for name, expected in saved["variables"].items()
            if name not in self or checksum(self.array(name)) != expected
        ]
        changed += [
            name
            for name, expected in saved["attributes"].items()
            if checksum(self.text(name)) != expected
        ]
        if changed:
            raise EditedError(f"{list_names(changed)} changed after it was saved")
        # Ignore what another program added, even under a name that this format uses.
        self._variables = set(saved["variables"])
        self._attributes = set(saved["attributes"])


def checksum(content: Array | str) -> int:
    """Compute the CRC-32 of a text or an array, whatever its layout in memory."""
    if isinstance(content, str):
        return zlib.crc32(content.encode())
    if content.dtype == object:
        return checksum(json.dumps(content.tolist()))
    total = checksum(json.dumps(content.shape))
    for part in content if content.ndim > 2 else [content]:
        # Programs write NaN with different bit patterns, so use one pattern for all.
        part = np.where(np.isnan(part), np.nan, part)
        total = zlib.crc32(np.ascontiguousarray(part, "<f8").data, total)
    return total


@contextmanager
def open_stored(path: Path) -> Iterator[StoredFile]:
    """Open a file. Any error while it is being read names the file and the cause."""
    import h5py

    with _open_unless_locked(path) as file:
        before, stream = os.fstat(file.fileno()), None
        try:
            stream = _checked_stream(file, before.st_size)
            with h5py.File(stream, "r") as hdf5:
                yield StoredFile(hdf5, stream)
            if stream.first_error:
                raise stream.first_error
        except BaseException as error:  # HDF5 raises many types of error.
            cause = (
                stream.first_error
                if stream is not None and stream.first_error
                else error
            )
            # h5py's frames in the traceback keep the stream from being freed, and HDF5
            # crashes on exit if the stream still exists.
            for failure in (error, cause):
                traceback.clear_frames(failure.__traceback__)
            if not isinstance(error, Exception):  # Such as KeyboardInterrupt.
                raise
            _require_unchanged(path, file, before)
            raise _explain(path, cause) from None
        finally:
            if stream is not None:
                stream.first_error = None
        if isinstance(stream, StructureCheckedStream):
            _require_unchanged(path, file, before)


def _checked_stream(file: BinaryIO, size: int) -> CheckedStream:
    if (stream := open_with_checksums(file, size)) is not None:
        return stream
    file.seek(0)
    start = file.read(len(SIGNATURE))
    if not start:
        raise ValueError("it is empty")
    if not SIGNATURE.startswith(start):
        raise _RefusedError(
            _NOT_A_SPECTRUM_FILE.format(": it is not netCDF-4, or its start is damaged")
        )
    return StructureCheckedStream(file, size)


def _explain(path: Path, cause: BaseException) -> BaseException:
    if isinstance(cause, MemoryError):
        return MemoryError(f"There is not enough memory to read {path}. {cause}")
    if not isinstance(cause, Exception):  # Such as KeyboardInterrupt.
        return cause
    if isinstance(cause, OSError) and cause.errno:
        return _system_error(path, cause)
    if isinstance(cause, _RefusedError):
        return ValueError(f"{path} {cause}")
    if isinstance(cause, EditedError):
        return ValueError(
            f"Cannot read {path}: {cause}. It was edited with another program, such as "
            "xarray, or is damaged. Read the original file, and select from it with "
            "the methods of SNRSpectrum; xarray.open_dataset() opens an edited file."
        )
    return ValueError(
        f"Cannot read {path}: it is damaged or truncated ({cause}). Restore it from a "
        "copy, or compute and save it again."
    )


def _system_error(path: Path, error: OSError) -> OSError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        if path.is_symlink():
            missing = f"{path} is a link to {path.readlink()}, which does not exist."
        elif not path.parent.is_dir():
            missing = f"There is no file {path}, and no folder {path.parent}."
        else:
            missing = f"There is no file {path}."
        return FileNotFoundError(f"{missing} Check the name.")
    remedy = "Check the disk, and try again."
    if isinstance(error, BlockingIOError):
        error.strerror = "it is locked by a program that has it open for writing"
        remedy = "Close it there, and try again."
    elif isinstance(error, PermissionError):
        remedy = "Ask its owner for permission to read it and its folder."
        if sys.platform == "win32":
            remedy += " It may also be locked by another program."
    return OSError(error.errno, f"Cannot read {path}: {error.strerror}. {remedy}")


def _open_unless_locked(path: Path) -> BinaryIO:
    try:
        mode = path.stat().st_mode
        if stat.S_ISREG(mode):
            file = path.open("rb")
            if _lock_for_reading(file):
                return file
            file.close()
            raise BlockingIOError(errno.EAGAIN, "")
    except OSError as error:
        raise _system_error(path, error) from None
    kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
    raise FileNotFoundError(f"{path} is {kind}. Give the name of a file.")


def _lock_for_reading(file: BinaryIO) -> bool:
    """Take a reader's lock, as HDF5 does; False if a writer holds the file."""
    unwanted = os.environ.get("HDF5_USE_FILE_LOCKING") in ("FALSE", "0")
    if sys.platform != "win32" and not unwanted:
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:  # Some network disks have no locks.
            return not isinstance(error, BlockingIOError)
    return True


def _require_unchanged(path: Path, file: BinaryIO, before: os.stat_result) -> None:
    now = os.fstat(file.fileno())
    if (now.st_size, now.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
        raise ValueError(
            f"{path} changed while it was being read. Wait until the program that "
            "writes it has finished, and try again."
        ) from None
