"""Plates and regions as closed sets in the plane: what lies in them, and what they share."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

import numpy as np

from leb_cert.meshing.planar.segments import Segments, joined, midpoint, rounded
from leb_cert.meshing.rings import closed_pairs, twice_area
from leb_cert.model.problem import Edge, Point


class Location(Enum):
    INSIDE = auto()
    ON_EDGE = auto()
    OUTSIDE = auto()
    IN_HOLE = auto()


class Area:
    """What lies on the left of closed chains of directed edges, such as those of a `Region`."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        self.rim = Segments(edges)

    def surrounds(self, point: Point) -> bool:
        """Decide whether a point lies in the area and not on its rim."""
        return self.rim.winding(point) != 0 and not self.rim.through(point)

    def holds(self, point: Point) -> bool:
        """Decide whether a point lies in the area or on its rim."""
        return self.rim.winding(point) != 0 or bool(self.rim.through(point))

    def parts_of(self, segment: Edge) -> tuple[Edge, ...]:
        """Return the maximal parts of a segment that lie in the area or on its rim, in its own direction.

        The result is `(segment,)` if all of it does. A place where it only touches is no part.
        """
        parts = joined(piece for piece in self.rim.cut(segment) if self.holds(midpoint(piece)))
        return parts if segment[0] < segment[1] else parts[::-1]

    def shared_with(self, other: "Area") -> tuple[Edge, ...]:
        """Return the maximal, sorted edges of the area that lies in both, which is on their left."""
        mine = {piece for edge in self.rim.edges for piece in other.rim.cut(edge)}
        theirs = {piece for edge in other.rim.edges for piece in self.rim.cut(edge)}
        pieces = mine & theirs
        pieces.update(piece for piece in mine if other.surrounds(midpoint(piece)))
        pieces.update(piece for piece in theirs if self.surrounds(midpoint(piece)))
        return joined(pieces)

    def inner_point(self) -> Point:
        """Return a point strictly inside an area that is not empty."""
        heights = sorted({start[1] for start, _ in self.rim.edges})
        xs = [start[0] for start, _ in self.rim.edges]
        # No corner has this height, so the line crosses the rim and does not run along it.
        y = (heights[0] + heights[1]) / 2
        return midpoint(self.parts_of(((min(xs), y), (max(xs), y)))[0])


class Clipped(NamedTuple):
    """`edges` are as `Region` wants them. `sticks_out` is about the outline: covering a hole is not that."""

    edges: tuple[Edge, ...]
    sticks_out: bool


class Polygon(Area):
    """A valid polygon: its outline and then its holes, each in either direction."""

    def __init__(self, rings: Sequence[Sequence[Point]]) -> None:
        sides = [
            closed_pairs(ring if (twice_area(ring) > 0) == (number == 0) else ring[::-1])
            for number, ring in enumerate(rings)
        ]
        super().__init__(side for ring in sides for side in ring)
        self._filled = Area(sides[0])

    @classmethod
    def of_edges(cls, edges: Iterable[Edge]) -> "Polygon":
        """Return the plate with these directed sides, in any order, such as those of `Problem.boundary`."""
        following, rings = dict(edges), []
        # The least corner lies on the outline, which so comes first.
        for corner in sorted(following):
            ring = []
            while corner in following:
                ring.append(corner)
                corner = following.pop(corner)
            if ring:
                rings.append(ring)
        return cls(rings)

    def locate(self, point: Point) -> Location:
        if self.rim.through(point):
            return Location.ON_EDGE
        if self.rim.winding(point):
            return Location.INSIDE
        return Location.IN_HOLE if self._filled.holds(point) else Location.OUTSIDE

    def clip(self, region: Area) -> Clipped:
        """Return the part of a region that lies in this polygon. It has no edges if it has no area."""
        return Clipped(self.shared_with(region), self._filled.shared_with(region) != joined(region.rim.edges))


class Overlap(NamedTuple):
    first: int
    second: int
    place: Point


def find_overlap(regions: Sequence[Sequence[Edge]]) -> Overlap | None:
    """Return the first two regions that share some area, and a point inside both."""
    areas = {number: Area(edges) for number, edges in enumerate(regions) if edges}
    corners = {number: np.array([rounded(start) for start, _ in regions[number]]) for number in areas}
    low = {number: points.min(axis=0) for number, points in corners.items()}
    high = {number: points.max(axis=0) for number, points in corners.items()}
    for first, second in combinations(areas, 2):
        near = (low[first] <= high[second]).all() and (low[second] <= high[first]).all()
        if near and (shared := areas[first].shared_with(areas[second])):
            return Overlap(first, second, Area(shared).inner_point())
    return None
