"""How much of this machine a run may use: the limits of containers and job schedulers count too."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

WORKER_BYTES = 300 * 10**6  # a process at work on one thread
THREAD_BYTES = 120 * 10**6  # each further thread

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")


def default_threads() -> int:
    """As many as the cores allow, and as one process has memory for."""
    affordable = 1 + (available_memory() - WORKER_BYTES) / THREAD_BYTES
    return int(max(1, min(usable_cores(), affordable)))


def memory_for(threads: Sequence[int]) -> int:
    """The bytes that processes need, given the threads of each."""
    return sum(WORKER_BYTES + (count - 1) * THREAD_BYTES for count in threads)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([cores, *_limits("cpu", _quota)]))


def available_memory() -> float:
    """The bytes that can be had without swapping, or infinity if the system does not say."""
    if sys.platform != "linux":
        import psutil

        return float(psutil.virtual_memory().available)
    free = math.inf
    with suppress(OSError, ValueError, KeyError):
        free = 1024 * _table(_PROC / "meminfo")["MemAvailable:"]
    return min([free, *_limits("memory", _headroom)])


def _limits(controller: str, read: Callable[[Path], float]) -> Iterator[float]:
    for group in _groups(controller):
        with suppress(OSError, ValueError):  # no such file, or "max": this group sets no limit
            yield read(group)


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and all above it. A container may see its own as the topmost."""
    with suppress(OSError, ValueError):
        for line in (_PROC / "self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2 names none
                top, own = _CGROUPS / (controllers and controller), PurePosixPath(name.lstrip("/"))
                yield from (top / group for group in (own, *own.parents))


def _quota(group: Path) -> float:
    if (group / "cpu.max").exists():
        quota, period = map(int, (group / "cpu.max").read_text().split())
    else:
        quota, period = (int((group / f"cpu.cfs_{name}_us").read_text()) for name in ("quota", "period"))
    return quota / period if quota > 0 else math.inf


def _headroom(group: Path) -> float:
    """Cached files count as used, but give way on demand."""
    newer = (group / "memory.max").exists()
    names, prefix = (("max", "current"), "") if newer else (("limit_in_bytes", "usage_in_bytes"), "total_")
    room = int((group / f"memory.{names[0]}").read_text())
    with suppress(OSError):  # some sandboxes show the limit alone
        used, kinds = int((group / f"memory.{names[1]}").read_text()), _table(group / "memory.stat")
        room -= used - sum(kinds.get(f"{prefix}{age}_file", 0) for age in ("active", "inactive"))
    return room


def _table(path: Path) -> dict[str, int]:
    return {name: int(value) for name, value, *_ in map(str.split, path.read_text().splitlines())}
