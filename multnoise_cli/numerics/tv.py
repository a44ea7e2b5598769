"""The proximal operator of isotropic total variation, by forward-backward sweeps on its dual."""

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.jit import kernel

BETA = 0.24  # the sweeps converge for any step under 1/4


class TotalVariationProx:
    """u -> argmin over p of |p - u|²/2 + weight * TV(p).

    The dual field is kept between calls, so a few sweeps suffice when u changes slowly.
    """

    def __init__(self, shape: tuple[int, ...], weight: float, sweeps: int, beta: float = BETA) -> None:
        self.weight, self.sweeps, self.beta = weight, sweeps, beta
        # Components down and across, behind a row and a column of zeros that spare the loops their branches.
        self._dual = np.zeros((2, shape[0] + 1, shape[1] + 1), np.float32)

    def __call__(self, image: Real) -> Real:
        return image - self.residual(image)

    def residual(self, image: Real) -> Real:
        """What the prox takes away from the image."""
        down, across = self._dual
        _sweep(image, down, across, np.float32(self.weight), np.float32(self.beta), self.sweeps)
        return divergence(down, across)


@kernel
def _divergence_row(above: Real, down: Real, across: Real, minus: Real, out: Real) -> None:
    for j in range(len(minus)):
        out[j] = down[j + 1] - above[j + 1] + across[j + 1] - across[j] - minus[j]


@kernel
def divergence(down: Real, across: Real) -> Real:
    """The negative adjoint of forward differences, for a dual field behind its row and column of zeros."""
    out = np.empty((down.shape[0] - 1, down.shape[1] - 1), np.float32)
    zeros = np.zeros(out.shape[1], np.float32)
    for i in range(out.shape[0]):
        _divergence_row(down[i], down[i + 1], across[i + 1], zeros, out[i])
    return out


@kernel
def _project_row(
    here: Real, below: Real, down: Real, across: Real, weight: np.float32, beta: np.float32
) -> None:
    for j in range(len(here) - 1):
        a = down[j + 1] + beta * (below[j] - here[j])
        b = across[j + 1] + beta * (here[j + 1] - here[j])
        shrink = weight / np.sqrt(max(a * a + b * b, weight * weight))
        down[j + 1], across[j + 1] = a * shrink, b * shrink


@kernel
def _sweep(image: Real, down: Real, across: Real, weight: np.float32, beta: np.float32, sweeps: int) -> None:
    """Each sweep trails the one before by a row, so that all of them work on rows still in the cache."""
    rows, columns = image.shape
    misfit = np.empty((sweeps, 2, columns + 1), np.float32)  # div z - u, on a sweep's last two rows
    for front in range(rows + sweeps):
        for sweep in range(max(0, front - rows), min(sweeps, front + 1)):
            i = front - sweep
            here = misfit[sweep, (i - 1) & 1]
            below = misfit[sweep, min(i, rows - 1) & 1]  # no gradient past the last row
            if i < rows:
                _divergence_row(down[i], down[i + 1], across[i + 1], image[i], below)
                below[columns] = below[columns - 1]
            if i > 0:
                _project_row(here, below, down[i], across[i], weight, beta)
