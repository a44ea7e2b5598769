import numpy as np
import pytest
from scipy import fft, special

from multnoise_cli.numerics.bases import cosine_basis, fast_length, haar_basis
from multnoise_cli.numerics.gamma import polygamma, quantiles

SHAPES = np.array([0.2, 1, 4.4, 400, 1e6])


@pytest.mark.parametrize("order", [0, 1, 2])
def test_polygamma_is_scipys(order):
    np.testing.assert_allclose(polygamma(order, SHAPES), special.polygamma(order, SHAPES), rtol=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
def test_quantiles_are_scipys(shape):
    above = np.array([1e-9, 1e-4, 0.5, 0.9, 1 - 1e-4])
    np.testing.assert_allclose(
        quantiles(shape, 1 - above, above), special.gammainccinv(shape, above) / shape, rtol=1e-4
    )


def test_bases_and_lengths():
    np.testing.assert_allclose(cosine_basis(12), fft.dct(np.eye(12), norm="ortho", axis=0), atol=1e-12)
    np.testing.assert_allclose(haar_basis(16) @ haar_basis(16).T, np.eye(16), atol=1e-12)
    assert all(fast_length(length) == fft.next_fast_len(length) for length in range(1, 300))
