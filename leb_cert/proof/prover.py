"""Decide whether an eigenvalue of a pencil lies above or below a shift, by the cheapest sound means."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from leb_cert.elements.algebra import entries, working_precision
from leb_cert.elements.pencil import Pencil
from leb_cert.geometry.vectors import Array
from leb_cert.notify import Notify
from leb_cert.parallel import side_by_side
from leb_cert.proof.ball_count import Direction, ball_count
from leb_cert.proof.float_count import FloatPencil, float_count
from leb_cert.proof.fronts import Front, plan_fronts
from leb_cert.proof.ritz import Lehmann, Ritz

_EXTRA_BITS = (0, 64, 192, 448, 960)
_IMPROVEMENTS = 10
# The bits that conditioning may take before the precision is raised.
_SPARE_BITS = 78


@dataclass(frozen=True)
class Guess:
    """Approximate eigenvectors, as terms to be summed. For lower bounds also a separator, which should lie
    between their eigenvalues and the next, and a reserve that is small enough not to close that gap."""

    terms: Sequence[Array]
    separator: float = 0.0
    reserve: float = 0.0


@dataclass(frozen=True)
class _Separation:
    """What a guess hopes for: at most `columns` eigenvalues below the separator, with a reserve."""

    separator: float
    reserve: float
    columns: int

    @property
    def in_range(self) -> bool:
        """Within these ranges, and those of the scales, the scaled reserve is positive and exact."""
        return 0 < self.separator < 2.0**500 and 2.0**-200 < self.reserve < 1


class Hints(Protocol):
    """What the floating-point search offers. Wrong hints cost time or a proof, never truth."""

    def groups(self, for_balls: bool) -> Array:
        """Return a group for each cell, as `plan_fronts` takes them."""

    def first_guess(self) -> Guess | None: ...

    def better_guess(self, quotient: Array, residual: Array) -> Guess | None:
        """Improve on the last guess, given `Ritz.quotient` and `Ritz.residual` as floats."""


def precision_for(digits: float) -> int:
    """Return a working precision that should resolve an eigenvalue to some decimal digits."""
    return 64 * max(2, int(np.ceil((digits * np.log2(10) + _SPARE_BITS) / 64)))


class Prover:
    """With `strict`, it only counts in balls and never asks for a guess."""

    def __init__(self, pencil: Pencil, hints: Hints, precision: int, strict: bool, note: Notify) -> None:
        self.pencil, self.precision = pencil, precision
        self.ritz: Ritz | None = None
        self._accuracy = 2.0 ** (_SPARE_BITS - precision)
        self._hints, self._note = hints, note
        self._improvements = 0
        self._lehmann: Lehmann | None = None
        self._counts: dict[tuple[Fraction, Direction, int], int | None] = {}
        self._by_floats: dict[_Separation, tuple[Array | None, bool]] = {}
        self._reserves: dict[_Separation, Array | None] = {}
        if not strict:
            self._adopt(hints.first_guess())

    def _precisions(self) -> list[int]:
        return [self.precision + extra for extra in _EXTRA_BITS]

    def _fronts(self, for_balls: bool) -> list[Front]:
        cells = len(self.pencil.numbering.dofs)
        groups = np.array(self._hints.groups(for_balls), dtype=np.int64)
        valid = groups.shape == (cells,) and (groups >= 0).all()
        return plan_fronts(self.pencil.numbering, groups if valid else np.arange(cells))

    @cached_property
    def _ball_fronts(self) -> list[Front]:
        return self._fronts(for_balls=True)

    def _adopt(self, guess: Guess | None) -> bool:
        """Make a guess the current one, if it has the form that the proofs assume."""
        if guess is None or len({np.shape(term) for term in guess.terms}) != 1:
            return False
        terms = np.array(guess.terms, dtype=float)
        if terms.ndim != 3 or terms.shape[1] != self.pencil.numbering.size or not terms.size:
            return False
        if not np.isfinite(terms).all():
            return False
        separation = _Separation(float(guess.separator), float(guess.reserve), terms.shape[2])
        for precision in self._precisions():
            self._note(f"checking approximate eigenvectors in ball arithmetic, {precision} bits")
            try:
                with working_precision(precision):
                    ritz = self._ritz_beside_count(list(terms), separation)
            except ZeroDivisionError:
                continue
            self.ritz, self._separation, self.precision, self._lehmann = ritz, separation, precision, None
            if ritz.relative_radius() <= self._accuracy:
                break
        return self.ritz is not None

    def _ritz_beside_count(self, terms: list[Array], separation: _Separation) -> Ritz:
        """The float count does not depend on the vectors, so it can have the other core."""
        if separation in self._by_floats or not separation.in_range:
            return Ritz(self.pencil, terms)
        for shape in range(len(self.pencil.classes.shapes)):
            self.pencil.stiffness(shape)
        ritz, self._by_floats[separation] = side_by_side(
            lambda: Ritz(self.pencil, terms), lambda: self._separate_in_floats(separation)
        )
        return ritz

    def improve(self) -> bool:
        """Ask for better eigenvectors; return whether there are any."""
        if self.ritz is None or self._improvements >= _IMPROVEMENTS:
            return False
        self._improvements += 1
        with working_precision(self.precision):
            quotient, residual = entries(self.ritz.quotient), self.ritz.residual
        return self._adopt(self._hints.better_guess(quotient.astype(float), residual.astype(float)))

    def _separate_in_floats(self, wanted: _Separation) -> tuple[Array | None, bool]:
        """Return a reserve d > 0, and True only with a proof that n₋(A − separator·B − diag(d)) ≤ columns."""
        try:
            doubles = FloatPencil.of(self.pencil)
        except (FloatingPointError, OverflowError):
            return None, False
        fronts = self._fronts(for_balls=False)
        for amount, thrifty in ((wanted.reserve, False), (wanted.reserve / 2**10, True)):
            count = float_count(doubles, fronts, Fraction(wanted.separator), amount, thrifty)
            if proved := count is not None and count <= wanted.columns:
                break
        return amount / doubles.scales**2, proved

    def _separate(self, wanted: _Separation) -> Array | None:
        """Return the reserve if floats have proved the separation with it, or else balls do."""
        reserve, proved = self._by_floats.get(wanted, (None, False))
        if proved or reserve is None:
            return reserve
        self._note("counting in ball arithmetic, as doubles cannot decide")
        count = ball_count(
            self.pencil, self._ball_fronts, Fraction(wanted.separator), Direction.AT_MOST, reserve
        )
        return reserve if count is not None and count <= wanted.columns else None

    def lehmann(self) -> Lehmann | None:
        """Return Lehmann's test for the current guess, if a count proves its separator."""
        if self._lehmann is None and self.ritz is not None:
            wanted = self._separation
            with working_precision(self.precision):
                if wanted not in self._reserves:
                    self._reserves[wanted] = self._separate(wanted)
                if (reserve := self._reserves[wanted]) is not None:
                    self._lehmann = Lehmann(self.ritz, Fraction(wanted.separator), reserve, wanted.columns)
        return self._lehmann

    def guess_proves(self, index: int, shift: Fraction, below: bool) -> bool:
        """True proves what `decide` would, from the current guess. False proves nothing."""
        with working_precision(self.precision):
            if below:
                return self.ritz is not None and self.ritz.proves_below(index, shift)
            lehmann = self.lehmann()
            return lehmann is not None and lehmann.proves_at_least(index, shift)

    def _count(self, shift: Fraction, direction: Direction, precision: int) -> int | None:
        if (key := (shift, direction, precision)) not in self._counts:
            self._note(
                f"counting the eigenvalues below {float(shift):.13g} in ball arithmetic, {precision} bits"
            )
            with working_precision(precision):
                self._counts[key] = ball_count(self.pencil, self._ball_fronts, shift, direction)
        return self._counts[key]

    def decide(self, index: int, shift: Fraction, below: bool) -> bool | None:
        """With `below`, decide n₋(A − shift·B) ≥ index: that eigenvalue `index` is less than `shift`.
        Without, decide the opposite. True means proved, False disproved and None undecided."""
        while True:
            if self.guess_proves(index, shift, below):
                return True
            if not below and self.guess_proves(index, shift, below=True):
                return False
            if not ((below or self.lehmann()) and self.improve()):
                break
        for precision in self._precisions():
            for direction in sorted(Direction, reverse=below):
                count = self._count(shift, direction, precision)
                if count is not None and direction is Direction.AT_LEAST and count >= index:
                    return below
                if count is not None and direction is Direction.AT_MOST and count < index:
                    return not below
        return None
