"""Reference solvers in double precision, which share no code with the package."""

import numpy as np
from scipy import sparse


def difference_matrix(shape):
    """Forward differences down, then across, zero at the far edges."""

    def along(size):
        matrix = sparse.lil_array(sparse.eye_array(size, k=1) - sparse.eye_array(size))
        matrix[-1, -1] = 0
        return matrix

    rows, columns = shape
    parts = (
        sparse.kron(along(rows), sparse.eye_array(columns)),
        sparse.kron(sparse.eye_array(rows), along(columns)),
    )
    return sparse.vstack(parts).tocsr()


def total_variation(image):
    return np.hypot(*(difference_matrix(image.shape) @ image.ravel().astype(float)).reshape(2, -1)).sum()


def primal_dual(start, prox, operator, weight, steps):
    """Chambolle and Pock's method for f(x) + weight * sum of |operator x|, where |operator|² <= 8."""
    step = 0.35
    x = ahead = start
    dual = np.zeros((2, operator.shape[0] // 2))
    for _ in range(steps):
        dual += step * (operator @ ahead).reshape(2, -1)
        dual /= np.maximum(np.hypot(*dual) / weight, 1)
        new = prox(x - step * (operator.T @ dual.ravel()), step)
        x, ahead = new, 2 * new - x
    return x


def tv_prox(image, weight, steps=4000):
    data = image.ravel().astype(float)
    prox = lambda x, step: (x + step * data) / (1 + step)  # noqa: E731
    return primal_dual(data, prox, difference_matrix(image.shape), weight, steps).reshape(image.shape)
