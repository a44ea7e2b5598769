"""Calm the ripples beside strong edges."""

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.jit import kernel

_RADIUS = 3
_WEAK, _STRONG = 3.5, 6.5  # an edge's height within 5x5 pixels, in deviations of the noise
_LEAST_DEVIATION = 0.3  # for that height: beside weaker noise, mere texture would pass for an edge
_LIKENESS = 1.6  # values this many deviations apart have a sixteenth of the weight
_RUN = 32  # pixels of a row that are filtered together, or not at all


def calm_edges(image: Real, sigma: float) -> Real:
    """A range filter, faded in where an edge dwarfs the noise. `sigma` is that of the image's log.

    Neither a few curvelets nor similar patches can follow a tall, curved edge, so they leave noise along
    it. But there the value of a pixel alone tells which side it is on.
    """
    padded = np.pad(image, _RADIUS, mode="symmetric")
    log = np.log(padded) * np.float32(1 / sigma)
    share = _heights(log)
    share *= np.float32(min(1, sigma / _LEAST_DEVIATION) / (_STRONG - _WEAK))
    share -= np.float32(_WEAK / (_STRONG - _WEAK))
    log *= np.float32(1 / _LIKENESS)
    return _range_filter(padded, log, share.clip(0, 1, out=share))


@kernel
def _heights(log: Real) -> Real:
    """The range of each 5x5 square, without the padding."""
    out = np.empty((log.shape[0] - 2 * _RADIUS, log.shape[1] - 2 * _RADIUS), np.float32)
    low, high = np.empty(log.shape[1], np.float32), np.empty(log.shape[1], np.float32)
    for y in range(out.shape[0]):
        a, b, c, d, e = log[y + 1], log[y + 2], log[y + 3], log[y + 4], log[y + 5]
        for j in range(len(low)):
            low[j], high[j] = min(a[j], b[j], c[j], d[j], e[j]), max(a[j], b[j], c[j], d[j], e[j])
        row = out[y]
        for j in range(len(row)):
            top = max(high[j + 1], high[j + 2], high[j + 3], high[j + 4], high[j + 5])
            row[j] = top - min(low[j + 1], low[j + 2], low[j + 3], low[j + 4], low[j + 5])
    return out


@kernel
def _add_neighbours(centre: Real, log: Real, values: Real, totals: Real, weights: Real) -> None:
    for j in range(len(centre)):
        weight = np.float32(1) / (np.float32(1) + (log[j] - centre[j]) ** 2)
        weight = (weight * weight) ** 2
        totals[j] += weight * values[j]
        weights[j] += weight


@kernel
def _range_filter(padded: Real, log: Real, share: Real) -> Real:
    out = padded[_RADIUS:-_RADIUS, _RADIUS:-_RADIUS].copy()
    totals, weights = np.empty(_RUN, np.float32), np.empty(_RUN, np.float32)
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], _RUN):
            shares = share[y, x : x + _RUN]
            strongest = np.float32(0)
            for value in shares:  # numba's `any` would import SciPy
                strongest += value
            if strongest == 0:
                continue
            totals[:], weights[:] = 0, 0
            centre = log[y + _RADIUS, x + _RADIUS : x + _RADIUS + len(shares)]
            for i in range(y, y + 2 * _RADIUS + 1):
                for j in range(x, x + 2 * _RADIUS + 1):
                    _add_neighbours(centre, log[i, j:], padded[i, j:], totals, weights)
            for j in range(len(shares)):
                out[y, x + j] += shares[j] * (totals[j] / weights[j] - out[y, x + j])
    return out
