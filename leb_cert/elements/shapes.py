"""How a cell enters an element: through its shape, the metric JᵀJ / h², and its size."""

from dataclasses import dataclass
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from leb_cert.elements.algebra import Exact, Matrix, Scalar, rationals
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array, cofactors, determinant, dot, freeze, primitive, spans
from leb_cert.model.section import tensor_components

Shape = tuple[int, ...]


class Metric(NamedTuple):
    """G = JᵀJ / h² and its inverse, indexed [a, b], with Poisson's ratio."""

    direct: Array
    inverse: Array
    poisson: Scalar


class Kind(NamedTuple):
    """Congruent cells: their shape's number, |T| / h⁴ and |T|."""

    shape: int
    stiffness_weight: fmpq
    mass_weight: fmpq


@dataclass(frozen=True)
class CellClasses:
    """A shape is the integer matrix JᵀJ in lowest terms, flattened; it includes the order of the vertices."""

    shapes: list[Shape]
    kinds: list[Kind]
    kind_of: Array

    def __post_init__(self) -> None:
        freeze(self.kind_of)

    @property
    def shape_of(self) -> Array:
        return np.array([kind.shape for kind in self.kinds])[self.kind_of]


def classify(mesh: Mesh, cells: Array) -> CellClasses:
    """Group the cells, whose vertices may be listed in any order, by similarity and by congruence."""
    edges = spans(mesh.points[cells])
    grams = primitive(dot(edges[:, :, None], edges[:, None]).reshape(len(cells), -1))
    shapes: dict[Shape, int] = {}
    numbers: dict[tuple[int, int, int], int] = {}
    kind_of = [
        numbers.setdefault((shapes.setdefault(tuple(gram), len(shapes)), size, volume), len(numbers))
        for gram, size, volume in zip(
            grams.tolist(), mesh.squared_diameters, np.abs(mesh.determinants), strict=True
        )
    ]
    kinds = []
    for shape, size, volume in numbers:
        measure = fmpq(volume, factorial(mesh.dimension) * mesh.denominator**mesh.dimension)
        kinds.append(Kind(shape, measure / fmpq(size, mesh.denominator**2) ** 2, measure))
    return CellClasses(list(shapes), kinds, np.array(kind_of))


def metric_quotients(shapes: list[Shape]) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """Return G and G⁻¹ of each shape as integer numerators (shapes, n, n) and denominators."""
    n = 2 if len(shapes[0]) == 4 else 3
    grams = np.array(shapes, dtype=object).reshape(-1, n, n)
    lengths = [
        grams[:, a, a] + (grams[:, b, b] - 2 * grams[:, a, b]) * (a != b) for a, b in tensor_components(n)
    ]
    size = np.max(lengths, axis=0)[:, None, None]
    return (grams, size), (cofactors(grams) * size, determinant(grams)[:, None, None])


def exact_metric(shape: Shape, poisson: fmpq) -> Metric:
    direct, inverse = (rationals(*quotient)[0] for quotient in metric_quotients([shape]))
    return Metric(direct, inverse, poisson)


def _isotropic(
    metric: Array, shear: Scalar, bulk: Scalar, first: tuple[int, int], second: tuple[int, int]
) -> Scalar:
    (a, b), (c, d) = first, second
    crossed = metric[a, c] * metric[b, d] + metric[a, d] * metric[b, c]
    return shear * crossed / 2 + bulk * metric[a, b] * metric[c, d]


def component_pairs(dimension: int) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    components = tensor_components(dimension)
    return [(first, second) for index, first in enumerate(components) for second in components[index:]]


def energy_weights(metric: Metric) -> list[Scalar]:
    """Return the weights of ℂ∇²u : ∇²v on the pairs of reference derivatives ∂_ab u, ∂_cd v."""
    nu = metric.poisson
    return [
        _isotropic(metric.inverse, 1 - nu, nu, first, second) * len(set(first)) * len(set(second))
        for first, second in component_pairs(len(metric.direct))
    ]


def compliance_weights(metric: Metric) -> list[Scalar]:
    """Return the weights of ℂ⁻¹τ : τ' on the pairs of components of τ = J Σ τ_ab sym(e_a e_bᵀ) Jᵀ."""
    nu, n = metric.poisson, len(metric.direct)
    shear, bulk = 1 / (1 - nu), -nu / ((1 - nu) * (1 + (n - 1) * nu))
    return [_isotropic(metric.direct, shear, bulk, *pair) for pair in component_pairs(n)]


def pair_tables(algebra: Exact, left: list[Any], right: list[Any]) -> list[Matrix]:
    """Return left[I]·right[J] + left[J]·right[I] for I < J and left[I]·right[I], in the weights' order."""
    product = algebra.product
    return [
        product(left[i], right[j]) + product(left[j], right[i]) if i < j else product(left[i], right[i])
        for i in range(len(left))
        for j in range(i, len(left))
    ]


def gram_tables(algebra: Exact, fields: list[Matrix], norms: Matrix) -> list[Matrix]:
    """Return `pair_tables` for mean(field_I · field_J), where `norms` is the basis's diagonal Gram matrix."""
    weighted = [algebra.transpose(algebra.product(norms, field)) for field in fields]
    tables = []
    for i, left in enumerate(weighted):
        for j in range(i, len(fields)):
            table = algebra.product(left, fields[j])
            tables.append(table + algebra.transpose(table) if i < j else table)
    return tables
