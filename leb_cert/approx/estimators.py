"""Error indicators for each cell: the paper's jumps, and the distance between the two methods."""

from functools import cache

import numpy as np

from leb_cert.approx.floats import FLOATS, batches, float_metrics
from leb_cert.approx.hho import float_restriction, root_mean_squares
from leb_cert.elements.polynomials import derivative, direction, second_derivatives, sides, space_size
from leb_cert.elements.shapes import CellClasses, component_pairs, energy_weights
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array, spans
from leb_cert.model.section import tensor_components


def float_edges(mesh: Mesh, vertices: Array) -> Array:
    """Return the edge vectors of some simplices, subtracted exactly and only then rounded."""
    return (spans(mesh.points[vertices]) / mesh.denominator).astype(float)


def face_geometry(mesh: Mesh) -> tuple[Array, Array, Array]:
    """Return each face's unit normal, measure and diameter."""
    edges = float_edges(mesh, mesh.faces.vertices)
    normals = (mesh.face_normals / mesh.denominator ** (mesh.dimension - 1)).astype(float)
    lengths = np.linalg.norm(normals, axis=1)
    edges = np.concatenate([edges, edges[:, :1] - edges[:, -1:]], axis=1)
    return (
        normals / lengths[:, None],
        lengths / (mesh.dimension - 1),
        np.linalg.norm(edges, axis=2).max(axis=1),
    )


@cache
def _gradients(dimension: int, degree: int) -> Array:
    return FLOATS.lift_all(
        [derivative(degree, direction(dimension, 0, end)) for end in range(1, dimension + 1)]
    )


def jump_indicators(plate: Plate, coefficients: Array, degree: int) -> Array:
    """Return Σ_F h_F⁻³ ‖[v]‖² + h_F⁻¹ ‖[∂ₙv]‖² over each cell's faces, for piecewise polynomials v.

    On the boundary only the jumps that the support forbids count.
    """
    mesh, n = plate.mesh, plate.mesh.dimension
    normals, measures, diameters = face_geometry(mesh)
    along = normals[mesh.faces.of_cell] @ np.linalg.inv(float_edges(mesh, mesh.cells))
    gradients = _gradients(n, degree) @ coefficients.reshape(len(coefficients), -1)
    gradients = gradients.reshape(n, *coefficients.shape)
    jumps = np.zeros((2, len(measures), space_size(n - 1, degree), coefficients.shape[2]))
    for f, face in enumerate(sides(n, n - 1)):
        trace = root_mean_squares(n - 1, degree)[:, None] * float_restriction(n, degree, face)
        slopes = np.einsum("abck,ca->bck", gradients, along[:, f])
        for jump, values in zip(jumps, (coefficients, slopes), strict=True):
            signed = FLOATS.times(trace, values) * mesh.outward[:, f, None]
            np.add.at(jump, mesh.faces.of_cell[:, f], signed.transpose(1, 0, 2))
    weights = measures / np.array([diameters**3, diameters])
    weights[:, mesh.boundary.numbers] *= np.array([(s.fixes_value, s.fixes_slope) for s in plate.supports]).T
    return np.einsum("jf,jfbk->fk", weights, jumps**2)[mesh.faces.of_cell].sum(axis=1)


@cache
def _hessians(dimension: int, degree: int) -> Array:
    norms = root_mean_squares(dimension, degree - 2)
    return FLOATS.lift_all(second_derivatives(dimension, degree))[:, : len(norms)] * norms[:, None]


def cell_energies(
    plate: Plate, classes: CellClasses, weights: Array, coefficients: Array, degree: int
) -> Array:
    """Return a_T(v, v) for piecewise polynomials v, given the classes of the sorted cells and |T| / h⁴."""
    n, components = plate.mesh.dimension, tensor_components(plate.mesh.dimension)
    metrics = np.array(energy_weights(float_metrics(classes.shapes, float(plate.problem.poisson))))[
        :, classes.shape_of
    ]
    energies = np.zeros(coefficients.shape[1:])
    for cells in batches(len(energies), len(coefficients) * coefficients.shape[2] * len(components)):
        hessians = np.tensordot(_hessians(n, degree), coefficients[:, cells], 1)
        for (first, second), metric in zip(component_pairs(n), metrics[:, cells], strict=True):
            products = (hessians[components.index(first)] * hessians[components.index(second)]).sum(axis=0)
            energies[cells] += (1 + (first != second)) * metric[:, None] * products
    return np.abs(energies) * weights[:, None]
