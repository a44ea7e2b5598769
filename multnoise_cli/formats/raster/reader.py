"""Read GeoTIFF, ENVI, VRT and GDAL's other rasters, by window."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioIOError

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.image import Image, failing_as
from multnoise_cli.formats.pages import Channel, Page, Samples, check_size
from multnoise_cli.formats.raster.gdal import CACHE_BYTES, Dataset, gdal_window, quietly
from multnoise_cli.formats.raster.sources import checked_files
from multnoise_cli.planes import Evidence, Mask, Window

_WORDS = {"db": "db|decibels?", "amplitude": "amplitude|amp|magnitude", "intensity": "intensity|power"}
_RGB = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


class _Handles:
    """Keeps one page of a file open at a time, since a TIFF may have thousands."""

    def __init__(self) -> None:
        self._name: str | None = None
        self._dataset: Dataset = None

    def get(self, name: str) -> Dataset:
        if name != self._name:
            self.close()
            with quietly():
                self._dataset, self._name = rasterio.open(name), name
        return self._dataset

    def close(self) -> None:
        if self._name:
            self._dataset.close()
        self._name = None


@dataclass(kw_only=True)
class RasterPage(Page):
    name: str
    handles: _Handles
    masked: bool  # by a mask band, as opposed to nodata or alpha
    white_is_zero: bool

    @property
    def dataset(self) -> Dataset:
        return self.handles.get(self.name)

    def read(self, channel: int, window: Window) -> Samples:
        with failing_as("the file is damaged or truncated"):
            return np.asarray(self.dataset.read(channel + 1, window=gdal_window(window)))

    def hidden(self, channel: int, window: Window) -> Mask | None:
        if not self.masked:
            return super().hidden(channel, window)
        with failing_as("the file's mask is damaged"):
            return np.asarray(self.dataset.read_masks(channel + 1, window=gdal_window(window)) == 0)


def read(path: Path, kind: str) -> Image:
    with ExitStack() as resources:
        resources.enter_context(rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, GDAL_TIFF_INTERNAL_MASK=True))
        handles, name = _Handles(), str(path.absolute())
        resources.callback(handles.close)
        try:
            dataset = handles.get(name)
        except RasterioIOError as error:
            if "not recognized" in str(error):
                raise MultnoiseError("not an image in any format that multnoise reads") from error
            raise
        if not dataset.count:
            raise MultnoiseError(
                "it holds several datasets and no band of its own: pick one with gdal_translate"
            )
        driver = dataset.driver
        count = len(dataset.subdatasets) if kind == "tiff" else 0
        # The first page goes by the file's own name, which brings its sidecars along.
        pages: list[Page] = [
            _page(n, handles) for n in [name, *(f"GTIFF_DIR:{i + 1}:{name}" for i in range(1, count))]
        ]
        outer = [size for size in (len(pages), len(pages[0].channels)) if size > 1]
        return Image(
            path=path,
            kind=kind,
            format="TIFF" if driver == "GTiff" else driver,
            shape=(*outer, *pages[0].shape),
            pages=pages,
            has_metadata=_is_georeferenced(handles.get(name)),
            other_files=checked_files(handles.get(name)),
            resources=resources.pop_all(),
        )


def _page(name: str, handles: _Handles) -> RasterPage:
    dataset = handles.get(name)
    check_size(dataset.shape, dataset.count)
    if len(set(dataset.dtypes)) > 1 or len(set(map(str, dataset.nodatavals))) > 1:
        raise MultnoiseError("its bands differ in type or nodata, which one GeoTIFF cannot hold: split them")
    roles, flags = dataset.colorinterp, dataset.mask_flag_enums
    dtype = np.dtype("complex64" if dataset.dtypes[0] == "complex_int16" else dataset.dtypes[0])
    white_is_zero = _is_white_zero(dataset)
    indexed = roles[0] == ColorInterp.palette and dataset.count == 1 and not white_is_zero
    return RasterPage(
        shape=dataset.shape,
        dtype=dtype,
        channels=[_channel(dataset, index) for index in range(dataset.count)],
        colour=roles[:3] == _RGB
        and dtype.kind == "u"
        and set(dataset.scales) == {1}
        and not any(dataset.offsets),
        alpha=roles.index(ColorInterp.alpha) if ColorInterp.alpha in roles[1:] else None,
        palette=np.array(list(dataset.colormap(1).values()), np.uint8)[:, :3] if indexed else None,
        name=name,
        handles=handles,
        masked=any(set(band) <= {MaskFlags.per_dataset} for band in flags),
        white_is_zero=white_is_zero,
    )


def _channel(dataset: Dataset, index: int) -> Channel:
    scale, offset = dataset.scales[index] or 1.0, dataset.offsets[index]
    if _is_white_zero(dataset):  # the pipeline takes larger for brighter
        scale, offset = -1.0, np.iinfo(dataset.dtypes[0]).max
    evidence = _evidence(dataset, index)
    return Channel(dataset.descriptions[index], evidence, scale, offset, dataset.nodatavals[index])


def _is_white_zero(dataset: Dataset) -> bool:
    if dataset.count > 1 or dataset.dtypes[0] not in ("uint8", "uint16"):
        return False
    structure = dataset.tags(ns="IMAGE_STRUCTURE") | dataset.tags(1, ns="IMAGE_STRUCTURE")
    return structure.get("MINISWHITE") == "YES" and "NBITS" not in structure


def _evidence(dataset: Dataset, index: int) -> Evidence | None:
    tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(index + 1)).items()}
    unit = dataset.units[index] or tags.get("units") or tags.get("unit")
    for source, text in (("unit", unit), ("description", dataset.descriptions[index])):
        for domain, words in _WORDS.items():
            if text and re.search(rf"(?<![a-z])({words})(?![a-z])", text.lower()):
                return Evidence(domain, f"the band's {source} is {text!r}")
    product = tags.get("tifftag_imagedescription", "")
    # Calibrated products inherit the tag, but not the integer type.
    if re.search(r"(Sentinel-1|S1[A-D]).*GRD", product) and dataset.dtypes[index] == "uint16":
        return Evidence("amplitude", "Sentinel-1 GRD tag")
    return None


def _is_georeferenced(dataset: Dataset) -> bool:
    with quietly():
        return bool(dataset.crs or dataset.gcps[0] or dataset.rpcs or not dataset.transform.is_identity)
