"""From a source to the plate's boundary with its supports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from leb_cert.errors import InputError, MeshError
from leb_cert.geometry.boundary import describe_boundary
from leb_cert.geometry.graphs import component_labels
from leb_cert.geometry.mesh import Mesh
from leb_cert.inputs.builtin import built_in
from leb_cert.inputs.meshes.exact_mesh import exact_mesh
from leb_cert.inputs.meshes.groups import Groups
from leb_cert.inputs.meshes.raw_mesh import RawMesh
from leb_cert.inputs.meshes.rounding_faults import find_hairline_crack
from leb_cert.inputs.meshes.tagged_mesh import TaggedMesh
from leb_cert.inputs.physical.lengths import Lengths
from leb_cert.inputs.repair.meshes import checked_repair
from leb_cert.inputs.repair.messages import describe_failure, describe_moves
from leb_cert.inputs.repair.polygons import repair_rings, rounding_of
from leb_cert.inputs.repair.rounding import Rounding
from leb_cert.inputs.source import Source
from leb_cert.inputs.supports import SupportRequest, Tags, parse_support
from leb_cert.inputs.typed.mesh import read_typed_mesh
from leb_cert.inputs.typed.outline import boundary_rings
from leb_cert.inputs.typed.polygon import read_rings, read_sides, side_tags
from leb_cert.inputs.validation import is_list, located, shown
from leb_cert.model.problem import Facet, Point, Support
from leb_cert.notify import Notify


class Reading(NamedTuple):
    """The arguments that all stages share."""

    request: SupportRequest
    exact: bool
    keep_mesh: bool
    progress: Notify
    warn: Notify


@dataclass(frozen=True)
class Outline:
    """`mesh` is a checked mesh of it, if the source has one, and `own_mesh` says that the user made it.

    `rounding` is that of the mesh's vertices, or of the typed ones. `inner_supports` are the words given
    for those `groups` that are not on the boundary.
    """

    boundary: tuple[Facet, ...]
    rounding: Rounding
    mesh: Mesh | None = None
    own_mesh: bool = False
    groups: Groups = field(default_factory=Groups)
    inner_supports: Mapping[str, Support] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return 2 if self.mesh is None else self.mesh.dimension

    @property
    def span(self) -> float:
        """The longest side of the bounding box."""
        corners = [start for facet in self.boundary for start, _ in facet.edges]
        return float(max(max(axis) - min(axis) for axis in zip(*corners, strict=True)))


def _final(stated: Sequence[Support | None], given: Sequence[Support | None], warn: Notify) -> list[Support]:
    if changes := sorted(
        {f"{old} by {new}" for old, new in zip(stated, given, strict=True) if old not in (None, new)}
    ):
        warn(f"the argument `support` overrides the file's supports: it replaces {', '.join(changes)}")
    return [support or Support.CLAMPED for support in given]


def _facets(
    document: Mapping[str, Any], rings: list[list[Point]], request: SupportRequest, noise: float
) -> tuple[tuple[Facet, ...], list[str]]:
    """Return the checked boundary, and the warnings about it."""
    sides, warnings = read_sides(document, rings), list[str]()
    stated = [side.support for side in sides]
    given = request.apply(stated, side_tags(sides, noise))
    if any(side.ring and support is None for side, support in zip(sides, given, strict=True)):
        warnings.append(
            'holes with no stated support are clamped; for open holes, set hole_supports = "free"'
        )
    if len(rings) == 1 and isinstance(document.get("hole_supports"), str):
        warnings.append("hole_supports has no effect, since there are no holes")
    checked = boundary_rings(sides, _final(stated, given, warnings.append))
    return tuple(sorted(facet for ring in checked for facet in ring)), warnings


def _of_polygon(document: Mapping[str, Any], lengths: Lengths, reading: Reading) -> Outline:
    typed = read_rings(document, lengths)
    rounding = rounding_of(typed, reading.exact)
    repaired, distances = repair_rings(typed, rounding) if rounding else (typed, [])
    try:
        boundary, warnings = _facets(document, repaired, reading.request, rounding.noise)
    except MeshError as failure:
        if not distances:
            raise
        (boundary, warnings), distances = _facets(document, typed, reading.request, rounding.noise), []
        reading.warn(describe_failure(failure))
    if distances:
        reading.warn(describe_moves(distances, "point"))
    for warning in warnings:
        reading.warn(warning)
    return Outline(boundary, rounding)


def _on_holes(mesh: Mesh) -> list[int]:
    if mesh.dimension != 2:
        raise InputError("hole_supports needs a 2D domain")
    faces = mesh.boundary.vertices
    rings = component_labels(len(mesh.points), faces)[faces[:, 0]]
    return list(np.flatnonzero(rings != rings[mesh.points[faces[:, 0], 0].argmin()]).tolist())


def _mesh_supports(
    document: Mapping[str, Any], mesh: Mesh, tags: Tags, reading: Reading
) -> tuple[list[Support], dict[str, Support]]:
    """Return the support of each boundary face, and the words for groups off the boundary."""
    words: Any = document.get("supports")
    if is_list(words) and sum(isinstance(word, str) and "=" not in word for word in words) > 1:
        raise InputError(
            'the supports of a mesh must be one word, and perhaps tags: ["free", "left=clamped"]'
        )
    with located("supports"):
        own = SupportRequest(words)
        stated = [own.whole] * len(mesh.boundary.numbers)
    if (word := document.get("hole_supports")) is not None:
        with located("hole_supports"):
            support, faces = parse_support(word), _on_holes(mesh)
        if not faces:
            reading.warn("hole_supports has no effect, since there are no holes")
        for face in faces:
            stated[face] = support
    with located("supports"):
        stated = own.apply_tags(stated, tags)
    inner, given = own.for_inner(tags), reading.request.for_inner(tags)
    _final([inner.get(name) for name in given], list(given.values()), reading.warn)
    return _final(stated, reading.request.apply(stated, tags), reading.warn), inner | given


def _of_mesh(document: Mapping[str, Any], given: TaggedMesh, reading: Reading) -> Outline:
    if tags := given.describe_tags():
        reading.progress(tags)
    supports, inner = _mesh_supports(document, given.mesh, given.all_tags(), reading)
    for name in map(given.tags.spelt, reading.request.named):
        # Numbers are often shared, and by chance.
        if all(name in groups for groups in given.groups.by_dimension[:2]) and not name[-1].isdigit():
            reading.warn(f"the tag {shown(name)} marks lines and points; only the lines get its support")
    # The repair keeps all numbering, so the file's tags still fit.
    mesh = checked_repair(given.mesh, given.rounding, given.heights, supports, reading.warn)
    if crack := find_hairline_crack(mesh):
        if "cells" not in document:
            raise MeshError(
                f"{crack}: a crack, made by a duplicated or hanging node that differs by rounding"
            )
        reading.warn(f"{crack}; it is taken as a real slit")
    return Outline(describe_boundary(mesh, supports), given.rounding, mesh, True, given.groups, inner)


def read_outline(source: Source, lengths: Lengths, reading: Reading) -> Outline:
    geometry, document = source
    lengths.saw_bare |= geometry is not None
    if isinstance(geometry, str):
        mesh, tags = built_in(geometry)
        supports, _ = _mesh_supports(document, mesh, tags, reading)
        return Outline(describe_boundary(mesh, supports), Rounding.none(mesh.points), mesh)
    if isinstance(geometry, RawMesh):
        return _of_mesh(document, exact_mesh(geometry, reading.exact, reading.warn), reading)
    if "polygon" in document:
        return _of_polygon(document, lengths, reading)
    return _of_mesh(document, read_typed_mesh(document, lengths, reading.exact, reading.warn), reading)
