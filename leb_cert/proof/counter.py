"""Counts of a pencil's eigenvalues below a shift, in floats or in balls."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np

from leb_cert.elements.algebra import working_precision
from leb_cert.elements.pencil import Pencil
from leb_cert.geometry.vectors import Array
from leb_cert.notify import Notify
from leb_cert.proof.ball_count import Direction, ball_count
from leb_cert.proof.float_count import FloatPencil, float_count
from leb_cert.proof.fronts import Front, plan_fronts
from leb_cert.proof.lehmann import Separation
from leb_cert.proof.ritz import rising


class Counter:
    """`groups(for_balls)` proposes a group for each cell, as `plan_fronts` takes them.

    If a count fails with the whole reserve, the next one keeps a `share` of it.
    """

    def __init__(self, pencil: Pencil, groups: Callable[[bool], Array], note: Notify, share: float) -> None:
        self._pencil, self._groups, self._note, self._share = pencil, groups, note, share
        self._counts: dict[tuple[Fraction, Direction, int], int | None] = {}

    def _fronts(self, for_balls: bool) -> list[Front]:
        cells = len(self._pencil.numbering.dofs)
        groups = np.array(self._groups(for_balls), dtype=np.int64)
        valid = groups.shape == (cells,) and (groups >= 0).all()
        return plan_fronts(self._pencil.numbering, groups if valid else np.arange(cells))

    @cached_property
    def _ball_fronts(self) -> list[Front]:
        return self._fronts(for_balls=True)

    def separate_in_floats(
        self, separator: Fraction, reserve: Array, most: int, bits: int
    ) -> Separation | None:
        """Try to prove that at most `most` eigenvalues lie below the separator, with a positive reserve."""
        try:
            with working_precision(bits):
                doubles = FloatPencil(self._pencil)
        except (FloatingPointError, OverflowError, ZeroDivisionError):
            return None
        fronts = self._fronts(for_balls=False)
        for kept, thrifty in ((reserve, False), (reserve * self._share, True)):
            count = float_count(doubles, fronts, separator, kept, thrifty)
            if count is not None and count <= most:
                return Separation(separator, kept, count)
        return None

    def separate_in_balls(
        self, separator: Fraction, reserve: Array, most: int, bits: int
    ) -> Separation | None:
        """Try the same as `separate_in_floats`."""
        self._note("counting in ball arithmetic, as doubles cannot decide")
        kept = reserve * self._share
        with working_precision(bits):
            count = ball_count(self._pencil, self._ball_fronts, separator, Direction.AT_MOST, kept)
        return Separation(separator, kept, count) if count is not None and count <= most else None

    def _count(self, shift: Fraction, direction: Direction, bits: int) -> int | None:
        if (key := (shift, direction, bits)) not in self._counts:
            self._note(f"counting the eigenvalues below {float(shift):.13g} in ball arithmetic, {bits} bits")
            with working_precision(bits):
                self._counts[key] = ball_count(self._pencil, self._ball_fronts, shift, direction)
        return self._counts[key]

    def _proves(self, index: int, shift: Fraction, below: bool, bits: int) -> bool:
        """True proves that eigenvalue `index` is less than `shift` if `below`, and else that it is not."""
        direction = Direction.AT_LEAST if below else Direction.AT_MOST
        count = self._count(shift, direction, bits)
        if count is None:
            # A pivot block may be singular at just this shift. A stronger statement close by will do.
            step = abs(shift) / 2 ** (bits // 4)
            count = self._count(shift - step if below else shift + step, direction, bits)
        return count is not None and (count >= index if below else count < index)

    def decide(self, index: int, shift: Fraction, below: bool, precision: int) -> bool | None:
        """Decide what `_proves` states. True means proved, False disproved and None undecided."""
        for bits in rising(precision):
            if self._proves(index, shift, below, bits):
                return True
            if self._proves(index, shift, not below, bits):
                return False
        return None
