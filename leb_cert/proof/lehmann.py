"""Lower bounds from approximate eigenvectors. See docs/theory.md, "Lehmann's bounds".

Any vectors give true bounds; good ones give tight bounds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq

from leb_cert.elements.algebra import ball_matrix, balls, entries, identity, rational, working_precision
from leb_cert.geometry.vectors import Array
from leb_cert.proof.inertia import negative_count
from leb_cert.proof.ritz import Ritz


@dataclass(frozen=True)
class Separation:
    """A proved fact: n₋(A − separator·B − diag(reserve)) ≤ count, with a positive reserve."""

    separator: Fraction
    reserve: Array
    count: int


def defect(residual: Array, reserve: Array) -> arb_mat:
    """Enclose Zᵀ diag(reserve)⁻¹ Z."""
    amounts, which = np.unique(reserve, return_inverse=True)
    weights = np.array([arb(amount).rsqrt() for amount in amounts.tolist()])
    scaled = ball_matrix(residual * weights[which, None])
    return scaled.transpose() * scaled


def exact_sum(terms: Sequence[Array]) -> Array:
    """Enclose the sum of some float arrays."""
    return sum((balls(term) for term in terms[1:]), balls(terms[0]))


class Vectors(Ritz):
    """A pencil on the columns of X, the exact sum of some float arrays.

    `apply` is that of the pencil, and `residual` is Z = AX − BXΛ.
    """

    def __init__(self, apply: Callable[[Array], list[Array]], terms: Sequence[Array]) -> None:
        vectors = exact_sum(terms)
        stiff, heavy = map(ball_matrix, apply(vectors))
        transposed = ball_matrix(vectors.T)
        super().__init__(transposed * stiff, transposed * heavy)
        self.residual: Array = entries(stiff - heavy * self.quotient)


class Lehmann:
    """The vectors and the separation must belong to one pencil, which says whether it is `indefinite`."""

    def __init__(self, vectors: Vectors, separation: Separation, indefinite: bool) -> None:
        self._vectors, self._separation, self._indefinite = vectors, separation, indefinite
        with working_precision(vectors.precision):
            self._defect = defect(vectors.residual, separation.reserve)

    def _test_matrix(self, shift: fmpq, separator: fmpq) -> arb_mat:
        stiffness, mass, quotient = self._vectors.stiffness, self._vectors.mass, self._vectors.quotient
        gain, excess = stiffness - mass * shift, quotient - arb_mat(identity(mass.nrows()) * shift)
        if self._indefinite:
            loss = excess.transpose() * stiffness * excess / (separator - shift) + self._defect * shift
            return quotient.transpose() * gain * quotient - loss * separator
        return gain - excess.transpose() * mass * excess / (separator - shift) - self._defect

    def proves_at_least(self, index: int, shift: Fraction) -> bool:
        """True proves n₋(A − shift·B) < index, so that eigenvalue `index` is at least `shift`."""
        ritz, separator, count = self._vectors, self._separation.separator, self._separation.count
        if not 0 < shift < separator:
            return False
        if count < index:
            return True
        with working_precision(ritz.precision):
            between = negative_count(-self._test_matrix(rational(shift), rational(separator)))
        return between is not None and count - between < index
