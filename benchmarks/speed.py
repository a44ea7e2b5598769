"""Throughput and memory on generated input, beside peers in the same run. Run it with `make bench`."""

import argparse
import shutil
import sys
import timeit
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
from rasterio.control import GroundControlPoint
from rasterio.transform import from_origin
from scipy import fft

from benchmarks.measure import Command, race
from multnoise_cli.batch.process import prepare_process
from multnoise_cli.methods.frame import curvelet_frame
from multnoise_cli.methods.hybrid_parameters import parameters_for
from multnoise_cli.numerics.douglas_rachford import douglas_rachford
from multnoise_cli.numerics.tv import TotalVariationProx
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.model import Speckle
from sample_images.scenes import Array, fields

LOOKS = 4.4
SCENE = 17_000, 26_000
SCENE_BORDER = 200
BM3D = (
    "import sys, bm3d, numpy, rasterio, scipy.special\n"
    "log = numpy.log(rasterio.open(sys.argv[1]).read(1))\n"
    f"numpy.exp(bm3d.bm3d(log, scipy.special.polygamma(1, {LOOKS}) ** 0.5))"
)
RNG = np.random.default_rng(0)


@cache
def farmland() -> Array:
    return fields(1024, targets=200)


def speckled(top: int, rows: int, columns: int) -> Array:
    clean = farmland().take(range(top, top + rows), 0, mode="wrap").take(range(columns), 1, mode="wrap")
    return clean * RNG.gamma(LOOKS, 1 / LOOKS, clean.shape)


def create(path: Path, rows: int, columns: int, dtype: str, **place: Any) -> Any:
    return rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype=dtype, crs="EPSG:4326", **place)


def square(path: Path, size: int, top: int = 0) -> Path:
    with create(path, size, size, "float32", transform=from_origin(5, 52, 1e-4, 1e-4)) as file:
        file.write(speckled(top, size, size).astype(np.float32), 1)
    return path


def scene(path: Path) -> Path:
    """Like a Sentinel-1 GRD: 16-bit amplitude, GCPs, and a zero border without a nodata tag."""
    rows, columns = SCENE
    gcps = [GroundControlPoint(r, c, 5 + c / 1e4, 52 - r / 1e4) for r in (0, rows) for c in (0, columns)]
    with create(path, rows, columns, "uint16", gcps=gcps) as file:
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION="Sentinel-1A IW GRD HR L1")
        for top in range(0, rows, 500):
            strip = (500 * np.sqrt(speckled(top, 500, columns))).round().astype(np.uint16)
            strip[:, :SCENE_BORDER] = strip[:, -SCENE_BORDER:] = 0
            file.write(strip, 1, window=((top, top + 500), (0, columns)))
    return path


def ours(source: Path, *options: object) -> Command:
    return [Path(sys.executable).with_name("multnoise"), "denoise", source, "--overwrite", "-q", *options]


def both_ways(source: Path) -> dict[str, Command]:
    return {"multnoise --refine": ours(source, "--refine"), "multnoise": ours(source)}


def otb(source: Path) -> dict[str, Command]:
    if not shutil.which("otbcli_Despeckle"):
        print("\nNo Orfeo ToolBox to compare with: on Debian, apt-get install otb-bin")
        return {}
    start = ["otbcli_Despeckle", "-in", source, "-out", source.with_name("otb.tif"), "-filter"]
    return {f"OTB {name}, radius 3": [*start, name, f"-filter.{name}.rad", 3] for name in ("lee", "frost")}


def bm3d(source: Path) -> dict[str, Command]:
    if not find_spec("bm3d"):
        print("\nNo bm3d to compare with: pip install bm3d, if its non-commercial licence suits you")
        return {}
    return {"bm3d": [sys.executable, "-c", BM3D, source]}


def step_against_ffts() -> None:
    """How much one Douglas-Rachford step costs beyond the FFTs that it cannot do without."""
    image = np.log(speckled(0, 576, 576)).astype(np.float32)
    frame, p = curvelet_frame(image.shape, Settings()), parameters_for(Speckle(LOOKS), Settings())
    y, weights = frame.forward(image), frame.spread(frame.norms)
    tv = TotalVariationProx(image.shape, p.gamma, p.inner_steps)

    def bare() -> None:
        fft.irfft2(fft.rfft2(image))
        for group in frame.groups:
            fft.ifft2(fft.fft2(group.view(y)), overwrite_x=True)

    def cost(work: Callable[[], object]) -> float:
        return min(timeit.repeat(work, number=1, repeat=15)) * 1e9 / image.size

    many, none = (cost(lambda n=n: douglas_rachford(frame, y, weights, tv, p.mu, n)) for n in (10, 0))
    step, floor = (many - none) / 10, cost(bare)
    print(f"\nOne step: {step:.1f} ms a megapixel, {step / floor:.2f} x its bare FFTs ({floor:.1f} ms)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scene", action="store_true", help="add a whole scene, which needs 3 GB of disk")
    with_scene = parser.parse_args().scene
    with TemporaryDirectory() as name:
        folder = Path(name)
        small, medium, large = (square(folder / f"{size}.tif", size) for size in (512, 1024, 4096))
        race("First run, which may compile", {"multnoise --refine": ours(small, "--refine")}, rounds=1)
        unit = race("4096 x 4096", {"multnoise": ours(large), **otb(large)}, rounds=5)["multnoise"]
        race("512 x 512", {"multnoise": ours(small), **bm3d(small)})
        race("1024 x 1024", both_ways(medium) | otb(medium) | bm3d(medium))

        (many := folder / "many").mkdir()
        for number in range(200):
            square(many / f"{number}.tif", 256, top=5 * number)
        race("200 files of 256 x 256", {f"-j {jobs}": ours(many, "-j", jobs) for jobs in (1, 2)}, rounds=5)

        if with_scene:
            whole = race("26,000 x 17,000", both_ways(scene(folder / "scene.tif")), rounds=1)
            ratio = whole["multnoise"].seconds / np.prod(SCENE) / (unit.seconds / 4096**2)
            print(f"  time a pixel: {ratio:.2f} x that at 4096 x 4096")
    prepare_process()  # last, or the peers would inherit its thread limits
    step_against_ffts()


if __name__ == "__main__":
    main()
