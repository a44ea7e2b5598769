"""Areas of one value, which hold no speckle."""

from multnoise_cli.numerics.morphology import flat_rectangles
from multnoise_cli.planes import Floats, Mask

SOLID = 8  # speckle never gives a square this large one value


def solid(values: Floats) -> Mask:
    """Squares of one value: an untagged fill, saturation, or the surround of a screen capture."""
    return flat_rectangles(values, SOLID, SOLID)
