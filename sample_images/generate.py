"""Write the sample images, and the README's picture of them. Run it with `make samples`."""

from pathlib import Path

import imageio.v3 as iio
import numpy as np
import rasterio
from matplotlib.figure import Figure
from rasterio.transform import from_origin

from multnoise_cli import add_speckle, denoise
from multnoise_cli.planes import Floats
from sample_images.scenes import fields, phantom, sector

HERE = Path(__file__).parent


def write_geotiff(path: Path, image: Floats) -> None:
    rows, columns = image.shape
    place = {"crs": "EPSG:32631", "transform": from_origin(670_000, 5_820_000, 10, 10)}
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, dtype="float32", compress="deflate", **place
    ) as file:
        file.write(image.astype(np.float32), 1)


def draw_before_and_after(path: Path, radar: Floats, ultrasound: Floats) -> None:
    panels = [
        ("SAR, 4.4 looks", 10 * np.log10(radar), -24, -2),
        ("denoised", 10 * np.log10(denoise(radar)), -24, -2),
        ("B-mode", ultrasound, 0, 220),
        ("denoised", denoise(ultrasound, domain="display"), 0, 220),
    ]
    figure = Figure(figsize=(12, 3.35), layout="constrained")
    for axes, (title, image, black, white) in zip(figure.subplots(1, 4), panels, strict=True):
        axes.imshow(image, cmap="gray", vmin=black, vmax=white)
        axes.set_title(title)
        axes.set_axis_off()
    figure.savefig(path, dpi=100, pil_kwargs={"quality": 90})


def main() -> None:
    head, farmland, (screen, tissue) = phantom(), fields(), sector()
    targets = farmland == farmland.max()  # one strong scatterer does not fade, so it has no speckle
    radar = np.where(targets, farmland, add_speckle(farmland, 4.4, seed=1, correlation=0.3))
    ultrasound = np.where(tissue, add_speckle(screen, 2, seed=2, correlation=0.8, domain="display"), screen)
    sets = {"clean": (head, farmland, screen), "speckled": (add_speckle(head, 10, seed=0), radar, ultrasound)}
    for name, (first, second, third) in sets.items():
        (HERE / name).mkdir(exist_ok=True)
        np.save(HERE / name / "phantom.npy", first.astype(np.float32))
        write_geotiff(HERE / name / "fields.tif", second)
        iio.imwrite(HERE / name / "sector.png", third.round().clip(0, 255).astype(np.uint8))
    draw_before_and_after(HERE.parent / "docs" / "before-after.jpg", radar, ultrasound)


if __name__ == "__main__":
    main()
