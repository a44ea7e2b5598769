"""The stage that the others stand around."""

from multnoise_cli.methods import BY_NAME
from multnoise_cli.speckle.model import Speckle
from multnoise_cli.stages.canvas import RANGE, Canvas


def run_method(canvas: Canvas) -> None:
    method = BY_NAME[canvas.settings.method]
    canvas.estimate = method(canvas.background, canvas.speckle, canvas.settings).clip(*RANGE)


def run_method_as_printed(canvas: Canvas) -> None:
    """The paper knows only white speckle."""
    method = BY_NAME[canvas.settings.method]
    canvas.estimate = method(canvas.background, Speckle(canvas.speckle.looks), canvas.settings)
