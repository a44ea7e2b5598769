"""The work of `compare`: every method on one image, then a table and a figure."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from multnoise_cli.batch.inputs import Input
from multnoise_cli.batch.job import Job
from multnoise_cli.batch.plan import IfExists, make_job, settle
from multnoise_cli.batch.safe_write import safely
from multnoise_cli.batch.work import run_job
from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats import open_image, output_suffix
from multnoise_cli.pipeline import denoise_block
from multnoise_cli.report.export import write_report
from multnoise_cli.report.figure import draw_comparison
from multnoise_cli.report.record import Record
from multnoise_cli.settings import METHODS, Settings
from multnoise_cli.speckle.domains import Scale
from multnoise_cli.speckle.model import Speckle

TABLE, FIGURE = "compare.csv", "compare.png"


def compare_methods(
    item: Input, folder: Path, template: Job, if_exists: IfExists, cores: int
) -> Iterator[Record]:
    """One method at a time, so that their seconds compare. It ends at the first failure."""
    suffix = output_suffix(item.path)
    jobs = [
        make_job(
            replace(template, settings=replace(template.settings, method=method)),
            item,
            folder / (method + suffix),
        )
        for method in METHODS
    ]
    extras = [make_job(template, item, folder / name) for name in (TABLE, FIGURE)]
    for refused in settle([*jobs, *extras], if_exists):
        if isinstance(refused, Record):
            raise MultnoiseError(f"{item.name}: {refused.error}")
    records = []
    for job in jobs:
        _load_kernels(job.settings)
        records.append(run_job(job, cores))
        yield records[-1]
        if records[-1].status == "failed":
            return
    with safely(folder / TABLE) as path:
        write_report(path, ".csv", records)
    _draw(folder / FIGURE, jobs, records)


def _load_kernels(settings: Settings) -> None:
    """Or loading them would count in the seconds of whichever method came first."""
    noise = np.random.default_rng(0).exponential(size=(64, 64)).astype(np.float32)
    denoise_block(noise, noise == 0, ((0, 0), (0, 0)), Scale("intensity", 1.0), Speckle(1.0), settings)


def _draw(target: Path, jobs: Sequence[Job], records: Sequence[Record]) -> None:
    with ExitStack() as stack:
        paths = [jobs[0].source, *(job.target for job in jobs)]
        noisy, *results = (stack.enter_context(open_image(path)).layers[0][0] for path in paths)
        clean = stack.enter_context(open_image(jobs[0].reference)).layers[0][0] if jobs[0].reference else None
        with safely(target) as path, path.open("wb") as file:
            draw_comparison(
                file, noisy, clean, list(zip(records, results, strict=True)), records[0].bands[0]["domain"]
            )
