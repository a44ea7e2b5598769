"""The uniform discrete curvelet transform of the `curvelets` package, applied with batched FFTs.

The package supplies the windows. Its real transform is a tight frame with constant 1 and complex
coefficients, which are held here in one flat array: the coarse band, then wedge after wedge.
"""

import math
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import curvelets
import numpy as np
from curvelets.numpy import UDCT, SparseWindow

from multnoise_cli.numerics.arrays import Complex, Index, Real
from multnoise_cli.numerics.disk_cache import cached_arrays
from multnoise_cli.numerics.jit import kernel

fft: Any = np.fft  # its hints claim double precision, though it keeps single

_BUILDING = threading.Lock()
_ARRAYS_A_GROUP = 6  # its shape, its first taps and the four of `Taps`; cached files hold them in this order


class Layout(NamedTuple):
    """Wedges in each of the two directions at each scale, coarse to fine, and their angular overlap."""

    wedges: tuple[int, ...]
    overlap: float

    def transform(self, shape: tuple[int, ...]) -> UDCT:
        config = np.array([[count, count] for count in self.wedges])
        return UDCT(shape, angular_wedges_config=config, window_overlap=self.overlap, window_threshold=1e-7)


class Taps(NamedTuple):
    """Every non-zero window value, with its place in the half spectrum and in a group's coefficients."""

    frequency: Index
    coefficient: Index
    weight: Real
    sign: Real  # -1 where the frequency lies in the other half, and so is read as a conjugate


class Group(NamedTuple):
    """The wedges of one scale and direction, which share a shape and so one batched FFT."""

    span: slice
    shape: tuple[int, int, int]  # wedges, rows, columns
    taps: Taps
    first_taps: Index  # of each wedge

    def view(self, coefficients: Complex) -> Complex:
        return coefficients[self.span].reshape(self.shape)


class CurveletFrame:
    """Analysis and synthesis for one shape. Safe to share between threads."""

    def __init__(self, shape: tuple[int, int], layout: Layout) -> None:
        name = "-".join(
            map(str, ("curvelets", curvelets.__version__, *shape, *layout.wedges, layout.overlap))
        )
        arrays = cached_arrays(name, lambda: _window_arrays(shape, layout))
        self.shape, self.size = shape, 0
        self._half_shape = shape[0], shape[1] // 2 + 1
        self.groups: list[Group] = []
        for first in range(0, len(arrays), _ARRAYS_A_GROUP):
            extent, first_taps, *taps = arrays[first : first + _ARRAYS_A_GROUP]
            start, self.size = self.size, self.size + int(extent.prod())
            self.groups.append(
                Group(slice(start, self.size), tuple(extent.tolist()), Taps(*taps), first_taps)
            )
        sizes = [math.prod(group.shape[1:]) for group in self.groups for _ in range(group.shape[0])]
        self.starts = np.cumsum([0, *sizes])  # of each wedge in the coefficients, and the end of the last
        self.norms = self.noise_levels(np.ones(self._half_shape, np.float32))

    def forward(self, image: Real) -> Complex:
        half = fft.rfft(image, norm="ortho")
        half = fft.fft(half, axis=0, norm="ortho", out=half).ravel()
        coefficients = np.empty(self.size, np.complex64)
        for group in self.groups:
            wedges = group.view(coefficients)
            _gather(half, wedges.ravel(), *group.taps)
            fft.ifft(fft.ifft(wedges, norm="ortho", out=wedges), axis=1, norm="ortho", out=wedges)
        return coefficients

    def backward(self, coefficients: Complex) -> Real:
        """The adjoint of `forward`, and its inverse."""
        half = np.zeros(self._half_shape, np.complex64)
        for group in self.groups:
            spectra = fft.fft(group.view(coefficients), norm="ortho")
            _scatter(fft.fft(spectra, axis=1, norm="ortho", out=spectra).ravel(), half.ravel(), *group.taps)
        half[:, [0, -1]] *= 2  # these columns hold their own mirror images
        return np.asarray(
            fft.irfft(fft.ifft(half, axis=0, norm="ortho", out=half), self.shape[1], norm="ortho")
        )

    def noise_levels(self, power: Real) -> Real:
        """Each wedge's RMS coefficient for noise with this power spectrum, laid out as `rfft2` does."""
        energies = [
            np.add.reduceat(power.take(g.taps.frequency) * g.taps.weight**2, g.first_taps)
            for g in self.groups
        ]
        return np.asarray(np.sqrt(np.concatenate(energies) / np.diff(self.starts)), np.float32)

    def spread(self, per_wedge: Real) -> Real:
        """One value a wedge, repeated for each of its coefficients."""
        return np.repeat(per_wedge, np.diff(self.starts))


def frame_for(shape: tuple[int, ...], layout: Layout) -> CurveletFrame:
    """Windows are slow to build, so frames are kept, and a second thread waits for the first one's."""
    with _BUILDING:
        return _cached_frame((shape[0], shape[1]), layout)


_cached_frame = lru_cache(maxsize=16)(CurveletFrame)


def _window_arrays(shape: tuple[int, int], layout: Layout) -> list[np.ndarray]:
    udct = layout.transform(shape)
    if any((np.array(shape) % ratios).any() for ratios in udct.decimation_ratios):
        raise ValueError(f"the frame's decimation does not divide {shape}")  # the package would not say
    arrays = []
    for scale, directions in enumerate(udct.windows):
        for windows in directions:
            # A wedge stands for its mirror image too; the coarse band is its own.
            arrays += _group_arrays(windows, gain=math.sqrt(2) if scale else 1)
    return arrays


def _group_arrays(windows: Sequence[SparseWindow], gain: float) -> list[np.ndarray]:
    (height, width), (rows, columns) = windows[0].shape, windows[0].out_shape or ()
    row, column = np.divmod(np.concatenate([window.indices for window in windows]), width)
    sign = np.where(column > width // 2, -1, 1)
    places = [window.resolve_indices()[1] + n * rows * columns for n, window in enumerate(windows)]
    taps = Taps(
        frequency=((sign * row % height) * (width // 2 + 1) + sign * column % width).astype(np.uint32),
        coefficient=np.concatenate(places).astype(np.uint32),
        weight=(gain * np.concatenate([window.values for window in windows])).astype(np.float32),
        sign=sign.astype(np.float32),
    )
    first_taps = np.cumsum([0, *map(len, places[:-1])], dtype=np.uint32)
    return [np.array([len(windows), rows, columns]), first_taps, *taps]


@kernel
def _gather(
    half: Complex, out: Complex, frequency: Index, coefficient: Index, weight: Real, sign: Real
) -> None:
    out[:] = 0
    for k in range(len(weight)):
        value = half[frequency[k]]
        out[coefficient[k]] += complex(value.real * weight[k], value.imag * weight[k] * sign[k])


@kernel
def _scatter(
    spectra: Complex, half: Complex, frequency: Index, coefficient: Index, weight: Real, sign: Real
) -> None:
    for k in range(len(weight)):
        value, share = spectra[coefficient[k]], weight[k] * np.float32(0.5)
        half[frequency[k]] += complex(value.real * share, value.imag * share * sign[k])
