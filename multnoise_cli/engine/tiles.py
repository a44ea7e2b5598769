"""Cut a plane into overlapping tiles, and blend them again."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from multnoise_cli.engine.tile import UNIT, Edges
from multnoise_cli.planes import Floats, Shape, Window
from multnoise_cli.settings import MIN_TILE_SIZE

MARGIN = 32  # read beyond a cut
BLEND = 12  # of which this much is blended with the neighbour, and the rest thrown away
_MOST_GROWTH = 2  # of an oversampled tile's side, which bounds the memory


class Span(NamedTuple):
    """A tile's extent along one axis, from cut to cut."""

    start: int
    stop: int
    length: int  # of the plane
    zoom: int = 1  # pixels for each sample of the speckle: margins are counted in samples

    @property
    def read(self) -> slice:
        return self._widened(MARGIN)

    @property
    def kept(self) -> slice:
        """The blended extent, counted from the start of what is read."""
        blended = self._widened(BLEND)
        return slice(blended.start - self.read.start, blended.stop - self.read.start)

    @property
    def finished(self) -> slice:
        """What no later tile will touch."""
        return slice(self._widened(BLEND).start, self.stop - BLEND * self.zoom * (self.stop < self.length))

    @property
    def edges(self) -> tuple[bool, bool]:
        return self.read.start == 0, self.read.stop == self.length

    @property
    def ramp(self) -> Floats:
        """Its share of the pixels that it blends with the tile before it."""
        width = 2 * BLEND * self.zoom
        return ((np.arange(width) + 0.5) / width).astype(np.float32)

    def _widened(self, margin: int) -> slice:
        return slice(
            max(self.start - margin * self.zoom, 0), min(self.stop + margin * self.zoom, self.length)
        )


class Tile(NamedTuple):
    rows: Span
    columns: Span

    @property
    def read(self) -> Window:
        return self.rows.read, self.columns.read

    @property
    def kept(self) -> Window:
        return self.rows.kept, self.columns.kept

    @property
    def finished(self) -> Window:
        return self.rows.finished, self.columns.finished

    @property
    def edges(self) -> Edges:
        return self.rows.edges, self.columns.edges


def spans(length: int, tile_size: int, oversampling: float = 1) -> list[Span]:
    """Tiles of nearly equal size. The last takes up a remainder too thin to stand alone."""
    zoom = math.ceil(oversampling - 0.3)
    unit, size = UNIT * zoom, max(tile_size * min(zoom, _MOST_GROWTH), MIN_TILE_SIZE * zoom)
    stride = unit * -(-length // (-(-length // size) * unit))
    cuts = [0, *range(stride, length - MARGIN * zoom, stride), length]
    return [Span(start, stop, length, zoom) for start, stop in pairwise(cuts)]


def tiles_of(shape: Shape, tile_size: int, oversampling: tuple[float, float] = (1, 1)) -> Iterator[Tile]:
    """Row by row."""
    rows, columns = (
        spans(length, tile_size, factor) for length, factor in zip(shape, oversampling, strict=True)
    )
    return (Tile(*pair) for pair in product(rows, columns))


class Blender:
    """Cross-fades each tile of a plane with the strips that its left and upper neighbours left behind."""

    def __init__(self) -> None:
        self._left: Floats = np.empty(0)
        self._above: dict[int, Floats] = {}

    def finish(self, tile: Tile, values: Floats) -> Floats:
        """From the tile's kept part to its finished part."""
        rows, columns = tile
        height, width = len(rows.ramp), len(columns.ramp)
        if columns.start:
            values[:, :width] = _fade(self._left, values[:, :width], columns.ramp)
        if columns.stop < columns.length:
            values, self._left = values[:, :-width], values[:, -width:].copy()
        if rows.start:
            values[:height] = _fade(self._above.pop(columns.start), values[:height], rows.ramp[:, None])
        if rows.stop < rows.length:
            values, self._above[columns.start] = values[:-height], values[-height:].copy()
        return np.ascontiguousarray(values)


def _fade(first: Floats, second: Floats, share: Floats) -> Floats:
    return first + (second - first) * share
