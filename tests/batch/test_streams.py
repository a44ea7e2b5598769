import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest

from tests.batch.processes import SLOW, make_inputs, run, start

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize(
    ("stream", "arguments"), [(0, "- -o out.npy"), (0, "--files-from -"), (1, "in/0.npy -o -")]
)
def test_a_closed_stream_is_wrong_usage(stream, arguments):
    make_inputs(1)
    done = run("denoise", *arguments.split(), preexec_fn=lambda: os.close(stream))
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert b"is closed" in line


def test_a_named_pipe_is_never_waited_for(cli):
    make_inputs(1)
    os.mkfifo("in/pipe.tif")
    assert "is a pipe" in cli("denoise", "in/pipe.tif", status=2).err
    assert [record["input"] for record in cli("denoise", "in", "--json").records] == ["in/0.npy"]


def test_an_impossible_name_fails_alone(cli):
    make_inputs(1)
    bad, good = cli("inspect", "x" * 300 + ".tif", "in/0.npy", "--json", status=1).records
    assert ("too long" in bad["error"], good["status"]) == (True, "ok")


def test_a_report_never_replaces_the_list(cli):
    make_inputs(1)
    Path("list.csv").write_text("in/0.npy\n")
    cli("denoise", "--files-from", "list.csv", "--report", "list.csv", status=2)
    assert Path("list.csv").read_text() == "in/0.npy\n"


@pytest.mark.parametrize(
    ("stop", "status"),
    [(lambda process: process.send_signal(signal.SIGTERM), 143), (lambda process: process.stdout.close(), 1)],
    ids=["terminated", "closed pipe"],
)
def test_a_run_cut_short_still_writes_its_report(stop, status):
    make_inputs(6)
    with start("denoise", "in", "-o", "out", "--json", "--report", "run.json", "-j", "1", *SLOW) as process:
        first = json.loads(process.stdout.readline())
        stop(process)
        assert process.stderr.read() == ""
    assert process.returncode == status
    assert json.loads(Path("run.json").read_text())[0] == first


def test_simulating_in_strips_gives_the_speckle_of_the_whole(cli, monkeypatch):
    np.save("clean.npy", np.ones((100, 64), np.float32))
    cli("simulate", "clean.npy", "-K", 4, "--seed", 1, "-o", "whole.npy")
    monkeypatch.setattr("multnoise_cli.planes._STRIP_PIXELS", 1000)
    cli("simulate", "clean.npy", "-K", 4, "--seed", 1, "-o", "strips.npy")
    np.testing.assert_array_equal(np.load("strips.npy"), np.load("whole.npy"))
