"""One block of pixels, from the file's domain to intensity, through a method, and back."""

import numpy as np

from multnoise_cli.masks import solid
from multnoise_cli.methods import BY_NAME
from multnoise_cli.methods.refine import refine
from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.inpaint import local_mean
from multnoise_cli.planes import Floats, Mask
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.domains import Scale
from multnoise_cli.speckle.model import Speckle
from multnoise_cli.speckle.overlays import overlays
from multnoise_cli.speckle.radiometry import match_local_means
from multnoise_cli.speckle.targets import find_targets, outliers

_DARK_QUANTILE = 0.02
_RANGE = np.float32(1e-15), np.float32(1e15)  # about the band's level: single precision holds their squares


def denoise_block(values: Floats, scale: Scale, speckle: Speckle, settings: Settings) -> Floats:
    """The estimate, in the domain of `values`, with NaN wherever a pixel is to be left as it is."""
    valid = ~(np.isnan(values) | solid(values))
    if scale.domain == "display":
        valid &= ~overlays(values, speckle, scale.gain * speckle.sigma)
    observed = scale.to_intensity(values)
    lit = valid & (observed > 0)
    if not lit.any():
        return np.full_like(values, np.nan)

    intensity = _close_gaps(observed.clip(*_RANGE), lit, valid, speckle)
    if settings.preset == "paper":
        estimate = BY_NAME[settings.method](intensity, Speckle(speckle.looks), settings)
    else:
        estimate = _denoise_around_targets(intensity, observed, valid, speckle, settings)
    result = scale.from_intensity(estimate, values.dtype)
    result[~valid] = np.nan
    return result


def _close_gaps(intensity: Real, lit: Mask, valid: Mask, speckle: Speckle) -> Real:
    """Missing pixels get their surroundings' level; zeros and negatives, that of a dark sample there."""
    if lit.all():
        return intensity
    level = _surroundings(intensity, lit)
    level[valid] *= np.float32(max(speckle.exceeded(1 - _DARK_QUANTILE), 1e-3))
    return np.where(lit, intensity, level)


def _surroundings(intensity: Real, known: Mask) -> Real:
    """A mean of fourth roots: between those of the log and the intensity, it suits methods in both."""
    level: Real = np.square(np.square(local_mean(np.sqrt(np.sqrt(intensity)), known)))
    return level


def _denoise_around_targets(
    intensity: Real, observed: Real, valid: Mask, speckle: Speckle, settings: Settings
) -> Real:
    targets = find_targets(intensity, speckle)
    background = intensity
    if targets.any():
        background = _mix(intensity, _surroundings(intensity, targets == 0), targets)

    estimate = BY_NAME[settings.method](background, speckle, settings).clip(*_RANGE)
    if settings.refine:
        estimate = refine(background, estimate, speckle, settings).clip(*_RANGE)

    targets = np.maximum(targets, outliers(intensity, estimate, speckle))
    if settings.bias in (None, "local"):
        samples = np.where(valid, observed.clip(max=_RANGE[1]), estimate)
        estimate = match_local_means(estimate, samples, valid * (1 - targets), speckle)
    return _mix(estimate, intensity, targets)


def _mix(first: Real, second: Real, share: Real) -> Real:
    """Two products, since the two may be too far apart for their difference to hold both."""
    return np.asarray(first * (1 - share) + second * share)
