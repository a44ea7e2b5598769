"""Tell a grey or tinted picture, perhaps with coloured overlays, from one whose channels really differ."""

from dataclasses import dataclass

import numpy as np

from multnoise_cli.formats.pages import Samples
from multnoise_cli.planes import Floats, Mask

# In 8-bit levels.
_BLACK = 12
_NEUTRAL = 3
_MOST_TOLERANCE = 12

_LEAST_GREY_SHARE = 0.3  # the rest may be Doppler flow
_LEAST_TINTED_SHARE = 0.7


def luma(rgb: Samples) -> Floats:
    """Rec. 601, written so that a grey pixel gives exactly its level."""
    red, green, blue = np.moveaxis(rgb.astype(np.float32), -1, 0)
    level: Floats = green + 0.299 * (red - green) + 0.114 * (blue - green)
    return level


@dataclass(frozen=True)
class Tint:
    """The colour that each level of brightness is shown in."""

    white: float
    polynomial: Floats | None = None  # (powers, 3): colour minus luma, both over `white`; None for grey
    tolerance: float = 0.0

    def colour(self, level: Floats) -> Floats:
        if self.polynomial is None:
            return level[..., None]
        shown: Floats = level[..., None] + self.white * (_powers(level / self.white) @ self.polynomial)
        return shown

    def departure(self, rgb: Samples) -> Floats:
        red, green, blue = np.moveaxis(np.abs(rgb - self.colour(luma(rgb))), -1, 0)
        return np.asarray(np.maximum(np.maximum(red, green), blue))

    def coloured(self, rgb: Samples) -> Mask:
        return self.departure(rgb) > self.tolerance


def find_tint(rows: Samples, *, always: bool = False, lossy: bool = False) -> Tint | None:
    """From sample rows of RGB. None for true colour, unless `always`, which then settles for grey."""
    white = 255.0 if rows.dtype.itemsize == 1 else float(max(rows.max(), 1))
    unit, level = white / 255, luma(rows)
    textured = rows[:, 1:][(level[:, 1:] != level[:, :-1]) & (level[:, 1:] > _BLACK * unit)]
    pixels = textured if len(textured) else rows.reshape(-1, 3)

    tint = Tint(white)
    if np.mean(tint.departure(pixels) <= _NEUTRAL * unit) < _LEAST_GREY_SHARE:
        fitted = Tint(white, _fit(pixels / np.float32(white)))
        if np.mean(fitted.departure(pixels) <= 2 * _NEUTRAL * unit) >= _LEAST_TINTED_SHARE:
            tint = fitted
        elif not always:
            return None
    # Only lossy compression excuses a departure from the tint, so the file shows how much to allow.
    departures = tint.departure(pixels) / unit
    noise = float(np.quantile(np.append(departures[departures <= _MOST_TOLERANCE], 0), 0.9))
    least = _MOST_TOLERANCE if lossy else 0.5 if tint.polynomial is None else 2 * _NEUTRAL
    return Tint(white, tint.polynomial, unit * min(max(3 * noise, least), _MOST_TOLERANCE))


def _powers(level: Floats) -> Floats:
    return np.stack([level, level**2, level**3, level**4], axis=-1)


def _fit(pixels: Floats) -> Floats:
    """Reweighted least squares, which settles on the colour map and not on what is drawn over it."""
    pixels = pixels[:: max(1, len(pixels) // 20000)]
    level = luma(pixels)
    powers, chroma = _powers(level), pixels - level[:, None]
    polynomial = np.zeros((4, 3), np.float32)
    polynomial[0] = np.median(chroma / level[:, None].clip(0.01), axis=0)
    for scale in np.geomspace(0.1, 0.01, 8):
        weights = 1 / (1 + ((chroma - powers @ polynomial) ** 2).sum(axis=1, keepdims=True) / scale**2)
        polynomial = np.linalg.lstsq(powers * weights, chroma * weights, rcond=1e-4)[0].astype(np.float32)
    return polynomial
