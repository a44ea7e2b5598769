"""Score one file against its reference."""

from multnoise_cli.formats.addresses import without_secrets
from multnoise_cli.report.metrics import Errors
from multnoise_cli.report.record import Scores
from multnoise_cli.tasks.job import Job, failing_alone
from multnoise_cli.tasks.reference import errors_by_band


def score_file(job: Job) -> Scores:
    scores = Scores(input=job.input_name, reference=without_secrets(str(job.reference)))
    with failing_alone(scores), job.open() as image:
        errors = errors_by_band(image, job)
        total = sum(errors, Errors())
        scores.psnr, scores.mae = total.psnr, total.mae
        scores.bands = [
            {"name": b.name, "psnr": e.psnr, "mae": e.mae} for b, e in zip(image.bands, errors, strict=True)
        ]
    return scores
