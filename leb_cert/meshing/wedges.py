"""The sharp angles between the sides that a mesh must follow. No added point can widen them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_SHARP = math.radians(60)


class Arm(NamedTuple):
    """A side as it leaves a node."""

    side: int
    direction: complex
    inner: bool


class Wedge(NamedTuple):
    """`inner` says that it has the plate on both hands of one of its sides."""

    corner: int
    angle: float
    inner: bool


def wedges_at(corner: int, arms: list[Arm]) -> Iterator[tuple[tuple[int, int], Wedge]]:
    """Yield each wedge, with its two sides in anticlockwise order.

    At a node of the boundary, the first arm must lead on along it, and the last must lead back.
    """
    first, *rest = arms
    last = [] if first.inner else [rest.pop()]
    rest.sort(key=lambda arm: np.angle(arm.direction * first.direction.conjugate()) % math.tau)
    fan = [first, *rest, *last]
    for index, arm in enumerate(fan):
        for other in fan[index + 1 :] + (fan[:index] if first.inner else []):
            angle = float(np.angle(other.direction * arm.direction.conjugate()))
            if not 0 < angle < _SHARP:
                break
            yield (arm.side, other.side), Wedge(corner, angle, arm.inner or other.inner)
