"""The areas into which segments cut the plane. Unlike the rings of a polygon, they may branch or end."""

import numpy as np

from leb_cert.errors import MeshError
from leb_cert.geometry.vectors import Array


class SegmentAreas:
    """A constrained triangulation of distinct points, in which triangle i lies in the area `areas[i]`.

    The `open_areas` are not enclosed. Points on a segment cut it: `pieces[i]` is a part of the segment
    with the number `piece_segments[i]`.
    """

    def __init__(self, points: Array, segments: Array) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self.vertex_count = len(points)
        neighbours = self._triangulate(points, segments)
        self.corners = points[self.triangles]
        self.low, self.high = self.corners.min(axis=1), self.corners.max(axis=1)
        self.sides = self._keys(np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2))
        passable = ~np.isin(self.sides, self._keys(self.pieces))
        on_hull = neighbours >= len(self.triangles)
        rows, columns = np.nonzero(passable & ~on_hull)
        links = coo_array(
            (np.ones(len(rows)), (rows, neighbours[rows, columns])), shape=(len(neighbours),) * 2
        )
        self.areas = connected_components(links, directed=False)[1]
        self.open_areas = set(self.areas[(passable & on_hull).any(axis=1)].tolist())

    def _keys(self, edges: Array) -> Array:
        return edges.min(axis=-1) * self.vertex_count + edges.max(axis=-1)

    def _triangulate(self, points: Array, segments: Array) -> Array:
        import pythoncdt as cdt

        numbers: dict[tuple[int, int], list[int]] = {}
        for number, (a, b) in enumerate(np.sort(segments, axis=1).tolist()):
            if a != b:
                numbers.setdefault((a, b), []).append(number)
        if not numbers or not np.ptp(points, axis=0).all():
            raise MeshError("its segments enclose no area")
        result = cdt.Triangulation(
            cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
        )
        try:
            result.insert_vertices(np.ascontiguousarray(points))  # type: ignore[call-overload]
            result.insert_edges(np.array(list(numbers), dtype=np.uint32))  # type: ignore[call-overload]
            result.erase_super_triangle()
        except (RuntimeError, ValueError):
            raise MeshError(
                "its segments cross where there is no vertex, or its details are too fine"
            ) from None
        triangles = result.triangles_array()
        if not len(triangles):
            raise MeshError("its segments enclose no area")
        originals = result.piece_to_originals
        pieces = []
        for edge in result.fixed_edges:
            # A segment may also be a piece of a longer one.
            for whole in {edge, *originals.get(edge, [])}:
                pieces += [(number, edge.v1, edge.v2) for number in numbers.get((whole.v1, whole.v2), [])]
        table = np.array(sorted(pieces), dtype=np.int64).reshape(-1, 3)
        self.piece_segments, self.pieces = table[:, 0], table[:, 1:]
        self.triangles = triangles["vertices"].astype(np.int64)
        return triangles["neighbors"].astype(np.int64)

    def area_at(self, point: Array) -> int | None:
        near = np.flatnonzero(((self.low <= point) & (point <= self.high)).all(axis=1))
        starts = self.corners[near] - point
        ends = np.roll(starts, -1, axis=1)
        # Two triangles compute exactly opposite turns for a shared side, so no point falls between them.
        turns = starts[..., 0] * ends[..., 1] - starts[..., 1] * ends[..., 0]
        around = near[(turns >= 0).all(axis=1)]
        return int(self.areas[around[0]]) if len(around) else None

    def pieces_beside(self, triangles: Array) -> Array:
        """Say for each piece whether it is a side of one of these triangles."""
        return np.isin(self._keys(self.pieces), self.sides[triangles])
