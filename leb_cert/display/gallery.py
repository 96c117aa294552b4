"""The pictures of a report, with their captions."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from leb_cert.display.drawing import draw_mesh, draw_mode, draw_supports, is_wide
from leb_cert.display.frame import Frame
from leb_cert.display.modes import Modes
from leb_cert.display.slices import best_cut, plate_field
from leb_cert.display.surface import draw_surface
from leb_cert.geometry.plate import Plate
from leb_cert.inputs.material import METRES_PER_UNIT
from leb_cert.model.problem import Problem


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str
    wide: bool = False


@dataclass
class Gallery:
    """Each list of notes goes with the pictures before it."""

    domain: list[Picture] = field(default_factory=list)
    domain_notes: list[str] = field(default_factory=list)
    modes: list[Picture] = field(default_factory=list)
    mode_notes: list[str] = field(default_factory=list)


def _axis_labels(problem: Problem, frame: Frame) -> list[str]:
    length = problem.material.length_unit if problem.material else Fraction(0)
    unit = next((f" / {name}" for name, metres in METRES_PER_UNIT.items() if metres == length), "")
    return [name + unit for name in (("along", "across") if frame.turned else "xy")]


def _flat_pictures(problem: Problem, plate: Plate | None, frame: Frame) -> list[Picture]:
    edges, labels = frame.edges(problem.boundary), _axis_labels(problem, frame)
    wide, supports = is_wide(edges, frame.stretch), [facet.support for facet in problem.boundary]
    mesh = None if plate is None else (frame.points(plate.mesh), plate.mesh.cells)
    pictures = [Picture(draw_supports(edges, supports, mesh, frame.stretch, labels), "The supports", wide)]
    if mesh is not None:
        caption = f"The mesh: {len(mesh[1])} triangles"
        pictures.append(Picture(draw_mesh(edges, *mesh, frame.stretch, labels), caption, wide))
    return pictures


def domain_pictures(problem: Problem, plate: Plate | None, frame: Frame) -> list[Picture]:
    """`plate` is None if the mesh is not valid."""
    if problem.dimension == 2:
        return _flat_pictures(problem, plate, frame)
    if plate is None:
        return []
    points = frame.points(plate.mesh)
    views = [
        (False, False, "The supports"),
        (True, False, "The supports, from behind"),
        (False, True, f"The mesh: {len(plate.mesh)} tetrahedra"),
    ]
    return [Picture(draw_surface(plate, points, behind, mesh), caption) for behind, mesh, caption in views]


def mode_pictures(problem: Problem, modes: Modes, indices: list[int], frame: Frame) -> list[Picture]:
    points = frame.points(modes.mesh)
    if problem.dimension == 2:
        edges, values = frame.edges(problem.boundary), plate_field(modes, points)
        wide = is_wide(edges, frame.stretch)
        return [
            Picture(draw_mode(edges, values, column, frame.stretch), f"Mode {index}", wide)
            for column, index in enumerate(indices)
        ]
    pictures = []
    for column, index in enumerate(indices):
        cut = best_cut(modes.only(column), points)
        name, places = "xyz"[cut.axis], 2 - int(np.floor(np.log10(np.ptp(points[:, cut.axis]))))
        picture = draw_mode(cut.outline, cut.field, 0, labels="xyz".replace(name, ""))
        caption = f"Mode {index}, cut at {name} = {round(cut.level, places):g}"
        pictures.append(Picture(picture, caption, is_wide(cut.outline, 1)))
    return pictures
