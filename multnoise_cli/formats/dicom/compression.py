"""What a file's encoding did to its pixels."""

import numpy as np
from pydicom import uid
from pydicom.dataset import Dataset
from pydicom.encaps import generate_frames

from multnoise_cli.formats.pages import Samples

_J2K_START, _J2K_CODING_STYLE, _J2K_TILE = b"\xff\x4f\xff\x51", b"\xff\x52", b"\xff\x90"
_JPEG_LS_START, _JPEG_LS_SCAN = b"\xff\xd8", b"\xff\xda"
# Rec. 601: red, green and blue from luma of 16 to 235 and chroma of 16 to 240.
_FROM_PARTIAL = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
_FROM_PARTIAL *= 255 / np.array([[219], [224], [224]], np.float32)


def lossy_method(dataset: Dataset) -> str | None:
    """The standard's name for the encoding, if it is irreversible. Two syntaxes may be either."""
    syntax = dataset.file_meta.TransferSyntaxUID
    if syntax in (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit):
        return "ISO_10918_1"
    if syntax == uid.JPEG2000:
        style = _segment(dataset, _J2K_START, _J2K_CODING_STYLE)
        return None if style[9:10] == b"\1" else "ISO_15444_1"  # 1 is the reversible wavelet
    if syntax == uid.JPEGLSNearLossless:
        scan = _segment(dataset, _JPEG_LS_START, _JPEG_LS_SCAN)
        return None if scan[-3:-2] == b"\0" else "ISO_14495_1"  # the largest error allowed
    return None


def partial_range_to_rgb(ybr: Samples) -> Samples:
    """pydicom converts only full-range YBR."""
    rgb = np.empty_like(ybr)
    for source, target in zip(ybr, rgb, strict=True):  # piecemeal, to spare a cine's memory
        target[:] = np.rint((source - np.array([16, 128, 128], np.float32)) @ _FROM_PARTIAL).clip(0, 255)
    return rgb


def _segment(dataset: Dataset, start: bytes, marker: bytes) -> bytes:
    """What follows a marker and its length in the first frame's header, or nothing."""
    frames = generate_frames(dataset.PixelData, number_of_frames=int(dataset.get("NumberOfFrames") or 1))
    stream = next(frames)
    place = stream.find(start) + 2
    while stream[place : place + 1] == b"\xff" and stream[place : place + 2] != _J2K_TILE:
        end = place + 2 + int.from_bytes(stream[place + 2 : place + 4])
        if stream[place : place + 2] == marker:
            return stream[place + 4 : end]
        place = end
    return b""
