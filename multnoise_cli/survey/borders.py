"""Zero borders: pixels that a file calls valid but that are no samples of speckle."""

import numpy as np

from multnoise_cli.planes import Floats, Mask, Shape, Window

_SHORTEST_RUN = 4  # fewer zeros than this beside an edge are dark samples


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

    def _outside(self, axis: int, window: Window) -> Mask:
        along, length = window[1 - axis], self._shape[1 - axis]
        starts, stops = self._starts[axis][window[axis], None], self._stops[axis][window[axis], None]
        places = np.arange(along.start, along.stop, dtype=np.int32)
        before = places < np.where(starts >= _SHORTEST_RUN, starts, 0)
        after = places >= np.where(length - stops >= _SHORTEST_RUN, stops, length)
        outside: Mask = before | after
        return outside


def _leading_gaps(lines: Mask) -> np.ndarray:
    """How many False values each line starts with. Most start with none, and are not searched."""
    gaps = np.zeros(len(lines), np.int64)
    searched = np.flatnonzero(~lines[:, 0])
    rest = lines[searched]
    gaps[searched] = np.where(rest.any(axis=1), rest.argmax(axis=1), lines.shape[1])
    return gaps
