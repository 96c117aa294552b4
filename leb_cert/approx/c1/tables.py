"""The Argyris (2D) and Ženíšek–Zhang (3D) elements on the reference simplex.

The unknowns on a side are the Dubiner coefficients, up to some degree, of the derivatives across it, up
to some order. On the reference simplex "across" means along the edges from the side's first vertex to
the vertices outside it. The elements are those of the appendix of Liang and Tran.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from flint import fmpq_mat

from leb_cert.elements.algebra import Exact, Matrix, diagonal, entries, exact_matrix, identity
from leb_cert.elements.polynomials import (
    Simplex,
    derivative,
    direction,
    exponents,
    mean_squares,
    restriction,
    second_derivatives,
    sides,
    space_size,
    truncated,
)
from leb_cert.elements.shapes import gram_tables
from leb_cert.geometry.vectors import Array

# For each dimension of a side and each order of derivative: how far its moments fall short of the degree.
_DEGREE_DEFICITS = {
    2: {0: (0, 0, 0), 1: (6, 5), 2: (6,)},
    3: {0: (0, 0, 0, 0, 0), 1: (10, 9, 8), 2: (9, 7), 3: (8,)},
}


@dataclass(frozen=True)
class Jet:
    """The unknowns of one order on one side: `moments` coefficients for each of `derivatives`."""

    side: Simplex
    order: int
    derivatives: int
    moments: int
    rows: slice


@dataclass(frozen=True)
class C1Layout:
    dimension: int
    degree: int

    @cached_property
    def jets(self) -> list[Jet]:
        """The cell's unknowns, then the others by rising dimension and order."""
        n, jets, start = self.dimension, [], 0
        for d in (n, *range(n)):
            for side in sides(n, d):
                for order, deficit in enumerate(_DEGREE_DEFICITS[n][d]):
                    derivatives, moments = len(exponents(n - d, order)), space_size(d, self.degree - deficit)
                    jets.append(
                        Jet(side, order, derivatives, moments, slice(start, start + derivatives * moments))
                    )
                    start += derivatives * moments
        return jets

    @property
    def interior(self) -> int:
        return self.jets[0].rows.stop

    @property
    def size(self) -> int:
        return space_size(self.dimension, self.degree)

    @property
    def vertex_rows(self) -> list[int]:
        """The unknowns that are the values at the vertices."""
        return [jet.rows.start for jet in self.jets if len(jet.side) == 1 and jet.order == 0]

    def axes(self, side: Simplex) -> list[int]:
        """Return the far ends of the edges from the side's first vertex: those within it come first."""
        return [*side[1:], *(vertex for vertex in range(self.dimension + 1) if vertex not in side)]


@cache
def _edge_derivative(layout: C1Layout, start: int, end: int) -> fmpq_mat:
    return derivative(layout.degree, direction(layout.dimension, start, end))


@cache
def _trace(layout: C1Layout, side: Simplex, moments: int, powers: tuple[int, ...]) -> fmpq_mat:
    """Return the first coefficients on a side of the derivative with these powers along its axes."""
    for axis, end in enumerate(layout.axes(side)):
        if powers[axis]:
            lower = (*powers[:axis], powers[axis] - 1, *powers[axis + 1 :])
            return _trace(layout, side, moments, lower) * _edge_derivative(layout, side[0], end)
    whole = len(side) > layout.dimension
    table = identity(layout.size) if whole else restriction(layout.dimension, layout.degree, side)
    return exact_matrix(truncated(table, moments))


def _traces(layout: C1Layout, jet: Jet, powers: list[tuple[int, ...]]) -> Array:
    return np.vstack([entries(_trace(layout, jet.side, jet.moments, power)) for power in powers])


def mixed_powers(layout: C1Layout, jet: Jet) -> list[tuple[int, ...]]:
    """Return the derivatives of the jet's order that differentiate along the side at least once."""
    return [power for power in exponents(layout.dimension, jet.order) if any(power[: len(jet.side) - 1])]


@cache
def dual_basis(layout: C1Layout) -> fmpq_mat:
    """Return the matrix from the unknowns to the Dubiner coefficients. Success proves unisolvence."""
    rows = []
    for jet in layout.jets:
        within = len(jet.side) - 1
        across = exponents(layout.dimension - within, jet.order)
        rows.append(_traces(layout, jet, [(0,) * within + power for power in across]))
    return exact_matrix(np.vstack(rows)).inv()


@cache
def mixed_derivatives(layout: C1Layout, number: int) -> tuple[Array, fmpq_mat]:
    """Return the unknowns that the `mixed_powers` of a jet depend on, and the matrix that gives them.

    Success proves that these are unknowns of the side's own closure, and come before the jet.
    """
    jet = layout.jets[number]
    table = entries(exact_matrix(_traces(layout, jet, mixed_powers(layout, jet))) * dual_basis(layout))
    columns = np.flatnonzero((table != 0).any(axis=0))
    known = [np.r_[other.rows] for other in layout.jets[1:number] if set(other.side) <= set(jet.side)]
    if not np.isin(columns, np.concatenate(known)).all():
        raise AssertionError("a derivative along a side depends on unknowns off that side")
    return columns, exact_matrix(table[:, columns])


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
