"""Delaunay refinement with exact points: Chew's second algorithm, with Üngör's off-centres."""

import math
from fractions import Fraction

from leb_cert.errors import InputError
from leb_cert.meshing.planar_graph import SMALLEST_ANGLE, PlanarGraph, Triangulation
from leb_cert.model.problem import Point

POLYGON_CELLS = 100_000
_ROUNDS = 150
_CROWD = 64
_RESOLUTION = 1e-13
# The apex of an isosceles triangle with a little more than the smallest angle, over a base of length 1.
_OFF_CENTRE = 0.45 / math.tan(SMALLEST_ANGLE / 2)


def too_many_cells() -> InputError:
    return InputError(
        f"the polygon is too slender or too detailed: a well-shaped mesh of it is past the limit of "
        f"{POLYGON_CELLS} triangles"
    )


def dyadic(value: float, tolerance: float) -> Fraction:
    """Round to a multiple of the largest power of two that is at most `tolerance`, which is below 2."""
    steps = 1 << (1 - math.frexp(tolerance)[1])
    return Fraction(round(value * steps), steps)


def snapped(point: complex, spacing: float) -> Point:
    return dyadic(point.real, spacing / 8), dyadic(point.imag, spacing / 8)


def between(start: Point, end: Point, share: Fraction) -> Point:
    return tuple(a + share * (b - a) for a, b in zip(start, end, strict=True))


def _circumcentre(a: complex, b: complex, c: complex) -> complex:
    u, v = b - a, c - a
    return a + 1j * (u * abs(v) ** 2 - v * abs(u) ** 2) / (2 * (u.conjugate() * v).imag or 1e-200)


class _Round:
    """Adds one point for each poor triangle, as long as the points do not interfere with each other."""

    def __init__(self, graph: PlanarGraph, mesh: Triangulation) -> None:
        self.graph = graph
        self.triangles, self.neighbours = mesh.triangles.tolist(), mesh.neighbours.tolist()
        self.at = {key: node.rounded for key, node in graph.nodes.items()}
        self.centres = [_circumcentre(self.at[a], self.at[b], self.at[c]) for a, b, c in self.triangles]
        self.taken: set[int] = set()

    def cavity(self, start: int, point: complex) -> list[int] | None:
        """The triangles that a new point would replace, or None if one of them is taken."""
        cells, seen = [start], {start, -1}
        for cell in cells:
            if cell in self.taken:
                return None
            for other in self.neighbours[cell]:
                if other not in seen:
                    seen.add(other)
                    centre = self.centres[other]
                    if abs(point - centre) < abs(self.at[self.triangles[other][0]] - centre) * (1 - 1e-9):
                        cells.append(other)
        return cells

    def improve(self, cell: int, off_centre: float = _OFF_CENTRE) -> None:
        corners = [self.at[key] for key in self.triangles[cell]]
        a, b = min(zip(corners, corners[1:] + corners[:1], strict=True), key=lambda e: abs(e[1] - e[0]))
        middle, length = (a + b) / 2, abs(b - a)
        if length < _RESOLUTION:
            return
        height = min(abs(self.centres[cell] - middle) / length, off_centre, 2 / length)
        exact = snapped(middle + 1j * (b - a) * height, length)
        point = complex(*map(float, exact))
        if (cells := self.cavity(cell, point)) is None:
            return
        if len(cells) > _CROWD and off_centre == _OFF_CENTRE:
            # Many nodes lie on one circle. Its centre parts them, so that the next round can add many points.
            self.improve(cell, math.inf)
            return
        for other in cells:
            for index, start in enumerate(self.triangles[other]):
                if self.neighbours[other][index] < 0:
                    end = self.triangles[other][(index + 1) % 3]
                    view = (self.at[start] - point).conjugate() * (self.at[end] - point)
                    # The point is beyond the segment, or sees it under more than 120°.
                    if view.imag <= 0 or view.real < -abs(view) / 2:
                        self.split(other, start, end)
                        self.taken.add(cell)
                        return
        self.taken.update(cells)
        self.graph.add(exact)

    def split(self, cell: int, start: int, end: int) -> None:
        a, b, nodes = self.at[start], self.at[end], self.graph.nodes
        share = Fraction(1, 2)
        if (start in self.graph.sharp) != (end in self.graph.sharp):
            # Equal distances from a sharp corner keep its two sides from splitting each other for ever.
            angle = self.graph.sharp[start if start in self.graph.sharp else end]
            share = dyadic(2 ** round(math.log2(abs(b - a) / 2)) / abs(b - a), min(1 / 32, angle / 8))
            share = share if start in self.graph.sharp else 1 - share
        point = a + (b - a) * float(share)
        if (cells := self.cavity(cell, point)) is None:
            return
        self.taken.update(cells)
        self.graph.add(between(nodes[start].exact, nodes[end].exact, share), after=start)
        for key in {key for other in cells for key in self.triangles[other]}:
            if key in nodes and not nodes[key].sides and abs(2 * self.at[key] - a - b) < abs(b - a):
                self.graph.remove(key)


def refine(graph: PlanarGraph) -> Triangulation:
    """Add nodes until no triangle is poor, or doubles can resolve no more."""
    mesh = graph.triangulate()
    for _ in range(_ROUNDS):
        if not mesh.poor:
            break
        current = _Round(graph, mesh)
        for cell in mesh.poor:
            if cell not in current.taken:
                current.improve(cell)
        if not current.taken:
            break
        if 2 * len(graph.nodes) - len(graph.following) > POLYGON_CELLS:
            raise too_many_cells()
        mesh = graph.triangulate()
    return mesh
