"""Score one file against its reference."""

from pathlib import Path

from multnoise_cli.formats import open_image
from multnoise_cli.report.metrics import Errors
from multnoise_cli.report.record import Scores
from multnoise_cli.tasks.job import failing_alone
from multnoise_cli.tasks.reference import errors_by_band


def score_file(name: str, path: Path, reference: Path) -> Scores:
    scores = Scores(input=name, reference=str(reference))
    with failing_alone(scores), open_image(path) as image:
        errors = errors_by_band(image, reference)
        total = sum(errors, Errors())
        scores.psnr, scores.mae = total.psnr, total.mae
        scores.bands = [
            {"name": b.name, "psnr": e.psnr, "mae": e.mae} for b, e in zip(image.bands, errors, strict=True)
        ]
    return scores
