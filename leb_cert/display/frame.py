"""Where a picture puts the domain: near the origin, and with a slender one lying flat."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from leb_cert.display.measures import boundary_of, sweep
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.model.problem import Arc, Edge, Point, Problem, Support
from leb_cert.numbers import format_number, round_down

# Past this ratio of length to width, a plate is stretched across.
_SLENDER = 12
_FAR = 100
_PIECES_OF_CIRCLE, _LEAST_PIECES, _MOST_PIECES = 240, 24, 50_000


def number_text(value: Fraction) -> str:
    text = format_number(value)
    return text if len(text) <= 24 and "/" not in text else f"{float(round_down(value, 17)):.17g}"


@dataclass(frozen=True)
class Frame:
    """A point is drawn at (point − origin) @ rotation, with the second axis magnified by `stretch`."""

    origin: Point
    rotation: Array
    stretch: int = 1

    def places(self, points: Sequence[Point]) -> Array:
        """The exact subtraction keeps far coordinates apart."""
        shifted = np.array(points, dtype=object).reshape(-1, len(self.origin)) - np.array(
            self.origin, dtype=object
        )
        return shifted.astype(float) @ self.rotation

    def _along(self, arc: Arc, most: int) -> Array:
        """Offsets from the start keep a flat arc exact, however far its centre is."""
        angle, (start, end) = sweep(arc), self.places([arc.start, arc.end])
        pieces = max(_LEAST_PIECES, min(int(_PIECES_OF_CIRCLE * abs(angle) / (2 * np.pi)), most))
        angles = np.linspace(0, angle, pieces + 1)[:-1, None]
        x, y = (float(a - b) for a, b in zip(arc.start, arc.centre, strict=True))
        offsets = np.sin(angles) * [-y, x] - 2 * np.sin(angles / 2) ** 2 * [x, y]
        points = np.vstack([start + offsets @ self.rotation, end])
        return np.stack([points[:-1], points[1:]], axis=1)

    def segments(self, edges: Sequence[Edge], arcs: Sequence[Arc] = ()) -> Array:
        """Return the shape (segments, 2, n). Each arc becomes many short ones."""
        straight = self.places([end for edge in edges for end in edge]).reshape(-1, 2, len(self.origin))
        return np.concatenate([straight, *(self._along(arc, _MOST_PIECES // len(arcs)) for arc in arcs)])

    def edges(self, problem: Problem) -> Array:
        return self.segments(*boundary_of(problem))

    def edges_with(self, problem: Problem, support: Support) -> Array:
        edges = [edge for facet in problem.boundary if facet.support is support for edge in facet.edges]
        return self.segments(edges, [side.arc for side in problem.arcs if side.support is support])

    def points(self, mesh: Mesh) -> Array:
        origin = (
            mesh.scaled(self.origin) if mesh.rational else [int(x * mesh.denominator) for x in self.origin]
        )
        return ((mesh.points - np.array(origin, dtype=object)) / mesh.denominator).astype(
            float
        ) @ self.rotation

    @property
    def turned(self) -> bool:
        return bool(self.rotation[0, 0] != 1 or self.rotation[1, 0])

    @property
    def notes(self) -> list[str]:
        origin, angle = ", ".join(map(number_text, self.origin)), np.arctan2(*self.rotation[1::-1, 0])
        return [
            *[f"Coordinates in the pictures are measured from ({origin})."] * any(self.origin),
            *[f"The plate is turned: its long axis lies at {np.degrees(angle):.3g}° to x."] * self.turned,
            *[f"Not to scale: the width is magnified {self.stretch} times."] * (self.stretch > 1),
        ]


def _turning(direction: Array) -> Array:
    cosine, sine = direction / np.hypot(*direction) * (1 if tuple(direction) > (0, 0) else -1)
    return np.array([[cosine, -sine], [sine, cosine]])


def frame_for(problem: Problem) -> Frame | None:
    """Return None if the boundary spans nothing, as may happen in a rejected file."""
    corners = [edge[0] for facet in problem.boundary for edge in facet.edges]
    corners += [side.arc.start for side in problem.arcs]
    if not corners:
        return None
    n = len(corners[0])
    frame = Frame(min(corners), np.eye(n))
    edges = frame.edges(problem)
    points = edges.reshape(-1, n)
    if not (sizes := np.ptp(points, axis=0)).min() > 1e-15 * sizes.max() > 1e-100:
        return None
    if max(map(abs, frame.origin)) < _FAR * sizes.min():
        frame = Frame((Fraction(0),) * n, frame.rotation)
    if n == 3:
        return frame
    sides = edges[:, 1] - edges[:, 0]
    directions = [np.array([1.0, 0]), np.array([0, 1.0]), sides[np.hypot(*sides.T).argmax()]]
    directions.append(np.linalg.eigh(np.cov(points.T))[1][:, 1])
    rotations = [_turning(direction) for direction in directions if direction.any()]
    boxes = [np.ptp(points @ rotation, axis=0) for rotation in rotations]
    ratios = [length / max(width, 1e-15 * length) for length, width in boxes]
    if max(ratios) < _SLENDER / 3:
        return frame
    best = next(number for number, ratio in enumerate(ratios) if ratio > max(ratios) / 1.5)
    stretch = 1 if ratios[best] <= _SLENDER else int(float(f"{2 * ratios[best] / _SLENDER:.1g}"))
    return Frame(frame.origin, rotations[best], stretch)
