"""Groups of a 2D mesh's cells and edges as maximal segments, which do not depend on the mesh."""

from collections.abc import Iterable, Sequence

import numpy as np

from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.meshing.planar.segments import joined, undirected
from leb_cert.model.problem import Edge


def region_edges(mesh: Mesh, cells: Sequence[int] | Array) -> tuple[Edge, ...]:
    """Return the edges of the union of the cells with these numbers, as `Region` wants them."""
    chosen = np.unique(np.asarray(cells, dtype=np.int64))
    total = np.zeros(len(mesh.faces.vertices), dtype=int)
    np.add.at(total, mesh.faces.of_cell[chosen], mesh.outward[chosen])
    pairs = np.concatenate([mesh.faces.vertices[total > 0], mesh.faces.vertices[total < 0, ::-1]])
    return joined((mesh.vertex(a), mesh.vertex(b)) for a, b in pairs.tolist())


def straight_segments(mesh: Mesh, edges: Iterable[Sequence[int]]) -> tuple[Edge, ...]:
    """Return the union of mesh edges, each given by its two vertices, as sorted maximal segments."""
    return joined(undirected((mesh.vertex(a), mesh.vertex(b))) for a, b in edges)
