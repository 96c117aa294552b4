"""The two stabilizations, for σ = 1 on a cell of diameter one. See docs/theory.md, "The stabilizations"."""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from flint import ctx, fmpq_mat

from leb_cert.elements.algebra import (
    BALLS,
    EXACT,
    Exact,
    Matrix,
    diagonal,
    entries,
    exact_matrix,
    identity,
    working_precision,
)
from leb_cert.elements.hho import Residual, gradient_product, slants
from leb_cert.elements.hho_tables import Layout, hessian_moments, interpolation, tangential_slopes
from leb_cert.elements.polynomials import mean_squares
from leb_cert.elements.shapes import Metric, Moduli, gram_tables
from leb_cert.model.section import tensor_components

FIELD_DEGREE_EXCESS = 4
TABLE_PRECISION = 128


class Penalty(NamedTuple):
    """s_T / |T| has the matrix `functionalsᵀ · weighted`. Both factors vanish on I P_{k+2}."""

    functionals: Matrix
    weighted: Matrix


class Stabilization(Protocol):
    def penalty(self, metric: Metric, moduli: Moduli, reconstruction: Matrix) -> Penalty: ...


class Trace:
    """The stabilization (4.1) of Liang and Tran."""

    def __init__(self, layout: Layout, algebra: Exact) -> None:
        self._layout, self._algebra, self._residual = layout, algebra, Residual(layout, algebra)
        weights = np.zeros((1 + len(layout.faces), layout.size), dtype=object)
        for block in layout.blocks.values():
            # A ridge is counted once from each of its two faces.
            repeats = 2 if len(block.side) == layout.dimension - 1 else 1
            term = 1 + layout.faces.index(block.side) if block.slope else 0
            weights[term, block.rows] = repeats * block.mean_squares
        self._weights = algebra.lift_all([diagonal(row) for row in weights])

    def penalty(self, metric: Metric, moduli: Moduli, reconstruction: Matrix) -> Penalty:
        residual = self._residual.matrix(metric, reconstruction)
        inverse_altitudes = [
            gradient_product(metric, i, i) for i in map(self._layout.opposite, self._layout.faces)
        ]
        weights = self._algebra.combine([1, *inverse_altitudes], self._weights)
        return Penalty(residual, self._algebra.product(weights, residual))


def _field_system(layout: Layout) -> tuple[list[fmpq_mat], fmpq_mat, fmpq_mat]:
    """Return C*, C C* and the right-hand sides for the least-norm fields τ = C* (C C*)⁻¹ e.

    C maps a field to the weights of v ↦ mean(τ : ∇²v) on the unknowns of degree k+4, and C* is its
    adjoint on the regular simplex. The weights on the first n+1 unknowns are left out: they follow from
    the others, because the functional vanishes on P₁.
    """
    n, degree = layout.dimension, layout.degree + FIELD_DEGREE_EXCESS
    wide = Layout(n, degree, degree - 2)
    moments = [exact_matrix(entries(table)[n + 1 :]) for table in hessian_moments(wide)]
    pairs, count = tensor_components(n), len(moments)
    # JᵀJ of the regular simplex, and τ : τ' there, each up to a factor.
    g = 1 + np.eye(n, dtype=object)
    products = fmpq_mat([[g[a, c] * g[b, d] + g[a, d] * g[b, c] for c, d in pairs] for a, b in pairs])
    duals = [diagonal(1 / mean_squares(n, degree)) * table.transpose() for table in moments]
    adjoints = [EXACT.combine(row, duals) for row in products.inv().tolist()]
    normal = EXACT.combine([1] * count, [c * adjoint for c, adjoint in zip(moments, adjoints, strict=True)])
    targets = np.zeros((wide.size, layout.size), dtype=object)
    for key, block in layout.blocks.items():
        targets[wide.blocks[key].rows.start + np.arange(len(block.mean_squares)), np.r_[block.rows]] = 1
    return adjoints, normal, exact_matrix(targets[n + 1 :, n + 1 :])


def least_norm_fields(layout: Layout, algebra: Exact) -> list[Matrix]:
    """Return the components of fields τ_i (the columns) with mean(τ_i : ∇²v) = ℓ_i(Iv) for every v.

    That the solve succeeds proves that each functional ℓ_i has such a field.
    """
    adjoints, normal, targets = _field_system(layout)
    multipliers = algebra.solve(algebra.lift(normal), algebra.lift(targets))
    return [algebra.product(algebra.lift(adjoint), multipliers) for adjoint in adjoints]


def field_functionals(layout: Layout) -> fmpq_mat:
    """Return the rows ℓ_i: unknown i > n of u − Iq, where q is the affine part of u's cell unknown."""
    n = layout.dimension
    table = entries(identity(layout.size))
    table[:, : n + 1] -= entries(interpolation(layout, 1))
    return exact_matrix(table[n + 1 :])


@cache
def _field_grams(layout: Layout, algebra: Exact, precision: int) -> list[Matrix]:
    norms = diagonal(mean_squares(layout.dimension, layout.degree + FIELD_DEGREE_EXCESS))
    # The normal equations square the condition number.
    with working_precision(precision + 64):
        fields = least_norm_fields(layout, algebra)
    with working_precision(precision):
        return gram_tables(algebra, fields, algebra.lift(norms))


class Equilibrated:
    """s_T = ℓ(r)ᵀ W⁻¹ ℓ(r), with the Gram matrix W of the least-norm fields."""

    def __init__(self, layout: Layout, algebra: Exact) -> None:
        self._layout, self._algebra = layout, algebra
        functionals = field_functionals(layout)
        slopes = tangential_slopes(layout)
        self._functionals = algebra.lift_all([functionals, *(functionals * slope for slope in slopes)])
        self._on_polynomials = algebra.lift(functionals * interpolation(layout, layout.degree + 2))
        grams = _field_grams(layout, EXACT if algebra is EXACT else BALLS, max(ctx.prec, TABLE_PRECISION))
        self._grams = algebra.lift_all(grams)

    def penalty(self, metric: Metric, moduli: Moduli, reconstruction: Matrix) -> Penalty:
        algebra = self._algebra
        on_unknowns = algebra.combine([1, *slants(self._layout, metric)], self._functionals)
        functionals = on_unknowns - algebra.product(self._on_polynomials, reconstruction)
        gram = algebra.combine(moduli.compliance, self._grams)
        return Penalty(functionals, algebra.solve(gram, functionals))


STABILIZATIONS: dict[str, type[Equilibrated] | type[Trace]] = {"equilibrated": Equilibrated, "trace": Trace}
