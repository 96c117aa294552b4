"""The global HHO space of a plate, and its pencil."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np
from flint import arb_mat, ctx, fmpq

from leb_cert.elements.algebra import BALLS, Exact, Matrix, Scalar, rational, rationals
from leb_cert.elements.hho import HhoElement
from leb_cert.elements.hho_tables import Layout
from leb_cert.elements.pencil import Numbering, Pencil, Scaling
from leb_cert.elements.polynomials import Simplex, mean_squares, sides
from leb_cert.elements.shapes import CellClasses, Metric, classify, exact_metric
from leb_cert.elements.stabilizations import STABILIZATIONS, Stabilization
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, dot, spans


@dataclass(frozen=True)
class HhoSpace:
    """`order[T]` lists the positions in `mesh.cells[T]` of the reference simplex's vertices.

    The global unknowns of a face or ridge refer to its vertices sorted by number, and the slope is taken
    along the face's normal scaled to a largest entry of one.
    """

    layout: Layout
    order: Array
    numbering: Numbering
    classes: CellClasses
    scaling: Scaling


def vertex_order(mesh: Mesh) -> Array:
    """In 2D, order the vertices by their opposite edges' lengths, so that similar triangles share a shape.

    Reversing an edge only changes the signs of its unknowns. Reordering a triangular face would mix
    them, so tetrahedra keep the sorted order.
    """
    if mesh.dimension == 3:
        return np.broadcast_to(np.arange(4), mesh.cells.shape)
    edges = spans(mesh.points[mesh.cells[:, [[1, 2], [0, 2], [0, 1]]]])[:, :, 0]
    return np.argsort(dot(edges, edges), axis=1, kind="stable")


def side_positions(order: Array, side: Simplex) -> Array:
    """Return where a side of the reference simplex stands in each cell's list of sides."""
    n = order.shape[1] - 1
    position = np.zeros((n + 1,) * len(side), dtype=int)
    for index, vertices in enumerate(sides(n, len(side) - 1)):
        position[tuple(np.array(list(permutations(vertices))).T)] = index
    return position[tuple(order[:, side].T)]


def _fixed_unknowns(plate: Plate) -> dict[tuple[int, bool], Array]:
    """Say, by dimension and by value or slope, which sides a support fixes."""
    mesh, n = plate.mesh, plate.mesh.dimension
    value, slope = np.zeros((2, len(mesh.faces.vertices)), dtype=bool)
    value[mesh.boundary.numbers] = [support.fixes_value for support in plate.supports]
    slope[mesh.boundary.numbers] = [support.fixes_slope for support in plate.supports]
    ridges = mesh.entities(n - 2)
    ridge = np.zeros(len(ridges.vertices), dtype=bool)
    for f, face in enumerate(sides(n, n - 1)):
        within = [r for r, vertices in enumerate(sides(n, n - 2)) if set(vertices) <= set(face)]
        ridge[ridges.of_cell[value[mesh.faces.of_cell[:, f]]][:, within]] = True
    return {
        (n, False): np.zeros(len(mesh), dtype=bool),
        (n - 1, False): value,
        (n - 1, True): slope,
        (n - 2, False): ridge,
    }


def _altitude_factors(mesh: Mesh) -> Array:
    """Return a with altitude = a · (the face's scaled normal), for each face of each cell."""
    normals = mesh.face_normals
    largest, squared = np.abs(normals).max(axis=1), dot(normals, normals) * mesh.denominator
    volumes = -mesh.outward.astype(object) * np.abs(mesh.determinants)[:, None]
    return rationals(volumes * largest[mesh.faces.of_cell], squared[mesh.faces.of_cell])


def hho_space(plate: Plate, layout: Layout) -> HhoSpace:
    mesh, n = plate.mesh, layout.dimension
    order, fixed, cells = vertex_order(mesh), _fixed_unknowns(plate), np.arange(len(mesh))
    labels = np.zeros((len(mesh), layout.size), dtype=np.int64)
    index = np.zeros_like(labels)
    starts: dict[tuple[int, bool], int] = {}
    for block in layout.blocks.values():
        key, width = (len(block.side) - 1, block.slope), len(block.mean_squares)
        start = starts.setdefault(key, int(labels.max()) + 1)
        position = side_positions(order, block.side)
        numbers = mesh.entities(key[0]).of_cell[cells, position][:, None]
        labels[:, block.rows] = np.where(fixed[key][numbers], -1, start + numbers * width + np.arange(width))
        if block.slope:
            index[:, block.rows] = 2 * (1 + cells * (n + 1) + position)[:, None]
        if len(block.side) == 2:
            reversed_edge = order[:, block.side[0]] > order[:, block.side[1]]
            index[:, block.rows] += reversed_edge[:, None] * (np.arange(width) % 2)
    # Even entries hold 1 and the altitude factors; odd entries hold their negatives.
    factors = np.outer(np.append(fmpq(1), _altitude_factors(mesh)), np.array([1, -1], dtype=object)).ravel()
    classes = classify(mesh, np.take_along_axis(mesh.cells, order, axis=1))
    numbering = Numbering.from_labels(labels, layout.interior)
    return HhoSpace(layout, order, numbering, classes, Scaling(factors, index[:, layout.interior :]))


def cell_stiffness(
    element: HhoElement, stabilization: Stabilization, metric: Metric, sigma: Scalar
) -> Matrix:
    """Return the matrix of (a_T(Ru, Rv) + s_T(u, v)) / |T| on a cell of diameter one."""
    algebra: Exact = element.algebra
    moments, coefficients = element.reconstruct(metric)
    functionals, weighted = stabilization.penalty(metric, coefficients)
    energy = algebra.product(algebra.transpose(moments), coefficients)
    return energy + algebra.product(algebra.transpose(functionals), weighted) * sigma


@cache
def _ball_element(layout: Layout, stabilization: str, precision: int) -> tuple[HhoElement, Stabilization]:
    return HhoElement(layout, BALLS), STABILIZATIONS[stabilization](layout, BALLS)


def hho_pencil(plate: Plate, stabilization: str, degree: int, sigma: Fraction) -> Pencil:
    """Return the pencil whose eigenvalues are λ_h."""
    layout = Layout(plate.mesh.dimension, degree, degree + 2)
    space = hho_space(plate, layout)

    def stiffness(shape: int) -> arb_mat:
        metric = exact_metric(space.classes.shapes[shape], rational(plate.problem.poisson))
        return cell_stiffness(*_ball_element(layout, stabilization, ctx.prec), metric, rational(sigma))

    mass = mean_squares(layout.dimension, layout.cell_degree)
    return Pencil(space.numbering, space.classes, space.scaling, stiffness, mass)
