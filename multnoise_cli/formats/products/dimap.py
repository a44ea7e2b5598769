"""SNAP's own format: a .dim file that describes one ENVI file for each band."""

import os
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, parse

import numpy as np
from rasterio import CRS, Affine

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.geo import Place
from multnoise_cli.formats.image import Image
from multnoise_cli.formats.pages import Samples
from multnoise_cli.formats.products.datasets import Dataset, judged
from multnoise_cli.formats.products.grids import control_points
from multnoise_cli.formats.raster import reader, snap
from multnoise_cli.planes import whole


def datasets(path: Path) -> list[Dataset]:
    document = parse(path).getroot()
    stored = snap.stored_bands(document)
    return judged(
        [
            Dataset(
                name := _text(band, "BAND_NAME"),
                f'DIMAP:"{path}":{name}',
                tuple(
                    int(_text(band, f"BAND_RASTER_{side}") or _text(document, f".//{whole_side}"))
                    for side, whole_side in (("HEIGHT", "NROWS"), ("WIDTH", "NCOLS"))
                ),
                _text(band, "DATA_TYPE"),
                _text(band, "PHYSICAL_UNIT"),
                passed_over=None if band in stored else "it is a formula, with no pixels of its own",
            )
            for band in document.iter("Spectral_Band_Info")
        ]
    )


def read(path: Path, name: str, named: bool) -> Image:
    document = parse(path).getroot()
    bands = {_text(band, "BAND_NAME"): band for band in snap.stored_bands(document)}
    if name not in bands:
        raise MultnoiseError(f"no such band: the product has {', '.join(bands) or 'none'}")
    band = bands[name]
    place = _mapped(document, band) or _tied(path, document)
    image = _open(path, document, "Data_File", "BAND_INDEX", _text(band, "BAND_INDEX"))
    page = image.geo_page
    page.metadata = replace(page.metadata, place=place or page.metadata.place)
    scale, offset = float(_text(band, "SCALING_FACTOR") or 1), float(_text(band, "SCALING_OFFSET") or 0)
    unit = _text(band, "PHYSICAL_UNIT") or None
    if _text(band, "LOG10_SCALED") == "true":
        scale, offset, unit = 10 * scale, 10 * offset, "dB"
    if _text(band, "NO_DATA_VALUE_USED") == "true":
        page.override_nodata(float(_text(band, "NO_DATA_VALUE")))
    page.describe([replace(page.metadata.bands[0], description=name, unit=unit, scale=scale, offset=offset)])
    image.format = "DIMAP"
    return image


def _open(path: Path, document: Element, entry: str, key: str, index: str) -> Image:
    links = (
        link
        for file in document.iter(entry)
        if _text(file, key) == index
        for link in file.iterfind("*[@href]")
    )
    if (link := next(links, None)) is None:
        raise MultnoiseError("the product names no file for it")
    href = link.attrib["href"].replace("\\", "/")
    file = (path.parent / href).with_suffix(".img") if href.endswith(".hdr") else path.parent / href
    if not Path(os.path.abspath(file)).is_relative_to(os.path.abspath(path.parent)):
        raise MultnoiseError(f"its file {href} lies outside the product's folder")
    if not file.is_file():
        raise MultnoiseError(f"its file {file.parent.name}/{file.name} is missing")
    return reader.read(file, "gdal", named=False)


def _mapped(document: Element, band: Element) -> Place | None:
    """The ENVI headers have it too, but only right for square pixels."""
    wkt = _text(document, "Coordinate_Reference_System/WKT")
    terms = _text(band, "IMAGE_TO_MODEL_TRANSFORM") or _text(document, "Geoposition/IMAGE_TO_MODEL_TRANSFORM")
    if not (wkt and terms) or not wkt.startswith(("GEOGCS", "PROJCS")):
        return None
    a, d, b, e, c, f = map(float, terms.split(","))
    crs = CRS.from_wkt(wkt)
    return Place(
        CRS.from_epsg(4326) if wkt.startswith('GEOGCS["WGS84(DD)"') else crs, Affine(a, b, c, d, e, f)
    )


def _tied(path: Path, document: Element) -> Place | None:
    """A product in radar geometry has coarse grids of latitude and longitude."""
    grids = {_text(grid, "TIE_POINT_GRID_NAME"): grid for grid in document.iter("Tie_Point_Grid_Info")}
    if not {"latitude", "longitude"} <= set(grids):
        return None
    x, y = (_tie_points(path, document, grids[name]) for name in ("longitude", "latitude"))
    rows, columns = (
        float(_text(grids["latitude"], f"OFFSET_{axis}"))
        + float(_text(grids["latitude"], f"STEP_{axis}")) * np.arange(count)
        for axis, count in zip("YX", x.shape, strict=True)
    )
    return control_points(rows, columns, x, y, 0.0, CRS.from_epsg(4326))


def _tie_points(path: Path, document: Element, grid: Element) -> Samples:
    key = "TIE_POINT_GRID_INDEX"
    with _open(path, document, "Tie_Point_Grid_File", key, _text(grid, key)) as image:
        return image.pages[0].read(0, whole(image.pages[0].shape))


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()
