import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from multnoise_cli.numerics.fourier import adjoint_of_half_spectrum, fourier, half_spectrum

sides = st.integers(1, 100)


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


@given(sides, sides, st.booleans())
@example(576, 616, False)
@example(8, 97, True)
def test_matches_numpy_in_place_or_not(rows, columns, inverse):
    planes = noise(2, rows, columns)
    wanted = (np.fft.ifft2 if inverse else np.fft.fft2)(planes.astype(complex), norm="ortho")
    np.testing.assert_allclose(fourier(planes, inverse), wanted, atol=1e-5)
    fourier(planes, inverse, out=planes)
    np.testing.assert_allclose(planes, wanted, atol=1e-5)


@given(sides, sides)
def test_the_half_spectrum_matches_numpy_and_has_its_adjoint(rows, pairs):
    image, other = noise(rows, pairs).view(np.float32), noise(rows, pairs + 1)
    half = half_spectrum(image)
    np.testing.assert_allclose(half, np.fft.rfft2(image.astype(float), norm="ortho"), atol=1e-5)
    product = np.sum(image * adjoint_of_half_spectrum(other), dtype=float)
    assert np.vdot(half.astype(complex), other).real == pytest.approx(product, abs=1e-3)


@pytest.mark.parametrize("out", [noise(16, 8), noise(16, 32)[:, ::2], np.empty((16, 16), complex)])
def test_refuses_an_output_that_it_would_overrun(out):
    with pytest.raises(ValueError, match="like the planes"):
        fourier(noise(16, 16), out=out)
