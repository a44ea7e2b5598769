"""Check that a TIFF reached the disk. GDAL buffers its last writes, and reports nothing if they fail."""

import io
from collections.abc import Iterator
from pathlib import Path

from PIL.TiffImagePlugin import (
    STRIPBYTECOUNTS,
    STRIPOFFSETS,
    TILEBYTECOUNTS,
    TILEOFFSETS,
    ImageFileDirectory_v2,
)


class _ExactReader(io.BufferedReader):
    """Pillow would only warn of a directory that is cut short."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if len(data) < (size or 0):
            raise EOFError
        return data


def check_written(path: Path) -> None:
    """Every page, mask and overview must lie within the file."""
    with _ExactReader(io.FileIO(path)) as file:
        try:
            whole = max(_block_ends(file)) <= path.stat().st_size
        except (EOFError, KeyError, ValueError):
            whole = False
    if not whole:
        raise OSError("it was cut short, so the disk may be full")


def _block_ends(file: _ExactReader) -> Iterator[int]:
    header = file.read(16)
    # Pillow spots BigTIFF only in a little-endian signature, but takes the byte order apart from it.
    as_little_endian = b"II+\0" + header[4:] if b"+" in header[:4] else b"II*\0" + header[4:8]
    directory = ImageFileDirectory_v2(as_little_endian, prefix=header[:2])
    while directory.next:
        file.seek(directory.next)
        directory.load(file)
        tags = (TILEOFFSETS, TILEBYTECOUNTS) if TILEOFFSETS in directory else (STRIPOFFSETS, STRIPBYTECOUNTS)
        yield from map(sum, zip(*(directory[tag] for tag in tags), strict=True))
