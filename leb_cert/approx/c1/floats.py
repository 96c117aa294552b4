"""The C¹ method in floats."""

from functools import cache

import numpy as np

from leb_cert.approx.c1.space import C1Space
from leb_cert.approx.c1.tables import C1Layout, dual_basis, energy_tables
from leb_cert.approx.floats import FLOATS, describe_in_floats
from leb_cert.approx.hho import root_mean_squares
from leb_cert.approx.pencil import ApproxPencil, lumped_squares
from leb_cert.elements.lumps import masses, springs
from leb_cert.geometry.vectors import Array


@cache
def _tables(layout: C1Layout) -> tuple[Array, Array]:
    return np.array(energy_tables(layout, FLOATS, 53)), FLOATS.lift(dual_basis(layout))


def approx_c1_pencil(space: C1Space) -> ApproxPencil:
    plate, layout = space.plate, space.layout
    energies, basis = _tables(layout)
    weights = describe_in_floats(space.classes.shapes)[1].energy
    factor = root_mean_squares(layout.dimension, layout.degree)[:, None] * basis
    ground, mass = (
        lumped_squares(lumps, factor, plate.mesh.cells, layout.vertex_rows)
        for lumps in (springs(plate), masses(plate))
    )
    constant = np.array([jet.rows.start for jet in layout.jets if jet.order == 0 and jet.moments])

    def bending(shapes: Array) -> Array:
        return FLOATS.combine(weights[:, shapes], energies)

    return ApproxPencil(space.numbering, space.classes, space.transform, bending, ground, mass, constant)


def coefficients_of(space: C1Space, pencil: ApproxPencil, vectors: Array) -> Array:
    """Return the Dubiner coefficients, with the shape (basis, cells, functions)."""
    return FLOATS.times(_tables(space.layout)[1], pencil.local(vectors))
