"""From what a user gives to a checked plate. docs/inputs.md describes the inputs."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from fractions import Fraction

from leb_cert.geometry.plate import Plate
from leb_cert.inputs.doubts import doubts
from leb_cert.inputs.first_mesh import first_plate
from leb_cert.inputs.outline import Reading
from leb_cert.inputs.physical.material import read_physics
from leb_cert.inputs.shapes import read_outline
from leb_cert.inputs.source import Domain, read_source
from leb_cert.inputs.structure.building import build_problem
from leb_cert.inputs.supports import SupportArgument, SupportRequest
from leb_cert.inputs.validation import located
from leb_cert.notify import Notify, silent


def load_domain(
    domain: Domain,
    *,
    support: SupportArgument = None,
    poisson: str | float | Fraction | None = None,
    material: Mapping[str, object] | None = None,
    exact: bool = False,
    arcs: bool = False,
    layer: str | Sequence[str] | None = None,
    keep_mesh: bool = True,
    progress: Notify = silent,
    warn: Notify = warnings.warn,
) -> tuple[Plate, bool]:
    """Return the plate of `load_plate`, and whether its mesh is the user's own."""
    reading = Reading(SupportRequest(support), exact, keep_mesh, progress, warn, arcs, layer)
    source = read_source(domain, warn)
    with nullcontext() if isinstance(domain, Mapping) else located(os.fsdecode(domain)):
        physics = read_physics(source.document, poisson, material, exact, warn)
        outline = read_outline(source, physics.lengths, reading)
        problem, outline = build_problem(source.document, physics, outline, reading)
        plate, own_mesh = first_plate(problem, outline, reading)
    for doubt in doubts(problem, physics, outline.span, exact):
        warn(doubt)
    return plate, own_mesh


def load_plate(
    domain: Domain,
    *,
    support: SupportArgument = None,
    poisson: str | float | Fraction | None = None,
    material: Mapping[str, object] | None = None,
    exact: bool = False,
    arcs: bool = False,
    layer: str | Sequence[str] | None = None,
    keep_mesh: bool = True,
    progress: Notify = silent,
    warn: Notify = warnings.warn,
) -> Plate:
    """Return the plate of a built-in name, a file, or a mapping with the keys of a TOML file.

    `support` holds "WORD" for the whole boundary and "NAME=WORD" for tagged parts. Arguments override
    the file. Rounding is repaired unless `exact`. Without `keep_mesh`, a mesh only describes a shape, which
    gets a coarse one. `progress` hears where a mesh's tags lie. Bad input raises `InputError`.
    """
    return load_domain(
        domain,
        support=support,
        poisson=poisson,
        material=material,
        exact=exact,
        arcs=arcs,
        layer=layer,
        keep_mesh=keep_mesh,
        progress=progress,
        warn=warn,
    )[0]
