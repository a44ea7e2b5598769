"""netCDF, through GDAL, which knows the CF conventions' projections."""

import math
from dataclasses import replace
from pathlib import Path

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.image import Image
from multnoise_cli.formats.products.datasets import Dataset, judged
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
    image = reader.read(path, "netcdf", named, _address(path.absolute(), name))
    page = image.geo_page
    page.describe(
        [replace(band, description=band.description or variables[name].leaf) for band in page.metadata.bands]
    )
    return image


def _variables(path: Path) -> list[Dataset]:
    with reading(str(path)):
        with open_dataset(f'NETCDF:"{path.absolute()}"', ["netCDF"]) as root:
            listed = (value for key, value in root.tags(ns="SUBDATASETS").items() if key.endswith("_NAME"))
            names = (
                [root.tags(1)["NETCDF_VARNAME"]] if root.count else [n.rpartition('":')[2] for n in listed]
            )
        return [_variable(path, name.lstrip("/")) for name in names]


def _variable(path: Path, name: str) -> Dataset:
    with open_dataset(_address(path.absolute(), name), ["netCDF"]) as variable:
        shape, tags = (variable.count,) * (variable.count > 1) + variable.shape, variable.tags(1)
        dtype = sample_type(variable.dtypes[0])
        description = tags.get("long_name") or tags.get("standard_name")
        size = math.prod(shape) * dtype.itemsize
        return Dataset(name, _address(path, name), shape, dtype.name, variable.units[0], description, size)


def _address(path: Path, name: str) -> str:
    return f'NETCDF:"{path}":{"/" * ("/" in name)}{name}'
