"""A polygon's corners and the points added so far, and how well they triangulate."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from leb_cert.geometry.vectors import Array
from leb_cert.meshing.delaunay import delaunay
from leb_cert.meshing.rings import closed_pairs
from leb_cert.model.problem import Point

SMALLEST_ANGLE = math.radians(25)
_SHARP = math.radians(60)


class Node(NamedTuple):
    """`sides` are the polygon's sides through the node: two at a corner, none in the interior.

    Side i starts at corner i.
    """

    exact: Point
    rounded: complex
    sides: tuple[int, ...]


def node_at(point: Point, sides: tuple[int, ...] = ()) -> Node:
    return Node(point, complex(float(point[0]), float(point[1])), sides)


class Triangulation(NamedTuple):
    """`triangles` hold node keys. `poor` lists the badly shaped ones, the smallest first."""

    triangles: Array
    neighbours: Array
    poor: list[int]


@dataclass
class PlanarGraph:
    """`following` maps each boundary node to the next, and `sharp` each sharp corner to its angle."""

    nodes: dict[int, Node]
    following: dict[int, int]
    sharp: dict[int, float]
    next_key: int

    @classmethod
    def of_rings(cls, rings: list[list[Point]]) -> "PlanarGraph":
        following: dict[int, int] = {}
        for ring in rings:
            following.update(closed_pairs(range(len(following), len(following) + len(ring))))
        corners = [point for ring in rings for point in ring]
        nodes = {b: node_at(corners[b], (a, b)) for a, b in following.items()}
        sharp = {}
        for key, node in nodes.items():
            back, ahead = (nodes[other].rounded - node.rounded for other in (node.sides[0], following[key]))
            if 0 < (angle := float(np.angle(back * ahead.conjugate()))) < _SHARP:
                sharp[key] = angle
        return cls(nodes, following, sharp, len(nodes))

    def copy(self) -> "PlanarGraph":
        return replace(self, nodes=dict(self.nodes), following=dict(self.following))

    def add(self, point: Point, after: int | None = None) -> None:
        """Add an interior node, or a boundary node that follows `after`."""
        key, self.next_key = self.next_key, self.next_key + 1
        self.nodes[key] = node_at(point, () if after is None else self.nodes[after].sides[-1:])
        if after is not None:
            self.following[key], self.following[after] = self.following[after], key

    def remove(self, key: int) -> None:
        if self.nodes.pop(key).sides:
            before = next(node for node, after in self.following.items() if after == key)
            self.following[before] = self.following.pop(key)

    def _wedge_angle(self, first: int, second: int) -> float:
        """The angle of a sharp corner whose two sides hold the two nodes, or else π."""
        a, b = self.nodes[first].sides, self.nodes[second].sides
        for ones, others in ((a, b), (b, a)):
            for corner in ones:
                arriving = self.nodes[corner].sides[0]
                if corner in self.sharp and arriving in others and corner not in (first, second):
                    return self.sharp[corner]
        return math.pi

    def triangulate(self) -> Triangulation:
        keys = np.array(list(self.nodes))
        numbers = {key: number for number, key in enumerate(self.nodes)}
        points = np.array([node.rounded for node in self.nodes.values()])
        segments = [(numbers[a], numbers[b]) for a, b in self.following.items()]
        local, neighbours = delaunay(points.view(float).reshape(-1, 2), segments)
        triangles, edges = keys[local], points[local[:, [1, 2, 0]]] - points[local]
        angles = np.abs(np.angle(-edges[:, [2, 0, 1]] * edges.conj()))
        lengths = np.abs(edges)
        poor = angles.min(axis=1) < SMALLEST_ANGLE
        # No point can widen a sharp corner, so thin triangles across it are as good as they can be.
        for cell in np.flatnonzero(poor & (angles.max(axis=1) < math.pi - 2 * SMALLEST_ANGLE)):
            if self.sharp:
                short = lengths[cell].argmin()
                wedge = self._wedge_angle(int(triangles[cell, short]), int(triangles[cell, (short + 1) % 3]))
                poor[cell] = wedge > SMALLEST_ANGLE + 0.05 or angles[cell].min() < 0.9 * wedge
        cells = np.flatnonzero(poor)
        order = np.argsort(lengths[cells].min(axis=1), kind="stable")
        return Triangulation(triangles, neighbours, cells[order].tolist())
