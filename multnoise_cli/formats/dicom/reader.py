"""Read DICOM stills and cines."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pydicom
from pydicom import uid
from pydicom.dataset import Dataset
from pydicom.pixels.processing import apply_color_lut

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.image import Image
from multnoise_cli.formats.pages import MOST_SAMPLES_IN_MEMORY, ArrayPage, Channel, Page, Samples, check_size
from multnoise_cli.planes import Evidence, Mask, Shape

ALWAYS_LOSSY = (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit)
_ULTRASOUND = ("US", "IVUS")
_TISSUE_FORMAT = 1  # RegionSpatialFormat of a 2-D picture, as opposed to M-mode, a spectrum or a waveform


@dataclass(kw_only=True)
class DicomImage(Image):
    dataset: Dataset


def read(path: Path, kind: str) -> Image:
    with warnings.catch_warnings(action="ignore"):  # scanners bend the standard in many harmless ways
        dataset = pydicom.dcmread(path, force=True)
        if "PixelData" not in dataset:
            raise MultnoiseError("this DICOM file holds no integer image, or is truncated")
        if "TransferSyntaxUID" not in dataset.file_meta:
            implicit = dataset.original_encoding[0]
            dataset.file_meta.TransferSyntaxUID = (
                uid.ImplicitVRLittleEndian if implicit else uid.ExplicitVRLittleEndian
            )
        shape, frames = (dataset.Rows, dataset.Columns), int(dataset.get("NumberOfFrames") or 1)
        count = dataset.SamplesPerPixel
        check_size(shape, frames * count, MOST_SAMPLES_IN_MEMORY)
        pixels = dataset.pixel_array  # YBR comes as RGB, and planar as interleaved
        palette = _palette(dataset) if dataset.PhotometricInterpretation == "PALETTE COLOR" else None
        channels, outside = [_channel(dataset)] * count, _outside_tissue(dataset, shape)

    pages: list[Page] = [
        ArrayPage(
            shape=shape,
            dtype=np.dtype(pixels.dtype.name),
            channels=channels,
            colour=count == 3,
            lossy=dataset.file_meta.TransferSyntaxUID in ALWAYS_LOSSY,
            palette=palette,
            pixels=frame,
            outside=outside,
        )
        for frame in pixels.astype(pixels.dtype.name, copy=False).reshape(-1, *shape, count)
    ]
    return DicomImage(
        path=path,
        kind=kind,
        format="DICOM",
        shape=pixels.shape,
        pages=pages,
        cine=True,
        has_metadata=True,
        dataset=dataset,
    )


def _channel(dataset: Dataset) -> Channel:
    modality, bits = dataset.get("Modality"), dataset.BitsStored
    low = -(2 ** (bits - 1)) if dataset.PixelRepresentation else 0
    high = low + 2**bits - 1
    scale, offset = float(dataset.get("RescaleSlope") or 1), float(dataset.get("RescaleIntercept") or 0)
    if dataset.PhotometricInterpretation == "MONOCHROME1":  # the pipeline takes larger for brighter
        scale, offset = -1.0, low + high
    return Channel(
        evidence=Evidence("display", f"DICOM modality {modality}") if modality in _ULTRASOUND else None,
        scale=scale,
        offset=offset,
        nodata=padding if isinstance(padding := dataset.get("PixelPaddingValue"), int) else None,
        limits=(low, high),
    )


def _palette(dataset: Dataset) -> Samples:
    indices = np.arange(2**dataset.BitsStored, dtype=np.uint8 if dataset.BitsStored <= 8 else np.uint16)
    colours = apply_color_lut(indices, dataset)[:, :3]
    return np.asarray(colours >> 8 if colours.max() > 255 else colours, np.uint8)


def _outside_tissue(dataset: Dataset, shape: Shape) -> Mask | None:
    """None unless the file has 2-D regions, and they fit it: a resized file keeps those of its old size."""
    outside = np.ones(shape, bool)
    for region in dataset.get("SequenceOfUltrasoundRegions") or []:
        top, bottom, left, right = (
            region.get(f"RegionLocation{k}") for k in ("MinY0", "MaxY1", "MinX0", "MaxX1")
        )
        if None in (top, bottom, left, right) or bottom > shape[0] or right > shape[1]:
            return None
        if region.get("RegionSpatialFormat") == _TISSUE_FORMAT:
            outside[top : bottom + 1, left : right + 1] = False
    return None if outside.all() else outside
