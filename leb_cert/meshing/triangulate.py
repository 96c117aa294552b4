"""A coarse, well-shaped mesh of a polygon, with exact vertices."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.mesh import Mesh
from leb_cert.meshing.fine_detail import FINEST_DETAIL, finest_detail
from leb_cert.meshing.layout import POLYGON_CELLS, Layout, lay_out
from leb_cert.meshing.planar_graph import SMALLEST_ANGLE, PlanarGraph
from leb_cert.meshing.rings import closed_pairs, twice_area
from leb_cert.meshing.steiner import TooManyCells, refine
from leb_cert.meshing.tensor_grid import Spacing, tensor_grid
from leb_cert.meshing.thinning import thin
from leb_cert.model.problem import Edge, Point
from leb_cert.numbers import place

Triangles = list[list[Point]]

# A grid has few classes of similar triangles, which is worth this many times the cells.
_GRID_ALLOWANCE = 1.5
# With points and segments, meshes compete by cost. A class of similar triangles counts as this many cells.
_SHAPE_COST = 0.5
# Refinement towards points and segments passes this many cells anyway.
_FEW_CELLS = 32


def _cost(triangles: Triangles) -> tuple[float, int]:
    """Estimate the work of proofs on a mesh and its bisections."""
    corners = np.array(triangles, dtype=float)
    squares = np.sort(((corners - corners[:, [1, 2, 0]]) ** 2).sum(axis=2), axis=1)
    shapes = np.unique((squares[:, :2] / squares[:, 2:]).round(9), axis=0)
    # Bisection keeps the shape of half a square, and makes up to four shapes from any other.
    bisected = np.where((shapes == 0.5).all(axis=1), 1, 4).sum()
    return max(len(triangles), _FEW_CELLS) + _SHAPE_COST * float(bisected), len(triangles)


def _delaunay_triangles(rings: list[list[Point]], graph: PlanarGraph) -> Triangles:
    # A well-shaped triangle on a side of length L has an area above L²/9, which bounds their number.
    perimeter = sum(math.dist(*side) for ring in rings for side in closed_pairs(ring))
    blunt = min(graph.sharp.values(), default=math.pi) > SMALLEST_ANGLE
    if blunt and perimeter**2 > 10 * POLYGON_CELLS * sum(map(twice_area, rings)):
        raise TooManyCells
    graph, mesh = thin(graph, refine(graph))
    return [[graph.nodes[key].exact for key in cell] for cell in mesh.triangles.tolist()]


def _plain_triangles(layout: Layout, graph: PlanarGraph) -> Triangles:
    if len(graph.nodes) == 4 and all(a[0] == b[0] or a[1] == b[1] for a, b in closed_pairs(layout.rings[0])):
        if (grid := tensor_grid(layout, POLYGON_CELLS, Spacing.EVEN)) is None:
            raise TooManyCells
        return grid
    triangles = _delaunay_triangles(layout.rings, graph)
    most = min(POLYGON_CELLS, int(_GRID_ALLOWANCE * len(triangles)))
    return (
        tensor_grid(layout, most, Spacing.EVEN) or tensor_grid(layout, most, Spacing.STRETCHED) or triangles
    )


def _cheapest_triangles(layout: Layout, graph: PlanarGraph) -> Triangles:
    triangles = _delaunay_triangles(layout.rings, graph)
    most = min(POLYGON_CELLS, int(_cost(triangles)[0]))
    grids = [grid for spacing in Spacing if (grid := tensor_grid(layout, most, spacing))]
    return min([*grids, triangles], key=_cost)


class _Frame:
    """Takes a polygon into the unit square, and back."""

    def __init__(self, outline: list[Point]) -> None:
        self._low = [min(axis) for axis in zip(*outline, strict=True)]
        self._size = Fraction(max(x - least for p in outline for x, least in zip(p, self._low, strict=True)))

    def to_unit(self, point: Point) -> Point:
        return tuple((x - least) / self._size for x, least in zip(point, self._low, strict=True))

    def from_unit(self, point: Point) -> Point:
        return tuple(least + self._size * x for x, least in zip(point, self._low, strict=True))


def triangulate(
    rings: list[list[Point]], segments: Sequence[Edge] = (), points: Sequence[Point] = ()
) -> Mesh:
    """Mesh valid rings that have the domain on their left. The mesh follows translation and scaling.

    It has each point and each end of a segment as a vertex, and follows each segment. They must lie in the
    domain or on its boundary, and may touch, cross and overlap.
    """
    frame = _Frame(rings[0])
    layout = lay_out(rings, segments, points).mapped(frame.to_unit)
    graph = PlanarGraph.of_layout(layout)
    if (key := finest_detail(graph)) is not None:
        what, other = ("vertex", "vertex or side") if layout.is_plain else ("point", "point, line or side")
        raise InputError(
            f"the {what} {place(frame.from_unit(graph.nodes[key].exact))} nearly touches another {other}: "
            f"the gap is below the limit of {FINEST_DETAIL:g} times the polygon's size"
        )
    try:
        triangles = _plain_triangles(layout, graph) if layout.is_plain else _cheapest_triangles(layout, graph)
    except TooManyCells as error:
        cause = "the polygon is too slender or too detailed"
        if error.finest and not layout.is_plain:
            near = place(frame.from_unit(error.finest))
            cause = f"the plate has too narrow a gap or too much detail near {near}"
        raise InputError(
            f"{cause}: a well-shaped mesh of it is past the limit of {POLYGON_CELLS} triangles"
        ) from None
    numbers: dict[Point, int] = {}
    cells = [[numbers.setdefault(point, len(numbers)) for point in cell] for cell in triangles]
    return Mesh.from_vertices([frame.from_unit(point) for point in numbers], cells)
