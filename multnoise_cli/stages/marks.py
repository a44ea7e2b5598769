"""What a scanner draws around and over the tissue: the surround, text, traces, scales and calipers."""

import numpy as np

from multnoise_cli.numerics.filters import box_mean
from multnoise_cli.numerics.morphology import covered, dilation, flat_rectangles, opening
from multnoise_cli.planes import Floats, Mask
from multnoise_cli.speckle.domains import DisplayScale
from multnoise_cli.speckle.model import Speckle

# Rows, columns and tolerance in speckle deviations: a surround rippled by JPEG, and the steps of grey bars.
_FLAT = ((5, 5, 0.15), (2, 12, 0.0), (12, 2, 0.0))
_THINNEST_TISSUE = 27  # text, menus and scales are thinner, and stand on the surround
_WIDEST_GAP = 6  # between the strokes of a word


def overlays(levels: Floats, speckle: Speckle, scale: DisplayScale) -> Mask:
    with np.errstate(divide="ignore"):
        evened = np.log(scale.to_intensity(levels)).clip(-80, 80) / speckle.sigma
    flat = np.any([flat_rectangles(evened, *rectangle) for rectangle in _FLAT], axis=0)
    if min(levels.shape) < _THINNEST_TISSUE:  # a crop, not a screen
        return np.asarray(flat)
    sharp = _sharp(evened, speckle)
    echoes = ~_drawn_flat(flat, sharp)
    thick = opening(echoes & ~_wide_gaps(levels), _THINNEST_TISSUE)
    near_tissue = dilation(thick, _THINNEST_TISSUE // 2)  # takes in a sector's tips
    undrawn = ~dilation(sharp & _bright(evened), 2)
    return ~(near_tissue & opening(echoes & undrawn, _WIDEST_GAP + 1))


def _wide_gaps(levels: Floats) -> Mask:
    """Missing areas so large that they are outside the picture, unlike Doppler colour within it."""
    return opening(np.isnan(levels), _THINNEST_TISSUE)


def _drawn_flat(flat: Mask, sharp: Mask) -> Mask:
    """Echoes can be flat too, by chance or by clipping, but in small patches that fade out."""
    from scipy.ndimage import binary_propagation  # a slow import that radar images do without

    surely = flat & dilation(sharp, 2) | opening(flat, _THINNEST_TISSUE)
    return np.asarray(binary_propagation(surely, mask=flat))


def _bright(levels: Floats) -> Mask:
    """Dark marks are not looked for: the log of speckle has a long dark tail, but no bright one."""
    present = ~np.isnan(levels)
    known = np.where(present, levels, 0).astype(np.float32)
    return np.asarray(levels - box_mean(known, 15) / box_mean(present.astype(np.float32), 15).clip(1e-6) > 3)


def _sharp(levels: Floats, speckle: Speckle) -> Mask:
    """Pixels beside a step that the beam's blur cannot make. `levels` are in speckle deviations."""
    orders, shares = speckle.log_series
    sharp = np.zeros(levels.shape, bool)
    for axis, pair in enumerate([(2, 1), (1, 2)]):
        usual = np.sqrt(2 - 2 * shares @ speckle.correlation[axis] ** orders)
        sharp |= covered(np.abs(np.diff(levels, axis=axis)) > max(2.5 * usual, 3), *pair)
    return sharp
