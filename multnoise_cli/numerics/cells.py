"""Average an image over cells that are larger than its pixels, and bring a result back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multnoise_cli.numerics.arrays import Real


class Cells(NamedTuple):
    """A division of one axis."""

    edges: NDArray[np.float64]  # from 0 to the axis's length, in pixels
    stepped: bool = False  # a cell's pixels are copies, and get one value back

    @classmethod
    def of_width(cls, length: int, width: float) -> "Cells":
        count = max(1, round(length / width))
        return cls(np.linspace(0, length, count + 1), stepped=count == length)

    @property
    def centres(self) -> NDArray[np.intp]:
        """The pixel in the middle of each cell."""
        return ((self.edges[:-1] + self.edges[1:]) / 2).astype(np.intp)

    @property
    def neighbours(self) -> list[NDArray[np.intp]]:
        """For each pixel, the cells whose middles lie before and after it."""
        return [(self._places + side).clip(0, len(self.edges) - 2).astype(np.intp) for side in (-0.5, 0.5)]

    @property
    def _places(self) -> NDArray[np.float64]:
        """Of the pixels' middles, in cells."""
        return np.interp(np.arange(self.edges[-1]) + 0.5, self.edges, np.arange(len(self.edges)))

    def shrink(self, image: Real) -> Real:
        """The mean over each cell of the first axis."""
        starts, stops = self.edges[:-1], self.edges[1:]
        means = np.zeros((len(starts), image.shape[1]), np.float32)
        for step in range(int(np.max(np.ceil(stops) - np.floor(starts)))):
            pixel = starts.astype(np.intp) + step
            share = (np.minimum(pixel + 1, stops) - np.maximum(pixel, starts)).clip(0) / (stops - starts)
            means += image.take(pixel, axis=0, mode="clip") * share.astype(np.float32)[:, None]
        return means

    def grow(self, image: Real) -> Real:
        """By Catmull-Rom's cubic, kept between the two nearest cells so that edges do not ring."""
        place = self._places
        if self.stepped:
            return image.take(place.astype(np.intp), axis=0)
        before, fraction = np.divmod(place - 0.5, 1)
        a, b, c, d = (image.take(before.astype(np.intp) + n, axis=0, mode="clip") for n in range(-1, 3))
        t = fraction.astype(np.float32)[:, None]
        cubic = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
        return np.asarray(cubic.clip(np.minimum(b, c), np.maximum(b, c)))


def shrink(image: Real, down: Cells, across: Cells) -> Real:
    return np.ascontiguousarray(across.shrink(down.shrink(image).T).T)


def grow(image: Real, down: Cells, across: Cells) -> Real:
    return down.grow(np.ascontiguousarray(across.grow(image.T).T))
