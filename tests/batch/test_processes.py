import json
import os
import pty
import resource
import shutil
import signal
import subprocess
import sys
import termios
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import psutil
import pytest

import multnoise_cli
from multnoise_cli import denoise
from tests.batch.processes import MULTNOISE, SLOW, make_inputs, partial_files, run, start, until
from tests.formats.dicom.test_dicom import GREY, ultrasound
from tests.helpers import gamma, write_raster

pytestmark = pytest.mark.usefixtures("here")
FLAT = gamma((300, 300), 4)


def make(name):
    if name.endswith(".npy"):
        np.save(name, FLAT)
    elif name.endswith(".tif"):
        write_raster(name, FLAT, **({"compress": "deflate", "tiled": True} if "packed" in name else {}))
    elif name.endswith(".dcm"):
        ultrasound(GREY, "MONOCHROME2").save_as(name, enforce_file_format=True)
    else:
        iio.imwrite(name, (40 * FLAT).astype(np.uint8))
    return name


@pytest.mark.parametrize("suffix", [".tif", ".npy", ".png", ".jpg", ".bmp", ".dcm"])
def test_a_pipe_gives_the_bytes_that_a_file_would(cli, suffix):
    name = make(f"in{suffix}")
    piped = run("denoise", "-", "--json", "-q", input=Path(name).read_bytes())
    assert piped.stdout == Path(cli("denoise", name, "--json").records[0]["output"]).read_bytes()
    assert json.loads(piped.stderr).items() >= {"input": "-", "output": "-", "status": "ok"}.items()


def test_a_closed_pipe_ends_quietly():
    with start("denoise", make("in.tif"), "-o", "-") as process:
        process.stdout.close()
        assert all("compiling" in line for line in process.stderr)


def test_a_terminal_gets_progress_but_never_an_image():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [MULTNOISE, "denoise", make("in.tif")]
    assert subprocess.run([*command, "-o", "-"], stdout=theirs, stderr=theirs, check=False).returncode == 2
    assert os.read(ours, 9999).startswith(b"multnoise: image bytes are not written to a terminal")
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    assert b"px/s" in os.read(ours, 9999)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("name", ["in.tif", "packed.tif", "in.npy", "in.png", "in.dcm"])
def test_a_full_disk_leaves_no_output(cli, name):
    size = Path(cli("denoise", make(name), "--json").records[0]["output"]).stat().st_size
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size - 50, size - 50))  # noqa: E731
    done = run("denoise", name, "-o", "out/", preexec_fn=limit)
    assert done.returncode == 1
    assert b"cannot be written" in done.stderr
    assert b"Traceback" not in done.stderr
    assert not list(Path("out").iterdir())


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
@pytest.mark.parametrize("count", [1, 3])
def test_an_interrupted_batch_is_finished_by_skip_existing(cli, count, sent, status):
    make_inputs(count)
    with start("denoise", "in", "-o", "out", *SLOW) as process:
        until(partial_files)
        os.killpg(process.pid, sent)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert sent == signal.SIGKILL or not partial_files()
    cli("denoise", "in", "-o", "out", "--skip-existing")
    assert sorted(path.name for path in Path("out").iterdir()) == [f"{number}.npy" for number in range(count)]
    assert all(np.load(path).min() > 0.5 for path in Path("out").iterdir())


def test_a_dead_worker_costs_only_its_file():
    make_inputs(3)
    with start("denoise", "in", "-o", "out", "--json", "-j", "1", *SLOW) as process:
        until(partial_files)
        max(psutil.Process(process.pid).children(), key=lambda child: child.memory_info().rss).kill()
        records = [json.loads(line) for line in process.communicate()[0].splitlines()]
    assert process.returncode == 1
    assert sorted(record["status"] for record in records) == ["failed", "ok", "ok"]
    assert len(list(Path("out").iterdir())) == 2


def test_workers_do_not_change_a_bit(cli):
    make_inputs(3)
    cli("denoise", "in", "-o", "out", "-j", 2)
    for path in Path("in").iterdir():
        np.testing.assert_array_equal(np.load(Path("out", path.name)), denoise(np.load(path)))


def test_it_runs_where_no_cache_can_be_written(here):
    """Plain files stand where the cache folders would go, since permissions do not stop root."""
    copy = shutil.copytree(
        Path(multnoise_cli.__file__).parent, "site/multnoise_cli", ignore=lambda *_: ["__pycache__"]
    )
    for package in Path(copy).rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    Path("home").touch()
    environment = {"PYTHONPATH": str(here / "site"), "HOME": str(here / "home")}
    done = run("denoise", make("in.npy"), env=environment)
    assert (done.returncode, done.stderr.count(b"compiling")) == (0, 1)
    assert np.load("in_denoised.npy").std() < 0.1
    assert not list(here.rglob("*.nbi"))


def test_compiling_is_said_once_though_workers_do_it_and_not_when_quiet_or_cached():
    def said(*options):
        quick = "-K 4 -j 2 --overwrite --method l2tv --preset paper"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("kernels").absolute())}
        done = run("denoise", "in", "-o", "out", *quick.split(), *options, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stderr.count(b"compiling")

    make_inputs(2)
    assert [said(), said()] == [1, 0]
    for code in Path("kernels").rglob("*.nbc"):
        code.write_bytes(b"")
    assert said("-q") == 0


def test_the_command_starts_without_what_only_some_runs_need():
    script = "import sys, multnoise_cli.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "tqdm", "multiprocessing", "psutil", "distributed"} & set(loaded)
