"""Piecewise polynomials on a fine mesh, for pictures."""

from dataclasses import dataclass

import numpy as np

from leb_cert.approx.basis import basis_values
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.meshing.uniform import halve


def physical_points(mesh: Mesh, barycentric: Array) -> Array:
    """Return the points in every cell, with the shape (cells, count, n)."""
    return barycentric @ (mesh.points / mesh.denominator).astype(float)[mesh.cells]


@dataclass(frozen=True)
class Samples:
    """Values (points, functions) on a subdivision of each cell; `parents` names each piece's cell."""

    points: Array
    cells: Array
    values: Array
    parents: Array


def sample(mesh: Mesh, coefficients: Array, degree: int, halvings: int) -> Samples:
    """Evaluate coefficients (basis, cells, functions). Cells share no points, as the functions may jump."""
    n = mesh.dimension
    pattern = Mesh(np.eye(n + 1, n, -1, dtype=object), 1, np.arange(n + 1)[None])
    for _ in range(halvings):
        pattern = halve(pattern)
    local = (pattern.points / pattern.denominator).astype(float)
    barycentric = np.column_stack([1 - local.sum(axis=1), local])
    values = np.tensordot(basis_values(degree, barycentric), coefficients, 1).transpose(1, 0, 2)
    cells = (pattern.cells + len(local) * np.arange(len(mesh))[:, None, None]).reshape(-1, n + 1)
    # Viewers expect cells of positive orientation.
    flipped = np.outer(mesh.determinants > 0, np.ones(len(pattern), dtype=bool)) != (pattern.determinants > 0)
    cells[flipped.ravel(), :2] = cells[flipped.ravel(), 1::-1]
    points = physical_points(mesh, barycentric).reshape(-1, n)
    return Samples(
        points, cells, values.reshape(len(points), -1), np.repeat(np.arange(len(mesh)), len(pattern))
    )
