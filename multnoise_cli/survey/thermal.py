"""Thermal noise that was subtracted before the file was written.

The speckle of a signal S then has the deviation (S + N) / √K, so it is far stronger beside a dark signal
than the looks say, and what fell under some floor was clipped to it.
"""

import numpy as np

from multnoise_cli.planes import Floats
from multnoise_cli.speckle.blocks import FEWEST_BLOCKS, centred_logs, fine_skews, log_skew
from multnoise_cli.speckle.model import Doubles

_CALM = 0.25  # the quantile of blocks that speaks for the speckle
_BRIGHTER = 3.0  # than the darkest blocks: those that they are set against
_ROUGHER = 1.2  # the darkest blocks must be, for their level
_CLIPPED, _PLAINLY_CLIPPED = 0.004, 0.04  # shares of their pixels; the second needs no brighter blocks
_LEAST_CONTRAST = 0.3  # deviation over mean: with less, no sample comes near zero
_DEEPER_TAIL = 0.2  # in skew, than that of Gamma speckle's log
_RARE = 0.07  # the share of bright blocks that may have such a tail too
_USUAL_LOOKS = (
    4.4  # of Sentinel-1 GRD, for a crop that is dark all over. Twice or half the noise does as well
)


def subtracted_noise(blocks: Floats) -> float:
    """N, in the unit of these intensities; 0 if they show no sign of it."""
    blocks = blocks[np.isfinite(blocks).all(axis=(1, 2))].astype(np.float64)
    blocks = blocks[blocks.max(axis=(1, 2)) > np.maximum(blocks.min(axis=(1, 2)), 0)]
    if len(blocks) < 2 * FEWEST_BLOCKS:
        return 0.0
    means, deviations = blocks.mean(axis=(1, 2)), blocks.std(axis=(1, 2))
    darkest = max(
        np.sort(means)[max(FEWEST_BLOCKS, len(means) // 100) - 1], 0.2 * np.quantile(deviations, 0.02)
    )
    dark, bright = means <= 1.4 * darkest, means > _BRIGHTER * darkest
    dark_mean, dark_deviation = np.median(means[dark]), np.quantile(deviations[dark], _CALM)
    clipped = np.mean(blocks[dark] <= max(blocks.min(), 0))
    if dark_deviation < _LEAST_CONTRAST * dark_mean:
        return 0.0
    if bright.sum() < FEWEST_BLOCKS:
        noise = dark_deviation * np.sqrt(_USUAL_LOOKS) - dark_mean if clipped > _PLAINLY_CLIPPED else 0
    elif clipped > _CLIPPED or _only_dark_has_deep_tail(
        blocks[dark], blocks[bright & (means >= np.median(means[bright]))]
    ):
        noise = 0.0
        for _ in range(8):  # the brighter blocks hold the noise too
            contrast = np.quantile(deviations[bright] / (means[bright] + noise), _CALM)
            noise = min(max(dark_deviation / contrast - dark_mean, 0), 4 * dark_deviation)
        noise *= noise > (_ROUGHER - 1) * dark_mean
    else:
        noise = 0
    return float(max(noise, 0))


def _only_dark_has_deep_tail(dark: Doubles, bright: Doubles) -> bool:
    """Subtraction brings dark samples near zero, which stretches their log's tail. Texture does not do that,
    and a swath with fewer looks does it to its bright blocks as well.
    """
    looks = np.quantile(bright.mean(axis=(1, 2)) ** 2 / bright.var(axis=(1, 2)), 1 - _CALM)
    skew = np.median(fine_skews(centred_logs(dark)))
    return bool(
        skew < log_skew(looks) - _DEEPER_TAIL and np.mean(fine_skews(centred_logs(bright)) < skew) < _RARE
    )
