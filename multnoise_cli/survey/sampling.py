"""One pass over a band: its counts, its zero borders, and blocks from all over it to measure speckle on."""

from dataclasses import dataclass, field

import numpy as np

from multnoise_cli.planes import Band, Floats, Plane, Window, cut, strips
from multnoise_cli.speckle.domains import LOGARITHMIC, DisplayScale, Scale
from multnoise_cli.speckle.model import Speckle
from multnoise_cli.stages.fills import SOLID, solid
from multnoise_cli.survey.borders import ZeroBorder
from multnoise_cli.survey.looks import BLOCK, measure_speckle

_PATCH = 2 * BLOCK  # halved for planes too small to hold many
_MOST_PIXELS = 2**19  # in the patches that are kept
_MOST_VALUES = 2**14


@dataclass(frozen=True)
class Sample:
    patches: Floats  # (count, size, size), each mostly data
    values: Floats  # valid values from all over, without zeros
    borders: tuple[ZeroBorder, ...]  # one for each frame
    valid_share: float
    zeros: int  # inside the data, so not those of a border or a solid fill
    negatives: int
    lowest: float
    varies: bool
    _measured: dict[str, Speckle | None] = field(default_factory=dict)

    @property
    def blocks(self) -> Floats:
        return cut(self.patches, BLOCK)

    @property
    def mostly_negative(self) -> bool:
        """A fill such as -9999 counts as one value, however much of the image it covers."""
        filled = self.values == self.values.min(initial=0)
        return bool(np.count_nonzero(self.values[~filled] < 0) > np.count_nonzero(~filled) / 2)

    def scale(self, domain: str) -> Scale:
        typical = self.values if domain in LOGARITHMIC else self.values[self.values > 0]
        kind = DisplayScale if domain == "display" else Scale
        return kind(domain, float(np.median(typical)) if len(typical) else 1.0)

    def speckle(self, domain: str) -> Speckle | None:
        """Gamma speckle as measured if the values are in this domain."""
        if domain not in self._measured:
            self._measured[domain] = measure_speckle(self.scale(domain).to_intensity(self.blocks))
        return self._measured[domain]


def sample_band(band: Band) -> Sample:
    shape = band.frames[0].shape
    size = _PATCH if min(shape) >= 4 * _PATCH else BLOCK
    windows = list(strips(shape, multiple=size))
    # Four times a fair share, so that a scene that is mostly missing still gives enough.
    share = 4 / (len(windows) * len(band.frames))
    patches, values, borders = [], [], []
    valid = zeros = negatives = 0
    lowest, highest = np.inf, -np.inf
    for plane in band.frames:
        border, with_zeros = ZeroBorder(shape), []
        for window in windows:
            pixels = plane.read(window)
            border.note(window, pixels)
            zero, missing = pixels == 0, np.isnan(pixels)
            valid += pixels.size - int(np.count_nonzero(missing))
            negatives += int(np.count_nonzero(pixels < 0))
            if zero.any():
                with_zeros.append(window)
            lowest = np.fmin(lowest, np.fmin.reduce(pixels, axis=None))
            highest = np.fmax(highest, np.fmax.reduce(pixels, axis=None))
            empty = zero | missing
            patches.append(_patches(pixels, empty, size, _MOST_PIXELS / size**2 * share))
            values.append(_thinned(pixels[~empty], _MOST_VALUES * share))
        for window in with_zeros:
            outside, inside = _count_zeros(plane, window, border)
            valid, zeros = valid - outside, zeros + inside
        borders.append(border)
    return Sample(
        patches=_thinned(np.concatenate(patches), _MOST_PIXELS / size**2),
        values=np.concatenate(values),
        borders=tuple(borders),
        valid_share=valid / band.pixels,
        zeros=zeros,
        negatives=negatives,
        lowest=float(lowest),
        varies=bool(highest > lowest),
    )


def _patches(pixels: Floats, empty: np.ndarray, size: int, most: float) -> Floats:
    rows, columns = pixels.shape[0] // size, pixels.shape[1] // size
    whole = np.s_[: rows * size, : columns * size]
    gaps = empty[whole].reshape(rows, size, columns * size).sum(axis=1, dtype=np.uint8)
    usable = gaps.reshape(rows, columns, size).sum(axis=2) <= size**2 / 2
    row, column = _thinned(np.argwhere(usable), most).T
    return pixels[whole].reshape(rows, size, columns, size)[row, :, column]


def _thinned(items: np.ndarray, most: float) -> np.ndarray:
    """An even spread that follows no grid, so that it cannot keep to a few columns of the image."""
    count = max(1, int(most))
    if len(items) <= count:
        return items
    jitter = np.arange(count) * (np.sqrt(5) - 1) / 2 % 1
    chosen: np.ndarray = items[((np.arange(count) + jitter) * (len(items) / count)).astype(np.intp)]
    return chosen


def _count_zeros(plane: Plane, window: Window, border: ZeroBorder) -> tuple[int, int]:
    """Zeros in a border, and zeros that are samples."""
    rows, columns = window
    wider = slice(max(rows.start - SOLID, 0), min(rows.stop + SOLID, plane.shape[0])), columns
    own = slice(rows.start - wider[0].start, rows.stop - wider[0].start)
    pixels = plane.read(wider)
    outside = border.covers(wider, pixels)
    inside = (pixels == 0) & ~outside
    if inside.any():
        inside &= ~solid(pixels)
    return int(np.count_nonzero(outside[own])), int(np.count_nonzero(inside[own]))
