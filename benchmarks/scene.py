"""A whole Sentinel-1-sized scene, bare and zipped. Run it with `make bench-scene`; it needs 3 GB of disk."""

import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.inputs import ours, scene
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


def main() -> None:
    with TemporaryDirectory() as name:
        bare, output = scene(Path(name, "scene.tif")), ("-o", Path(name, "clean.tif"))
        commands = {"zipped": ours(zipped_product(bare), *output), "bare TIFF": ours(bare, *output)}
        race("26,000 x 17,000", commands, rounds=1)


if __name__ == "__main__":
    main()
