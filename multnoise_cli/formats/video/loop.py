"""What the formats that know a frame rate hand to each other."""

from dataclasses import dataclass
from fractions import Fraction

from multnoise_cli.formats.image import Image


@dataclass(kw_only=True)
class Loop(Image):
    cine: bool = True
    frame_rate: Fraction | None = None  # a second


def rate_of(milliseconds: float) -> Fraction | None:
    """The rate of frames that last this long."""
    return Fraction(1000 / milliseconds).limit_denominator(1001) if milliseconds > 0 else None
