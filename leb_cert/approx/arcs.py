"""Curved cells in floats: their integrals, and points spread over them."""

from functools import cache, cached_property

import numpy as np

from leb_cert.approx.basis import basis_values
from leb_cert.approx.floats import FLOATS
from leb_cert.elements.arcs.geometry import curved_shapes
from leb_cert.elements.arcs.integrals import Integrals
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(count)


def _barycentric(places: Array) -> Array:
    return np.column_stack([1 - places.sum(axis=1), places])


class FloatIntegrals(Integrals):
    """Gauss's rules in place of the exact ones, whose weights cancel too much for floats."""

    algebra = FLOATS

    def _rule(self, order: int) -> tuple[Array, Array]:
        nodes, weights = _gauss(order + 6 + int(30 * float(self.shape.quarter_tangent)))
        return np.r_[-1, nodes, 1], np.r_[0, weights, 0]

    def basis_values(self, places: Array, degree: int) -> Array:
        return basis_values(degree, _barycentric(places))

    @cached_property
    def area_rule(self) -> tuple[Array, Array]:
        """Places in the cell, and weights for the integral over the area of its triangle."""
        nodes, weights = _gauss(self.degree + 1)
        shares = (nodes + 1) / 2
        places = shares[:, None, None] * self.points.places
        return places.reshape(-1, 2), np.outer(weights * shares / 2, self._sweep).ravel()

    @cached_property
    def root(self) -> Array:
        """An upper triangular U with UᵀU = `products`."""
        places, weights = self.area_rule
        values = self.basis_values(places, self.degree) * np.sqrt(weights)[:, None]
        return np.asarray(np.linalg.qr(values, mode="r"))

    @cached_property
    def products(self) -> Array:
        return self.root.T @ self.root


def bent(plate: Plate, cells: Array, barycentric: Array) -> Array:
    """Move points of the cells' triangles onto the cells themselves, with each chord onto its arc.

    There is one point for each entry of `cells`, in the barycentric coordinates of its sorted vertices.
    """
    moved = np.array(barycentric, dtype=float)
    for cell, shape in curved_shapes(plate).items():
        order = np.searchsorted(plate.mesh.cells[cell], plate.curved[cell].vertices)
        where = np.ix_(np.flatnonzero(cells == cell), order)
        apex, a, b = moved[where].T
        parameters = (b - a) / np.where(apex < 1, 1 - apex, 1)
        moved[where] = _barycentric(shape.arc_points(FLOATS, parameters).places * (1 - apex)[:, None])
    return moved
