"""The exact test that boundary faces meet only in the vertices that they share."""

from collections.abc import Iterator

import numpy as np

from leb_cert import limits
from leb_cert.deadline import check_time
from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array, cross, spans

Corner = tuple[int, ...]


def turn(a: Corner | Array, b: Corner | Array, c: Corner | Array) -> int:
    """Return twice the signed area of a triangle in the plane."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _segments_meet(a: Corner, b: Corner, c: Corner, d: Corner) -> bool:
    """Decide whether two closed segments in the plane have a common point."""
    turns = turn(a, b, c), turn(a, b, d), turn(c, d, a), turn(c, d, b)
    if any(turns):
        return turns[0] * turns[1] <= 0 and turns[2] * turns[3] <= 0
    return max(min(a, b), min(c, d)) <= min(max(a, b), max(c, d))


def _in_triangle(point: Corner, a: Corner, b: Corner, c: Corner) -> bool:
    turns = turn(a, b, point), turn(b, c, point), turn(c, a, point)
    return min(turns) >= 0 or max(turns) <= 0


class _Triangle:
    """A closed triangle in space, with its shadow along an axis that keeps it from being flat."""

    def __init__(self, corners: list[Corner], normal: Corner) -> None:
        self.normal = normal
        self.level = sum(n * x for n, x in zip(normal, corners[0], strict=True))
        self.axes = (1, 2) if normal[0] else (0, 2) if normal[1] else (0, 1)
        self.flat = [self.shadow(corner) for corner in corners]

    def shadow(self, point: Corner) -> Corner:
        return point[self.axes[0]], point[self.axes[1]]

    def height(self, point: Corner) -> int:
        return self.normal[0] * point[0] + self.normal[1] * point[1] + self.normal[2] * point[2] - self.level

    def meets(self, start: Corner, end: Corner) -> bool:
        """Decide whether the closed segment has a point in the triangle."""
        above, below = self.height(start), self.height(end)
        if above * below > 0:
            return False
        p, q, (a, b, c) = self.shadow(start), self.shadow(end), self.flat
        if above == below:
            sides = (a, b), (b, c), (c, a)
            return _in_triangle(p, a, b, c) or any(_segments_meet(p, q, *side) for side in sides)
        # The point where the segment crosses the plane, and the triangle, both times `above − below`.
        crossing = above * q[0] - below * p[0], above * q[1] - below * p[1]
        return _in_triangle(crossing, *(((above - below) * x, (above - below) * y) for x, y in self.flat))


def _segments_touch(points: list[Corner], first: list[int], second: list[int]) -> bool:
    shared = set(first) & set(second)
    if len(shared) != 1:
        return bool(shared) or _segments_meet(*(points[vertex] for vertex in first + second))
    hub, a, b = (points[vertex] for vertex in (*shared, *(set(first) - shared), *(set(second) - shared)))
    return turn(hub, a, b) == 0 and (a < hub) == (b < hub)


def _triangle_enters(points: list[Corner], face: list[int], other: list[int], target: _Triangle) -> bool:
    """If two triangles touch beyond their shared vertices, this holds for one of their two orders."""
    own = [points[vertex] for vertex in face if vertex not in other]
    if len(own) == 1:
        a, b = (target.shadow(points[vertex]) for vertex in other if vertex in face)
        (apex,) = (target.shadow(points[vertex]) for vertex in other if vertex not in face)
        return target.height(own[0]) == 0 and turn(a, b, apex) * turn(a, b, target.shadow(own[0])) > 0
    # A ray from a shared vertex leaves one of the triangles first, through the side opposite that vertex.
    sides = [own] if len(own) == 2 else zip(own, own[1:] + own[:1], strict=True)
    return not own or any(target.meets(*side) for side in sides)


def require_few_pairs(count: int, limit: int) -> None:
    if count > limit:
        raise InputError(
            f"the boundary is too intricate: its check is past the limit of {limit} pairs of faces"
        )


def _nearby_pairs(points: Array, faces: Array) -> Iterator[tuple[int, int]]:
    """Yield every pair of faces whose closed bounding boxes meet."""
    ranks = np.stack([np.unique(axis, return_inverse=True)[1] for axis in points.T], axis=1)[faces]
    # Sweep along the axis on which the boxes are shortest.
    ranks = ranks[:, :, np.argsort(np.ptp(ranks, axis=1).sum(axis=0) / (1 + ranks.max(axis=(0, 1))))]
    order = np.argsort(ranks[:, :, 0].min(axis=1))
    low, high = ranks[order].min(axis=1).T.copy(), ranks[order].max(axis=1).T.copy()
    stops = np.searchsorted(low[0], high[0], side="right")
    require_few_pairs((stops - np.arange(len(faces))).sum(), limits.BOX_PAIRS)
    partners, count = [], 0
    for index, stop in enumerate(stops):
        later = slice(index + 1, stop)
        meets = ((low[1:, later] <= high[1:, index, None]) & (high[1:, later] >= low[1:, index, None])).all(
            axis=0
        )
        partners.append(order[later][meets])
        require_few_pairs(count := count + len(partners[-1]), limits.EXACT_PAIRS)
    for face, others in zip(order.tolist(), partners, strict=True):
        check_time()
        yield from ((face, other) for other in others.tolist())


def find_contact(points: Array, faces: Array) -> tuple[int, int] | None:
    """Return two faces that touch or cross. None proves that any two meet only in their shared simplex.

    The faces are segments in 2D and triangles in 3D, none of them flat; `points` are exact.
    """
    used, faces = np.unique(faces, return_inverse=True)
    points = points[used]
    corners: list[Corner] = [tuple(point) for point in points.tolist()]
    rows = faces.tolist()
    if points.shape[1] == 2:
        pairs = _nearby_pairs(points, faces)
        return next(((i, j) for i, j in pairs if _segments_touch(corners, rows[i], rows[j])), None)
    normals = cross(spans(points[faces])).tolist()
    shapes = [_Triangle([corners[v] for v in row], normal) for row, normal in zip(rows, normals, strict=True)]
    for i, j in _nearby_pairs(points, faces):
        if any(_triangle_enters(corners, rows[a], rows[b], shapes[b]) for a, b in ((i, j), (j, i))):
            return i, j
    return None
