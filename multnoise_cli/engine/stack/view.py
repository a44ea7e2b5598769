"""One plane of a stack."""

from typing import NamedTuple

from multnoise_cli.engine.stack.scratch import StoredPlane
from multnoise_cli.survey.recipe import Recipe


class View(NamedTuple):
    plane: StoredPlane  # of intensity, with 0 where there is none to share
    recipe: Recipe
