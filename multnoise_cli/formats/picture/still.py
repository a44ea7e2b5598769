"""PNG, JPEG and BMP in; PNG and BMP out."""

import shutil
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import imageio.v3 as iio
import numpy as np
import PIL.Image
from PIL.PngImagePlugin import PngInfo

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.image import Image
from multnoise_cli.formats.pages import MOST_SAMPLES_IN_MEMORY, ArrayPage, Channel, Samples, check_size
from multnoise_cli.formats.writer import MemorySink, Request

PIL.Image.MAX_IMAGE_PIXELS = None  # `check_size` has the limit, and Pillow's is under one Sentinel-1 scene

_ORIENTATION = 0x0112
# EXIF orientation: whether to swap the axes, and then which way each runs.
_UPRIGHT = {
    2: (0, 1, -1),
    3: (0, -1, -1),
    4: (0, -1, 1),
    5: (1, 1, 1),
    6: (1, 1, -1),
    7: (1, -1, -1),
    8: (1, -1, 1),
}
_WORLD_FILES = (".wld", ".pgw", ".pngw", ".jgw", ".jpgw", ".bpw")


@dataclass(kw_only=True)
class _Picture(Image):
    options: dict[str, Any] = field(default_factory=dict)  # for Pillow's encoder
    text: dict[str, str] = field(default_factory=dict)


def read(path: Path, kind: str) -> Image:
    with PIL.Image.open(path) as header:
        check_size((header.height, header.width), len(header.getbands()), MOST_SAMPLES_IN_MEMORY)
        if kind == "png" and getattr(header, "n_frames", 1) > 1:
            raise MultnoiseError("animated PNG is not supported: save its frames as a multi-page TIFF")
        info, exif, mode = dict(header.info), header.getexif(), header.mode
        text = dict(getattr(header, "text", {}))

    keyed = "transparency" in info
    converted = {"1": "L", "CMYK": "RGB", "PA": "RGBA", "P": "RGBA" if keyed else "RGB"}.get(mode)
    if kind == "png" and _is_deep_colour(path):
        pixels = _read_deep_colour(path)
    else:
        with path.open("rb") as file:  # by name, imageio would take some for URLs or archives
            wanted = "RGBA" if keyed and mode == "RGB" else converted
            pixels = np.atleast_3d(iio.imread(file, plugin="pillow", index=0, mode=wanted))
    if turn := _UPRIGHT.get(exif.pop(_ORIENTATION, 1)):
        pixels = (pixels.swapaxes(0, 1) if turn[0] else pixels)[:: turn[1], :: turn[2]]

    rows, columns, count = pixels.shape
    options = {key: info[key] for key in ("dpi", "icc_profile") if info.get(key) and mode != "CMYK"}
    nodata = info["transparency"] if keyed and count == 1 else None
    page = ArrayPage(
        shape=(rows, columns),
        dtype=pixels.dtype,
        channels=[Channel(nodata=nodata)] * count,
        colour=count >= 3,
        lossy=kind == "jpeg",
        alpha=count - 1 if count in (2, 4) else None,
        pixels=pixels,
    )
    return _Picture(
        path=path,
        kind=kind,
        format=kind.upper(),
        shape=pixels.shape if count > 1 else (rows, columns),
        pages=[page],
        has_metadata=bool(text or exif or _sidecars(path)),
        options=options
        | ({"exif": exif} if exif else {})
        | ({} if nodata is None else {"transparency": nodata}),
        text=text,
    )


class Sink(MemorySink):
    def __init__(self, request: Request) -> None:
        page, name = request.uniform_page(), request.format.upper()
        dtypes, counts = (("uint8", "uint16"), (1, 2, 3, 4)) if name == "PNG" else (("uint8",), (1, 3))
        if (dtype := request.dtype(page).name) not in dtypes:
            raise MultnoiseError(
                f"{name} cannot hold {dtype}: write .tif or .npy, or round with --dtype {dtypes[-1]}"
            )
        count = request.channels(page)
        # A second or fourth band would be taken for opacity.
        if len(request.image.pages) > 1 or count not in counts or (count % 2 == 0 and page.alpha is None):
            raise MultnoiseError(f"{name} cannot hold this many bands or frames: write .tif or .npy")
        check_size(page.shape, count, MOST_SAMPLES_IN_MEMORY)
        super().__init__(request)

    def finish(self) -> None:
        image, path, pixels = self.request.image, self.request.path, self.pixels[0]
        own = image if isinstance(image, _Picture) else None
        options, text = dict(own.options if own else {}), own.text if own else {}
        text = text | {"multnoise": self.request.provenance}
        if pixels.dtype.itemsize == 2 and pixels.shape[2] > 1:
            _write_deep_colour(path, pixels, text)
        else:
            options["pnginfo"] = PngInfo()
            for key, value in text.items():
                options["pnginfo"].add_text(key, value)
            native = pixels.astype(pixels.dtype.name)
            with path.open("wb") as file:
                plain = native[..., 0] if native.shape[2] == 1 else native
                iio.imwrite(
                    file,
                    plain,
                    plugin="pillow",
                    extension=f".{self.request.format}",
                    is_batch=False,
                    **options,
                )
        if own and self.request.native:
            for sidecar in _sidecars(image.path):
                world = sidecar.suffix in _WORLD_FILES
                shutil.copyfile(sidecar, path.with_suffix(".wld") if world else f"{path}.aux.xml")


def _sidecars(path: Path) -> list[Path]:
    """The files that georeference a picture."""
    return [p for p in (*map(path.with_suffix, _WORLD_FILES), Path(f"{path}.aux.xml")) if p.is_file()]


def _is_deep_colour(path: Path) -> bool:
    """16-bit PNG with several channels, which Pillow would cut to 8 bits. GDAL does not."""
    with path.open("rb") as file:
        depth, colour_type = file.read(26)[24:]
    return depth == 16 and colour_type != 0


def _read_deep_colour(path: Path) -> Samples:
    import rasterio

    with warnings.catch_warnings(action="ignore"), rasterio.open(path.absolute()) as dataset:
        return np.moveaxis(dataset.read(), 0, -1)


def _write_deep_colour(path: Path, pixels: Samples, text: dict[str, str]) -> None:
    from rasterio.io import MemoryFile

    rows, columns, count = pixels.shape
    with warnings.catch_warnings(action="ignore"), MemoryFile() as memory:
        options = {"height": rows, "width": columns, "count": count, "WRITE_METADATA_AS_TEXT": "YES"}
        with memory.open(driver="PNG", dtype="uint16", **options) as dataset:
            dataset.write(np.moveaxis(pixels, -1, 0).astype(np.uint16))
            dataset.update_tags(**text)
        path.write_bytes(memory.read())
