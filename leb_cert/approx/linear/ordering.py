"""Nested dissection of a mesh, as groups of cells for `plan_fronts`."""

import numpy as np

from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array

# The skeleton unknowns that a leaf's cells hold between them. A front in balls costs more per entry.
_LEAF_UNKNOWNS = {False: 280, True: 150}


def _with_metis(mesh: Mesh, leaves: int) -> Array:
    """METIS numbers the parts of a recursive bisection in the order of its binary tree."""
    import pymetis

    pairs = mesh.neighbours
    links = np.vstack([pairs, pairs[:, ::-1]])
    links = links[np.argsort(links[:, 0], kind="stable")]
    graph = pymetis.CSRAdjacency(np.searchsorted(links[:, 0], np.arange(len(mesh) + 1)), links[:, 1].copy())
    parts = pymetis.part_graph(leaves, graph, recursive=True, options=pymetis.Options(ufactor=100))
    return np.array(parts.vertex_part, dtype=np.int64)


def _with_sweeps(mesh: Mesh, leaves: int) -> Array:
    from leb_cert.approx.linear.sweep_cuts import bisect_recursively

    centres = (mesh.points / mesh.denominator).astype(float)[mesh.cells].mean(axis=1)
    # Leaves of up to 1.5 times the mean size have about that mean.
    return bisect_recursively(mesh.neighbours, centres, 1.5 * len(mesh) / leaves)


def dissect(mesh: Mesh, skeleton: int, for_balls: bool = False) -> Array:
    wanted = min(len(mesh) * skeleton / _LEAF_UNKNOWNS[for_balls], len(mesh) / 2)
    if wanted < 1.5:
        return np.zeros(len(mesh), dtype=np.int64)
    leaves = 2 ** round(np.log2(wanted))
    try:
        return _with_metis(mesh, leaves)
    # An older pymetis, installed for something else, lacks CSRAdjacency.
    except (ImportError, AttributeError):
        return _with_sweeps(mesh, leaves)
