"""A mode on a flat piece of the domain: the plate itself, or a cut through a body."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from leb_cert.approx.basis import quadrature
from leb_cert.approx.sampling import onto_cells
from leb_cert.display.modes import Modes
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.meshing.uniform import halve

_PIECES_ACROSS = 40
_MOST_HALVINGS = 5
_LEAST_HALVINGS_ON_ARCS = 3
_MOST_PIECES = 100_000
# By the number of vertices below a plane, which come first: the edges that carry the corners of the cut.
_CROSSED_EDGES = {
    3: {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]},
    4: {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    },
}


@dataclass(frozen=True)
class Field:
    """Values (points, modes) on small triangles in a plane."""

    points: Array
    triangles: Array
    values: Array


@dataclass(frozen=True)
class Cut:
    """The plane where coordinate `axis` is `level`. `outline` is where it meets the surface."""

    axis: int
    level: float
    field: Field
    outline: Array


@cache
def _pattern(halvings: int) -> tuple[Array, Array]:
    mesh = Mesh(np.eye(3, 2, -1, dtype=object), 1, np.arange(3)[None])
    for _ in range(halvings):
        mesh = halve(mesh)
    local = (mesh.points / mesh.denominator).astype(float)
    return np.column_stack([1 - local.sum(axis=1), local]), mesh.cells


def _sampled(modes: Modes, plane: Array, cells: Array, corners: Array) -> Field:
    """Divide triangles, given in barycentric coordinates of their cells, by their size in the picture."""
    placed = corners @ plane[modes.mesh.cells[cells]]
    sizes = np.ptp(placed, axis=1) / np.ptp(placed.reshape(-1, 2), axis=0)
    halvings = np.ceil(np.log2(np.clip(sizes.max(axis=1) * _PIECES_ACROSS, 1, 2**_MOST_HALVINGS)))
    curved = np.isin(cells, list(modes.plate.curved))
    halvings[curved] = np.maximum(halvings[curved], _LEAST_HALVINGS_ON_ARCS)
    while halvings.any() and (4**halvings).sum() > max(_MOST_PIECES, 2 * len(cells)):
        halvings = np.maximum(halvings - 1, 0)
    points, triangles, values, used = [], [], [], 0
    for times in np.unique(halvings):
        (weights, pieces), chosen = _pattern(int(times)), np.flatnonzero(halvings == times)
        moved = onto_cells(modes.plate, cells[chosen], weights @ corners[chosen])
        barycentric = moved.reshape(-1, corners.shape[2])
        points.append((moved @ plane[modes.mesh.cells[cells[chosen]]]).reshape(-1, 2))
        triangles.append(
            (used + pieces + len(weights) * np.arange(len(chosen))[:, None, None]).reshape(-1, 3)
        )
        values.append(modes.values(np.repeat(cells[chosen], len(weights)), barycentric))
        used += len(barycentric)
    return Field(*map(np.concatenate, (points, triangles, values)))


def plate_field(modes: Modes, points: Array) -> Field:
    count = len(modes.mesh)
    return _sampled(modes, points, np.arange(count), np.broadcast_to(np.eye(3), (count, 3, 3)))


def _crossings(heights: Array) -> tuple[Array, Array]:
    """Cut simplices at height 0. Return each piece's simplex, and its corners in barycentric coordinates."""
    size, below = heights.shape[1], (heights < 0).sum(axis=1)
    owners, corners = [], []
    for count, pieces in _CROSSED_EDGES[size].items():
        rows = np.flatnonzero(below == count)
        order, rising = np.argsort(heights[rows], axis=1), np.sort(heights[rows], axis=1)
        for piece in pieces:
            low, high = np.array(piece).T
            share = (rising[:, low] / (rising[:, low] - rising[:, high]))[:, :, None]
            owners.append(rows)
            corners.append((1 - share) * np.eye(size)[order[:, low]] + share * np.eye(size)[order[:, high]])
    return np.concatenate(owners), np.concatenate(corners)


def _cut(mode: Modes, points: Array, axis: int, level: float) -> Cut:
    heights, plane = points[:, axis] - level, np.delete(points, axis, axis=1)
    faces = mode.mesh.boundary.vertices
    crossed, ends = _crossings(heights[faces])
    field = _sampled(mode, plane, *_crossings(heights[mode.mesh.cells]))
    return Cut(axis, level, field, ends @ plane[faces[crossed]])


def _content(cut: Cut) -> float:
    """Return ∫u² over the cut, up to a factor. It favours a cut that also shows a change of sign."""
    field = cut.field
    corners = field.points[field.triangles]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    values = field.values[field.triangles, 0].mean(axis=1)
    positive, negative = (float(areas @ np.maximum(sign * values, 0) ** 2) for sign in (1, -1))
    return (positive**0.5 + negative**0.5) ** 2


def best_cut(mode: Modes, points: Array) -> Cut:
    """Cut through the mode's peak: a middle plane would show nothing of an antisymmetric mode."""
    inside, count = quadrature(3, 6 if len(mode.mesh) < 2000 else 0)[0], len(mode.mesh)
    values = mode.values(np.repeat(np.arange(count), len(inside)), np.tile(inside, (count, 1)))
    cell, point = divmod(int(np.abs(values).argmax()), len(inside))
    peak = inside[point] @ points[mode.mesh.cells[cell]]
    return max((_cut(mode, points, axis, peak[axis]) for axis in (2, 1, 0)), key=_content)
