"""Check the proofs of docs/rectangles.md. Among clamped rectangles of one area, the square alone has the
lowest first eigenvalue, and the lowest buckling load under uniform compression.

Exit status: 0 both theorems are proved; 1 they are not. The letters are those of the page.
"""

import argparse
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from flint import arb, fmpq, fmpq_poly

import leb_cert
from leb_cert.certificate.claim import Claim
from leb_cert.certificate.document import read_certificate
from leb_cert.model.problem import Facet, Problem, Question, Support
from leb_cert.model.section import Membrane

FOLDER = Path(__file__).resolve().parents[1] / "certificates" / "rectangles"

RATIO = Fraction(7, 5)  # of the rectangle that has a certificate
LONG_T = Fraction(17, 10)  # from this t = r² on, a rectangle is long in Theorem 1
LONG_RATIO = Fraction(4, 3)  # and from this r on, in Theorem 2

# `check_constants` proves these. All else is exact.
PI2_LOW, PI2_HIGH = Fraction("9.8696"), Fraction("9.8697")
BEAM = 500
TWIST = 194


class NotProvedError(Exception):
    pass


def require(statement: str, holds: bool) -> None:
    if not holds:
        raise NotProvedError(f"could not show that {statement}")
    print(f"  ok  {statement}")


def require_less(statement: str, left: Fraction | int, right: Fraction | int) -> None:
    require(f"{statement}  ({float(left):.6g} < {float(right):.6g})", left < right)


def cosh_sinh(t: Fraction) -> tuple[Fraction, Fraction]:
    """Return cosh and sinh of log t."""
    return (t + 1 / t) / 2, (t - 1 / t) / 2


def clamped_rectangle(width: Fraction) -> Problem:
    """Return the plain plate [0, width] × [0, 1], with its sides in sorted order."""
    zero, one = Fraction(0), Fraction(1)
    corners = [(zero, zero), (width, zero), (width, one), (zero, one)]
    sides = zip(corners, corners[1:] + corners[:1], strict=True)
    return Problem(2, tuple(sorted(Facet((side,), Support.CLAMPED) for side in sides)))


def audited(path: Path, problem: Problem) -> Claim:
    """Success proves that the returned claim is true, and is about exactly this problem."""
    certificate = read_certificate(path)
    stated = certificate.claim.problem
    require(
        f"{path.name} states the problem that the proof needs",
        replace(stated, boundary=tuple(sorted(stated.boundary))) == problem,
    )
    result = leb_cert.audit(certificate, strict=True)
    if not result.accepted:
        raise NotProvedError(f"the audit rejects {path.name}: {result.reason}")
    print(f"  ok  the audit accepts {path.name}")
    return certificate.claim


def lower_bound(claim: Claim, index: int) -> Fraction:
    stated = [bound.lower for bound in claim.bounds if bound.index == index and bound.lower > 0]
    if not stated:
        raise NotProvedError(f"a certificate has no positive lower bound on λ({index})")
    return max(stated)


def first_upper_bound(claim: Claim) -> Fraction:
    stated = [bound.upper for bound in claim.bounds if bound.index == 1 and bound.upper is not None]
    if not stated:
        raise NotProvedError("the square's certificate has no upper bound on λ(1)")
    return min(stated)


def check_constants() -> None:
    """A comparison of balls is true only if it holds for all of their points."""
    pi, k = arb.pi(), arb(BEAM).root(4)
    low, high = (arb(fmpq(*end.as_integer_ratio())) for end in (PI2_LOW, PI2_HIGH))
    require(f"{float(PI2_LOW)} < π² < {float(PI2_HIGH)}", low < pi**2 < high)
    require(f"{TWIST} < 2π⁴", 2 * pi**4 > TWIST)
    require(f"k = {BEAM}^¼ lies between 3π/2 and 2π", 3 * pi / 2 < k < 2 * pi)
    require(f"cos k cosh k < 1, so the beam's eigenvalue is above {BEAM}", k.cos() * k.cosh() < 1)


def check_lemma(k: Fraction, eta: Fraction, theta_squared: Fraction, h: Fraction) -> None:
    """θ² and θ²/h grow with the side ratio, so their values at the end of a range settle all of it."""
    require("k ≥ 0, η > 0 and h > 0", k >= 0 and eta > 0 and h > 0)
    gamma = 1 + k * eta
    require_less("γθ² < 1", gamma * theta_squared, 1)
    require_less("γθ²k < h", gamma * theta_squared * k, h)


def check_long_vibration(upper: Fraction) -> None:
    c, _ = cosh_sinh(LONG_T)
    require_less(f"U < {2 * BEAM}c + {TWIST} at t = {LONG_T}", upper, 2 * BEAM * c + TWIST)


def check_vibration(upper: Fraction, second: Fraction, rectangle: Fraction) -> None:
    """The square has λ₁ ≤ upper and λ₂ ≥ second. The RATIO × 1 rectangle has λ(1) ≥ rectangle."""
    at_unit_area = rectangle * RATIO**2
    require_less("U < M, so λ₁ is simple", upper, second)
    require_less("U < L", upper, at_unit_area)
    kappa = upper / at_unit_area
    c0, s0 = cosh_sinh(RATIO**2)
    c, s = cosh_sinh(LONG_T)
    check_lemma(
        k=max(kappa * c0 - 1, Fraction(0)),
        eta=second / (second - upper),
        theta_squared=(s / (kappa * s0)) ** 2,
        h=c - 1,
    )
    check_long_vibration(upper)


def trial_quotient() -> Fraction:
    """Return the square's Rayleigh quotient of f(x) f(y), with f = x² (1 − x)²."""
    f = fmpq_poly([0, 0, 1, -2, 1])
    mass, slope, bending = ((g * g).integral()(1) for g in (f, f.derivative(), f.derivative().derivative()))
    return Fraction(str(2 * bending / mass + 2 * (slope / mass) ** 2))


def check_vibration_without_certificates() -> None:
    upper, second = trial_quotient(), 25 * PI2_LOW**2
    require_less("U < 25π⁴, so λ₁ is simple", upper, second)
    c, s = cosh_sinh(LONG_T)
    check_lemma(
        k=upper - 2 * BEAM - TWIST, eta=1 / (second - upper), theta_squared=s**2, h=2 * BEAM * (c - 1)
    )
    check_long_vibration(upper)


def check_buckling(lower: Fraction, upper: Fraction, second: Fraction) -> None:
    """The square's load factors have lower ≤ λ₁ ≤ upper and λ₂ ≥ second."""
    lower, upper, second = lower / PI2_HIGH, upper / PI2_LOW, second / PI2_HIGH
    require_less("U < M, so Λ₁ is simple", upper, second)
    require_less("U < 6, so m > 2d", upper, 6)
    d, e = cosh_sinh(LONG_RATIO)
    m = 8 * d - lower
    check_lemma(k=upper - 5, eta=1 / (second - upper), theta_squared=(m * e) ** 2, h=e**2 * (8 - upper / 2))
    require_less(f"U < 4r at r = {LONG_RATIO}", upper, 4 * LONG_RATIO)
    require_less("U² < 32", upper**2, 32)


def prove(folder: Path) -> None:
    square = clamped_rectangle(Fraction(1))
    print("Constants")
    check_constants()

    print("Theorem 1: the first eigenvalue")
    claim = audited(folder / "square.leb.json", square)
    rectangle = audited(folder / "rectangle.leb.json", clamped_rectangle(RATIO))
    check_vibration(first_upper_bound(claim), lower_bound(claim, 2), lower_bound(rectangle, 1))

    print("Theorem 1 again, without certificates")
    check_vibration_without_certificates()

    print("Theorem 2: the buckling load")
    compression = Membrane(Fraction(1), Fraction(1), Fraction(0))
    compressed = replace(square, membrane=compression, question=Question.BUCKLING)
    claim = audited(folder / "square-buckling.leb.json", compressed)
    check_buckling(lower_bound(claim, 1), first_upper_bound(claim), lower_bound(claim, 2))


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=FOLDER, help="the certificates; default: the shipped ones"
    )
    try:
        prove(parser.parse_args(arguments).folder)
    except (NotProvedError, leb_cert.LebCertError) as error:
        print(f"NOT PROVED: {error}", file=sys.stderr)
        return 1
    print(
        "PROVED: among clamped rectangles of one area, the square alone has the lowest first eigenvalue,\n"
        "and the lowest buckling load under uniform compression."
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
