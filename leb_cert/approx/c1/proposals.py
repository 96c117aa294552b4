"""Float eigenvectors of a C¹ space, as exact piecewise polynomials for the trusted check."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import arb_mat, ctx, fmpq, fmpq_mat

from leb_cert.approx.c1.space import C1Space
from leb_cert.approx.c1.tables import dual_basis, energy_tables, mass_table
from leb_cert.approx.hints import Newton, Spectrum, tight_pairs
from leb_cert.elements.algebra import (
    BALLS,
    EXACT,
    ball_matrix,
    balls,
    diagonal,
    entries,
    exact_matrix,
    working_precision,
)
from leb_cert.elements.arcs.geometry import curved_shape
from leb_cert.elements.arcs.integrals import Integrals, guard_bits
from leb_cert.elements.lumps import Lumps, masses, springs
from leb_cert.elements.pencil import BATCH_ENTRIES, CellTables, Tables, Term, apply_forms
from leb_cert.elements.polynomials import mean_squares, restriction, second_derivatives
from leb_cert.elements.shapes import describe_exactly, gram_tables
from leb_cert.geometry.vectors import Array
from leb_cert.proof.admissible import Functions
from leb_cert.proof.lehmann import Vectors
from leb_cert.proof.ritz import with_enough_precision

_exactly = np.frompyfunc(lambda value: fmpq(*value.as_integer_ratio()), 1, 1)


def exact_functions(space: C1Space, terms: Sequence[Array]) -> Functions:
    """Return the members of the space whose unknowns are the exact sum of some float arrays."""
    layout, dofs, columns = space.layout, space.numbering.dofs, terms[0].shape[1]
    vectors = np.vstack([sum(map(_exactly, terms[1:]), _exactly(terms[0])), np.full(columns, fmpq(0))])
    basis, scale = dual_basis(layout).numer_denom()
    step, pieces = max(1, BATCH_ENTRIES // (layout.size * columns)), []
    for cells in np.split(np.arange(len(dofs)), range(step, len(dofs), step)):
        local = vectors[dofs[cells].T]
        local[layout.interior :] = space.transform.forward(EXACT, cells, local[layout.interior :])
        for cell, unknowns in zip(cells.tolist(), local.transpose(1, 0, 2), strict=True):
            if cell in space.rim:
                pieces.append(exact_matrix(space.rim[cell].coefficients(EXACT, unknowns)))
                continue
            numerators, denominator = exact_matrix(unknowns).numer_denom()
            pieces.append(fmpq_mat(basis * numerators) / (scale * denominator))
    return Functions(layout.degree, pieces)


def _rim_parts(space: C1Space, cell: int) -> tuple[arb_mat, arb_mat]:
    """Return the matrix from a rim cell's unknowns to its coefficients, and the means of their products."""
    plate, degree = space.plate, space.layout.degree
    basis = ball_matrix(space.rim[cell].coefficients(BALLS, balls(np.eye(space.layout.size, dtype=object))))
    if cell not in plate.curved:
        return basis, arb_mat(diagonal(mean_squares(2, degree)))
    order = np.searchsorted(plate.mesh.cells[cell], plate.curved[cell].vertices)
    change = arb_mat(restriction(2, degree, tuple(order.tolist())))
    with working_precision(ctx.prec + guard_bits(degree)):
        return basis, change.transpose() * Integrals(curved_shape(plate, cell), degree).products() * change


def _rim_bending(space: C1Space, cell: int, weights: Array) -> arb_mat:
    basis, products = _rim_parts(space, cell)
    hessians = [arb_mat(table) * basis for table in second_derivatives(2, space.layout.degree)]
    matrix = BALLS.combine(weights, gram_tables(BALLS, hessians, products))
    for unused in range(space.rim[cell].own_unknowns, space.layout.interior):
        matrix[unused, unused] = matrix[0, 0].mid() + 1
    return matrix


def _rim_means(space: C1Space, cell: int) -> arb_mat:
    basis, products = _rim_parts(space, cell)
    return basis.transpose() * products * basis


class BallPencil:
    """The space's pencil in balls, for residuals that are more accurate than floats."""

    def __init__(self, space: C1Space) -> None:
        layout, classes, plate, rows = space.layout, space.classes, space.plate, slice(0, space.layout.size)

        cells = list(space.rim)
        rim, in_rim = (
            {classes.shape_of[cell]: cell for cell in cells},
            np.isin(np.arange(len(plate.mesh)), cells),
        )

        def bending(shape: int) -> arb_mat:
            weights = describe_exactly(classes.shapes[shape])[1].energy
            if shape in rim:
                return _rim_bending(space, rim[shape], weights)
            return BALLS.combine(weights, energy_tables(layout, BALLS, ctx.prec))

        def terms(lumps: Lumps) -> list[Term]:
            return lumps.terms(means, rows, plate.mesh.cells, layout.vertex_rows)

        means = [
            CellTables(~in_rim, Tables(1, lambda _: arb_mat(mass_table(layout))), 0 * classes.shape_of),
            CellTables(
                in_rim, Tables(len(cells), lambda i: _rim_means(space, cells[i])), np.cumsum(in_rim) - 1
            ),
        ]
        first = Term(rows, classes.bending_weights, Tables(len(classes.shapes), bending), classes.shape_of)
        self._space, self._forms = space, [[first, *terms(springs(plate))], terms(masses(plate))]

    def apply(self, vectors: Array) -> list[Array]:
        return apply_forms(self._space.numbering, self._space.transform, self._forms, vectors)


def propose_functions(
    space: C1Space, spectrum: Callable[[], Spectrum], count: int, precision: int, least_gain: float
) -> Iterator[Functions]:
    """Yield the first `count` eigenfunctions from floats, and then again after each of Newton's steps."""
    if not space.numbering.size or (found := tight_pairs(spectrum, count)) is None:
        return
    pairs, columns = found
    terms = [pairs.vectors[:, :columns]]
    yield exact_functions(space, terms)
    newton, pencil = Newton(pairs.factorisation, terms[0], spectrum().rigid), BallPencil(space)
    while vectors := with_enough_precision(lambda: Vectors(pencil.apply, terms), precision):
        quotient, residual = entries(vectors.quotient).astype(float), vectors.residual.astype(float)
        change = newton.correction(quotient, residual, least_gain)
        if change is None or not np.isfinite(change).all():
            return
        terms.append(change)
        yield exact_functions(space, terms)
