"""The float form of a pencil, for the HHO and the C¹ spaces alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leb_cert.approx.floats import FLOATS, doubles, scatter_add
from leb_cert.elements.lumps import Lumps
from leb_cert.elements.pencil import Numbering, Transform
from leb_cert.elements.shapes import CellClasses
from leb_cert.geometry.vectors import Array


@dataclass(frozen=True)
class Squares:
    """The form Σ_i weights[i] · ‖U_i P_T x‖² over the cells T = cells[i].

    `factors` is one U for all cells, each of them listed once, or a stack with one U for each entry. U has a
    column for each of a cell's first unknowns.
    """

    cells: Array
    weights: Array
    factors: Array

    @property
    def is_shared(self) -> bool:
        return self.factors.ndim == 2

    @property
    def image_size(self) -> int:
        return int(self.factors.shape[-2] * len(self.cells))

    def _own(self, count: int) -> Array | slice:
        """A slice saves a copy."""
        return slice(None) if self.is_shared and len(self.cells) == count else self.cells

    def image(self, local: Array) -> Array:
        values = local[: self.factors.shape[-1], self._own(local.shape[1])]
        if self.is_shared:
            values = FLOATS.times(self.factors, values)
        else:
            values = (self.factors @ values.transpose(1, 0, 2)).transpose(1, 0, 2)
        return (values * np.sqrt(np.abs(self.weights))[:, None]).reshape(self.image_size, -1)

    def add_load(self, local: Array, images: Array) -> None:
        """Add the transpose of `image`."""
        values = images.reshape(-1, len(self.cells), images.shape[1]) * np.sqrt(np.abs(self.weights))[:, None]
        rows = local[: self.factors.shape[-1]]
        if self.is_shared:
            rows[:, self._own(local.shape[1])] += FLOATS.times(self.factors.T, values)
        else:
            np.add.at(rows.transpose(1, 0, 2), self.cells, self.factors.mT @ values.transpose(1, 0, 2))

    @cached_property
    def _gram(self) -> Array:
        return self.factors.mT @ self.factors

    def add_matrices(self, total: Array, cells: Array, multiple: float) -> None:
        """Add a multiple of the local matrices of some different cells."""
        entries = np.flatnonzero(np.isin(self.cells, cells))
        order = np.argsort(cells)
        places = order[np.searchsorted(cells, self.cells[entries], sorter=order)]
        block, weights = total[:, : self.factors.shape[-1], : self.factors.shape[-1]], self.weights[entries]
        if self.is_shared:
            block[places] += multiple * weights[:, None, None] * self._gram
        else:
            np.add.at(block, places, multiple * weights[:, None, None] * self._gram[entries])

    def signature(self, count: int) -> Array:
        """Return a number for each cell. Cells with equal numbers have equal matrices."""
        numbers = np.zeros(count)
        numbers[self.cells] = self.weights if self.is_shared else 1 + self.cells
        return numbers


def lumped_squares(
    lumps: Lumps, factor: Array, own: Mapping[int, Array], cells: Array, vertex_rows: Sequence[int]
) -> list[Squares]:
    """Return the float form of `lumps.terms`. The points come last.

    mean_T(v²) is ‖factor · v‖², unless the cell has its `own` factor.
    """
    present = np.flatnonzero(lumps.cells != 0)
    special, squares = np.isin(present, list(own)), []
    if len(plain := present[~special]):
        squares.append(Squares(plain, doubles(lumps.cells[plain]), factor))
    if len(others := present[special]):
        squares.append(
            Squares(others, doubles(lumps.cells[others]), np.array([own[cell] for cell in others]))
        )
    if lumps.vertices:
        owners, corners, weights = (np.array(part) for part in zip(*lumps.corners(cells), strict=True))
        picks = np.eye(max(vertex_rows) + 1)[np.array(vertex_rows)[corners], None]
        squares.append(Squares(owners, doubles(weights), picks))
    return squares


@dataclass
class ApproxPencil:
    """A is the sum of `ground` and of the cells' weighted `bending(shapes)`, and B is the sum of `mass`.

    The *image* of a vector x has the squared length xᵀBx. `constant[T]` marks the cell's unknowns that are
    one for the function 1; the others are zero. It marks none if the cell cannot hold that function.
    """

    numbering: Numbering
    classes: CellClasses
    transform: Transform
    bending: Callable[[Array], Array]
    ground: list[Squares]
    mass: list[Squares]
    constant: Array

    @cached_property
    def bending_weights(self) -> Array:
        return doubles(self.classes.bending_weights)

    @cached_property
    def measures(self) -> Array:
        return doubles(self.classes.measures)

    @cached_property
    def _cells(self) -> Array:
        return np.arange(len(self.numbering.dofs))

    @cached_property
    def kind_of(self) -> Array:
        """For each cell, the first one with the same matrices."""
        signatures = [part.signature(len(self._cells)) for part in (*self.ground, *self.mass)]
        keys = np.column_stack([self.classes.shape_of, self.bending_weights, *signatures])
        _, first, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first[numbers.ravel()]

    def bending_matrices(self, cells: Array) -> Array:
        return self.bending(self.classes.shape_of[cells]) * self.bending_weights[cells, None, None]

    def other_matrices(self, cells: Array, shift: float) -> Array:
        """Return what A − shift·B has on these cells beside their bending."""
        total = np.zeros((len(cells), *self.numbering.dofs.shape[1:] * 2))
        for form, multiple in ((self.ground, 1.0), (self.mass, -shift)):
            for part in form:
                part.add_matrices(total, cells, multiple)
        return total

    def image_size(self, form: list[Squares] | None = None) -> int:
        return sum(part.image_size for part in form or self.mass)

    def local(self, vectors: Array, rows: int | None = None) -> Array:
        """Return at least the first rows of P_T x, with the shape (rows, cells, columns)."""
        interior = self.numbering.interior
        dofs = self.numbering.dofs.T[: interior if rows is not None and rows <= interior else None]
        local = np.vstack([vectors, np.zeros(vectors.shape[1])])[dofs]
        if len(local) > interior:
            local[interior:] = self.transform.forward(FLOATS, self._cells, local[interior:])
        return local

    def gather(self, local: Array) -> Array:
        """Return the transpose of `local`."""
        interior = self.numbering.interior
        total = np.zeros((self.numbering.size + 1, local.shape[2]))
        total[self.numbering.dofs.T[:interior]] = local[:interior]
        if len(local) > interior:
            skeleton = self.transform.transposed(FLOATS, self._cells, local[interior:])
            scatter_add(total, self.numbering.skeleton.T, skeleton)
        return total[:-1]

    def _rows(self, form: list[Squares]) -> int:
        interior, size = self.numbering.interior, self.numbering.dofs.shape[1]
        return interior if max(part.factors.shape[-1] for part in form) <= interior else size

    def image(self, vectors: Array, form: list[Squares] | None = None) -> Array:
        form = form or self.mass
        local = self.local(vectors, self._rows(form))
        images = [part.image(local) for part in form]
        return images[0] if len(images) == 1 else np.vstack(images)

    def load(self, images: Array, form: list[Squares] | None = None) -> Array:
        """Return the transpose of `image`, so that B x = load(image(x))."""
        form, start = form or self.mass, 0
        local = np.zeros((self._rows(form), len(self._cells), images.shape[1]))
        for part in form:
            part.add_load(local, images[start : start + part.image_size])
            start += part.image_size
        return self.gather(local)

    def times(self, form: list[Squares], vectors: Array) -> Array:
        if not form:
            return np.zeros_like(vectors)
        signs = np.concatenate([np.tile(np.sign(part.weights), part.factors.shape[-2]) for part in form])
        return self.load(signs[:, None] * self.image(vectors, form), form)

    def grounded(self, vectors: Array) -> Array:
        """Return what `ground` adds to each vector's energy."""
        return (vectors * self.times(self.ground, vectors)).sum(axis=0)

    def approx_diagonal(self) -> Array:
        """Return the diagonal of A, for a transform that is diagonal."""
        kinds, which = np.unique(self.kind_of, return_inverse=True)
        pieces = np.array_split(kinds, 1 + len(kinds) * self.numbering.dofs.shape[1] ** 2 // 1_000_000)
        matrices = (self.bending_matrices(cells) + self.other_matrices(cells, 0) for cells in pieces)
        local = np.vstack([np.diagonal(stack, axis1=1, axis2=2) for stack in matrices])[which].T[:, :, None]
        interior = self.numbering.interior
        local[interior:] = self.transform.forward(FLOATS, self._cells, local[interior:])
        return np.abs(self.gather(local)[:, 0])
