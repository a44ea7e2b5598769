"""A progress bar in pixels, on a terminal only."""

import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TextIO

from multnoise_cli.tasks.job import Job


def bar_hidden(stream: TextIO) -> AbstractContextManager[None]:
    """A context in which to print without tearing a bar. tqdm is slow to import, so only a bar does that."""
    if "tqdm" not in sys.modules:
        return nullcontext()
    from tqdm import tqdm

    return tqdm.external_write_mode(stream, nolock=True)


class PixelBar:
    """No file is opened just to count it: until its turn, its pixels are guessed from its bytes."""

    def __init__(self, jobs: Sequence[Job], shown: bool) -> None:
        self._bar = None
        if shown and sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(unit="px", unit_scale=True, smoothing=0.05, leave=False)
        self._bytes = [job.size() for job in jobs]
        self._unopened_bytes, self._opened_bytes, self._opened_pixels = sum(self._bytes), 0, 0
        self._counts: dict[int, tuple[int, int]] = {}

    def update(self, number: int, done: int, total: int) -> None:
        if self._bar is None:
            return
        if number not in self._counts:
            self._unopened_bytes -= self._bytes[number]
            self._opened_bytes += self._bytes[number]
            self._opened_pixels += total
            self._bar.total = round(self._opened_pixels * (1 + self._unopened_bytes / self._opened_bytes))
        self._bar.update(done - self._counts.get(number, (0, 0))[0])
        self._counts[number] = done, total

    def finish(self, number: int, pixels: int) -> None:
        """For a job that failed midway, or that ran where it could not report."""
        total = self._counts.get(number, (0, pixels))[1]
        self.update(number, total, total)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
