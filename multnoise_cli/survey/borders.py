"""Zero borders: pixels that a file calls valid but that are no samples of speckle."""

from functools import cached_property

import numpy as np

from multnoise_cli.numerics.morphology import covered, fits
from multnoise_cli.planes import Floats, Mask, Shape, Window

_SHORTEST_RUN = 4  # fewer zeros than this beside an edge are dark samples
_NEIGHBOURS = 8  # lines that must all have such a run: clipped speckle gives them by chance, but not so many
_SURE_RUN = 32  # long enough to count alone


class ZeroBorder:
    """The zeros that a straight run of zeros or missing pixels joins to an edge of the plane.

    It is held as the span of data in each row and column, so that it takes no memory to speak of.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._starts = [np.full(shape[axis], shape[1 - axis], np.int32) for axis in (0, 1)]
        self._stops = [np.zeros(shape[axis], np.int32) for axis in (0, 1)]

    def note(self, window: Window, values: Floats) -> None:
        """Take in one window. All of the plane must be noted before `covers` is asked."""
        data = (values > 0) | (values < 0)
        for axis, lines in enumerate((data, data.T)):
            along = window[1 - axis]
            first, last = _leading_gaps(lines), _leading_gaps(lines[:, ::-1])
            found = first < lines.shape[1]
            starts, stops = self._starts[axis][window[axis]], self._stops[axis][window[axis]]
            np.minimum(starts, along.start + first, out=starts, where=found, casting="unsafe")
            np.maximum(stops, along.stop - last, out=stops, where=found, casting="unsafe")

    def covers(self, window: Window, values: Floats) -> Mask:
        zero: Mask = values == 0
        if zero.any():
            zero &= self._outside(0, window) | self._outside(1, window).T
        return zero

    @cached_property
    def _spans(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each axis, where the data of each line starts and stops, short of the runs that count."""
        return [
            (_border_runs(starts), length - _border_runs(length - stops))
            for starts, stops, length in zip(self._starts, self._stops, self._shape[::-1], strict=True)
        ]

    def _outside(self, axis: int, window: Window) -> Mask:
        starts, stops = (ends[window[axis], None] for ends in self._spans[axis])
        places = np.arange(window[1 - axis].start, window[1 - axis].stop, dtype=np.int32)
        outside: Mask = (places < starts) | (places >= stops)
        return outside


def _border_runs(runs: np.ndarray) -> np.ndarray:
    count = min(_NEIGHBOURS, len(runs))
    together = covered(fits(runs[:, None] >= _SHORTEST_RUN, count, 1), count, 1)[:, 0]
    return np.where(together | (runs >= _SURE_RUN), runs, 0)


def _leading_gaps(lines: Mask) -> np.ndarray:
    """How many False values each line starts with. Most start with none, and are not searched."""
    gaps = np.zeros(len(lines), np.int64)
    searched = np.flatnonzero(~lines[:, 0])
    rest = lines[searched]
    gaps[searched] = np.where(rest.any(axis=1), rest.argmax(axis=1), lines.shape[1])
    return gaps
