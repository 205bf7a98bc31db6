"""Atomic writes: a file is either written completely, or not changed at all."""

import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_NO_ROOM = "Make room there, or choose another disk."
_NO_PERMISSION = "Choose a folder that you may write to."
_REMEDIES = {
    errno.ENOSPC: _NO_ROOM,
    errno.EDQUOT: _NO_ROOM,
    errno.EFBIG: "Raise the limit on file size (ulimit -f), or choose another disk.",
    errno.EACCES: (
        f"{_NO_PERMISSION} On Windows, close any program that has the file open."
    ),
    errno.EPERM: _NO_PERMISSION,
    errno.EROFS: _NO_PERMISSION,
}
_OPEN_FILES = "/proc/self/fd"


def check_destination(path: Path, overwrite: bool) -> None:
    """Raise, before any work is done, if a file cannot be written at ``path``."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():
        raise OSError(f"{path} is a device or a pipe. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    # A rename would replace a write-protected file without complaint. The mode is
    # checked too, because os.access() lets root write to every file.
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise PermissionError(
            errno.EACCES,
            f"{path} is write-protected. Choose another name, or make it writable.",
        )
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        state = "is a file" if folder.exists() else "does not exist"
        raise FileNotFoundError(f"The folder {folder} {state}. Create the folder.")


def write_whole(
    path: Path, pieces: Iterable[bytes | memoryview], overwrite: bool
) -> None:
    """Write a temporary file beside ``path``, and rename it once it is on the disk.

    A symbolic link is followed. A file that replaces another keeps the old file's
    permissions, and a new file gets its permissions from the umask.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        _write_temporary(temporary, target, pieces)
        # Another process may have created a file of this name in the meantime.
        is_in_place = _move_into_place(temporary, target, overwrite)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Check the name and the disk.")
        message = (
            f"Cannot write {path}: {error.strerror or error}. No file was changed. "
            f"{remedy}"
        )
        raise OSError(*filter(None, [error.errno, message])) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
    if not is_in_place:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    _sync_folder(target.parent)


def _write_temporary(
    temporary: Path, target: Path, pieces: Iterable[bytes | memoryview]
) -> None:
    try:
        old = target.stat()
    except FileNotFoundError:
        old = None
    # The system checks permissions only when a file is opened. So the temporary file
    # must be private from the start, until it has the old file's permissions.
    descriptor, name = _create(temporary, 0o666 if old is None else 0o600)
    with open(descriptor, "wb") as stream:
        if old is not None:
            _copy_permissions(target, old, name)
        stream.writelines(pieces)
        stream.flush()
        os.fsync(descriptor)
        if name != temporary:
            # Give the unnamed file a name. os.link() follows the link in /proc only if
            # src_dir_fd is given. Its value does not matter, as the path is absolute.
            os.link(name, temporary, src_dir_fd=descriptor)


def _create(temporary: Path, mode: int) -> tuple[int, Path]:
    """Open a new file, and return its descriptor and its path.

    On Linux the file has no name yet, so a killed process leaves nothing behind.
    """
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
        with suppress(OSError):  # Not every file system has unnamed files.
            descriptor = os.open(temporary.parent, os.O_WRONLY | os.O_TMPFILE, mode)
            return descriptor, Path(_OPEN_FILES, str(descriptor))
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(temporary, flags, mode), temporary


def _copy_permissions(target: Path, old: os.stat_result, temporary: Path) -> None:
    """Copy the owner, group, mode and access control list, where that is allowed."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(temporary, owner, group)
    with suppress(OSError):  # FAT and some network disks have no permissions.
        if temporary.stat().st_gid == old.st_gid:
            if hasattr(os, "removexattr"):
                # Remove any access control list that was inherited from the folder.
                with suppress(OSError):
                    os.removexattr(temporary, "system.posix_acl_access")
            shutil.copystat(target, temporary)
        else:
            # The group could not be kept. The new group gets only the rights that
            # users outside the old group had.
            others = old.st_mode & stat.S_IRWXO
            temporary.chmod(old.st_mode & stat.S_IRWXU | others << 3 | others)


def _move_into_place(temporary: Path, target: Path, overwrite: bool) -> bool:
    if not overwrite:
        # Unlike a rename, a hard link fails if the target exists. But not every file
        # system has hard links.
        with suppress(OSError):
            os.link(temporary, target)
            return True
        if target.exists():
            return False
    os.replace(temporary, target)
    return True


def _sync_folder(folder: Path) -> None:
    """Flush the folder to the disk if possible, so the rename survives a power cut."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
