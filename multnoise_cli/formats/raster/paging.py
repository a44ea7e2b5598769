"""Show GDAL each page of a TIFF as a file of its own. Asked for a page, it reads through all the others."""

from contextlib import ExitStack
from html import escape
from itertools import pairwise
from pathlib import Path

from rasterio.io import MemoryFile

from multnoise_cli.formats.raster.directories import directories


def page_names(path: Path, numbers: list[int], resources: ExitStack) -> list[str]:
    """`numbers` count directories from 1. Those up to the next page are a page's masks and overviews."""
    names = []
    with directories(path) as tiff:
        offsets = tiff.offsets()
        for number, following in pairwise([*numbers, len(offsets) + 1]):
            view = _patched(path, tiff.patches_to_keep(offsets[number - 1], offsets[following - 2]))
            names.append("/vsisparse/" + resources.enter_context(MemoryFile(view.encode())).name)
    return names


def _patched(path: Path, patches: dict[int, bytes]) -> str:
    """The description of a virtual file that is like this one, except at these offsets."""

    def region(kind: str, start: int, length: int, content: str) -> str:
        extent = f"<DestinationOffset>{start}</DestinationOffset><RegionLength>{length}</RegionLength>"
        return f"<{kind}Region>{extent}{content}</{kind}Region>"

    size, regions, start = path.stat().st_size, [], 0
    for offset, data in sorted((patches | {size: b""}).items()):
        source = (
            f"<Filename>{escape(str(path.absolute()), False)}</Filename><SourceOffset>{start}</SourceOffset>"
        )
        regions.append(region("Subfile", start, offset - start, source))
        regions += (
            region("Constant", at, 1, f"<Value>{byte}</Value>") for at, byte in enumerate(data, offset)
        )
        start = offset + len(data)
    return f"<VSISparseFile><Length>{size}</Length>{''.join(regions)}</VSISparseFile>"
