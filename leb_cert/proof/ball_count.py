"""The reference prover: a count of negative eigenvalues in ball arithmetic alone.

See docs/theory-counts.md, "Counting in balls".
"""

from enum import IntEnum
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from leb_cert.elements.algebra import BALLS, ball_matrix, balls, entries, rational
from leb_cert.elements.pencil import Pencil
from leb_cert.geometry.vectors import Array
from leb_cert.proof.approx_dense import approx_weights
from leb_cert.proof.fronts import Front, assemble, front_inputs
from leb_cert.proof.inertia import negative_count


class Direction(IntEnum):
    """Which bound on n₋ is wanted. The value is the sign with which the matrix may be changed."""

    AT_MOST = -1
    AT_LEAST = 1


def _drop_radii(matrix: arb_mat, direction: Direction) -> Array:
    """Return a thin matrix that is below (AT_MOST) or above (AT_LEAST) each symmetric one in the balls."""
    matrix = (matrix + matrix.transpose()) / 2
    centre = matrix.mid()
    values = entries(centre)
    weights = approx_weights(values.diagonal().astype(float))
    # Σ_j rad_ij w_j is at most the radius of this product, whose midpoint is zero.
    spreads = ((matrix - centre) * ball_matrix(weights[:, None])).entries()
    for index, (spread, weight) in enumerate(zip(spreads, weights.tolist(), strict=True)):
        moved = values[index, index] + int(direction) * spread.abs_upper() / weight
        values[index, index] = moved.upper() if direction is Direction.AT_LEAST else moved.lower()
    return values


def _eliminate(matrix: Array, pivots: int, direction: Direction) -> tuple[int, Array]:
    """Return n₋ of the pivot block and a bound on the Schur complement, as in Haynsworth's formula."""
    if pivots == 0:
        return 0, matrix
    block, coupling = ball_matrix(matrix[:pivots, :pivots]), ball_matrix(matrix[:pivots, pivots:])
    if (negatives := negative_count(block)) is None:
        raise ZeroDivisionError("a pivot block may be singular")
    if pivots == len(matrix):
        return negatives, matrix[:0, :0]
    schur = ball_matrix(matrix[pivots:, pivots:]) - coupling.transpose() * BALLS.solve(block, coupling)
    return negatives, _drop_radii(schur, direction)


def _cell_matrix(pencil: Pencil, cell: int, shift: Fraction) -> Array:
    """Enclose the cell's part of A − shift·B, before P_T is applied."""
    matrix = np.full((pencil.numbering.dofs.shape[1],) * 2, arb(0))
    for form, factor in ((pencil.stiffness, 1), (pencil.mass, -rational(shift))):
        for term in form:
            if weight := term.weights[cell] * factor:
                matrix[term.rows, term.rows] += entries(term.tables[int(term.table_of[cell])] * weight)
    return matrix


def ball_count(
    pencil: Pencil, fronts: list[Front], shift: Fraction, direction: Direction, reserve: Array | None = None
) -> int | None:
    """Bound n₋(A − shift·B − diag(reserve)) in the given direction, at the current precision.

    None means undecided, and proves nothing.
    """
    numbering, terms = pencil.numbering, [*pencil.stiffness, *pencil.mass]
    reserve = np.zeros(numbering.size) if reserve is None else reserve
    condensed: dict[tuple[object, ...], tuple[int, Array]] = {}
    counts: list[int] = []

    def reduce(matrix: Array, dofs: Array) -> tuple[int, Array]:
        for index, amount in enumerate(reserve[dofs].tolist()):
            matrix[index, index] -= arb(amount)
        return _eliminate(matrix, len(dofs), direction)

    def cell_blocks(cells: Array) -> list[Array]:
        (cell,) = cells
        own = numbering.dofs[cell, : numbering.interior]
        # Cells that agree in all of this have the same matrix.
        key = (*((term.table_of[cell], term.weights[cell]) for term in terms), reserve[own].tobytes())
        if key not in condensed:
            if len(condensed) * numbering.dofs.shape[1] ** 2 > 10**7:
                condensed.clear()
            condensed[key] = reduce(_cell_matrix(pencil, cell, shift), own)
        negatives, block = condensed[key]
        counts.append(negatives)
        factors = pencil.scaling.diagonals(balls, cells)[0]
        return [block * factors * factors[:, None]]

    remainders: list[Array] = []
    try:
        for front, blocks in front_inputs(fronts, cell_blocks, remainders, batch=1):
            negatives, remainder = reduce(assemble(front, blocks), front.dofs[: front.pivots])
            counts.append(negatives)
            remainders.append(remainder)
    except ZeroDivisionError:
        return None
    return sum(counts)
