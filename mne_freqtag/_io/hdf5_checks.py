"""Checks of the parts of an HDF5 file that HDF5 itself does not check.

They are for files that have no checksum trailer: files of format version 1, and files
that another program has rewritten. The structures are described in the
HDF5 File Format Specification, version 3.
"""

import itertools
import math
import struct
from typing import Any, BinaryIO

import numpy as np

from .checksums import CheckedStream

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HEAP = b"GCOL\x01"
# HDF5 stores text in heaps. A heap starts with its signature and its size, and each
# object in a heap starts with its number and its size.
_HEAP_START, _OBJECT_START = struct.Struct("<8xQ"), struct.Struct("<H6xQ")
# Where a piece of text is: its length, its heap, and its number in that heap.
_TEXT_ADDRESS = struct.Struct("<IQI")


class StructureCheckedStream(CheckedStream):
    """A file with no trailer. Its length, heaps and chunk indices are checked."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        super().__init__(file, size)
        self._heaps: dict[int, dict[int, int]] = {}
        superblock = self.read_at(0, 52).ljust(52, b"\xff")
        place = {0: 40, 1: 44}.get(superblock[8], 28)
        (stated,) = struct.unpack_from("<Q", superblock, place)
        # A file whose trailer is damaged is longer than its header states, so these
        # checks also stop that file before HDF5 reads it.
        if stated > size:
            raise ValueError(f"it ends early, after {size} bytes")
        if stated < size:
            raise ValueError("its end is not as it was saved")

    def _fill(self, view: memoryview, start: int) -> None:
        if start > self.length:
            raise ValueError("it points beyond its own end")
        self._file.seek(start)
        filled = self._file.readinto(view)  # type: ignore[attr-defined]
        view[filled:] = bytes(len(view) - filled)
        if view[: len(_HEAP)] == _HEAP:
            self._heap(start)

    def _heap(self, start: int) -> dict[int, int]:
        """Get the size of each object in a heap. A damaged heap would hang HDF5."""
        if start in self._heaps:
            return self._heaps[start]
        broken = ValueError("its text is out of order")
        head = self.read_at(min(start, self.length), _HEAP_START.size)
        if len(head) < _HEAP_START.size or not head.startswith(_HEAP):
            raise broken
        (total,) = _HEAP_START.unpack(head)
        if start + total > self.length:
            raise broken
        heap, place, sizes, last = self.read_at(start, total), len(head), {}, 0
        while place + _OBJECT_START.size <= total:
            number, size = _OBJECT_START.unpack_from(heap, place)
            if number == 0 and place + size == total:  # The rest is free space.
                break
            place += _OBJECT_START.size + size + -size % 8
            if number <= last or place > total:
                raise broken
            sizes[number], last = size, number
        self._heaps[start] = sizes
        return sizes

    def check_storage(self, variable: Any) -> None:
        """Raise if any of an h5py dataset's content is missing from the file."""
        if variable.chunks is not None:
            _check_chunks(variable)
        elif (start := variable.id.get_offset()) is None:
            raise ValueError(f"{variable.name[1:]} has no content")
        elif variable.dtype == object:
            addresses = self.read_at(start, variable.size * _TEXT_ADDRESS.size)
            for length, heap, number in _TEXT_ADDRESS.iter_unpack(addresses):
                if (length or heap) and self._heap(heap).get(number) != length:
                    raise ValueError(f"the text of {variable.name[1:]} is lost")


def _check_chunks(variable: Any) -> None:
    """Raise unless the index lists every chunk, with a plausible size.

    HDF5 gives NaN or 0 for a chunk that is not listed, and crashes on an empty chunk.
    """
    # Fletcher's checksum takes 4 bytes. Other programs may have compressed the chunks.
    full = math.prod(variable.chunks) * variable.dtype.itemsize
    full += 4 * variable.fletcher32
    exact = variable.compression is None and variable.dtype != object
    space = np.empty(2 * full + 1024, np.uint8)
    corners = map(range, [0] * variable.ndim, variable.shape, variable.chunks)
    for corner in itertools.product(*corners):
        skipped_filters, chunk = variable.id.read_direct_chunk(corner, out=space)
        if len(chunk) <= 4 or (exact and (skipped_filters or len(chunk) != full)):
            raise ValueError(f"the index of {variable.name[1:]} is wrong")
