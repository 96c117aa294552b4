"""Where segments meet, and how they join into maximal ones."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from leb_cert.model.problem import Edge, Point

# Homogeneous coordinates of a point or a line. Integers are much quicker than fractions.
Triple = tuple[int, int, int]


def rounded(point: Point) -> tuple[float, ...]:
    """Round monotonically, so that a test of boxes loses nothing, and never overflow."""
    try:
        return tuple(map(float, point))
    except OverflowError:
        largest = Fraction(np.finfo(float).max)
        return tuple(float(min(max(x, -largest), largest)) for x in point)


def midpoint(edge: Edge) -> Point:
    return tuple((a + b) / 2 for a, b in zip(*edge, strict=True))


def undirected(edge: Edge) -> Edge:
    return min(edge), max(edge)


def _homogeneous(point: Point) -> Triple:
    x, y = point
    return x.numerator * y.denominator, y.numerator * x.denominator, x.denominator * y.denominator


def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _side(line: Triple, point: Triple) -> int:
    """Positive on the left of the line, and zero on it."""
    return line[0] * point[0] + line[1] * point[1] + line[2] * point[2]


def line_of(edge: Edge) -> Triple:
    """Name the directed line through an edge. All edges along it get the same name."""
    a, b, c = _cross(_homogeneous(edge[0]), _homogeneous(edge[1]))
    divisor = math.gcd(a, b, c) or 1
    return a // divisor, b // divisor, c // divisor


def joined(edges: Iterable[Edge]) -> tuple[Edge, ...]:
    """Join directed edges that follow each other in a straight line, and sort them. None may overlap."""
    lines: dict[Triple, dict[Point, Point]] = defaultdict(dict)
    for start, end in edges:
        lines[line_of((start, end))][start] = end
    segments = []
    for following in lines.values():
        for start in following.keys() - following.values():
            end = following[start]
            while end in following:
                end = following[end]
            segments.append((start, end))
    return tuple(sorted(segments))


class Segments:
    """Segments, ready for many questions. One with equal ends is a point."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        self.edges = list(edges)
        self._ends = [(_homogeneous(a), _homogeneous(b)) for a, b in self.edges]
        self._lines = [_cross(a, b) for a, b in self._ends]
        ends = np.array([(rounded(a), rounded(b)) for a, b in self.edges]).reshape(-1, 2, 2)
        self._low, self._high = ends.min(axis=1).T.copy(), ends.max(axis=1).T.copy()

    def _in_box(self, corner: tuple[float, ...], opposite: tuple[float, ...]) -> list[int]:
        (left, right), (bottom, top) = map(sorted, zip(corner, opposite, strict=True))
        low, high = self._low, self._high
        near = (low[0] <= right) & (high[0] >= left) & (low[1] <= top) & (high[1] >= bottom)
        return list(np.flatnonzero(near).tolist())

    def through(self, point: Point) -> list[Edge]:
        """Return the segments that hold a point."""
        exact, near = _homogeneous(point), self._in_box(rounded(point), rounded(point))
        in_line = [self.edges[number] for number in near if _side(self._lines[number], exact) == 0]
        return [edge for edge in in_line if min(edge) <= point <= max(edge)]

    def winding(self, point: Point) -> int:
        """How often closed chains of segments run anticlockwise around a point that is not on them."""
        exact, (x, y), total = _homogeneous(point), rounded(point), 0
        for number in self._in_box((x, y), (math.inf, y)):
            start, end = self.edges[number]
            rise = (end[1] > point[1]) - (start[1] > point[1])
            if rise * _side(self._lines[number], exact) > 0:
                total += rise
        return total

    def cut(self, edge: Edge) -> list[Edge]:
        """Cut an edge wherever a segment crosses it or ends on it. The pieces are in order."""
        start, end = map(_homogeneous, edge)
        line, (least, most), stops = _cross(start, end), undirected(edge), set(edge)
        for number in self._in_box(*map(rounded, edge)):
            first, second = (_side(line, point) for point in self._ends[number])
            other = self._lines[number]
            if first == 0 or second == 0:
                ends = zip(self.edges[number], (first, second), strict=True)
                stops.update(point for point, side in ends if side == 0 and least < point < most)
            elif (first > 0) != (second > 0) and _side(other, start) * _side(other, end) < 0:
                x, y, weight = _cross(line, other)
                stops.add((Fraction(x, weight), Fraction(y, weight)))
        return list(pairwise(sorted(stops, reverse=edge[0] > edge[1])))
