"""Log-compressed pictures, such as B-mode ultrasound: telling them from linear ones, and their speckle."""

import math

import numpy as np

from multnoise_cli.planes import Floats, cut
from multnoise_cli.speckle.domains import DisplayScale
from multnoise_cli.speckle.model import DisplaySpeckle, Doubles, axis_correlation, log_correlation_series
from multnoise_cli.survey.looks import BLOCK, FEWEST_BLOCKS

_CALM = 0.3  # the quantile of patches that speaks for the speckle
_MOST_GROWTH = 0.7
_LAGS = np.arange(1, 11)
_CORRELATIONS = 1 - np.geomspace(1, 0.02, 60)
_COMPOUNDED_LOOKS = (1.0, 2.0, 4.0, 10.0)
_LEAST_SPECKLE_SHARE = 0.2  # of the variation at the longest lag; with less, the picture is scene alone


def display_cue(blocks: Floats) -> str | None:
    """Why 8-bit blocks look log-compressed, or None. Linear speckle skews upward and grows with level."""
    blocks = _whole(_textured(blocks))
    blocks = blocks[(blocks == 255).mean(axis=(1, 2)) < 0.01]
    if len(blocks) < FEWEST_BLOCKS:
        return None
    centred = blocks - blocks.mean(axis=(1, 2), keepdims=True)
    variance = (centred**2).mean(axis=(1, 2))
    growth = _growth(blocks)
    if growth is not None and growth < 0.6:
        return "8-bit picture whose speckle does not grow with brightness"
    if np.median((centred**3).mean(axis=(1, 2)) / variance**1.5) < -0.15:
        return "8-bit picture whose speckle is skewed like a log's"
    if np.median(1 - _steps(blocks) / (2 * variance), axis=1).max() > 0.7 and (
        growth is None or growth < 0.9
    ):
        return "8-bit picture with the coarse grain of B-mode"
    return None


def measure_display_speckle(patches: Floats, darkest: float) -> tuple[DisplaySpeckle, DisplayScale] | None:
    """The speckle, and the scale that takes grey levels to it. None if the patches show no speckle.

    The variogram along each axis is fitted as speckle, which levels off, plus scene, which keeps rising.
    """
    textured = _textured(patches)
    if len(textured) < FEWEST_BLOCKS:
        return None
    levels = np.nanmean(textured, axis=(1, 2))
    bright = levels >= np.median(levels)  # speckle is plainest there
    variograms = [_variogram(textured[bright]), _variogram(textured[bright].swapaxes(1, 2))]
    if not np.all(np.array(variograms) > 0):
        return None
    fits = (_fit(variograms, looks) for looks in _COMPOUNDED_LOOKS)
    _, speckle, variance = min(fits, key=lambda fit: fit[0])
    if variance < _LEAST_SPECKLE_SHARE * min(variogram[-1] for variogram in variograms):
        return None

    level, deviation = float(np.quantile(levels[bright], _CALM)), math.sqrt(variance)
    black = min(darkest, level) - deviation / 2
    growth = _growth(_whole(_textured(cut(patches, BLOCK))) - black) or 0.0
    scale = DisplayScale(
        "display", level, deviation / speckle.sigma, level - black, min(max(growth, 0), _MOST_GROWTH)
    )
    return speckle, scale


def _fit(variograms: list[Doubles], looks: float) -> tuple[float, DisplaySpeckle, float]:
    """Misfit, speckle and variance, by a search over one variance and a correlation for each axis."""
    orders, shares = log_correlation_series(looks)
    curves = 1 - shares @ axis_correlation(_CORRELATIONS[:, None, None] ** orders[:, None], _LAGS)
    variances = np.geomspace(0.02, 1.5, 120) * min(variogram[-1] for variogram in variograms)
    misfits = [_misfit(variogram, variances[:, None, None] * curves) for variogram in variograms]
    totals = misfits[0].min(axis=1) + misfits[1].min(axis=1)
    best = totals.argmin()
    down, across = (float(_CORRELATIONS[misfit[best].argmin()]) for misfit in misfits)
    return totals[best], DisplaySpeckle(correlation=(down, across), compounded_looks=looks), variances[best]


def _textured(blocks: Floats) -> Doubles:
    """Those where most neighbours differ, which leaves out the surround and the text on it."""
    changing = np.minimum(*((np.abs(np.diff(blocks, axis=axis)) > 0).mean(axis=(1, 2)) for axis in (1, 2)))
    textured: Doubles = blocks[changing > 0.5].astype(np.float64)
    return textured


def _whole(blocks: Doubles) -> Doubles:
    whole: Doubles = blocks[np.isfinite(blocks).all(axis=(1, 2))]
    return whole


def _steps(blocks: Floats) -> Doubles:
    """Each block's mean square difference between neighbours, down and across."""
    return np.array([(np.diff(blocks, axis=axis) ** 2).mean(axis=(1, 2)) for axis in (1, 2)])


def _growth(blocks: Floats) -> float | None:
    """The power of the level that the noise follows, or None if the levels are too alike to tell."""
    if len(blocks) < FEWEST_BLOCKS:
        return None
    level, noise = blocks.mean(axis=(1, 2)), np.sqrt(_steps(blocks).sum(axis=0))
    low, high = np.quantile(level, [0.3, 0.7])
    dark, bright = level <= low, level >= high
    span = np.log(np.median(level[bright]) / np.median(level[dark]))
    quiet_dark, quiet_bright = (np.quantile(noise[part] / level[part], 0.2) for part in (dark, bright))
    return float(1 + np.log(quiet_bright / quiet_dark) / span) if span > 0.4 else None


def _variogram(patches: Floats) -> Doubles:
    """Half the mean square difference down the rows at each lag, in a calm patch: busy ones hold anatomy."""
    squares = ((patches[:, lag:] - patches[:, :-lag]) ** 2 for lag in _LAGS)
    return np.array([np.quantile(np.nanmean(square, axis=(1, 2)), _CALM) / 2 for square in squares])


def _misfit(variogram: Doubles, speckle: Doubles) -> Doubles:
    """Relative error left by each candidate, once a scene term in proportion to the lag takes what it can."""
    left, scene = 1 - speckle / variogram, _LAGS / variogram
    slope = (left @ scene / (scene @ scene)).clip(0)
    misfit: Doubles = ((left - slope[..., None] * scene) ** 2).sum(axis=-1)
    return misfit
