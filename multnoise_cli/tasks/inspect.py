"""Say what one file holds."""

from pathlib import Path

from multnoise_cli.formats import open_image
from multnoise_cli.report.record import Inspection
from multnoise_cli.settings import Settings
from multnoise_cli.survey.band import survey_bands
from multnoise_cli.tasks.findings import measured, warnings_of
from multnoise_cli.tasks.job import failing_alone


def inspect_file(name: str, path: Path, settings: Settings, nodata: float | None) -> Inspection:
    inspection = Inspection(input=name)
    with failing_alone(inspection), open_image(path, nodata=nodata) as image:
        inspection.format, inspection.shape, inspection.dtype = (
            image.format,
            image.shape,
            image.pages[0].dtype.name,
        )
        surveys = survey_bands(image.bands, settings)
        inspection.set_bands([band.name for band in image.bands], [measured(survey) for survey in surveys])
        inspection.warnings = [*warnings_of(surveys), *dict.fromkeys(s.problem for s in surveys if s.problem)]
    return inspection
