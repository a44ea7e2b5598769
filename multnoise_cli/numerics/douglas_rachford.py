"""Douglas-Rachford splitting for  sum_i weight_i |x_i - target_i| + TV(synthesis of x)."""

import numpy as np

from multnoise_cli.numerics.arrays import Complex, Real
from multnoise_cli.numerics.curvelet import CurveletFrame
from multnoise_cli.numerics.jit import kernel
from multnoise_cli.numerics.tv import TotalVariationProx


def douglas_rachford(
    frame: CurveletFrame, target: Complex, weights: Real, tv: TotalVariationProx, mu: float, steps: int
) -> tuple[Real, Complex]:
    """The restored image after `steps` steps from x = target, and the splitting's variable x.

    The step size gamma is the weight of `tv`. The minimiser is the TV prox of x, not x itself.
    """
    x = target.copy()
    for _ in range(steps):
        removed = frame.forward(tv.residual(frame.backward(x)))  # x minus its TV prox, as the frame is tight
        pairs = x.view(np.float32), removed.view(np.float32), target.view(np.float32)
        _step(*pairs, weights, np.float32(tv.weight), np.float32(mu))
    return tv(frame.backward(x)), x


@kernel
def _step(x: Real, removed: Real, target: Real, weights: Real, gamma: np.float32, mu: np.float32) -> None:
    """Reflect through the TV prox, soft-threshold about the target, relax. Arrays hold (real, imag) pairs."""
    for i in range(len(weights)):
        re, im = 2 * i, 2 * i + 1
        a = x[re] - removed[re] - removed[re] - target[re]
        b = x[im] - removed[im] - removed[im] - target[im]
        square, bound = a * a + b * b, gamma * weights[i]
        clipped = bound / np.sqrt(max(square, bound * bound))
        x[re] -= mu * (removed[re] + a * clipped)
        x[im] -= mu * (removed[im] + b * clipped)
