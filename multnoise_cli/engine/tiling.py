"""Cut planes into overlapping tiles, denoise them on several threads, and blend them as they arrive."""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from multnoise_cli.engine.threads import in_order
from multnoise_cli.engine.tile import denoise_block
from multnoise_cli.errors import MultnoiseError
from multnoise_cli.planes import Band, Floats, Window
from multnoise_cli.settings import Settings
from multnoise_cli.survey.band import Survey

MARGIN = 32  # read beyond a cut
BLEND = 12  # of which this much is blended with the neighbour, and the rest thrown away
MIRROR = 16  # added beyond the plane's edge, since the frame is periodic
# Cuts and block sizes are multiples of this, so that all tiles share the frame's lattice and shapes are few.
UNIT = 32


class Block(NamedTuple):
    """A finished piece of a plane. Both arrays have NaN wherever a pixel is left as it was."""

    band: int
    frame: int
    window: Window
    before: Floats
    after: Floats


class Span(NamedTuple):
    """A tile's extent along one axis, from cut to cut."""

    start: int
    stop: int
    length: int  # of the plane

    def widened(self, margin: int) -> slice:
        return slice(max(self.start - margin, 0), min(self.stop + margin, self.length))

    @property
    def padding(self) -> tuple[int, int]:
        read = self.widened(MARGIN)
        size = read.stop - read.start
        before, after = MIRROR * (read.start == 0), MIRROR * (read.stop == self.length)
        return before, UNIT * next_fast_len(max(2, -(-(before + size + after) // UNIT))) - before - size

    @property
    def kept(self) -> slice:
        """The blended extent, counted from the start of what is read."""
        blended, origin = self.widened(BLEND), self.widened(MARGIN).start
        return slice(blended.start - origin, blended.stop - origin)

    @property
    def finished(self) -> slice:
        """What no later tile will touch."""
        return slice(self.widened(BLEND).start, self.stop - BLEND * (self.stop < self.length))


class Tile(NamedTuple):
    band: int
    frame: int
    rows: Span
    columns: Span


def spans(length: int, tile_size: int) -> list[Span]:
    """Tiles of nearly equal size. The last takes up a remainder too thin to stand alone."""
    count = -(-length // tile_size)
    stride = UNIT * -(-length // (count * UNIT))
    cuts = [0, *range(stride, length - MARGIN, stride), length]
    return [Span(start, stop, length) for start, stop in pairwise(cuts)]


def denoise_bands(
    bands: Sequence[Band], surveys: Sequence[Survey], settings: Settings, threads: int = 1
) -> Generator[Block, None, None]:
    """Blocks that cover each plane once, plane after plane and row by row. Only this thread reads."""
    for survey in surveys:
        if survey.problem:
            raise MultnoiseError(survey.problem)

    def tasks() -> Iterator[Callable[[], tuple[Tile, Floats, Floats]]]:
        for tile in _tiles(bands, settings.tile_size):
            survey, window = surveys[tile.band], (tile.rows.widened(MARGIN), tile.columns.widened(MARGIN))
            values = bands[tile.band].frames[tile.frame].read(window)
            yield partial(_denoise_tile, tile, window, values, survey, settings)

    blender = _Blender()
    for tile, before, after in in_order(tasks(), threads):
        after = blender.finish(tile, after)
        before = before[: after.shape[0], : after.shape[1]].copy()
        before[np.isnan(after)] = np.nan
        yield Block(tile.band, tile.frame, (tile.rows.finished, tile.columns.finished), before, after)


def _tiles(bands: Sequence[Band], tile_size: int) -> Iterator[Tile]:
    for number, band in enumerate(bands):
        for frame, plane in enumerate(band.frames):
            for rows, columns in product(*(spans(length, tile_size) for length in plane.shape)):
                yield Tile(number, frame, rows, columns)


def _denoise_tile(
    tile: Tile, window: Window, values: Floats, survey: Survey, settings: Settings
) -> tuple[Tile, Floats, Floats]:
    kept = tile.rows.kept, tile.columns.kept
    if survey.speckle is None:
        return tile, values[kept], np.full_like(values[kept], np.nan)
    border = survey.borders[tile.frame].covers(window, values)
    padding = tile.rows.padding, tile.columns.padding
    return (
        tile,
        values[kept],
        denoise_block(values, border, padding, survey.scale, survey.speckle, settings)[kept],
    )


class _Blender:
    """Cross-fades each tile with the strips that its left and upper neighbours left behind."""

    _RAMP = ((np.arange(2 * BLEND) + 0.5) / (2 * BLEND)).astype(np.float32)

    def __init__(self) -> None:
        self._left: Floats = np.empty(0)
        self._above: dict[int, Floats] = {}

    def finish(self, tile: Tile, values: Floats) -> Floats:
        width, rows, columns = 2 * BLEND, tile.rows, tile.columns
        if columns.start:
            values[:, :width] = self._left + (values[:, :width] - self._left) * self._RAMP
        if columns.stop < columns.length:
            values, self._left = values[:, :-width], values[:, -width:]
        if rows.start:
            above = self._above.pop(columns.start)
            values[:width] = above + (values[:width] - above) * self._RAMP[:, None]
        if rows.stop < rows.length:
            values, self._above[columns.start] = values[:-width], values[-width:].copy()
        return np.ascontiguousarray(values)
