"""Whether a band is a log-compressed picture, in whatever type it is stored.

Linear speckle is skewed upward, grows in proportion to the level, and is alike all over the image. That of
B-mode grows less, changes with depth, and is drawn out across the beam, as the layers of tissue are.
"""

import numpy as np

from multnoise_cli.planes import Band
from multnoise_cli.speckle.model import Doubles
from multnoise_cli.survey.display.texture import growth_of, halves, steps, textured, unbroken
from multnoise_cli.survey.looks import FEWEST_BLOCKS
from multnoise_cli.survey.sampling import Sample

_DECIBELS = 2, 130  # where the largest value of a band in positive dB may lie
_LOG_SKEW = -0.15
# Mean square steps at lag 2 over those at lag 1, along the smoother axis: 1 for white noise, 4 for a slope.
_COARSE, _GRAINLESS = 1.45, 3.9
_DRAWN_OUT, _STRETCHED = 1.12, 2.2  # ratios of steps down to steps across
_LAYER_LAG = 7  # beyond most grains


def display_cue(sample: Sample, band: Band) -> str | None:
    """Why the band looks log-compressed, or None."""
    blocks = unbroken(textured(sample.blocks))
    if len(blocks) < FEWEST_BLOCKS:
        return None
    near, next_nearest, far = (_mean_squares(blocks, lag) for lag in (1, 2, _LAYER_LAG))
    smoothness = np.median(next_nearest / near, axis=1)
    coarse = smoothness.max() > _COARSE
    grey_levels = band.eight_bit or (coarse and len(np.unique(sample.values)) <= 256)
    stretched = _ratio(near) > _STRETCHED and smoothness.min() < 1.9  # along one axis, from fine speckle
    beam = coarse and _ratio(near) > _DRAWN_OUT and not stretched
    if smoothness.min() > _GRAINLESS or (
        _like_decibels(sample) and not (band.eight_bit or (grey_levels and beam))
    ):
        return None

    levels, noises = halves(blocks)
    growth = growth_of(levels, noises)
    most_growth = growth.power + 2 * growth.error
    if (grey_levels or coarse) and _skew(blocks) < _LOG_SKEW:
        return "speckle that is skewed like a log's"
    if (grey_levels or beam) and (
        most_growth < 0.55 and growth.span > 0.3 or coarse and most_growth < 0.7 and growth.span > 0.5
    ):
        return "speckle that does not grow with brightness"
    if beam and levels.shape[1] >= FEWEST_BLOCKS:
        # Each sign is 0 for radar that was oversampled along one axis, and near 1 where it is plain.
        signs = (
            (_ratio(far) - 1.03) / 0.25,
            (_unevenness(noises - levels) - 1.2) / 0.8,
            (0.9 - most_growth) / 0.25 * (growth.span > 0.18),
        )
        if np.clip(signs, 0, 0.9).sum() > (0.7 if grey_levels else 1):
            return "the grain of B-mode"
    return None


def _like_decibels(sample: Sample) -> bool:
    """Radar in dB is a log too, but of small numbers, and without a picture's wide dark areas."""
    middle, top = np.quantile(sample.values, [0.5, 0.99])
    return bool(_DECIBELS[0] < top < _DECIBELS[1] and middle > 0.4 * top)


def _mean_squares(blocks: Doubles, lag: int) -> Doubles:
    return np.array([np.square(steps(blocks, lag, axis)).mean(axis=(1, 2)) for axis in (1, 2)]).clip(1e-100)


def _ratio(mean_squares: Doubles) -> float:
    return float(np.sqrt(np.median(mean_squares[0] / mean_squares[1])))


def _skew(blocks: Doubles) -> float:
    centred = blocks - blocks.mean(axis=(1, 2), keepdims=True)
    squares = np.square(centred)
    return float(np.median((squares * centred).mean(axis=(1, 2)) / squares.mean(axis=(1, 2)) ** 1.5))


def _unevenness(figures: Doubles) -> float:
    """How much a figure varies between blocks, over how much it does between the halves of one."""
    low, high = np.quantile([figures[0] + figures[1], figures[0] - figures[1]], [0.25, 0.75], axis=1)
    between, within = high - low
    return float(between / within) if within else 0
