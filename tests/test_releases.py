"""What version 0.1.0 offered still works. The files in releases/0.1.0 were written by that version."""

import csv
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import multnoise_cli
from multnoise_cli.cli import commands
from tests.helpers import open_raster, read_raster

OLD = Path(__file__).parent / "releases" / "0.1.0"
FLAGS = {
    "denoise": """-K --looks -o --output -r --recursive --files-from --domain --method --strength --refine
        --preset --reference --json --report -j --jobs --overwrite --skip-existing --nodata --dtype --co
        --tile-size --scheduler -q --quiet -v --verbose --threshold --lambda0 --lambda1 --gamma --mu --beta
        --outer-steps --inner-steps --scales --bias""",
    "inspect": "-r --recursive --domain --nodata --json",
    "compare": "-K --looks -o --output --reference --domain --json -j --jobs --overwrite",
    "simulate": "-K --looks -o --output --seed --correlation --domain --overwrite",
    "metrics": "--reference --json",
}


# The signatures that the five functions had.
def denoise(
    image, looks=None, *, domain="auto", method="hybrid", strength=1.0, refine=False, preset=None
): ...
def estimate_looks(image, *, domain="auto"): ...
def add_speckle(image, looks, *, seed=None, correlation=0.0, domain="intensity"): ...
def psnr(result, reference): ...
def mae(result, reference): ...


@pytest.fixture(autouse=True)
def _old_images(here):
    for image in OLD.glob("*.tif"):
        shutil.copy(image, here)


def assert_extends(new, old):
    """The old fields come first, in their order, and hold the same types."""
    assert list(new)[: len(old)] == list(old)
    assert [type(new[name]) for name in old] == [type(value) for value in old.values()]
    for new_band, old_band in zip(new.get("bands", ()), old.get("bands", ()), strict=True):
        assert_extends(new_band, old_band)


def settings_in(path):
    with open_raster(path) as dataset:
        return json.loads(dataset.tags()["MULTNOISE"])


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    offered = {flag for parameter in commands.commands[command].params for flag in parameter.opts}
    assert offered >= set(FLAGS[command].split())


@pytest.mark.parametrize("stub", [denoise, estimate_looks, add_speckle, psnr, mae])
def test_functions(stub):
    old, new = (
        [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]
        for function in (stub, getattr(multnoise_cli, stub.__name__))
    )
    assert new[: len(old)] == old
    assert all(default is not inspect.Parameter.empty for *_, default in new[len(old) :])


def test_exit_statuses(cli):
    cli("denoise", "noisy.tif", status=0)
    cli("denoise", "noisy.tif", "--skip-existing", status=0)
    cli("denoise", "noisy.tif", status=1)
    cli("denoise", "absent.tif", status=1)
    cli("denoise", "noisy.tif", "-K", "0", status=2)


def test_reports(cli):
    for report in ("report.json", "report.csv"):
        cli("denoise", "noisy.tif", "-K", 4, "--overwrite", "--report", report)
    assert_extends(*(json.loads((folder / "report.json").read_text())[0] for folder in (Path(), OLD)))
    new, old = (
        next(csv.reader((folder / "report.csv").read_text().splitlines())) for folder in (Path(), OLD)
    )
    assert new[: len(old)] == old


@pytest.mark.parametrize("words", [["inspect"], ["metrics", "--reference", "denoised.tif"]])
def test_other_records(cli, words):
    (record,) = cli(*words, "noisy.tif", "--json").records
    assert_extends(record, json.loads((OLD / f"{words[0]}.json").read_text()))


def test_an_old_output_opens_whole(cli):
    cli("metrics", "denoised.tif", "--reference", "noisy.tif")
    cli("denoise", "denoised.tif", "-K", 1000, "-o", "again.tif")
    np.testing.assert_allclose(read_raster("again.tif"), read_raster("denoised.tif"), rtol=0.05)
    with open_raster("again.tif") as again, open_raster("denoised.tif") as old:
        assert (again.crs, again.transform) == (old.crs, old.transform)


def test_recorded_settings_keep_their_form(cli):
    cli("denoise", "noisy.tif", "-K", 4, "-o", "new.tif")
    old, new = settings_in("denoised.tif"), settings_in("new.tif")
    assert_extends(new, old)
    assert new.items() >= (old | {"version": multnoise_cli.__version__}).items()
    assert old["version"] == "0.1.0"
