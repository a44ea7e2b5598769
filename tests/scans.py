"""Generated B-mode pictures that tests share."""

import numpy as np

from tests.helpers import radar_speckle

BEAM = (0.6, 1, 0.6), (0.3, 0.75, 1, 0.75, 0.3)


def grain(shape, seed=0):
    """Log-compressed speckle with a mean of 0 and a deviation of 14 grey levels."""
    levels = 18 * np.log(radar_speckle(shape, 2, seed, BEAM))
    return levels - levels.mean()


def eight_bits(levels):
    return np.round(levels).clip(0, 255).astype(np.uint8)


def loop(frames=3, shape=(64, 80)):
    """Each frame is brighter than the last, so that their order shows."""
    return eight_bits([100 + 10 * frame + grain(shape, frame) for frame in range(frames)])
