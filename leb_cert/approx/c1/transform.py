"""From the derivatives that the cells at a side share to those along one cell's own edges.

An edge d across a side is d⊥ + t, with t along the side. The derivatives ∂_{d⊥}^β are combinations of the
shared unknowns. Each equals ∂_d^β plus terms that differentiate along the side, and those depend only on
unknowns of lower order or on smaller sides. So the jets are converted one after the other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import ctx

from leb_cert.approx.c1.jets import frame_coordinates, symmetric_power
from leb_cert.approx.c1.tables import C1Layout, mixed_derivatives, mixed_powers
from leb_cert.elements.algebra import Exact, Matrix, rationals
from leb_cert.elements.polynomials import exponents
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array, cofactors, determinant, dot, spans


def split_axes(mesh: Mesh, layout: C1Layout, side: tuple[int, ...], frames: Array) -> tuple[Array, Array]:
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
    mixed = np.empty((weights.shape[1], *values.shape[1:]), dtype=values.dtype)
    np.matmul(weights, values.transpose(1, 2, 0, 3), out=mixed.transpose(1, 2, 0, 3))
    return mixed


def _powers(algebra: Exact, directions: Array, order: int) -> Array:
    """Return `symmetric_power` for each cell. High powers are dear, and cells of a refined mesh repeat."""
    if order < 3:
        return symmetric_power(algebra.numbers(directions), order)
    numbers: dict[tuple[object, ...], int] = {}
    which = [numbers.setdefault(tuple(matrix.flat), len(numbers)) for matrix in directions]
    first = np.unique(which, return_index=True)[1]
    return symmetric_power(algebra.numbers(directions[first]), order)[which]


class _Tangential(NamedTuple):
    """`table` gives the derivatives along the side from the unknowns `sources`, and `weights` mixes them."""

    sources: Array
    table: Matrix
    weights: Array


class _Step(NamedTuple):
    """One jet. `normal` gives the ∂_{d⊥}^β from its shared unknowns, for each cell."""

    rows: slice
    normal: Array
    tangential: _Tangential | None


@dataclass
class JetTransform:
    """P_T. `axes` holds `split_axes` of each side.

    `bases[number]` holds, for the cells where that jet is restricted, the derivatives that it may have.
    """

    layout: C1Layout
    axes: dict[tuple[int, ...], tuple[Array, Array]]
    bases: dict[int, dict[int, Array]]
    mixed: Callable[[C1Layout, int], tuple[Array, Matrix]] = mixed_derivatives

    def __post_init__(self) -> None:
        self._known: dict[tuple[Exact, int], list[_Step]] = {}

    def _step(self, algebra: Exact, number: int) -> _Step:
        jet, start = self.layout.jets[number], self.layout.interior
        in_frame, in_edges = self.axes[jet.side]
        normal = _powers(algebra, in_frame, jet.order)
        for cell, basis in self.bases[number].items():
            normal[cell] = algebra.times(algebra.pack(normal[cell]), algebra.numbers(basis))
        tangential = None
        if mixed := mixed_powers(self.layout, jet):
            positions = [exponents(self.layout.dimension, jet.order).index(power) for power in mixed]
            weights = _powers(algebra, in_edges, jet.order)[:, :, positions]
            sources, table = self.mixed(self.layout, number)
            tangential = _Tangential(sources - start, algebra.lift(table), weights)
        return _Step(slice(jet.rows.start - start, jet.rows.stop - start), normal, tangential)

    def _steps(self, algebra: Exact) -> list[_Step]:
        if (key := (algebra, ctx.prec)) not in self._known:
            self._known[key] = [self._step(algebra, number) for number in self.bases]
        return self._known[key]

    def forward(self, algebra: Exact, cells: Array, values: Array) -> Array:
        values, shape = values.copy(), values.shape[1:]
        for rows, normal, along in self._steps(algebra):
            jet = _mix(normal[cells], values[rows].reshape(normal.shape[2], -1, *shape))
            if along:
                mixed = algebra.times(along.table, values[along.sources])
                jet -= _mix(along.weights[cells], mixed.reshape(-1, *jet.shape[1:]))
            values[rows] = jet.reshape(-1, *shape)
        return values

    def transposed(self, algebra: Exact, cells: Array, values: Array) -> Array:
        values, shape = values.copy(), values.shape[1:]
        for rows, normal, along in reversed(self._steps(algebra)):
            jet = values[rows].reshape(normal.shape[1], -1, *shape)
            if along:
                mixed = _mix(along.weights[cells].mT, jet).reshape(-1, *shape)
                values[along.sources] -= algebra.times(algebra.transpose(along.table), mixed)
            values[rows] = _mix(normal[cells].mT, jet).reshape(-1, *shape)
        return values
