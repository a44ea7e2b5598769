"""The learned finish: a small network gives back the detail that the hybrid method smoothed away."""

from pathlib import Path

import numpy as np

from multnoise_cli.numerics.network import run_network
from multnoise_cli.stages.canvas import RANGE, Canvas
from multnoise_cli.stages.features import features_of

WEIGHTS = Path(__file__).with_name("weights") / "finish.onnx"
_MOST_CHANGE = 30.0  # of the log, so that it cannot overflow


def finish(canvas: Canvas) -> None:
    shown = features_of(canvas.background, canvas.estimate, canvas.speckle, canvas.settings.strength)
    offset, gain = run_network(WEIGHTS, planes=shown.planes, traits=shown.traits)
    change = (offset + gain * shown.residual) * np.float32(shown.deviation)
    canvas.estimate = (canvas.estimate * np.exp(change.clip(-_MOST_CHANGE, _MOST_CHANGE))).clip(*RANGE)
