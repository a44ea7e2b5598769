"""Options that several commands share, and the way from options to settings."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.settings import BIASES, DOMAINS, Settings
from multnoise_cli.tasks.job import UsageError

PATH = click.Path(path_type=Path, readable=False)  # what cannot be read fails as a file, not as wrong usage


def positive_looks(_: click.Context, __: click.Parameter, text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise click.BadParameter(f"{text} is not a positive number")


def _looks_or_auto(context: click.Context, parameter: click.Parameter, text: str) -> float | None:
    return None if text.lower() == "auto" else positive_looks(context, parameter, text)


class AdvancedOption(click.Option):
    """Listed apart in the help of a `CommandWithAdvanced`."""


class CommandWithAdvanced(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        every = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for title, advanced in (
            ("Options", False),
            ("Advanced options (defaults follow from the looks)", True),
        ):
            chosen = (option for option in every if isinstance(option, AdvancedOption) == advanced)
            with formatter.section(title):
                formatter.write_dl([record for param in chosen if (record := param.get_help_record(ctx))])


looks = click.option(
    "-K",
    "--looks",
    default="auto",
    callback=_looks_or_auto,
    metavar="N|auto",
    help="Equivalent number of looks of the intensity.  [default: auto]",
)
domain = click.option(
    "--domain",
    type=click.Choice(["auto", *DOMAINS], case_sensitive=False),
    default="auto",
    help="What the values are; display is log-compressed B-mode.  [default: auto]",
)
recursive = click.option("-r", "--recursive", is_flag=True, help="Look in subdirectories too.")
nodata = click.option(
    "--nodata", type=float, metavar="V", help="The value of missing pixels, in place of the file's."
)
overwrite = click.option("--overwrite", is_flag=True, help="Replace existing outputs.")
as_json = click.option("--json", "as_json", is_flag=True, help="One JSON object a line, in place of text.")
jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Cores to use.  [default: all, as far as memory allows]",
)

_ADVANCED: list[tuple[str, Any, str]] = [
    ("--threshold", float, "T, in units of each wedge's noise level."),
    ("--lambda0", float, "Fidelity weight of coefficients under T, times the atom's norm."),
    ("--lambda1", float, "Fidelity weight of coefficients over T, times the atom's norm."),
    ("--gamma", float, "Douglas-Rachford step."),
    ("--mu", float, "Douglas-Rachford relaxation, under 2."),
    ("--beta", float, "Forward-backward step of the TV prox, under 0.25."),
    ("--outer-steps", int, "N_DR, the Douglas-Rachford steps."),
    ("--inner-steps", int, "N_FB, the forward-backward sweeps in each."),
    ("--scales", int, "Curvelet scales, from 2 to 6."),
    (
        "--bias",
        click.Choice(BIASES),
        "Bias correction: the exact factor and local means, that factor alone, or the paper's.",
    ),
]


def advanced(command: Callable[..., int]) -> Callable[..., int]:
    for name, kind, text in reversed(_ADVANCED):
        command = click.option(name, cls=AdvancedOption, type=kind, help=text)(command)
    return command


def settings_from(given: dict[str, Any]) -> Settings:
    try:
        return Settings(
            **{field.name: given[field.name] for field in fields(Settings) if field.name in given}
        )
    except MultnoiseError as error:
        raise UsageError(str(error)) from error
