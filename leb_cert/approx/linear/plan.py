"""How a float pencil is factorised: the order of elimination, and the unknowns held back from it.

Tiny cells around a corner with no support are very stiff, and yet they move together at almost no cost.
Rounding errors in their matrices would tie them to the ground like a spring. So their common deflection
becomes an unknown of its own, on which their stiffness vanishes exactly, and one vertex among them is
pinned in its place.
"""

import numpy as np

from leb_cert.approx.floats import FLOATS, scatter_add
from leb_cert.approx.linear.ordering import dissect
from leb_cert.approx.linear.patches import solver_patches
from leb_cert.approx.linear.pencil import ApproxPencil
from leb_cert.elements.pencil import Numbering
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.proof.fronts import plan_fronts


class Plan:
    """`numbering` lacks the pinned unknowns. The columns of `lifts` raise one patch each by one, and
    `forces` holds A times those columns."""

    def __init__(self, mesh: Mesh, pencil: ApproxPencil) -> None:
        self.pencil, whole = pencil, pencil.numbering
        self.groups = dissect(mesh, whole.skeleton.shape[1])
        patches = solver_patches(mesh, pencil)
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
