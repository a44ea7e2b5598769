"""A file that a scan finds reaches no further than the user meant."""

import os
import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import gamma, write_raster

FLAT = gamma((32, 32), 4)
HEADER = "ENVI\nsamples = 32\nlines = 32\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 0\n"


@pytest.fixture(autouse=True)
def _files(here):
    Path("in/deep").mkdir(parents=True)
    FLAT.tofile("private")
    write_raster("image.tif", FLAT)


def vrt(path, source, raw=False, tag="SourceFilename"):
    name = f'<{tag} relativeToVRT="1">{source}</{tag}>'
    inner = f'subClass="VRTRawRasterBand">{name}' if raw else f"><SimpleSource>{name}</SimpleSource>"
    band = f'<VRTRasterBand dataType="Float32" band="1" {inner}</VRTRasterBand>'
    Path(path).write_text(f'<VRTDataset rasterXSize="32" rasterYSize="32">{band}</VRTDataset>')
    return path


def refusal(cli):
    return cli("inspect", "in", status=1).err


def test_raw_pixels_outside_the_folder_need_the_vrt_to_be_named(cli):
    vrt("in/a.vrt", "../private", raw=True, tag="sourcefilename")
    assert "outside the input's folder" in refusal(cli)
    Path("list").write_text("in/a.vrt")
    assert "outside the input's folder" in cli("denoise", "--files-from", "list", status=1).err
    cli("inspect", "in/a.vrt")


def test_neither_nesting_nor_a_link_leads_out(cli):
    vrt("in/a.vrt", Path("..", vrt("outer.vrt", "private", raw=True)))
    assert "outside" in refusal(cli)
    Path("in/deep/link").symlink_to("../../private")
    vrt("in/a.vrt", "deep/link", raw=True)
    assert "outside" in refusal(cli)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_header_cannot_describe_a_link_to_any_file(cli, mark):
    Path("in/a.img").symlink_to("../private")
    Path("in/a.hdr").write_text(mark + HEADER, "utf-8")
    assert "outside" in refusal(cli)
    Path("in/a.hdr").rename("private.hdr")
    Path("in/a.hdr").symlink_to("../private.hdr")
    cli("inspect", "in")


def test_a_detached_header_stays_in_its_folder(cli):
    fields = "NDims = 2\nDimSize = 32 32\nElementType = MET_FLOAT\nElementDataFile = ../private\n"
    Path("in/a.mhd").write_text(fields)
    assert "outside" in refusal(cli)
    cli("inspect", "in/a.mhd")


def test_ordinary_sources_are_read(cli):
    FLAT.tofile("in/deep/pixels")
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.write("image.tif")
    vrt("in/a.vrt", "deep/pixels", raw=True)
    vrt("in/b.vrt", "../image.tif")
    vrt("in/c.vrt", "/vsizip/all.zip/image.tif")
    assert len({record["looks"] for record in cli("inspect", "in", "--json").records}) == 1


@pytest.mark.parametrize("name", ["in/photo.tif", "in/deep/tile.tif", "in/a.tif.ovr", "in/a.tif.MSK"])
def test_a_vrt_under_another_extension_is_refused(cli, server, name):
    write_raster("in/a.tif", FLAT)
    vrt("in/mosaic.vrt", "deep/tile.tif" if "deep" in name else "a.tif")
    vrt(name, f"/vsicurl/http://{server.host}/image.tif")
    assert Path(name).name in refusal(cli)
    assert not server.requests()


@pytest.mark.parametrize(
    "source", ["/vsicurl/http://{}/image.tif", "http://{}/image.tif", "s3://in/image.tif"]
)
def test_a_scanned_vrt_fetches_nothing(cli, server, source):
    vrt("in/a.vrt", Path(vrt("in/deep/b.vrt", source.format(server.host))).relative_to("in"))
    assert "on the network" in refusal(cli)
    assert not server.requests()


def test_a_named_vrt_may_fetch(cli, server):
    cli("inspect", vrt("a.vrt", f"/vsicurl/http://{server.host}/image.tif"))
    assert server.requests()


def test_other_pointers_fetch_nothing(cli, server):
    url = f"http://{server.host}/image.tif"
    window = "<DataWindow><TileLevel>0</TileLevel><SizeX>32</SizeX><SizeY>32</SizeY></DataWindow>"
    Path("in/service.tif").write_text(
        f'<GDAL_WMS><Service name="TMS"><ServerUrl>{url}</ServerUrl></Service>{window}</GDAL_WMS>'
    )
    vrt("in/over_service.vrt", "service.tif")
    write_raster(
        "in/tagged.tif", FLAT, lambda d: d.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{url}")
    )
    text = Path(vrt("in/attribute.vrt", "")).read_text()
    Path("in/attribute.vrt").write_text(
        text.replace("<SimpleSource>", f'<SimpleSource SourceFilename="{url}">')
    )
    assert [r["status"] for r in cli("inspect", "in", "--json", status=1).records] == ["failed"] * 4
    assert not server.requests()


@pytest.mark.parametrize("driver", ["ENVI", "EHdr", "GTiff", "PNG", "JPEG"])
def test_a_vrt_over_a_truncated_file_is_refused(cli, driver):
    part = write_raster("part.img", (60 * FLAT).astype(np.uint8), driver=driver)
    os.truncate(part, Path(part).stat().st_size - 300)
    assert "a.vrt" in cli("denoise", vrt("a.vrt", vrt("b.vrt", part)), "-K", 4, status=1).err


def test_a_vrt_over_a_missing_file_or_itself_is_refused(cli):
    assert "its source absent.tif" in cli("inspect", vrt("a.vrt", "absent.tif"), status=1).err
    cli("inspect", vrt("a.vrt", "a.vrt"), status=1)
