"""The one entry by which a process or a Dask worker does a job. Numerics are imported only then."""

from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job, Progress, StackJob


def run(job: Job, threads: int = 1, progress: Progress | None = None) -> Record:
    if isinstance(job, StackJob):
        from multnoise_cli.tasks.stack import run_stack

        return run_stack(job, threads, progress)
    from multnoise_cli.tasks.denoise import run_job

    return run_job(job, threads, progress)
