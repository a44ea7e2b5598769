"""How rasterio is set up, for reading and writing alike."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rasterio.errors import NotGeoreferencedWarning

from multnoise_cli.planes import Window

Dataset = Any  # rasterio has no type hints

# Holds a row of input tiles and one of output tiles of a scene. GDAL's default grows with the machine.
CACHE_BYTES = 192 * 2**20

_this_thread = threading.local()


def gdal_window(window: Window) -> tuple[tuple[int, int], ...]:
    return tuple((part.start, part.stop) for part in window)


@contextmanager
def quietly() -> Iterator[None]:
    """An image need not be georeferenced."""
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        yield


@contextmanager
def raising_logged_errors() -> Iterator[None]:
    """GDAL writes most blocks when a file is closed, and rasterio only logs what goes wrong then."""
    failures: list[str] = []
    _this_thread.failures = failures
    try:
        yield
    finally:
        _this_thread.failures = None
    if failures:
        raise OSError(failures[0])


def _note_failure(record: logging.LogRecord) -> bool:
    failures = getattr(_this_thread, "failures", None)
    if (
        failures is not None
        and "GDAL signalled an error" in str(record.msg)
        and isinstance(record.args, tuple)
    ):
        failures.append(str(record.args[-1]))
    return record.levelno > logging.INFO


for _logger in map(logging.getLogger, ("rasterio._env", "rasterio._err")):
    _logger.setLevel(logging.INFO)
    _logger.addFilter(_note_failure)
