"""One pass over a band: its counts, its zero borders, and blocks from all over it to measure speckle on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from multnoise_cli.planes import Band, Floats, Mask, Plane, Window, cut, strips
from multnoise_cli.speckle.blocks import BLOCK
from multnoise_cli.speckle.domains import LOGARITHMIC, DisplayScale, Scale
from multnoise_cli.stages.fills import SOLID, solid
from multnoise_cli.survey.borders import ZeroBorder
from multnoise_cli.survey.sentinels import blanked, sentinel_in

_PATCH = 2 * BLOCK  # halved for planes too small to hold many
_MOST_PIXELS = 2**19  # in the patches that are kept
_MOST_VALUES = 2**14
_MOST_SENTINELS = 2
_CROP, _MOST_CROPS = 768, 6

Places = NDArray[np.intp]  # a row (frame, row, column) for each of some squares


@dataclass(frozen=True)
class Sample:
    band: Band
    patches: Floats  # (count, size, size), each mostly data
    places: Places  # of their corners
    values: Floats  # valid values from all over, without zeros
    borders: tuple[ZeroBorder, ...]  # one for each frame
    sentinels: tuple[float, ...]  # values that mark missing pixels, though the file does not say so
    valid_share: float
    zeros: int  # inside the data, so not those of a border or a solid fill
    negatives: int
    lowest: float
    highest: float

    @property
    def varies(self) -> bool:
        return self.highest > self.lowest

    @property
    def blocks(self) -> Floats:
        return cut(self.patches, BLOCK)

    @cached_property
    def echoes(self) -> Floats:
        """The blocks, with NaN for zero borders and solid fills."""
        size = self.patches.shape[-1]
        echoes = np.where(
            solid(self.patches.reshape(-1, size)).reshape(self.patches.shape), np.nan, self.patches
        )
        for number in np.flatnonzero((echoes == 0).any(axis=(1, 2))):
            (frame, row, column), patch = self.places[number], echoes[number]
            patch[
                self.borders[frame].covers((slice(row, row + size), slice(column, column + size)), patch)
            ] = np.nan
        return cut(echoes, BLOCK)

    @property
    def block_places(self) -> Places:
        return self.places.repeat((self.patches.shape[-1] // BLOCK) ** 2, axis=0)

    @property
    def mostly_negative(self) -> bool:
        """A fill or a floor counts as one value, however much of the image it covers."""
        filled = self.values == self.values.min(initial=0)
        return bool(np.count_nonzero(self.values[~filled] < 0) > np.count_nonzero(~filled) / 2)

    def scale(self, domain: str) -> Scale:
        typical = self.values if domain in LOGARITHMIC else self.values[self.values > 0]
        kind = DisplayScale if domain == "display" else Scale
        return kind(domain, float(np.median(typical)) if len(typical) else 1.0)

    @cached_property
    def crops(self) -> list[Floats]:
        """A few large pieces, with NaN for all gaps. Only speckle too coarse for patches needs them."""
        cells, counts = np.unique(self.places // (1, _CROP, _CROP), axis=0, return_counts=True)
        crops = []
        for frame, *cell in _thinned(cells[counts >= counts.max(initial=0) / 3], _MOST_CROPS):
            plane = self.band.frames[frame]
            rows, columns = (
                slice(n * _CROP, min((n + 1) * _CROP, size))
                for n, size in zip(cell, plane.shape, strict=True)
            )
            pixels = blanked(plane.read((rows, columns)), self.sentinels)
            pixels[self.borders[frame].covers((rows, columns), pixels) | solid(pixels)] = np.nan
            crops.append(pixels)
        return crops


def sample_band(band: Band) -> Sample:
    sample = _one_pass(band, ())
    while len(sample.sentinels) < _MOST_SENTINELS:
        if (found := sentinel_in(sample.values, sample.lowest, sample.highest)) is None:
            break
        sample = _one_pass(band, (*sample.sentinels, found))
    return sample


def pooled(samples: Sequence[Sample]) -> Sample:
    """As if the bands, which have one shape, were the frames of one."""
    firsts = np.cumsum([0, *(len(sample.borders) for sample in samples[:-1])])
    places = np.concatenate(
        [s.places + np.array([first, 0, 0]) for s, first in zip(samples, firsts, strict=True)]
    )
    chosen = _thinned(np.arange(len(places)), _MOST_PIXELS / samples[0].patches.shape[-1] ** 2)
    return replace(
        samples[0],
        band=replace(samples[0].band, frames=[frame for sample in samples for frame in sample.band.frames]),
        patches=np.concatenate([sample.patches for sample in samples])[chosen],
        places=places[chosen],
        values=_thinned(np.concatenate([sample.values for sample in samples]), 4 * _MOST_VALUES),
        borders=tuple(border for sample in samples for border in sample.borders),
        lowest=min(sample.lowest for sample in samples),
        highest=max(sample.highest for sample in samples),
    )


def _one_pass(band: Band, sentinels: tuple[float, ...]) -> Sample:
    shape = band.frames[0].shape
    size = _PATCH if min(shape) >= 4 * _PATCH else BLOCK
    windows = list(strips(shape, multiple=size))
    # Four times a fair share, so that a scene that is mostly missing still gives enough.
    share = 4 / (len(windows) * len(band.frames))
    patches, places, values, borders = [], [], [], []
    valid = zeros = negatives = 0
    lowest, highest = np.inf, -np.inf
    for frame, plane in enumerate(band.frames):
        border, with_zeros = ZeroBorder(shape), []
        for window in windows:
            pixels = blanked(plane.read(window), sentinels)
            border.note(window, pixels)
            zero, missing = pixels == 0, np.isnan(pixels)
            valid += pixels.size - int(np.count_nonzero(missing))
            negatives += int(np.count_nonzero(pixels < 0))
            if zero.any():
                with_zeros.append(window)
            lowest = np.fmin(lowest, np.fmin.reduce(pixels, axis=None))
            highest = np.fmax(highest, np.fmax.reduce(pixels, axis=None))
            empty = zero | missing
            found, corners = _patches(pixels, empty, size, _MOST_PIXELS / size**2 * share)
            patches.append(found)
            places.append(np.insert(corners + np.array([window[0].start, 0]), 0, frame, axis=1))
            values.append(_thinned(pixels[~empty] if empty.any() else pixels.ravel(), _MOST_VALUES * share))
        for window in with_zeros:
            outside, inside = _count_zeros(plane, window, border)
            valid, zeros = valid - outside, zeros + inside
        borders.append(border)
    return Sample(
        band=band,
        patches=_thinned(np.concatenate(patches), _MOST_PIXELS / size**2),
        places=_thinned(np.concatenate(places), _MOST_PIXELS / size**2),
        values=np.concatenate(values),
        borders=tuple(borders),
        sentinels=sentinels,
        valid_share=valid / band.pixels,
        zeros=zeros,
        negatives=negatives,
        lowest=float(lowest),
        highest=float(highest),
    )


def _patches(pixels: Floats, empty: Mask, size: int, most: float) -> tuple[Floats, Places]:
    """And their corners. Calm water that was clipped to zero can leave a patch over half empty."""
    rows, columns = pixels.shape[0] // size, pixels.shape[1] // size
    whole = np.s_[: rows * size, : columns * size]
    gaps = empty[whole].reshape(rows, size, columns * size).sum(axis=1, dtype=np.uint8)
    cells = _thinned(np.argwhere(gaps.reshape(rows, columns, size).sum(axis=2) <= 0.7 * size**2), most)
    return pixels[whole].reshape(rows, size, columns, size)[cells[:, 0], :, cells[:, 1]], cells * size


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
