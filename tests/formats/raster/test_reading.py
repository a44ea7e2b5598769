"""Every layout is read about once. Bytes are counted by Linux, and a small cache stands for a large file."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from multnoise_cli.formats import create_like, open_image
from multnoise_cli.formats.raster import gdal, geotiff, handles, layout
from tests.helpers import gamma, open_raster, read_raster, write_raster

COUNTS = Path("/proc/self/io")
pytestmark = pytest.mark.skipif(not COUNTS.exists(), reason="only Linux counts a process's reads")


@pytest.fixture(autouse=True)
def _small_cache(here, monkeypatch):
    for module in (gdal, geotiff, layout):
        monkeypatch.setattr(module, "CACHE_BYTES", 2**20)
    for module in (handles, layout):
        monkeypatch.setattr(module, "ROW_BYTES", 2**18)


def bytes_to_copy(path):
    """Band by band and tile by tile, as the engine goes."""

    def count():
        return int(re.search(r"rchar: (\d+)", COUNTS.read_text())[1])

    before = count()
    with open_image(Path(path)) as image, create_like(image, Path("out.tif")) as writer:
        for band, (layer,) in enumerate(image.layers):
            cuts = ([slice(at, min(at + 128, size)) for at in range(0, size, 128)] for size in layer.shape)
            for window in product(*cuts):
                writer.write(band, 0, window, layer.read(window))
    return count() - before


def write_pages(count):
    first, *others = map(Image.fromarray, gamma((count, 16, 16), 4))
    first.save("in.tif", save_all=True, append_images=others)
    return "in.tif"


def test_a_page_costs_the_same_among_many():
    _, few, many = (bytes_to_copy(write_pages(count)) / count for count in (2, 10, 100))
    assert many < 1.3 * few
    with Image.open("out.tif") as copy:
        assert copy.n_frames == 100
        copy.seek(73)
        np.testing.assert_array_equal(copy, gamma((100, 16, 16), 4)[73])


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((24, 128, 200), {"interleave": "pixel", "compress": "deflate"}),
        ((24, 128, 200), {"interleave": "pixel", "tiled": True, "blockxsize": 48, "blockysize": 48}),
        ((24, 128, 200), {"interleave": "bip", "driver": "ENVI"}),
        ((100, 6000), {"compress": "packbits"}),
        ((700, 900), {"compress": "lzw", "blockysize": 700}),
    ],
)
def test_awkward_layouts_are_read_once(shape, options):
    bytes_to_copy(write_raster("warm.tif", gamma((8, 8), 4)))
    source = write_raster("in.img", gamma(shape, 4), **options)
    assert bytes_to_copy(source) < 2 * Path(source).stat().st_size
    np.testing.assert_array_equal(read_raster("out.tif"), gamma(shape, 4))


def test_pages_keep_their_masks_and_overviews_are_no_pages():
    def add_overview_and_mask(dataset):
        dataset.write_mask(gamma((32, 32), 4) > 0.5)
        dataset.build_overviews([2])

    write_raster("in.tif", gamma((32, 32), 4), add_overview_and_mask)
    for seed in (1, 2):
        write_raster("in.tif", gamma((32, 32), 4, seed), append_subdataset="YES")
    bytes_to_copy("in.tif")
    with open_raster("out.tif") as copy:
        np.testing.assert_array_equal(copy.read_masks(1) > 0, gamma((32, 32), 4) > 0.5)
        np.testing.assert_array_equal(
            [read_raster(page) for page in copy.subdatasets], [gamma((32, 32), 4, s) for s in range(3)]
        )
