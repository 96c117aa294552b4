"""The global C¹ space of a plate, and its pencil.

Its unknowns on a side are derivatives along that side's own normal frame, so all cells at the side agree
on them. Where supports act, they are coordinates in a basis of the admissible derivatives instead.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from math import lcm
from typing import Any

import numpy as np
from flint import arb_mat, ctx, fmpq_mat

from leb_cert.elements.algebra import BALLS, Exact, Matrix, diagonal, exact_matrix, rational, rationals
from leb_cert.elements.c1_tables import C1Layout, Jet, dual_basis, mixed_derivatives, mixed_powers
from leb_cert.elements.jets import (
    Constraint,
    admissible_jets,
    frame_coordinates,
    normal_frames,
    symmetric_power,
)
from leb_cert.elements.pencil import Numbering, Pencil
from leb_cert.elements.polynomials import (
    exponents,
    mean_squares,
    second_derivatives,
    sides,
    space_size,
    truncated,
)
from leb_cert.elements.shapes import classify, energy_weights, exact_metric, gram_tables
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, cofactors, determinant, dot, primitive, spans


def _frames(mesh: Mesh, dimension: int) -> Array:
    return normal_frames(spans(mesh.points[mesh.entities(dimension).vertices]))


def _constraints(plate: Plate, dimension: int) -> dict[int, frozenset[Constraint]]:
    """Return what the boundary faces demand at each side of a given dimension."""
    mesh, n = plate.mesh, plate.mesh.dimension
    vertices, frames = mesh.entities(dimension).vertices, _frames(mesh, dimension)
    numbers = {tuple(side): number for number, side in enumerate(vertices.tolist())}
    parts = mesh.boundary.vertices[:, sides(n - 1, dimension)]
    at = np.array([numbers[tuple(side)] for side in parts.reshape(-1, dimension + 1).tolist()])
    normals = np.repeat(primitive(mesh.face_normals[mesh.boundary.numbers]), parts.shape[1], axis=0)[:, None]
    # The directions within the face that are normal to the side, and then the face's normal.
    known = np.concatenate([spans(mesh.points[vertices[at]]), normals], axis=1)
    directions = np.concatenate([normal_frames(known), normals], axis=1) if dimension < n - 1 else normals
    found = defaultdict(set)
    for index, rows in enumerate(frame_coordinates(directions, frames[at]).tolist()):
        scales = [lcm(*(int(value.q) for value in row)) for row in rows]
        integers = [
            [int((value * scale).p) for value in row] for row, scale in zip(rows, scales, strict=True)
        ]
        key = tuple(map(tuple, primitive(np.array(integers, dtype=object)).tolist()))
        found[int(at[index])].add((key, plate.supports[index // parts.shape[1]]))
    return {number: frozenset(constraints) for number, constraints in found.items()}


def _split_axes(mesh: Mesh, layout: C1Layout, side: tuple[int, ...], frames: Array) -> tuple[Array, Array]:
    """Split each edge d across a side into a tangent and a normal part d⊥.

    Return d⊥ in the side's frame, and d⊥ in the edges along and across the side.
    """
    within = len(side) - 1
    edges = spans(mesh.points[mesh.cells[:, [side[0], *layout.axes(side)]]])
    in_frame = frame_coordinates(edges[:, within:], frames) / mesh.denominator
    basis = np.concatenate([edges[:, :within], frames], axis=1)
    along = dot(edges[:, within:, None], cofactors(basis)[:, None, :within])
    across = np.broadcast_to(np.eye(frames.shape[1], dtype=object), in_frame.shape)
    return in_frame, np.concatenate([rationals(-along, determinant(basis)[:, None, None]), across], axis=2)


def _mix(weights: Array, values: Array) -> Array:
    """Apply one small matrix (cells, b, g) for each cell to values (g, moments, cells, columns)."""
    terms = (weights[:, :, g].T[:, None, :, None] * values[g] for g in range(1, len(values)))
    return sum(terms, weights[:, :, 0].T[:, None, :, None] * values[0])


@dataclass
class JetTransform:
    """P_T, by ∂_d^β v = ∂_{d⊥}^β v − (the terms of ∂_{d⊥}^β v that differentiate along the side).

    `bases[number]` holds, for the cells where supports act on that jet, its admissible derivatives.
    """

    layout: C1Layout
    axes: dict[tuple[int, ...], tuple[Array, Array]]
    bases: dict[int, dict[int, Array]]
    _steps: dict[tuple[Exact, int], list[Any]] = field(default_factory=dict)

    def _step(self, algebra: Exact, number: int, jet: Jet) -> tuple[slice, Array, Any]:
        in_frame, in_edges = self.axes[jet.side]
        own = symmetric_power(algebra.numbers(in_frame), jet.order)
        for cell, basis in self.bases[number].items():
            own[cell] = own[cell] @ algebra.numbers(basis)
        start, correction = self.layout.interior, None
        if mixed := mixed_powers(self.layout, jet):
            positions = [exponents(self.layout.dimension, jet.order).index(power) for power in mixed]
            weights = symmetric_power(algebra.numbers(in_edges), jet.order)[:, :, positions]
            columns, table = mixed_derivatives(self.layout, number)
            correction = weights, columns - start, algebra.lift(table)
        return slice(jet.rows.start - start, jet.rows.stop - start), own, correction

    def steps(self, algebra: Exact) -> list[Any]:
        if (key := (algebra, ctx.prec)) not in self._steps:
            self._steps[key] = [
                self._step(algebra, number, self.layout.jets[number]) for number in self.bases
            ]
        return self._steps[key]

    def forward(self, algebra: Exact, cells: Array, values: Array) -> Array:
        values, shape = values.copy(), values.shape[1:]
        for rows, own, correction in self.steps(algebra):
            jet = _mix(own[cells], values[rows].reshape(own.shape[2], -1, *shape))
            if correction:
                weights, columns, table = correction
                jet -= _mix(weights[cells], algebra.times(table, values[columns]).reshape(-1, *jet.shape[1:]))
            values[rows] = jet.reshape(-1, *shape)
        return values

    def transposed(self, algebra: Exact, cells: Array, values: Array) -> Array:
        values, shape = values.copy(), values.shape[1:]
        for rows, own, correction in reversed(self.steps(algebra)):
            jet = values[rows].reshape(own.shape[1], -1, *shape)
            if correction:
                weights, columns, table = correction
                mixed = _mix(weights[cells].transpose(0, 2, 1), jet).reshape(-1, *shape)
                values[columns] -= algebra.times(algebra.transpose(table), mixed)
            values[rows] = _mix(own[cells].transpose(0, 2, 1), jet).reshape(-1, *shape)
        return values


def c1_space(plate: Plate, layout: C1Layout) -> tuple[Numbering, JetTransform]:
    mesh, n = plate.mesh, layout.dimension
    frames = [_frames(mesh, d) for d in range(n)]
    constraints = [*(_constraints(plate, d) for d in range(n)), {}]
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
            transform.axes[jet.side] = _split_axes(mesh, layout, jet.side, frames[d][entities])
        transform.bases[number] = {}
        for cell in np.flatnonzero(np.isin(entities, list(constraints[d]))).tolist():
            vectors = admissible_jets(constraints[d][entities[cell]], jet.order)
            basis = transform.bases[number][cell] = np.zeros((jet.derivatives,) * 2, dtype=object)
            for column, vector in enumerate(vectors):
                basis[:, column] = vector
            labels[cell, jet.rows.start + len(vectors) * jet.moments : jet.rows.stop] = -1
    return Numbering.from_labels(labels, layout.interior), transform


@cache
def _hessians(layout: C1Layout) -> list[fmpq_mat]:
    rows = space_size(layout.dimension, layout.degree - 2)
    tables = second_derivatives(layout.dimension, layout.degree)
    return [exact_matrix(truncated(table, rows)) * dual_basis(layout) for table in tables]


@cache
def energy_tables(layout: C1Layout, algebra: Exact, precision: int) -> list[Matrix]:
    norms = algebra.lift(diagonal(mean_squares(layout.dimension, layout.degree - 2)))
    return gram_tables(algebra, [algebra.lift(table) for table in _hessians(layout)], norms)


@cache
def mass_table(layout: C1Layout) -> fmpq_mat:
    basis = dual_basis(layout)
    return basis.transpose() * (diagonal(mean_squares(layout.dimension, layout.degree)) * basis)


def c1_pencil(plate: Plate, degree: int) -> Pencil:
    """Return the pencil of a subspace of the admissible H² functions: its eigenvalues are upper bounds."""
    layout = C1Layout(plate.mesh.dimension, degree)
    numbering, transform = c1_space(plate, layout)
    classes = classify(plate.mesh, plate.mesh.cells)

    def stiffness(shape: int) -> arb_mat:
        metric = exact_metric(classes.shapes[shape], rational(plate.problem.poisson))
        return BALLS.combine(energy_weights(metric), energy_tables(layout, BALLS, ctx.prec))

    return Pencil(numbering, classes, transform, stiffness, mass_table(layout))
