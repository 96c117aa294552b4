"""Closed rings of points in the plane, in any exact kind of number."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from leb_cert.model.problem import Point

Corner = Sequence[Any]


def turn(a: Corner, b: Corner, c: Corner) -> Any:
    """Twice the signed area of a triangle: positive if it runs anticlockwise."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def between(start: Point, end: Point, share: Fraction) -> Point:
    return tuple(a + share * (b - a) for a, b in zip(start, end, strict=True))


def closed_pairs(ring: Sequence[Any]) -> list[tuple[Any, Any]]:
    return list(zip(ring, [*ring[1:], ring[0]], strict=True))


def twice_area(ring: Sequence[Corner]) -> Any:
    return sum(turn(ring[0], a, b) for a, b in closed_pairs(ring))


def encloses(ring: Sequence[Corner], point: Corner) -> bool:
    """Decide whether a point that is not on the ring lies inside it."""
    crossings = (
        (turn(a, b, point) > 0) == (b[1] > a[1])
        for a, b in closed_pairs(ring)
        if (a[1] > point[1]) != (b[1] > point[1])
    )
    return sum(crossings) % 2 == 1
