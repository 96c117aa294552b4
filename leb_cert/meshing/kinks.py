"""Kinks: where two clamped faces meet at an angle that is nearly, but not exactly, flat.

The true ∂ₙₙu is not small there, but a function that is C² at the kink has the Hessian zero. One that is only
C¹ need not, if at least three cells lie between the two faces.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, dot, to_fraction
from leb_cert.meshing.uniform import remesh

# The squared cosine of the largest turn at a kink: about 32° in 2D, and 51° in 3D.
_FLAT = {2: Fraction(5, 7), 3: Fraction(2, 5)}
# About 13°. At a larger turn in 2D, refinement alone does as well.
_VERY_FLAT = Fraction(19, 20)


class Fan(NamedTuple):
    """The cells on one side of a kink in 2D, in order, and the inner edges between them."""

    vertex: int
    cells: list[int]
    edges: list[int]


def _squared_cosine(first: Array, second: Array) -> Fraction:
    """It has the sign of the cosine."""
    product = to_fraction(dot(first, second))
    return product * abs(product) / to_fraction(dot(first, first) * dot(second, second))


def _kinks(plate: Plate, flat: Fraction) -> Iterator[tuple[tuple[int, ...], int, int]]:
    """Yield each kink's ridge, which is a vertex in 2D and an edge in 3D, and its two faces."""
    mesh, at_ridge = plate.mesh, defaultdict(list)
    for face in np.flatnonzero(plate.fixes_value & plate.fixes_slope & ~plate.is_chord).tolist():
        vertices = mesh.faces.vertices[face].tolist()
        for ridge in combinations(vertices, mesh.dimension - 1):
            at_ridge[ridge].append((face, sum(vertices) - sum(ridge)))
    for ridge, pairs in at_ridge.items():
        if len(pairs) != 2:
            continue
        faces, tips = zip(*pairs, strict=True)
        arms = mesh.points[list(tips)] - mesh.points[ridge[0]]
        if len(ridge) == 2:
            along = mesh.points[ridge[1]] - mesh.points[ridge[0]]
            arms = arms * dot(along, along) - np.outer(arms @ along, along)
        if flat <= -_squared_cosine(*arms) < 1:
            yield ridge, faces[0], faces[1]


def fans(plate: Plate, flat: Fraction = _FLAT[2]) -> Iterator[Fan]:
    """Yield the fans that have no curved cell. A kink in a line has two."""
    mesh = plate.mesh
    for (vertex,), first, last in _kinks(plate, flat) if mesh.dimension == 2 else ():
        edges_of = {
            cell: [edge for edge in mesh.faces.of_cell[cell].tolist() if vertex in mesh.faces.vertices[edge]]
            for cell in np.flatnonzero((mesh.cells == vertex).any(axis=1)).tolist()
        }
        for start in (cell for cell, edges in edges_of.items() if first in edges):
            cells, edges, ahead = [], [first], [start]
            while ahead and edges[-1] != last:
                cells += ahead
                edges += [edge for edge in edges_of[cells[-1]] if edge != edges[-1]]
                ahead = [cell for cell in edges_of if edges[-1] in edges_of[cell] and cell != cells[-1]]
            if edges[-1] == last and plate.curved.keys().isdisjoint(cells):
                yield Fan(vertex, cells, edges[1:-1])


def split_at_centroids(mesh: Mesh, cells: Array) -> Mesh:
    """The parts come last, each cell's in the order of its faces."""
    corners = mesh.dimension + 1
    points = np.vstack([corners * mesh.points, mesh.points[mesh.cells[cells]].sum(axis=1)])
    faces = mesh.faces.vertices[mesh.faces.of_cell[cells].ravel()]
    parts = np.column_stack([faces, len(mesh.points) + np.arange(len(cells)).repeat(corners)])
    kept = np.vstack([np.delete(mesh.cells, cells, axis=0), parts])
    return (
        Mesh(points / corners, 1, kept) if mesh.rational else Mesh(points, corners * mesh.denominator, kept)
    )


def _widest(mesh: Mesh, fan: Fan) -> int:
    def cosine(cell: int) -> tuple[Fraction, list[int]]:
        tips = [vertex for vertex in mesh.cells[cell].tolist() if vertex != fan.vertex]
        return _squared_cosine(*(mesh.points[tips] - mesh.points[fan.vertex])), tips

    return min(fan.cells, key=cosine)


def splitting_pays(plate: Plate, fixed_mesh: bool) -> bool:
    """Say whether the plate has kinks at which the less smooth elements gain much."""
    if plate.mesh.dimension == 3:
        return any(_kinks(plate, _FLAT[3]))
    return any(fans(plate, _FLAT[2] if fixed_mesh else _VERY_FLAT))


def with_room_at_kinks(plate: Plate) -> Plate:
    """Return a plate with three or more cells in each fan. That is the same object if it has them.

    In 3D the element makes its own room.
    """
    while cells := {_widest(plate.mesh, fan) for fan in fans(plate) if len(fan.cells) < 3}:
        plate = remesh(plate, split_at_centroids(plate.mesh, np.array(sorted(cells))))
    return plate


def upper_mesh(plate: Plate) -> Mesh:
    """Return the mesh on whose cells the functions of the split elements are polynomials."""
    mesh = with_room_at_kinks(plate).mesh
    return mesh if mesh.dimension == 2 else split_at_centroids(mesh, np.arange(len(mesh)))
