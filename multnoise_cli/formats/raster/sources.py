"""The files that a raster's pixels come from."""

from pathlib import Path
from xml.etree import ElementTree

import rasterio

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.raster.gdal import Dataset, quietly, sample_bytes


def checked_files(dataset: Dataset) -> list[Path]:
    """All that are read, through any depth of VRT. Raw ones must be whole, as GDAL pads with zeros."""
    files: dict[Path, None] = {}
    _visit(dataset, files)
    return list(files)


def _visit(dataset: Dataset, seen: dict[Path, None]) -> None:
    seen[Path(dataset.name).resolve()] = None
    if dataset.driver == "ENVI":
        _check_envi(dataset)
    elif dataset.driver == "VRT":
        _check_raw_bands(dataset)
    for name in dataset.files:
        if (path := Path(name).resolve()) not in seen:
            seen[path] = None
            if path.suffix.lower() == ".vrt":
                with quietly(), rasterio.open(name) as inner:
                    _visit(inner, seen)


def _check_envi(dataset: Dataset) -> None:
    header = dataset.tags(ns="ENVI")
    size = dataset.count * dataset.height * dataset.width * sample_bytes(dataset.dtypes[0])
    if header.get("file_compression", "0") == "0":
        _check_length(Path(dataset.name), int(header.get("header_offset", 0)) + size, "the file")


def _check_raw_bands(dataset: Dataset) -> None:
    description = ElementTree.fromstring(dataset.tags(ns="xml:VRT")["xml:VRT"])
    for band, dtype in zip(description.findall("VRTRasterBand"), dataset.dtypes, strict=True):
        if (source := band.find("SourceFilename")) is None:
            continue
        folder = Path(dataset.name).parent if source.get("relativeToVRT") == "1" else Path()
        start, across, down = (
            int(band.findtext(f"{part}Offset", "0")) for part in ("Image", "Pixel", "Line")
        )
        last = start + max(0, across * (dataset.width - 1)) + max(0, down * (dataset.height - 1))
        _check_length(folder / (source.text or ""), last + sample_bytes(dtype), f"its source {source.text}")


def _check_length(path: Path, length: int, what: str) -> None:
    if path.is_file() and path.stat().st_size < length:
        raise MultnoiseError(f"{what} is truncated: it is shorter than its header says")
