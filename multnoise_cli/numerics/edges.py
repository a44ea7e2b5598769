"""Calm the ripples beside strong edges."""

import numpy as np
from scipy import ndimage

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.jit import kernel

_RADIUS = 5
_REACH = 5  # side of the square in which an edge is looked for
_WEAK, _STRONG = 3.5, 6.5  # an edge's height, in deviations of the noise
_LIKENESS = 1.6  # values this many deviations apart have a sixteenth of the weight


def calm_edges(image: Real, sigma: float) -> Real:
    """A range filter, faded in where an edge dwarfs the noise. `sigma` is that of the image's log.

    Patches that cross a tall, curved edge have no true likes, so patch filters leave noise along it. But
    there the value of a pixel alone tells which side it is on.
    """
    log = np.asarray(np.log(image) / sigma, np.float32)
    height = ndimage.maximum_filter(log, _REACH) - ndimage.minimum_filter(log, _REACH)
    return _range_filter(image, log, np.asarray((height - _WEAK) / (_STRONG - _WEAK), np.float32).clip(0, 1))


@kernel
def _range_filter(image: Real, log: Real, share: Real) -> Real:
    out = image.copy()
    rows, columns = image.shape
    for y in range(rows):
        for x in range(columns):
            if share[y, x] > 0:
                total = weights = np.float32(0)
                for i in range(max(y - _RADIUS, 0), min(y + _RADIUS + 1, rows)):
                    for j in range(np.uint64(max(x - _RADIUS, 0)), np.uint64(min(x + _RADIUS + 1, columns))):
                        gap = (log[i, j] - log[y, x]) * np.float32(1 / _LIKENESS)
                        weight = np.float32(1) / (np.float32(1) + gap * gap)
                        weight *= weight
                        total += weight * weight * image[i, j]
                        weights += weight * weight
                out[y, x] += share[y, x] * (total / weights - image[y, x])
    return out
