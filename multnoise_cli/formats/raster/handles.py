"""Pixels from GDAL, each decoded about once whatever the file's layout and the order of the windows."""

import numpy as np

from multnoise_cli.formats.pages import Samples
from multnoise_cli.formats.raster.gdal import ROW_BYTES, Dataset, gdal_window, open_dataset, sample_type
from multnoise_cli.formats.spool import Spool, pieces
from multnoise_cli.planes import Window

MOST_INTERLEAVED = 4  # so few bands cost less to read once each than to copy


class Handles:
    """Keeps one page of a file open at a time, since a TIFF may have thousands."""

    def __init__(self, drivers: list[str] | None) -> None:
        self.interleaved = False  # in the files behind a VRT, which does not say so itself
        self._drivers = drivers
        self._name: str | None = None
        self._dataset: Dataset = None
        self._spool: Spool | None = None

    def get(self, name: str) -> Dataset:
        if name != self._name:
            self.close()
            self._dataset, self._name = open_dataset(name, self._drivers), name
            self._together = self._dataset.count if self.interleaved or is_interleaved(self._dataset) else 1
        return self._dataset

    def read(self, name: str, channel: int, window: Window) -> Samples:
        dataset = self.get(name)
        if not self._spool and self._would_repeat(window):
            dtype, count = sample_type(dataset.dtypes[0]), dataset.count
            order = pieces(dataset.shape, dataset.block_shapes[0], count, self._together, dtype.itemsize)
            self._spool = Spool((count, *dataset.shape), dtype, order, self._read)
        if self._spool:
            return self._spool.read(channel, window)
        return np.asarray(dataset.read(channel + 1, window=gdal_window(window)))

    def _would_repeat(self, window: Window) -> bool:
        """Whether blocks would be decoded for each band, or leave the cache before the next window came."""
        if self._together > MOST_INTERLEAVED:
            return True
        (rows, columns), (height, width) = window, self._dataset.block_shapes[0]
        row_bytes = self._dataset.width * self._together * sample_type(self._dataset.dtypes[0]).itemsize
        striped = width == self._dataset.width > columns.stop - columns.start
        return bool(max(height, (rows.stop - rows.start) * striped) * row_bytes > ROW_BYTES)

    def _read(self, channels: slice, window: Window) -> Samples:
        return np.asarray(self._dataset.read(self._dataset.indexes[channels], window=gdal_window(window)))

    def close(self) -> None:
        if self._name:
            self._dataset.close()
        if self._spool:
            self._spool.close()
        self._name = self._spool = None


def is_interleaved(dataset: Dataset) -> bool:
    return bool(dataset.tags(ns="IMAGE_STRUCTURE").get("INTERLEAVE") == "PIXEL")
