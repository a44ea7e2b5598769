"""Binary erosion and dilation by rectangles, in a logarithmic number of array operations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


def fits(mask: Mask, rows: int, columns: int) -> Mask:
    """For each placing of a rectangle inside the array, whether it lies wholly in the mask."""
    return _all_of_run(_all_of_run(mask, rows).T, columns).T


def covered(placings: Mask, rows: int, columns: int) -> Mask:
    """The pixels under any of the rectangles that `fits` found."""
    return ~fits(~np.pad(placings, ((rows - 1,) * 2, (columns - 1,) * 2)), rows, columns)


def opening(mask: Mask, size: int) -> Mask:
    """The parts of the mask that a square of this size can reach."""
    return covered(fits(mask, size, size), size, size)


def dilation(mask: Mask, radius: int) -> Mask:
    return ~fits(~np.pad(mask, radius), 2 * radius + 1, 2 * radius + 1)


def constant_squares(values: NDArray[Any], size: int) -> Mask:
    """The pixels inside any square of this size that holds one value."""
    if min(values.shape) < size:
        return np.zeros(values.shape, bool)
    across, down = values[:, 1:] == values[:, :-1], values[1:] == values[:-1]
    return covered(fits(across, size, size - 1) & fits(down, size - 1, size), size, size)


def _all_of_run(mask: Mask, length: int) -> Mask:
    done = 1
    while done < length:
        step = min(done, length - done)
        mask = mask[:-step] & mask[step:]
        done += step
    return mask
