"""I and Q bands, and --scale-factor."""

from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from multnoise_cli import denoise
from multnoise_cli.formats import open_image
from multnoise_cli.planes import whole
from multnoise_cli.settings import Settings
from multnoise_cli.tasks.job import Job
from tests.helpers import decibels, gamma, open_raster, read_raster, write_raster
from tests.products import SHAPE, echoes

SAMPLES = (30 * echoes(SHAPE)).round()
PARTS, POWER = np.stack([SAMPLES.real, SAMPLES.imag]), np.abs(SAMPLES.astype(complex)) ** 2


def naming(*names):
    return lambda dataset: setattr(dataset, "descriptions", names)


def bands_of(path):
    with open_image(Path(path)) as image:
        return [band[0].read(whole(SHAPE)) for band in image.layers]


def test_a_named_pair_gives_one_band_of_intensity_beside_the_others(cli):
    angle = np.linspace(30, 45, 64).round() * np.ones(SHAPE)
    stored = np.stack([angle, *PARTS]).astype(np.int16)
    write_raster("in.tif", stored, naming("angle", "i_VV", "q_VV"), nodata=0, crs="EPSG:4326")
    cli("denoise", "in.tif", "-o", "out.tif")
    with open_raster("out.tif") as result:
        assert (result.descriptions, result.dtypes[1], result.crs) == (
            ("angle", "VV"),
            "float32",
            "EPSG:4326",
        )
        np.testing.assert_array_equal(result.read(1), angle)
        expected = denoise(np.where(POWER, POWER, np.nan).astype(np.float32), domain="intensity")
        np.testing.assert_allclose(result.read(2), np.nan_to_num(expected), rtol=0.02)


def test_nitf_marks_its_parts(here):
    write_raster("in.ntf", PARTS[::-1].astype(np.int16), driver="NITF", isubcat="Q,I")
    with open_image(Path("in.ntf"), guess_pairs=False) as image:
        np.testing.assert_allclose([band[0].read(whole(SHAPE)) for band in image.layers], [POWER], rtol=1e-6)


@pytest.mark.parametrize("blur", [0, 1.5])
def test_an_unnamed_pair_is_known_by_its_values(cli, blur):
    parts = gaussian_filter(PARTS, (0, blur, blur)) * np.geomspace(1, 30, 64, dtype=np.float32)
    np.save("in.npy", parts)
    for source in (write_raster("in.tif", parts), "in.npy"):
        np.testing.assert_allclose(bands_of(source), [(parts**2).sum(axis=0)], rtol=1e-5)
    assert "taken for I and Q" in cli("inspect", "in.tif").err
    with Job(Path("in.tif"), settings=Settings(domain="db")).open() as image:
        assert len(image.bands) == 2


def test_other_signed_pairs_stay_two_bands(here):
    fields = np.where(np.arange(64) < 32, 0.3, 4) * gamma((2, *SHAPE), 4)
    assert len(bands_of(write_raster("db.tif", decibels(fields)))) == 2
    assert len(bands_of(write_raster("same.tif", PARTS[[0, 0]]))) == 2
    assert len(bands_of(write_raster("terms.tif", PARTS, naming("C12_real", "C12_imag")))) == 2


def test_a_scale_factor_replaces_the_files_and_the_output_is_stored_alike(cli):
    stored = (100 * decibels(gamma(SHAPE, 4)) - 1200).round().astype(np.int16)
    write_raster("in.tif", stored, lambda dataset: setattr(dataset, "scales", [5]))
    write_raster("clean.tif", np.full(SHAPE, -1200, np.int16))
    (found,) = cli("inspect", "in.tif", "--scale-factor", 0.01, "--json").records
    assert (found["domain"], found["looks"]) == ("db", pytest.approx(4, rel=0.2))
    words = "in.tif", "--scale-factor", 0.01, "-o", "out.tif", "--reference", "clean.tif", "--json"
    assert cli("denoise", *words).records[0]["mae"] < 0.5
    assert read_raster("out.tif").dtype == np.int16
    np.testing.assert_allclose(
        read_raster("out.tif"), 100 * denoise(stored.astype(np.float32) * 0.01), atol=1
    )


@pytest.mark.parametrize("factor", ["0", "nan", "inf", "x"])
def test_a_scale_factor_is_a_number(cli, factor):
    assert "--scale-factor" in cli("inspect", "in.tif", "--scale-factor", factor, status=2).err
