"""A curved cell's own geometry: exact lengths, the constants of its inequalities, and points of its arc."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from leb_cert.elements.algebra import Exact, Scalar
from leb_cert.elements.shapes import Shape, reference_centre
from leb_cert.geometry.curved import tangents_meet
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, cross, determinant, dot, spans


def _squared(vector: Array) -> fmpq:
    return dot(vector, vector)


def _normal(vector: Array) -> Array:
    return cross(vector[None])


def _squared_secant(vector: Array, normal: Array) -> fmpq:
    return _squared(vector) * _squared(normal) / dot(vector, normal) ** 2


class ArcPoints(NamedTuple):
    """Points of the arc, each with its place in reference coordinates and the outward normal n and tangent t.

    `length` is ds/dξ, for the parameter ξ that runs from −1 at A to 1 at B. dn/ds = `curvature` · t.
    """

    places: Array
    normals: Array
    tangents: Array
    length: Array
    curvature: Scalar


class CurvedShape:
    """A curved cell with P = 0.

    Whatever is a ball here is for the cell scaled so that the longest side of its triangle is one.
    """

    def __init__(self, edges: Array, centre: Sequence[fmpq]) -> None:
        """The rows of `edges` are A and B, and the centre is given in their coordinates."""
        self.edges = edges * fmpq(1)
        self.a, self.b = self.edges
        self.centre = np.array(centre) @ self.edges
        self.tip = tangents_meet(self.a, self.b, self.centre)
        # The centre is on P's side of the chord, whose equation is ξ + η = 1.
        self.convex = bool(sum(centre) < 1)
        self.squared_unit = max(map(_squared, (self.a, self.b, self.b - self.a)))

    @classmethod
    def of(cls, shape: Shape) -> "CurvedShape":
        return cls(np.array(shape.edges, dtype=object).reshape(2, 2), shape.centre)

    def _length(self, square: fmpq) -> arb:
        return arb(square / self.squared_unit).sqrt()

    @property
    def side_lengths(self) -> list[arb]:
        return [self._length(_squared(end)) for end in (self.a, self.b)]

    @property
    def triangle_area(self) -> fmpq:
        return abs(determinant(self.edges)) / (2 * self.squared_unit)

    @cached_property
    def _hull(self) -> list[Array]:
        """The cell lies in the convex hull of these points."""
        return [0 * self.a, self.a, self.b, self.tip]

    @property
    def diameter(self) -> arb:
        """An upper bound."""
        return self._length(max(_squared(x - y) for x, y in combinations(self._hull, 2)))

    @property
    def poincare(self) -> arb:
        """A constant C with ‖f − mean f‖ ≤ C ‖∇f‖ on the cell."""
        if self.convex:
            return self.diameter / arb.pi()
        ends, chord = (self.a, self.b), self.b - self.a
        to_arc = max(_squared_secant(end, end - self.centre) for end in ends)
        to_chord = max(_squared_secant(end, _normal(chord)) for end in ends)
        shear = _squared(chord) / (4 * _squared(self.a - self.centre)) * to_arc * to_chord
        return (arb(shear).sqrt() + arb(shear + 4).sqrt()) / (2 * arb.pi())

    @cached_property
    def _hub(self) -> Array:
        """The point z."""
        return (self.a + self.b) / 3 if self.convex else self.tip * fmpq(2, 3)

    @property
    def reach(self) -> arb:
        """D ≥ |x − z| on the cell."""
        return self._length(max(_squared(corner - self._hub) for corner in self._hull))

    @property
    def clearances(self) -> list[arb]:
        """d_F ≤ (x − z)·n on PA, on PB and on the arc."""

        def squared_distance(point: Array, normal: Array) -> fmpq:
            return dot(point - self._hub, normal) ** 2 / _squared(normal)

        sides = [squared_distance(end, _normal(end)) for end in (self.a, self.b)]
        tangents = [squared_distance(end, end - self.centre) for end in (self.a, self.b)]
        chord = squared_distance(self.a, _normal(self.b - self.a))
        return [self._length(square) for square in (*sides, min(*tangents, chord))]

    @property
    def scaled_edges(self) -> Array:
        return self.edges / arb(self.squared_unit).sqrt()

    @property
    def scaled_inverse(self) -> Array:
        """A row vector times this is the vector in reference coordinates."""
        inverse = np.array([_normal(self.b), -_normal(self.a)]).T / determinant(self.edges)
        return inverse * arb(self.squared_unit).sqrt()

    @property
    def quarter_tangent(self) -> arb:
        """ζ₀, the tangent of a quarter of the arc's angle."""
        middle = (self.a + self.b) / 2
        half, radius, inner = (
            self._length(_squared(v)) for v in (middle - self.a, self.a - self.centre, middle - self.centre)
        )
        return half / (radius + inner)

    def arc_points(self, algebra: Exact, parameters: Array) -> ArcPoints:
        """Return the points at the angles 2·atan(ζ₀ξ) from the middle of the arc, for some parameters ξ."""
        outwards, along = (self.a + self.b) / 2 - self.centre, self.b - self.a
        frame = np.array([vector / arb(_squared(vector)).sqrt() for vector in (outwards, along)])
        to_reference = algebra.numbers(frame @ self.scaled_inverse)
        radius, end = algebra.numbers(
            np.array([self._length(_squared(self.a - self.centre)), self.quarter_tangent])
        )
        u, frame = parameters * end, algebra.numbers(frame)
        cosine, sine = (1 - u * u) / (1 + u * u), 2 * u / (1 + u * u)
        # The cosine less its value at the ends, in a form that does not cancel on a short arc.
        rise = 2 * (end * end - u * u) / ((1 + u * u) * (1 + end * end))
        places = np.column_stack([rise, sine]) * radius @ to_reference + 0.5
        sign = 1 if self.convex else -1
        normals, tangents = (
            np.column_stack([cosine, sine]) @ frame * sign,
            np.column_stack([-sine, cosine]) @ frame,
        )
        return ArcPoints(places, normals, tangents, 2 * radius * end / (1 + u * u), sign / radius)


def curved_shape(plate: Plate, cell: int) -> CurvedShape:
    """Return a curved cell in its true size."""
    vertices = np.array(plate.curved[cell].vertices)
    return CurvedShape(spans(plate.mesh.points[vertices]), reference_centre(plate, cell, vertices))


def curved_shapes(plate: Plate) -> dict[int, CurvedShape]:
    return {cell: curved_shape(plate, cell) for cell in plate.curved}
