"""Whole-process time and peak memory of a command, with all its child processes."""

import subprocess
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from statistics import median
from threading import Event
from typing import NamedTuple

import psutil

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: Command) -> Cost:
    start, ended = time.perf_counter(), Event()
    with (
        subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process,
        ThreadPoolExecutor(1) as watcher,
    ):
        peak = watcher.submit(peak_bytes, psutil.Process(process.pid), ended)
        try:
            status, seconds = process.wait(), time.perf_counter() - start
        finally:
            ended.set()
    if status:
        raise SystemExit(f"failed: {command}")
    return Cost(seconds, peak.result() / 1e6)


def peak_bytes(process: psutil.Process, ended: Event) -> int:
    """Finding children would take time from a command that uses every core, so it is done rarely."""
    peak, family, ticks = 0, [process], count()
    while not ended.wait(0.05):
        with suppress(psutil.Error):
            if next(ticks) % 10 == 0:
                family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
    return peak


def race(title: str, commands: Mapping[str, Command], rounds: int = 3) -> dict[str, Cost]:
    """Commands take turns, so that a slow spell hits all alike. Ratios are to the last of them."""
    runs = [{name: measure(command) for name, command in commands.items()} for _ in range(rounds)]
    costs = {
        name: Cost(median(run[name].seconds for run in runs), max(run[name].megabytes for run in runs))
        for name in commands
    }
    last, unit = list(costs.items())[-1]
    print(f"\n{title}")
    for name, (seconds, megabytes) in costs.items():
        print(
            f"  {name:24} {seconds:7.2f} s {megabytes:6.0f} MB {seconds / unit.seconds:7.3f} x {last}",
            flush=True,
        )
    return costs
