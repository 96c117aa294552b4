"""The HHO element on a curved cell PAB. See docs/theory-arcs.md, "The element".

Its unknowns are the normal ones of the triangle, of which those on the chord are not used, and then the
coefficients of v and of ∂ₙv on the arc. All forms are divided by |PAB|, as on a straight cell.
"""

from typing import NamedTuple

import numpy as np
from flint import arb

from leb_cert.elements.algebra import Exact, Matrix, Scalar, identity
from leb_cert.elements.arcs.geometry import CurvedShape
from leb_cert.elements.arcs.integrals import Integrals
from leb_cert.elements.hho import slants
from leb_cert.elements.hho_tables import (
    Layout,
    gradient_moments,
    hessian_moments,
    interpolation,
    tangential_slopes,
)
from leb_cert.elements.polynomials import derivative, direction, second_derivatives, space_size
from leb_cert.elements.shapes import Metric, Moduli, gram_tables
from leb_cert.geometry.vectors import Array
from leb_cert.model.section import tensor_components

STRAIGHT_SIDES = ((0, 1), (0, 2))


def arc_rows(layout: Layout) -> tuple[slice, slice]:
    """Return the unknowns of the value and of the slope on the arc."""
    count = 2 * layout.degree + 5
    return slice(layout.size, layout.size + count), slice(layout.size + count, layout.size + 2 * count)


class Factors(NamedTuple):
    """The energy of Ru is `momentsᵀ · coefficients`, and s_T is `residualsᵀ · weighted`."""

    moments: Matrix
    coefficients: Matrix
    residuals: Matrix
    weighted: Matrix


def residual_weights(layout: Layout, shape: CurvedShape) -> tuple[Array, Array]:
    """Return weights for four groups of residuals. For Iw, each group is at most ‖∇²w‖²_T / |PAB|.

    The first are for each of the triangle's unknowns but the cell's. The others are for ∫_T r_T² / |PAB|,
    and for ∫ r² and ∫ r_∂ₙ² on the arc.
    """
    poincare, area, (*clearances, on_arc) = shape.poincare, shape.triangle_area, shape.clearances
    slopes = 2 * poincare**2 + 2 * shape.reach * poincare
    values = poincare**2 * slopes
    weights = np.full(layout.size, arb(0))
    for side, length, clearance in zip(STRAIGHT_SIDES, shape.side_lengths, clearances, strict=True):
        value, slope = layout.blocks[side, False], layout.blocks[side, True]
        weights[value.rows] = value.mean_squares * (clearance * length / values)
        # A slope unknown is along the altitude, whose length is 2 |PAB| / |F|.
        weights[slope.rows] = slope.mean_squares * (clearance * length / slopes * (length / (2 * area)) ** 2)
        at_end = clearance / (slopes * (poincare**2 / length + 2 * poincare))
        weights[layout.vertex_rows[side[0]]] += at_end / 6
        weights[layout.vertex_rows[side[1]]] += at_end / 3
    others = np.array([area / poincare**4, on_arc / values, on_arc / slopes])
    return weights / area, others / area


class CurvedElement:
    def __init__(self, layout: Layout, algebra: Exact) -> None:
        self.layout, self.algebra = layout, algebra
        k, p = layout.degree, layout.degree + 2
        self.size, self._tests = arc_rows(layout)[1].stop, space_size(2, k)

        def array(table: Matrix) -> Array:
            return algebra.unpack(algebra.lift(table))

        self.partials = [algebra.lift(derivative(p, direction(2, 0, end))) for end in (1, 2)]
        self._hessians = [array(table)[: self._tests] for table in second_derivatives(2, p)]
        self._on_sides = [array(table).T for table in hessian_moments(layout, STRAIGHT_SIDES)]
        if layout.gradients:
            self._gradients_on_sides = [array(table).T for table in gradient_moments(layout, STRAIGHT_SIDES)]
        self._slanted = algebra.lift_all([identity(layout.size), *tangential_slopes(layout)])
        table = interpolation(layout, p)
        self._interpolation = algebra.lift_all(
            [table, *(-slope * table for slope in tangential_slopes(layout))]
        )

    def _product(self, left: Array, right: Array) -> Array:
        return self.algebra.times(self.algebra.pack(left), right)

    def _zeros(self, rows: int) -> Array:
        return self.algebra.numbers(np.zeros((rows, self.size), dtype=object))

    def factors(self, integrals: Integrals, metric: Metric, moduli: Moduli, weight: Scalar) -> Factors:
        """`weight` is σc."""
        algebra, arc = self.algebra, _Arc(self, integrals)
        mass = algebra.unpack(integrals.products)
        moments, energy = self._energy(arc, mass, metric, moduli)
        interpolated = self._interpolate(arc, metric)
        # The energy leaves the first three rows of the system for R empty; the affine conditions fill them.
        conditions = self._affine_conditions(arc, mass)
        right, system = moments.copy(), energy.copy()
        right[:3], system[:3] = conditions, self._product(conditions, interpolated)
        coefficients = algebra.solve(algebra.pack(system), algebra.pack(right))
        residuals = algebra.lift(identity(self.size)) - algebra.product(
            algebra.pack(interpolated), coefficients
        )
        penalty, groups = algebra.pack(self._penalty(arc, mass)), 4
        if self.layout.gradients:
            # The fifth group is ‖𝒢r‖² / C².
            (poincare,), inverse = algebra.numbers(np.array([arc.shape.poincare])), metric.inverse
            products = self.gradient_products(integrals)
            penalty, groups = (
                penalty + algebra.combine(inverse[np.triu_indices(2)], products) / poincare**2,
                5,
            )
        weighted = algebra.product(penalty, residuals) * (weight / groups)
        return Factors(algebra.pack(moments), coefficients, residuals, weighted)

    def gradient_moments(self, integrals: Integrals) -> list[Array]:
        """Return the functionals ∫_T w ∂₁v and ∫_T w ∂₂v, one row for each w of the basis of P_(k+1)."""
        layout, arc, mass = self.layout, _Arc(self, integrals), self.algebra.unpack(integrals.products)
        tests, tables = space_size(2, layout.degree + 1), []
        for a, (partial, on_sides) in enumerate(zip(self.partials, self._gradients_on_sides, strict=True)):
            table = self._zeros(tests)
            table[:, : layout.size] = on_sides
            table[:, : layout.interior] = -self._product(self.algebra.unpack(partial)[:, :tests].T, mass)
            table[:, arc_rows(layout)[0]] = arc.tested(arc.values[:, :tests] * arc.edges_n[:, [a]])
            tables.append(table)
        return tables

    def gradient_products(self, integrals: Integrals) -> list[Matrix]:
        """Return what `membrane.gradient_products` does on a straight cell."""
        algebra, fields = self.algebra, self.gradient_moments(integrals)
        tests = len(fields[0])
        mass = algebra.pack(algebra.unpack(integrals.products)[:tests, :tests])
        inverse = algebra.solve(mass, algebra.lift(identity(tests)))
        return gram_tables(algebra, [algebra.pack(field) for field in fields], inverse)

    def _hessian_moments(self, arc: "_Arc", mass: Array, metric: Metric) -> list[Array]:
        """Return for each a ≤ b the functionals ∫_T w ∂_ab v, one row for each w of the basis of P_k."""
        algebra, layout, tests = self.algebra, self.layout, self._tests
        to_reference = algebra.unpack(algebra.combine([1, *slants(layout, metric)], self._slanted))
        (value, slope), tables = arc_rows(layout), []
        for (a, b), hessian, on_sides in zip(
            tensor_components(2), self._hessians, self._on_sides, strict=True
        ):
            moment, shear, twist = arc.forces(a, b, tests)
            table = self._zeros(tests)
            table[:, : layout.size] = self._product(on_sides, to_reference)
            table[:, : layout.interior] = self._product(hessian[:, :tests].T, mass[:tests])
            table[:, value], table[:, slope] = -arc.tested(shear), arc.tested(moment)
            table[:, layout.vertex_rows[1]] -= twist[0] / arc.area
            table[:, layout.vertex_rows[2]] += twist[-1] / arc.area
            tables.append(table)
        return tables

    def _energy(self, arc: "_Arc", mass: Array, metric: Metric, moduli: Moduli) -> tuple[Array, Array]:
        """Return a_T(·, r) on the unknowns, and on the polynomials, for each r in P_p."""
        weights = np.empty((3, 3), dtype=moduli.energy.dtype)
        weights[np.triu_indices(3)] = weights.T[np.triu_indices(3)] = moduli.energy
        stresses = np.vstack(
            [sum(h * w for h, w in zip(self._hessians, row, strict=True)) for row in weights]
        )
        tested = [self._product(mass[: self._tests, : self._tests], hessian) for hessian in self._hessians]
        moments = np.vstack(self._hessian_moments(arc, mass, metric))
        return self._product(stresses.T, moments), self._product(stresses.T, np.vstack(tested))

    def _interpolate(self, arc: "_Arc", metric: Metric) -> Array:
        """Return the matrix of I on P_p."""
        on_triangle = self.algebra.combine([1, *slants(self.layout, metric)], self._interpolation)
        return np.vstack(
            [self.algebra.unpack(on_triangle), arc.projected(arc.values), arc.projected(arc.slopes)]
        )

    def _affine_conditions(self, arc: "_Arc", mass: Array) -> Array:
        """Return the functionals ∫_T v, ∫_T ∂₁v and ∫_T ∂₂v."""
        layout, table = self.layout, self._zeros(3)
        table[0, : layout.interior] = mass[0]
        table[1:, arc_rows(layout)[0]] = arc.tested(arc.edges_n)
        # Edge a leaves the side that does not hold it. That side's length times edge · n is −2 |PAB|.
        table[1, layout.blocks[(0, 2), False].rows.start] = -2
        table[2, layout.blocks[(0, 1), False].rows.start] = -2
        return table

    def _penalty(self, arc: "_Arc", mass: Array) -> Array:
        layout, (value, slope) = self.layout, arc_rows(self.layout)
        single, (cell, values, slopes) = map(self.algebra.numbers, residual_weights(layout, arc.shape))
        table, own = self._zeros(self.size), slice(0, layout.interior)
        table[np.diag_indices(layout.size)] = single
        table[own, own] = mass * cell
        table[value, value], table[slope, slope] = (
            arc.gram * (values * arc.area),
            arc.gram * (slopes * arc.area),
        )
        return table


class _Arc:
    """Functions on the arc, as their values at the nodes of the rule, in columns."""

    def __init__(self, element: CurvedElement, integrals: Integrals) -> None:
        self._algebra = algebra = element.algebra
        points, self.shape, p = integrals.points, integrals.shape, element.layout.degree + 2
        self._curvature = points.curvature
        self.area, end = algebra.numbers(np.array([self.shape.triangle_area, self.shape.quarter_tangent]))
        edges = algebra.numbers(self.shape.scaled_edges)
        self.edges_n, self._edges_t = points.normals @ edges.T, points.tangents @ edges.T

        self.values = integrals.basis_values(points.places, p)
        packed = algebra.pack(self.values)
        self._partials = [algebra.unpack(algebra.product(packed, partial)) for partial in element.partials]
        inverse = algebra.numbers(self.shape.scaled_inverse)
        self.slopes, self._along = (
            self._derivative(way @ inverse) for way in (points.normals, points.tangents)
        )

        # A basis of the trigonometric polynomials of degree p, whose first member is the constant.
        parameters = integrals.parameters[:, None]
        basis = (
            integrals.basis_values((parameters + 1) / 2, 2 * p)
            / (1 + parameters * parameters * (end * end)) ** p
        )
        basis[:, 0] = 1
        self._weighted = algebra.pack(basis.T * (integrals.weights / self.area))
        self.gram = algebra.times(self._weighted, basis)

    def _derivative(self, directions: Array) -> Array:
        return self._partials[0] * directions[:, :1] + self._partials[1] * directions[:, 1:]

    def tested(self, functions: Array) -> Array:
        """Return for each f of degree p the functional ∫ f v / |PAB|, as a row on v's coefficients."""
        return self._algebra.times(self._weighted, functions).T

    def projected(self, functions: Array) -> Array:
        algebra = self._algebra
        return algebra.unpack(algebra.solve(algebra.pack(self.gram), algebra.pack(self.tested(functions).T)))

    def forces(self, a: int, b: int, tests: int) -> tuple[Array, Array, Array]:
        """Return τ_nn, the shear force and τ_nt of the fields τ = w e_a e_bᵀ, for which τ : ∇²v = w ∂_ab v.

        As on the straight sides, ∂_a is integrated by parts first.
        """
        n, t, w = self.edges_n[:, :, None], self._edges_t[:, :, None], self.values[:, :tests]
        nn, tt, nt = n[:, a] * n[:, b], t[:, a] * t[:, b], n[:, a] * t[:, b]
        divergence = self._partials[a][:, :tests] * n[:, b]
        shear = divergence + self._along[:, :tests] * nt + w * ((tt - nn) * self._curvature)
        return w * nn, shear, w * nt
