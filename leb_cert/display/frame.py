"""Where a picture puts the domain: near the origin, and with a slender one lying flat."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.model.problem import Edge, Facet, Point
from leb_cert.numbers import format_number, round_down

# Past this ratio of length to width, a plate is stretched across.
_SLENDER = 12
_FAR = 100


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
        shifted = np.array(points, dtype=object) - np.array(self.origin, dtype=object)
        return shifted.astype(float) @ self.rotation

    def segments(self, edges: Sequence[Edge]) -> Array:
        """Return the shape (edges, 2, n)."""
        return self.places([end for edge in edges for end in edge]).reshape(-1, 2, len(self.origin))

    def edges(self, boundary: tuple[Facet, ...]) -> Array:
        return self.segments([edge for facet in boundary for edge in facet.edges])

    def points(self, mesh: Mesh) -> Array:
        offset = np.array([int(x * mesh.denominator) for x in self.origin], dtype=object)
        return ((mesh.points - offset) / mesh.denominator).astype(float) @ self.rotation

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


def frame_for(boundary: tuple[Facet, ...]) -> Frame | None:
    """Return None if the boundary spans nothing, as may happen in a rejected file."""
    corners = [edge[0] for facet in boundary for edge in facet.edges]
    if not corners:
        return None
    n = len(corners[0])
    frame = Frame(min(corners), np.eye(n))
    edges = frame.edges(boundary)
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
