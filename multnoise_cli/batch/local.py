"""Run jobs on this machine: small files side by side in processes, and a large one on several threads.

The standard pools are not used, because they fail every pending task when one worker dies.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait

from multnoise_cli.batch.process import prepare_process
from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job
from multnoise_cli.tasks.safe_write import discard_partial

BatchProgress = Callable[[int, int, int], None]  # a job's number, its pixels done, its pixels in all

_LARGE_BYTES = 2**24
_MOST_THREADS = 8  # about as many as one thread can read and write for


def run_locally(
    jobs: Sequence[Job], cores: int, progress: BatchProgress
) -> Generator[tuple[int, Record], None, None]:
    """Each job's number and record, as it ends."""
    if len(jobs) == 1:  # nothing else to protect, so no second start-up
        from multnoise_cli.tasks.denoise import run_job

        yield 0, run_job(jobs[0], cores, partial(progress, 0))
        return
    waiting = deque(enumerate(jobs))
    sizes = [_LARGE_BYTES if job.source.suffix.lower() == ".vrt" else job.size() for job in jobs]
    unfinished = sum(sizes)
    idle: list[_Worker] = []
    busy: dict[Connection, _Worker] = {}
    try:
        while waiting or busy:
            while waiting:
                threads = threads_for(sizes[waiting[0][0]], unfinished, cores)
                if threads + sum(worker.threads for worker in busy.values()) > cores:
                    break
                worker = idle.pop() if idle else _Worker()
                busy[worker.connection] = worker
                worker.start(*waiting.popleft(), threads)
            for worker in [worker for ready in wait(list(busy)) for c, worker in busy.items() if c is ready]:
                message = worker.receive()
                if isinstance(message, Record):
                    del busy[worker.connection]
                    unfinished -= sizes[worker.number]
                    idle += [worker] * (not worker.connection.closed)
                    yield worker.number, message
                else:
                    progress(worker.number, *message)
    finally:
        for worker in (*idle, *busy.values()):
            worker.stop()


def threads_for(size: int, unfinished: int, cores: int) -> int:
    """A file's share of the cores, by its share of the unfinished bytes, its own among them."""
    share = max(1, cores * size // unfinished)
    # A packed cine may be few bytes, and still run on long after the rest of its batch.
    if size >= _LARGE_BYTES or size > 2 * (unfinished - size):
        return max(share, cores // -(-cores // _MOST_THREADS))
    return share


class _Worker:
    """A process that takes one job after another, and so starts up once."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        # Ctrl-C reaches the whole process group, but is the parent's to handle. Ignoring it is inherited.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()

    def start(self, number: int, job: Job, threads: int) -> None:
        self.number, self._job, self.threads = number, job, threads
        with suppress(OSError):  # a dead worker shows itself in `receive`
            self.connection.send((job, threads))

    def receive(self) -> Record | tuple[int, int]:
        try:
            message: Record | tuple[int, int] = self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            return self._job.failure(
                f"its worker died (status {self._process.exitcode}), perhaps for lack of memory"
            )
        return message

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()
        discard_partial(self._job.target)


def _serve(connection: Connection) -> None:
    prepare_process()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    from multnoise_cli.tasks.denoise import run_job

    with suppress(EOFError, OSError):
        while True:
            job, threads = connection.recv()
            connection.send(run_job(job, threads, lambda *pixels: connection.send(pixels)))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
