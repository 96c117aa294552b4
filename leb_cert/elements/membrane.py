"""The form g of a membrane force, in each cell's reference coordinates. See docs/theory-loads.md."""

from functools import cache

import numpy as np
from flint import fmpq_mat

from leb_cert.elements.algebra import EXACT, diagonal, fractions
from leb_cert.elements.hho_tables import Layout, gradient_moments
from leb_cert.elements.polynomials import mean_squares
from leb_cert.elements.shapes import gram_tables
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, cofactors, determinant, spans


def membrane_weights(plate: Plate, cells: Array) -> Array:
    """Return W, of the shape (cells, 2, 2), with ∫_T N∇u · ∇v = Σ W[T, a, b] · mean_T(∂_a u ∂_b v).

    `cells` gives the order of each cell's vertices. W is |T| ∇λ_a · N∇λ_b.
    """
    tensors = fractions(
        np.array([[[n.xx, n.xy], [n.xy, n.yy]] for n in (part.membrane for part in plate.problem.sections)])
    )
    edges = spans(plate.mesh.points[cells])
    gradients = cofactors(edges)
    return (
        gradients @ tensors[plate.section_of] @ gradients.mT / (2 * np.abs(determinant(edges)))[:, None, None]
    )


@cache
def gradient_products(layout: Layout) -> list[fmpq_mat]:
    """Return `gram_tables` of the components of 𝒢u, where 𝒢Iv = Π^(k+1)∇v."""
    fields = [table.transpose() for table in gradient_moments(layout)]
    return gram_tables(EXACT, fields, diagonal(1 / mean_squares(layout.dimension, layout.degree + 1)))
