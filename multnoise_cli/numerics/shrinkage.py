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


def block_stein(coefficients: Complex, frame: CurveletFrame, thresholds: Real, side: int) -> None:
    """Scale each square of a wedge by 1 - (threshold / its RMS)², or zero it, in place."""
    wedge = 1
    for group in frame.groups[1:]:
        wedges = group.view(coefficients)
        count, rows, columns = group.shape
        energy = wedges.real**2 + wedges.imag**2
        for axis, length in ((1, rows), (2, columns)):
            starts = np.arange(0, length, side)
            sizes = np.diff(starts, append=length)
            means = np.moveaxis(np.add.reduceat(energy, starts, axis), axis, -1) / sizes.astype(np.float32)
            energy = np.moveaxis(means.repeat(sizes, axis=-1), -1, axis)
        floor = np.maximum(thresholds[wedge : wedge + count, None, None] ** 2, np.float32(1e-24))
        wedges *= 1 - floor / np.maximum(energy, floor)
        wedge += count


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
