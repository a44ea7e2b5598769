"""All that differs between the ways of a radar tile and of a B-mode picture."""

from collections.abc import Callable
from typing import Any, NamedTuple

from multnoise_cli.planes import Floats, Mask
from multnoise_cli.speckle.domains import Scale
from multnoise_cli.speckle.model import Speckle
from multnoise_cli.stages import fills, marks, means
from multnoise_cli.stages.canvas import Canvas
from multnoise_cli.stages.marks.echoes import keep_echoes
from multnoise_cli.stages.remainder import give_back_remainder


class Modality(NamedTuple):
    # From values, speckle and scale: the share of each pixel, from 0 to 1, that is kept as it was.
    drawn: Callable[[Floats, Speckle, Any], Floats | Mask]
    keep_means: Callable[[Canvas], None]
    keep_means_after_finish: Callable[[Canvas], None]
    last_touch: Callable[[Canvas], None] = lambda _: None


RADAR = Modality(lambda values, *_: fills.solid(values), means.keep_intensity, give_back_remainder)
B_MODE = Modality(marks.overlays, means.keep_grey_levels, means.keep_grey_levels, keep_echoes)


def modality_of(scale: Scale) -> Modality:
    return B_MODE if scale.domain == "display" else RADAR
