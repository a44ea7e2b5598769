"""numba's cache of machine code, made so that its failure only costs time."""

# mypy: allow-untyped-calls

import io
import pickle
import sys
import zlib
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps


class KernelCache(FunctionCache):
    _cache_file: Any

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first load all that its compiler knows. Finished code needs only the runtime.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # damage takes many forms
            with suppress(OSError):
                self.flush()  # an empty index, for the new code to be saved in
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(sig, data)


class _CheckedFiles:
    """Entries with a checksum, since damaged machine code would load, and crash or give wrong pixels.

    Each also holds its key: two processes that compile different signatures can pick the same file.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        packed = dumps((key, code))
        self._files.save(key, (zlib.crc32(packed), packed))

    def load(self, key: Any) -> Any:
        if (entry := self._files.load(key)) is None:
            return None
        checksum, packed = entry
        if zlib.crc32(packed) != checksum:
            return None
        saved_key, code = _Unpickler(io.BytesIO(packed)).load()
        return code if saved_key == key else None


class _Unpickler(pickle.Unpickler):
    """numba would import much of its compiler, for globals that only code on Python objects reads."""

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if name == "_rebuild_env":
            return lambda home, *rest: found(home if home in sys.modules else __name__, *rest)
        return found
