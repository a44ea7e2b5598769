"""Give every pixel a positive intensity, as the methods need."""

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.inpaint import local_mean
from multnoise_cli.planes import Mask
from multnoise_cli.stages.canvas import RANGE, Canvas, mix

_DARK_QUANTILE = 0.1
_MIRRORED_CONTRAST = np.float32(0.6)


def close_gaps(canvas: Canvas) -> None:
    """Missing pixels get their surroundings' level; zeros and negatives, that of a dark sample there."""
    intensity, lit = canvas.observed.clip(*RANGE), canvas.valid & (canvas.observed > 0)
    if not lit.all():
        level = _surroundings(intensity, lit)
        level[canvas.valid] *= np.float32(max(canvas.speckle.exceeded(1 - _DARK_QUANTILE), 1e-3))
        intensity = np.where(lit, intensity, level)
    canvas.intensity = canvas.background = intensity
    canvas.targets = np.zeros_like(intensity)


def mute_mirror(canvas: Canvas) -> None:
    """A chance spot at the image's edge would be confirmed by its own mirror image, so that is muted."""
    if not np.any(canvas.padding):
        return
    inside = [size - sum(pad) for size, pad in zip(canvas.valid.shape, canvas.padding, strict=True)]
    is_inside = np.pad(np.ones(inside, bool), canvas.padding)
    roots = np.sqrt(np.sqrt(canvas.intensity))
    muted = np.square(np.square(mix(local_mean(roots, is_inside), roots, _MIRRORED_CONTRAST)))
    canvas.intensity = canvas.background = np.where(is_inside, canvas.intensity, muted)
    canvas.valid = canvas.valid & is_inside


def _surroundings(intensity: Real, known: Mask) -> Real:
    """A mean of fourth roots: between those of the log and the intensity, it suits methods in both."""
    level: Real = np.square(np.square(local_mean(np.sqrt(np.sqrt(intensity)), known)))
    return level
