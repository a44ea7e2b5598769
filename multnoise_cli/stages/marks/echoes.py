"""Give a B-mode picture back the echoes that were taken with its speckle."""

from dataclasses import dataclass

import numpy as np

from multnoise_cli.numerics.filters import blur
from multnoise_cli.speckle.model import DisplaySpeckle
from multnoise_cli.stages.canvas import Canvas
from multnoise_cli.stages.marks.shares import ramp

_FINEST_TEXTURE = 0.6  # in pixels; what is finer stays out
_SPOT = 1.2
# The root mean square of a spot, in deviations. Any lower, and chance grains would come back as bright dots.
_ECHO = 1.9, 3.1
_DARK_WEIGHT = 0.5  # speckle has deep nulls, so a dark spot must stand out further


@dataclass(frozen=True)
class TissueSpeckle(DisplaySpeckle):
    """Speckle that is mixed with the tissue's own texture, which no filter can tell from it."""

    texture_share: float = 0.0


def keep_echoes(canvas: Canvas) -> None:
    """An even share of the texture everywhere, and all of a spot that is too strong for speckle."""
    speckle = canvas.speckle
    share = speckle.texture_share**canvas.settings.strength if isinstance(speckle, TissueSpeckle) else 0
    removed = np.where(canvas.valid, np.log(canvas.intensity / canvas.estimate), np.float32(0))
    texture = np.float32(share) * blur(removed, _FINEST_TEXTURE)
    standing_out = np.maximum(removed, _DARK_WEIGHT * -removed) / np.float32(speckle.sigma)
    echo = ramp(np.sqrt(blur(np.square(standing_out), _SPOT)), *_ECHO)
    restored = canvas.estimate * np.exp(texture + echo * (removed - texture))
    # Nothing is left darker than black, or brighter than white.
    canvas.estimate = restored.clip(canvas.intensity.min(), canvas.intensity.max())
