"""Process-wide settings for the command and its workers."""

import ctypes
import gc
import os
import sys

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def prepare_process() -> None:
    """Call before NumPy is imported."""
    for name in _THREAD_LIMITS:  # tiles and files already use every core
        os.environ[name] = "1"
    gc.set_threshold(100_000)  # importing numba makes many objects and little garbage
    keep_freed_memory()


def keep_freed_memory() -> None:
    """glibc hands each tile's buffers back to the system, and faulting them in again is slow."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**27)
        mallopt(_M_TOP_PAD, 2**26)
