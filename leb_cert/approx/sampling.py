"""Piecewise polynomials on a fine mesh, for pictures."""

from dataclasses import dataclass

import numpy as np

from leb_cert.approx.arcs import bent
from leb_cert.approx.basis import basis_values
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array
from leb_cert.meshing.uniform import halve


def physical_points(mesh: Mesh, barycentric: Array) -> Array:
    """Return the points in every cell, with the shape (cells, count, n)."""
    return barycentric @ (mesh.points / mesh.denominator).astype(float)[mesh.cells]


def onto_cells(plate: Plate, cells: Array, barycentric: Array) -> Array:
    """Spread points (cells, count, n+1) of some cells' simplices over the cells, up to their arcs."""
    moved, curved = np.array(barycentric, dtype=float), np.isin(cells, list(plate.curved))
    if curved.any():
        count = moved.shape[1]
        moved[curved] = bent(plate, cells[curved].repeat(count), moved[curved].reshape(-1, 3)).reshape(
            -1, count, 3
        )
    return moved


@dataclass(frozen=True)
class Samples:
    """Values (points, functions) on a subdivision of each cell; `parents` names each piece's cell."""

    points: Array
    cells: Array
    values: Array
    parents: Array


def sample(domain: Plate | Mesh, coefficients: Array, degree: int, halvings: int) -> Samples:
    """Evaluate coefficients (basis, cells, functions). Cells share no points, as the functions may jump."""
    mesh = domain.mesh if isinstance(domain, Plate) else domain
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
    points = physical_points(mesh, barycentric)
    if isinstance(domain, Plate) and domain.curved:
        curved = np.array(list(domain.curved))
        moved = onto_cells(domain, curved, np.tile(barycentric, (len(curved), 1, 1)))
        points[curved] = moved @ mesh.rounded_points[mesh.cells[curved]]
        basis = basis_values(degree, moved.reshape(-1, 3)).reshape(len(curved), len(local), -1)
        values[curved] = basis @ coefficients[:, curved].transpose(1, 0, 2)
    parents = np.repeat(np.arange(len(mesh)), len(pattern))
    return Samples(points.reshape(-1, n), cells, values.reshape(-1, values.shape[2]), parents)
