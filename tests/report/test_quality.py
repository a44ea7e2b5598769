import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from multnoise_cli.report.quality import QualityMeter
from multnoise_cli.speckle.domains import Scale
from tests.helpers import gamma


def test_a_large_band_is_sampled_but_its_mean_is_not():
    meter, tiles = QualityMeter(Scale("intensity", 1.0), 2048**2), gamma((16, 512, 512), 4)
    result = 1 + gamma((512, 512), 4, seed=1) / 1000
    result[0] = 100  # a row that the sample misses
    for tile in tiles:
        meter.add(tile, result)
    figures = meter.figures(None)
    assert figures["mean_change_db"] == pytest.approx(10 * np.log10(result.mean() / tiles.mean()), abs=1e-4)
    assert (figures["ratio_mean"], figures["ratio_variance"]) == pytest.approx((1, 0.25), rel=0.01)


@given(st.integers(1, 40), st.integers(1, 40), st.floats(0, 1))
def test_any_shape_and_any_holes_give_the_ratio_of_the_valid_pixels(rows, columns, missing):
    before, after = gamma((rows, columns), 4), gamma((rows, columns), 100, seed=1)
    holes = np.random.default_rng(0).random(before.shape) < missing
    before[holes] = after[holes] = np.nan
    meter = QualityMeter(Scale("intensity", 1.0), before.size)
    meter.add(before, after)
    figures, ratio = meter.figures(None), (before / after)[~holes]
    if ratio.size:
        expected = pytest.approx((ratio.mean(), ratio.var()), abs=1e-5)
        assert (figures["ratio_mean"], figures["ratio_variance"]) == expected
    else:
        assert figures == {}
