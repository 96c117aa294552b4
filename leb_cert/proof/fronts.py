"""The order in which both provers eliminate the skeleton unknowns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from leb_cert.deadline import check_time
from leb_cert.elements.pencil import Numbering
from leb_cert.geometry.vectors import Array

Block = TypeVar("Block")


@dataclass(frozen=True)
class Front:
    """A matrix on the unknowns `dofs`, of which the first `pivots` occur in no later front's inputs.

    It sums the blocks of its `cells`, or else the last remainders of earlier fronts. Input i goes to the
    rows `positions[i]`; a fixed unknown goes to the spare row `len(dofs)`.
    """

    dofs: Array
    pivots: int
    cells: Array
    positions: list[Array]


def plan_fronts(numbering: Numbering, groups: Array) -> list[Front]:
    """Return the fronts of a binary tree, children first, whose leaves are the groups of cells.

    `groups` is a hint: any number ≥ 0 for each cell gives a valid order. Groups whose numbers share more
    leading bits are merged sooner. An unknown is a pivot in the first front that holds all of its cells.
    """
    skeleton = numbering.skeleton
    order = np.argsort(groups, kind="stable")
    groups = groups[order]
    uses = np.bincount(skeleton[skeleton >= 0], minlength=numbering.size)
    position = np.zeros(numbering.size + 1, dtype=np.int64)
    fronts: list[Front] = []

    def visit(start: int, stop: int) -> tuple[Array, Array]:
        """Add the fronts of a range of cells; return the unknowns left, and how many cells hold each."""
        if bit := int(groups[start] ^ groups[stop - 1]).bit_length():
            middle = int(np.searchsorted(groups, groups[stop - 1] >> (bit - 1) << (bit - 1)))
            cells, inputs = order[:0], [visit(start, middle), visit(middle, stop)]
        else:
            cells = order[start:stop]
            inputs = [(dofs, np.ones(len(dofs))) for dofs in skeleton[cells]]
        listed, held = (np.concatenate(part) for part in zip(*inputs, strict=True))
        dofs, index = np.unique(listed[listed >= 0], return_inverse=True)
        held = np.bincount(index, held[listed >= 0], minlength=len(dofs))
        done = held == uses[dofs]
        ordered = np.concatenate([dofs[done], dofs[~done]])
        position[ordered], position[-1] = np.arange(len(dofs)), len(dofs)
        fronts.append(Front(ordered, int(done.sum()), cells, [position[part] for part, _ in inputs]))
        return dofs[~done], held[~done]

    visit(0, len(groups))
    return fronts


def front_inputs(
    fronts: list[Front],
    cell_blocks: Callable[[Array], Array | list[Block]],
    remainders: list[Block],
    batch: int,
) -> Iterator[tuple[Front, list[Block]]]:
    """Yield each front with its input blocks. The caller appends the front's remainder to `remainders`."""
    order = np.concatenate([front.cells for front in fronts])
    blocks = (
        block for start in range(0, len(order), batch) for block in cell_blocks(order[start : start + batch])
    )
    for front in fronts:
        check_time()
        if len(front.cells):
            yield front, [next(blocks) for _ in front.cells]
        else:
            yield front, [remainders.pop(), remainders.pop()][::-1]


def assemble(front: Front, blocks: list[Array]) -> Array:
    """Return the sum of a front's input blocks, without the fixed unknowns."""
    size = len(front.dofs) + 1
    total = np.zeros(size * size, dtype=blocks[0].dtype)
    for positions, block in zip(front.positions, blocks, strict=True):
        np.add.at(total, (positions[:, None] * size + positions).ravel(), block.ravel())
    return total.reshape(size, size)[:-1, :-1]
