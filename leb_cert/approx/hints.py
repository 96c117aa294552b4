"""The float search behind a prover's `Hints`."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from leb_cert.approx.eigen import Eigenpairs, correction, lowest_eigenpairs
from leb_cert.approx.factor import Factorisation
from leb_cert.approx.floats import ApproxPencil, batches
from leb_cert.approx.ordering import dissect
from leb_cert.approx.plan import Plan
from leb_cert.elements.pencil import Scaling
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array
from leb_cert.proof.bounds import rigid_motions
from leb_cert.proof.prover import Guess

SEARCH_FAILURES = (ArithmeticError, np.linalg.LinAlgError)

_CLEAR_GAP = 1e-3
_TIGHT, _LOOSE = 1e-9, 1e-3


class Spectrum:
    """The low end of a float pencil's spectrum."""

    def __init__(self, plate: Plate, pencil: ApproxPencil, near: Sequence[float] = ()) -> None:
        """A shift close below the rough first eigenvalues in `near` saves iterations."""
        self.pencil, self.plan = pencil, Plan(plate.mesh, pencil)
        points = plate.mesh.points
        extent = (points.max(axis=0) - points.min(axis=0)).max() / plate.mesh.denominator
        self.rigid = rigid_motions(plate)
        shifts = [-30 / extent**4 if self.rigid else 0.0]
        if len(near) and not self.rigid and (close := min(near) - 0.1 * np.ptp(near) - 1e-6 * min(near)) > 0:
            shifts.insert(0, close)
        for shift in shifts:
            self._factorisation = Factorisation(self.plan, shift)
            if not self._factorisation.negatives:
                break
        self.pairs: Eigenpairs | None = None

    def solve(self, count: int, tolerance: float, start: Array | None = None) -> tuple[Eigenpairs, int]:
        """Return at least `count` eigenpairs, and how many come before a gap: no cluster is split."""
        count, extra = max(count, self.rigid + 1), 1
        if start is None and self.pairs is not None:
            start = self.pencil.image(self.pairs.vectors)
        tight = count
        while True:
            tolerances = np.where(np.arange(count + extra) < tight, tolerance, max(tolerance, _LOOSE))
            self.pairs = pairs = lowest_eigenpairs(self._factorisation, tolerances, start)
            values = pairs.values
            if len(values) < len(tolerances):
                return pairs, len(values)
            gaps = 1 - values[count - 1 : -1] / values[count:]
            clear = np.flatnonzero(gaps > _CLEAR_GAP)
            if not len(clear) and extra < 6:
                extra = 3 * extra
            elif len(clear) and count + clear[0] <= tight:
                return pairs, count + int(clear[0])
            elif tight < count + extra:
                tight = count + (int(clear[0]) if len(clear) else extra)
            elif gaps.max() < 1e-9 and extra < 50:
                extra = 3 * extra
            else:
                return pairs, count + int(np.argmax(gaps > gaps.max() / 4))
            start = self.pencil.image(pairs.vectors)


class Search:
    """Hints for the first `count` eigenvalues of the pencil that `spectrum()` approximates."""

    def __init__(self, plate: Plate, skeleton: int, count: int, spectrum: Callable[[], Spectrum]) -> None:
        self._plate, self._skeleton, self._count, self._build = plate, skeleton, count, spectrum
        self._guess: Guess | None = None
        self._last_gain = np.inf
        # A correction that would lower no Rayleigh quotient by this relative amount is not worth a check.
        self.good_enough = 0.0

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._build()

    def groups(self, for_balls: bool) -> Array:
        return (
            dissect(self._plate.mesh, self._skeleton, for_balls) if for_balls else self.spectrum.plan.groups
        )

    def _reserve(self, vectors: Array, gap: float) -> float:
        """Let the reserve take a part of the gap: it lowers an eigenvalue by about reserve · Σ A_ii x_i²."""
        pencil = self.spectrum.pencil
        if not isinstance(pencil.transform, Scaling):
            return 0.0
        pieces = batches(len(pencil.classes.shapes), pencil.numbering.dofs.shape[1] ** 2)
        diagonals = np.vstack([np.diagonal(pencil.stiffness(shapes), axis1=1, axis2=2) for shapes in pieces])
        weights = diagonals[pencil.classes.shape_of].T * pencil.weights[0]
        return float(min(0.1 * gap / np.einsum("ic,ick->k", weights, pencil.local(vectors) ** 2).max(), 1e-6))

    def first_guess(self) -> Guess | None:
        try:
            pairs, columns = self.spectrum.solve(self._count, _TIGHT)
        except SEARCH_FAILURES:
            return None
        if not columns:
            return None
        self._factorisation, last = pairs.factorisation, pairs.values[columns - 1]
        gap = (pairs.values[columns] if columns < len(pairs.values) else 2 * last) - last
        self._guess = Guess([pairs.vectors[:, :columns]], last + 0.4 * gap, self._reserve(pairs.vectors, gap))
        return self._guess

    def _gains(self, change: Array, quotient: Array, residual: Array) -> Array:
        """Return about what a change takes off each Rayleigh quotient, relative to it."""
        return np.abs((change * residual).sum(axis=0) / quotient.diagonal())[self.spectrum.rigid :]

    def better_guess(self, quotient: Array, residual: Array) -> Guess | None:
        if (guess := self._guess) is None or not np.isfinite(quotient).all():
            return None
        if (
            self.good_enough
            and self._gains(self._factorisation.solve(residual), quotient, residual).sum() < self.good_enough
        ):
            return None
        try:
            change = correction(self._factorisation, sum(guess.terms[1:], guess.terms[0]), quotient, residual)
        except SEARCH_FAILURES:
            return None
        if not (gain := self._gains(change, quotient, residual).sum()) < self._last_gain / 2:
            return None
        self._last_gain, self._guess = gain, Guess([*guess.terms, change], guess.separator, guess.reserve)
        return self._guess
