"""A mesh as another program wrote it, before any check."""

from dataclasses import dataclass, field

import numpy as np

from leb_cert.geometry.vectors import Array

# The dimension and the number of corners of each shape. A polygon has any number.
SHAPES = {
    "vertex": (0, 1),
    "line": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "polygon": (2, None),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}


@dataclass
class CellBlock:
    """Cells of one shape, with the corners first in each row of `nodes`. `tags` maps names to rows.

    In a second-order line, and in a second-order cell of a plate, the middle of the side from corner i
    comes i places after the corners.
    """

    shape: str
    nodes: Array
    tags: dict[str, Array] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return SHAPES[self.shape][0]

    @property
    def corners(self) -> Array:
        return self.nodes[:, : SHAPES[self.shape][1]]


@dataclass
class RawMesh:
    """`points` are doubles, or singles from a binary file. Nodes are numbered from 0.

    `unusable` says, for a tag that the file names but that marks nothing, why that is. If the file moves or
    turns its nodes into place, `unplaced` has them before that, where their digits still show the rounding.
    """

    points: Array
    blocks: list[CellBlock]
    unusable: dict[str, str] = field(default_factory=dict)
    unplaced: Array | None = None


def rows_by_label(labels: Array, prefix: str = "") -> dict[str, Array]:
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    groups = np.split(order, starts[1:]) if len(order) else []
    return {f"{prefix}{int(value)}": rows for value, rows in zip(values, groups, strict=True)}
