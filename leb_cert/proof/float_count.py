"""The fast count: an upper bound on n₋ from double precision, with every rounding error accounted for.

The matrix is written as Σ ±ccᵀ over rows c, plus an error that a margin on the diagonal outweighs. Then
n₋ is at most the number of minus signs. LAPACK only proposes the rows; the proof rests on the error
bound for matrix products alone. See docs/theory.md, "Counting in floats".
"""

from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq

from leb_cert.elements.algebra import entries, rational
from leb_cert.elements.pencil import Pencil, Term
from leb_cert.geometry.vectors import Array
from leb_cert.proof.approx_dense import RowSearch, approx_weights
from leb_cert.proof.fronts import Front, assemble, front_inputs
from leb_cert.proof.rounding import ends

# The relative error of one operation in any rounding mode.
ROUNDOFF = 2.0**-52
# Covers γ_n / (n·ROUNDOFF), and the rounding in evaluating the error bounds themselves.
SAFETY = 1 + 2.0**-10
# Covers all underflow in one row, also where subnormal numbers are flushed to zero.
UNDERFLOW = 2.0**-200
# Factors are kept within 2^±RANGE, so that their products stay in the range of normal numbers.
RANGE = 2.0**200
# A term's entry is a product of four rounded numbers.
ENTRY_ROUNDINGS = 7
_BATCH_ENTRIES = 150_000
_ATTEMPTS = 6


def _spread(magnitudes: Array) -> Array:
    """Return d with |xᵀEx| ≤ Σ d_i x_i² whenever |E| ≤ magnitudes."""
    return (magnitudes.sum(axis=-1) + magnitudes.sum(axis=-2)) / 2


def _subtract_rows(matrix: Array, rows: Array, negative: Array) -> tuple[Array, Array, Array]:
    """Take Σ ±ccᵀ off a matrix M, for any p rows c, with the minus signs where `negative`.

    Return a diagonal `surplus` for the first p unknowns, a `remainder` for the others, and `debts` for all,
    such that M ≥ Σ ±ccᵀ + diag(surplus) + remainder − diag(debts) as quadratic forms.
    """
    pivots = rows.shape[-2]
    leading = (..., np.arange(pivots), np.arange(pivots))
    trailing = (..., slice(pivots, None), slice(pivots, None))
    signed = np.where(negative[..., None], -rows, rows) if negative.any() else rows
    rest = matrix - rows.mT @ signed
    # Of the entries that are kept, only the subtraction's rounding is an error. The others are dropped whole.
    errors = np.abs(rest)
    errors[leading] *= ROUNDOFF
    errors[trailing] *= ROUNDOFF
    # The product's error is at most p·ROUNDOFF·|C|ᵀ|C|, which has these row sums.
    sizes = np.abs(rows)
    products = (sizes.sum(axis=-1)[..., None, :] @ sizes)[..., 0, :]
    debts = SAFETY * (_spread(errors) + pivots * ROUNDOFF * products) + UNDERFLOW
    return rest[leading], rest[trailing], debts


def _eliminate(matrix: Array, pivots: int, debts: Array, thrifty: bool) -> tuple[int, Array, Array]:
    """Eliminate the leading unknowns of a matrix M, or of each in a stack, and pay their debts.

    Return a count, a remainder S and new debts d for the other unknowns, such that as quadratic forms
    M − diag(debts) ≥ (a sum of ±ccᵀ with `count` minus signs) + S − diag(d).
    """
    if pivots == 0:
        return 0, matrix, np.zeros(matrix.shape[:-1])
    search = RowSearch(matrix, pivots, debts, thrifty)
    for _ in range(_ATTEMPTS):
        rows, negative = search.approx_rows()
        surplus, remainder, owed = _subtract_rows(matrix, rows, negative)
        due = SAFETY * (debts + owed[..., :pivots])
        if (due <= surplus).all() and (owed < RANGE).all():
            return int(negative.sum()), remainder, owed[..., pivots:]
        search.widen(due - surplus)
    raise FloatingPointError("no margin covers the rounding errors")


def _in_range(values: Array) -> Array:
    if not ((np.abs(values) >= 1 / RANGE) & (np.abs(values) <= RANGE)).all():
        raise FloatingPointError("a factor is too large or too small")
    return values


def _doubles(values: Array) -> Array:
    """Round non-zero rationals to the nearest doubles."""
    return _in_range(
        np.array([int(value.p) / int(value.q) for value in values.ravel()]).reshape(values.shape)
    )


def _centre_and_radius(matrix: arb_mat) -> tuple[Array, float]:
    """Return the midpoints, rounded once, and a bound on the 2-norm of what the radii allow."""
    size = matrix.nrows()
    spread = matrix - matrix.mid()
    sums = (spread + spread.transpose()) * arb_mat(size, 1, [1] * size)
    radius = sum(sums.entries(), arb(0)).abs_upper()
    return entries(matrix).astype(float), float(ends(radius)[1]) if radius < RANGE else np.inf


class _FloatTerm:
    """A term's tables in doubles, with bounds on what their radii allow."""

    def __init__(self, term: Term) -> None:
        self.term = term
        pairs = [_centre_and_radius(term.tables[number]) for number in range(term.tables.count)]
        self.centres, self.radii = (np.array(part) for part in zip(*pairs, strict=True))
        if not (np.abs(self.centres) <= RANGE).all():
            raise FloatingPointError("a cell's matrix is too large")

    def approx_diagonals(self) -> Array:
        diagonals = np.diagonal(self.centres, axis1=1, axis2=2)[self.term.table_of]
        return diagonals * self.term.weights.astype(float)[:, None]

    def cell_matrices(self, cells: Array, multiple: fmpq, factors: Array) -> tuple[Array, Array]:
        """Return a multiple of the cells' scaled matrices, and debts for the tables' radii alone."""
        weights, numbers = self.term.weights[cells] * multiple, self.term.table_of[cells]
        rounded = np.zeros(len(cells))
        rounded[weights != 0] = _doubles(weights[weights != 0])
        weighted = factors * rounded[:, None]
        matrices = self.centres[numbers] * (weighted[:, :, None] * factors[:, None, :])
        return matrices, self.radii[numbers][:, None] * np.abs(weighted * factors)


class FloatPencil:
    """The matrices diag(s) A diag(s) and diag(s) B diag(s) in doubles.

    The `scales` s are powers of two that bring the diagonal of A near one.
    """

    def __init__(self, pencil: Pencil) -> None:
        self.numbering = numbering = pencil.numbering
        self._stiffness, self._mass = (
            list(map(_FloatTerm, form)) for form in (pencil.stiffness, pencil.mass)
        )
        factors, diagonals = np.ones(numbering.dofs.shape), np.zeros(numbering.dofs.shape)
        factors[:, numbering.interior :] = pencil.scaling.diagonals(_doubles, np.arange(len(factors)))
        for part in self._stiffness:
            diagonals[:, part.term.rows] += np.abs(part.approx_diagonals())
        free = numbering.dofs >= 0
        self.scales = _in_range(
            approx_weights(np.bincount(numbering.dofs[free], (diagonals * factors**2)[free]))
        )
        self._factors = np.where(free, _in_range(factors * np.append(self.scales, 1)[numbering.dofs]), 0)

    def cell_matrices(self, cells: Array, shift: Fraction) -> tuple[Array, Array]:
        """Return M and debts d with (the scaled A_T − shift·B_T) ≥ M − diag(d)."""
        parts = [(part, fmpq(1)) for part in self._stiffness] + [
            (part, -rational(shift)) for part in self._mass
        ]
        factors = self._factors[cells]
        total, debts = np.zeros((*factors.shape, factors.shape[1])), np.zeros(factors.shape)
        # An entry is rounded as its term is formed, and then once for each term that is added.
        roundings = ENTRY_ROUNDINGS + len(parts) - 1
        for part, multiple in parts:
            rows = part.term.rows
            matrices, radii = part.cell_matrices(cells, multiple, factors[:, rows])
            total[:, rows, rows] += matrices
            debts[:, rows] += roundings * ROUNDOFF * _spread(np.abs(matrices)) + radii
        return total, SAFETY * debts + UNDERFLOW


def _summing_debts(front: Front, blocks: list[Array]) -> Array:
    """Return debts that pay for the rounding in `assemble`."""
    positions, size = np.concatenate(front.positions), len(front.dofs)
    sizes = np.bincount(positions, np.concatenate([_spread(np.abs(block)) for block in blocks]), size + 1)
    terms = np.bincount(positions, minlength=size + 1)
    return SAFETY * ROUNDOFF * terms[:size].max(initial=0) * sizes[:size]


def float_count(
    doubles: FloatPencil, fronts: list[Front], shift: Fraction, reserve: Array, thrifty: bool = False
) -> int | None:
    """Return an upper bound on n₋(A − shift·B − diag(reserve)) for a reserve ≥ 0, or None if undecided.

    `thrifty` finds smaller margins by trial, at twice the cost.
    """
    numbering, interior = doubles.numbering, doubles.numbering.interior
    # The reserve is the first debt. The last entry collects those of the fixed unknowns.
    debts, counts = np.append(reserve * doubles.scales**2 + UNDERFLOW, 0), []

    def cell_blocks(cells: Array) -> Array:
        matrices, owed = doubles.cell_matrices(cells, shift)
        np.add.at(debts, numbering.dofs[cells], owed)
        count, blocks, owed = _eliminate(matrices, interior, debts[numbering.dofs[cells, :interior]], thrifty)
        np.add.at(debts, numbering.skeleton[cells], owed)
        counts.append(count)
        return blocks

    remainders: list[Array] = []
    batch = max(1, _BATCH_ENTRIES // numbering.dofs.shape[1] ** 2)
    try:
        with np.errstate(all="ignore"):
            for front, blocks in front_inputs(fronts, cell_blocks, remainders, batch):
                debts[front.dofs] += _summing_debts(front, blocks)
                pivots, others = np.split(front.dofs, [front.pivots])
                count, remainder, owed = _eliminate(
                    assemble(front, blocks), len(pivots), debts[pivots], thrifty
                )
                debts[others] += owed
                counts.append(count)
                remainders.append(remainder)
    except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
        return None
    return sum(counts)
