"""Checksums of a file's bytes, which are checked before HDF5 reads those bytes.

HDF5 does not check its own indices. If they are damaged, it gives wrong values, crashes
or hangs. The checksums are in a trailer after the HDF5 content, which other programs
ignore.
"""

import io
import struct
import zlib
from typing import Any, BinaryIO

import numpy as np

BLOCK = 2**16
_TRAILER_SIGNATURE = b"\x89FTSEAL\n"
# The end of the trailer: the length of the HDF5 content, and then the signature.
_END = struct.Struct("<Q8s")


def make_trailer(content: memoryview) -> bytes:
    """Make the trailer: each block's checksum, the content's length and a signature."""
    starts = range(0, len(content), BLOCK)
    sums = [zlib.crc32(content[start : start + BLOCK]) for start in starts]
    return np.array(sums, "<u4").tobytes() + _END.pack(len(content), _TRAILER_SIGNATURE)


class CheckedStream(io.RawIOBase):
    """A file object for HDF5, which checks each range of bytes as HDF5 reads it.

    So the file cannot change between the check and the read, and reading only the
    labels of a file does not need a pass over its spectra.
    """

    def __init__(self, file: BinaryIO, length: int) -> None:
        self._file, self.length, self._position = file, length, 0
        # The first error is kept, because HDF5 may report it as a different error.
        self.first_error: BaseException | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move to a position."""
        self._position = (0, self._position, self.length)[whence] + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        """Fill ``buffer`` with checked bytes, or raise."""
        view = memoryview(buffer).cast("B")
        try:
            self._fill(view, self._position)
        except BaseException as error:
            self.first_error = self.first_error or error
            raise
        self._position += len(view)
        return len(view)

    def _fill(self, view: memoryview, start: int) -> None:
        raise NotImplementedError

    def read_at(self, start: int, size: int) -> bytes:
        """Read bytes as they are on the disk."""
        self._file.seek(start)
        return self._file.read(size)


class ChecksumStream(CheckedStream):
    """A file with a trailer. Each block that is read must match its checksum."""

    def __init__(self, file: BinaryIO, length: int, size: int) -> None:
        super().__init__(file, length)
        n_blocks = -(-length // BLOCK)
        if size != length + 4 * n_blocks + _END.size:
            raise ValueError("its length has changed since it was saved")
        self._sums = np.frombuffer(self.read_at(length, 4 * n_blocks), "<u4")
        self._number, self._block = -1, memoryview(b"")

    def _fill(self, view: memoryview, start: int) -> None:
        if start + len(view) > self.length:
            raise ValueError("it points beyond its own end")
        while len(view):
            number, offset = divmod(start, BLOCK)
            piece = self._checked_block(number)[offset : offset + len(view)]
            view[: len(piece)] = piece
            view, start = view[len(piece) :], start + len(piece)

    def _checked_block(self, number: int) -> memoryview:
        if number != self._number:
            start = number * BLOCK
            size = min(BLOCK, self.length - start)
            block = self.read_at(start, size)
            if len(block) < size or zlib.crc32(block) != self._sums[number]:
                raise ValueError(f"bytes {start} to {start + size} fail their checksum")
            self._number, self._block = number, memoryview(block)
        return self._block


def open_with_checksums(file: BinaryIO, size: int) -> ChecksumStream | None:
    """Wrap a file of ``size`` bytes for checked reading; None if it has no trailer."""
    if size < _END.size:
        return None
    file.seek(size - _END.size)
    length, mark = _END.unpack(file.read(_END.size))
    return ChecksumStream(file, length, size) if mark == _TRAILER_SIGNATURE else None
