"""What was understood of the input, in words."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np

from leb_cert.display.measures import area, boundary_of, outermost_points
from leb_cert.display.outline import Outline
from leb_cert.display.progress import Progress
from leb_cert.display.quantities import counted, length_unit_name
from leb_cert.display.structure import has_mass, structure_sentences
from leb_cert.geometry.graphs import component_labels
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.model.material import Material


def _number(value: Fraction) -> str:
    return f"{float(value):.7g}"


def _holes(mesh: Mesh) -> str:
    faces = mesh.boundary.vertices
    links = faces[:, list(combinations(range(mesh.dimension), 2))].reshape(-1, 2)
    surfaces = len(np.unique(component_labels(len(mesh.points), links)[faces]))
    if mesh.dimension == 2:
        return counted(surfaces - 1, "hole") if surfaces > 1 else "no holes"
    # A closed surface with g handles has V − E + F = 2 − 2g, and E = 3F/2.
    tunnels = surfaces - (len(np.unique(faces)) - len(faces) // 2) // 2
    found = [counted(tunnels, "hole")] if tunnels > 0 else []
    if surfaces > 1:
        found.append(counted(surfaces - 1, "cavity", "cavities"))
    return " and ".join(found) or "no holes"


def summarise(plate: Plate) -> str:
    """Return two lines: the geometry and its mesh, then the supports and the material."""
    mesh, problem, material = plate.mesh, plate.problem, plate.problem.material
    n = mesh.dimension
    edges, arcs = boundary_of(problem)
    size = " x ".join(
        _number(max(axis) - min(axis)) for axis in zip(*outermost_points(edges, arcs), strict=True)
    )
    if n == 2:
        measure = area(edges, arcs)
    else:
        measure = Fraction(np.abs(mesh.determinants).sum(), math.factorial(n) * mesh.denominator**n)
    extent = f"{size}, {'area' if n == 2 else 'volume'} {_number(measure)}"
    physics = "" if problem.rigidity else f"; Poisson's ratio {_number(problem.poisson)}"
    if material is not None:
        unit = length_unit_name(material.length_unit) or f"({_number(material.length_unit)} m)"
        extent = f"{size} {unit}, area {_number(measure)} {unit}^2"
    if isinstance(material, Material):
        density = f"density {_number(material.density)} kg/m^3, " if has_mass(problem) else ""
        physics += (
            f"; Young's modulus {_number(material.young / 10**9)} GPa, "
            f"{density}thickness {_number(material.thickness)} m"
        )
    cells = counted(len(mesh), "triangle") if n == 2 else counted(len(mesh), "tetrahedron", "tetrahedra")
    return f"{n}D domain {extent}, {_holes(mesh)}, {cells}\n{Outline(problem).supports}{physics}"


def echo(plate: Plate) -> Progress:
    return Progress("\n".join([summarise(plate), *structure_sentences(plate.problem)]), lasting=True)
