"""A TIFF's chain of directories, for what GDAL does slowly or not at all."""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

_BLOCK_TAGS = (324, 325), (273, 279)  # offsets and byte counts: of tiles, or else of strips
_ASCII = 2
_TYPES = {1: "u1", _ASCII: "u1", 3: "u2", 4: "u4", 7: "u1", 16: "u8"}


class Entry(NamedTuple):
    tag: int
    type: int
    length: int
    value: bytes  # or its offset, if it does not fit

    @property
    def is_text(self) -> bool:
        return _TYPES.get(self.type) == "u1"


class Directories:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        head = self._read(0, 4)
        self.big, self._order = b"+" in head, "<" if head.startswith(b"II") else ">"
        count, word = "QQ" if self.big else "HI"
        self._count, self._word = struct.Struct(self._order + count), struct.Struct(self._order + word)
        self._entry = struct.Struct(f"{self._order}HH{word}{self._word.size}s")

    @property
    def first(self) -> int:
        return self._number(self._word, self._word.size)

    @first.setter
    def first(self, offset: int) -> None:
        self._file.seek(self._word.size)
        self._file.write(self._word.pack(offset))

    def offsets(self) -> list[int]:
        """Of every page, mask and overview."""
        seen: dict[int, None] = {}
        offset = self.first
        while offset and offset not in seen:
            seen[offset] = None
            offset = self._next(offset)
        return list(seen)

    def entries(self, offset: int) -> dict[int, Entry]:
        data = self._read(offset + self._count.size, self._number(self._count, offset) * self._entry.size)
        return {fields[0]: Entry(*fields) for fields in self._entry.iter_unpack(data)}

    def values(self, entry: Entry) -> np.ndarray:
        dtype = np.dtype(self._order + _TYPES[entry.type])
        size = entry.length * dtype.itemsize
        inline, offset = size <= self._word.size, self._word.unpack(entry.value)[0]
        return np.frombuffer(entry.value[:size] if inline else self._read(offset, size), dtype)

    def patches_to_keep(self, first: int, last: int) -> dict[int, bytes]:
        """The bytes that would cut the chain down to these directories, by where they would go."""
        return {self._word.size: self._word.pack(first), self._link(last): self._word.pack(0)}

    def add_text(self, tag: int, text: bytes) -> None:
        """To the first directory, which moves to the end of the file to make room."""
        entries, following = self.entries(self.first), self._next(self.first)
        entries[tag] = Entry(tag, _ASCII, len(text), self._word.pack(self._append(text)))
        table = b"".join(self._entry.pack(*entry) for entry in sorted(entries.values()))
        self.first = self._append(self._count.pack(len(entries)) + table + self._word.pack(following))

    def _append(self, data: bytes) -> int:
        end = self._file.seek(0, os.SEEK_END)
        self._file.writelines([b"\0" * (end % 2), data])
        return end + end % 2

    def _next(self, offset: int) -> int:
        return self._number(self._word, self._link(offset))

    def _link(self, offset: int) -> int:
        """Where this directory gives the offset of the next."""
        return offset + self._count.size + self._number(self._count, offset) * self._entry.size

    def _number(self, form: struct.Struct, offset: int) -> int:
        return int(form.unpack(self._read(offset, form.size))[0])

    def _read(self, offset: int, size: int) -> bytes:
        if offset + size > self._file.seek(0, os.SEEK_END):
            raise EOFError("the file is truncated")
        self._file.seek(offset)
        return self._file.read(size)


@contextmanager
def directories(path: Path, *, writable: bool = False) -> Iterator[Directories]:
    with path.open("r+b" if writable else "rb", buffering=512) as file:
        yield Directories(file)


def check_written(path: Path) -> None:
    """Every block must lie within the file. GDAL buffers its last writes, and is silent if they fail."""
    try:
        with directories(path) as tiff:
            whole = max(_end_of_blocks(tiff, offset) for offset in tiff.offsets()) <= path.stat().st_size
    except (EOFError, KeyError, ValueError):
        whole = False
    if not whole:
        raise OSError("it was cut short, so the disk may be full")


def _end_of_blocks(tiff: Directories, offset: int) -> int:
    entries = tiff.entries(offset)
    tiles, strips = _BLOCK_TAGS
    starts, sizes = (tiff.values(entries[tag]) for tag in (tiles if tiles[0] in entries else strips))
    return int((starts.astype(np.uint64) + sizes).max())
