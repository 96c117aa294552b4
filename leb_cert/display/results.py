"""A claim in words and as a table. Every number is rounded outward, so each digit shown is proved."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from leb_cert.certificate.claim import Claim
from leb_cert.display.intervals import interval_text, relative_width_text
from leb_cert.display.loads import NO_BUCKLING, STATED_FORCE, critical_rows, does_not_buckle, response_rows
from leb_cert.display.measures import boundary_of, outermost_points
from leb_cert.display.outline import Outline
from leb_cert.display.quantities import box_text, coordinate, length_unit_name
from leb_cert.display.separation import Enclosure, multiplicities, strongest
from leb_cert.display.structure import has_mass, is_uniform, structure_sentences
from leb_cert.display.text import name_of
from leb_cert.model.material import Material
from leb_cert.model.problem import Problem, Question

if TYPE_CHECKING:
    from leb_cert.certificate.audit import AuditResult

_STATED_DIGITS = 16
_ELEMENTS = {2: ("Argyris", "split Argyris"), 3: ("Ženíšek–Zhang", "Alfeld")}


def width_text(bound: Enclosure) -> str:
    return relative_width_text(bound.lower, bound.upper)


def result_rows(claim: Claim) -> list[list[str]]:
    """Return the table of enclosures, with its heading as the first row."""
    if claim.response is not None:
        return response_rows(claim.response, claim.problem.units)
    if not claim.bounds:
        return []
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
    plate = "a prestressed Kirchhoff plate" if problem.is_prestressed else "a Kirchhoff plate"
    equation = "Δ²u = λu on" if is_uniform(problem) else f"the {problem.question} of {plate} on"
    poisson = "" if problem.rigidity else f", Poisson's ratio {_short(problem.poisson)}"
    sentences = [f"Problem: {equation} {_shape_text(problem)} in {box}{poisson}."]
    if isinstance(material := problem.material, Material):
        density = f"density {_short(material.density)} kg/m³, " if has_mass(problem) else ""
        sentences.append(
            f"Material: Young's modulus {_short(material.young)} Pa, "
            f"{density}thickness {_short(material.thickness)} m; "
            f"the coordinates' unit is {_short(material.length_unit)} m."
        )
    elif material is not None:
        unit = length_unit_name(material.length_unit) or f"units of {_short(material.length_unit)} m"
        sentences.append(f"The coordinates are in {unit}.")
    sentences += structure_sentences(problem)
    if problem.has_membrane:
        sentences.append(STATED_FORCE)
    if problem.question is Question.BUCKLING and claim.bounds:
        sentences.append("Each λ(j) is a load factor: the plate buckles at λ(1) times the membrane force.")
    element = _ELEMENTS[n][method.upper_split]
    upper = "" if method.upper_degree is None else f"; {element} elements of degree {method.upper_degree}"
    cells = f"{len(claim.cells)} {'triangles' if n == 2 else 'tetrahedra'}"
    hho = f"HHO of degree {method.degree}, {method.stabilization} stabilization, σ = {_short(method.sigma)}"
    return [*sentences, f"Method: {cells}; {hho}{upper}."]


def claim_text(claim: Claim, spell: Callable[[str], str] = str, thickness: Fraction | None = None) -> str:
    """`spell` says how a cell will be printed, which the table must know to align it."""
    blocks = ["\n".join(claim_sentences(claim))]
    if does_not_buckle(claim):
        blocks.append(NO_BUCKLING)
    for rows in filter(None, (result_rows(claim), critical_rows(claim, thickness))):
        blocks.append(text_table([[spell(cell) for cell in row] for row in rows]))
    return "\n\n".join(blocks)


def check_lines(result: "AuditResult") -> list[str]:
    words = {True: "yes", False: "NO", None: "not checked (no --allowed-signers)"}
    return [
        f"proved: {words[result.proved]}; signature intact: {words[result.signature_intact]}; "
        f"signer trusted: {words[result.signer_trusted]}",
        *(f"signed by {name_of(signer)}" for signer in result.signers),
    ]
