"""Areas and extents of shapes with edges and arcs. They are only for display, and need no NumPy."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from leb_cert.display.quantities import rough_sum
from leb_cert.model.problem import Arc, Edge, Point, Problem

_ROOT_SCALE = 10**60
_SMALL_ANGLE = 0.01


def radius(arc: Arc) -> Fraction:
    """It is exact if it is rational."""
    numerator, denominator = arc.squared_radius.as_integer_ratio()
    return Fraction(math.isqrt(numerator * denominator * _ROOT_SCALE**2), denominator * _ROOT_SCALE)


def sweep(arc: Arc) -> float:
    """Return the angle from the start to the end, which is negative if the arc runs clockwise."""
    sense = 1 if arc.anticlockwise else -1
    (ax, ay), (bx, by) = ((x - arc.centre[0], y - arc.centre[1]) for x, y in (arc.start, arc.end))
    sine, cosine = sense * (ax * by - ay * bx) / arc.squared_radius, (ax * bx + ay * by) / arc.squared_radius
    shorter = math.atan2(abs(sine), cosine)
    return sense * (shorter if sine > 0 else math.tau - shorter)


def _beyond_chord(arc: Arc) -> Fraction:
    angle = sweep(arc)
    excess = angle - math.sin(angle) if abs(angle) > _SMALL_ANGLE else angle**3 / 6 * (1 - angle**2 / 20)
    return arc.squared_radius * Fraction(excess) / 2


def area(edges: Iterable[Edge], arcs: Sequence[Arc]) -> Fraction:
    """Return the area on the left of closed chains."""
    chords = [*edges, *((arc.start, arc.end) for arc in arcs)]
    return rough_sum(
        [*((x0 - x1) * (y0 + y1) / 2 for (x0, y0), (x1, y1) in chords), *map(_beyond_chord, arcs)]
    )


def outermost_points(edges: Iterable[Edge], arcs: Sequence[Arc]) -> list[Point]:
    """Return points with the same bounding box."""
    points = [end for edge in edges for end in edge]
    for arc in arcs:
        (ax, ay), (bx, by), (cx, cy), r = arc.start, arc.end, arc.centre, radius(arc)
        sense = 1 if arc.anticlockwise else -1
        poles = (cx + r, cy), (cx, cy + r), (cx - r, cy), (cx, cy - r)
        # An anticlockwise arc is the part of its circle on the right of its chord.
        points += [(x, y) for x, y in poles if sense * ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) <= 0]
        points += [arc.start, arc.end]
    return points


def boundary_of(problem: Problem) -> tuple[list[Edge], list[Arc]]:
    return [edge for facet in problem.boundary for edge in facet.edges], [side.arc for side in problem.arcs]
