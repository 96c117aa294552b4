from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings

import leb_cert
from leb_cert.elements.algebra import EXACT, balls, entries, working_precision
from leb_cert.elements.c1_space import c1_pencil, c1_space
from leb_cert.elements.c1_tables import C1Layout, dual_basis
from leb_cert.elements.jets import admissible_jets
from leb_cert.elements.polynomials import derivative, direction, restriction, sides
from leb_cert.model.problem import Support
from tests.elements.calculus import Cell, basis, mean
from tests.support import random_plate, ratios, seeds, slope


def random_member(plate, degree, seed):
    """Return a random vector of unknowns, and its exact Dubiner coefficients on each cell."""
    layout = C1Layout(plate.mesh.dimension, degree)
    numbering, transform = c1_space(plate, layout)
    vector = np.random.default_rng(seed).integers(1, 1000, numbering.size).astype(object) * fmpq(1)
    local = np.append(vector, fmpq(0))[numbering.dofs.T][:, :, None]
    local[layout.interior :] = transform.forward(EXACT, np.arange(len(plate.mesh)), local[layout.interior :])
    return vector, EXACT.times(dual_basis(layout), local)[:, :, 0]


def check_conforming(plate, degree, seed):
    mesh, n = plate.mesh, plate.mesh.dimension
    coefficients = random_member(plate, degree, seed)[1]
    slopes = np.array(
        [EXACT.times(derivative(degree, direction(n, 0, a + 1)), coefficients) for a in range(n)]
    )
    inverses = np.array([Cell([mesh.vertex(v) for v in cell]).inverse for cell in mesh.cells])
    traces = {}
    for f, face in enumerate(sides(n, n - 1)):
        numbers = mesh.faces.of_cell[:, f]
        along = (mesh.face_normals[numbers][:, :, None] * inverses).sum(axis=1)
        pair = [
            EXACT.times(restriction(n, degree, face), c)
            for c in (coefficients, (slopes * along.T[:, None]).sum(axis=0))
        ]
        for cell, number in enumerate(numbers):
            traces.setdefault(number, []).append([part[:, cell].tolist() for part in pair])
    assert all(both[0] == both[-1] for both in traces.values())
    for number, support in zip(mesh.boundary.numbers, plate.supports, strict=True):
        value, normal_slope = traces[number][0]
        assert not (support.fixes_value and any(value))
        assert not (support.fixes_slope and any(normal_slope))
        assert support.fixes_slope or any(normal_slope)


@pytest.mark.parametrize("degree", [5, 6, 9])
@settings(max_examples=8)
@given(seed=seeds)
def test_a_random_argyris_function_is_c1_and_meets_its_supports(degree, seed):
    check_conforming(random_plate(seed, 2, rounds=3), degree, seed)


@pytest.mark.parametrize("degree", [9, pytest.param(10, marks=pytest.mark.slow)])
@settings(max_examples=2)
@given(seed=seeds)
def test_a_random_zhang_function_is_c1_and_meets_its_supports(degree, seed):
    check_conforming(random_plate(seed, 3, rounds=1), degree, seed)


@settings(max_examples=3)
@given(seed=seeds, poisson=ratios)
def test_the_pencil_holds_the_energy_and_the_mass(seed, poisson):
    plate = random_plate(seed, 2, rounds=1, poisson=poisson)
    (vector, coefficients), mesh = random_member(plate, 6, seed), plate.mesh
    energy = mass = fmpq(0)
    for cell, column, determinant in zip(mesh.cells, coefficients.T, mesh.determinants, strict=True):
        function, area = np.dot(basis(2, 6), column), fmpq(abs(determinant), 2 * mesh.denominator**2)
        energy += area * entries(Cell([mesh.vertex(v) for v in cell]).energies([function], poisson))[0, 0]
        mass += area * mean(function**2)
    with working_precision(128):
        found = [
            (part[:, 0] * balls(vector)).sum() for part in c1_pencil(plate, 6).apply(balls(vector)[:, None])
        ]
        assert all(
            (ball - value).contains(0) and ball.rel_accuracy_bits() > 80
            for ball, value in zip(found, (energy, mass), strict=True)
        )


@pytest.mark.parametrize(
    ("support", "free"),
    [
        (Support.CLAMPED, [0, 0, 1]),
        (Support.SIMPLY_SUPPORTED, [0, 1, 2]),
        (Support.GUIDED, [1, 1, 2]),
        (Support.FREE, [1, 2, 3]),
    ],
)
def test_a_straight_slanted_side_fixes_no_more_than_it_must(support, free):
    side = frozenset([(((3, 4), (4, -3)), support)])
    assert [len(admissible_jets(side, order)) for order in range(3)] == free


@pytest.mark.parametrize("degree", [5, 6])
def test_upper_bounds_converge_at_the_full_rate(degree):
    """A rotated square with two sides clamped and two simply supported, whose eigenfunction is smooth."""
    polygon = [[0, 0], [0.6, 0.8], [-0.2, 1.4], [-0.8, 0.6]]
    domain = {"polygon": polygon, "supports": ["clamped", "simply-supported"] * 2}
    options = {"fixed_mesh": True, "degree": 0, "upper_degree": degree, "digits": 13}
    uppers = [leb_cert.certify(domain, refine=times, **options).bounds[0].upper for times in (2, 3, 4)]
    errors = [float(upper - Fraction("838.151737062120652")) for upper in uppers]
    assert slope([1, 2, 4], errors) > 2 * (degree - 1) - 0.5
