"""Where a problem's points, lines and regions lie in a mesh. See docs/theory.md, "The mesh"."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from leb_cert.errors import MeshError
from leb_cert.geometry.graphs import component_labels
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.model.problem import Edge, Point, Region
from leb_cert.numbers import place

# A face of a 2D mesh, with +1 if it is run from its first vertex to its second, and else −1.
DirectedFace = tuple[int, int]


class Locator:
    """Finds points and segments in a 2D mesh that has passed `check_mesh`."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh

    @cached_property
    def _vertices(self) -> dict[tuple[object, ...], int]:
        return {tuple(point): number for number, point in enumerate(self._mesh.points.tolist())}

    @cached_property
    def _faces(self) -> dict[tuple[int, int], DirectedFace]:
        pairs = list(enumerate(self._mesh.faces.vertices.tolist()))
        return {(a, b): (face, 1) for face, (a, b) in pairs} | {(b, a): (face, -1) for face, (a, b) in pairs}

    def vertex(self, point: Point, what: str) -> int:
        """Success proves that the returned vertex is exactly this point."""
        number = self._vertices.get(tuple(x * self._mesh.denominator for x in point))
        if number is None:
            raise MeshError(f"{what} at {place(point)} is not a vertex of the mesh")
        return number

    def faces(self, edge: Edge, what: str) -> list[DirectedFace]:
        """Success proves that the returned faces, end to end, are exactly this directed segment."""
        ends = [self.vertex(point, f"an end of {what}") for point in edge]
        rounded, points = self._mesh.rounded_points, self._mesh.points
        in_box = (rounded[ends].min(axis=0) <= rounded) & (rounded <= rounded[ends].max(axis=0))
        near = np.flatnonzero(in_box.all(axis=1))
        (dx, dy), (x, y) = points[ends[1]] - points[ends[0]], (points[near] - points[ends[0]]).T
        along = x * dx + y * dy
        on_segment = (x * dy == y * dx) & (along >= 0) & (along <= dx * dx + dy * dy)
        chain = near[on_segment][np.argsort(along[on_segment])].tolist()
        if ends[0] == ends[1] or not all(step in self._faces for step in pairwise(chain)):
            raise MeshError(f"the mesh does not follow {what} from {place(edge[0])} to {place(edge[1])}")
        return [self._faces[step] for step in pairwise(chain)]


def _rim(mesh: Mesh, cells: Array) -> list[DirectedFace]:
    """Return the boundary of a set of cells, directed so that the set lies on its left."""
    total = np.zeros(len(mesh.faces.vertices), dtype=int)
    np.add.at(total, mesh.faces.of_cell[cells], mesh.outward[cells])
    return [(face, int(total[face])) for face in np.flatnonzero(total).tolist()]


def region_numbers(mesh: Mesh, regions: Sequence[Region], locator: Locator) -> Array:
    """Return i+1 for the cells of region i, and 0 for the others.

    Success proves that each region's edges are exactly the boundary of its cells, so that it is their union.
    """
    numbers = np.zeros(len(mesh), dtype=int)
    if not regions:
        return numbers
    rims = [
        sorted(face for edge in region.edges for face in locator.faces(edge, f"an edge of region {number}"))
        for number, region in enumerate(regions)
    ]
    # Cut the mesh along all rims, and give each piece to the region that has it on its left.
    faces = mesh.faces.of_cell.ravel()
    cut = np.isin(faces[mesh.inner_sides[:, 0]], [face for rim in rims for face, _ in rim])
    pieces = component_labels(len(mesh), mesh.neighbours[~cut])
    sides = zip(faces.tolist(), mesh.outward.ravel().tolist(), strict=True)
    piece_on_left = dict(zip(sides, np.repeat(pieces, 3).tolist(), strict=True))
    for number, rim in enumerate(rims, 1):
        numbers[np.isin(pieces, [piece_on_left.get(face, -1) for face in rim])] = number
    for number, rim in enumerate(rims, 1):
        if not rim or _rim(mesh, numbers == number) != rim:
            raise MeshError(f"region {number - 1} overlaps another, or its edges do not enclose cells")
    return numbers
