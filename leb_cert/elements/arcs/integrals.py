"""Enclosures of integrals along an arc and over a curved cell. Each rule is exact for its integrands."""

from functools import cache, cached_property

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from leb_cert.elements.algebra import BALLS, Exact, Matrix, ball_matrix, balls, entries
from leb_cert.elements.arcs.geometry import ArcPoints, CurvedShape
from leb_cert.elements.polynomials import basis_indices, to_monomials
from leb_cert.geometry.vectors import Array, dot


def guard_bits(degree: int) -> int:
    """Return about what cancels in these integrals, for polynomials of a degree. Too few only widen balls."""
    return 64 * (1 + degree // 6)


@cache
def _interpolation(count: int) -> tuple[Array, fmpq_mat]:
    """Return equidistant nodes in [−1, 1], and the matrix from the moments of a measure to their weights."""
    nodes = [fmpq(2 * i, count - 1) - 1 for i in range(count)]
    return np.array(nodes), fmpq_mat([[node**power for node in nodes] for power in range(count)]).inv()


def _powers(values: Array, degree: int) -> Array:
    """Return the powers 0 to `degree` as columns."""
    return np.multiply.accumulate(np.column_stack([0 * values + 1, *[values] * degree]), axis=1)


class Integrals:
    """A rule on the arc that is exact for trigonometric polynomials of degree 2·`degree` + 1.

    Its first node is A, and its last is B. The cell is scaled as in `CurvedShape`.
    """

    algebra: Exact = BALLS

    def __init__(self, shape: CurvedShape, degree: int) -> None:
        self.shape, self.degree = shape, degree
        self.parameters, weights = self._rule(2 * degree + 1)
        self.points: ArcPoints = shape.arc_points(self.algebra, self.parameters)
        # `weights` are for ds, and `_sweep` for (x − P)·n ds / |PAB|.
        self.weights: Array = weights * self.points.length
        edges, area = (
            self.algebra.numbers(shape.scaled_edges),
            self.algebra.numbers(np.array([shape.triangle_area])),
        )
        self._sweep: Array = self.weights * dot(self.points.places @ edges, self.points.normals) / area

    def _rule(self, order: int) -> tuple[Array, Array]:
        """Return a rule for ∫ f dξ, where f · (1 + ζ₀²ξ²)^(order+1) is a polynomial of degree 2·order."""
        nodes, to_weights = _interpolation(2 * order + 1)
        square = self.shape.quarter_tangent**2
        moments = [
            0
            if power % 2
            else 2 * (-square).hypgeom_2f1(order + 1, fmpq(power + 1, 2), fmpq(power + 3, 2)) / (power + 1)
            for power in range(len(nodes))
        ]
        weights = np.array((arb_mat(to_weights) * arb_mat(len(nodes), 1, moments)).entries())
        return balls(nodes), weights * (1 + nodes * nodes * square) ** (order + 1)

    def basis_values(self, places: Array, degree: int) -> Array:
        """Return the Dubiner basis at points of a reference simplex's line or plane, as (points, basis)."""
        dimension = places.shape[1]
        exponents = np.array(basis_indices(dimension, degree))
        monomials = np.prod(
            [_powers(places[:, a], degree)[:, exponents[:, a]] for a in range(dimension)], axis=0
        )
        return entries(ball_matrix(monomials) * arb_mat(to_monomials(dimension, degree)))

    def monomial_products(self) -> arb_mat:
        """Enclose ∫_T of the products of the reference monomials up to the degree, over |PAB|."""
        first, second = (_powers(self.points.places[:, axis], 2 * self.degree) for axis in range(2))
        along = entries(ball_matrix(first.T * self._sweep) * ball_matrix(second))
        # A monomial of degree d is homogeneous about P, so its ray adds the factor 1 / (d+2).
        powers = np.arange(2 * self.degree + 1)
        moments = along / (powers[:, None] + powers + 2).astype(object)
        i, j = np.array(basis_indices(2, self.degree)).T
        return ball_matrix(moments[i[:, None] + i, j[:, None] + j])

    @cached_property
    def products(self) -> Matrix:
        """Enclose the same for the Dubiner basis."""
        change = arb_mat(to_monomials(2, self.degree))
        return change.transpose() * (self.monomial_products() * change)
