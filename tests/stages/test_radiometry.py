import numpy as np
import pytest

from multnoise_cli import denoise
from tests.helpers import decibels, gamma, radar_speckle

pytestmark = pytest.mark.parametrize("refine", [False, True])


@pytest.mark.parametrize("looks", [1, 4.4, 10])
def test_a_flat_field_keeps_its_mean(looks, refine):
    assert denoise(7 * gamma((320, 320), looks), looks, refine=refine).mean() == pytest.approx(7, rel=0.01)


def test_a_town_keeps_its_mean_and_its_neighbour_gets_no_halo(refine):
    clean = np.ones((192, 192))
    clean[:, 96:] = 10 * np.random.default_rng(0).lognormal(0, 1.5, (96, 48)).repeat(2, 0).repeat(2, 1)
    noisy = clean * gamma(clean.shape, 1)
    result = denoise(noisy, 1, refine=refine)
    assert result.mean() == pytest.approx(noisy.mean(), rel=0.03)
    assert abs(decibels(result[:, 84:92].mean())) < 0.7


@pytest.mark.parametrize("speckle", [gamma, radar_speckle])
@pytest.mark.parametrize("side", [1, 3])
@pytest.mark.parametrize("looks", [1, 4])
def test_a_point_target_keeps_its_peak_and_does_not_ring(looks, side, speckle, refine):
    noisy, target = speckle((96, 96), looks), np.s_[48 - side // 2 : 49 + side // 2,] * 2
    noisy[target] = 1000
    result = denoise(noisy, looks, refine=refine)
    distance = np.abs(np.indices(noisy.shape) - 48).max(axis=0)
    assert np.abs(decibels(result[target] / 1000)).max() < 1
    assert np.abs(decibels(result[(distance >= 4) & (distance <= 8)])).max() < 2


@pytest.mark.parametrize("speckle", [gamma, radar_speckle])
@pytest.mark.parametrize("looks", [1, 4])
def test_pure_speckle_gains_no_bright_or_dark_dots(looks, speckle, refine):
    result = decibels(denoise(speckle((320, 320), looks), looks, refine=refine))
    assert np.abs(result).max() < 3
