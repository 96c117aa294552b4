"""The check that cells of higher order are first-order cells with extra nodes."""

import numpy as np

from leb_cert.errors import MeshError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import CellBlock
from leb_cert.inputs.meshes.splitting import FACES
from leb_cert.meshing.rings import closed_pairs
from leb_cert.numbers import place

# Gmsh finds the middle of a straight edge by quadrature, to about 1e-11 of its length.
_TOLERANCE = 1e-10


def _middles(shape: str, corners: int) -> list[tuple[int, ...]]:
    """The sets of corners whose mean may carry a node: edges, faces and the whole cell."""
    faces = FACES.get(shape, [tuple(range(corners))])
    edges = {tuple(sorted(pair)) for face in faces for pair in closed_pairs(face)}
    return [*edges, *faces, tuple(range(corners))]


def check_straight(points: Array, block: CellBlock, error: float) -> None:
    """`error` is how far rounding may have moved a node."""
    count = block.corners.shape[1]
    if block.nodes.shape[1] == count:
        return
    corners = points[block.corners].astype(float)
    rounding = 8 * np.finfo(points.dtype).eps * np.abs(corners).max(axis=(1, 2))
    allowed = _TOLERANCE * np.ptp(corners, axis=1).max(axis=1) + np.maximum(rounding, 2 * error)
    middles = [corners[:, list(subset)].mean(axis=1) for subset in _middles(block.shape, count)]
    for column in block.nodes.T[count:]:
        offsets = np.min([np.abs(points[column] - middle).max(axis=1) for middle in middles], axis=0)
        if len(bad := np.flatnonzero(offsets > allowed)):
            cell = bad[0]
            raise MeshError(
                f"the {block.shape} cell at {place(corners[cell].mean(axis=0))} is curved or of high order: "
                f"its node at {place(points[column[cell]])} is {offsets[cell]:.2g} from the middle of a "
                "straight edge. Only a plate's second-order sides on circles can be read, and not with "
                "--exact or --fixed-mesh; save a first-order mesh"
            )
