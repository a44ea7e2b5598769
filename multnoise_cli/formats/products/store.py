"""A tree of arrays. Those of h5py and zarr both have `shape`, `dtype`, `chunks`, `attrs` and slicing."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

Array = Any


@dataclass(frozen=True)
class Store:
    root: Any
    arrays: dict[str, Array]  # by their paths, without a leading slash

    def near(self, name: str, *wanted: str) -> Array:
        """The first of these arrays that lies beside the named one, or else in a group above it; or None."""
        paths = (str(group / other) for group in PurePosixPath(name).parents for other in wanted)
        return next((self.arrays[path] for path in paths if path in self.arrays), None)


def attributes(node: Any) -> dict[str, Any]:
    """As plain Python values. HDF5's references between arrays are left out."""
    return {key: _plain(node.attrs[key]) for key in node.attrs if not key.endswith("_LIST")}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.item() if value.size == 1 else value.tolist()
    return value.decode(errors="replace") if isinstance(value, bytes) else value
