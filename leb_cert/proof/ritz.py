"""Rayleigh–Ritz: the two forms on the span of a few functions bound eigenvalues from above."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np
from flint import arb_mat, ctx

from leb_cert.elements.algebra import entries, rational, working_precision
from leb_cert.proof.inertia import negative_count

# The bits that conditioning may take before the precision is raised.
_SPARE_BITS = 78


def precision_for(digits: float) -> int:
    """Return a working precision that should resolve an eigenvalue to some decimal digits."""
    return 64 * max(2, int(np.ceil((digits * np.log2(10) + _SPARE_BITS) / 64)))


def rising(precision: int) -> list[int]:
    """Return the precisions to try, one after the other, while something is undecided."""
    return [precision + extra for extra in (0, 64, 192, 448, 960)]


class Energies:
    """`stiffness` encloses the energy form on some functions."""

    def __init__(self, stiffness: arb_mat) -> None:
        self.stiffness = stiffness
        self.precision: int = ctx.prec

    def approx_is_sharp(self, precision: int) -> bool:
        """Say whether the radii are as small as this precision should make them."""
        diagonal = entries(self.stiffness).diagonal()
        allowed = 2.0 ** (_SPARE_BITS - precision) * np.abs(diagonal.astype(float)).max()
        return all(float(entry.rad()) <= allowed for entry in diagonal)


class Ritz(Energies):
    """`stiffness` and `mass` enclose the two forms of an eigenvalue problem on some admissible functions."""

    def __init__(self, stiffness: arb_mat, mass: arb_mat) -> None:
        super().__init__(stiffness)
        self.mass = mass

    @cached_property
    def quotient(self) -> arb_mat:
        """An exact matrix Λ with stiffness ≈ mass · Λ. No proof needs it to be accurate."""
        with working_precision(self.precision):
            return self.mass.solve(self.stiffness, nonstop=True, algorithm="approx").mid()

    def proves_below(self, index: int, shift: Fraction) -> bool:
        """True proves that eigenvalue `index` of the problem is less than `shift`."""
        with working_precision(self.precision):
            count = negative_count(self.stiffness - self.mass * rational(shift))
        return count is not None and count >= index


AnyEnergies = TypeVar("AnyEnergies", bound=Energies)


def with_enough_precision(build: Callable[[], AnyEnergies], precision: int) -> AnyEnergies | None:
    """Build at rising precisions, until the result is as sharp as the first one should make it."""
    ritz = None
    for bits in rising(precision):
        try:
            with working_precision(bits):
                ritz = build()
        except ZeroDivisionError:
            continue
        if ritz.approx_is_sharp(precision):
            break
    return ritz
