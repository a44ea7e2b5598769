"""Take a raster's metadata from GDAL, and give it to a new file."""

from functools import cache
from typing import Any

from rasterio.control import GroundControlPoint
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import MemoryFile

from multnoise_cli.formats.addresses import is_remote, without_secrets
from multnoise_cli.formats.geo import BandMetadata, Metadata, Place, Tags
from multnoise_cli.formats.raster.gdal import Dataset

_LOSSLESS = {"LZW", "DEFLATE", "ZSTD", "LZMA", "PACKBITS"}
_STRUCTURAL = {"IMAGE_STRUCTURE", "DERIVED_SUBDATASETS", "SUBDATASETS", "OVERVIEWS", "xml:VRT"}


def read_metadata(dataset: Dataset) -> Metadata:
    losses: list[str] = []
    gcps, gcp_crs = dataset.gcps
    transform = None if dataset.transform.is_identity else dataset.transform
    if gcps and transform:
        losses.append("GeoTIFF holds a transform or GCPs, not both: the GCPs are left out")
    flags = dataset.mask_flag_enums
    masked = any(set(band) <= {MaskFlags.per_dataset} for band in flags)
    if masked and not all(flags):
        losses.append("GeoTIFF holds one mask for all bands: the first band's is kept")
    described = zip(dataset.descriptions, dataset.units, dataset.scales, dataset.offsets, strict=True)
    return Metadata(
        bands=tuple(BandMetadata(*band, _tags(dataset, n, losses)) for n, band in enumerate(described, 1)),
        place=Place(gcps=tuple(gcps), gcp_crs=gcp_crs)
        if gcps and not transform
        else Place(dataset.crs or None, transform),
        tags=_tags(dataset, 0, losses),
        layout=_layout(dataset) if dataset.driver == "GTiff" else {},
        overviews=tuple(dataset.overviews(1)),
        cloud_optimised=dataset.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG",
        masked=masked,
        roles=dataset.colorinterp,
        colormap=dataset.colormap(1) if dataset.colorinterp[0] == ColorInterp.palette else None,
        losses=tuple(losses),
    )


def _tags(dataset: Dataset, band: int, losses: list[str]) -> Tags:
    tags: Tags = {}
    for namespace in {None, *dataset.tag_namespaces(band)} - _STRUCTURAL:
        if namespace and namespace.startswith(("xml:", "json:")):
            losses.append(f"the {namespace} metadata is left out")
            continue
        tags[namespace] = {
            key: without_secrets(value) if is_remote(dataset.name) else value  # some drivers quote the name
            for key, value in dataset.tags(band, ns=namespace).items()
            if not key.startswith("STATISTICS_")
        }
    return tags


def _layout(dataset: Dataset) -> dict[str, Any]:
    """Creation options: the file's own, where they lose nothing."""
    structure = dataset.tags(ns="IMAGE_STRUCTURE")
    options = {key: structure[key] for key in ("INTERLEAVE", "PREDICTOR") if structure.get(key, "1") != "1"}
    if compression := structure.get("COMPRESSION"):
        options["COMPRESS"] = compression if compression in _LOSSLESS else "DEFLATE"
    height, width = dataset.block_shapes[0]
    if dataset.profile.get("tiled") or (width == height and width % 16 == 0):
        options |= {"TILED": "YES", "BLOCKXSIZE": width, "BLOCKYSIZE": height}
    return options


def write_place_and_tags(metadata: Metadata, target: Dataset) -> None:
    place = metadata.place
    if place.crs:
        target.crs = place.crs
    if place.transform:
        target.transform = place.transform
    if place.gcps:
        drift = _gcp_drift() if metadata.tags.get(None, {}).get("AREA_OR_POINT", "").lower() == "point" else 0
        moved = [
            GroundControlPoint(p.row - drift, p.col - drift, p.x, p.y, p.z, p.id, p.info) for p in place.gcps
        ]
        target.gcps = moved, place.gcp_crs or CRS()
    _write_tags(metadata.tags, target, 0)


def write_bands(bands: tuple[BandMetadata, ...], target: Dataset, *, with_units: bool) -> None:
    for number, band in enumerate(bands, 1):
        _write_tags(band.tags, target, number)
        if band.description:
            target.set_band_description(number, band.description)
    if with_units and any((band.scale, band.offset) != (1, 0) for band in bands):
        target.scales, target.offsets = [band.scale for band in bands], [band.offset for band in bands]
    if with_units and any(band.unit for band in bands):
        target.units = [band.unit or "" for band in bands]


def _write_tags(tags: Tags, target: Dataset, band: int) -> None:
    for namespace, values in tags.items():
        # "ns" and "bidx" are the method's own arguments.
        target.update_tags(band, ns=namespace, **{k: v for k, v in values.items() if k not in ("ns", "bidx")})


@cache
def _gcp_drift() -> float:
    """Some GDAL versions move a pixel-is-point file's GCPs by half a pixel both in and out."""
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", width=1, height=1, count=1, dtype="uint8") as probe:
            probe.gcps = [GroundControlPoint(0, 0, 0, 0)] * 3, CRS.from_epsg(4326)
            probe.update_tags(AREA_OR_POINT="Point")
        with memory.open() as probe:
            return float(probe.gcps[0][0].row)
