"""Denoise one file: read, survey, denoise tile by tile, write, and report."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, fields

from multnoise_cli import __version__
from multnoise_cli.batch.job import Job, Progress, failing_alone
from multnoise_cli.batch.plan import identity
from multnoise_cli.batch.reference import check_reference, errors_by_band
from multnoise_cli.batch.safe_write import safely
from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats import create_like, open_image
from multnoise_cli.formats.image import Image
from multnoise_cli.formats.writer import Writer
from multnoise_cli.report.metrics import Errors
from multnoise_cli.report.quality import QualityMeter
from multnoise_cli.report.record import Figures, Measured, Record
from multnoise_cli.survey import Survey, survey_bands
from multnoise_cli.tiling import denoise_bands


def run_job(job: Job, threads: int = 1, progress: Progress | None = None) -> Record:
    record, start = job.record(), time.perf_counter()
    with failing_alone(record), open_image(job.source, nodata=job.options.nodata) as image:
        if job.reference:
            check_reference(image, job.reference)
        surveys = survey_bands(image.bands, job.settings)
        bands = [Figures(**asdict(measured(survey))) for survey in surveys]
        names = [band.name for band in image.bands]
        record.set_bands(names, bands)
        with writing(job, image, {"version": __version__, **asdict(job.settings)}) as writer:
            meters = _denoise(image, surveys, writer, job, threads, progress)
        record.output, record.pixels = job.output_name, image.pixels
        record.warnings = [*warnings_of(surveys), *image.warnings]
        for figures, meter in zip(bands, meters, strict=True):
            vars(figures).update(meter.figures(figures.correlation))
        record.set_bands(names, bands)
        if job.reference or job.view_size:
            _judge_output(job, image, surveys[0].domain, record)
    record.seconds = time.perf_counter() - start
    return record


@contextmanager
def writing(job: Job, image: Image, provenance: dict[str, object]) -> Iterator[Writer]:
    if job.target.exists() and identity(job.target) in map(identity, image.other_files):
        raise MultnoiseError(f"its output {job.output_name} is part of it, and inputs are never written to")
    with (
        safely(job.target) as path,
        create_like(
            image,
            path,
            format_name=job.format,
            dtype=job.options.dtype,
            creation_options=job.options.creation_options,
            provenance=json.dumps({key: value for key, value in provenance.items() if value is not None}),
        ) as writer,
    ):
        yield writer


def measured(survey: Survey) -> Measured:
    return Measured(**{field.name: getattr(survey, field.name) for field in fields(Measured)})


def warnings_of(surveys: Sequence[Survey]) -> list[str]:
    several = len(surveys) > 1
    return [f"band {n}: " * several + text for n, survey in enumerate(surveys, 1) for text in survey.warnings]


def _denoise(
    image: Image, surveys: Sequence[Survey], writer: Writer, job: Job, threads: int, progress: Progress | None
) -> list[QualityMeter]:
    meters = [
        QualityMeter(survey.scale, band.pixels) for survey, band in zip(surveys, image.bands, strict=True)
    ]
    done, total = 0, image.pixels
    with closing(denoise_bands(image.bands, surveys, job.settings, threads)) as blocks:
        for block in blocks:
            writer.write(block.band, block.frame, block.window, block.after)
            meters[block.band].add(block.before, block.after)
            done += block.after.size
            if progress:
                progress(done, total)
    return meters


def _judge_output(job: Job, image: Image, domain: str, record: Record) -> None:
    """From the file as written, so that rounding to its type counts."""
    with open_image(job.target, nodata=job.options.nodata) as output:
        if job.reference:
            errors = errors_by_band(output, job.reference)
            total = sum(errors, Errors())
            record.psnr, record.mae = total.psnr, total.mae
            if len(errors) == len(record.bands):  # a cine written to another format has a band a frame
                for band, part in zip(record.bands, errors, strict=True):
                    band.update(psnr=part.psnr, mae=part.mae)
        if job.view_size:
            from multnoise_cli.report.pictures import views

            record.views = views(image.layers[0][0], output.layers[0][0], domain, job.view_size)
