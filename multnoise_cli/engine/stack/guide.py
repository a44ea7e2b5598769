"""How much of the pool's detail one view has. A view is denoised as its ratio to that guide."""

from typing import NamedTuple

import numpy as np

from multnoise_cli.engine.stack import parameters as p
from multnoise_cli.engine.stack.pool import Parts, level_of, patch_speckle, side, structure
from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.cells import Cells, grow, shrink
from multnoise_cli.numerics.filters import box_mean
from multnoise_cli.numerics.inpaint import local_mean
from multnoise_cli.numerics.morphology import dilation
from multnoise_cli.speckle.model import Speckle


class Guide(NamedTuple):
    intensity: Real
    share: Real  # of the pool's detail that it holds, from 0 to 1


def guide_for(
    own: Parts, shared: Real, witnesses: Real, weight: Real, speckle: Speckle, zoom: int
) -> Guide | None:
    """`shared` is the denoised pool, with 0 for gaps. None if the view is unlike the others."""
    known = shared > 0
    log = np.log(shared.clip(1e-15))
    if not known.all():
        log = np.where(known, log, local_mean(log, known))
    # The pool holds this view too, so likeness is judged by the others alone, whose speckle is not its own.
    others = (witnesses - own.weight * own.witness) / np.maximum(weight - own.weight, 0.2 * speckle.looks)
    others *= own.weight > 0
    cells = [Cells.of_width(length, p.CELL * zoom) for length in log.shape]
    share = _share(own.witness, structure(log, zoom), others, cells)
    if not share.any():
        return None
    log = _confirmed(log, own, speckle, zoom)
    # A share that varies must not act on the pool's level, or it would draw its own outline.
    level = grow(box_mean(box_mean(shrink(log, *cells), 2 * p.CELLS - 1), p.CELLS), *cells)
    share = grow(share, *cells)
    return Guide(np.exp(share * (log - level) + share.mean() * (level - level.mean())), share)


def _share(own: Real, pooled: Real, others: Real, cells: list[Cells]) -> Real:
    """For each cell, from the slope of the view's structure on the pool's, with the others as instrument."""
    common, expected = (box_mean(shrink(image * others, *cells), p.CELLS) for image in (own, pooled))
    independent = (p.CELL * p.CELLS / p.FINE) ** 2
    doubt = p.DOUBT * np.sqrt(np.mean((own - pooled) ** 2) * np.mean(others**2) / independent) + 1e-12
    overall = common.mean() / (max(expected.mean(), 0) + doubt * p.CELLS / np.sqrt(common.size))
    likeness = (common + doubt * overall.clip(0, 1)) / (expected.clip(0) + doubt)
    return box_mean(((likeness - p.UNLIKE) / (p.ALIKE - p.UNLIKE)).clip(0, 1), 3)


def _confirmed(log: Real, own: Parts, speckle: Speckle, zoom: int) -> Real:
    """Without the bright spots that this view lacks: a ship that lay there on most other dates."""
    detail = np.exp(log - level_of(log, zoom))
    peaks = detail > np.float32(p.PEAK) * box_mean(detail, side(p.BROAD, zoom))
    if not peaks.any():
        return log
    background = local_mean(log, ~peaks)
    ours, theirs = (box_mean(image, side(p.FINE, zoom)) for image in (own.detail, detail))
    least = theirs * np.float32(patch_speckle(speckle).exceeded(1 - p.DENIAL_ALARM) / p.CHANGE_SLACK)
    denied = (2 * least / ours.clip(1e-12) - 2).clip(0, 1) * dilation(peaks, zoom)
    # A lone pixel is diluted in its patch, so it is also asked whether the background explains it better.
    height = (log - background).clip(0, 30)
    ratio = own.detail / detail * np.exp(height)
    denied = np.maximum(
        denied, peaks * (speckle.looks * (height + ratio * np.expm1(-height) - p.DENIAL_MARGIN)).clip(0, 1)
    )
    return np.asarray(log - denied * (log - background).clip(0))
