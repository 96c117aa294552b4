"""The global C¹ space of a plate.

Its unknowns on a side are derivatives along that side's own normal frame, so all cells at the side agree
on them. Where supports act, they are coordinates in a basis of the admissible derivatives instead.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import lcm

import numpy as np

from leb_cert.approx.c1.jets import Constraint, admissible_jets, frame_coordinates, normal_frames
from leb_cert.approx.c1.sectors import split_vertices
from leb_cert.approx.c1.tables import C1Layout
from leb_cert.approx.c1.transform import JetTransform, split_axes
from leb_cert.elements.pencil import Numbering
from leb_cert.elements.polynomials import sides
from leb_cert.elements.shapes import CellClasses, classify
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, primitive, spans


@dataclass(frozen=True)
class C1Space:
    plate: Plate
    layout: C1Layout
    numbering: Numbering
    transform: JetTransform
    classes: CellClasses


def _frames(mesh: Mesh, dimension: int) -> Array:
    return normal_frames(spans(mesh.points[mesh.entities(dimension).vertices]))


def _constraints(plate: Plate, frames: Array, dimension: int) -> dict[int, frozenset[Constraint]]:
    """Return what the supported faces demand at each side of a given dimension."""
    mesh, n = plate.mesh, plate.mesh.dimension
    if not len(faces := np.flatnonzero(plate.fixes_value | plate.fixes_slope)):
        return {}
    vertices = mesh.entities(dimension).vertices
    numbers = {tuple(side): number for number, side in enumerate(vertices.tolist())}
    parts = mesh.faces.vertices[faces][:, sides(n - 1, dimension)]
    at = np.array([numbers[tuple(side)] for side in parts.reshape(-1, dimension + 1).tolist()])
    faces = np.repeat(faces, parts.shape[1])
    normals = primitive(mesh.face_normals[faces])[:, None]
    # The directions within the face that are normal to the side, and then the face's normal.
    known = np.concatenate([spans(mesh.points[vertices[at]]), normals], axis=1)
    directions = np.concatenate([normal_frames(known), normals], axis=1) if dimension < n - 1 else normals
    found = defaultdict(set)
    for side, face, rows in zip(at.tolist(), faces, frame_coordinates(directions, frames[at]), strict=True):
        integers = [[int(value * lcm(*(int(other.q) for other in row))) for value in row] for row in rows]
        key = tuple(map(tuple, primitive(np.array(integers, dtype=object)).tolist()))
        found[side].add(Constraint(key, bool(plate.fixes_value[face]), bool(plate.fixes_slope[face])))
    return {number: frozenset(constraints) for number, constraints in found.items()}


def _padded(vectors: list[Array], size: int) -> Array:
    """Return the vectors as the first columns of a square matrix."""
    basis = np.zeros((size, size), dtype=object)
    for column, vector in enumerate(vectors):
        basis[:, column] = vector
    return basis


def _free_second_derivatives(plate: Plate, transform: JetTransform, labels: Array) -> None:
    """Give each sector of a split vertex the second derivatives that it may have."""
    jets, label = transform.layout.jets, int(labels.max()) + 1
    numbers = {jet.side: number for number, jet in enumerate(jets) if jet.order == 2}
    for vertex, sectors in split_vertices(plate).items():
        for sector in sectors:
            own = [label + unknown for unknown in sector.hessians]
            for cell in sector.cells:
                number = numbers[(plate.mesh.cells[cell].tolist().index(vertex),)]
                transform.bases[number][cell] = _padded(list(sector.hessians.values()), 3)
                labels[cell, jets[number].rows] = own + [-1] * (3 - len(own))
        label += 3 * len(sectors)


def c1_space(plate: Plate, degree: int) -> C1Space:
    mesh, n = plate.mesh, plate.mesh.dimension
    layout, frames = C1Layout(n, degree), [_frames(mesh, d) for d in range(n)]
    constraints = [_constraints(plate, frames[d], d) for d in range(n)]
    labels = np.zeros((len(mesh), layout.size), dtype=np.int64)
    transform = JetTransform(layout, {}, {})
    starts: dict[tuple[int, int], int] = {}
    for number, jet in enumerate(layout.jets):
        if not (width := jet.derivatives * jet.moments):
            continue
        d = len(jet.side) - 1
        entities = mesh.entities(d).of_cell[:, sides(n, d).index(jet.side)]
        # The sides of one dimension share a range of labels for each order.
        start = starts.setdefault(
            (d, jet.order), sum(len(mesh.entities(e).vertices) for e, _ in starts) * layout.size
        )
        labels[:, jet.rows] = start + entities[:, None] * width + np.arange(width)
        if d == n:
            continue
        if jet.side not in transform.axes:
            transform.axes[jet.side] = split_axes(mesh, layout, jet.side, frames[d][entities])
        transform.bases[number] = {}
        for cell in np.flatnonzero(np.isin(entities, list(constraints[d]))).tolist():
            vectors = admissible_jets(constraints[d][entities[cell]], jet.order)
            transform.bases[number][cell] = _padded(vectors, jet.derivatives)
            labels[cell, jet.rows.start + len(vectors) * jet.moments : jet.rows.stop] = -1
    labels[:, layout.vertex_rows] = np.where(
        np.isin(mesh.cells, plate.pins), -1, labels[:, layout.vertex_rows]
    )
    if n == 2:
        _free_second_derivatives(plate, transform, labels)
    numbering = Numbering.from_labels(labels, layout.interior)
    return C1Space(plate, layout, numbering, transform, classify(plate, mesh.cells))
