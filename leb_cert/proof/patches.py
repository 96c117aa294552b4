"""A change of unknowns that takes the constant function out of tiny cells.

See docs/theory-counts.md, "Floating patches".
"""

import numpy as np

from leb_cert.elements.pencil import Numbering, Pencil
from leb_cert.geometry.vectors import Array


class Patches:
    """x_i = y_i + t_p for each unknown i with p = pin_of[i] ≥ 0, where y_p = 0. This is invertible.

    In `numbering`, t_p takes the place of y_p, and each cell has its t as one more unknown. `raised` marks
    the unknowns of each cell that t is added to. On a `whole` cell they make up the function 1.
    """

    def __init__(self, pencil: Pencil, pin_of: Array) -> None:
        """Raises ValueError unless `pin_of` defines such a change, with at most one t on each cell."""
        old = pencil.numbering
        self.pin_of = pin_of = np.array(pin_of, dtype=np.int64)
        pins = np.unique(pin_of[pin_of >= 0])
        if (
            pin_of.shape != (old.size,)
            or not np.isin(pins, old.skeleton).all()
            or (pin_of[pins] != pins).any()
        ):
            raise ValueError("each patch needs a pin of its own on the skeleton")
        local = np.append(pin_of, -1)[old.dofs]
        self.raised, own = local >= 0, np.maximum(local.max(axis=1, keepdims=True), -1)
        if (self.raised & (local != own)).any():
            raise ValueError("two patches meet in one cell")
        self.whole = np.zeros(len(local), dtype=bool)
        if pencil.constant is not None:
            self.whole = np.all(self.raised == pencil.constant, axis=1)
        dofs = np.hstack([np.where(np.isin(old.dofs, pins), -1, old.dofs), own])
        self.numbering = Numbering(dofs, old.size, old.interior)
