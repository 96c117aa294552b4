"""From what a user gives to a checked plate. docs/inputs.md describes the inputs."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from leb_cert.errors import InputError, MeshError
from leb_cert.geometry.boundary import describe_boundary
from leb_cert.geometry.mesh import Mesh, check_extent, integer_points
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.tiling import check_tiling
from leb_cert.inputs.builtin import BUILT_INS, built_in
from leb_cert.inputs.formats import read_file
from leb_cert.inputs.material import merge_material
from leb_cert.inputs.meshes.exact_mesh import exact_mesh
from leb_cert.inputs.meshes.raw_mesh import RawMesh
from leb_cert.inputs.meshes.rounding_faults import find_hairline_crack, find_kink
from leb_cert.inputs.meshes.tagged_mesh import TaggedMesh
from leb_cert.inputs.repair.meshes import checked_repair
from leb_cert.inputs.repair.messages import describe_failure, describe_moves
from leb_cert.inputs.repair.polygons import repair_rings
from leb_cert.inputs.repair.rounding import Rounding, infer_rounding
from leb_cert.inputs.supports import SupportArgument, SupportRequest, parse_support
from leb_cert.inputs.typed.mesh import read_typed_mesh
from leb_cert.inputs.typed.outline import boundary_rings
from leb_cert.inputs.typed.polygon import read_rings, read_sides, side_tags
from leb_cert.inputs.validation import as_exact, check_keys, is_list, located, shown, unknown
from leb_cert.meshing.coarsen import coarser_plate
from leb_cert.meshing.triangulate import triangulate
from leb_cert.model.problem import Facet, Point, Problem, Support
from leb_cert.notify import Notify, silent

Domain = str | os.PathLike[str] | Mapping[str, Any]
Shape = tuple[Mesh, tuple[Facet, ...]]

_POLYGON_KEYS = ("polygon", "supports", "holes", "hole_supports", "poisson", "material")
_MESH_KEYS = ("vertices", "cells", "supports", "poisson", "material")


class _Reading(NamedTuple):
    request: SupportRequest
    exact: bool
    progress: Notify
    warn: Notify


def _or_clamped(supports: Sequence[Support | None]) -> list[Support]:
    return [support or Support.CLAMPED for support in supports]


def _outline(
    document: Mapping[str, Any], rings: list[list[Point]], request: SupportRequest, noise: float
) -> tuple[list[list[Facet]], bool]:
    """Return the checked rings of facets, and whether a hole has a side with no stated support."""
    sides = read_sides(document, rings)
    supports = request.apply([side.support for side in sides], side_tags(sides, noise))
    unstated = any(side.ring and support is None for side, support in zip(sides, supports, strict=True))
    return boundary_rings(sides, _or_clamped(supports)), unstated


def _polygon_shape(document: Mapping[str, Any], reading: _Reading) -> Shape:
    typed = read_rings(document)
    points, denominator = integer_points([point for ring in typed for point in ring])
    check_extent(points, denominator)
    rounding = (
        Rounding.none(points) if reading.exact else infer_rounding((points / denominator).astype(float))
    )
    repaired, distances = repair_rings(typed, rounding) if rounding else (typed, [])
    try:
        rings, unstated = _outline(document, repaired, reading.request, rounding.noise)
    except MeshError as failure:
        if not distances:
            raise
        (rings, unstated), distances = _outline(document, typed, reading.request, rounding.noise), []
        reading.warn(describe_failure(failure))
    if distances:
        reading.warn(describe_moves(distances, "point"))
    if unstated:
        reading.warn('holes with no stated support are clamped; for open holes, set hole_supports = "free"')
    mesh = triangulate([[facet.edges[0][0] for facet in ring] for ring in rings])
    # This boundary comes from the typed sides alone, so `check_tiling` also checks the triangulation.
    return mesh, tuple(sorted(facet for ring in rings for facet in ring))


def _mesh_shape(given: TaggedMesh, reading: _Reading, stated: Support | None = None) -> Shape:
    """Return the user's mesh, repaired and checked, and its boundary."""
    if tags := given.describe_tags():
        reading.progress(tags)
    supports = _or_clamped(
        reading.request.apply([stated] * len(given.mesh.boundary.numbers), given.all_tags())
    )
    mesh = checked_repair(given.mesh, given.rounding, given.heights, supports, reading.warn)
    # The repair keeps all numbering, so the file's tags fit `mesh`. Past here, it may be thrown away.
    return mesh, describe_boundary(mesh, supports)


def _typed_shape(document: Mapping[str, Any], reading: _Reading) -> Shape:
    check_keys(document, dict.fromkeys(_POLYGON_KEYS + _MESH_KEYS))
    if "polygon" in document:
        check_keys(document, _POLYGON_KEYS, "key for a polygon")
        return _polygon_shape(document, reading)
    if "vertices" not in document or "cells" not in document:
        raise InputError("it needs the key 'polygon' for an outline, or 'vertices' and 'cells' for a mesh")
    check_keys(document, _MESH_KEYS, "key for a mesh")
    if is_list(word := document.get("supports")):
        raise InputError("the supports of a mesh must be one word")
    given = read_typed_mesh(document, reading.exact, reading.warn)
    shape = _mesh_shape(given, reading, None if word is None else parse_support(word))
    if crack := find_hairline_crack(shape[0]):
        reading.warn(f"{crack}; it is taken as a real slit")
    return shape


def _shape(source: str | Mapping[str, Any] | RawMesh, reading: _Reading) -> Shape:
    if isinstance(source, str):
        mesh, tags = built_in(source)
        supports = reading.request.apply([None] * len(mesh.boundary.numbers), tags)
        return mesh, describe_boundary(mesh, _or_clamped(supports))
    if isinstance(source, Mapping):
        return _typed_shape(source, reading)
    shape = _mesh_shape(exact_mesh(source, reading.exact, reading.warn), reading)
    if crack := find_hairline_crack(shape[0]):
        raise MeshError(f"{crack}: a crack, made by a duplicated or hanging node that differs by rounding")
    return shape


def _source(domain: Domain, warn: Notify) -> str | Mapping[str, Any] | RawMesh:
    """Return a built-in name, or the content of a file or mapping."""
    if isinstance(domain, Mapping):
        return domain
    if not isinstance(domain, str | os.PathLike):
        raise InputError(f"a domain is a built-in name, a path or a mapping, not {shown(domain)}")
    name = os.fsdecode(domain)
    if name in BUILT_INS and (isinstance(domain, str) or not os.path.isfile(name)):
        if os.path.isfile(name):
            warn(f"{name} is the built-in domain; write ./{name} for the file of that name")
        return name
    if not os.path.exists(name) and not set(name) & set("./\\"):
        raise unknown("file or built-in domain", name, BUILT_INS)
    with located(name):
        return read_file(Path(name), warn)


def load_domain(
    domain: Domain,
    *,
    support: SupportArgument = None,
    poisson: str | float | Fraction | None = None,
    material: Mapping[str, object] | None = None,
    exact: bool = False,
    keep_mesh: bool = True,
    progress: Notify = silent,
    warn: Notify = warnings.warn,
) -> tuple[Plate, bool]:
    """Return the plate of `load_plate`, and whether its mesh is the user's own."""
    reading = _Reading(SupportRequest(support), exact, progress, warn)
    source = _source(domain, warn)
    document = source if isinstance(source, Mapping) else {}
    with nullcontext() if isinstance(domain, Mapping) else located(os.fsdecode(domain)):
        mesh, boundary = _shape(source, reading)
        stated = document.get("poisson")
        ratios = [as_exact(value, "poisson") for value in (poisson, stated) if value is not None]
        solid = merge_material(document.get("material"), material)
        problem = Problem(mesh.dimension, boundary, ratios[0] if ratios else Fraction(0), solid)
        own_mesh = isinstance(source, RawMesh) or "cells" in document
        coarse = coarser_plate(problem, mesh) if own_mesh and not keep_mesh else None
        plate = coarse or check_tiling(problem, mesh)
    if not ratios and (solid or Support.FREE in plate.supports):
        affected = "the frequencies" if solid else "the eigenvalues of a plate with a free edge"
        warn(f"Poisson's ratio is not given, so it is 0; {affected} depend on it")
    if kink := find_kink(problem):
        warn(
            f"the boundary has a corner at {kink} that is all but straight; with this support it costs many "
            f"digits. If it is straight but for rounding, {'leave out --exact or ' if exact else ''}type the "
            "outline as a polygon with its true corners only"
        )
    return plate, own_mesh and coarse is None


def load_plate(
    domain: Domain,
    *,
    support: SupportArgument = None,
    poisson: str | float | Fraction | None = None,
    material: Mapping[str, object] | None = None,
    exact: bool = False,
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
        keep_mesh=keep_mesh,
        progress=progress,
        warn=warn,
    )[0]
