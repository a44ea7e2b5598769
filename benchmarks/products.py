"""A zipped Sentinel-1 scene beside its bare TIFF. `make bench-scene` runs it."""

import sys
import zipfile
from pathlib import Path

from benchmarks.measure import race

PRODUCT = "S1A_IW_GRDH_1SSV_20240101T050000_20240101T050025_051900_064500_0000"
MEASUREMENT = "measurement/s1a-iw-grd-vv-20240101t050000-20240101t050025-051900-064500-001.tiff"


def zipped_product(scene: Path) -> Path:
    """Deflated, which is the slow case: GDAL can only reach a row by inflating those before it."""
    path = scene.with_name(f"{PRODUCT}.zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(
            f"{PRODUCT}.SAFE/manifest.safe", f'<XFDU><fileLocation href="./{MEASUREMENT}"/></XFDU>'
        )
        archive.write(scene, f"{PRODUCT}.SAFE/{MEASUREMENT}")
    return path


def zipped_against_bare(scene: Path, *options: object) -> None:
    archive, output = zipped_product(scene), scene.with_name("product.tif")
    start = [
        Path(sys.executable).with_name("multnoise"),
        "denoise",
        "-o",
        output,
        "--overwrite",
        "-q",
        *options,
    ]
    race("A zipped product", {"zipped": [*start, archive], "bare TIFF": [*start, scene]}, rounds=1)
    archive.unlink()
    output.unlink()
