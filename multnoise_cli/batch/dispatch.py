"""Run what was planned, and hand back its records in the order of the inputs."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from multnoise_cli.batch.cluster import run_on_cluster
from multnoise_cli.batch.local import run_locally
from multnoise_cli.batch.progress import PixelBar
from multnoise_cli.batch.streams import DASH, send
from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job


def run_batch(
    planned: Sequence[Job | Record],
    cores: int,
    scheduler: str | None,
    show_progress: bool,
    warn: Callable[[str], None],
) -> Generator[Record, None, None]:
    jobs = [job for job in planned if isinstance(job, Job)]
    with closing(PixelBar(jobs, show_progress)) as bar:
        ending = run_on_cluster(jobs, scheduler, warn) if scheduler else run_locally(jobs, cores, bar.update)
        ended: dict[int, Record] = {}
        numbers = iter(range(len(jobs)))
        with closing(ending):
            for entry in planned:
                if isinstance(entry, Record):
                    yield entry
                    continue
                wanted = next(numbers)
                while wanted not in ended:
                    number, record = next(ending)
                    ended[number] = record
                    bar.finish(number, record.pixels)
                record = ended.pop(wanted)
                if record.output == DASH:
                    send(entry.target)
                yield record
