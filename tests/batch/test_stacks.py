import shlex
from pathlib import Path

import numpy as np
import pytest
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine

from multnoise_cli import denoise
from tests.engine.test_stack import CLEAN, dates
from tests.helpers import decibels, error_db, open_raster, read_raster, write_raster

DATES = dates([CLEAN] * 4).astype(np.float32)


def place(name, pixels, row=0, column=0, size=10, crs="EPSG:32633"):
    Path("in").mkdir(exist_ok=True)
    return write_raster(
        f"in/{name}.tif",
        pixels,
        crs=crs,
        transform=Affine(size, 0, 5e5 + 10 * column, 0, -size, 5e6 - 10 * row),
    )


@pytest.fixture
def stacked(cli):
    return lambda *words, **status: cli("denoise", "in", "--stack", "-o", "out", "--json", *words, **status)


def test_each_input_keeps_its_own_output_domain_and_record(stacked):
    place("a", DATES[0]), place("b", decibels(DATES[1])), place("c", DATES[2:])
    records = stacked("--report", "run.html").records
    assert [(r["input"], r["domain"], r["views"]) for r in records] == [
        ("in/a.tif", "intensity", 4),
        ("in/b.tif", "db", 4),
        ("in/c.tif", "intensity", 4),
    ]
    results = [read_raster("out/a.tif"), 10 ** (read_raster("out/b.tif") / 10), *read_raster("out/c.tif")]
    np.testing.assert_allclose(results, denoise(DATES, stack=True), rtol=0.01)
    assert Path("run.html").read_text().count("data:image/jpeg") == 9


def test_the_bands_of_one_input_are_its_views(cli):
    (record,) = cli("denoise", place("a", DATES), "--stack", "--fast", "-o", "out.tif", "--json").records
    assert record["views"] == 4
    np.testing.assert_array_equal(read_raster("out.tif"), denoise(DATES, stack=True, fast=True))


def test_extents_are_aligned_by_their_transforms(stacked):
    parts = [np.s_[:, :], np.s_[20:, :100], np.s_[:90, 35:], np.s_[7:120, 3:]]
    for number, (rows, columns) in enumerate(parts):
        place(9 - number, DATES[number][rows, columns], rows.start or 0, columns.start or 0)
    stacked()
    for number, part in enumerate(parts):
        with open_raster(f"out/{9 - number}.tif") as result, open_raster(f"in/{9 - number}.tif") as source:
            assert result.transform == source.transform
            assert error_db(result.read(1), CLEAN[part]) < 0.87 * error_db(
                denoise(DATES[number][part]), CLEAN[part]
            )


def test_inputs_that_share_no_ground_form_separate_stacks(stacked):
    for name, date, column in zip("abcd", DATES, (0, 128, 0, 128), strict=True):
        place(name, date, column=column)
    place("e", DATES[0], column=5000, size=30)
    records = stacked("-j2").records
    assert [(Path(r["input"]).stem, r["views"]) for r in records] == list(
        zip("abcde", [2, 2, 2, 2, 1], strict=True)
    )
    assert "denoised alone" in records[4]["warnings"][0]
    np.testing.assert_allclose(read_raster("out/d.tif"), denoise(DATES[1::2], stack=True)[1], rtol=1e-4)


@pytest.mark.parametrize("other", [{"column": 3.5}, {"size": 12}, {"crs": "EPSG:25833"}])
def test_another_grid_is_refused_with_the_command_that_aligns_it(stacked, other):
    place("a", DATES[0]), place("b b", DATES[1], **other)
    command = shlex.split(stacked(status=2).err.partition("align them with ")[2])
    assert (
        " ".join(command[:13])
        == "gdalwarp -r near -t_srs EPSG:32633 -te 500000 4998720 501280 5000000 -ts 128 128"
    )
    assert command[13] == "in/b b.tif"
    assert not Path("out").exists()


@pytest.mark.parametrize(("shift", "status"), [(0, 0), (0.01, 2)])
def test_control_points_must_be_the_same(stacked, shift, status):
    Path("in").mkdir()
    for number in (0, 1):
        points = [
            GroundControlPoint(r, c, 9 + c / 1e3 + number * shift, 50 - r / 1e3)
            for r in (0, 128)
            for c in (0, 128)
        ]
        write_raster(f"in/{number}.tif", DATES[number], gcps=points, crs="EPSG:4326")
    assert [record["views"] for record in stacked(status=status).records] == ([] if status else [2, 2])


def test_an_unreadable_date_fails_alone(stacked):
    for name, date in zip("abcd", DATES, strict=True):
        place(name, date)
    Path("in/b.tif").write_bytes(Path("in/b.tif").read_bytes()[:30000])
    Path("in/d.tif").write_text("not an image")
    records = stacked("-j1", status=1).records
    assert [(r["status"], r["views"]) for r in records] == [("ok", 2), ("failed", None)] * 2
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.tif", "c.tif"]


def test_skipped_dates_still_lend_their_views(stacked):
    for name, date in zip("abc", DATES, strict=False):
        place(name, date)
    stacked()
    first = read_raster("out/b.tif")
    Path("out/b.tif").unlink()
    assert [record["status"] for record in stacked("--skip-existing").records] == ["skipped", "ok", "skipped"]
    np.testing.assert_array_equal(read_raster("out/b.tif"), first)


def test_many_dates_need_few_open_files(stacked):
    resource, psutil = pytest.importorskip("resource"), pytest.importorskip("psutil")
    for number, date in enumerate(dates([CLEAN[:48, :48]] * 45)):
        place(number, date.astype(np.float32))
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (psutil.Process().num_fds() + 25, usual[1]))
    try:
        records = stacked("--fast", "-K", 4).records
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)
    assert [record["views"] for record in records] == [45] * 45
