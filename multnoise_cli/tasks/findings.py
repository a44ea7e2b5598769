"""What a survey found, as records tell it."""

from collections.abc import Sequence
from dataclasses import fields

from multnoise_cli.report.record import Measured
from multnoise_cli.survey.band import Survey


def measured(survey: Survey) -> Measured:
    return Measured(**{field.name: getattr(survey, field.name) for field in fields(Measured)})


def warnings_of(surveys: Sequence[Survey]) -> list[str]:
    several = len(surveys) > 1
    return [f"band {n}: " * several + text for n, survey in enumerate(surveys, 1) for text in survey.warnings]
