"""A plate's mesh as a picture has it, with the arcs in place of their chords."""

from dataclasses import dataclass

import numpy as np

from leb_cert.approx.sampling import onto_cells
from leb_cert.display.frame import Frame
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array

_FAN = 24


@dataclass(frozen=True)
class DrawnCells:
    """The `triangles` cover the plate, and `parents` names their cells. `edges` has only straight ones.

    The `points` begin with the mesh's vertices.
    """

    points: Array
    triangles: Array
    parents: Array
    edges: Array


def drawn_cells(plate: Plate, frame: Frame) -> DrawnCells:
    """A curved cell becomes a fan of thin triangles about the vertex that sees all of its arc."""
    mesh, vertices = plate.mesh, frame.points(plate.mesh)
    curved = np.array(list(plate.curved), dtype=int)
    straight = np.setdiff1d(np.arange(len(mesh)), curved)
    corners = np.array([cell.vertices for cell in plate.curved.values()], dtype=int).reshape(-1, 3)
    shares = np.linspace(0, 1, _FAN + 1)
    on_chords = np.column_stack([0 * shares, 1 - shares, shares]) @ (
        corners[:, :, None] == mesh.cells[curved, None]
    )
    on_arcs = onto_cells(plate, curved, on_chords) @ vertices[mesh.cells[curved]]
    starts = len(vertices) + np.arange(len(curved) * (_FAN + 1)).reshape(-1, _FAN + 1)[:, :-1].ravel()
    return DrawnCells(
        np.vstack([vertices, on_arcs.reshape(-1, 2)]),
        np.vstack([mesh.cells[straight], np.column_stack([corners[:, 0].repeat(_FAN), starts, starts + 1])]),
        np.r_[straight, curved.repeat(_FAN)],
        vertices[mesh.faces.vertices[~plate.is_chord]],
    )
