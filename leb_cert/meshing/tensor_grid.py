"""Meshes of right triangles for polygons whose sides are parallel to the axes."""

import math
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from leb_cert.meshing.rings import closed_pairs
from leb_cert.model.problem import Point


def _pieces(gap: Fraction, shortest: Fraction, stretched: bool) -> int:
    """Either way, no piece is more than twice as long as another, so no angle is below 26°."""
    return math.ceil(gap / shortest / 2) if stretched else math.floor(gap / shortest + Fraction(1, 2))


def tensor_grid(rings: list[list[Point]], most: int, stretched: bool = False) -> list[list[Point]] | None:
    """Return the triangles, or None if a side is slanted or more than `most` are needed."""
    sides = [side for ring in rings for side in closed_pairs(ring)]
    if any(a[0] != b[0] and a[1] != b[1] for a, b in sides):
        return None
    xs, ys = (sorted({start[axis] for start, _ in sides}) for axis in range(2))
    columns, rows = ({value: index for index, value in enumerate(values)} for values in (xs, ys))
    crossings = np.zeros((len(xs), len(ys)), dtype=bool)
    for a, b in sides:
        crossings[columns[a[0]], rows[min(a[1], b[1])] : rows[max(a[1], b[1])]] ^= True
    inside = np.logical_xor.accumulate(crossings)
    if 2 * inside.sum() > most:
        return None
    boxes = np.argwhere(inside).tolist()
    shortest = min(b - a for values in (xs, ys) for a, b in pairwise(values))
    across, up = ([_pieces(b - a, shortest, stretched) for a, b in pairwise(values)] for values in (xs, ys))
    if 2 * sum(across[i] * up[j] for i, j in boxes) > most:
        return None
    triangles: list[list[Point]] = []
    for i, j in boxes:
        x = [xs[i] + (xs[i + 1] - xs[i]) * step / across[i] for step in range(across[i] + 1)]
        y = [ys[j] + (ys[j + 1] - ys[j]) * step / up[j] for step in range(up[j] + 1)]
        for (left, right), (low, high) in product(pairwise(x), pairwise(y)):
            triangles += [[(left, low), corner, (right, high)] for corner in ((right, low), (left, high))]
    return triangles
