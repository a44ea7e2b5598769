from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from multnoise_cli import psnr
from multnoise_cli.engine.tiles import BLEND, spans
from multnoise_cli.methods import BY_NAME
from multnoise_cli.settings import METHODS
from sample_images.scenes import fields
from tests.helpers import gamma


@pytest.fixture
def tiled(cli):
    def run(noisy, size, *options):
        np.save("in.npy", noisy)
        cli("denoise", "in.npy", "-o", "out.npy", "--overwrite", "--tile-size", size, *options)
        return np.load("out.npy")

    return run


@given(st.integers(1, 30000), st.integers(128, 2000))
def test_finished_spans_cover_an_axis_once(length, size):
    pieces = [span.finished for span in spans(length, size)]
    assert (pieces[0].start, pieces[-1].stop) == (0, length)
    assert all(a.stop == b.start and b.stop - b.start >= 2 * BLEND for a, b in pairwise(pieces))


@pytest.mark.parametrize(
    "options", [[], ["--refine"], *(["--fast", "--method", method] for method in METHODS)]
)
def test_tiled_is_as_good_as_untiled(tiled, options):
    clean = fields(352 if options else 768, targets=0)
    noisy = clean * gamma(clean.shape, 4)
    assert psnr(tiled(noisy, 256, *options), clean) == pytest.approx(
        psnr(tiled(noisy, 768, *options), clean), abs=0.1
    )


@pytest.mark.parametrize("options", [[], ["--refine"]])
def test_no_step_at_seams_on_a_ramp(tiled, options):
    clean = np.geomspace(1, 100, 512) * np.ones((256, 1))
    error = np.log(tiled(clean * gamma(clean.shape, 4), 128, *options) / clean)
    steps = np.abs(np.diff(error, axis=1)).mean(axis=0)
    seams = np.abs((np.arange(511) + 64) % 128 - 64) <= BLEND + 1
    assert steps[seams][BLEND + 2 : -BLEND - 2].max() < 1.1 * steps[~seams].max()
    assert np.abs(error.mean(axis=0)[BLEND:-BLEND]).max() < 0.06


@pytest.mark.parametrize("options", [[], ["--refine"]])
def test_threads_do_not_change_a_bit(tiled, options):
    noisy = fields(200) * gamma((200, 200), 2)
    np.testing.assert_array_equal(tiled(noisy, 128, "-j", 1, *options), tiled(noisy, 128, "-j", 3, *options))


def test_empty_tiles_reach_no_method(tiled, monkeypatch):
    calls = []
    monkeypatch.setitem(BY_NAME, "hybrid", lambda x, *_: calls.append(1) or x)
    noisy = np.zeros((512, 512), np.float32)
    noisy[:80, :80] = gamma((80, 80), 4)
    tiled(noisy, 128, "-j1")
    assert len(calls) == 1
