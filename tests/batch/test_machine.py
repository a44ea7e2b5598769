import os

import pytest

from multnoise_cli.batch import machine

MB = 10**6


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine of 64 cores and 64 GB, and a way to give it control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)

    def write(files):
        for name, text in {"meminfo": "MemTotal: 1 kB\nMemAvailable: 62500000 kB\n", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}")

    return write


V2 = {"self/cgroup": "0::/pod/box\n"}
V1 = {"self/cgroup": "4:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f\n2:cpuset:/\n"}


@pytest.mark.parametrize(
    ("files", "threads"),
    [
        pytest.param({}, 64, id="no groups"),
        pytest.param({"meminfo": "", "self/cgroup": "?"}, 64, id="nothing readable"),
        pytest.param(V2 | {"cpu.max": "max 100000", "memory.max": "max"}, 64, id="no limits"),
        pytest.param(V2 | {"pod/box/cpu.max": "250000 100000"}, 3, id="a quota"),
        pytest.param(V2 | {"pod/box/cpu.max": "max 1000", "pod/cpu.max": "100 1000"}, 1, id="a parent's"),
        pytest.param(V1 | {"cpu/cpu.cfs_quota_us": 400, "cpu/cpu.cfs_period_us": 100}, 4, id="version 1"),
        pytest.param(V1 | {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 64, id="unset"),
        pytest.param({"meminfo": "MemAvailable: 1000000 kB"}, 7, id="little memory"),
        pytest.param(V2 | {"memory.max": 100 * MB}, 1, id="too little for one"),
    ],
)
def test_the_default_follows_the_tightest_limit(system, files, threads):
    system(files)
    assert machine.default_threads() == threads


@pytest.mark.parametrize(
    "files",
    [
        V2
        | {
            "pod/memory.max": 2000 * MB,
            "pod/memory.current": 1900 * MB,
            "pod/memory.stat": f"anon 1\nactive_file {400 * MB}\ninactive_file {1000 * MB}",
        },
        V1
        | {
            "memory/memory.limit_in_bytes": 2000 * MB,
            "memory/memory.usage_in_bytes": 1900 * MB,
            "memory/memory.stat": f"inactive_file 1\ntotal_inactive_file {1400 * MB}",
        },
    ],
)
def test_cached_files_leave_their_memory_available(system, files):
    system(files)
    assert machine.available_memory() == 1500 * MB
