import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

from multnoise_cli import __version__
from tests.batch.processes import SLOW, make_inputs, partial_files, start, until


def test_a_cluster_gives_the_same_pixels_though_a_worker_is_killed(cli):
    make_inputs(3)
    shape = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**shape) as cluster, Client(cluster) as client:
        victim, _ = client.run(os.getpid).values()
        with start(
            "denoise", "in", "-o", "out", "--json", "--scheduler", cluster.scheduler_address, *SLOW
        ) as process:
            until(lambda: len(partial_files()) == 2)  # so both workers are in the middle of a file
            os.kill(victim, signal.SIGKILL)
            records = [json.loads(line) for line in process.communicate(timeout=120)[0].splitlines()]
    assert [record["status"] for record in records] == ["ok"] * 3
    cli("denoise", "in", "-o", "local", *SLOW)
    assert sorted(path.name for path in Path("out").iterdir()) == [f"{number}.npy" for number in range(3)]
    for path in Path("out").iterdir():
        np.testing.assert_array_equal(np.load(path), np.load(Path("local", path.name)))


def test_a_lost_scheduler_fails_each_file_in_one_line(here):
    make_inputs(2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        process = start("denoise", "in", "--scheduler", cluster.scheduler_address)
        until(lambda: len(cluster.scheduler.tasks) == 2)
    warning, *errors = process.communicate(timeout=60)[1].splitlines()
    assert "no workers yet" in warning
    assert errors == [f"multnoise: in/{number}.npy: the scheduler was lost" for number in range(2)]
    assert process.returncode == 1


def test_an_unreachable_scheduler_gets_one_line(here):
    make_inputs(1)
    with socket.socket() as ours:  # bound, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with start("denoise", "in", "--scheduler", address) as process:
            assert (
                process.communicate(timeout=60)[1]
                == f"multnoise: cannot reach a Dask scheduler at {address}\n"
            )
    assert process.returncode == 1


@pytest.fixture
def scheduler():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster.scheduler


@contextmanager
def worker(scheduler, package=None):
    """`package` is source code that stands in for multnoise there."""
    site, before = Path("site" if package else "nothing").absolute(), len(scheduler.workers)
    if package:
        site.mkdir()
        (site / "multnoise_cli.py").write_text(package)
    options = "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1"
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.address, *options.split()]
    environment = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{os.environ.get('PYTHONPATH', '')}"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: len(scheduler.workers) > before)
            yield process
        finally:
            process.kill()


def test_a_late_worker_without_the_package_fails_its_files_and_stops_the_next_run(cli, scheduler):
    make_inputs(2)
    arguments = "denoise", "in", "-o", "out", "--scheduler", scheduler.address
    with start(*arguments, "-q") as early:
        until(lambda: scheduler.tasks)
        with worker(scheduler, "raise ModuleNotFoundError"):
            errors = early.communicate(timeout=60)[1].splitlines()
            (refusal,) = cli(*arguments, status=1).err.splitlines()
    fault = f"has no multnoise, and needs {__version__}"
    assert errors == [f"multnoise: in/{number}.npy: its worker {fault}" for number in range(2)]
    assert refusal.startswith("multnoise: the worker at tcp://127.0.0.1")
    assert fault in refusal
    assert not Path("out").exists()


def test_a_late_worker_of_another_version_hands_its_files_on(here, scheduler):
    make_inputs(6)
    arguments = "denoise", "in", "-o", "out", "-K", "4", "--scheduler", scheduler.address
    with worker(scheduler) as fit, start(*arguments) as process:
        until(lambda: len(scheduler.tasks) == 6)
        sent = set(scheduler.tasks)
        fit.send_signal(signal.SIGSTOP)  # so that files are still waiting when the other joins
        with worker(scheduler, "__version__ = '0.1.0'"):
            until(lambda: not sent <= set(scheduler.tasks))
            fit.send_signal(signal.SIGCONT)
            (warning,) = process.communicate(timeout=60)[1].splitlines()
    assert f"has multnoise 0.1.0, not {__version__}" in warning
    assert (process.returncode, len(list(Path("out").iterdir()))) == (0, 6)
