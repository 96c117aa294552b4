"""The cells of a C¹ space that touch an arc.

On a free arc the Argyris polynomial is used as it is. On a supported arc with the equation q = 0 it is
v = qˢr, with s = 1 if the arc is simply supported and s = 2 if it is clamped. Then along the cell's straight
sides, v and its slope are those of a multiple of qˢ. This ties the top s moments of each to the side's other
unknowns, in the neighbour too. Dividing by qˢ there gives r on both sides, and the cell's own unknowns give
the rest of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import ctx, fmpq, fmpq_mat

from leb_cert.approx.c1.tables import C1Layout, dual_basis
from leb_cert.elements.algebra import Exact, Matrix, entries, exact_matrix, identity
from leb_cert.elements.polynomials import (
    basis_indices,
    derivative,
    direction,
    from_monomials,
    restriction,
    space_size,
    to_monomials,
)
from leb_cert.geometry.curved import CurvedCell
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, dot, spans

# Below this degree a clamped arc would tie more moments than a side has.
LEAST_DEGREE = 7

Order = tuple[int, ...]


@cache
def _times_coordinate(dimension: int, degree: int, axis: int) -> fmpq_mat:
    """Return the square matrix that multiplies a polynomial of lower degree by a reference coordinate."""
    indices = basis_indices(dimension, degree)
    matrix = fmpq_mat(len(indices), len(indices))
    for column, index in enumerate(basis_indices(dimension, degree - 1)):
        matrix[indices.index(tuple(power + (a == axis) for a, power in enumerate(index))), column] = 1
    return from_monomials(dimension, degree) * (matrix * to_monomials(dimension, degree))


def _traces(degree: int, order: Order) -> Array:
    """Return the value on the side of the first two vertices, and then the derivative toward the third."""
    value = restriction(2, degree, order[:2])
    slope = value * derivative(degree, direction(2, order[0], order[2]))
    return np.vstack([entries(value), entries(slope)[:degree]])


@cache
def _traces_of_unknowns(layout: C1Layout, order: Order) -> fmpq_mat:
    return exact_matrix(_traces(layout.degree, order)) * dual_basis(layout)


@cache
def _lifting(degree: int) -> fmpq_mat:
    """Return the matrix from `_lifting_data` to a polynomial."""
    own = entries(identity(space_size(2, degree)))[: space_size(2, degree - 4)]
    return exact_matrix(_lifting_data(_traces(degree, (0, 1, 2)), _traces(degree, (0, 2, 1)), own)).inv()


def _lifting_data(first: Array, second: Array, own: Array) -> Array:
    """The second side's top two moments of each kind follow from what the sides share at their vertex."""
    degree = len(first) // 2
    return np.vstack([first, second[: degree - 1], second[degree + 1 : -2], own])


@cache
def _lifted(algebra: Exact, precision: int, table: Callable[..., fmpq_mat], *arguments: object) -> Matrix:
    return algebra.lift(table(*arguments))


class RimSide(NamedTuple):
    """A straight side from the apex to an arc. `order` lists the apex, the end and the third vertex.

    `circle` holds q's coefficients of 1, x, y, x², xy and y² in the reference coordinates of that order.
    """

    order: Order
    circle: Array
    power: int

    def tied(self, layout: C1Layout) -> list[int]:
        jets = [jet for jet in layout.jets if jet.side == tuple(sorted(self.order[:2]))]
        return [row for jet in jets for row in range(jet.rows.stop - self.power, jet.rows.stop)]

    def divide(self, algebra: Exact, traces: Array) -> tuple[Array, Array]:
        """Return r's `_traces` from those of v, and defects that vanish if the division is exact."""
        degree, s = len(traces) // 2, self.power
        one, x, y, xx, xy, _ = algebra.numbers(self.circle)
        unit, t = (
            algebra.lift(identity(degree + 1)),
            _lifted(algebra, ctx.prec, _times_coordinate, 1, degree, 0),
        )
        q, slope = unit * one + algebra.product(t, unit * x + t * xx), unit * y + t * xy
        if s == 2:
            q, slope = algebra.product(q, q), algebra.product(q, slope) * 2
        q, slope, size = algebra.unpack(q), algebra.unpack(slope), degree + 1 - 2 * s

        def quotient(values: Array, size: int) -> tuple[Array, Array]:
            result = algebra.unpack(algebra.solve(algebra.pack(q[:size, :size]), algebra.pack(values[:size])))
            return result, values[-s:] - algebra.times(
                algebra.pack(q[len(values) - s : len(values), :size]), result
            )

        value, value_defect = quotient(traces[: degree + 1], size)
        rest = traces[degree + 1 :] - algebra.times(algebra.pack(slope[:degree, :size]), value)
        across, slope_defect = quotient(rest, size - 1)
        return np.vstack([value, across]), np.vstack([value_defect, slope_defect])


@dataclass(frozen=True)
class RimCell:
    """`ties` are its sides that a supported arc ties. If it has such an arc itself, `sides` are PA and PB."""

    layout: C1Layout
    ties: tuple[RimSide, ...]
    sides: tuple[RimSide, ...]

    @property
    def own_unknowns(self) -> int:
        """How many of the cell's own unknowns it uses."""
        power = self.sides[0].power if self.sides else 1
        return space_size(2, self.layout.degree - 4 - 2 * power)

    def _traces(self, algebra: Exact, side: RimSide, unknowns: Array) -> Array:
        return algebra.times(
            _lifted(algebra, ctx.prec, _traces_of_unknowns, self.layout, side.order), unknowns
        )

    def _tie(self, algebra: Exact, side: RimSide, unknowns: Array) -> None:
        rows = side.tied(self.layout)
        picks = algebra.numbers(np.eye(self.layout.size, dtype=object)[:, rows])
        defects = side.divide(algebra, self._traces(algebra, side, np.hstack([picks, unknowns])))[1]
        own, given = algebra.pack(defects[:, : len(rows)]), algebra.pack(defects[:, len(rows) :])
        unknowns[rows] -= algebra.unpack(algebra.solve(own, given))

    def coefficients(self, algebra: Exact, unknowns: Array) -> Array:
        """Return what `dual_basis` gives on another cell, for reference unknowns in columns."""
        unknowns, degree = unknowns.copy(), self.layout.degree

        def table(build: Callable[..., fmpq_mat], *arguments: object) -> Matrix:
            return _lifted(algebra, ctx.prec, build, *arguments)

        for side in self.ties:
            self._tie(algebra, side, unknowns)
        if not self.sides:
            return algebra.times(table(dual_basis, self.layout), unknowns)
        first, second = (
            side.divide(algebra, self._traces(algebra, side, unknowns))[0] for side in self.sides
        )
        order, circle, power = self.sides[0]
        quotient = algebra.times(
            table(_lifting, degree - 2 * power), _lifting_data(first, second, unknowns[: self.own_unknowns])
        )
        v = algebra.pack(np.vstack([quotient, 0 * unknowns[len(quotient) :]]))
        one, x, y, xx, xy, yy = algebra.numbers(circle)
        by_x, by_y = (table(_times_coordinate, 2, degree, axis) for axis in range(2))
        for _ in range(power):
            xv, yv = algebra.product(by_x, v), algebra.product(by_y, v)
            v = (
                v * one
                + xv * x
                + yv * y
                + algebra.product(by_x, xv * xx + yv * xy)
                + algebra.product(by_y, yv * yy)
            )
        return algebra.unpack(
            algebra.product(table(restriction, 2, degree, tuple(np.argsort(order).tolist())), v)
        )


def _side(plate: Plate, cell: int, apex: int, end: int, curved: CurvedCell) -> RimSide:
    vertices = plate.mesh.cells[cell].tolist()
    (third,) = set(vertices) - {apex, end}
    corners = plate.mesh.points[[apex, end, third]] - curved.centre
    (a, b), p = spans(corners), corners[0]
    circle = np.array(
        [
            dot(p, p) - dot(corners[1], corners[1]),
            2 * dot(p, a),
            2 * dot(p, b),
            dot(a, a),
            2 * dot(a, b),
            dot(b, b),
        ]
    )
    order = tuple(vertices.index(vertex) for vertex in (apex, end, third))
    scale = fmpq(2) ** int(np.log2(float(np.abs(circle).max())))
    return RimSide(order, circle / scale, curved.support.fixes_value + curved.support.fixes_slope)


def rim_cells(plate: Plate, layout: C1Layout) -> dict[int, RimCell]:
    """Return the curved cells and the neighbours that they tie.

    Two supported arcs of different circles must not belong to cells that share a side.
    """
    held = {cell: curved for cell, curved in plate.curved.items() if curved.support.fixes_value}
    # Where two arcs tie one side, the clamped one comes last and counts.
    by_support = sorted(held.values(), key=lambda curved: curved.support.fixes_slope)
    tied = {(curved.vertices[0], end): curved for curved in by_support for end in curved.vertices[1:]}
    found = {}
    for cell in np.flatnonzero(
        np.isin(plate.mesh.cells, [c.vertices for c in plate.curved.values()]).any(axis=1)
    ).tolist():
        vertices = plate.mesh.cells[cell].tolist()
        ties = tuple(
            _side(plate, cell, a, b, tied[a, b]) for a in vertices for b in vertices if (a, b) in tied
        )
        own = held.get(cell)
        sides = (
            tuple(_side(plate, cell, own.vertices[0], end, own) for end in own.vertices[1:]) if own else ()
        )
        if ties or cell in plate.curved:
            found[cell] = RimCell(layout, ties, sides)
    return found
