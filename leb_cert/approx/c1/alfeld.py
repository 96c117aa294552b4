"""Alfeld's element on the reference tetrahedron: the C¹ piecewise polynomials on its split at the centroid.

Within one tetrahedron these are C² at its vertices, and no smoother than C¹ on its edges. So the unknowns
need no higher derivatives, and a nearly flat clamped edge takes nothing from them that V does not. Part f has
the vertices of face f and then the centroid, and its own Dubiner basis.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from math import prod

import numpy as np
from flint import fmpq_mat, fmpq_mpoly_ctx, nmod_mat

from leb_cert.approx.c1.tables import C1Layout, Jet, mixed_powers
from leb_cert.elements.algebra import entries, exact_matrix, identity
from leb_cert.elements.polynomials import (
    Simplex,
    basis_indices,
    derivative,
    direction,
    exponents,
    from_monomials,
    restriction,
    sides,
    space_size,
    to_monomials,
    truncated,
)
from leb_cert.geometry.vectors import Array

FACES = sides(3, 2)
# For each dimension of a side and each order of derivative: how far its moments fall short of the degree.
_DEGREE_DEFICITS = {3: (5,), 0: (0, 0, 0), 1: (6, 5), 2: (6, 4)}
_PRIME = 2**61 - 1


@dataclass(frozen=True)
class AlfeldLayout(C1Layout):
    @cached_property
    def jets(self) -> list[Jet]:
        """The cell's own unknowns are moments on each of its parts."""
        jets, start = [], 0
        for d, deficits in _DEGREE_DEFICITS.items():
            for side in sides(3, d):
                for order, deficit in enumerate(deficits):
                    count = len(FACES) if d == 3 else len(exponents(3 - d, order))
                    moments = space_size(d, self.degree - deficit)
                    jets.append(Jet(side, order, count, moments, slice(start, start + count * moments)))
                    start += count * moments
        return jets

    @property
    def size(self) -> int:
        return self.jets[-1].rows.stop


@cache
def edge_derivative(degree: int, part: int, start: int, end: int) -> fmpq_mat:
    """Return the derivative on a part along an edge of the whole."""
    along, missing = direction(3, start, end), 3 - part
    return derivative(degree, [*(along[list(FACES[part])] - along[missing]), 4 * along[missing]])


def _on_part(part: int, rows: Array) -> Array:
    """Let functionals on one part's coefficients act on those of all four."""
    return np.hstack([rows if other == part else np.zeros_like(rows) for other in range(len(FACES))])


def _traces(layout: C1Layout, jet: Jet, powers: list[tuple[int, ...]]) -> Array:
    """Return the jet's moments of the derivatives with these powers along its side's axes."""
    part, rows = next(f for f, face in enumerate(FACES) if set(jet.side) <= set(face)), []
    trace = restriction(3, layout.degree, tuple(map(FACES[part].index, jet.side)))
    for power in powers:
        table = exact_matrix(truncated(trace, jet.moments))
        for end in np.repeat(layout.axes(jet.side), power).tolist():
            table *= edge_derivative(layout.degree, part, jet.side[0], end)
        rows.append(entries(table))
    return _on_part(part, np.vstack(rows))


def _unknowns(layout: C1Layout) -> Array:
    """The moments on the later parts are taken less those on the first, so a constant has only one."""
    own = truncated(identity(space_size(3, layout.degree)), layout.jets[0].moments)
    rows = [_on_part(0, own), *(_on_part(part, own) - _on_part(0, own) for part in range(1, len(FACES)))]
    for jet in layout.jets[1:]:
        within = len(jet.side) - 1
        if jet.moments:
            rows.append(_traces(layout, jet, [(0,) * within + p for p in exponents(3 - within, jet.order)]))
    return np.vstack(rows)


def _jumps(degree: int) -> Array:
    """Return the jumps of the value and of a slope between each two parts."""

    def traces(part: int, edge: Simplex, across: Simplex) -> Array:
        value = restriction(3, degree, (*map(FACES[part].index, edge), 3))
        slope = value * edge_derivative(degree, part, *across)
        return _on_part(part, np.vstack([entries(value), entries(slope)]))

    rows = []
    for first, second in combinations(range(len(FACES)), 2):
        edge, across = tuple(sorted({*FACES[first]} & {*FACES[second]})), (3 - first, 3 - second)
        rows.append(traces(first, edge, across) - traces(second, edge, across))
    return np.vstack(rows)


@cache
def dual_basis(layout: C1Layout) -> fmpq_mat:
    """Return the matrix from the unknowns to the coefficients on all parts, one part after the other."""
    rows = np.vstack([_unknowns(layout), _jumps(layout.degree)])
    # Many of the jumps follow from the others. An elimination modulo a prime finds which.
    echelon, rank = nmod_mat(exact_matrix(rows.T).numer_denom()[0], _PRIME).rref()
    independent = (entries(echelon)[:rank] != 0).argmax(axis=1)
    return exact_matrix(rows[independent]).solve(exact_matrix(np.eye(rank, layout.size, dtype=object)))


@cache
def mixed_derivatives(layout: C1Layout, number: int) -> tuple[Array, fmpq_mat]:
    """Return the unknowns that the `mixed_powers` of a jet depend on, and the matrix that gives them."""
    jet = layout.jets[number]
    table = entries(exact_matrix(_traces(layout, jet, mixed_powers(layout, jet))) * dual_basis(layout))
    columns = np.flatnonzero((table != 0).any(axis=0))
    return columns, exact_matrix(table[:, columns])


def polynomial_on_part(degree: int, part: int) -> fmpq_mat:
    """Return the matrix from a polynomial's coefficients on the whole to those on a part."""
    ring, indices = fmpq_mpoly_ctx.get(("x", "y", "z")), basis_indices(3, degree)
    x, y, z = ring.gens()
    own = dict(zip(FACES[part], (1 - x - y - z, x, y), strict=True))
    coordinates = [own.get(vertex, 0) + z / 4 for vertex in (1, 2, 3)]
    monomials = [prod(map(pow, coordinates, index), start=ring.constant(1)) for index in indices]
    change = fmpq_mat([[monomial[index] for monomial in monomials] for index in indices])
    return from_monomials(3, degree) * change * to_monomials(3, degree)
