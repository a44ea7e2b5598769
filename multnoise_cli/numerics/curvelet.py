"""The uniform discrete curvelet transform of the `curvelets` package, applied with batched FFTs.

The package supplies the windows. Its real transform is a tight frame with constant 1 and complex
coefficients, which are held here in one flat array: the coarse band, then wedge after wedge.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from curvelets.numpy import UDCT
from numpy.typing import NDArray
from scipy import fft

from multnoise_cli.numerics.arrays import Complex, Index, Real
from multnoise_cli.numerics.jit import kernel

_BUILDING = threading.Lock()


class Layout(NamedTuple):
    """Wedges in each of the two directions at each scale, coarse to fine, and their angular overlap."""

    wedges: tuple[int, ...]
    overlap: float

    def transform(self, shape: tuple[int, ...]) -> UDCT:
        config = np.array([[count, count] for count in self.wedges])
        return UDCT(shape, angular_wedges_config=config, window_overlap=self.overlap, window_threshold=1e-7)


class Group(NamedTuple):
    """The wedges of one scale and direction, which share a shape. Scale 0 is the coarse band."""

    scale: int
    span: slice
    shape: tuple[int, int, int]  # wedges, rows, columns

    def view(self, coefficients: Complex) -> Complex:
        return coefficients[self.span].reshape(self.shape)


class _Taps(NamedTuple):
    """Every non-zero window value, with its place in the half spectrum and in the coefficients."""

    frequency: Index
    coefficient: Index
    weight: Real
    sign: Real  # -1 where the frequency lies in the other half, and so is read as a conjugate


class CurveletFrame:
    """Analysis and synthesis for one shape. Safe to share between threads."""

    def __init__(self, shape: tuple[int, int], layout: Layout) -> None:
        udct = layout.transform(shape)
        if any((np.array(shape) % ratios).any() for ratios in udct.decimation_ratios):
            raise ValueError(f"the frame's decimation does not divide {shape}")  # the package would not say
        self.shape = shape
        self.groups: list[Group] = []
        starts, taps = [0], []
        for scale, directions in enumerate(udct.windows):
            for windows in directions:
                first = starts[-1]
                rows, columns = windows[0].out_shape or ()
                for window in windows:
                    gain = np.sqrt(2) if scale else 1  # a wedge stands for its mirror image too
                    taps.append((window.indices, window.folded_indices + starts[-1], window.values * gain))
                    starts.append(starts[-1] + rows * columns)
                self.groups.append(Group(scale, slice(first, starts[-1]), (len(windows), rows, columns)))
        self.starts = np.array(starts)  # of each wedge in the coefficients, and the end of the last
        self.size = starts[-1]
        self.wedge_scales = np.repeat([g.scale for g in self.groups], [g.shape[0] for g in self.groups])
        self._tap_starts = np.cumsum([0] + [len(tap[0]) for tap in taps[:-1]])
        self._taps = _fold_into_half_spectrum(shape, *map(np.concatenate, zip(*taps, strict=True)))
        self.norms = self.noise_levels(np.ones((shape[0], shape[1] // 2 + 1), np.float32))

    def forward(self, image: Real) -> Complex:
        coefficients = np.zeros(self.size, np.complex64)
        _gather(fft.rfft2(image, norm="ortho").ravel(), coefficients, *self._taps)
        for group in self.groups:
            view = group.view(coefficients)
            _store(fft.ifft2(view, norm="ortho", overwrite_x=True), view)
        return coefficients

    def backward(self, coefficients: Complex) -> Real:
        """The adjoint of `forward`, and its inverse."""
        half = np.zeros((self.shape[0], self.shape[1] // 2 + 1), np.complex64)
        for group in self.groups:
            spectra = fft.fft2(group.view(coefficients), norm="ortho").ravel()
            taps = slice(*self._tap_span(group))
            _scatter(spectra, np.uint32(group.span.start), half.ravel(), *(t[taps] for t in self._taps))
        half[:, [0, -1]] *= 2  # these columns hold their own mirror images
        image: Real = fft.irfft2(half, self.shape, norm="ortho", overwrite_x=True)
        return image

    def _tap_span(self, group: Group) -> tuple[int, int | None]:
        first, last = np.searchsorted(self.starts, [group.span.start, group.span.stop])
        return self._tap_starts[first], self._tap_starts[last] if last < len(self._tap_starts) else None

    def noise_levels(self, power: Real) -> Real:
        """Each wedge's RMS coefficient for noise with this power spectrum, laid out as `rfft2` does."""
        energy = np.add.reduceat(power.ravel()[self._taps.frequency] * self._taps.weight**2, self._tap_starts)
        levels: Real = np.sqrt(energy / np.diff(self.starts)).astype(np.float32)
        return levels

    def spread(self, per_wedge: Real) -> Real:
        """One value a wedge, repeated for each of its coefficients."""
        return np.repeat(per_wedge.astype(np.float32), np.diff(self.starts))


def frame_for(shape: tuple[int, ...], layout: Layout) -> CurveletFrame:
    """Windows are slow to build, so frames are kept, and a second thread waits for the first one's."""
    with _BUILDING:
        return _cached_frame((shape[0], shape[1]), layout)


_cached_frame = lru_cache(maxsize=16)(CurveletFrame)


def _fold_into_half_spectrum(
    shape: tuple[int, int], frequency: NDArray[np.intp], coefficient: NDArray[np.intp], weight: Real
) -> _Taps:
    rows, columns = shape
    row, column = np.divmod(frequency, columns)
    sign = np.where(column > columns // 2, -1, 1)
    folded = (sign * row % rows) * (columns // 2 + 1) + sign * column % columns
    return _Taps(
        folded.astype(np.uint32),
        coefficient.astype(np.uint32),
        weight.astype(np.float32),
        sign.astype(np.float32),
    )


def _store(result: Complex, view: Complex) -> None:
    if not np.may_share_memory(result, view):  # SciPy works in place when allowed to, but does not promise it
        view[...] = result


@kernel
def _gather(
    half: Complex, out: Complex, frequency: Index, coefficient: Index, weight: Real, sign: Real
) -> None:
    for k in range(len(weight)):
        value = half[frequency[k]]
        out[coefficient[k]] += complex(value.real * weight[k], value.imag * weight[k] * sign[k])


@kernel
def _scatter(
    spectra: Complex,
    offset: np.uint32,
    half: Complex,
    frequency: Index,
    coefficient: Index,
    weight: Real,
    sign: Real,
) -> None:
    for k in range(len(weight)):
        value, share = spectra[coefficient[k] - offset], weight[k] * np.float32(0.5)
        half[frequency[k]] += complex(value.real * share, value.imag * share * sign[k])
