"""Arrays that are slow to build, kept between runs. A cache that fails only costs time."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from multnoise_cli.version import __version__

MOST_BYTES = 2**28


def cached_arrays(name: str, build: Callable[[], list[np.ndarray]]) -> list[np.ndarray]:
    """What `build` returns, now or in an earlier run. `name` must tell all that the arrays depend on."""
    try:
        path = user_cache_path("multnoise") / f"{__version__}-{name}.npz"
    except RuntimeError:  # an account with no home directory, as in some containers
        return build()
    # Damage takes many forms. The archive's checksums catch those that would otherwise load.
    with suppress(Exception), path.open("rb") as file, np.load(file) as archive:
        return list(archive.values())
    arrays = build()
    if sum(array.nbytes for array in arrays) < MOST_BYTES / 4:
        with suppress(OSError):
            _save(path, arrays)
            _drop_oldest(path.parent)
    return arrays


def _save(path: Path, arrays: list[np.ndarray]) -> None:
    """By renaming, since other processes may be reading or writing the same name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        np.savez(draft, *arrays)
        draft.replace(path)


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob("*.npz"), key=lambda path: -path.stat().st_mtime_ns):
        total += path.stat().st_size
        if total > MOST_BYTES:
            path.unlink()
