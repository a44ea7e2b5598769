"""One block of pixels, from the file's domain to intensity, through a method, and back."""

import numpy as np

from multnoise_cli.masks import solid
from multnoise_cli.methods import BY_NAME
from multnoise_cli.methods.refine import refine_padded
from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.inpaint import local_mean
from multnoise_cli.planes import Floats, Mask, Padding, whole
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.domains import DisplayScale, Scale
from multnoise_cli.speckle.model import Speckle
from multnoise_cli.speckle.overlays import overlays
from multnoise_cli.speckle.radiometry import match_local_means
from multnoise_cli.speckle.targets import find_targets, outliers

_DARK_QUANTILE = 0.1
_RANGE = np.float32(1e-15), np.float32(1e15)  # about the band's level: single precision holds their squares


def denoise_block(
    values: Floats, border: Mask, padding: Padding, scale: Scale, speckle: Speckle, settings: Settings
) -> Floats:
    """The estimate, in the domain of `values`, with NaN wherever a pixel is to be left as it is.

    `padding` is mirrored in, to give the methods a shape that they can take.
    """
    drawn = overlays(values, speckle, scale) if isinstance(scale, DisplayScale) else solid(values)
    left_alone = border | np.isnan(values) | drawn
    observed = np.pad(scale.to_intensity(values), padding, mode="reflect")
    valid = np.pad(~left_alone, padding, mode="reflect")
    lit = valid & (observed > 0)
    if not lit.any():
        return np.full_like(values, np.nan)

    intensity = _close_gaps(observed.clip(*_RANGE), lit, valid, speckle)
    if settings.preset == "paper":
        estimate = BY_NAME[settings.method](intensity, Speckle(speckle.looks), settings)
    else:
        estimate = _denoise_around_targets(intensity, observed, valid, padding, scale, speckle, settings)
    (top, _), (left, _) = padding
    result = scale.from_intensity(estimate[top:, left:][whole(left_alone.shape)], values.dtype)
    result[left_alone] = np.nan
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
    intensity: Real,
    observed: Real,
    valid: Mask,
    padding: Padding,
    scale: Scale,
    speckle: Speckle,
    settings: Settings,
) -> Real:
    targets = find_targets(intensity, speckle)
    background = intensity
    if targets.any():
        background = _mix(intensity, _surroundings(intensity, targets == 0), targets)

    estimate = BY_NAME[settings.method](background, speckle, settings).clip(*_RANGE)
    if settings.refine:
        estimate = refine_padded(background, estimate, padding, speckle, settings).clip(*_RANGE)

    targets = np.maximum(targets, outliers(intensity, estimate, speckle))
    if settings.bias in (None, "local"):
        samples = np.where(valid, observed.clip(max=_RANGE[1]), estimate)
        estimate = _keep_means(estimate, samples, valid * (1 - targets), scale, speckle)
    return _mix(estimate, intensity, targets)


def _keep_means(estimate: Real, samples: Real, weight: Real, scale: Scale, speckle: Speckle) -> Real:
    """Those of the intensity, or for a display picture those of the grey level."""
    if not isinstance(scale, DisplayScale):
        return match_local_means(estimate, samples, weight, speckle.grain / speckle.looks)
    heights = scale.height(estimate).clip(0.01), scale.height(samples.clip(_RANGE[0]))
    variance = speckle.grain * (scale.gain * speckle.sigma / scale.span) ** 2
    return scale.from_height(match_local_means(*heights, weight, variance)).clip(*_RANGE)


def _mix(first: Real, second: Real, share: Real) -> Real:
    """Two products, since the two may be too far apart for their difference to hold both."""
    return np.asarray(first * (1 - share) + second * share)
