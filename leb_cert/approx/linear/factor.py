"""A sparse factorisation of A − sB in floats: static condensation, then dense fronts."""

import numpy as np

from leb_cert.approx.floats import FLOATS, scatter_add
from leb_cert.approx.linear.plan import Plan
from leb_cert.geometry.vectors import Array
from leb_cert.proof.approx_dense import approx_inverse_factor
from leb_cert.proof.fronts import assemble, front_inputs


def _eliminate(matrix: Array, pivots: int) -> tuple[Array, Array, Array, Array]:
    """Return L⁻¹, the signs, C = L⁻¹·(the coupling block) and the Schur complement."""
    inverse, signs = approx_inverse_factor(matrix[:pivots, :pivots])
    coupling = inverse @ matrix[:pivots, pivots:]
    signed = coupling if (signs > 0).all() else coupling * signs[:, None]
    return inverse, signs, coupling, matrix[pivots:, pivots:] - coupling.T @ signed


class Factorisation:
    """`negatives` is the number of eigenvalues below the shift."""

    def __init__(self, plan: Plan, shift: float) -> None:
        self.plan, self.pencil, self.shift, pencil = plan, plan.pencil, shift, plan.pencil
        cells, size = pencil.numbering.dofs.shape
        interior = pencil.numbering.interior
        self._inverses = np.empty((cells, interior, interior))
        self._couplings = np.empty((cells, interior, size - interior))
        self._signs = np.empty((cells, interior, 1))
        self._condensed: dict[int, tuple[Array, ...]] = {}
        self._fronts = []
        remainders: list[Array] = []
        for front, blocks in front_inputs(
            plan.fronts, self._condense, remainders, max(1, 200_000 // size**2)
        ):
            inverse, signs, coupling, remainder = _eliminate(assemble(front, blocks), front.pivots)
            remainders.append(remainder)
            if front.pivots:
                self._fronts.append(
                    (*np.split(front.dofs, [front.pivots]), inverse, signs[:, None], coupling)
                )
        self._condensed.clear()
        self.negatives = int((self._signs < 0).sum() + sum((front[3] < 0).sum() for front in self._fronts))
        self._modes, self._mode_signs = np.zeros((pencil.numbering.size, 0)), np.ones(0)
        if len(plan.pinned):
            forces = plan.forces - shift * pencil.times(pencil.mass, plan.lifts)
            modes = plan.lifts - self.solve(forces)
            inverse, self._mode_signs = approx_inverse_factor(modes.T @ forces)
            self._modes = modes @ inverse.T
            self.negatives += int((self._mode_signs < 0).sum())

    def _condense_kind(
        self, bending: Array, others: Array, constant: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Eliminate the interior, and restore what rounding did to the constant function.

        Equal cells have equal errors, which add up along a slender plate like an elastic foundation.
        """
        interior = self.pencil.numbering.interior
        inverse, signs, coupling, schur = _eliminate(bending + others, interior)
        if not constant.any():
            return inverse, signs, coupling, schur
        force, ones = others @ constant, constant[interior:]
        error = force[interior:] - coupling.T @ (signs * (inverse @ force[:interior])) - schur @ ones
        half = np.outer(error - ones * (ones @ error) / (2 * ones.sum()), ones / ones.sum())
        return inverse, signs, coupling, schur + half + half.T

    def _condense(self, cells: Array) -> Array:
        pencil, interior = self.pencil, self.pencil.numbering.interior
        kinds = pencil.kind_of[cells].tolist()
        if len(self._condensed) * pencil.numbering.dofs.shape[1] ** 2 > 20_000_000:
            self._condensed.clear()
        if new := sorted(set(kinds) - set(self._condensed)):
            matrices = (
                pencil.bending_matrices(np.array(new)),
                pencil.other_matrices(np.array(new), self.shift),
            )
            self._condensed.update(
                zip(new, map(self._condense_kind, *matrices, 1.0 * pencil.constant[new]), strict=True)
            )
        inverses, signs, couplings, blocks = map(np.array, zip(*map(self._condensed.get, kinds), strict=True))
        self._inverses[cells], self._signs[cells, :, 0] = inverses, signs
        both = np.concatenate([couplings, blocks], axis=1)
        both = pencil.transform.transposed(FLOATS, cells, np.ascontiguousarray(both.transpose(2, 0, 1)))
        self._couplings[cells] = both[:, :, :interior].transpose(1, 2, 0)
        blocks = pencil.transform.transposed(FLOATS, cells, np.ascontiguousarray(both[:, :, interior:].T))
        return np.ascontiguousarray(blocks.transpose(1, 0, 2))

    def solve(self, loads: Array) -> Array:
        numbering = self.plan.numbering
        own, skeleton = numbering.dofs[:, : numbering.interior], numbering.skeleton
        values = np.vstack([loads, np.zeros(loads.shape[1])])
        inner = self._inverses @ values[own]
        scatter_add(values, skeleton, self._couplings.transpose(0, 2, 1) @ (-self._signs * inner))
        for pivots, others, inverse, signs, coupling in self._fronts:
            values[pivots] = part = inverse @ values[pivots]
            values[others] -= coupling.T @ (signs * part)
        for pivots, others, inverse, signs, coupling in reversed(self._fronts):
            values[pivots] = inverse.T @ (signs * (values[pivots] - coupling @ values[others]))
        values[-1] = values[self.plan.pinned] = 0
        values[own] = self._inverses.transpose(0, 2, 1) @ (
            self._signs * (inner - self._couplings @ values[skeleton])
        )
        if len(self._mode_signs):
            values[:-1] += self._modes @ (self._mode_signs[:, None] * (self._modes.T @ loads))
        return values[:-1]

    def respond(self, images: Array) -> Array:
        """Apply (A − sB)⁻¹B to images. This map is symmetric, with the eigenvalues 1 / (λ − s)."""
        return self.pencil.image(self.solve(self.pencil.load(images)))
