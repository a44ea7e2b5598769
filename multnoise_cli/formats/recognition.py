"""Tell formats apart by name and by first bytes, without importing anything that reads them."""

from pathlib import Path

from multnoise_cli.errors import MultnoiseError

OUTPUT_FORMATS = {
    ".tif": "tiff",
    ".tiff": "tiff",
    ".npy": "npy",
    ".png": "png",
    ".bmp": "bmp",
    ".dcm": "dicom",
    ".dicom": "dicom",
}
_OTHER_IMAGES = {".jpg", ".jpeg", ".vrt", ".jp2", ".ntf", ".nitf"}
_SIDECARS = {".hdr", ".xml", ".ovr", ".msk", ".aux", ".prj", ".sta", ".enp", ".json", ".txt", ".rrd"}
_SIGNATURES = {
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "npy": (b"\x93NUMPY",),
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "bmp": (b"BM",),
    "dicom": (b"\x08\x00\x05\x00", b"\x08\x00\x08\x00", b"\x08\x00\x16\x00", b"\x08\0\0\0", b"\x02\0\0\0UL"),
}


def recognise(path: Path) -> str:
    """The format by content; "gdal" for whatever is left for GDAL to try."""
    with path.open("rb") as file:
        head = file.read(132)
    if not head:
        raise MultnoiseError("the file is empty")
    if head[128:] == b"DICM":  # first, as its preamble may hold a TIFF header
        return "dicom"
    if path.suffix.lower() not in OUTPUT_FORMATS and _has_envi_header(
        path
    ):  # raw pixels can start with anything
        return "gdal"
    return next((name for name, starts in _SIGNATURES.items() if head.startswith(starts)), "gdal")


def format_for(suffix: str) -> str | None:
    return OUTPUT_FORMATS.get(suffix.lower())


def default_format(kind: str) -> str:
    """What a format is written as: itself, unless that would lose pixels again or take several files."""
    return {"jpeg": "png", "gdal": "tiff"}.get(kind, kind)


def output_suffix(path: Path) -> str:
    """The suffix that the default output has; "" for DICOM named without one, or by a dotted UID."""
    if format_for(path.suffix):
        return path.suffix
    try:
        written = default_format(recognise(path))
    except (OSError, MultnoiseError):  # reported when the file is opened
        return path.suffix
    if written == "dicom":
        return ""
    return next(suffix for suffix, name in OUTPUT_FORMATS.items() if name == written)


def is_image(path: Path) -> bool:
    """Whether a directory scan takes this file. A broken image is taken too, to be reported."""
    suffix = path.suffix.lower()
    if path.name.startswith(".") or path.name.upper() == "DICOMDIR" or suffix in _SIDECARS:
        return False
    if suffix in OUTPUT_FORMATS or suffix in _OTHER_IMAGES:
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
