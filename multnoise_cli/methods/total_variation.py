"""The TV prox, as the settings modify it."""

from multnoise_cli.numerics.tv import BETA, TotalVariationProx
from multnoise_cli.settings import Settings


def tv_prox(shape: tuple[int, ...], weight: float, settings: Settings, sweeps: int) -> TotalVariationProx:
    """With a method's own weight and sweeps, as the settings modify them."""
    return TotalVariationProx(
        shape, weight * settings.strength, settings.inner_steps or sweeps, settings.beta or BETA
    )
