"""Measure looks and correlation from small blocks of an intensity image.

In the cosine basis, the log of a block has nearly independent coefficients whose variance is the
speckle's spectrum plus the scene's. The scene's falls off with frequency, in a way that
differs from block to block; the speckle's is the same in all. Fitting that mixture by expectation-
maximisation lets homogeneous blocks speak for the speckle without having to pick them, which would
favour blocks whose speckle happens to be weak.
"""

import numpy as np
from scipy import fft

from multnoise_cli.planes import Floats
from multnoise_cli.speckle.model import (
    Doubles,
    Speckle,
    axis_correlation,
    log_correlation_series,
    looks_from_log_variance,
)

BLOCK = 16
FEWEST_BLOCKS = 4
MOST_LOOKS = 20000  # beyond this, what varies is rounding or scene rather than speckle
MOST_CORRELATION = 0.92

_TEXTURE_LEVELS = 3.0 ** np.arange(8)  # scene power at the lowest frequency, over the speckle's variance
_FLOOR = 0.05  # added to data and model alike, so that frequencies with next to no power do not steer the fit
_STEPS = 40

_BASIS = fft.dct(np.eye(BLOCK), norm="ortho", axis=0)
_LAGS = np.abs(np.subtract.outer(np.arange(BLOCK), np.arange(BLOCK)))
# The variance of each cosine coefficient is this matrix times the correlation at lags 0, 1, ...
_LAG_TO_POWER = np.array([np.diag(_BASIS @ (lag == _LAGS) @ _BASIS.T) for lag in range(BLOCK)])
_DOWN, _ACROSS = np.indices((BLOCK, BLOCK)).reshape(2, -1)[:, 1:]
_FREQUENCY = np.hypot(_DOWN, _ACROSS)
_BOTH_WAYS = (_DOWN, _ACROSS), (_ACROSS, _DOWN)
# Spectra that a scene may have in one block. Those that differ by axis are of rows or columns of structure.
_PLAIN_SCENE = (_FREQUENCY**-3, _FREQUENCY**-1.5)
_RICH_SCENE = (
    *_PLAIN_SCENE,
    *(1 / (1 + (_FREQUENCY / knee) ** slope) for knee, slope in ((2.5, 6), (4, 4), (5, 2))),
    *(1 / (1 + a**2) / (1 + (b / 8) ** 2) for a, b in _BOTH_WAYS),
)
# A scene's own grain matters only beside weak speckle, and can be told only from fine speckle.
_WEAK_VARIANCE, _COARSE = 0.15, 0.65


def measure_speckle(blocks: Floats) -> Speckle | None:
    """`blocks` is (count, BLOCK, BLOCK), with NaN for missing pixels. None if they show no speckle."""
    logs = _centred_logs(blocks)
    power = (_BASIS @ logs @ _BASIS.T).reshape(len(logs), BLOCK**2)[:, 1:] ** 2
    power = power[power.mean(axis=1) > 0.1 / MOST_LOOKS]
    if len(power) < max(FEWEST_BLOCKS, len(logs) / 4):
        return None
    variance, correlation = _fit(power, _PLAIN_SCENE, distrust=3)
    if variance < _WEAK_VARIANCE and max(correlation) < _COARSE:
        finer = _fit(power, _RICH_SCENE, distrust=12)
        if finer[0] > variance / 3:  # or else the scene has no calm block, and has absorbed the speckle
            variance, correlation = finer
    if variance < 1 / MOST_LOOKS or max(correlation) >= MOST_CORRELATION:
        return None
    return Speckle(looks_from_log_variance(variance), correlation)


def _centred_logs(blocks: Floats) -> Doubles:
    """Whole blocks if there are enough. Otherwise all, with their gaps closed as harmlessly as can be."""
    blocks = np.where(np.isinf(blocks), np.nan, blocks)
    positive = blocks > 0
    share = positive.mean(axis=(1, 2))
    whole = share == 1
    chosen = whole if whole.sum() >= max(FEWEST_BLOCKS, len(blocks) / 4) else share >= 0.5
    blocks, positive = blocks[chosen].astype(np.float64), positive[chosen]
    darkest = np.where(positive, blocks, np.inf).min(axis=(1, 2), keepdims=True)
    logs = np.log(np.maximum(blocks, darkest))
    present = ~np.isnan(logs)
    logs -= np.nanmean(logs, axis=(1, 2), keepdims=True)
    centred: Doubles = np.where(present, logs, 0) / np.sqrt(present.mean(axis=(1, 2), keepdims=True))
    return centred


def _fit(power: Doubles, shapes: tuple[Doubles, ...], distrust: float) -> tuple[float, tuple[float, float]]:
    """The log's variance and the intensity's correlation, by one Fisher scoring step for each E step."""
    variance = float(np.quantile(power.mean(axis=1), 0.2))
    correlation = np.array([0.2, 0.2])
    textures = np.array([0 * _FREQUENCY] + [level * shape for shape in shapes for level in _TEXTURE_LEVELS])
    # Some blocks are taken to be homogeneous, or faint texture could stand in for part of the speckle.
    prior = least_prior = np.append(0.05, np.full(len(textures) - 1, 0.001))
    for _ in range(_STEPS):
        speckle, slopes = _speckle_power(variance, correlation)
        model = speckle + textures + _FLOOR
        data = power / variance + _FLOOR
        score = np.log(prior) - (data @ (1 / model).T + np.log(model).sum(axis=1)) / 2
        belief = np.exp(score - score.max(axis=1, keepdims=True))
        belief /= belief.sum(axis=1, keepdims=True)
        counts = belief.sum(axis=0)
        prior = counts / len(power) + least_prior

        # Beyond what the likelihood asks, trust a frequency less where the scene dominates it: there
        # a texture's shape, which is only a guess, would decide.
        trust = ((speckle + _FLOOR) / model) ** distrust / model**2
        misfit = ((belief.T @ data - counts[:, None] * model) * trust).sum(axis=0)
        information = (slopes * (counts @ trust)) @ slopes.T
        step = np.linalg.solve(information, slopes @ misfit)
        step /= max(1, abs(step[0]) / 0.7, *abs(step[1:]) / 0.15)
        variance *= float(np.exp(step[0]))
        correlation = (correlation + step[1:]).clip(-0.2, MOST_CORRELATION)
        if abs(step).max() < 1e-3 or variance < 0.1 / MOST_LOOKS:
            break
    down, across = correlation.clip(0).tolist()
    return variance, (down, across)


def _speckle_power(variance: float, correlation: Doubles) -> tuple[Doubles, Doubles]:
    """The unit-variance spectrum, and its slopes by log variance and by each correlation."""
    orders, shares = log_correlation_series(looks_from_log_variance(variance))
    nudge = 1e-4
    trials = np.array([correlation, correlation + nudge])[..., None, None] ** orders[:, None]
    (down, across), (down_nudged, across_nudged) = axis_correlation(trials, np.arange(BLOCK)) @ _LAG_TO_POWER
    pairs = (down, across), (down_nudged, across), (down, across_nudged)
    spectrum, *nudged = (((rows.T * shares) @ columns).ravel()[1:] for rows, columns in pairs)
    return spectrum, np.array([spectrum, *((other - spectrum) / nudge for other in nudged)])
