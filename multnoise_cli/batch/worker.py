"""A process that takes one job after another, and so starts up once."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from multnoise_cli.batch.process import prepare_process
from multnoise_cli.numerics import compiling
from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job
from multnoise_cli.tasks.run import run

_COMPILING = "compiling"


class Worker:
    """The command's end of it. Its news goes to `progress`, and its records into `ended`."""

    def __init__(self, progress: Callable[[int, int, int], None], ended: dict[int, Record]) -> None:
        self._progress, self._ended = progress, ended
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

    @property
    def alive(self) -> bool:
        return not self.connection.closed

    def start(self, number: int, job: Job, threads: int) -> None:
        self.number, self._job, self.threads = number, job, threads
        with suppress(OSError):  # a dead worker shows itself in `receive`
            self.connection.send((job, threads))

    def receive(self) -> None:
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            message = self._job.failure(
                f"its worker died (status {self._process.exitcode}), perhaps for lack of memory"
            )
        self._act_on(message)

    def stop(self) -> None:
        """End it at once, but hear what it has already said: that may be a finished file's record."""
        self._process.kill()
        self._process.join()
        with suppress(Exception):  # the end of the pipe, or a message cut short
            while self.connection.poll():
                self._act_on(self.connection.recv())
        self.connection.close()

    def _act_on(self, message: Record | tuple[int, int] | str) -> None:
        if isinstance(message, Record):
            self._ended[self.number] = message
        elif isinstance(message, tuple):
            self._progress(self.number, *message)
        else:
            compiling.announce()


def with_news(workers: Sequence[Worker]) -> list[Worker]:
    """Wait until some have a message, or have died."""
    ready = wait([worker.connection for worker in workers])
    return [worker for worker in workers if worker.connection in ready]


def _serve(connection: Connection) -> None:
    prepare_process()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    sending = threading.Lock()  # any of a job's threads may be the one that compiles

    def send(message: object) -> None:
        with sending:
            connection.send(message)

    compiling.on_first_compile(lambda: send(_COMPILING))
    with suppress(EOFError, OSError):
        while True:
            job, threads = connection.recv()
            send(run(job, threads, lambda *pixels: send(pixels)))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
