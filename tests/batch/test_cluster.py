import json
import os
import signal
import socket
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

from tests.batch.processes import SLOW, make_inputs, partial_files, start, until


def test_a_cluster_gives_the_same_pixels_though_a_worker_is_killed(cli):
    make_inputs(5)
    shape = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**shape) as cluster, Client(cluster) as client:
        victim, _ = client.run(os.getpid).values()
        with start(
            "denoise", "in", "-o", "out", "--json", "--scheduler", cluster.scheduler_address, *SLOW
        ) as process:
            until(lambda: len(partial_files()) == 2)  # so both workers are in the middle of a file
            os.kill(victim, signal.SIGKILL)
            records = [json.loads(line) for line in process.communicate(timeout=120)[0].splitlines()]
    assert [record["status"] for record in records] == ["ok"] * 5
    cli("denoise", "in", "-o", "local", *SLOW)
    assert sorted(path.name for path in Path("out").iterdir()) == [f"{number}.npy" for number in range(5)]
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
