"""Lower bounds from approximate eigenvectors. See docs/theory-counts.md, "Lehmann's bounds".

Any vectors give true bounds; good ones give tight bounds.
"""

from dataclasses import dataclass
from fractions import Fraction

from flint import arb_mat, fmpq

from leb_cert.elements.algebra import entries, identity, rational, working_precision
from leb_cert.geometry.vectors import Array
from leb_cert.proof.inertia import negative_count
from leb_cert.proof.products import Products
from leb_cert.proof.ritz import Ritz


@dataclass(frozen=True)
class Separation:
    """A proved fact: n₋(A − separator·B − diag(reserve)) ≤ count, with a positive reserve."""

    separator: Fraction
    reserve: Array
    count: int


class Vectors(Ritz):
    """A pencil on the columns of X, with the residual Z = AX − BXΛ."""

    def __init__(self, products: Products) -> None:
        super().__init__(*products.grams)
        self._products, algebra, (stiff, heavy) = products, products.algebra, products.images
        self._residual = stiff - algebra.product(heavy, algebra.lift(self.quotient))

    def defect(self, reserve: Array) -> arb_mat:
        return self._products.defect(self._residual, reserve)

    def approx_quotient_and_residual(self) -> tuple[Array, Array]:
        return entries(self.quotient).astype(float), self._products.approx_doubles(self._residual)


class Lehmann:
    """The vectors and the separation must belong to one pencil, which says whether it is `indefinite`."""

    def __init__(self, vectors: Vectors, separation: Separation, indefinite: bool) -> None:
        self._vectors, self._separation, self._indefinite = vectors, separation, indefinite
        with working_precision(vectors.precision):
            self._defect = vectors.defect(separation.reserve)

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
