"""The learned stages: small networks that give back detail which the stage before them smoothed away."""

from pathlib import Path

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.network import run_network
from multnoise_cli.stages.canvas import RANGE, Canvas
from multnoise_cli.stages.features import COARSEST, Features, features_of, with_axes_swapped

WEIGHTS = Path(__file__).with_name("weights")
_MOST_CHANGE = 30.0  # of the log, so that it cannot overflow


def finish(canvas: Canvas, weights: Path = WEIGHTS) -> None:
    """After the hybrid method."""
    shown = features_of(canvas)
    _correct(canvas, shown, _answer(weights / "finish.onnx", shown.planes, shown.traits))


def fuse(canvas: Canvas) -> None:
    """After the non-local stage, whose pilot it is shown too. Errors turn with the image, and average out."""
    shown, total = features_of(canvas), np.zeros((2, *canvas.estimate.shape), np.float32)
    for turns in range(4):
        traits = with_axes_swapped(shown.traits) if turns % 2 else shown.traits
        answer = _answer(WEIGHTS / "fuse.onnx", np.rot90(shown.planes, turns, (1, 2)).copy(), traits)
        total += np.rot90(answer, -turns, (1, 2))
    _correct(canvas, shown, np.asarray(total / 4))


def _answer(network: Path, planes: Real, traits: Real) -> Real:
    cells = np.ones([side // COARSEST for side in planes.shape[1:]], np.float32)
    return run_network(network, planes=planes, traits=traits[:, None, None] * cells)


def _correct(canvas: Canvas, shown: Features, answer: Real) -> None:
    offset, gain = answer
    trust = 1 / max(1, canvas.settings.strength)
    change = (offset + gain * shown.residual) * np.float32(shown.deviation * trust)
    canvas.estimate = (canvas.estimate * np.exp(change.clip(-_MOST_CHANGE, _MOST_CHANGE))).clip(*RANGE)
