"""Prove each number that a claim states. See docs/theory.md, "What an audit proves"."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from leb_cert.certificate.claim import Bound, Constants, Method
from leb_cert.errors import RejectedError
from leb_cert.geometry.plate import Plate
from leb_cert.model.problem import Problem, Question
from leb_cert.numbers import brief_number
from leb_cert.proof.bounds import (
    can_buckle,
    constants,
    eigenvalue_of,
    prestressed_limit,
    rigid_motions,
    shift_needed,
)
from leb_cert.proof.prover import Prover
from leb_cert.proof.upper import UpperProver

# The provers' floats would overflow on a larger shift. In place of an upper bound, this is stronger.
_LARGEST = Fraction(10**200)


@dataclass(frozen=True)
class Statement:
    """Eigenvalue `index` is at least, or at most, `value`. `text` names the stated number for a verdict."""

    index: int
    value: Fraction
    text: str


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise RejectedError(failure)


def _text(bound: Bound, name: str, number: Fraction) -> str:
    return f"bound {bound.index}: {name} {brief_number(number)}"


def _eigenvalue_of(problem: Problem, bound: Bound, hertz: Fraction) -> tuple[Fraction, Fraction]:
    if problem.question is not Question.VIBRATION:
        raise RejectedError(f"bound {bound.index}: a load factor has no frequency")
    if problem.units is None:
        raise RejectedError(f"bound {bound.index}: a frequency needs a material")
    return eigenvalue_of(hertz, problem.units)


def lower_statements(problem: Problem, bounds: Sequence[Bound]) -> Iterator[Statement]:
    """Yield lower bounds on eigenvalues that together imply every stated lower bound."""
    for bound in bounds:
        yield Statement(bound.index, bound.lower, _text(bound, "the lower bound", bound.lower))
        if bound.next_lower is not None:
            yield Statement(bound.index + 1, bound.next_lower, _text(bound, "next_lower", bound.next_lower))
        if bound.frequency is not None:
            low = bound.frequency[0]
            yield Statement(
                bound.index, _eigenvalue_of(problem, bound, low)[1], _text(bound, "the frequency", low)
            )


def upper_statements(problem: Problem, bounds: Sequence[Bound]) -> Iterator[Statement]:
    """Yield upper bounds on eigenvalues that together imply every stated upper bound."""
    for bound in bounds:
        if bound.upper is not None:
            yield Statement(bound.index, bound.upper, _text(bound, "the upper bound", bound.upper))
        if bound.frequency is not None and (high := bound.frequency[1]) is not None:
            yield Statement(
                bound.index, _eigenvalue_of(problem, bound, high)[0], _text(bound, "the frequency", high)
            )


def check_constants(plate: Plate, method: Method, stated: Constants) -> None:
    """Success proves that the stated intervals contain α and β."""
    found = constants(plate, method.stabilization, method.degree, method.sigma)
    for name, (low, high), (least, most) in zip(
        ("alpha", "beta"), (stated.alpha, stated.beta), found, strict=True
    ):
        require(
            low <= least and most <= high,
            f"constants: {name} of this method and mesh is outside its stated enclosure",
        )


def check_consistent(problem: Problem, bounds: Sequence[Bound]) -> None:
    """Refuse at once what contradicts itself."""
    uppers = list(upper_statements(problem, bounds))
    for lower in lower_statements(problem, bounds):
        for upper in uppers:
            require(
                upper.index < lower.index or lower.value <= upper.value, f"{lower.text} is above {upper.text}"
            )
    for bound in bounds:
        require(
            bound.discrete[0] <= bound.discrete[1], f"bound {bound.index}: the discrete enclosure is reversed"
        )


def _strongest(plate: Plate, statements: Iterable[Statement], below: bool) -> list[Statement]:
    """Return statements with positive values that imply all the given ones: upper bounds if `below`.

    The plate and its HHO pencil both have the eigenvalue 0 for the rigid motions, and then positive ones.
    Under a prestress `_check_stable` and the lower bound that it asks for prove this.
    """
    rigid, remaining = rigid_motions(plate), []
    ordered = sorted(statements, key=lambda statement: statement.value, reverse=below)
    # Of several statements about one eigenvalue, the last is the strongest and implies the others.
    for index, statement in sorted({statement.index: statement for statement in ordered}.items()):
        value, text = statement.value, statement.text
        if index <= rigid:
            require(value >= 0 if below else value <= 0, f"{text} is false, as this eigenvalue is zero")
        elif value <= 0:
            require(not below, f"{text} is false, as this eigenvalue is positive")
        else:
            require(below or value <= _LARGEST, f"{text} is beyond what this mesh can prove")
            remaining.append(replace(statement, value=min(value, _LARGEST)))
    return remaining


def _prove(plate: Plate, prover: Prover, statements: Iterable[Statement], below: bool) -> None:
    """Success proves each statement about the prover's pencil: as an upper bound if `below`."""
    for statement in _strongest(plate, statements, below):
        verdict = prover.decide(statement.index, statement.value, below)
        require(verdict is not None, f"{statement.text} stays undecided at the highest precision")
        require(verdict is True, f"{statement.text} is not proved: a count on this mesh contradicts it")


def _check_stable(plate: Plate, bounds: Sequence[Bound]) -> None:
    """A prestress can make eigenvalues negative. None is, if the one after the rigid motions is positive."""
    first, stated = rigid_motions(plate) + 1, lower_statements(plate.problem, bounds)
    positive = any(statement.index == first and statement.value > 0 for statement in stated)
    require(positive, f"under a prestress, eigenvalue {first} needs a positive lower bound")


def check_question(plate: Plate, method: Method) -> None:
    """Success proves what the theory of the plate's question assumes."""
    problem = plate.problem
    if problem.has_membrane or problem.question is not Question.VIBRATION:
        require(
            method.stabilization == "equilibrated",
            "method: this question needs the equilibrated stabilization",
        )
    if problem.question is not Question.VIBRATION:
        require(rigid_motions(plate) == 0, "the plate can move as a rigid body")
    if problem.question is Question.DEFLECTION:
        require(method.sigma <= 1, "method: a deflection needs a sigma of at most 1")


def check_no_buckling(plate: Plate) -> None:
    """Success proves that no load factor is positive."""
    require(not can_buckle(plate), "it has no bounds, but a part of the plate is compressed")


def check_lower(plate: Plate, method: Method, bounds: Sequence[Bound], prover: Prover) -> None:
    """Success proves every lower bound and `discrete`, given a prover of the method's HHO pencil."""
    (_, alpha), (_, beta) = constants(plate, method.stabilization, method.degree, method.sigma)
    if plate.problem.is_prestressed:
        _check_stable(plate, bounds)
    shifts = [
        Statement(b.index, b.discrete[0], _text(b, "the discrete lower end", b.discrete[0])) for b in bounds
    ]
    for statement in lower_statements(plate.problem, bounds):
        shift = shift_needed(statement.value, alpha, beta)
        if plate.problem.is_prestressed:
            shift = (
                statement.value
                if statement.value <= max(prestressed_limit(alpha, beta), Fraction(0))
                else None
            )
        if shift is None:
            raise RejectedError(f"{statement.text} is beyond what this mesh can prove")
        shifts.append(replace(statement, value=shift))
    _prove(plate, prover, shifts, below=False)
    ends = [
        Statement(b.index, b.discrete[1], _text(b, "the discrete upper end", b.discrete[1])) for b in bounds
    ]
    _prove(plate, prover, ends, below=True)


def check_upper(plate: Plate, bounds: Sequence[Bound], prover: UpperProver) -> None:
    """Success proves every upper bound, given a prover of this plate."""
    for statement in _strongest(plate, upper_statements(plate.problem, bounds), below=True):
        require(
            prover.proves_below(statement.index, statement.value),
            f"{statement.text} is not proved: the functions found on this mesh give no such bound",
        )
