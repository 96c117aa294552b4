"""Exact vector algebra on the last axis of object arrays of integers or fractions."""

from fractions import Fraction
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def freeze(*arrays: Array) -> None:
    """The search sees these arrays too. A stray write there must fail, and not reach a proof."""
    for array in arrays:
        array.setflags(write=False)


def frozen(array: Array) -> Array:
    freeze(array)
    return array


def dot(left: Array, right: Array) -> Array:
    return (left * right).sum(axis=-1)


def cross(vectors: Array) -> Array:
    """Return the normal of n−1 vectors (…, n−1, n) in ℝⁿ: det(w, vectors) = w · normal for every w."""
    first = vectors[..., 0, :]
    if vectors.shape[-1] == 2:
        return np.stack([first[..., 1], -first[..., 0]], axis=-1)
    second, ahead, behind = vectors[..., 1, :], [1, 2, 0], [2, 0, 1]
    return first[..., ahead] * second[..., behind] - first[..., behind] * second[..., ahead]


def determinant(rows: Array) -> Array:
    return dot(rows[..., 0, :], cross(rows[..., 1:, :]))


def cofactors(rows: Array) -> Array:
    """Return C with C[a] · rows[b] = δ_ab det(rows)."""
    size = rows.shape[-1]
    return np.stack([(-1) ** a * cross(np.delete(rows, a, axis=-2)) for a in range(size)], axis=-2)


def spans(corners: Array) -> Array:
    """Return the edge vectors from the first corner of each simplex to its others."""
    return corners[..., 1:, :] - corners[..., :1, :]


def signs(values: Array) -> Array:
    return (values > 0).astype(int) - (values < 0).astype(int)


def to_fraction(value: Any) -> Fraction:
    """Convert an integer or one of flint's rationals."""
    return Fraction(int(value.numerator), int(value.denominator))


def primitive(vectors: Array) -> Array:
    """Return the shortest integer vectors in the directions of some rational ones, none of them zero."""
    if not all(isinstance(value, int) for value in vectors.flat):
        denominators = np.frompyfunc(lambda value: int(value.denominator), 1, 1)(vectors)
        vectors = np.frompyfunc(int, 1, 1)(vectors * np.lcm.reduce(denominators, axis=-1, keepdims=True))
    return vectors // np.gcd.reduce(np.abs(vectors), axis=-1, keepdims=True)
