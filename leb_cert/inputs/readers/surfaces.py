"""What STL and OBJ share: loose faces become one sheet, and the skin of a solid is refused."""

import numpy as np

from leb_cert.errors import MeshError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh
from leb_cert.inputs.readers.streams import distinct_points


def _once_each(block: CellBlock) -> CellBlock:
    """Drop faces that have collapsed to a line, and the backs of two-sided faces."""
    if block.dimension < 2:
        return block
    ordered = np.sort(block.nodes, axis=1)
    _, firsts, copies = np.unique(ordered, axis=0, return_index=True, return_inverse=True)
    kept = np.sort(firsts[np.count_nonzero(np.diff(ordered[firsts]), axis=1) >= 2])
    numbers = np.full(len(ordered), -1)
    numbers[kept] = np.arange(len(kept))
    numbers = numbers[firsts[copies.ravel()]]
    tags = {name: np.setdiff1d(numbers[rows], [-1]) for name, rows in block.tags.items()}
    return CellBlock(block.shape, block.nodes[kept], tags)


def _is_closed(faces: list[Array]) -> bool:
    edges = np.concatenate([np.stack([f, np.roll(f, 1, axis=1)], axis=2).reshape(-1, 2) for f in faces])
    keys = edges.min(axis=1) * (edges.max() + 1) + edges.max(axis=1)
    return bool((np.unique(keys, return_counts=True)[1] > 1).all())


def sheet(points: Array, blocks: list[CellBlock]) -> RawMesh:
    """Join equal points, and return the mesh if it has a rim."""
    points, numbers = distinct_points(points)
    blocks = [_once_each(CellBlock(block.shape, numbers[block.nodes], block.tags)) for block in blocks]
    faces = [block.nodes for block in blocks if block.dimension == 2 and len(block.nodes)]
    if not faces:
        raise MeshError("it has no faces")
    if _is_closed(faces):
        extent = " × ".join(f"{float(axis.max()) - float(axis.min()):.6g}" for axis in points.T)
        raise MeshError(
            f"it is the closed surface of a solid, of {extent}, not a flat sheet. For a plate, export one "
            "face alone and give the thickness with the material; for a 3D domain, mesh it with tetrahedra"
        )
    return RawMesh(points, blocks)
