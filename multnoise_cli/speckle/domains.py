"""Conversions between intensity and the other ways that a file may hold it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from multnoise_cli.numerics.arrays import Real
from multnoise_cli.planes import Floats

DB_PER_NEPER = 10 / float(np.log(10))
NOMINAL_DISPLAY_GAIN = 255 / 60 * DB_PER_NEPER  # grey levels a neper, if 8 bits span 60 dB
LOGARITHMIC = ("db", "display")


def to_intensity(values: Floats, domain: str) -> Floats:
    """Negative amplitudes stay negative. Display levels have no known scale, and pass through."""
    with np.errstate(over="ignore"):
        if domain == "amplitude":
            return np.asarray(values * np.abs(values))
        if domain == "db":
            return np.exp(values / DB_PER_NEPER)
    return values


def from_intensity(values: Floats, domain: str) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        if domain == "amplitude":
            return np.copysign(np.sqrt(np.abs(values)), values)
        if domain == "db":
            return np.log(values) * DB_PER_NEPER
    return values


@dataclass(frozen=True)
class Scale:
    """The way between a band's values and single-precision intensities near 1, whatever their unit."""

    domain: str
    level: float  # the value that becomes 1
    gain: float = DB_PER_NEPER  # values for each neper, in the two logarithmic domains

    def to_intensity(self, values: Floats) -> Real:
        with np.errstate(over="ignore"):
            if self.domain in LOGARITHMIC:
                return np.exp(((values - self.level) / self.gain).astype(np.float32, copy=False))
            return to_intensity(values / self.level, self.domain).astype(np.float32, copy=False)

    def from_intensity(self, intensity: Real, dtype: np.dtype[Any]) -> Floats:
        if self.domain in LOGARITHMIC:
            return np.log(intensity).astype(dtype, copy=False) * self.gain + self.level
        with np.errstate(over="ignore"):
            values = np.sqrt(intensity) if self.domain == "amplitude" else intensity
            return values.astype(dtype, copy=False) * self.level
