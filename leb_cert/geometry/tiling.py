"""The proof that a mesh tiles its domain. See docs/theory.md, "The mesh"."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from leb_cert import limits
from leb_cert.errors import InputError, MeshError
from leb_cert.geometry.boundary import describe_boundary, face_supports
from leb_cert.geometry.contact import find_contact
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array, cofactors, dot, signs
from leb_cert.model.problem import Problem, Support


@dataclass(frozen=True)
class Plate:
    """A problem on a mesh, with one support for each face of `mesh.boundary`."""

    problem: Problem
    mesh: Mesh
    supports: tuple[Support, ...]


def component_labels(size: int, links: Array) -> Array:
    """Label each of `size` nodes with the smallest node that the pairs in `links` connect it to."""
    labels = np.arange(size)
    while ((ends := labels[links])[:, 0] != ends[:, 1]).any():
        np.minimum.at(labels, ends.max(axis=1), ends.min(axis=1))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels


def equal_pairs(keys: Array) -> Array:
    """Return the pairs of positions that hold equal keys, where no key stands more than twice."""
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    return np.stack([order[:-1][same], order[1:][same]], axis=1)


def _check_vertices(mesh: Mesh) -> None:
    seen: dict[tuple[int, ...], int] = {}
    for number, point in enumerate(mesh.points.tolist()):
        if (first := seen.setdefault(tuple(point), number)) != number:
            raise MeshError(
                f"vertices {first} and {number} are both at {mesh.place(np.array([number]))}: "
                "a duplicated node makes a crack"
            )
    if len(unused := np.setdiff1d(np.arange(len(mesh.points)), mesh.cells)):
        raise MeshError(f"vertex {unused[0]} at {mesh.place(unused[:1])} belongs to no cell")


def _check_cells(mesh: Mesh) -> None:
    if len(bad := np.flatnonzero(mesh.determinants == 0)):
        raise MeshError(f"cell {bad[0]} at {mesh.place(mesh.cells[bad[0]])} is flat")
    if mesh.squared_diameters.min() * 100**limits.CELL_SIZE_EXPONENT < mesh.denominator**2:
        raise InputError(f"a cell is smaller than the limit of 1e-{limits.CELL_SIZE_EXPONENT}")
    numbers = mesh.faces.of_cell.ravel()
    for side in (1, -1):
        if len(bad := np.flatnonzero(np.bincount(numbers[mesh.outward.ravel() == side]) > 1)):
            raise MeshError(
                f"two cells lie on the same side of the face at {mesh.place(mesh.faces.vertices[bad[0]])}: "
                "a cell is doubled or cells overlap"
            )


def _check_surface(mesh: Mesh) -> Array:
    """Prove that the one-cell faces form closed surfaces that do not touch; return a face of each."""
    faces, n = mesh.boundary.vertices, mesh.dimension
    if contact := find_contact(mesh.points, faces):
        first, second = (mesh.place(faces[face]) for face in contact)
        raise MeshError(
            f"the boundary touches or crosses itself between the faces at {first} and {second}: "
            "a hanging node, a crack or overlapping cells"
        )
    ridges = faces[:, list(combinations(range(n), n - 1))].reshape(-1, n - 1)
    _, keys, counts = np.unique(ridges, axis=0, return_inverse=True, return_counts=True)
    if len(bad := ridges[counts[keys.ravel()] != 2]):
        raise MeshError(f"the boundary touches itself at {mesh.place(ridge)}")
    pairs = equal_pairs(keys.ravel())
    # Join the corners of faces across each ridge: around a vertex they must close into a single fan.
    corners = pairs[:, :, None] // n * n + np.array(list(combinations(range(n), n - 1)))[pairs % n]
    fans = np.unique(component_labels(faces.size, corners.transpose(0, 2, 1).reshape(-1, 2)))
    if len(bad := np.flatnonzero(np.bincount(faces.ravel()[fans]) > 1)):
        raise MeshError(f"the boundary touches itself at {mesh.place(np.array([bad[0]]))}")
    return faces[np.unique(component_labels(len(faces), pairs // n))]


def _check_single_cover(mesh: Mesh, faces: Array) -> None:
    """Prove that the centre of each given boundary face lies in no cell but its own."""
    n = mesh.dimension
    corners = (mesh.points / mesh.denominator).astype(float)[mesh.cells]
    low, high = corners.min(axis=1), corners.max(axis=1)
    for face in faces:
        centre = mesh.points[face].sum(axis=0)
        # Correctly rounded division is monotone, so this filter loses no cell.
        rounded = (centre / (n * mesh.denominator)).astype(float)
        near = np.flatnonzero(((low <= rounded) & (rounded <= high)).all(axis=1))
        offsets = centre - n * mesh.points[mesh.cells[near, 0]]
        weights = dot(cofactors(mesh.edge_vectors[near]), offsets[:, None])
        weights = weights * signs(mesh.determinants[near])[:, None].astype(object)
        inside = (weights >= 0).all(axis=1) & (weights.sum(axis=1) <= n * np.abs(mesh.determinants[near]))
        if inside.sum() != 1:
            raise MeshError(f"cells overlap at {mesh.place(face)}")


def check_mesh(mesh: Mesh) -> None:
    """Success proves that the mesh is a conforming triangulation of a connected domain, whose boundary
    consists of exactly the one-cell faces and does not touch itself."""
    _check_vertices(mesh)
    _check_cells(mesh)
    _check_single_cover(mesh, _check_surface(mesh))
    pieces = component_labels(len(mesh), equal_pairs(mesh.faces.of_cell.ravel()) // (mesh.dimension + 1))
    if len(bad := np.flatnonzero(pieces)):
        raise MeshError(
            f"the mesh has separate pieces, one at {mesh.place(mesh.cells[bad[0]])}; certify each on its own"
        )


def check_tiling(problem: Problem, mesh: Mesh) -> Plate:
    """Success proves that the mesh tiles the problem's domain, and that the faces carry its supports."""
    if mesh.dimension != problem.dimension:
        raise MeshError(f"the mesh is {mesh.dimension}D and the problem is {problem.dimension}D")
    check_mesh(mesh)
    supports = face_supports(mesh, problem.boundary)
    stated = sorted((tuple(sorted(facet.edges)), facet.support) for facet in problem.boundary)
    found = [(facet.edges, facet.support) for facet in describe_boundary(mesh, supports)]
    if stated != found:
        odd = set(stated) ^ set(found)
        near = " near (" + ", ".join(f"{float(x):.10g}" for x in min(odd)[0][0][0]) + ")" if odd else ""
        raise MeshError(f"the mesh's boundary differs from the stated boundary{near}")
    return Plate(problem, mesh, tuple(supports))
