"""Speckle on a finer grid than its own: the way to the coarser grid, and back.

Regridding by nearest neighbour repeats rows and columns, which are dropped exactly. Any other
oversampling is averaged away, which loses nothing that the sensor resolved.
"""

import math
from dataclasses import dataclass

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.cells import Cells, grow, shrink
from multnoise_cli.planes import Mask

_LEAST_COVER = 0.3  # of a cell by valid pixels


@dataclass(frozen=True)
class Grid:
    """Pixels for each sample, down and across."""

    repeats: tuple[float, float] = (1.0, 1.0)  # through repeated lines
    widths: tuple[float, float] = (1.0, 1.0)  # of the cells that are averaged, once repeats are dropped

    @property
    def factors(self) -> tuple[float, float]:
        return self.repeats[0] * self.widths[0], self.repeats[1] * self.widths[1]

    @property
    def is_native(self) -> bool:
        return math.prod(self.factors) == 1


class Regridded:
    """An image on its speckle's own grid."""

    def __init__(self, image: Real, valid: Mask, grid: Grid) -> None:
        self.image, self.valid = image, valid
        self._steps: list[list[Cells]] = []
        if max(grid.repeats) > 1:
            self._shrink([_distinct_lines(image, valid), _distinct_lines(image.T, valid.T)])
        if max(grid.widths) > 1:
            self._shrink([Cells.of_width(*axis) for axis in zip(self.image.shape, grid.widths, strict=True)])

    def _shrink(self, cells: list[Cells]) -> None:
        cover = shrink(self.valid.astype(np.float32), *cells)
        total = shrink(np.where(self.valid, self.image, np.float32(0)), *cells)
        self.image, self.valid = total / cover.clip(1e-6), cover > _LEAST_COVER
        self._steps.append(cells)

    def back(self, image: Real) -> Real:
        for cells in reversed(self._steps):
            image = grow(image, *cells)
        return image


def repeated_rows(image: Real, valid: Mask) -> Mask:
    """For each row but the first, whether it is a copy of the one above wherever both have data."""
    both = valid[1:] & valid[:-1]
    return np.asarray(both.any(axis=1) & ((image[1:] == image[:-1]) | ~both).all(axis=1))


def _distinct_lines(image: Real, valid: Mask) -> Cells:
    starts = np.flatnonzero(~repeated_rows(image, valid)) + 1.0
    return Cells(np.concatenate([[0], starts, [len(image)]]), stepped=True)
