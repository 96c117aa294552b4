"""All that a plate has beyond its straight sides and material, in words. It needs no mesh, and no NumPy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from leb_cert.display.loads import section_loads
from leb_cert.display.measures import area, boundary_of, outermost_points
from leb_cert.display.outline import Outline
from leb_cert.display.quantities import (
    MOST_LISTED,
    Quantities,
    box_text,
    counted,
    point_text,
    rough_sum,
    short_number,
)
from leb_cert.model.material import Material, Units
from leb_cert.model.problem import Edge, Point, Problem, Question, Support
from leb_cert.model.section import Rigidity, Section


def is_uniform(problem: Problem) -> bool:
    """Say whether it is plain but for its arcs."""
    return replace(problem, arcs=()).is_plain


def has_mass(problem: Problem) -> bool:
    """Only a vibration depends on the mass. A weight is part of the load."""
    return problem.question is Question.VIBRATION


def _span(values: Sequence[Fraction], text: Callable[[Fraction], str]) -> str:
    least, most = min(values), max(values)
    return text(least) if least == most else f"{text(least)} to {text(most)}"


def _stiffest_angle(rigidity: Rigidity) -> float | None:
    """Return the direction of cylindrical bending that costs most, in degrees, unless several tie."""
    d = {key: float(value) for key, value in rigidity.laminate.items()}

    def stiffness(degrees: float) -> float:
        c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        mixed = (2 * d["d12"] + 4 * d["d66"]) * c * s + 4 * d["d16"] * c * c + 4 * d["d26"] * s * s
        return d["d11"] * c**4 + d["d22"] * s**4 + mixed * c * s

    values = {step / 2: stiffness(step / 2) for step in range(-179, 181)}
    best = max(values, key=values.__getitem__)
    rivals = [value for angle, value in values.items() if 5 < abs(angle - best) < 175]
    return None if max(rivals) > (1 - 1e-9) * values[best] else best


def _rigidity_text(rigidity: Rigidity, say: Quantities) -> str:
    entries = rigidity.laminate
    if rigidity.is_isotropic:
        poisson = short_number(entries["d12"] / entries["d11"])
        return f"rigidity {say.rigidity(entries['d11'])} with Poisson's ratio {poisson}"
    listed = ", ".join(f"{key} {say.rigidity(value)}" for key, value in entries.items() if value)
    angle = _stiffest_angle(rigidity)
    return f"anisotropic rigidity {listed}" + (
        "" if angle is None else f" (stiffest at about {angle:g}° to x)"
    )


def _section_text(section: Section, problem: Problem, say: Quantities) -> str:
    own = problem.sections[0].rigidity.laminate
    entries = section.rigidity.laminate
    factor = entries["d11"] / own["d11"]
    multiple = all(entries[key] == factor * own[key] for key in own)

    def relative(name: str, times: Fraction, value: str | None) -> str:
        if times == 1:
            return f"the plate's {name}"
        return f"{short_number(times)} times the plate's {name}" + (
            f" ({value})" if value and say.units else ""
        )

    rigidity = say.rigidity(entries["d11"]) if section.rigidity.is_isotropic else None
    parts = [
        relative("rigidity", factor, rigidity) if multiple else _rigidity_text(section.rigidity, say),
    ]
    if has_mass(problem):
        parts.append(relative("mass per area", section.mass, say.mass_per_area(section.mass)))
    if multiple and section.mass**3 == factor != 1 and isinstance(problem.material, Material):
        parts.append(f"as for a thickness of {short_number(section.mass * problem.material.thickness)} m")
    if section.foundation:
        parts.append(f"on a foundation of {say.foundation(section.foundation)}")
    loads = section_loads(section, say)
    if not loads and section_loads(problem.sections[0], say):
        loads = ["no membrane force" if problem.has_membrane else "no pressure"]
    return ", ".join(parts + loads)


def region_groups(problem: Problem) -> list[list[int]]:
    """Return the numbers, from 0, of regions with the same section. Past a few, a last group has the rest."""
    alike: dict[Section, list[int]] = {}
    for number, region in enumerate(problem.regions):
        alike.setdefault(region.section, []).append(number)
    groups = list(alike.values())
    if len(groups) <= MOST_LISTED:
        return groups
    return [*groups[: MOST_LISTED - 1], sorted(n for group in groups[MOST_LISTED - 1 :] for n in group)]


def group_name(numbers: Sequence[int]) -> str:
    if len(numbers) > MOST_LISTED:
        return f"{len(numbers)} regions ({numbers[0]}, {numbers[1]}, …, {numbers[-1]})"
    return f"Region{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"


def _regions_sentence(numbers: Sequence[int], problem: Problem, say: Quantities) -> str:
    regions = [problem.regions[number] for number in numbers]
    edges, sections = [edge for region in regions for edge in region.edges], [r.section for r in regions]
    if len(set(sections)) == 1:
        what = _section_text(sections[0], problem, say)
    else:
        what = f"rigidity d11 {_span([each.rigidity.laminate['d11'] for each in sections], say.rigidity)}"
        if has_mass(problem):
            what += f", mass per area {_span([each.mass for each in sections], say.mass_per_area)}"
        if any(foundations := [each.foundation for each in sections]):
            what += f", foundation {_span(foundations, say.foundation)}"
        if any(pressures := [each.pressure for each in sections]):
            what += f", pressure {_span(pressures, say.pressure)}"
        if len(membranes := {each.membrane for each in sections}) > 1:
            what += f", {len(membranes)} different membrane forces"
        elif any(sections[0].membrane):
            what += f", membrane force {say.membrane(sections[0].membrane)}"
    arcs = [arc for region in regions for arc in region.arcs]
    size, box = short_number(area(edges, arcs)), box_text(outermost_points(edges, arcs))
    return f"{group_name(numbers)}, of area {size} in {box}: {what}."


def _pins_sentence(pins: Sequence[Point]) -> str:
    where = f"at {', '.join(map(point_text, pins))}" if len(pins) <= MOST_LISTED else f"in {box_text(pins)}"
    return f"{counted(len(pins), 'pin')} {where}."


def _values_sentence(
    name: str, values: Sequence[tuple[Point, Fraction]], text: Callable[[Fraction], str]
) -> str:
    if len(values) <= MOST_LISTED:
        return f"{name}: {', '.join(f'{text(value)} at {point_text(at)}' for at, value in values)}."
    points, sizes = zip(*values, strict=True)
    return f"{name} in {box_text(points)}: {_span(sizes, text)} each, {text(rough_sum(sizes))} in all."


def _lines_sentence(support: Support, edges: Sequence[Edge]) -> str:
    name = counted(len(edges), f"{support.replace('-', ' ')} line")
    if len(edges) > MOST_LISTED:
        return f"{name} in {box_text(outermost_points(edges, ()))}."
    return f"{name} {', '.join(f'from {point_text(start)} to {point_text(end)}' for start, end in edges)}."


def _mass_sentence(problem: Problem, say: Quantities) -> str:
    extra = [(each.section.mass - 1) * area(each.edges, each.arcs) for each in problem.regions]
    plate = rough_sum([area(*boundary_of(problem)), *extra])
    points = rough_sum(point.mass for point in problem.points)
    shares = f", of which {say.mass(points)} is in point masses" if points else ""
    return f"Total mass {say.mass(plate + points)}{shares}."


def _plate_sentences(problem: Problem, say: Quantities) -> list[str]:
    own, parts = problem.sections[0], []
    if problem.rigidity or problem.regions or isinstance(problem.material, Units):
        parts.append(_rigidity_text(own.rigidity, say))
        if has_mass(problem):
            parts.append(f"mass per area {say.mass_per_area(own.mass)}")
    if own.foundation:
        parts.append(f"on a foundation of {say.foundation(own.foundation)}")
    parts += section_loads(own, say)
    return (
        [f"Plate{', outside the regions' if problem.regions else ''}: {', '.join(parts)}."] if parts else []
    )


def structure_sentences(problem: Problem) -> list[str]:
    """Places and areas are in the unit of the coordinates."""
    say = Quantities(problem.units)
    sentences = Outline(problem).sentences + _plate_sentences(problem, say)
    sentences += [_regions_sentence(numbers, problem, say) for numbers in region_groups(problem)]
    if pins := [point.at for point in problem.points if point.pinned]:
        sentences.append(_pins_sentence(pins))
    if springs := [(point.at, point.spring) for point in problem.points if point.spring]:
        sentences.append(_values_sentence(counted(len(springs), "spring"), springs, say.spring))
    if masses := [(point.at, point.mass) for point in problem.points if point.mass]:
        sentences.append(
            _values_sentence(counted(len(masses), "point mass", "point masses"), masses, say.mass)
        )
    if forces := [(point.at, point.force) for point in problem.points if point.force]:
        sentences.append(_values_sentence(counted(len(forces), "point force"), forces, say.force))
    for support in Support:
        if edges := [line.edge for line in problem.lines if line.support == support]:
            sentences.append(_lines_sentence(support, edges))
    if has_mass(problem) and (problem.material or not is_uniform(problem)):
        sentences.append(_mass_sentence(problem, say))
    return sentences
