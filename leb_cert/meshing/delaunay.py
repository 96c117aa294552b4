"""Constrained Delaunay triangulation in doubles, by the CDT library."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from leb_cert.errors import MeshError
from leb_cert.geometry.vectors import Array


def delaunay(
    points: Sequence[Any] | Array, segments: Sequence[tuple[int, int]], inner: Sequence[tuple[int, int]] = ()
) -> tuple[Array, Array]:
    """Triangulate what closed rings of segments enclose, and follow the `inner` segments within it.

    Return anticlockwise triangles, and each one's neighbour across the side from its vertex i to vertex
    i+1, which is −1 at the boundary.
    """
    import pythoncdt as cdt

    result = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    try:
        result.insert_vertices(np.ascontiguousarray(points, dtype=float))  # type: ignore[call-overload]
        # A segment that is given twice has the domain on both of its sides.
        result.insert_edges(np.array([*segments, *inner, *inner], dtype=np.uint32))  # type: ignore[call-overload]
        result.erase_outer_triangles_and_holes()
    except (RuntimeError, ValueError):
        raise MeshError("the polygon has details too fine for its size, and cannot be triangulated") from None
    triangles = result.triangles_array()
    neighbours = triangles["neighbors"].astype(np.int64)
    return triangles["vertices"].astype(np.int64), np.where(neighbours == cdt.NO_NEIGHBOR, -1, neighbours)
