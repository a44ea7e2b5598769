"""The parts that methods are built from, set up from the speckle and the settings."""

import math
from functools import lru_cache

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.curvelet import CurveletFrame, Layout, frame_for
from multnoise_cli.numerics.tv import BETA, TotalVariationProx
from multnoise_cli.settings import MAX_SCALES, Settings
from multnoise_cli.speckle.model import Speckle

# Parabolic scaling: wedges double at every other scale. Listed from the finest scale down.
_WEDGES = (12, 6, 6, 3, 3)
_OVERLAP = 0.125  # wider windows make more compact atoms, but past this they alias and the frame is not tight


def curvelet_frame(shape: tuple[int, ...], settings: Settings) -> CurveletFrame:
    scales = settings.scales or MAX_SCALES
    return frame_for(shape, Layout(_WEDGES[: scales - 1][::-1], _OVERLAP))


@lru_cache(maxsize=4)  # a band's tiles all ask for the same
def noise_levels(frame: CurveletFrame, speckle: Speckle) -> Real:
    """The RMS coefficient in each wedge of log-speckle scaled to variance 1."""
    return frame.noise_levels(speckle.log_spectrum(frame.shape))


def tv_prox(shape: tuple[int, ...], weight: float, settings: Settings, sweeps: int) -> TotalVariationProx:
    """With a method's own weight and sweeps, as the settings modify them."""
    return TotalVariationProx(
        shape, weight * settings.strength, settings.inner_steps or sweeps, settings.beta or BETA
    )


def bias_factor(speckle: Speckle, settings: Settings) -> np.float32:
    """What the exponential of a denoised log must be multiplied by to have the intensity's mean."""
    if (settings.bias or settings.preset) == "paper":
        return np.float32(1 + speckle.sigma**2 / 2)
    return np.float32(math.exp(-speckle.log_mean))
