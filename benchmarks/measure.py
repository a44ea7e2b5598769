"""Whole-process time and peak memory of a command, with all its child processes."""

import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

import psutil

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: Command) -> Cost:
    start, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        while True:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.05)
                break
    if status:
        raise SystemExit(f"failed: {command}")
    return Cost(time.perf_counter() - start, peak / 1e6)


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
