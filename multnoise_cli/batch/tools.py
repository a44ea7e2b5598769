"""The work of `inspect`, `simulate` and `metrics`, each on one file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from multnoise_cli import __version__
from multnoise_cli.batch.inputs import Input
from multnoise_cli.batch.job import Job, failing_alone
from multnoise_cli.batch.reference import errors_by_band
from multnoise_cli.batch.work import measured, warnings_of, writing
from multnoise_cli.formats import open_image
from multnoise_cli.planes import strips, whole
from multnoise_cli.report.metrics import Errors
from multnoise_cli.report.record import Inspection, Outcome, Scores
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.simulate import add_speckle
from multnoise_cli.survey import survey_bands


def inspect_file(item: Input, settings: Settings, nodata: float | None) -> Inspection:
    inspection = Inspection(input=item.name)
    with failing_alone(inspection), open_image(item.path, nodata=nodata) as image:
        inspection.format, inspection.shape, inspection.dtype = (
            image.format,
            image.shape,
            image.pages[0].dtype.name,
        )
        surveys = survey_bands(image.bands, settings)
        inspection.set_bands([band.name for band in image.bands], [measured(survey) for survey in surveys])
        inspection.warnings = [*warnings_of(surveys), *dict.fromkeys(s.problem for s in surveys if s.problem)]
    return inspection


def simulate_file(job: Job, looks: float, seed: int | None, correlation: float) -> Outcome:
    """A clean image has no speckle to tell its domain by, so only its metadata or the user can."""
    outcome, rng = Outcome(input=job.input_name), np.random.default_rng(seed)
    with failing_alone(outcome), open_image(job.source) as image:
        if (job.format or image.output_format) in ("tiff", "npy"):
            job = replace(job, options=replace(job.options, dtype="float32"))
        provenance = {
            "version": __version__,
            "simulated_looks": looks,
            "correlation": correlation,
            "seed": seed,
        }
        with writing(job, image, provenance) as writer:
            for number, band in enumerate(image.bands):
                domain = (
                    band.evidence.domain
                    if band.evidence and job.settings.domain == "auto"
                    else job.settings.domain
                )
                for frame, plane in enumerate(band.frames):
                    # Correlation would break off between strips.
                    for window in [whole(plane.shape)] if correlation else strips(plane.shape):
                        noisy = add_speckle(
                            plane.read(window), looks, seed=rng, correlation=correlation, domain=domain
                        )
                        writer.write(number, frame, window, noisy)
        outcome.warnings = image.warnings
    return outcome


def score_file(item: Input, reference: Path) -> Scores:
    scores = Scores(input=item.name, reference=str(reference))
    with failing_alone(scores), open_image(item.path) as image:
        errors = errors_by_band(image, reference)
        total = sum(errors, Errors())
        scores.psnr, scores.mae = total.psnr, total.mae
        scores.bands = [
            {"name": b.name, "psnr": e.psnr, "mae": e.mae} for b, e in zip(image.bands, errors, strict=True)
        ]
    return scores
