"""Local coordinate systems and rigid motions, in doubles. Right angles are exact."""

from typing import NamedTuple

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array


def cos_sin(degrees: Array | float) -> tuple[Array, Array]:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    right = np.mod(degrees, 90) == 0
    return np.where(right, np.round(cos), cos), np.where(right, np.round(sin), sin)


def from_cylindrical(points: Array) -> Array:
    """The columns are the radius, the angle in degrees, and z."""
    cos, sin = cos_sin(points[:, 1])
    return np.column_stack([points[:, 0] * cos, points[:, 0] * sin, points[:, 2]])


def from_spherical(radius: Array, longitude: Array, latitude: Array) -> Array:
    cos, sin = cos_sin(latitude)
    return from_cylindrical(np.column_stack([radius * cos, longitude, radius * sin]))


def _unit(vector: Array) -> Array:
    if not (length := np.linalg.norm(vector)):
        raise InputError("the points that define its axes coincide, or lie on one line")
    return vector / length


class Frame(NamedTuple):
    """The rows of `axes` are the local axes."""

    origin: Array
    axes: Array

    def place(self, points: Array) -> Array:
        return self.origin + points @ self.axes


GLOBAL = Frame(np.zeros(3), np.eye(3))


def frame_through(origin: Array, on_axis: Array, in_plane: Array) -> Frame:
    """The first axis points to `on_axis`, and the second to the side of `in_plane`."""
    first = _unit(on_axis - origin)
    third = _unit(np.cross(first, in_plane - origin))
    return Frame(origin, np.array([first, np.cross(third, first), third]))


def rotated(points: Array, start: Array, end: Array, degrees: float) -> Array:
    """Turn points about the axis from `start` to `end`, by the right-hand rule."""
    axis, (cos, sin) = _unit(end - start), cos_sin(degrees)
    along = np.outer(axis, axis)
    turn = along + cos * (np.eye(3) - along) + sin * np.cross(axis, np.eye(3))
    return start + (points - start) @ turn
