"""Orthonormal bases, with a vector in each row, and lengths that the FFT is quick at."""

import math

import numpy as np
from numpy.typing import NDArray


def cosine_basis(size: int) -> NDArray[np.float64]:
    basis = np.cos(np.outer(np.arange(size), np.arange(size) + 0.5) * (np.pi / size))
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))


def haar_basis(size: int) -> NDArray[np.float64]:
    """`size` is a power of two."""
    if size == 1:
        return np.ones((1, 1))
    return np.vstack(
        [np.kron(haar_basis(size // 2), [1, 1]), np.kron(np.eye(size // 2), [1, -1])]
    ) / math.sqrt(2)


def fast_length(least: int) -> int:
    """The first length from there on that has no prime factor over 11."""
    return next(length for length in range(least, 2 * least + 1) if pow(2 * 3 * 5 * 7 * 11, 32, length) == 0)
