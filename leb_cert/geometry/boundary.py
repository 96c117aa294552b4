"""A mesh's boundary in the one normal form that a `Problem` uses."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from leb_cert import limits
from leb_cert.errors import MeshError
from leb_cert.geometry.contact import require_few_pairs
from leb_cert.geometry.mesh import BoundaryFaces, Mesh, integer_points
from leb_cert.geometry.vectors import Array, cross, dot, primitive, spans, to_fraction
from leb_cert.model.problem import Edge, Facet, Point, Support


def _planes(normals: Array, points: Array, denominator: int) -> list[Hashable]:
    """Name the oriented line or plane through each point."""
    normals = primitive(normals)
    levels = dot(normals, points)
    return [
        (*normal, to_fraction(level) / denominator) for normal, level in zip(normals, levels, strict=True)
    ]


def _face_planes(mesh: Mesh, faces: BoundaryFaces) -> list[Hashable]:
    normals = mesh.face_normals[faces.numbers] * faces.outward[:, None].astype(object)
    return _planes(normals, mesh.points[faces.vertices[:, 0]], mesh.denominator)


def _merge(mesh: Mesh, edges: Iterable[tuple[int, int]]) -> list[Edge]:
    """Return the sum of directed edges as maximal segments; opposite edges cancel."""
    present = set(edges)
    pairs = np.array([edge for edge in present if edge[::-1] not in present]).reshape(-1, 2)
    directions = primitive(spans(mesh.points[pairs])[:, 0]).tolist()
    following = {(a, *way): b for (a, b), way in zip(pairs.tolist(), directions, strict=True)}
    arriving = Counter((b, *key[1:]) for key, b in following.items())
    segments = []
    for key, end in following.items():
        if not arriving[key]:
            while (end, *key[1:]) in following:
                end = following[(end, *key[1:])]
            segments.append((mesh.vertex(key[0]), mesh.vertex(end)))
    return sorted(segments)


def describe_boundary(
    mesh: Mesh, supports: Sequence[Support], faces: BoundaryFaces | None = None
) -> tuple[Facet, ...]:
    """Return the facets of a checked mesh's boundary, or of some of its `faces`, given each one's support.

    The result depends only on the domain and its supports, not on how the mesh divides them.
    """
    groups: dict[tuple[Hashable, Support], list[tuple[int, int]]] = defaultdict(list)
    faces = mesh.boundary if faces is None else faces
    for plane, support, face, outward in zip(
        _face_planes(mesh, faces), supports, faces.vertices.tolist(), faces.outward, strict=True
    ):
        face = face if outward > 0 else face[::-1]
        edges = [tuple(face)] if mesh.dimension == 2 else zip(face, face[1:] + face[:1], strict=True)
        groups[plane, support].extend(edges)
    facets = []
    for (_, support), group in groups.items():
        segments = _merge(mesh, group)
        parts = [[segment] for segment in segments] if mesh.dimension == 2 else [segments]
        facets += [Facet(tuple(part), support) for part in parts]
    return tuple(sorted(facets))


def facet_normal(facet: Facet) -> Array:
    """Return an outward integer normal of a facet: zero only if the facet is malformed."""
    ends, _ = integer_points([point for edge in facet.edges for point in edge])
    edges = ends.reshape(len(facet.edges), 2, -1)
    return cross(spans(edges) if ends.shape[1] == 2 else edges).sum(axis=0)


def _covers(facet: Facet, normal: Array, point: Point) -> bool:
    """Decide whether a point of the facet's line or plane lies in it; its rim may go either way."""
    if len(point) == 2:
        return min(facet.edges[0]) < point < max(facet.edges[0])
    x, y = np.delete(np.arange(3), np.flatnonzero(normal)[0])
    crossings = (
        a[x] + (point[y] - a[y]) * (b[x] - a[x]) / (b[y] - a[y]) > point[x]
        for a, b in facet.edges
        if (a[y] > point[y]) != (b[y] > point[y])
    )
    return sum(crossings) % 2 == 1


def face_supports(mesh: Mesh, boundary: Sequence[Facet], faces: BoundaryFaces) -> list[Support]:
    """Look up the support of each of the faces. Only `tiling.check_tiling` proves it right."""
    kinds = {facet.support for facet in boundary}
    if len(kinds) == 1:
        return [*kinds] * len(faces.numbers)
    by_plane = defaultdict(list)
    for facet in boundary:
        if (normal := facet_normal(facet)).any():
            by_plane[_planes(normal[None], *integer_points(facet.edges[0][:1]))[0]].append((facet, normal))
    planes, supports = _face_planes(mesh, faces), []
    edges = {
        plane: sum(len(facet.edges) for facet, _ in found)
        for plane, found in by_plane.items()
        if len(found) > 1
    }
    require_few_pairs(sum(edges.get(plane, 0) for plane in planes), limits.EXACT_PAIRS)
    for plane, face in zip(planes, faces.vertices, strict=True):
        candidates = by_plane[plane]
        if len(candidates) > 1:
            centre = tuple(
                to_fraction(x) / (mesh.denominator * len(face)) for x in mesh.points[face].sum(axis=0)
            )
            candidates = [candidate for candidate in candidates if _covers(*candidate, centre)]
        if not candidates:
            raise MeshError(f"the mesh's boundary at {mesh.place(face)} is not on the stated boundary")
        supports.append(candidates[0][0].support)
    return supports
