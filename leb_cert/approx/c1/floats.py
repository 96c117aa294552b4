"""The C¹ method in floats."""

from functools import cache

import numpy as np

from leb_cert.approx.floats import FLOATS, ApproxPencil, float_metrics
from leb_cert.approx.hho import root_mean_squares
from leb_cert.elements.c1_space import c1_space, energy_tables
from leb_cert.elements.c1_tables import C1Layout, dual_basis
from leb_cert.elements.shapes import classify, energy_weights
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array


@cache
def _tables(layout: C1Layout) -> tuple[Array, Array]:
    mass_factor = root_mean_squares(layout.dimension, layout.degree)[:, None] * FLOATS.lift(
        dual_basis(layout)
    )
    return np.array(energy_tables(layout, FLOATS, 53)), mass_factor


def approx_c1_pencil(plate: Plate, degree: int) -> ApproxPencil:
    layout = C1Layout(plate.mesh.dimension, degree)
    numbering, transform = c1_space(plate, layout)
    classes = classify(plate.mesh, plate.mesh.cells)
    energies, mass_factor = _tables(layout)
    weights = np.array(energy_weights(float_metrics(classes.shapes, float(plate.problem.poisson))))
    constant = np.array([jet.rows.start for jet in layout.jets if jet.order == 0 and jet.moments])

    def stiffness(shapes: Array) -> Array:
        return FLOATS.combine(weights[:, shapes], energies)

    return ApproxPencil(numbering, classes, transform, stiffness, mass_factor, constant)
