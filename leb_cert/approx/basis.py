"""The Dubiner basis at points, and quadrature on a simplex."""

from functools import cache
from itertools import product

import numpy as np

from leb_cert.elements.polynomials import basis_indices, scale_and_norm
from leb_cert.geometry.vectors import Array


def basis_values(degree: int, barycentric: Array) -> Array:
    """Return the Dubiner basis at points (count, n+1), with the shape (count, basis)."""
    from scipy.special import eval_jacobi

    sums = np.cumsum(barycentric, axis=1)
    ratios = 2 * barycentric / np.where(sums != 0, sums, 1) - 1
    columns = []
    for index in basis_indices(barycentric.shape[1] - 1, degree):
        column = float(scale_and_norm(index)[0]) * np.ones(len(barycentric))
        for axis, order in enumerate(index, 1):
            weight = 2 * sum(index[: axis - 1]) + axis - 1
            column *= sums[:, axis] ** order * eval_jacobi(order, weight, 0, ratios[:, axis])
        columns.append(column)
    return np.array(columns).T


@cache
def quadrature(dimension: int, degree: int) -> tuple[Array, Array]:
    """Return barycentric points and weights that give the mean of polynomials up to a degree."""
    from scipy.special import roots_jacobi

    points, weights = [], []
    rules = [zip(*roots_jacobi(degree // 2 + 1, axis, 0), strict=True) for axis in range(dimension)]
    for choice in product(*rules):
        point = np.ones(1)
        for root, _ in choice:
            point = np.append(point * (1 - root) / 2, (1 + root) / 2)
        points.append(point)
        weights.append(np.prod([weight for _, weight in choice]))
    return np.array(points), np.array(weights) / np.sum(weights)
