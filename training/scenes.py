"""Clean scenes, drawn from formulas and seeds alone. Each is an intensity, in any unit."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, spatial

from training.patterns import Field, blobs, clouds, leaves, lines, log_uniform, patches, texture, warped


def objects(rng: Generator, size: int) -> Field:
    """Shaded and textured things that hide one another, as through a lens."""
    fine = 2 * size
    count = int(log_uniform(rng, 25, 500))
    label = leaves(rng, fine, count, log_uniform(rng, 3, 20))
    if rng.random() < 0.5:
        label = warped(rng, label, log_uniform(rng, 0.5, 8))

    def each(values: np.ndarray) -> Field:
        return values.astype(np.float32)[label]

    count += 1
    pool = np.array([texture(rng, size) for _ in range(4)] + [blobs(rng, size, w) for w in (8, 25)])
    rows, columns = np.indices(label.shape) // 2
    shifted = (rows + 37 * label) % size, (columns + 91 * label) % size
    grain = pool[rng.integers(4, size=count)[label], *shifted]
    shading = pool[rng.integers(4, 6, count)[label], *shifted]
    roughness = log_uniform(rng, 0.03, 0.25) * rng.lognormal(0, 0.8, count) * (rng.random(count) < 0.6)
    levels = np.log(rng.uniform(log_uniform(rng, 0.01, 0.3), 1, count))

    backdrop = each(levels * rng.uniform(0.6, 1.2))
    log = backdrop + each(roughness.clip(max=0.6)) * grain
    log += each(rng.exponential(log_uniform(rng, 0.03, 0.3), count).clip(max=0.6)) * shading
    image = np.exp(log)
    if rng.random() < 0.5:  # large calm things in front: a wall, a coat, the sky between branches
        front = leaves(rng, fine, 6, 40)
        tones = rng.uniform(0.03, 1, 7)[front] * np.exp(rng.uniform(0, 0.25) * blobs(rng, fine, 50))
        image = np.where((front > 0) ^ (rng.random() < 0.3), tones, image)
    sharp = ndimage.gaussian_filter(image, log_uniform(rng, 0.7, 1.7))[::2, ::2]
    if rng.random() < 0.25:  # parts out of focus
        sharp += patches(rng, size, 30) * (ndimage.gaussian_filter(sharp, rng.uniform(1, 3)) - sharp)
    return sharp * np.exp(log_uniform(rng, 0.005, 0.06) * clouds(rng, size, rng.uniform(0.3, 1.2)))


def cutouts(rng: Generator, size: int) -> Field:
    """Flat shapes with hard edges, up to 30 dB tall."""
    count = int(log_uniform(rng, 5, 100))
    levels = np.exp(rng.uniform(0, log_uniform(rng, 1.5, 7), count + 1))
    label = leaves(rng, size, count, log_uniform(rng, 3, 30))
    if rng.random() < 0.5:  # rims of changing width
        rim = ndimage.shift(
            ndimage.grey_erosion(label, rng.integers(3, 12)), rng.integers(-3, 4, 2), order=0, mode="nearest"
        )
        label = np.where(rim < label, (label + 1) % len(levels), label)
    return levels[label].astype(np.float32)


def calm(rng: Generator, size: int) -> Field:
    """Nothing, or next to nothing, to find."""
    return np.exp(rng.choice([0, 0, rng.uniform(0, 0.6)]) * blobs(rng, size, log_uniform(rng, 8, 60)))


def farmland(rng: Generator, size: int) -> Field:
    farms = rng.uniform(0, size, (int(log_uniform(rng, 4, 500)), 2))
    if rng.random() < 0.5:
        turn = np.linalg.qr(rng.standard_normal((2, 2)))[0] * [1, rng.uniform(0.4, 1)]
        grid = np.indices((size, size)).transpose(1, 2, 0)
        label = spatial.KDTree(farms @ turn).query(grid @ turn, p=rng.choice([1, 2, np.inf]))[1]
    else:
        label = leaves(rng, size, len(farms) - 1, log_uniform(rng, 2, 10))
    log = rng.normal(0, log_uniform(rng, 0.1, 0.9), len(farms))[label]
    log += rng.exponential(log_uniform(rng, 0.02, 0.2), len(farms))[label] * texture(rng, size)
    return np.exp(log + rng.uniform(0, 0.25) * clouds(rng, size, rng.uniform(1, 1.8)))


def hills(rng: Generator, size: int) -> Field:
    """Slopes that face the radar are bright, and the steepest fold into thin ridges."""
    width, slope = log_uniform(rng, 5, 60), rng.uniform(1.6, 2.4)
    relief = clouds(rng, size, slope, log_uniform(rng, 1, 2))
    relief -= ndimage.gaussian_filter(relief, width, mode="wrap")
    relief /= relief.std()
    creases = np.abs(warped(rng, blobs(rng, size, width / 3, log_uniform(rng, 1, 3)), 3, order=1))
    tilt = np.gradient(relief + rng.uniform(-3, 3) * creases, axis=rng.integers(2))
    tilt *= log_uniform(rng, 0.1, 0.7) / tilt.std() * (0.15 + patches(rng, size, 25))
    log = tilt + rng.uniform(0, 0.6) * np.maximum(tilt, 0) ** 2
    return np.exp(log.clip(-3.5, 3.5) + rng.uniform(0, 0.3) * clouds(rng, size, rng.uniform(0.8, 1.6)))


def land(rng: Generator, size: int) -> tuple[Field, Field]:
    """Diffuse backscatter, and that of steady point scatterers, from open country to a dense town."""
    kinds = [farmland, hills]
    ground = kinds[rng.integers(2)](rng, size)
    if rng.random() < 0.5:
        other = kinds[rng.integers(2)](rng, size) * rng.lognormal(0, 0.5)
        ground = ground + patches(rng, size, 25) * (other - ground)
    if rng.random() < 0.55:  # woods and scrub, as fine as the pixels
        fine = clouds(rng, size, rng.uniform(0.2, 1)) * (0.4 + patches(rng, size, 20))
        ground = ground * np.exp(log_uniform(rng, 0.05, 0.3) * fine)

    built = np.zeros((size, size))
    if rng.random() < 0.38:
        built = patches(rng, size, 25) ** rng.choice([0.1, 0.5, 1, 3])
        blocks = clouds(rng, size, rng.uniform(0.2, 0.9))
        ground = ground * np.exp(built * (rng.uniform(0, 0.8) + rng.uniform(0.2, 0.6) * blocks))
    density = built * log_uniform(rng, 0.01, 0.4) * np.exp(0.7 * blobs(rng, size, rng.uniform(1, 6)))
    standing = rng.random((size, size)) < density + log_uniform(rng, 1e-6, 1.5e-3)
    steady = standing * ground * rng.lognormal(rng.uniform(-0.5, 1.3), rng.uniform(0.7, 1.4), (size, size))

    cleared = 1 - rng.uniform(0.5, 0.95) * lines(rng, size, rng.integers(8), log_uniform(rng, 0.8, 5))
    if built.any():
        streets = lines(rng, size, rng.integers(10, 120), rng.uniform(0.5, 1.5), aligned=True)
        cleared = cleared * (1 - rng.uniform(0.2, 0.8) * built * streets)
    if rng.random() < 0.25:  # water
        cleared = cleared * np.where(patches(rng, size, 20) > 0.8, log_uniform(rng, 0.01, 0.3), 1)
    hedges = lines(rng, size, rng.integers(6), 0.8) * log_uniform(rng, 0.5, 5)
    return ground * cleared * (1 + hedges), steady * cleared


def tissue(rng: Generator, size: int) -> Field:
    """Organs and cysts, crossed by thin bright layers that run mostly across the beam."""
    count = int(log_uniform(rng, 4, 80))
    organs = rng.normal(0, log_uniform(rng, 0.5, 2.2), count + 1)[
        leaves(rng, size, count, rng.uniform(4, 14))
    ]
    log = ndimage.gaussian_filter(warped(rng, organs, rng.uniform(0, 6)), log_uniform(rng, 0.3, 5))
    if rng.random() < 0.75:
        depth = np.arange(size)[:, None] + blobs(rng, size, rng.uniform(20, 60)) * rng.uniform(2, 15)
        sheets = rng.exponential(1, 4 * size) * (rng.random(4 * size) < log_uniform(rng, 0.02, 0.3))
        sheets = ndimage.gaussian_filter1d(sheets, log_uniform(rng, 0.6, 2.5))
        layers = np.interp(depth + size, np.arange(4 * size), sheets / (sheets.max() + 1e-9))
        log += rng.uniform(1.5, 5) * layers * patches(rng, size, log_uniform(rng, 4, 30))
        streaks = ndimage.gaussian_filter(clouds(rng, size, rng.uniform(0.6, 1.6)), (0.8, rng.uniform(1, 4)))
        log += log_uniform(rng, 0.3, 1.6) * streaks / streaks.std() * (0.3 + patches(rng, size, 25))
    specks = rng.random((size, size)) < log_uniform(rng, 1e-5, 1e-3)
    return np.exp(log + rng.uniform(0, 1.2) * blobs(rng, size, 30)) * (1 + specks * log_uniform(rng, 20, 300))
