"""Where an array lies on the ground, by the CF conventions and by NISAR's."""

from contextlib import suppress
from typing import Any

import numpy as np
from rasterio import CRS, Affine
from rasterio.control import GroundControlPoint
from rasterio.errors import CRSError

from multnoise_cli.formats.geo import Place
from multnoise_cli.formats.pages import Samples
from multnoise_cli.formats.products.store import Store, attributes

X_NAMES = ("xCoordinates", "x_coordinates", "x", "X", "lon", "longitude", "easting")
Y_NAMES = ("yCoordinates", "y_coordinates", "y", "Y", "lat", "latitude", "northing")
_MOST_POINTS_A_SIDE = 21
_MOST_UNEVENNESS = 0.25  # of a pixel; coordinates in single precision are that rough


def place_of(store: Store, name: str, shape: tuple[int, int], warnings: list[str]) -> Place:
    y, x = (
        _axis(store, name, names, length) for names, length in zip((Y_NAMES, X_NAMES), shape, strict=True)
    )
    if x is None or y is None:
        return _swath_place(store, name) or Place()
    transform = transform_of(x, y, warnings)
    return Place(_crs(store, name), transform) if transform else Place()


def transform_of(x: Samples, y: Samples, warnings: list[str]) -> Any:
    """From the centres of the columns and the rows. None if they are no grid."""
    steps = [(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (x, y)]
    for axis, step in zip((x, y), steps, strict=True):
        if not np.abs(axis - axis[0] - step * np.arange(len(axis))).max() < _MOST_UNEVENNESS * abs(step):
            warnings.append("its coordinates are not evenly spaced, so the output has no georeferencing")
            return None
    return Affine(steps[0], 0, x[0] - steps[0] / 2, 0, steps[1], y[0] - steps[1] / 2)


def control_points(rows: Samples, columns: Samples, x: Samples, y: Samples, z: float, crs: Any) -> Place:
    """From a grid of positions, thinned to about as many as a Sentinel-1 scene has."""
    down, across = (
        np.unique(np.linspace(0, n - 1, _MOST_POINTS_A_SIDE).round().astype(int)) for n in x.shape
    )
    points = tuple(
        GroundControlPoint(float(rows[i]), float(columns[j]), float(x[i, j]), float(y[i, j]), z)
        for i in down
        for j in across
        if np.isfinite(x[i, j] + y[i, j])
    )
    return Place(gcps=points, gcp_crs=crs)


def _axis(store: Store, name: str, names: tuple[str, ...], length: int) -> Samples | None:
    for array in (store.near(name, candidate) for candidate in names):
        if array is not None and array.shape == (length,) and length > 1:
            return np.asarray(array[:], float)
    return None


def _crs(store: Store, name: str) -> Any:
    own = attributes(store.arrays[name])
    mapping = store.near(name, *filter(None, [own.get("grid_mapping")]), "projection", "spatial_ref", "crs")
    known = attributes(store.root) | own | (attributes(mapping) if mapping is not None else {})
    keys = ("epsg_code", "crs_wkt", "spatial_ref", "proj:code", "proj:epsg", "proj:wkt2", "crs")
    candidates = [known.get(key) for key in keys] + [dict(known.get("_CRS") or {}).get("wkt")]
    if mapping is not None and mapping.shape == () and mapping.dtype.kind in "iu":
        candidates.append(int(mapping[()]))  # NISAR's holds the EPSG code
    if store.near(name, "lon", "longitude") is not None:
        candidates.append(4326)
    for text in map(str, filter(None, candidates)):
        code = text.upper().removeprefix("EPSG:")
        with suppress(CRSError):  # not `from_user_input`, which would fetch a URL
            return CRS.from_epsg(int(code)) if code.isdigit() else CRS.from_wkt(text)
    return None


def _swath_place(store: Store, name: str) -> Place | None:
    """NISAR's RSLC has positions by height, time and range. Those nearest the ellipsoid are taken."""
    keys = ("coordinateX", "coordinateY", "heightAboveEllipsoid", "zeroDopplerTime", "slantRange")
    arrays = [store.near(name, f"metadata/geolocationGrid/{key}") for key in keys]
    arrays += [store.near(name, key) for key in keys[-2:]]
    if any(array is None for array in arrays):
        return None
    x, y, heights, times, ranges, own_times, own_ranges = arrays
    rows, columns = (
        (grid[:] - own[0]) / (own[-1] - own[0]) * (own.shape[0] - 1) + 0.5
        for grid, own in ((times, own_times), (ranges, own_ranges))
    )
    layer, epsg = int(np.abs(heights[:]).argmin()), store.near(name, "metadata/geolocationGrid/epsg")
    crs = CRS.from_epsg(4326 if epsg is None else int(epsg[()]))
    return control_points(rows, columns, x[layer], y[layer], float(heights[layer]), crs)
