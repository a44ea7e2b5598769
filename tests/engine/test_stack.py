import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from multnoise_cli import denoise, psnr
from sample_images.scenes import fields
from tests.helpers import decibels, error_db, gamma, radar_speckle
from tests.survey.test_looks import town

CLEAN = fields(128, seed=2, targets=0) * town(128, 0) ** 0.7


def dates(truths, looks=4, speckle=gamma):
    each = np.broadcast_to(looks, len(truths))
    return np.array(
        [x * speckle(x.shape, int(k), seed) for seed, (x, k) in enumerate(zip(truths, each, strict=True))]
    )


@pytest.mark.parametrize(("count", "share"), [(2, 0.93), (5, 0.8), (12, 0.65)])
def test_more_views_come_closer_and_each_keeps_its_mean(count, share):
    truths = CLEAN * np.geomspace(1, 8, count)[:, None, None]
    noisy = dates(truths, np.resize([4, 8], count))
    result = denoise(noisy, stack=True)
    assert error_db(result, truths) < share * error_db(denoise(noisy), truths)
    np.testing.assert_allclose(result.mean(axis=(1, 2)), noisy.mean(axis=(1, 2)), rtol=0.01)


def test_one_view_gives_the_ordinary_result():
    (noisy,) = dates([CLEAN])
    np.testing.assert_array_equal(denoise(noisy, stack=True), denoise(noisy))


def test_neither_order_nor_threads_matter():
    noisy = dates([CLEAN] * 3)
    result = denoise(noisy, stack=True)
    np.testing.assert_allclose(denoise(noisy[::-1], stack=True)[::-1], result, rtol=1e-3)
    np.testing.assert_array_equal(denoise(noisy, stack=True, jobs=3), result)


@pytest.mark.parametrize("speckle", [gamma, radar_speckle])
@pytest.mark.parametrize("side", [1, 3])
@pytest.mark.parametrize(("count", "moored"), [(5, 1), (5, 4), (2, 1)])
def test_a_ship_stays_on_its_own_dates(count, moored, side, speckle):
    clean = np.where(np.arange(128) < 64, 0.02, CLEAN)
    calm = dates([clean] * count, 1, speckle)
    noisy, ship = calm.copy(), np.s_[60 : 60 + side, 30 : 30 + side]
    noisy[:moored, *ship] = 2
    result = denoise(noisy, 1, stack=True)
    ghosts = decibels(result / denoise(calm, 1, stack=True))[moored:, 54:68, 24:38]
    assert np.abs(decibels(result[:moored, *ship].max(axis=(1, 2)) / 2)).max() < 2
    assert np.abs(ghosts).max() < 1


def test_a_flood_stays_on_its_date_and_shows_no_streets():
    truths = np.array([CLEAN] * 6)
    truths[2, 30:100, 20:90] = 0.004
    result = denoise(noisy := dates(truths), stack=True)
    inside = np.s_[..., 36:94, 26:84]
    assert error_db(result[2][inside], 0.004) < 0.5
    assert np.abs(decibels(result[inside].mean(axis=(1, 2)) / noisy[inside].mean(axis=(1, 2)))).max() < 0.2


@pytest.mark.parametrize("looks", [1, 4])
def test_a_footprints_edge_leaves_no_step_in_other_dates(looks):
    clean = np.tile(town(128, 1) ** 0.7, (4, 1))
    whole = dates([clean * gain for gain in (1, 1, 1, 5)], looks)
    cut = whole.copy()
    cut[3, :, 64:] = np.nan
    change = decibels(denoise(cut, looks, stack=True) / denoise(whole, looks, stack=True))[:3]
    assert abs(change[..., 56:64].mean() - change[..., 64:72].mean()) < 0.1


@pytest.mark.parametrize("count", [2, 6])
@pytest.mark.parametrize("looks", [1, 4])
def test_unrelated_scenes_lose_nothing(count, looks):
    scenes = (fields(128, seed, targets=0) * town(128, seed) ** (seed % 2) for seed in range(count))
    truths = np.array([np.roll(scene, (23 * n, 47 * n), (0, 1)) for n, scene in enumerate(scenes)])
    noisy = dates(truths, looks)
    alone, together = (np.mean(list(map(psnr, denoise(noisy, stack=s), truths))) for s in (False, True))
    assert together > alone - 0.1


def test_views_that_were_regridded_each_in_its_own_way():
    columns = [((np.arange(190) + shift) / 1.5).astype(int) for shift in (0, 0.5, 1) * 2]
    noisy = np.array([date[:, own] for date, own in zip(dates([CLEAN] * 6), columns, strict=True)])
    truths = np.array([CLEAN[:, own] for own in columns])
    assert error_db(denoise(noisy, stack=True), truths) < 0.95 * error_db(denoise(noisy), truths)


def test_frames_of_a_loop_help_each_other_and_leave_no_trail():
    rows, rng = np.arange(128)[:, None], np.random.default_rng(0)
    tissue = 100 + 150 * gaussian_filter(rng.standard_normal((128, 128)), 4)
    truths = np.array([tissue + 70 * np.exp(-(((rows - 30 - 9 * frame) / 3) ** 2)) for frame in range(8)])
    grain = 18 * np.log(dates([np.ones((128, 128))] * 8, 1, radar_speckle))
    noisy = truths + grain - grain.mean()
    alone, together = (denoise(noisy, domain="display", stack=stack) - truths for stack in (False, True))
    assert together.std() < 0.92 * alone.std()
    assert np.abs(together.mean(axis=2) - alone.mean(axis=2)).max() < 4
