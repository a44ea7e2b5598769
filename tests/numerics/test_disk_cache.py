from unittest.mock import Mock

import numpy as np
import pytest

from multnoise_cli.numerics import disk_cache
from multnoise_cli.numerics.curvelet import CurveletFrame, Layout
from multnoise_cli.numerics.disk_cache import cached_arrays


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "user_cache_path", lambda _: tmp_path)
    return tmp_path


def filled(value):
    return lambda: [np.full(1000, value, np.float64)]


def test_a_frame_from_disk_equals_a_built_one(monkeypatch):
    layout, image = Layout((3, 3, 6), 0.125), np.random.default_rng(0).random((64, 96), np.float32)
    built = CurveletFrame(image.shape, layout)
    monkeypatch.delattr(Layout, "transform")
    np.testing.assert_array_equal(CurveletFrame(image.shape, layout).forward(image), built.forward(image))


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:4000], lambda data: data[:4000] + b"\xff" + data[4001:]],
    ids=["empty", "cut short", "one byte"],
)
def test_a_damaged_file_is_replaced(folder, damage):
    cached_arrays("a", filled(1))
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    np.testing.assert_array_equal(cached_arrays("a", filled(2)), filled(2)())
    np.testing.assert_array_equal(cached_arrays("a", filled(3)), filled(2)())


def test_no_home_directory_is_needed(monkeypatch):
    monkeypatch.setattr(disk_cache, "user_cache_path", Mock(side_effect=RuntimeError))
    np.testing.assert_array_equal(cached_arrays("a", filled(1)), filled(1)())


def test_a_failed_write_leaves_nothing(folder, monkeypatch):
    monkeypatch.setattr(np.lib.format, "write_array", Mock(side_effect=OSError))
    np.testing.assert_array_equal(cached_arrays("a", filled(1)), filled(1)())
    assert not list(folder.iterdir())


def test_the_folder_stays_within_its_limit(folder, monkeypatch):
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 40_000)
    for name in "abcdefgh":
        cached_arrays(name, filled(1))
    assert 30_000 < sum(path.stat().st_size for path in folder.iterdir()) <= 40_000
