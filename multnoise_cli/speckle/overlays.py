"""What a scanner draws around and over the tissue: the surround, text, traces, scales and calipers."""

import numpy as np

from multnoise_cli.numerics.filters import box_mean
from multnoise_cli.numerics.morphology import constant_squares, covered, dilation, opening
from multnoise_cli.planes import Floats, Mask
from multnoise_cli.speckle.model import Speckle

_FLAT = 4  # side of the smallest square of one value that counts as surround
_THINNEST_TISSUE = 27  # text, menus and grey bars are thinner, and stand on the surround
_WIDEST_GAP = 6  # between the strokes of a word


def overlays(levels: Floats, speckle: Speckle, deviation: float) -> Mask:
    """`deviation` is the speckle's standard deviation in the unit of `levels`."""
    echoes = ~constant_squares(levels, _FLAT)
    undrawn = ~dilation(_drawn(levels / deviation, speckle), 2)
    near_tissue = dilation(
        opening(echoes, _THINNEST_TISSUE), _THINNEST_TISSUE // 2
    )  # takes in a sector's tips
    return ~(near_tissue & opening(echoes & undrawn, _WIDEST_GAP + 1))


def _drawn(levels: Floats, speckle: Speckle) -> Mask:
    """Pixels beside a step that the beam's blur cannot make. `levels` are in speckle deviations."""
    present = ~np.isnan(levels)
    known = np.where(present, levels, 0).astype(np.float32)
    # Log-speckle has no long bright tail, so a smaller step will do for a pixel that stands out.
    bright = levels - box_mean(known, 15) / box_mean(present.astype(np.float32), 15).clip(1e-6) > 3.5
    orders, shares = speckle.log_series
    drawn = np.zeros(levels.shape, bool)
    for axis, pair in enumerate([(2, 1), (1, 2)]):
        usual = np.sqrt(2 - 2 * shares @ speckle.correlation[axis] ** orders)
        step = np.abs(np.diff(levels, axis=axis))
        drawn |= covered(step > max(7 * usual, 5), *pair) | bright & covered(
            step > max(2.5 * usual, 3.5), *pair
        )
    return drawn
