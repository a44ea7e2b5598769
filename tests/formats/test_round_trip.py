"""The formats alone, with a stand-in for the filter."""

import resource
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats import create_like, is_image, open_image
from multnoise_cli.planes import to_floats, whole
from tests.helpers import gamma, open_raster, read_raster, write_raster

pytestmark = pytest.mark.usefixtures("here")

FLAT = gamma((64, 80), 4)
GREY = (40 * FLAT + 1).astype(np.uint8)
OUT = Path("out.part")


def rewrite(source, change=lambda values: values, step=450, **options):
    """Returns the warnings."""
    OUT.unlink(missing_ok=True)
    with open_image(Path(source)) as image, create_like(image, OUT, **options) as writer:
        for number, band in enumerate(image.bands):
            for frame, plane in enumerate(band.frames):
                spans = ([slice(at, min(at + step, n)) for at in range(0, n, step)] for n in plane.shape)
                for window in product(*spans):
                    writer.write(number, frame, window, change(plane.read(window)))
    return image.warnings


def planes(path):
    with open_image(Path(path)) as image:
        return [plane.read(whole(plane.shape)) for band in image.bands for plane in band.frames]


def samples(path):
    with open_image(Path(path)) as image:
        stored = [page.read(c, whole(page.shape)) for page in image.pages for c in range(len(page.channels))]
    return [to_floats(channel).astype(np.float32) for channel in stored]


def write_vrt(path, band, attributes=""):
    Path(path).write_text(
        '<VRTDataset rasterXSize="80" rasterYSize="64">'
        f'<VRTRasterBand dataType="Float32" band="1" {attributes}>{band}</VRTRasterBand></VRTDataset>'
    )
    return Path(path)


def source_element(name):
    return f'<SourceFilename relativeToVRT="1">{name}</SourceFilename>'


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


TIFF_LAYOUTS = {
    "strips": {},
    "compressed": {"compress": "deflate"},
    "tiles": {"compress": "lzw", "tiled": True, "blockxsize": 32, "blockysize": 32},
    "big": {"bigtiff": "YES"},
    "cog": {"driver": "COG"},
    "mask": {"edit": lambda dataset: dataset.write_mask(FLAT > 0.5)},
    "overviews": {"edit": lambda dataset: dataset.build_overviews([2, 4])},
    "pages": {"append_subdataset": "YES"},
}


@pytest.fixture(params=TIFF_LAYOUTS)
def tiff(request, here):
    write_raster("in.tif", FLAT)
    return write_raster("in.tif", FLAT, **TIFF_LAYOUTS[request.param])


def test_windows_need_not_align_with_blocks(tiff):
    rewrite(tiff, lambda values: 2 * values, step=27)
    np.testing.assert_array_equal(planes(OUT), 2 * np.array(planes(tiff)))


def test_a_tiff_cut_short_anywhere_is_an_error(tiff):
    rewrite(tiff)
    size = OUT.stat().st_size
    for room in (*range(100, size, size // 6), size - 200, size - 1):
        with pytest.raises(MultnoiseError, match="cannot be written"), files_limited_to(room):
            rewrite(tiff)


def test_overviews_are_rebuilt():
    rewrite(write_raster("in.tif", FLAT, **TIFF_LAYOUTS["overviews"]), np.ones_like)
    with open_raster(OUT) as after, open_raster(OUT, overview_level=1) as overview:
        assert after.overviews(1) == [2, 4]
        assert (overview.read() == 1).all()


@pytest.mark.parametrize(
    "options", [{"bigtiff": "YES", "endianness": "BIG"}, {"endianness": "BIG"}, {"sparse_ok": "YES"}]
)
def test_creation_options_are_followed(options):
    assert rewrite(write_raster("in.tif", FLAT), creation_options=options) == []
    assert OUT.read_bytes().startswith(b"MM") == ("endianness" in options)
    np.testing.assert_array_equal(read_raster(OUT), FLAT)


@pytest.mark.parametrize(("key", "value"), [("compres", "lzw"), ("compress", "lwz")])
def test_an_ignored_creation_option_is_reported(key, value):
    (warning,) = rewrite(write_raster("in.tif", FLAT), creation_options={key: value})
    assert key.upper() in warning


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_white_is_zero_reads_as_brightness_and_stays_so(dtype):
    write_raster("in.tif", GREY.astype(dtype), photometric="MINISWHITE")
    np.testing.assert_array_equal(planes("in.tif")[0], np.iinfo(dtype).max - GREY.astype(dtype))
    rewrite("in.tif", lambda values: values - 1)
    np.testing.assert_array_equal(planes(OUT)[0], planes("in.tif")[0] - 1)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32", "float32"])
def test_pillow_reads_a_single_band_tiff(dtype):
    rewrite(write_raster("in.tif", GREY.astype(dtype)))
    with Image.open(OUT) as after:
        np.testing.assert_array_equal(after, GREY)


def test_an_unchanged_pixel_keeps_its_palette_index():
    colours = {index: (index // 2,) * 3 + (255,) for index in range(256)}
    rewrite(write_raster("in.tif", GREY, lambda d: d.write_colormap(1, colours), photometric="palette"))
    np.testing.assert_array_equal(read_raster(OUT), GREY)


def test_another_format_names_the_scale_and_nodata_that_it_drops():
    write_raster("in.tif", GREY, lambda dataset: setattr(dataset, "scales", [0.25]), nodata=255)
    scale, nodata = rewrite("in.tif", format_name="npy")
    assert "by 0.25" in scale
    assert "255 marks missing" in nodata
    np.testing.assert_array_equal(np.load(OUT), GREY)


def test_half_floats_are_widened_for_tiff():
    np.save("in.npy", FLAT.astype(np.float16))
    rewrite("in.npy", format_name="tiff")
    np.testing.assert_array_equal(read_raster(OUT), FLAT.astype(np.float16).astype(np.float32), strict=True)


def test_files_behind_nested_vrts_are_known():
    write_raster("a.tif", FLAT)
    write_vrt("b.vrt", f"<SimpleSource>{source_element('a.tif')}</SimpleSource>")
    with open_image(write_vrt("c.vrt", f"<SimpleSource>{source_element('b.vrt')}</SimpleSource>")) as image:
        assert {path.name for path in image.other_files} == {"a.tif", "b.vrt", "c.vrt"}


def test_a_truncated_raw_file_behind_a_vrt_is_refused():
    vrt = write_vrt("in.slc.vrt", source_element("in.slc"), 'subClass="VRTRawRasterBand"')
    FLAT.tofile("in.slc")
    np.testing.assert_array_equal(planes(vrt), [FLAT])
    FLAT.ravel()[:-1].tofile("in.slc")
    with pytest.raises(MultnoiseError, match=r"in\.slc is truncated"):
        open_image(vrt)


@pytest.mark.parametrize("suffix", [".tif", ".png", ".jpg", ".bmp"])
def test_a_truncated_file_fails_in_one_line_without_its_name(suffix):
    Image.fromarray(GREY).save(f"whole{suffix}")
    data = Path(f"whole{suffix}").read_bytes()

    @given(st.integers(0, len(data) // 2))
    def check(length):
        Path("spooled").write_bytes(data[:length])
        with pytest.raises(MultnoiseError) as caught:
            planes("spooled")
        assert "spooled" not in str(caught.value)
        assert "\n" not in str(caught.value)

    check()


def test_every_real_file_comes_back_as_it_was(real_data):
    paths = [p for kind in ("sar", "ultrasound") for p in (real_data / kind).rglob("*") if is_image(p)]
    assert paths
    for path in paths:
        assert rewrite(path) == []
        np.testing.assert_array_equal(samples(OUT), samples(path), err_msg=path.name)
