"""SNAP's XML description of a product, which is a .dim file, and also a private tag of its GeoTIFFs."""

from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError, fromstring

from multnoise_cli.formats.geo import BandMetadata, Metadata

TAG = 65000


def stored_bands(document: Element) -> list[Element]:
    """A virtual band is only a formula."""
    bands = document.findall("Image_Interpretation/Spectral_Band_Info")
    return [band for band in bands if band.findtext("VIRTUAL_BAND", "").strip() != "true"]


def described(band: BandMetadata, element: Element) -> BandMetadata:
    name, unit = (element.findtext(key, "").strip() or None for key in ("BAND_NAME", "PHYSICAL_UNIT"))
    return replace(band, description=band.description or name, unit=band.unit or unit)


def with_snap_tag(metadata: Metadata, text: bytes) -> Metadata:
    """SNAP names its bands and their units nowhere else. Its GeoTIFFs may hold the virtual bands too."""
    try:
        document = fromstring(text.rstrip(b"\0"))
    except ParseError:
        document = Element("")
    for elements in (document.findall("Image_Interpretation/Spectral_Band_Info"), stored_bands(document)):
        if len(elements) == len(metadata.bands):
            return replace(metadata, snap=text, bands=tuple(map(described, metadata.bands, elements)))
    return replace(metadata, snap=text)
