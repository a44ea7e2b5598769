import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from multnoise_cli.numerics.cells import Cells, grow, shrink
from tests.helpers import gamma


@given(st.integers(1, 60), st.integers(1, 60), st.floats(1, 8))
def test_shrinking_keeps_the_mean_and_growing_the_range(rows, columns, width):
    image, cells = gamma((rows, columns), 1), [Cells.of_width(length, width) for length in (rows, columns)]
    small = shrink(image, *cells)
    large = grow(small, *cells)
    assert small.mean() == pytest.approx(image.mean(), rel=1e-4)
    assert large.shape == image.shape
    assert small.min() <= large.min() <= large.max() <= small.max()


def test_a_ramp_comes_back():
    ramp = np.add.outer(np.arange(60), 2 * np.arange(48)).astype(np.float32)
    cells = [Cells.of_width(length, 3) for length in ramp.shape]
    np.testing.assert_allclose(grow(shrink(ramp, *cells), *cells)[5:-5, 5:-5], ramp[5:-5, 5:-5], atol=1e-3)
