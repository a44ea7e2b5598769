"""Give each input its output and its reference, and settle what can be settled before any work."""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from multnoise_cli.batch.inputs import MARK, Input, images_by_name, without_suffix
from multnoise_cli.formats import format_for, output_suffix
from multnoise_cli.formats.recognition import stem_of, suffix_of, written_files
from multnoise_cli.formats.table import OUTPUT_FORMATS
from multnoise_cli.report.record import Record
from multnoise_cli.tasks.job import Job, UsageError
from multnoise_cli.tasks.safe_write import identity

IfExists = Literal["fail", "overwrite", "skip"]


@dataclass(frozen=True)
class Destination:
    """A file, a directory, or with neither, the place beside each input."""

    file: Path | None = None
    folder: Path | None = None

    @classmethod
    def named(cls, output: str | None, several: bool) -> "Destination":
        if output is None:
            return cls()
        path = Path(output)
        if path.is_dir() or output.endswith(("/", os.sep)):
            return cls(folder=path)
        if format_for(suffix_of(path)) or path.exists():
            if several:
                raise UsageError(f"{output}: several inputs need a directory for -o, not a file")
            if format_for(suffix_of(path)):
                return cls(file=path)
        elif several or not path.suffix:
            return cls(folder=path)
        known = ", ".join(OUTPUT_FORMATS)
        raise UsageError(f"{output}: the output must end in one of {known}, or in / for a directory")

    def target(self, item: Input) -> Path:
        if self.file:
            return self.file
        suffix = output_suffix(item.path)
        stem = stem_of(item.relative) if suffix else item.relative.name
        if self.folder:
            return self.folder / item.relative.parent / (stem + suffix)
        return item.path.parent / (stem + MARK + suffix)


def make_job(template: Job, item: Input, target: Path) -> Job:
    """A target named like its source is in the source's format, even if that name belies the content."""
    chosen = None if suffix_of(target) == suffix_of(item.path) else format_for(suffix_of(target))
    return replace(
        template,
        source=item.path.absolute(),
        target=target.absolute(),
        input_name=item.name,
        output_name=str(target),
        format=chosen,
    )


def with_references(
    jobs: Sequence[Job], items: Sequence[Input], reference: Path | None
) -> list[Job | Record]:
    if reference is None or not reference.is_dir():
        return [replace(job, reference=reference and reference.absolute()) for job in jobs]
    known = images_by_name(reference)
    planned: list[Job | Record] = []
    for job, item in zip(jobs, items, strict=True):
        found = known.get(without_suffix(item.relative), [])
        found = [path for path in found if path.name == item.relative.name] or found
        if len(found) == 1:
            planned.append(replace(job, reference=found[0].absolute()))
        else:
            planned.append(job.failure(f"{len(found) or 'no'} references in {reference} match its name"))
    return planned


def refuse_collisions(jobs: Iterable[Job]) -> None:
    seen: dict[str, Job] = {}
    for job in jobs:
        for path in written_files(job.target):
            if (first := seen.setdefault(os.path.normcase(os.path.realpath(path)), job)) is not job:
                name = Path(job.output_name).with_name(path.name)
                raise UsageError(f"{first.input_name} and {job.input_name} would both be written to {name}")


def settle(planned: Sequence[Job | Record], if_exists: IfExists) -> list[Job | Record]:
    """Replace each job that must not run with its record."""
    jobs = [job for job in planned if isinstance(job, Job)]
    read = {identity(path) for job in jobs for path in (job.source, job.reference) if path}
    return [_settled(job, read, if_exists) if isinstance(job, Job) else job for job in planned]


def _settled(job: Job, read: set[Hashable], if_exists: IfExists) -> Job | Record:
    existing = [path for path in written_files(job.target) if os.path.lexists(path)]
    if not existing or not job.source.exists():
        return job
    if job.target.is_dir():
        return job.failure(f"its output {job.output_name} is a directory")
    own = identity(job.target) == identity(job.source)
    if if_exists == "skip" and not own and job.target in existing:
        return replace(job.record(), status="skipped", output=job.output_name)
    if identity(job.target) in read:
        return job.failure(f"its output {job.output_name} is an input, and inputs are never written to")
    if if_exists == "fail":
        name = Path(job.output_name).with_name(existing[0].name)
        return job.failure(f"its output {name} exists: use --overwrite to replace it")
    return job
