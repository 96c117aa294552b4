"""The stages that add a document's points, lines and regions to a problem."""

from collections.abc import Mapping
from typing import Any

from leb_cert.errors import InputError
from leb_cert.inputs.keys import STRUCTURE_KEYS
from leb_cert.inputs.outline import Outline, Reading
from leb_cert.inputs.physical.material import Physics
from leb_cert.inputs.structure.clipping import with_entries
from leb_cert.inputs.structure.entries import read_entries
from leb_cert.inputs.structure.locating import with_groups, with_repairs
from leb_cert.inputs.validation import is_list
from leb_cert.model.problem import Problem


def build_problem(
    document: Mapping[str, Any], physics: Physics, outline: Outline, reading: Reading
) -> tuple[Problem, Outline]:
    """Return the problem, and the outline with any further repair of its mesh."""
    for key in STRUCTURE_KEYS:
        value: Any = document.get(key)
        if outline.dimension != 2 and (len(value) if is_list(value) else value is not None):
            raise InputError(f"`{key}` is for a plate, so it needs a 2D domain, and this one is 3D")
    problem = physics.problem(outline.dimension, outline.boundary, document.get("foundation"))
    entries = read_entries(document, physics, problem.sections[0], outline, reading)
    if not any(entries):
        return problem, outline
    entries, outline = with_groups(entries, outline, reading)
    return with_entries(problem, with_repairs(entries, outline, reading), reading.warn), outline
