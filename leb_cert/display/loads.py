"""A plate's loads in words, and what a claim says of them in the user's units."""

from collections.abc import Sequence
from fractions import Fraction

from leb_cert.certificate.claim import Claim, Response
from leb_cert.display.intervals import interval_text, relative_width_text
from leb_cert.display.quantities import Quantities, length_unit_name, point_text, prefixed
from leb_cert.display.separation import strongest
from leb_cert.model.material import Material, Units
from leb_cert.model.problem import Problem, Question
from leb_cert.model.section import Section
from leb_cert.numbers import Interval

# For "xx", "yy" and "xy". The end that is further from zero is None if there is no upper bound.
Components = dict[str, tuple[Fraction | None, Fraction | None]]

NO_BUCKLING = "The plate does not buckle: no part of it is compressed, so no load factor is positive."
STATED_FORCE = (
    "The membrane force is as the user states it, with compression positive. It is not the solution of a "
    "plane problem, and its equilibrium is not proved."
)
_METRIC = (("m", 0), ("mm", -3), ("µm", -6), ("nm", -9))
_FORCES = (("MN/m", 6), ("kN/m", 3), ("N/m", 0))
_STRESSES = (("MPa", 6), ("kPa", 3), ("Pa", 0))


def section_loads(section: Section, say: Quantities) -> list[str]:
    parts = [f"membrane force {say.membrane(section.membrane)}"] if any(section.membrane) else []
    return [*parts, f"pressure {say.pressure(section.pressure)}"] if section.pressure else parts


def does_not_buckle(claim: Claim) -> bool:
    return claim.problem.question is Question.BUCKLING and not claim.bounds


def thickness_of(problem: Problem) -> Fraction | None:
    return problem.material.thickness if isinstance(problem.material, Material) else None


def critical_force(claim: Claim) -> Components:
    """Return the membrane force outside the regions at the first load factor: in N/m, if there are units."""
    problem = claim.problem
    if problem.question is not Question.BUCKLING or not claim.bounds:
        return {}
    first, components = strongest(claim.bounds)[0], Components()
    if first.index != 1:
        return {}
    for name, force in problem.membrane._asdict().items():
        force *= problem.units.force if problem.units else 1
        near, far = force * first.lower, None if first.upper is None else force * first.upper
        if force:
            components[name] = (near, far) if force > 0 else (far, near)
    return components


def divided(components: Components, divisor: Fraction) -> Components:
    return {
        name: (low and low / divisor, high and high / divisor) for name, (low, high) in components.items()
    }


def _texts(low: Fraction | None, high: Fraction | None) -> tuple[str, str]:
    if low is not None:
        return interval_text(low, high)
    size = interval_text(-(high or Fraction(0)), None)[0]
    return "–", f"-{size}"


def as_decimals(components: Components) -> dict[str, list[str | None]]:
    """For JSON, rounded outward."""
    return {
        name: [None if text == "–" else text for text in _texts(*ends)] for name, ends in components.items()
    }


def _component_rows(what: str, components: Components, units: Sequence[tuple[str, int]]) -> list[list[str]]:
    sizes = [abs(end) for ends in components.values() for end in ends if end is not None]
    unit, size = prefixed(max(sizes), units)
    return [[f"{what}{name}", *_texts(*ends), unit] for name, ends in divided(components, size).items()]


def critical_rows(claim: Claim, thickness: Fraction | None = None) -> list[list[str]]:
    """Return a table with its heading, or nothing without units. Only an isotropic plate's claim states
    the `thickness`."""
    if claim.problem.units is None or not (forces := critical_force(claim)):
        return []
    where = ", outside the regions" if claim.problem.regions else ""
    rows = [[f"at λ(1){where}", "≥", "≤", "unit"], *_component_rows("critical force N", forces, _FORCES)]
    if thickness := thickness or thickness_of(claim.problem):
        rows += _component_rows("critical stress σ", divided(forces, thickness), _STRESSES)
    return rows


def deflection_unit(response: Response, units: Units | None) -> tuple[str, Fraction]:
    """Return a name, and its size in metres. It is the inch for a plate that is drawn in inches or feet."""
    if units is None:
        return "", Fraction(1)
    if length_unit_name(units.length_unit) in ("yd", "ft", "in", "mil"):
        return "in", Fraction("0.0254")
    return prefixed(10 * response.largest[1], _METRIC)


def response_rows(response: Response, units: Units | None) -> list[list[str]]:
    def row(name: str, interval: Interval, unit: str, size: Fraction) -> list[str]:
        low, high = interval
        return [name, *interval_text(low / size, high / size), unit, relative_width_text(low, high)]

    length = deflection_unit(response, units)
    rows = [
        ["quantity", "≥", "≤", "unit", "rel. width"],
        *(row(f"u at {point_text(p.at)}", (p.lower, p.upper), *length) for p in response.deflections),
        row("largest |u|", response.largest, *length),
        row("compliance", response.compliance, "J", Fraction(1)),
    ]
    return rows if units else [[*cells[:3], cells[4]] for cells in rows]
