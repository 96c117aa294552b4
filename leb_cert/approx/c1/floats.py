"""The C¹ method in floats."""

from dataclasses import replace
from functools import cache

import numpy as np

from leb_cert.approx.arcs import FloatIntegrals
from leb_cert.approx.c1.space import C1Space
from leb_cert.approx.c1.tables import C1Layout, dual_basis, energy_tables
from leb_cert.approx.estimators import cell_energies
from leb_cert.approx.floats import FLOATS, describe_in_floats
from leb_cert.approx.hho import float_restriction, root_mean_squares
from leb_cert.approx.linear.forms import Factors, LocalValues
from leb_cert.approx.linear.pencil import ApproxPencil
from leb_cert.elements.arcs.geometry import CurvedShape, curved_shapes
from leb_cert.elements.polynomials import derivatives, second_derivatives
from leb_cert.geometry.vectors import Array


@cache
def _tables(layout: C1Layout) -> tuple[Array, Array]:
    return np.array(energy_tables(layout, FLOATS, 53)), FLOATS.lift(dual_basis(layout))


@cache
def _hessians(degree: int) -> Array:
    return FLOATS.lift_all(second_derivatives(2, degree))


class C1Problem:
    """A C¹ space's pencil, and what its vectors are on each cell. Coefficients have the shape (basis, cells,
    functions)."""

    def __init__(self, space: C1Space) -> None:
        self.space, plate, layout = space, space.plate, space.layout
        self._energies, self._basis = _tables(layout)
        self._weights = describe_in_floats(space.classes.shapes)[1].energy
        self.norms = np.diag(root_mean_squares(layout.dimension, layout.degree))
        self.roots = {cell: self._root(cell, shape) for cell, shape in curved_shapes(plate).items()}
        self.own_bases = {
            cell: part.coefficients(FLOATS, np.eye(layout.size)) for cell, part in space.rim.items()
        }
        self._rim_cell = {space.classes.shape_of[cell]: cell for cell in space.rim}
        own = {cell: (self.roots.get(cell, self.norms), basis) for cell, basis in self.own_bases.items()}

        def factors(derivative: Array) -> Factors:
            shared = self.norms @ derivative @ self._basis
            return Factors(shared, {cell: root @ derivative @ basis for cell, (root, basis) in own.items()})

        values = LocalValues(
            plate.mesh.cells,
            layout.vertex_rows,
            factors(np.eye(len(self._basis))),
            Factors(self._basis[0], {cell: root[:, 0] @ root @ basis for cell, (root, basis) in own.items()}),
            lambda: [factors(FLOATS.lift(table)) for table in derivatives(2, layout.degree, 1)],
        )
        constant = np.zeros(space.numbering.dofs.shape, dtype=bool)
        constant[:, [jet.rows.start for jet in layout.jets if jet.order == 0 and jet.moments]] = True
        constant[[cell for cell, part in space.rim.items() if part.ties]] = False
        self.pencil = ApproxPencil(
            plate, space.numbering, space.classes, space.transform, self._bending, values, constant
        )

    def _root(self, cell: int, shape: CurvedShape) -> Array:
        plate, degree = self.space.plate, self.space.layout.degree
        order = np.searchsorted(plate.mesh.cells[cell], plate.curved[cell].vertices)
        return FloatIntegrals(shape, degree).root @ float_restriction(2, degree, tuple(order.tolist()))

    def _rim_bending(self, cell: int, weights: Array) -> Array:
        layout = self.space.layout
        hessians = self.roots.get(cell, self.norms) @ _hessians(layout.degree) @ self.own_bases[cell]
        terms = [
            w * hessians[i].T @ hessians[j] * (1 + (i != j))
            for i, j, w in zip(*np.triu_indices(3), weights, strict=True)
        ]
        matrix, unused = np.sum(terms, axis=0), np.arange(self.space.rim[cell].own_unknowns, layout.interior)
        matrix[unused, unused] = matrix[0, 0] + 1
        return (matrix + matrix.T) / 2

    def _bending(self, shapes: Array) -> Array:
        matrices = FLOATS.combine(self._weights[:, shapes], self._energies)
        for place, shape in enumerate(shapes.tolist()):
            if shape in self._rim_cell:
                matrices[place] = self._rim_bending(self._rim_cell[shape], self._weights[:, shape])
        return matrices

    def coefficients(self, vectors: Array) -> Array:
        local, constants = self.pencil.variation(vectors)
        coefficients = FLOATS.times(self._basis, local)
        for cell, basis in self.own_bases.items():
            coefficients[:, cell] = basis @ local[:, cell]
        coefficients[0] += constants
        return coefficients

    def energies(self, coefficients: Array) -> Array:
        """Return each cell's bending energy."""
        return cell_energies(self.pencil, coefficients, self.space.layout.degree, self.roots)

    def image(self, coefficients: Array, at_masses: Array) -> Array:
        """Return the image of piecewise polynomials that need not lie in the space."""
        parts = []
        for part in self.pencil.mass[: -1 if len(at_masses) else None]:
            roots = (
                self.norms
                if part.is_shared
                else np.array([self.roots.get(cell, self.norms) for cell in part.cells])
            )
            parts.append(replace(part, factors=roots).image(coefficients))
        return np.vstack([*parts, at_masses])
