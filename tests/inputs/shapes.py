"""Fine meshes of simple shapes, and the ways in which programs round them."""

from itertools import permutations, product

import numpy as np

ROUNDINGS = {
    "double": (lambda x: x, 1e-14),
    "single": (lambda x: x.astype(np.float32).astype(float), 1e-6),
    "nine digits of a single": (np.vectorize(lambda x: float(f"{np.float32(x):.9g}")), 1e-6),
    "six digits": (np.vectorize(lambda x: float(f"{x:.6g}")), 2e-5),
    "five decimals": (lambda x: x.round(5), 4e-5),
}


def rotation(dimension, seed=1):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(dimension, dimension)))[0]


def grid(dimension, steps, keep=lambda centre: True):
    """Return the points and simplices of the unit square or cube, less the cells that are not kept."""
    cells = [
        [tuple(x + (axis in order[:count]) for axis, x in enumerate(box)) for count in range(dimension + 1)]
        for box in product(range(steps), repeat=dimension)
        for order in permutations(range(dimension))
    ]
    cells = np.array([cell for cell in cells if keep(np.mean(cell, axis=0) / steps)])
    points, numbers = np.unique(cells.reshape(-1, dimension), axis=0, return_inverse=True)
    return points / steps, numbers.reshape(len(cells), -1)


def typed(points, cells):
    return {"vertices": points.tolist(), "cells": cells.tolist(), "poisson": 0}
