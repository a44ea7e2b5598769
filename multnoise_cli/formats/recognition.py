"""Tell formats apart by name and by first bytes, without importing anything that reads them."""

import re
import zlib
from contextlib import suppress
from pathlib import Path, PurePath

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.table import DETACHED, FORMATS, KIND_BY_SUFFIX, OUTPUT_FORMATS

_SIDECARS = {".hdr", ".xml", ".ovr", ".msk", ".aux", ".prj", ".sta", ".enp", ".json", ".txt", ".rrd"}
_HEAD_BYTES = 2048


def recognise(path: Path) -> str:
    """The format by content; "gdal" for whatever is left for GDAL to try."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise MultnoiseError("the file is empty")
    if head[128:132] != b"DICM" and not format_for(suffix_of(path)) and _has_envi_header(path):
        return "gdal"  # raw pixels can start with anything
    if head.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            if _by_signature(zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)) == "nifti":
                return "nifti"
    # A MetaImage header's fields come in any order.
    return _by_signature(head) or ("metaimage" if format_for(path.suffix) == "metaimage" else "gdal")


def _by_signature(head: bytes) -> str | None:
    known = (entry for entry in FORMATS.values() if entry.signature and re.match(entry.signature, head, re.S))
    return next((entry.kind for entry in known), None)


def suffix_of(path: PurePath) -> str:
    """Like `path.suffix`, but both parts of one such as .nii.gz."""
    double = "".join(path.suffixes[-2:])
    return double if double.lower() in KIND_BY_SUFFIX else path.suffix


def stem_of(path: PurePath) -> str:
    return path.name.removesuffix(suffix_of(path))


def format_for(suffix: str) -> str | None:
    return OUTPUT_FORMATS.get(suffix.lower())


def default_format(kind: str) -> str:
    return FORMATS[kind].written_as or kind


def output_suffix(path: Path) -> str:
    """The suffix that the default output has; "" for DICOM named without one, or by a dotted UID."""
    if format_for(suffix := suffix_of(path)):
        return suffix
    try:
        written = default_format(recognise(path))
    except (OSError, MultnoiseError):  # reported when the file is opened
        return suffix
    return "" if written == "dicom" else FORMATS[written].suffixes[0]


def written_files(target: Path) -> list[Path]:
    """An output, and the names that its pixels may get if it is a detached header."""
    return [target, *(target.with_name(target.stem + end) for end in DETACHED.get(target.suffix.lower(), ()))]


def is_image(path: Path) -> bool:
    """Whether a directory scan takes this file. A broken image is taken too, to be reported."""
    suffix = suffix_of(path).lower()
    if path.name.startswith(".") or path.name.upper() == "DICOMDIR" or suffix in _SIDECARS:
        return False
    if suffix in KIND_BY_SUFFIX:
        return not path.is_dir()
    if not path.is_file() or path.with_name(path.name + ".vrt").exists():
        return False
    try:
        return _has_envi_header(path) or recognise(path) == "dicom"
    except (OSError, MultnoiseError):
        return False


def _has_envi_header(path: Path) -> bool:
    return any(
        Path(f"{base}{suffix}").is_file()
        for base in (path, path.with_suffix(""))
        for suffix in (".hdr", ".HDR")
    )
