"""Uniform refinement: every edge is halved, and each cell becomes 2ⁿ."""

import numpy as np

from leb_cert import limits
from leb_cert.errors import InputError
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate, place_on
from leb_cert.geometry.vectors import Array, dot
from leb_cert.meshing.bisection import Bisection


def _split_triangles(points: Array, cells: Array, middles: Array) -> Array:
    # Turn each triangle so that its longest edge is ab; `middles` lists the edges 01, 02 and 12.
    opposite = middles[:, ::-1]
    sides = points[cells[:, [1, 2, 0]]] - points[cells[:, [2, 0, 1]]]
    lengths = dot(sides, sides)
    turn = (lengths.argmax(axis=1)[:, None] + np.array([1, 2, 0])) % 3
    (a, b, c), (bc, ca, ab) = (np.take_along_axis(table, turn, axis=1).T for table in (cells, opposite))
    # A right triangle is cut through its right angle, which gives the meshes of bisection.
    right = 2 * lengths.max(axis=1) == lengths.sum(axis=1)
    inner = np.where(right, [[c, ca, ab], [c, ab, bc]], [[c, ca, bc], [ab, bc, ca]])
    return np.concatenate([[[a, ab, ca], [b, bc, ab]], inner]).transpose(2, 0, 1).reshape(-1, 3)


def _split_tetrahedra(points: Array, cells: Array, middles: Array) -> Array:
    # The edges are 01, 02, 03, 12, 13, 23, so that edge e is opposite edge 5−e.
    corners = [
        np.column_stack([cells[:, v], middles[:, e]])
        for v, e in enumerate([[0, 1, 2], [0, 3, 4], [1, 3, 5], [2, 4, 5]])
    ]
    diagonals = points[middles[:, :3]] - points[middles[:, :2:-1]]
    edges = points[cells[:, [0, 0, 0, 1, 1, 2]]] - points[cells[:, [1, 2, 3, 2, 3, 3]]]
    lengths = dot(edges, edges)
    # The shortest inner diagonal keeps the shapes; on a tie, this choice keeps Kuhn's tetrahedra.
    imbalance = np.abs(lengths[:, :3] - lengths[:, :2:-1])
    axis = (dot(diagonals, diagonals) * (imbalance.max() + 1) + imbalance).argmin(axis=1)
    rows, first, second = np.arange(len(cells)), (axis + 1) % 3, (axis + 2) % 3
    ring = [middles[rows, edge] for edge in (first, second, 5 - first, 5 - second)]
    inner = [
        np.column_stack([middles[rows, axis], middles[rows, 5 - axis], ring[i - 1], ring[i]])
        for i in range(4)
    ]
    return np.stack(corners + inner, axis=1).reshape(-1, 4)


def halve(mesh: Mesh) -> Mesh:
    edges = mesh.entities(1)
    points = np.vstack([2 * mesh.points, mesh.points[edges.vertices].sum(axis=1)])
    split = _split_triangles if mesh.dimension == 2 else _split_tetrahedra
    return Mesh(points, 2 * mesh.denominator, split(points, mesh.cells, edges.of_cell + len(mesh.points)))


def remesh(plate: Plate, mesh: Mesh) -> Plate:
    """Put a refinement of the plate's mesh in its place. The audit checks the tiling later."""
    return place_on(mesh, plate.problem)


def refine_uniformly(plate: Plate, times: int) -> Plate:
    mesh = plate.mesh
    limits.require_range("--refine", times, 0, 20)
    if (cells := len(mesh) * 2 ** (mesh.dimension * times)) > limits.CELLS:
        raise InputError(f"refining {times} times gives {cells} cells; the limit is {limits.CELLS}")
    if mesh.rational:
        bisection = Bisection.of(plate)
        bisection.refine(np.full(len(mesh), 2 * times))
        return remesh(plate, bisection.mesh())
    for _ in range(times):
        mesh = halve(mesh)
    return remesh(plate, mesh) if times else plate
