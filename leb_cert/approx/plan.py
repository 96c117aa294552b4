"""How a float pencil is factorised: the order of elimination, and the unknowns held back from it.

Tiny cells around a corner with no support are very stiff, and yet they move together at almost no cost.
Rounding errors in their matrices would tie them to the ground like a spring. So their common deflection
becomes an unknown of its own, on which their stiffness vanishes exactly, and one vertex among them is
pinned in its place.
"""

import numpy as np

from leb_cert.approx.floats import FLOATS, scatter_add
from leb_cert.approx.ordering import dissect
from leb_cert.approx.pencil import ApproxPencil
from leb_cert.elements.pencil import Numbering
from leb_cert.geometry.graphs import component_labels
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.proof.fronts import plan_fronts

# Patches are sought among cells that are smaller than the largest by each power of this factor.
_SCALE_STEP = 2.0**5
# A spot is this many halvings smaller than the rim of its patch.
_SPOT_LEVELS = 3


def _sizes(mesh: Mesh) -> Array:
    return np.sqrt((mesh.squared_diameters / mesh.squared_diameters.max()).astype(float))


def _pieces(mesh: Mesh, chosen: Array) -> Array:
    """Label the connected pieces of some cells. Every other cell has a label of its own."""
    return component_labels(len(mesh), mesh.neighbours[chosen[mesh.neighbours].all(axis=1)])


def _pin(pencil: ApproxPencil, cell: int) -> int:
    return int(pencil.numbering.dofs[cell, pencil.constant[cell]][-1])


def count_patches(pencil: ApproxPencil) -> Array | None:
    """Return the `pin_of` of `Patches`. The count's margins are wider than a solver's errors, so each spot
    of small cells gets the largest patch that holds no other spot and no support."""
    mesh, dofs, pins = pencil.plate.mesh, pencil.numbering.dofs, np.full(pencil.numbering.size + 1, -1)
    sizes = _sizes(mesh)
    limits = [0.9 * 2.0**-level for level in range(1, int(-np.log2(sizes.min())))]
    pieces = [_pieces(mesh, sizes < limit) for limit in limits]
    for level, (limit, labels) in enumerate(zip(limits, pieces, strict=True)):
        finer = list(zip(limits, pieces, strict=True))[level + _SPOT_LEVELS :]
        for label in np.unique(labels[sizes < limit / 2**_SPOT_LEVELS]):
            cells = np.flatnonzero(labels == label)
            if not pencil.floating[cells].all() or (pins[dofs[cells]] >= 0).any():
                continue
            raised = np.zeros(len(pins), dtype=bool)
            raised[dofs[cells][pencil.constant[cells]]] = True
            alone = all(len(np.unique(inner[cells[sizes[cells] < size]])) < 2 for size, inner in finer)
            if alone and (pins[dofs[raised[dofs].any(axis=1)]] < 0).all():
                pins[raised] = _pin(pencil, cells[sizes[cells].argmin()])
    return pins[:-1] if (pins >= 0).any() else None


def _floating_patches(mesh: Mesh, pencil: ApproxPencil) -> dict[int, Array]:
    """Return groups of small cells that touch no support, each under the unknown that is pinned for it."""
    dofs, sizes = pencil.numbering.dofs, _sizes(mesh)
    patches: dict[int, Array] = {}
    limit = 1 / _SCALE_STEP
    while sizes.min() < limit / _SCALE_STEP:
        labels = _pieces(mesh, sizes < limit)
        for label in np.unique(labels[sizes < limit / _SCALE_STEP]):
            cells = np.flatnonzero(labels == label)
            if pencil.floating[cells].all() and not np.isin(list(patches), dofs[cells]).any():
                patches[_pin(pencil, cells[sizes[cells].argmin()])] = cells
        limit /= _SCALE_STEP
    return patches


class Plan:
    """`numbering` lacks the pinned unknowns. The columns of `lifts` raise one patch each by one, and
    `forces` holds A times those columns."""

    def __init__(self, mesh: Mesh, pencil: ApproxPencil) -> None:
        self.pencil, whole = pencil, pencil.numbering
        self.groups = dissect(mesh, whole.skeleton.shape[1])
        patches = _floating_patches(mesh, pencil)
        self.pinned = np.array(list(patches), dtype=int)
        dofs = np.where(np.isin(whole.dofs, self.pinned), -1, whole.dofs)
        self.numbering = Numbering(dofs, whole.size, whole.interior)
        self.fronts = plan_fronts(self.numbering, self.groups)
        lifts, forces = np.zeros((2, len(patches), whole.size + 1, 1))
        for lift, force, cells in zip(lifts, forces, patches.values(), strict=True):
            lift[whole.dofs[cells][pencil.constant[cells]]] = 1
            raised = lift[whole.dofs, 0] == 1
            self._add_forces(
                force, lift, np.flatnonzero(raised.any(axis=1) & (raised != pencil.constant).any(axis=1))
            )
        self.lifts, self.forces = lifts[:, :-1, 0].T, forces[:, :-1, 0].T
        if patches:
            self.forces += pencil.times(pencil.ground, self.lifts)

    def _add_forces(self, force: Array, lift: Array, cells: Array) -> None:
        pencil, interior = self.pencil, self.numbering.interior
        dofs = pencil.numbering.dofs[cells].T
        local = lift[dofs]
        local[interior:] = pencil.transform.forward(FLOATS, cells, local[interior:])
        matrices = pencil.bending_matrices(cells)
        local = np.einsum("cij,jck->ick", matrices, local)
        local[interior:] = pencil.transform.transposed(FLOATS, cells, local[interior:])
        scatter_add(force, dofs, local)
