"""The screen around the tissue, with the text, scales and traces on it."""

import numpy as np
from scipy import ndimage

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.filters import box_mean
from multnoise_cli.numerics.morphology import dilation, flat_rectangles, opening
from multnoise_cli.planes import Mask
from multnoise_cli.stages.marks.shares import ramp

_RIPPLE = 0.08  # what JPEG leaves in a flat surround
_STEEP = 4.0
_JPEG_BLOCK = 8
_THINNEST_TISSUE = 27  # in pixels; text, menus and scales are thinner
_TISSUE_TIPS = 5, 12  # how far thin parts of the tissue reach, such as a sector's apex


def surround(levels: Real, drawn: Mask) -> Real:
    """Flat areas that are wide or have a drawn edge, and whatever thin thing stands on them.

    `levels` are in deviations of the speckle, and `drawn` is where strokes were found.
    """
    even = np.any([flat_rectangles(levels, *shape) for shape in ((5, 5), (2, 12), (12, 2))], axis=0)
    if min(levels.shape) < _THINNEST_TISSUE:  # a crop, not a screen
        return np.asarray(even, np.float32)
    known = np.nan_to_num(levels)
    still = box_mean(np.square(known - box_mean(known, 9)), 9) < _RIPPLE**2
    flat = even | dilation(still, 4) & flat_rectangles(levels, 3, 3, _RIPPLE)
    # Echoes can be flat too, by chance or by clipping, but in small patches that fade out.
    steep = ndimage.morphological_gradient(known, 3) > _STEEP
    surely = opening(flat, _THINNEST_TISSUE) | even & dilation(steep, 1)
    empty = ndimage.binary_propagation(surely, mask=flat) | opening(np.isnan(levels), _THINNEST_TISSUE)
    lettering = drawn & dilation(empty, _JPEG_BLOCK)  # its ripples can join lines of text into one area
    tissue = opening(~empty & ~lettering, _THINNEST_TISSUE)
    if not tissue.any():
        return np.ones(levels.shape, np.float32)
    return np.asarray(np.maximum(ramp(ndimage.distance_transform_cdt(~tissue), *_TISSUE_TIPS), empty))
