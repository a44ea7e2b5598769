"""netCDF, through GDAL, which knows the CF conventions' projections."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.geo import Place
from multnoise_cli.formats.image import Image
from multnoise_cli.formats.pages import Samples
from multnoise_cli.formats.products.datasets import Dataset, judged
from multnoise_cli.formats.products.grids import X_NAMES, Y_NAMES, transform_of
from multnoise_cli.formats.raster import reader
from multnoise_cli.formats.raster.gdal import open_dataset, reading, sample_type


def datasets(path: Path) -> list[Dataset]:
    return judged(_variables(path))


def read(path: Path, name: str, named: bool) -> Image:
    variables = {dataset.name: dataset for dataset in _variables(path)}
    if name not in variables:
        raise MultnoiseError(f"no such image: the file has {', '.join(variables) or 'none'}")
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
    if classic and path.stat().st_size < sum(dataset.size or 0 for dataset in variables.values()):
        raise MultnoiseError(
            "the file is truncated: it is shorter than its header says"
        )  # it would be padded
    if not (named or classic):
        from multnoise_cli.formats.products.hdf5 import check_self_contained

        check_self_contained(path)
    address, warnings = _address(path.absolute(), name), list[str]()
    transform = _unmarked_grid(path, name, warnings)
    # Without a grid, GDAL would turn the rows over.
    settings = {"GDAL_NETCDF_BOTTOMUP": False} if transform else {}
    image = reader.read(path, "netcdf", named, address, settings)
    image.warnings += warnings
    page = image.geo_page
    if transform:
        page.metadata = replace(page.metadata, place=Place(page.metadata.place.crs, transform))
    page.describe(
        [replace(band, description=band.description or variables[name].leaf) for band in page.metadata.bands]
    )
    return image


def _unmarked_grid(path: Path, name: str, warnings: list[str]) -> Any:
    """GDAL ignores coordinates that lack CF's attributes, as xarray's often do."""
    with reading(str(path)):
        with open_dataset(_address(path.absolute(), name), ["netCDF"]) as variable:
            shape, known = variable.shape, not variable.transform.is_identity
        if known:
            return None
        y, x = (_axis(path, name, names, size) for names, size in zip((Y_NAMES, X_NAMES), shape, strict=True))
    return None if x is None or y is None else transform_of(x, y, warnings)


def _axis(path: Path, name: str, names: tuple[str, ...], length: int) -> Samples | None:
    for beside in (str(PurePosixPath(name).with_name(other)) for other in names):
        with (
            suppress(OSError, MultnoiseError),
            open_dataset(_address(path.absolute(), beside), ["netCDF"]) as axis,
        ):
            if axis.shape == (1, length):
                return np.asarray(axis.read(1)[0], float)
    return None


def _variables(path: Path) -> list[Dataset]:
    with reading(str(path)):
        with _open_whole(path) as root:
            listed = (value for key, value in root.tags(ns="SUBDATASETS").items() if key.endswith("_NAME"))
            names = (
                [root.tags(1)["NETCDF_VARNAME"]] if root.count else [n.rpartition('":')[2] for n in listed]
            )
        return [_variable(path, name.lstrip("/")) for name in names]


def _open_whole(path: Path) -> Any:
    try:
        return open_dataset(f'NETCDF:"{path.absolute()}"', ["netCDF"])
    except OSError as error:  # GDAL says that there is no such file
        raise MultnoiseError("the file is damaged or truncated, or holds no image") from error


def _variable(path: Path, name: str) -> Dataset:
    with open_dataset(_address(path.absolute(), name), ["netCDF"]) as variable:
        shape, tags = (variable.count,) * (variable.count > 1) + variable.shape, variable.tags(1)
        dtype = sample_type(variable.dtypes[0])
        description = tags.get("long_name") or tags.get("standard_name")
        size = math.prod(shape) * dtype.itemsize
        return Dataset(name, _address(path, name), shape, dtype.name, variable.units[0], description, size)


def _address(path: Path, name: str) -> str:
    return f'NETCDF:"{path}":{"/" * ("/" in name)}{name}'
