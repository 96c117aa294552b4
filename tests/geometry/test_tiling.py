from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from leb_cert.errors import InputError, MeshError
from leb_cert.geometry.contact import find_contact
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.tiling import check_mesh, check_tiling
from leb_cert.geometry.vectors import cross, spans
from leb_cert.meshing.uniform import halve
from leb_cert.model.problem import Support
from tests.support import UNIT_SQUARE, plate_of, random_plate, seeds

TETRAHEDRON = [[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]]


def mesh_of(vertices, cells):
    return Mesh.from_vertices([[Fraction(x) for x in vertex] for vertex in vertices], cells)


def double_cover():
    """Two nested squares, glued crosswise along a slit: connected, and with a sound boundary."""
    squares = [[size * x, size * y] for size in (9, 4) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    left, right, cells = 8, 9, []
    for a, lower_lip, upper_lip in ((0, 10, 11), (4, 11, 10)):
        b, c, d = a + 1, a + 2, a + 3
        cells += [[a, b, left], [b, c, right], [c, d, right], [d, a, left]]
        cells += [[b, left, lower_lip], [b, lower_lip, right], [d, left, upper_lip], [d, upper_lip, right]]
    return [*squares, [-2, 0], [2, 0], [-1, 0], [1, 0]], cells


BROKEN = {
    "flat": ([[0, 0], [1, 0], [2, 0]], [[0, 1, 2]]),
    "flat ": (UNIT_SQUARE[:3], [[0, 1, 2], [0, 1, 1]]),
    "same side": (UNIT_SQUARE, [[0, 1, 2], [0, 2, 3], [0, 1, 2]]),
    "same side ": (UNIT_SQUARE, [[0, 1, 2], [0, 1, 3]]),
    "same side  ": ([[0, 0], [0, 1], [1, 1], [1, 0]], [[0, 1, 2], [0, 1, 3]]),
    "duplicated node": ([*UNIT_SQUARE, [1, 1]], [[0, 1, 2], [0, 4, 3]]),
    "hanging node": ([*UNIT_SQUARE, ["1/2", "1/2"]], [[0, 1, 2], [0, 4, 3], [4, 2, 3]]),
    "no cell": ([*UNIT_SQUARE, [5, 5]], [[0, 1, 2], [0, 2, 3]]),
    "touches itself": ([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]], [[0, 1, 2], [0, 3, 4]]),
    "crosses itself": ([[0, 0], [4, 0], [0, 4], [1, 1], [5, 1], [1, 5]], [[0, 1, 2], [3, 4, 5]]),
    "cells overlap": ([[0, 0], [9, 0], [0, 9], [1, 1], [2, 1], [1, 2]], [[0, 1, 2], [3, 4, 5]]),
    "cells overlap ": double_cover(),
    "separate pieces": ([[0, 0], [1, 0], [0, 1], [5, 5], [6, 5], [5, 6]], [[0, 1, 2], [3, 4, 5]]),
    "touches itself ": ([*TETRAHEDRON, [-4, 0, 0], [0, -4, 0], [0, 0, -4]], [[0, 1, 2, 3], [0, 4, 5, 6]]),
    "touches itself  ": ([*TETRAHEDRON, [-4, 0, 0], [0, -4, 0]], [[0, 1, 2, 3], [0, 3, 4, 5]]),
    "hanging node ": (
        [*TETRAHEDRON, [1, 1, -4], [1, 1, 0]],
        [[0, 1, 2, 3], [0, 1, 4, 5], [1, 2, 4, 5], [0, 2, 4, 5]],
    ),
    "outside 0 to 3": (UNIT_SQUARE, [[0, 1, -1]]),
    "no cells": (UNIT_SQUARE, []),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_mesh_is_refused_with_its_fault(fault):
    with pytest.raises(MeshError, match=fault.strip()):
        check_mesh(mesh_of(*BROKEN[fault]))


@pytest.mark.parametrize("dimension", [2, 3])
@settings(max_examples=10)
@given(seed=seeds)
def test_the_boundary_does_not_depend_on_the_mesh(dimension, seed):
    plate = random_plate(seed, dimension, rounds=2)
    finer = check_tiling(plate.problem, halve(plate.mesh))
    for support in Support:
        assert finer.supports.count(support) == plate.supports.count(support) * 2 ** (dimension - 1)


@pytest.mark.parametrize("domain", ["lshape", "fichera"])
def test_a_mesh_with_a_missing_cell_or_of_another_domain_is_refused(domain):
    plate = plate_of(domain, refine=1)
    mesh = plate.mesh
    for cell in range(0, len(mesh), len(mesh) // 12):
        with pytest.raises(MeshError):
            check_tiling(
                plate.problem, Mesh(mesh.points, mesh.denominator, np.delete(mesh.cells, cell, axis=0))
            )
    with pytest.raises(MeshError, match="differs from the stated boundary"):
        check_tiling(plate.problem, Mesh(mesh.points * 10**30, mesh.denominator * 10**30 + 1, mesh.cells))


def test_a_mesh_with_the_right_boundary_is_still_checked():
    plate = plate_of("square")
    with pytest.raises(MeshError, match="same side"):
        check_tiling(
            plate.problem,
            mesh_of([*UNIT_SQUARE, [2, 2], [3, 2], [2, 3]], [[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 5, 6]]),
        )


def test_a_support_must_end_at_a_vertex_of_the_mesh():
    stated = plate_of(
        {"polygon": [[0, 0], ["1/3", 0], [1, 0], [1, 1], [0, 1]], "supports": ["free"] + ["clamped"] * 4}
    )
    with pytest.raises(MeshError, match="differs"):
        check_tiling(stated.problem, plate_of("square", refine=3).mesh)


def test_a_boundary_must_be_stated_once_and_with_its_orientation():
    plate = plate_of("square")
    first, *others = plate.problem.boundary
    for facets in (
        others,
        [first, first, *others],
        [replace(first, edges=(first.edges[0][::-1],)), *others],
        [],
    ):
        with pytest.raises(MeshError):
            check_tiling(replace(plate.problem, boundary=tuple(facets)), plate.mesh)
    assert (
        check_tiling(replace(plate.problem, boundary=(*others, first)), plate.mesh).supports == plate.supports
    )


def test_an_intricate_boundary_is_refused_before_its_exact_check():
    tilted = np.array([[x + y, y] for x in range(4000) for y in (0, 10**5)], dtype=object)
    with pytest.raises(InputError, match="too intricate"):
        find_contact(tilted, np.arange(8000).reshape(-1, 2))


def touch_by_linear_programming(points, first, second):
    """The largest weight that a common point gives to the unshared vertices is positive if they touch."""
    n = len(first)
    equations = np.vstack([np.hstack([points[first].T, -points[second].T]), np.repeat(np.eye(2), n, axis=1)])
    cost = [-(vertex not in second) for vertex in first] + [0] * n
    result = linprog(cost, A_eq=equations, b_eq=[0] * n + [1, 1])
    return result.status == 0 and result.fun < -1e-9


@pytest.mark.parametrize("n", [2, 3])
@settings(max_examples=12)
@given(seed=seeds, planar=st.booleans())
def test_contact_agrees_with_linear_programming(n, seed, planar):
    random = np.random.default_rng(seed)
    grid = np.unique(random.integers(0, 4, (7, n)) * ([1, 1, 1 - planar][:n]), axis=0)
    faces = [list(face) for face in combinations(range(len(grid)), n) if cross(spans(grid[list(face)])).any()]
    for i, j in random.integers(0, len(faces), (40, 2)):
        if i != j:
            found = find_contact(grid.astype(object), np.array([faces[i], faces[j]]))
            assert (found is not None) == touch_by_linear_programming(grid, faces[i], faces[j])


@given(seeds)
def test_rounding_keeps_the_order_on_which_the_tests_of_boxes_rest(seed):
    random = np.random.default_rng(seed)
    # Close around the middle of two doubles, each over another denominator.
    tie = Fraction(2 * int(random.integers(2**52, 2**53)) + 1, 2 ** int(random.integers(200)))
    values = sorted(tie * (1 + Fraction(int(k), 10**40 + int(k))) for k in random.integers(-99, 99, 20))
    for kind in (Fraction, fmpq):
        rounded = np.array([kind(*value.as_integer_ratio()) for value in values]).astype(float)
        assert (
            rounded.tolist() == [value.numerator / value.denominator for value in values] == sorted(rounded)
        )
