"""Lower bounds from approximate eigenvectors. See docs/theory.md, "Lehmann's bounds".

Any vectors give true bounds; good ones give tight bounds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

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


class Vectors(Ritz):
    """A pencil on the columns of X, the exact sum of some float arrays.

    `apply` is that of the pencil, and `residual` is Z = AX − BXΛ.
    """

    def __init__(self, apply: Callable[[Array], list[Array]], terms: Sequence[Array]) -> None:
        vectors = sum((balls(term) for term in terms[1:]), balls(terms[0]))
        stiff, heavy = map(ball_matrix, apply(vectors))
        transposed = ball_matrix(vectors.T)
        super().__init__(transposed * stiff, transposed * heavy)
        self.residual: Array = entries(stiff - heavy * self.quotient)


class Lehmann:
    """The vectors and the separation must belong to one pencil."""

    def __init__(self, vectors: Vectors, separation: Separation) -> None:
        self._vectors, self._separation = vectors, separation
        amounts, which = np.unique(separation.reserve, return_inverse=True)
        with working_precision(vectors.precision):
            weights = np.array([arb(amount).rsqrt() for amount in amounts.tolist()])
            scaled = ball_matrix(vectors.residual * weights[which, None])
            self._defect: arb_mat = scaled.transpose() * scaled

    def proves_at_least(self, index: int, shift: Fraction) -> bool:
        """True proves n₋(A − shift·B) < index, so that eigenvalue `index` is at least `shift`."""
        ritz, separator, count = self._vectors, self._separation.separator, self._separation.count
        if not shift < separator:
            return False
        if count < index:
            return True
        with working_precision(ritz.precision):
            excess = ritz.quotient - arb_mat(identity(ritz.mass.nrows()) * rational(shift))
            loss = excess.transpose() * ritz.mass * excess / rational(separator - shift) + self._defect
            between = negative_count(loss - ritz.stiffness + ritz.mass * rational(shift))
        return between is not None and count - between < index
