"""A claim in words and as a table. Every number is rounded outward, so each digit shown is proved."""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from leb_cert.certificate.claim import Claim
from leb_cert.display.measures import boundary_of, outermost_points
from leb_cert.display.outline import Outline
from leb_cert.display.quantities import box_text, coordinate, length_unit_name
from leb_cert.display.separation import Enclosure, multiplicities, strongest
from leb_cert.display.structure import is_uniform, structure_sentences
from leb_cert.display.text import name_of
from leb_cert.model.material import Material
from leb_cert.model.problem import Problem
from leb_cert.numbers import decimal_exponent, round_down, round_up

if TYPE_CHECKING:
    from leb_cert.certificate.audit import AuditResult

_STATED_DIGITS = 16
_DIGITS_WITHOUT_UPPER = 12
_ELEMENTS = {2: "Argyris", 3: "Ženíšek–Zhang"}


def _decimal(value: Fraction, digits: int) -> str:
    """Write a value that has at most this many significant digits with exactly that many."""
    if value == 0:
        return "0"
    exponent = decimal_exponent(value)
    scaled = value / Fraction(10) ** (exponent + 1 - digits)
    number = Decimal(f"{scaled.numerator}e{exponent + 1 - digits}")
    return f"{number:f}" if -5 <= exponent < max(digits, 7) else f"{number:e}"


def interval_text(low: Fraction, high: Fraction | None) -> tuple[str, str]:
    """Show the digits that both ends share, and two more."""
    if high is None:
        return _decimal(round_down(low, _DIGITS_WITHOUT_UPPER), _DIGITS_WITHOUT_UPPER), "–"
    digits = 40 if low >= high or high == 0 else decimal_exponent(high) - decimal_exponent(high - low) + 2
    digits = min(max(digits, 3), 40)
    return _decimal(round_down(low, digits), digits), _decimal(round_up(high, digits), digits)


def width_text(bound: Enclosure) -> str:
    if bound.upper is None or not 0 < bound.lower <= bound.upper:
        return "exact" if bound.lower == bound.upper else "–"
    return f"{Decimal(_decimal(round_up(bound.upper / bound.lower - 1, 2), 2)):.1e}"


def result_rows(claim: Claim) -> list[list[str]]:
    """Return the table of enclosures, with its heading as the first row."""
    enclosures = strongest(claim.bounds)
    two_sided = any(each.upper is not None for each in enclosures)
    rows = [["j", "λ(j) ≥", "λ(j) ≤", "rel. width", "multiplicity", "f / Hz ≥", "f / Hz ≤"]]
    for each, word in zip(enclosures, multiplicities(enclosures), strict=True):
        hertz = interval_text(*each.frequency) if each.frequency else ("–", "–")
        rows.append([str(each.index), *interval_text(each.lower, each.upper), width_text(each), word, *hertz])
    material = any(each.frequency for each in enclosures)
    shown = [True, True, two_sided, two_sided, two_sided, material, material and two_sided]
    return [[cell for cell, keep in zip(row, shown, strict=True) if keep] for row in rows]


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Align columns without ever wrapping or cutting a number."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _short(value: Fraction) -> str:
    return coordinate(value, _STATED_DIGITS)


def _shape_text(problem: Problem) -> str:
    if problem.arcs:
        outline = Outline(problem)
        return f"{outline.name} ({outline.supports})"
    counts = Counter(facet.support for facet in problem.boundary)
    supports = ", ".join(f"{count} {word}" for word, count in counts.items())
    name, parts = ("polygon", "sides") if problem.dimension == 2 else ("polyhedron", "facets")
    return f"a {name} with {len(problem.boundary)} {parts} ({supports})"


def claim_sentences(claim: Claim) -> list[str]:
    problem, method, n = claim.problem, claim.method, claim.problem.dimension
    box = box_text(outermost_points(*boundary_of(problem)), _STATED_DIGITS)
    equation = "Δ²u = λu on" if is_uniform(problem) else "the vibration of a Kirchhoff plate on"
    poisson = "" if problem.rigidity else f", Poisson's ratio {_short(problem.poisson)}"
    sentences = [f"Problem: {equation} {_shape_text(problem)} in {box}{poisson}."]
    if isinstance(material := problem.material, Material):
        sentences.append(
            f"Material: Young's modulus {_short(material.young)} Pa, "
            f"density {_short(material.density)} kg/m³, thickness {_short(material.thickness)} m; "
            f"the coordinates' unit is {_short(material.length_unit)} m."
        )
    elif material is not None:
        unit = length_unit_name(material.length_unit) or f"units of {_short(material.length_unit)} m"
        sentences.append(f"The coordinates are in {unit}.")
    sentences += structure_sentences(problem)
    upper = (
        "" if method.upper_degree is None else f"; {_ELEMENTS[n]} elements of degree {method.upper_degree}"
    )
    cells = f"{len(claim.cells)} {'triangles' if n == 2 else 'tetrahedra'}"
    hho = f"HHO of degree {method.degree}, {method.stabilization} stabilization, σ = {_short(method.sigma)}"
    return [*sentences, f"Method: {cells}; {hho}{upper}."]


def claim_text(claim: Claim, spell: Callable[[str], str] = str) -> str:
    """`spell` says how a cell will be printed, which the table must know to align it."""
    rows = [[spell(cell) for cell in row] for row in result_rows(claim)]
    return "\n".join([*claim_sentences(claim), "", text_table(rows)])


def check_lines(result: "AuditResult") -> list[str]:
    words = {True: "yes", False: "NO", None: "not checked (no --allowed-signers)"}
    return [
        f"proved: {words[result.proved]}; signature intact: {words[result.signature_intact]}; "
        f"signer trusted: {words[result.signer_trusted]}",
        *(f"signed by {name_of(signer)}" for signer in result.signers),
    ]
