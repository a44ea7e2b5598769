"""Write GeoTIFF by window, with all the metadata of a raster input."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.control import GroundControlPoint
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.io import MemoryFile

from multnoise_cli.formats.pages import Page, Samples
from multnoise_cli.formats.raster.gdal import (
    CACHE_BYTES,
    Dataset,
    gdal_window,
    quietly,
    raising_logged_errors,
)
from multnoise_cli.formats.raster.reader import RasterPage
from multnoise_cli.formats.raster.tiff_check import check_written
from multnoise_cli.formats.writer import BaseSink, Request
from multnoise_cli.planes import Window

_LOSSLESS = {"LZW", "DEFLATE", "ZSTD", "LZMA", "PACKBITS"}
_STRUCTURAL = {
    "IMAGE_STRUCTURE",
    "DERIVED_SUBDATASETS",
    "SUBDATASETS",
}  # tag namespaces that describe the old file


class Sink(BaseSink):
    def __init__(self, request: Request) -> None:
        self._request = request
        self._open = ExitStack()
        self._number = -1
        self._dataset: Dataset = None
        first = request.image.pages[0]
        self._cloud_optimised = (
            isinstance(first, RasterPage)
            and len(request.image.pages) == 1
            and first.dataset.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG"
        )

    def write(self, page: int, channel: int, window: Window, samples: Samples) -> None:
        source = self._request.image.pages[page]
        if page != self._number:
            self._open.close()
            self._dataset, self._number = (
                self._open.enter_context(self._created(source, append=page > 0)),
                page,
            )
        native = samples.astype(samples.dtype.name, copy=False)
        self._dataset.write(native, channel + 1, window=gdal_window(window))
        if channel == 0 and isinstance(source, RasterPage) and source.masked:
            self._dataset.write_mask(~np.asarray(source.hidden(0, window)), window=gdal_window(window))

    def finish(self) -> None:
        self._open.close()
        check_written(self._request.path)
        first, *others = self._request.image.pages
        if self._cloud_optimised:
            self._rewrite_as_cog()
        elif isinstance(first, RasterPage) and not others and first.dataset.overviews(1):
            self._build_overviews(first)

    def abandon(self) -> None:
        with suppress(Exception):  # the error that led here is the one to report
            self._open.__exit__(RuntimeError, RuntimeError(), None)

    @contextmanager
    def _created(self, page: Page, append: bool) -> Iterator[Dataset]:
        request = self._request
        options = _layout(request, page) | ({"APPEND_SUBDATASET": "YES"} if append else {})
        if not self._cloud_optimised:
            options |= {key.upper(): value for key, value in request.creation_options.items()}
        profile = {
            "driver": "GTiff",
            "height": page.shape[0],
            "width": page.shape[1],
            "count": request.channels(page),
            "dtype": request.dtype(page).name,
            "nodata": None if request.expands(page) else page.channels[0].nodata,
        }
        with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES), raising_logged_errors(request.image.warnings):
            with quietly():
                dataset = rasterio.open(request.path.absolute(), "w", **profile, **_keywords(options))
            with dataset:
                if isinstance(page, RasterPage):
                    with quietly():
                        _copy_metadata(page, dataset, request)
                dataset.update_tags(MULTNOISE=request.provenance)
                yield dataset

    def _build_overviews(self, page: RasterPage) -> None:
        """On the closed and checked file: GDAL can crash if it builds them after a failed write."""
        path, resampling = (
            self._request.path,
            Resampling.average if page.palette is None else Resampling.nearest,
        )
        with (
            raising_logged_errors(self._request.image.warnings),
            quietly(),
            rasterio.open(path.absolute(), "r+") as dataset,
        ):
            dataset.build_overviews(page.dataset.overviews(1), resampling)
        check_written(path)

    def _rewrite_as_cog(self) -> None:
        """That layout puts overviews first, so it can only be copied from a finished file."""
        request = self._request
        layout = _layout(request, request.image.pages[0])
        options = {
            "COMPRESS": layout.get("COMPRESS", "NONE"),
            "PREDICTOR": "YES" if "PREDICTOR" in layout else "NO",
            "BLOCKSIZE": layout.get("BLOCKXSIZE", 512),
            "BIGTIFF": "IF_SAFER",
            "OVERVIEW_RESAMPLING": "AVERAGE",
        } | {key.upper(): value for key, value in request.creation_options.items()}
        plain = request.path.rename(request.path.with_name("plain.tmp"))
        with raising_logged_errors(request.image.warnings), quietly():
            rasterio.shutil.copy(plain.absolute(), request.path.absolute(), driver="COG", **options)
        plain.unlink()
        check_written(request.path)


def _keywords(options: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in options.items()}


def _layout(request: Request, page: Page) -> dict[str, Any]:
    """Creation options: the input's, where they lose nothing."""
    dtype, channels = request.dtype(page), request.channels(page)
    colour = page.colour or request.expands(page)
    options: dict[str, Any] = {"BIGTIFF": "IF_SAFER", "PHOTOMETRIC": "RGB" if colour else "MINISBLACK"}
    if page.alpha == channels - 1 == (3 if colour else 1):
        options["ALPHA"] = "YES"
    if page.palette is not None and not request.expands(page):
        options["PHOTOMETRIC"] = "PALETTE"
    interleave = "PIXEL" if colour or page.alpha else "BAND"
    if isinstance(page, RasterPage) and page.dataset.driver == "GTiff":
        if page.white_is_zero:
            options["PHOTOMETRIC"] = "MINISWHITE"
        structure = page.dataset.tags(ns="IMAGE_STRUCTURE")
        interleave = structure.get("INTERLEAVE", interleave)
        if compression := structure.get("COMPRESSION"):
            options["COMPRESS"] = compression if compression in _LOSSLESS else "DEFLATE"
        if structure.get("PREDICTOR", "1") != "1":
            options["PREDICTOR"] = 3 if dtype.kind == "f" else 2
        height, width = page.dataset.block_shapes[0]
        if page.dataset.profile.get("tiled") or (width == height and width % 16 == 0):
            options |= {"TILED": "YES", "BLOCKXSIZE": width, "BLOCKYSIZE": height}
        with request.image.path.open("rb") as file:
            if b"+" in file.read(4):
                options["BIGTIFF"] = "YES"
    if channels == 1:  # BAND would mark it as planar, which Pillow cannot read in every type
        return options
    # Bands are written one after another, so blocks that mix them must all stay in the cache.
    fits = math.prod(page.shape) * channels * dtype.itemsize < CACHE_BYTES / 3
    return options | {"INTERLEAVE": interleave if fits else "BAND"}


def _copy_metadata(page: RasterPage, target: Dataset, request: Request) -> None:
    source, warnings = page.dataset, request.image.warnings
    gcps, gcp_crs = source.gcps
    if not source.transform.is_identity or not gcps:
        if source.crs:
            target.crs = source.crs
        if not source.transform.is_identity:
            target.transform = source.transform
        if gcps:
            warnings.append("GeoTIFF holds a transform or GCPs, not both: the GCPs are left out")
    else:
        drift = _gcp_drift() if source.tags().get("AREA_OR_POINT", "").lower() == "point" else 0
        moved = [GroundControlPoint(p.row - drift, p.col - drift, p.x, p.y, p.z, p.id, p.info) for p in gcps]
        target.gcps = moved, gcp_crs or CRS()
    if page.masked and not all(source.mask_flag_enums):
        warnings.append("GeoTIFF holds one mask for all bands: the first band's is kept")

    _copy_tags(source, target, 0, warnings)
    if request.expands(page):
        return
    for band in source.indexes:
        _copy_tags(source, target, band, warnings)
        if description := source.descriptions[band - 1]:
            target.set_band_description(band, description)
    if page.dtype.kind != "c":  # power has neither the scale nor the unit of the samples
        if set(source.scales) != {1} or any(source.offsets):
            target.scales, target.offsets = source.scales, source.offsets
        if any(source.units):
            target.units = [unit or "" for unit in source.units]
    if page.palette is not None:
        target.write_colormap(1, source.colormap(1))
    elif page.alpha is not None or page.colour:
        target.colorinterp = source.colorinterp


@cache
def _gcp_drift() -> float:
    """Some GDAL versions move a pixel-is-point file's GCPs by half a pixel both in and out."""
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", width=1, height=1, count=1, dtype="uint8") as probe:
            probe.gcps = [GroundControlPoint(0, 0, 0, 0)] * 3, CRS.from_epsg(4326)
            probe.update_tags(AREA_OR_POINT="Point")
        with memory.open() as probe:
            return float(probe.gcps[0][0].row)


def _copy_tags(source: Dataset, target: Dataset, band: int, warnings: list[str]) -> None:
    for namespace in {None, *source.tag_namespaces(band)} - _STRUCTURAL:
        if namespace and namespace.startswith(("xml:", "json:")):
            if namespace != "xml:VRT":
                warnings.append(f"the {namespace} metadata is left out")
            continue
        tags = source.tags(band, ns=namespace)
        # "ns" and "bidx" are the method's own arguments.
        fresh = {k: v for k, v in tags.items() if not k.startswith("STATISTICS_") and k not in ("ns", "bidx")}
        target.update_tags(band, ns=namespace, **fresh)
