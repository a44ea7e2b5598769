"""How rasterio is set up, for reading and writing alike."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from rasterio.errors import NotGeoreferencedWarning

from multnoise_cli.planes import Window

Dataset = Any  # rasterio has no type hints

# Holds a row of input tiles and one of output tiles of a scene. GDAL's default grows with the machine.
CACHE_BYTES = 192 * 2**20

_this_thread = threading.local()


def gdal_window(window: Window) -> tuple[tuple[int, int], ...]:
    return tuple((part.start, part.stop) for part in window)


def sample_bytes(dtype: str) -> int:
    return 4 if dtype == "complex_int16" else np.dtype(dtype).itemsize


@contextmanager
def quietly() -> Iterator[None]:
    """An image need not be georeferenced."""
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        yield


@contextmanager
def raising_logged_errors(notes: list[str]) -> Iterator[None]:
    """GDAL writes most blocks when a file is closed, and rasterio only logs what goes wrong then.

    Creation options that GDAL ignores are only logged too. Its words on them are added to `notes`.
    """
    records: list[logging.LogRecord] = []
    _this_thread.records = records
    try:
        yield
    finally:
        _this_thread.records = None
    for record in records:
        detail = str(record.args[-1]) if isinstance(record.args, tuple) and record.args else ""
        if "GDAL signalled an error" in str(record.msg):
            raise OSError(detail)
        if "creation option" in detail and detail not in notes:
            notes.append(detail)


def _keep_record(record: logging.LogRecord) -> bool:
    if (records := getattr(_this_thread, "records", None)) is not None:
        records.append(record)
    return record.levelno > logging.INFO


for _logger in map(logging.getLogger, ("rasterio._env", "rasterio._err")):
    _logger.setLevel(logging.INFO)
    _logger.addFilter(_keep_record)
