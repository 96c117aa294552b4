"""Nested dissection of a mesh, as groups of cells for `plan_fronts`."""

import numpy as np
import pymetis

from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array

# The skeleton unknowns that a leaf's cells hold between them. A front in balls costs more per entry.
_LEAF_UNKNOWNS = {False: 400, True: 150}


def dissect(mesh: Mesh, skeleton: int, for_balls: bool = False) -> Array:
    """METIS numbers the parts of a recursive bisection in the order of its binary tree."""
    leaves = min(len(mesh) * skeleton / _LEAF_UNKNOWNS[for_balls], len(mesh) / 2)
    if leaves < 1.5:
        return np.zeros(len(mesh), dtype=np.int64)
    pairs = mesh.neighbours
    links = np.vstack([pairs, pairs[:, ::-1]])
    links = links[np.argsort(links[:, 0], kind="stable")]
    graph = pymetis.CSRAdjacency(np.searchsorted(links[:, 0], np.arange(len(mesh) + 1)), links[:, 1].copy())
    parts = pymetis.part_graph(
        2 ** round(np.log2(leaves)), graph, recursive=True, options=pymetis.Options(ufactor=100)
    )
    return np.array(parts.vertex_part, dtype=np.int64)
