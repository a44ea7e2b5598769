"""Close the gaps in an image with local means of what is known."""

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.filters import block_mean, box_mean, enlarge
from multnoise_cli.numerics.morphology import Mask

_CELL = 4


def local_mean(image: Real, known: Mask) -> Real:
    """A smooth mean of known pixels everywhere, from as far away as it takes. Some pixel must be known."""
    rows, columns = image.shape
    padding = (0, -rows % _CELL), (0, -columns % _CELL)
    total = block_mean(np.pad(np.where(known, image, np.float32(0)), padding), _CELL)
    weight = block_mean(np.pad(known, padding).astype(np.float32), _CELL)
    return box_mean(enlarge(_fill(total, weight), _CELL), 3)[:rows, :columns]


def _fill(total: Real, weight: Real) -> Real:
    """Weighted means, leaning on the next coarser level where the weights are small."""
    if total.size == 1:
        return total / weight
    near_total, near_weight = box_mean(total, 3), box_mean(weight, 3)
    rows, columns = total.shape
    padding = (0, rows % 2), (0, columns % 2)
    coarse = _fill(*(4 * block_mean(np.pad(level, padding), 2) for level in (total, weight)))
    lean = np.maximum(0.1 - near_weight, 0) / 10
    filled: Real = (near_total + lean * enlarge(coarse, 2)[:rows, :columns]) / (near_weight + lean)
    return filled
