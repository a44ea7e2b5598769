"""The figure of `compare`."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from multnoise_cli.report.figure import draw_comparison
from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job
from multnoise_cli.tasks.reference import open_reference
from multnoise_cli.tasks.safe_write import safely


def draw_results(target: Path, jobs: Sequence[Job], records: Sequence[Record]) -> None:
    with ExitStack() as stack:
        image = stack.enter_context(jobs[0].open())
        noisy, results = (
            image.layers[0][0],
            [stack.enter_context(j.open_output(image)).layers[0][0] for j in jobs],
        )
        clean = (
            stack.enter_context(open_reference(image, jobs[0])).layers[0][0] if jobs[0].reference else None
        )
        with safely(target) as path, path.open("wb") as file:
            draw_comparison(
                file, noisy, clean, list(zip(records, results, strict=True)), records[0].bands[0]["domain"]
            )
