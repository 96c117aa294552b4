"""The global HHO space of a plate, and its pencil."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np
from flint import arb_mat, ctx, fmpq

from leb_cert.elements.algebra import (
    BALLS,
    Exact,
    Matrix,
    Scalar,
    diagonal,
    padded,
    rational,
    rationals,
    working_precision,
)
from leb_cert.elements.arcs.geometry import CurvedShape
from leb_cert.elements.arcs.hho import CurvedElement, arc_rows
from leb_cert.elements.arcs.integrals import Integrals, guard_bits
from leb_cert.elements.hho import HhoElement
from leb_cert.elements.hho_tables import Layout
from leb_cert.elements.lumps import Lumps, masses, springs
from leb_cert.elements.pencil import CellTables, Numbering, Pencil, Scaling, Tables, Term
from leb_cert.elements.polynomials import Simplex, mean_squares, sides
from leb_cert.elements.shapes import (
    CellClasses,
    Metric,
    Moduli,
    Shape,
    apex_first,
    classify,
    describe_exactly,
)
from leb_cert.elements.stabilizations import STABILIZATIONS, Stabilization
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, dot, freeze, spans


@dataclass(frozen=True)
class HhoSpace:
    """`order[T]` lists the positions in `mesh.cells[T]` of the reference simplex's vertices, and
    `cells[T]` those vertices.

    The global unknowns of a face or ridge refer to its vertices sorted by number, and the slope is taken
    along the face's normal scaled to a largest entry of one.
    """

    layout: Layout
    order: Array
    cells: Array
    numbering: Numbering
    classes: CellClasses
    scaling: Scaling

    def __post_init__(self) -> None:
        freeze(self.order, self.cells)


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
    """Say, by dimension and by value or slope, which sides have no unknowns."""
    mesh, n = plate.mesh, plate.mesh.dimension
    ridges = mesh.entities(n - 2)
    ridge = np.zeros(len(ridges.vertices), dtype=bool)
    for f, face in enumerate(sides(n, n - 1)):
        within = [r for r, vertices in enumerate(sides(n, n - 2)) if set(vertices) <= set(face)]
        ridge[ridges.of_cell[plate.fixes_value[mesh.faces.of_cell[:, f]]][:, within]] = True
    # There are pins in 2D only, where ridge i is vertex i.
    ridge[plate.pins] = True
    return {
        (n, False): np.zeros(len(mesh), dtype=bool),
        (n - 1, False): plate.fixes_value | plate.is_chord,
        (n - 1, True): plate.fixes_slope | plate.is_chord,
        (n - 2, False): ridge,
    }


def _altitude_factors(mesh: Mesh) -> Array:
    """Return a with altitude = a · (the face's scaled normal), for each face of each cell."""
    normals = mesh.face_normals
    largest, squared = np.abs(normals).max(axis=1), dot(normals, normals) * mesh.denominator
    volumes = -mesh.outward.astype(object) * np.abs(mesh.determinants)[:, None]
    return rationals(volumes * largest[mesh.faces.of_cell], squared[mesh.faces.of_cell])


def local_size(plate: Plate, layout: Layout) -> int:
    """On a plate with arcs every cell has room for an arc's unknowns."""
    return arc_rows(layout)[1].stop if plate.curved else layout.size


def _numbering(plate: Plate, layout: Layout, order: Array) -> Numbering:
    """Give the unknowns of each side of the mesh one set of numbers, unless they are fixed."""
    mesh, fixed, cells = plate.mesh, _fixed_unknowns(plate), np.arange(len(plate.mesh))
    labels = np.full((len(mesh), local_size(plate, layout)), -1)
    starts: dict[tuple[int, bool], int] = {}
    for block in layout.blocks.values():
        key, width = (len(block.side) - 1, block.slope), len(block.mean_squares)
        start = starts.setdefault(key, int(labels.max()) + 1)
        numbers = mesh.entities(key[0]).of_cell[cells, side_positions(order, block.side)][:, None]
        labels[:, block.rows] = np.where(fixed[key][numbers], -1, start + numbers * width + np.arange(width))
    for cell, curved in plate.curved.items():
        for rows, is_fixed in zip(
            arc_rows(layout), (curved.support.fixes_value, curved.support.fixes_slope), strict=True
        ):
            if not is_fixed:
                labels[cell, rows] = labels.max() + 1 + np.arange(rows.stop - rows.start)
    return Numbering.from_labels(labels, layout.interior)


def _scaling(plate: Plate, layout: Layout, order: Array) -> Scaling:
    """Return the P_T. A slope is multiplied by its face's altitude factor, and every other unknown by one.

    On an edge that the cell runs backwards, the coefficients of odd degree also change their sign.
    """
    mesh, altitudes = plate.mesh, _altitude_factors(plate.mesh)
    factors = np.append(fmpq(1), altitudes)
    places = 1 + np.arange(altitudes.size).reshape(altitudes.shape)
    index = np.zeros((len(mesh), local_size(plate, layout)), dtype=np.int64)
    negated = np.zeros(index.shape, dtype=bool)
    for block in layout.blocks.values():
        if block.slope:
            index[:, block.rows] = places[np.arange(len(mesh)), side_positions(order, block.side)][:, None]
        if len(block.side) == 2:
            backwards = order[:, block.side[0]] > order[:, block.side[1]]
            negated[:, block.rows] = np.outer(backwards, np.arange(block.degree + 1) % 2 == 1)
    return Scaling(factors, index[:, layout.interior :], negated[:, layout.interior :])


def eigenvalue_layout(plate: Plate, degree: int) -> Layout:
    """Return the unknowns I of the lower bound."""
    return Layout(plate.mesh.dimension, degree, degree + 2)


def hho_space(plate: Plate, layout: Layout) -> HhoSpace:
    order = apex_first(plate, vertex_order(plate.mesh))
    cells = np.take_along_axis(plate.mesh.cells, order, axis=1)
    numbering, scaling = _numbering(plate, layout, order), _scaling(plate, layout, order)
    return HhoSpace(layout, order, cells, numbering, classify(plate, cells), scaling)


def cell_stiffness(
    element: HhoElement, stabilization: Stabilization, metric: Metric, moduli: Moduli, sigma: Scalar
) -> Matrix:
    """Return the matrix of (a_T(Ru, Rv) + s_T(u, v)) / |T| on a cell of diameter one."""
    algebra: Exact = element.algebra
    moments, coefficients = element.reconstruct(metric, moduli)
    functionals, weighted = stabilization.penalty(metric, moduli, coefficients)
    energy = algebra.product(algebra.transpose(moments), coefficients)
    return energy + algebra.product(algebra.transpose(functionals), weighted) * sigma


@cache
def _ball_element(layout: Layout, stabilization: str, precision: int) -> tuple[HhoElement, Stabilization]:
    return HhoElement(layout, BALLS), STABILIZATIONS[stabilization](layout, BALLS)


@cache
def _curved_element(layout: Layout, precision: int) -> CurvedElement:
    return CurvedElement(layout, BALLS)


def curved_stiffness(layout: Layout, shape: Shape, sigma: Fraction) -> arb_mat:
    """Enclose for a curved cell what `cell_stiffness` returns."""
    with working_precision(ctx.prec + guard_bits(layout.cell_degree)):
        integrals = Integrals(CurvedShape.of(shape), layout.cell_degree)
        weight = rational(sigma * shape.rigidity.coercivity)
        parts = _curved_element(layout, ctx.prec).factors(integrals, *describe_exactly(shape), weight)
    return parts.moments.transpose() * parts.coefficients + parts.residuals.transpose() * parts.weighted


def curved_means(layout: Layout, shape: Shape) -> arb_mat:
    with working_precision(ctx.prec + guard_bits(layout.cell_degree)):
        return Integrals(CurvedShape.of(shape), layout.cell_degree).products()


def curved_tables(classes: CellClasses, build: Callable[[Shape], arb_mat]) -> CellTables:
    numbers, table_of = np.unique(classes.shape_of[classes.is_curved], return_inverse=True)
    of_cell = np.zeros_like(classes.shape_of)
    of_cell[classes.is_curved] = table_of
    return CellTables(
        classes.is_curved, Tables(len(numbers), lambda i: build(classes.shapes[numbers[i]])), of_cell
    )


def hho_pencil(plate: Plate, space: HhoSpace, stabilization: str, sigma: Fraction) -> Pencil:
    """Return the pencil whose eigenvalues are λ_h. Its first term is the bending energy."""
    layout, classes, size = space.layout, space.classes, local_size(plate, space.layout)

    def bending(number: int) -> arb_mat:
        shape = classes.shapes[number]
        if shape.centre:
            return curved_stiffness(layout, shape, sigma)
        element = _ball_element(layout, stabilization, ctx.prec)
        return padded(cell_stiffness(*element, *describe_exactly(shape), rational(sigma)), size)

    norms = mean_squares(layout.dimension, layout.cell_degree)
    flat = Tables(1, lambda _: arb_mat(diagonal(norms)), diagonal=True)
    means = [
        CellTables(~classes.is_curved, flat, 0 * classes.shape_of),
        curved_tables(classes, lambda shape: curved_means(layout, shape)),
    ]

    def terms(lumps: Lumps) -> list[Term]:
        return lumps.terms(means, slice(0, layout.interior), space.cells, layout.vertex_rows)

    tables = Tables(len(classes.shapes), bending)
    stiffness = [Term(slice(0, size), classes.bending_weights, tables, classes.shape_of)]
    return Pencil(space.numbering, space.scaling, stiffness + terms(springs(plate)), terms(masses(plate)))
