"""A coarse, well-shaped mesh of a polygon, with exact vertices."""

import math
from fractions import Fraction

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.mesh import Mesh
from leb_cert.meshing.planar_graph import SMALLEST_ANGLE, PlanarGraph
from leb_cert.meshing.rings import closed_pairs, twice_area
from leb_cert.meshing.steiner import POLYGON_CELLS, refine, too_many_cells
from leb_cert.meshing.tensor_grid import tensor_grid
from leb_cert.meshing.thinning import thin
from leb_cert.model.problem import Point
from leb_cert.numbers import place

# The least distance from a corner to another side, relative to the polygon's size.
FINEST_DETAIL = 1e-10
# A grid has few classes of similar triangles, which is worth this many times the cells.
_GRID_ALLOWANCE = 1.5


def _finest_detail(graph: PlanarGraph) -> int | None:
    """Return a corner that is too close to another corner or side for doubles to resolve."""
    keys = list(graph.following)
    starts = np.array([graph.nodes[key].rounded for key in keys])
    sides = np.array([graph.nodes[graph.following[key]].rounded for key in keys]) - starts
    for short in np.flatnonzero(np.abs(sides) < FINEST_DETAIL):
        return keys[short]
    for index, key in enumerate(keys):
        offsets = starts[index] - starts
        distances = np.abs(offsets - (offsets / sides).real.clip(0, 1) * sides)
        if (distances < FINEST_DETAIL).sum() > 2:
            return key
    return None


def _triangles(rings: list[list[Point]], graph: PlanarGraph) -> list[list[Point]]:
    corners = {point for ring in rings for point in ring}
    if len(corners) == 4 and all(a[0] == b[0] or a[1] == b[1] for a, b in closed_pairs(rings[0])):
        if (grid := tensor_grid(rings, POLYGON_CELLS)) is None:
            raise too_many_cells()
        return grid
    # A well-shaped triangle on a side of length L has an area above L²/9, which bounds their number.
    perimeter = sum(math.dist(*side) for ring in rings for side in closed_pairs(ring))
    blunt = min(graph.sharp.values(), default=math.pi) > SMALLEST_ANGLE
    if blunt and perimeter**2 > 10 * POLYGON_CELLS * sum(map(twice_area, rings)):
        raise too_many_cells()
    graph, mesh = thin(graph, refine(graph))
    most = min(POLYGON_CELLS, int(_GRID_ALLOWANCE * len(mesh.triangles)))
    grid = tensor_grid(rings, most) or tensor_grid(rings, most, stretched=True)
    return grid or [[graph.nodes[key].exact for key in cell] for cell in mesh.triangles.tolist()]


def triangulate(rings: list[list[Point]]) -> Mesh:
    """Mesh valid rings that have the domain on their left. The mesh follows translation and scaling."""
    low = [min(axis) for axis in zip(*rings[0], strict=True)]
    size: Fraction = max(x - least for point in rings[0] for x, least in zip(point, low, strict=True))
    unit = [[tuple((x - least) / size for x, least in zip(p, low, strict=True)) for p in r] for r in rings]
    graph = PlanarGraph.of_rings(unit)
    if (corner := _finest_detail(graph)) is not None:
        raise InputError(
            f"the vertex {place([point for ring in rings for point in ring][corner])} nearly touches another "
            f"vertex or side: the gap is below the limit of {FINEST_DETAIL:g} times the polygon's size"
        )
    triangles = _triangles(unit, graph)
    numbers: dict[Point, int] = {}
    cells = [[numbers.setdefault(point, len(numbers)) for point in cell] for cell in triangles]
    vertices = [[least + size * x for x, least in zip(point, low, strict=True)] for point in numbers]
    return Mesh.from_vertices(vertices, cells)
