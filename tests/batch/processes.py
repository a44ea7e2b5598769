"""The installed command as a separate process, for what needs real streams and signals."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from tests.helpers import gamma

MULTNOISE = str(Path(sys.executable).with_name("multnoise"))
SLOW = ["-K", "4", "--outer-steps", "150"]  # long enough to be caught at work


def run(*arguments, **options):
    return subprocess.run([MULTNOISE, *arguments], capture_output=True, timeout=120, check=False, **options)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        return subprocess.Popen(
            [MULTNOISE, *arguments], **pipes, **options, text=True, start_new_session=True
        )
    finally:
        signal.signal(signal.SIGINT, inherited)


def make_inputs(count):
    Path("in").mkdir()
    for number in range(count):
        np.save(f"in/{number}.npy", gamma((200, 200), 4, number))


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


def partial_files(folder="out"):
    try:
        return list(Path(folder).glob(".multnoise-*/*/partial.tmp"))
    except OSError:  # a folder went away meanwhile
        return []
