import numpy as np
import pytest
from scipy import special, stats
from scipy.ndimage import gaussian_filter

from multnoise_cli import add_speckle, denoise, estimate_looks, psnr
from multnoise_cli.planes import cut
from multnoise_cli.speckle.model import Speckle, log_correlation_series, looks_from_log_variance
from multnoise_cli.survey.looks import measure_speckle
from sample_images.scenes import fields
from tests.helpers import gamma, radar_speckle

LOOKS = [1, 2, 4.4, 10, 80]


@pytest.mark.parametrize("looks", [0.05, 1, 4.4, 398.4])
def test_log_variance_inverts(looks):
    assert looks_from_log_variance(Speckle(looks).sigma ** 2) == pytest.approx(looks)


def test_single_look_log_correlation_is_the_dilogarithm():
    orders, shares = log_correlation_series(1)
    assert shares @ 0.6**orders == pytest.approx(special.spence(1 - 0.6) / (np.pi**2 / 6), rel=1e-5)


@pytest.mark.parametrize("correlation", [0, 0.36, 0.77])
@pytest.mark.parametrize("looks", [1, 4.4, 80])
def test_simulated_speckle_has_its_law_and_correlation(looks, correlation):
    speckle = add_speckle(np.ones((300, 300)), looks, seed=0, correlation=correlation)
    assert stats.kstest(speckle[::5, ::5].ravel(), stats.gamma(looks, scale=1 / looks).cdf).pvalue > 0.001
    for image in (speckle, speckle.T):
        assert np.corrcoef(image[1:].ravel(), image[:-1].ravel())[0, 1] == pytest.approx(
            correlation, abs=0.02
        )


@pytest.mark.parametrize("correlation", [0, 0.36])
@pytest.mark.parametrize("looks", LOOKS)
def test_looks_are_measured_on_a_textured_scene_and_cost_nothing(looks, correlation):
    clean = fields(seed=3, targets=0)
    noisy = add_speckle(clean, looks, seed=1, correlation=correlation)
    assert estimate_looks(noisy) == pytest.approx(looks, rel=0.15)
    assert psnr(denoise(noisy), clean) > psnr(denoise(noisy, looks), clean) - 0.2


@pytest.mark.parametrize("looks", [10, 80])
def test_a_smooth_texture_everywhere_does_not_pass_for_speckle(looks):
    texture = gaussian_filter(np.random.default_rng(0).standard_normal((256, 256)), 2)
    noisy = np.exp(0.3 * texture / texture.std()) * radar_speckle(texture.shape, looks)
    assert estimate_looks(noisy) == pytest.approx(looks, rel=0.15)


def test_coarse_speckle_does_not_pass_for_texture():
    assert estimate_looks(add_speckle(fields(), 4.4, seed=0, correlation=0.77)) == pytest.approx(
        4.4, rel=0.15
    )


def test_correlation_is_measured_along_each_axis():
    noisy = fields(seed=4) * radar_speckle((256, 256), 2, taps=((0.39, 1, 0.39), (0, 1, 0)))
    assert measure_speckle(cut(noisy, 16)).correlation == pytest.approx((0.36, 0), abs=0.05)


def test_scattered_gaps_do_not_stop_the_measurement():
    noisy = gamma((200, 200), 4)
    noisy[np.random.default_rng(0).random(noisy.shape) < 0.03] = np.nan
    assert estimate_looks(noisy) == pytest.approx(4, rel=0.1)


def test_blocks_come_from_all_over_a_large_image():
    noisy = np.full((3000, 1500), np.nan, np.float32)
    noisy[-100:, -150:] = gamma((100, 150), 7)
    assert estimate_looks(noisy) == pytest.approx(7, rel=0.1)


@pytest.mark.parametrize(
    ("image", "cause"),
    [(gamma((12, 12), 4), "too few"), (np.add.outer(np.arange(200.0), np.arange(200.0)) + 50, "no speckle")],
)
def test_what_cannot_be_measured_names_the_option(image, cause):
    with pytest.raises(ValueError, match=f"{cause}.*-K"):
        denoise(image)


def test_looks_given_for_a_filtered_image_are_doubted():
    with pytest.warns(UserWarning, match="no speckle could be measured"):
        denoise(gaussian_filter(gamma((128, 128), 4), 4), 4)


def test_amplitude_taken_for_intensity_is_named():
    with pytest.warns(UserWarning, match="--domain amplitude"):
        denoise(np.sqrt(gamma((96, 96), 1)), 1)
