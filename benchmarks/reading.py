"""What awkward layouts cost at 1 and at 10 times a size: python -m benchmarks.reading. It needs Linux.

Each command runs in this process, on one core, after a first run that loads the code. Read bytes are those
that the kernel counts; a spool is mapped, so it shows only in the CPU time.
"""

import io
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil
import rasterio
from PIL import Image

from multnoise_cli.cli import run

RNG = np.random.default_rng(0)
# The cheapest method, so that reading shows.
COMMANDS = {
    "inspect": [],
    "denoise": ["-K", "4", "-j", "1", "-q", "--overwrite", "--method", "hard-threshold"],
}


def speckle(*shape: int) -> np.ndarray:
    return RNG.standard_gamma(4, shape, np.float32)


def raster(path: Path, bands: np.ndarray, **options: Any) -> None:
    options |= {"dtype": bands.dtype, "transform": rasterio.Affine.scale(10, -10)}
    with rasterio.open(path, "w", "GTiff", *bands.shape[::-1], **options) as file:
        file.write(bands)


def pages(path: Path, times: int) -> None:
    first, *others = map(Image.fromarray, speckle(30 * times, 32, 32))
    first.save(path, save_all=True, append_images=others)


def interleaved_bands(path: Path, times: int) -> None:
    raster(path, speckle(5 * times, 1024, 1024), interleave="pixel", compress="deflate", zlevel=1)


def wide_strips(path: Path, times: int) -> None:
    raster(path, speckle(1, 320, 10_000 * times), compress="packbits")


def cost(command: str, path: Path) -> tuple[int, float]:
    """Bytes read, and CPU seconds."""
    before, start = psutil.Process().io_counters().read_chars, time.process_time()
    with redirect_stdout(io.StringIO()):
        if run([command, str(path), *COMMANDS[command]]):
            raise SystemExit(f"failed: {command} {path}")
    return psutil.Process().io_counters().read_chars - before, time.process_time() - start


def compare_sizes(write: Callable[[Path, int], None], path: Path) -> None:
    costs = {}
    for times in (1, 10):
        write(path, times)
        if times == 1:
            cost("denoise", path)
        costs[times] = {command: cost(command, path) for command in COMMANDS}
    print(f"\n{write.__name__.replace('_', ' ')}: {path.stat().st_size / 1e6:.1f} MB at 10 times the size")
    for command in COMMANDS:
        (small, quick), (large, slow) = costs[1][command], costs[10][command]
        growth = f"bytes grew {large / small:4.1f} x, CPU time {slow / quick:4.1f} x"
        print(f"  {command:8} reads {large / 1e6:6.1f} MB; {growth}")


def main() -> None:
    with TemporaryDirectory() as folder:
        for write in (pages, interleaved_bands, wide_strips):
            compare_sizes(write, Path(folder, "in.tif"))


if __name__ == "__main__":
    main()
