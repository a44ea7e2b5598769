"""Inputs and readers that tests share. Speckle is drawn here without the package, as an independent check."""

import warnings

import numpy as np
import rasterio
from scipy.signal import convolve2d


def gamma(shape, looks, seed=0):
    return np.random.default_rng(seed).gamma(looks, 1 / looks, shape).astype(np.float32)


def radar_speckle(shape, looks, seed=0, taps=((0.39, 1, 0.39),) * 2):
    """Filtered complex Gaussian looks. The default taps give a lag-1 correlation of 0.36."""
    rng, beam = np.random.default_rng(seed), np.outer(*taps)
    echoes = (convolve2d(rng.standard_normal(shape), beam, "same", "wrap") for _ in range(2 * looks))
    power = sum(map(np.square, echoes))  # two parts, real and imaginary, for each look
    return (power / (2 * looks * np.square(beam).sum())).astype(np.float32)


def decibels(ratio):
    return 10 * np.log10(ratio)


def open_raster(path, mode="r", **profile):
    with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
        return rasterio.open(path, mode, **profile)


def write_raster(path, pixels, edit=None, **profile):
    """`edit` gets the open dataset, to add metadata to."""
    bands = pixels.reshape(-1, *pixels.shape[-2:])
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "dtype": pixels.dtype, **profile}
    with open_raster(path, "w", count=count, height=height, width=width, **profile) as dataset:
        dataset.write(bands)
        if edit:
            edit(dataset)
    return path


def read_raster(path):
    with open_raster(path) as dataset:
        return dataset.read().squeeze()


def smoother(after, before):
    """Whether most of the variation is gone, with the mean kept."""
    after, before = np.asarray(after, float), np.asarray(before, float)
    return after.std() < 0.5 * before.std() and abs(after.mean() / before.mean() - 1) < 0.03


def error_db(result, truth):
    return np.sqrt(np.mean(decibels(result / truth) ** 2))
