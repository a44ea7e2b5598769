"""16-bit PNG with several channels, which Pillow would cut to 8 bits. GDAL does not."""

import warnings
from pathlib import Path

import numpy as np
from PIL.PngImagePlugin import putchunk

from multnoise_cli.formats.pages import Samples

_HEADER_END = 33  # bytes of the signature and the first chunk


def holds(path: Path) -> bool:
    with path.open("rb") as file:
        depth, colour_type = file.read(26)[24:]
    return depth == 16 and colour_type != 0


def read(path: Path) -> Samples:
    import rasterio

    with warnings.catch_warnings(action="ignore"), rasterio.open(path.absolute()) as dataset:
        return np.asarray(dataset.read()).transpose(1, 2, 0)


def write(path: Path, pixels: Samples, text: dict[str, str], chunks: dict[bytes, bytes]) -> None:
    from rasterio.io import MemoryFile

    rows, columns, count = pixels.shape
    with warnings.catch_warnings(action="ignore"), MemoryFile() as memory:
        options = {"height": rows, "width": columns, "count": count, "WRITE_METADATA_AS_TEXT": "YES"}
        with memory.open(driver="PNG", dtype="uint16", **options) as dataset:
            dataset.write(np.moveaxis(pixels, -1, 0).astype(np.uint16))
            dataset.update_tags(**text)
        encoded = memory.read()
    with path.open("wb") as file:
        file.write(encoded[:_HEADER_END])
        for name, data in chunks.items():
            putchunk(file, name, data)
        file.write(encoded[_HEADER_END:])
