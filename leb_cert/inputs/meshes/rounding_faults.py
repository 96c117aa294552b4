"""Faults that rounded coordinates hide from the exact checks: the mesh is valid, but not what was meant."""

from itertools import combinations

import numpy as np

from leb_cert.geometry.graphs import equal_pairs
from leb_cert.geometry.mesh import Mesh
from leb_cert.model.problem import Problem, Support
from leb_cert.numbers import place

# Six printed digits leave gaps of about this size, relative to a face.
_HAIRLINE = 1e-4
KINK = 1e-5


def find_hairline_crack(mesh: Mesh) -> str | None:
    """Describe a place where the boundary of a checked mesh all but touches itself."""
    from scipy.spatial import KDTree

    n, boundary = mesh.dimension, mesh.boundary
    faces = boundary.vertices
    normals = mesh.face_normals[boundary.numbers] * boundary.outward[:, None].astype(object)
    normals = (normals / np.abs(normals).max(axis=1)[:, None]).astype(float)
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    ridges = faces[:, list(combinations(range(n), n - 1))].reshape(-1, n - 1)
    pairs = equal_pairs(np.unique(ridges, axis=0, return_inverse=True)[1].ravel())
    if len(bad := pairs[np.linalg.norm(normals[pairs // n].sum(axis=1), axis=1) < _HAIRLINE, 0]):
        return f"the boundary folds back on itself at {mesh.place(ridges[bad[0]])}"
    vertices, local = np.unique(faces, return_inverse=True)
    points = ((mesh.points[vertices] - mesh.points[0]) / mesh.denominator).astype(float)
    edges = local.reshape(faces.shape)[:, list(combinations(range(n), 2))].reshape(-1, 2)
    shortest = np.full(len(points), np.inf)
    np.minimum.at(shortest, edges, np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)[:, None])
    gaps = KDTree(points).query(points, k=2)[0][:, 1]
    if len(bad := np.flatnonzero(gaps < _HAIRLINE * shortest)):
        return f"two boundary nodes are only {gaps[bad[0]]:.2g} apart at {mesh.place(vertices[[bad[0]]])}"
    return None


def find_kink(problem: Problem) -> str | None:
    """Name a corner between two simply supported or guided sides that is straight but for rounding."""
    if problem.dimension != 2:
        return None
    sides = {
        facet.edges[0][0]: facet
        for facet in problem.boundary
        if facet.support in (Support.SIMPLY_SUPPORTED, Support.GUIDED)
    }
    for facet in sides.values():
        a, b = facet.edges[0]
        if b in sides and sides[b].support == facet.support:
            c = sides[b].edges[0][1]
            first, second = (complex(float(q[0] - p[0]), float(q[1] - p[1])) for p, q in ((a, b), (b, c)))
            if abs(np.angle(second * first.conjugate())) < KINK:
                return place(b)
    return None
