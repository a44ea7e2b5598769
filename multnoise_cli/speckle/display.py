"""Log-compressed pictures, such as B-mode ultrasound: telling them from linear ones, and their speckle."""

import numpy as np

from multnoise_cli.planes import Floats
from multnoise_cli.speckle.estimate import FEWEST_BLOCKS
from multnoise_cli.speckle.model import DisplaySpeckle, Doubles, axis_correlation, log_correlation_series

_LAGS = np.arange(1, 11)
_CORRELATIONS = 1 - np.geomspace(1, 0.02, 60)
_COMPOUNDED_LOOKS = (1.0, 2.0, 4.0, 10.0)
_LEAST_SPECKLE_SHARE = 0.2  # of the variation at the longest lag; with less, the picture is scene alone


def display_cue(blocks: Floats) -> str | None:
    """Why 8-bit blocks look log-compressed, or None. Linear speckle skews upward and grows with level."""
    blocks = _textured(blocks)
    blocks = blocks[(blocks == 255).mean(axis=(1, 2)) < 0.01]
    if len(blocks) < FEWEST_BLOCKS:
        return None
    level = blocks.mean(axis=(1, 2))
    centred = blocks - level[:, None, None]
    variance = (centred**2).mean(axis=(1, 2))
    steps = np.array([(np.diff(blocks, axis=axis) ** 2).mean(axis=(1, 2)) for axis in (1, 2)])
    growth = _growth(level, np.sqrt(steps.sum(axis=0)))
    if growth is not None and growth < 0.6:
        return "8-bit picture whose speckle does not grow with brightness"
    if np.median((centred**3).mean(axis=(1, 2)) / variance**1.5) < -0.15:
        return "8-bit picture whose speckle is skewed like a log's"
    if np.median(1 - steps / (2 * variance), axis=1).max() > 0.7 and (growth is None or growth < 0.9):
        return "8-bit picture with the coarse grain of B-mode"
    return None


def measure_display_speckle(patches: Floats) -> tuple[DisplaySpeckle, float] | None:
    """The speckle and its standard deviation in grey levels, or None if the patches show none.

    The variogram along each axis is fitted as speckle, which levels off, plus scene, which keeps rising.
    """
    patches = _textured(patches)
    if len(patches) < FEWEST_BLOCKS:
        return None
    level = np.nanmean(patches, axis=(1, 2))
    patches = patches[level >= np.median(level)]  # the dark end of a grey map flattens the speckle
    variograms = [_variogram(patches), _variogram(patches.swapaxes(1, 2))]
    if not np.all(np.array(variograms) > 0):
        return None

    _, speckle, variance = min(
        (_fit(variograms, looks) for looks in _COMPOUNDED_LOOKS), key=lambda fit: fit[0]
    )
    if variance < _LEAST_SPECKLE_SHARE * min(variogram[-1] for variogram in variograms):
        return None
    return speckle, float(np.sqrt(variance))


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


def _growth(level: Doubles, noise: Doubles) -> float | None:
    """The power of the level that the noise follows, or None if the levels are too alike to tell."""
    low, high = np.quantile(level, [0.3, 0.7])
    dark, bright = level <= low, level >= high
    span = np.log(np.median(level[bright]) / np.median(level[dark]))
    quiet_dark, quiet_bright = (np.quantile(noise[part] / level[part], 0.2) for part in (dark, bright))
    return float(1 + np.log(quiet_bright / quiet_dark) / span) if span > 0.4 else None


def _variogram(patches: Floats) -> Doubles:
    """Half the mean square difference down the rows at each lag, in the median patch."""
    squares = ((patches[:, lag:] - patches[:, :-lag]) ** 2 for lag in _LAGS)
    return np.array([np.median(np.nan_to_num(square).mean(axis=(1, 2))) / 2 for square in squares])


def _misfit(variogram: Doubles, speckle: Doubles) -> Doubles:
    """Relative error left by each candidate, once a scene term in proportion to the lag takes what it can."""
    left, scene = 1 - speckle / variogram, _LAGS / variogram
    slope = (left @ scene / (scene @ scene)).clip(0)
    misfit: Doubles = ((left - slope[..., None] * scene) ** 2).sum(axis=-1)
    return misfit
