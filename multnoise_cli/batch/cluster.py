"""Run the same jobs on a Dask cluster whose workers see the same files under the same paths."""

import logging
from collections.abc import Callable, Generator, Sequence

from multnoise_cli.batch.process import keep_freed_memory
from multnoise_cli.errors import MultnoiseError
from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job, UsageError, cause_of

_CONNECT_SECONDS = 4


def run_on_cluster(
    jobs: Sequence[Job], address: str, warn: Callable[[str], None]
) -> Generator[tuple[int, Record], None, None]:
    """Each job's number and record, as it ends. Dask runs a dead worker's jobs again on another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise UsageError("--scheduler needs Dask: install multnoise with its [cluster] extra") from error

    for name in ("distributed", "distributed.client"):  # what matters is reported below, in one line
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MultnoiseError(f"cannot reach a Dask scheduler at {address}") from error
    with client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet: waiting for one")
        futures = client.map(_run, jobs, pure=False)
        numbers = {future.key: number for number, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            number = numbers[future.key]
            try:
                record = future.result()
            except KilledWorker:
                record = jobs[number].failure("every worker that took it died, perhaps for lack of memory")
            except Exception as error:
                lost = future.cancelled()
                record = jobs[number].failure("the scheduler was lost" if lost else cause_of(error))
            future.release()  # or Dask would redo the file if the worker that holds its record died
            yield number, record


def _run(job: Job) -> Record:
    from multnoise_cli.tasks.denoise import run_job

    keep_freed_memory()  # Dask starts its workers with the opposite setting
    return run_job(job)
