"""Shrinkage of curvelet coefficients. The coarse band is always left alone."""

import numpy as np

from multnoise_cli.numerics.arrays import Complex, Real
from multnoise_cli.numerics.curvelet import CurveletFrame
from multnoise_cli.numerics.jit import kernel

_STEEPEST = 1e20


def hard_threshold(coefficients: Complex, frame: CurveletFrame, thresholds: Real, ramp: float = 0) -> Real:
    """Zero, in place, what is under its wedge's threshold, and return the share kept of each coefficient.

    With a ramp, the share rises from 0 to 1 over that fraction of the threshold. The result is then
    continuous, so that a change of unit or tile cannot flip a coefficient by a rounding error.
    """
    kept = np.ones(frame.size, np.float32)
    slope = np.float32(1 / ramp if ramp else _STEEPEST)
    _threshold(coefficients.view(np.float32), kept, frame.starts, thresholds.astype(np.float32), slope)
    return kept


@kernel
def _threshold(pairs: Real, kept: Real, starts: np.ndarray, thresholds: Real, slope: np.float32) -> None:
    for wedge in range(1, len(thresholds)):
        start, stop = starts[wedge], starts[wedge + 1]
        values, shares = pairs[2 * start : 2 * stop], kept[start:stop]
        threshold = max(thresholds[wedge], np.float32(1e-12))
        for i in range(len(shares)):
            re, im = values[2 * i], values[2 * i + 1]
            excess = (np.sqrt(re * re + im * im) - threshold) / threshold
            share = min(max(excess * slope + np.float32(0.5), np.float32(0)), np.float32(1))
            shares[i], values[2 * i], values[2 * i + 1] = share, re * share, im * share
