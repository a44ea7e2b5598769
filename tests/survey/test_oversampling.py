import numpy as np
import pytest
from scipy import ndimage

from multnoise_cli import denoise, estimate_looks, psnr
from sample_images.scenes import fields
from tests.helpers import decibels, error_db, gamma, radar_speckle

CLEAN = fields(176, seed=5, targets=0)
NOISY = (CLEAN * radar_speckle(CLEAN.shape, 4)).astype(np.float32)


def regridded(image, factors, order, degrees=0):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    matrix, shape = np.array([[cos, sin], [-sin, cos]]) / factors, [int(140 * factor) for factor in factors]
    return ndimage.affine_transform(image, matrix, (3.3, 30.3), shape, order=order, mode="mirror")


@pytest.mark.parametrize("factors", [(1, 1.1), (1, 1.5), (2, 2), (4, 1.3)])
def test_repeated_lines_are_dropped_exactly(inspected, factors):
    copies = np.ix_(*((np.arange(176 * factor - 0.01) / factor).astype(int) for factor in factors))
    record = inspected(NOISY[copies])
    assert (record["oversampling_down"], record["oversampling_across"]) == pytest.approx(factors, rel=0.02)
    assert error_db(denoise(NOISY[copies]), denoise(NOISY)[copies]) < 0.05


@pytest.mark.parametrize(
    ("factors", "order", "degrees", "allowed"),
    [
        ((1.5, 1.5), 0, 10, 1.45),
        ((3, 4), 0, 2, 1.45),
        ((2, 3), 1, 0, 1.25),
        ((4, 1), 1, 12, 1.25),
        ((3, 3), 3, 8, 1.4),
    ],
)
def test_regridded_speckle_goes_nearly_as_well_as_on_its_own_grid(factors, order, degrees, allowed):
    clean, noisy, first = (
        regridded(decibels(x), factors, order, degrees) for x in (CLEAN, NOISY, denoise(NOISY))
    )
    assert (denoise(noisy) - clean).std() < allowed * (first - clean).std()


def test_cubic_undershoot_is_neither_signed_data_nor_thermal_noise(inspected):
    record = inspected(regridded(CLEAN * gamma(CLEAN.shape, 1), (2, 2), 3))
    assert record["dark_samples"] > 1000
    assert (record["domain"], record["noise_floor"]) == ("intensity", None)


@pytest.mark.parametrize("envelope", [False, True])
def test_oversampled_echoes_have_one_look(inspected, envelope):
    parts = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((2, 400, 200)), (0, 4, 1.3))
    samples = 500 * (parts[0] + 1j * parts[1])
    image = np.abs(samples) if envelope else samples
    record = inspected(image)
    assert record["domain"] == ("amplitude" if envelope else "intensity")
    assert record["looks"] == pytest.approx(1, rel=0.2)
    assert record["oversampling_down"] > 2 * record["oversampling_across"] > 2
    assert decibels(denoise(image) ** (1 + envelope)).std() < 0.7


def test_given_looks_are_those_of_the_files_own_pixels():
    noisy = regridded(NOISY, (3, 3), 1)
    assert error_db(denoise(noisy, estimate_looks(noisy)), denoise(noisy)) < 1e-3


def test_inspect_says_what_it_found(cli):
    np.save("in.npy", NOISY.repeat(2, axis=1))
    assert "oversampled 1.00 times down, 2.00 across" in cli("inspect", "in.npy").out


def test_tiles_holes_and_targets_on_a_finer_grid(cli):
    clean, noisy = (ndimage.zoom(image, (2, 4), order=1) for image in (CLEAN, NOISY))
    noisy[100:130, 300:380], noisy[250:253, 100:106] = np.nan, 50
    clean[250:253, 100:106] = 50
    np.save("in.npy", noisy)
    cli("denoise", "in.npy", "--tile-size", 128, "-o", "tiled.npy")
    tiled = np.load("tiled.npy")
    np.testing.assert_array_equal(np.isnan(tiled), np.isnan(noisy))
    np.testing.assert_allclose(tiled[251, 102:104], 50, rtol=0.1)
    clean[245:258, 90:116] = np.nan
    assert psnr(tiled, clean) > psnr(denoise(noisy), clean) - 0.15
