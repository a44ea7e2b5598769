"""Small radar products, laid out as the real ones are."""

import shutil
from pathlib import Path

import numpy as np
from rasterio.control import GroundControlPoint

from tests.helpers import gamma, write_raster

SHAPE = 48, 64
GRD = {"iw-grd-vh": SHAPE, "iw-grd-vv": SHAPE}
GCPS = [GroundControlPoint(r, c, 5 + c / 1e3, 52 - r / 1e3, 7) for r in (0, 48) for c in (0, 64)]
TABLES = {"sigmaNought": 600, "betaNought": 400, "gamma": 500}


def echoes(shape, seed=0):
    """Single-look complex samples, of mean power 2."""
    return np.random.default_rng(seed).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def gain(base, line, pixel):
    """Bilinear, so that interpolating its table gives it exactly."""
    return base + 2 * line - 1.5 * pixel + line * pixel / 50


def measurement_name(kind):
    return f"s1a-{kind}-20240101t050000-20240101t050025-051900-064500-001"


def write_safe(folder="S1A_TEST.SAFE", kinds=GRD):
    folder = Path(folder)
    for part in ("measurement", "annotation/calibration", "preview"):
        (folder / part).mkdir(parents=True)
    write_raster(folder / "preview/logo.tif", gamma(SHAPE, 4))
    for seed, (kind, shape) in enumerate(kinds.items()):
        name, slc = measurement_name(kind), "slc" in kind
        pixels = (100 * echoes(shape, seed)).round() if slc else 200 * np.sqrt(gamma(shape, 4, seed))
        dtype, target = "complex_int16" if slc else "uint16", folder / f"measurement/{name}.tiff"
        write_raster(target, pixels if slc else pixels.astype(dtype), dtype=dtype, gcps=GCPS, crs="EPSG:4326")
        (folder / f"annotation/calibration/calibration-{name}.xml").write_text(_calibration())
    links = "".join(f'<fileLocation href="./measurement/{measurement_name(kind)}.tiff"/>' for kind in kinds)
    (folder / "manifest.safe").write_text(
        f'<XFDU xmlns:s1="urn:s1"><s1:pass>ASCENDING</s1:pass>{links}</XFDU>'
    )
    return folder


def _calibration():
    vectors = ""
    for line, pixels in ((-5, [0, 40, 80]), (20, [0, 25, 80]), (60, [0, 40, 80])):
        rows = {name: [gain(base, line, pixel) for pixel in pixels] for name, base in TABLES.items()}
        lists = "".join(f"<{k}>{' '.join(map(str, v))}</{k}>" for k, v in (rows | {"pixel": pixels}).items())
        vectors += f"<calibrationVector><line>{line}</line>{lists}</calibrationVector>"
    return f"<calibration><calibrationVectorList>{vectors}</calibrationVectorList></calibration>"


def zipped(folder, name="S1A_TEST"):
    """The folder is removed."""
    shutil.make_archive(name, "zip", base_dir=folder)
    shutil.rmtree(folder)
    return Path(f"{name}.zip")


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())
