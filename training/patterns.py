"""Random fields and figures that scenes are put together from."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import fft, ndimage

Field = NDArray[np.float32]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def noise(rng: Generator, size: int, gain: Callable[[Field], Field], stretch: float = 1.0) -> Field:
    """Gaussian noise of deviation 1, with this gain at each frequency, stretched along a random direction."""
    plane = 1j * fft.fftfreq(size)[:, None] + fft.rfftfreq(size)
    turned = (plane * np.exp(1j * rng.uniform(0, np.pi))).astype(np.complex64)
    frequency = np.hypot(turned.real * stretch, turned.imag) + np.float32(0.5 / size)
    spectrum = rng.standard_normal((*frequency.shape, 2), np.float32).view(np.complex64)[..., 0]
    spectrum[0, 0] = 0
    field = fft.irfft2(spectrum * gain(frequency), (size, size))
    return field / (field.std() + 1e-20)


def blobs(rng: Generator, size: int, width: float, stretch: float = 1.0) -> Field:
    return noise(rng, size, lambda f: np.exp(-np.minimum(20 * (width * f) ** 2, 40)), stretch)


def clouds(rng: Generator, size: int, slope: float, stretch: float = 1.0) -> Field:
    return noise(rng, size, lambda f: f**-slope, stretch)


def patches(rng: Generator, size: int, width: float) -> Field:
    """From 0 to 1, in areas of about this width, with hard or soft outlines."""
    field = blobs(rng, size, width) + 0.3 * clouds(rng, size, 1.5) + rng.uniform(-1, 1)
    return 0.5 + 0.5 * np.tanh(field * log_uniform(rng, 1, 20))


def stripes(rng: Generator, size: int) -> Field:
    """Rows or grids, straight or wavy, from sines to square waves and thin lines."""
    y, x = np.indices((size, size), np.float32)
    angle = float(rng.choice([0, np.pi / 2, *rng.uniform(0, np.pi, 2)]) + rng.normal(0, 0.03))
    bend = blobs(rng, size, rng.uniform(10, 50)) * log_uniform(rng, 0.1, 12)
    field = np.zeros_like(x)
    for turn in (angle, angle + np.pi / 2)[: rng.choice([1, 1, 2])]:
        phase = (x * float(np.cos(turn)) + y * float(np.sin(turn)) + bend) * (6.3 / log_uniform(rng, 3, 24))
        field += np.tanh((np.sin(phase) + rng.uniform(-0.8, 0.8)) * log_uniform(rng, 0.5, 4))
    return (field - field.mean()) / field.std()


def texture(rng: Generator, size: int) -> Field:
    stretch = log_uniform(rng, 1, 10) if rng.random() < 0.5 else 1.0
    kind = rng.random()
    if kind < 0.2:
        return stripes(rng, size)
    if kind < 0.6:
        return clouds(rng, size, rng.uniform(0.6, 1.8), stretch)
    field = blobs(rng, size, log_uniform(rng, 0.7, 5), stretch)
    if kind < 0.85:  # spots, cells or veins
        field = np.tanh(2 * (field - rng.uniform(-1.5, 1.5))) if rng.random() < 0.6 else np.abs(field) ** 0.6
    return (field - field.mean()) / field.std() * float(rng.choice([-1, 1]))


def warped(rng: Generator, image: NDArray[np.generic], reach: float, order: int = 0) -> NDArray[np.generic]:
    size, width = len(image), log_uniform(rng, 4, 40)
    moves = [blobs(rng, size, width) * min(reach, width / 2) for _ in range(2)]
    places = np.indices(image.shape, np.float32) + moves
    return ndimage.map_coordinates(image, places, order=order, mode="mirror")


def leaves(rng: Generator, size: int, count: int, smallest: float) -> NDArray[np.int32]:
    """Numbers of overlapping ellipses, boxes, polygons, rings and strokes, with sizes by a power law."""
    image = Image.new("I", (size, size))
    draw = ImageDraw.Draw(image)
    radii = np.minimum(smallest * rng.random(count) ** -rng.uniform(0.5, 0.9), size / 2)
    radii = radii[np.argsort(-radii * rng.lognormal(0, 1, count))]  # large ones tend to lie below
    kinds = rng.choice(5, count, p=rng.dirichlet([1.2, 1.2, 0.8, 0.3, 0.8]))
    common, disorder = rng.choice([0, rng.uniform(0, np.pi)]), log_uniform(rng, 0.01, 10)
    circle = np.exp(2j * np.pi * np.arange(41) / 40)
    for number, (radius, kind) in enumerate(zip(radii, kinds, strict=True), 1):
        if kind == 1:
            outline = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
        elif kind == 2:
            outline = np.exp(1j * np.sort(rng.uniform(0, 6.3, rng.integers(3, 7)))) * 1.5
        elif kind == 4:
            outline = 4 * np.linspace(-1, 1, 15) + 4j * rng.normal(0, 0.3) * np.linspace(-1, 1, 15) ** 2
        else:
            outline = circle
        outline = outline.real + 1j * outline.imag * log_uniform(rng, 0.15, 1.3)
        turn = common + rng.normal(0, disorder) + np.pi / 2 * rng.integers(2)
        outline = outline * radius * np.exp(1j * turn) + complex(*rng.uniform(0, size, 2))
        points = outline.view(np.float64).tolist()
        if kind < 3:
            draw.polygon(points, fill=number)
        else:
            draw.line(points, fill=number, width=round(log_uniform(rng, 1, 9)), joint="curve")
    return np.asarray(image)


def lines(rng: Generator, size: int, count: int, width: float, aligned: bool = False) -> Field:
    """How much of each pixel is covered by roads or rivers, or by a grid of streets."""
    image = Image.new("F", (3 * size, 3 * size))
    draw, common = ImageDraw.Draw(image), rng.uniform(0, np.pi)
    for _ in range(count):
        start = common + np.pi / 2 * rng.integers(4) if aligned else rng.uniform(0, 6.3)
        heading = start + np.cumsum(rng.normal(0, 0 if aligned else log_uniform(rng, 0.01, 0.4), 40))
        path = np.cumsum(np.exp(1j * heading)) * log_uniform(rng, 2, 30)
        path += complex(*rng.uniform(0, 3 * size, 2)) - path[20]
        thickness = max(1, round(3 * width * rng.lognormal(0, 0.4)))
        draw.line(path.view(np.float64).tolist(), fill=rng.uniform(0.6, 1), width=thickness)
    return np.asarray(image.reduce(3))
