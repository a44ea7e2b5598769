"""Give every pixel a positive intensity, as the methods need."""

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.inpaint import local_mean
from multnoise_cli.planes import Mask
from multnoise_cli.stages.canvas import RANGE, Canvas

_DARK_QUANTILE = 0.1


def close_gaps(canvas: Canvas) -> None:
    """Missing pixels get their surroundings' level; zeros and negatives, that of a dark sample there."""
    intensity, lit = canvas.observed.clip(*RANGE), canvas.valid & (canvas.observed > 0)
    if not lit.all():
        level = _surroundings(intensity, lit)
        level[canvas.valid] *= np.float32(max(canvas.speckle.exceeded(1 - _DARK_QUANTILE), 1e-3))
        intensity = np.where(lit, intensity, level)
    canvas.intensity = canvas.background = intensity
    canvas.targets = np.zeros_like(intensity)


def _surroundings(intensity: Real, known: Mask) -> Real:
    """A mean of fourth roots: between those of the log and the intensity, it suits methods in both."""
    level: Real = np.square(np.square(local_mean(np.sqrt(np.sqrt(intensity)), known)))
    return level
