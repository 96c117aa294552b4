"""The C¹ spaces hold only admissible functions, and enough of them."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import leb_cert
from leb_cert.approx.c1.floats import C1Problem
from leb_cert.approx.c1.jets import Constraint, admissible_jets
from leb_cert.approx.c1.proposals import exact_functions
from leb_cert.approx.c1.residuals import BallPencil
from leb_cert.approx.c1.space import c1_space
from leb_cert.elements.algebra import working_precision
from leb_cert.model.problem import Support
from leb_cert.proof.admissible import check_admissible
from leb_cert.proof.lehmann import Vectors
from leb_cert.proof.products import Products
from leb_cert.proof.upper import integrate
from tests.curved import disc
from tests.support import random_plate, random_structure, seeds, slope


def random_members(plate, degree, seed):
    space = c1_space(plate, degree)
    vectors = np.random.default_rng(seed).standard_normal((space.numbering.size, 2))
    for cell, part in space.rim.items():
        vectors[space.numbering.dofs[cell, part.own_unknowns : space.layout.interior]] = 0
    return space, vectors, check_admissible(plate, exact_functions(space, [vectors]))


@pytest.mark.parametrize("degree", [5, 6, 9])
@settings(max_examples=8)
@given(seed=seeds)
def test_a_random_argyris_function_is_admissible(degree, seed):
    for plate in (random_plate(seed, 2, rounds=3), random_structure(seed, rounds=3)):
        assert random_members(plate, degree, seed)[2].degree == degree


@pytest.mark.parametrize("degree", [9, pytest.param(10, marks=pytest.mark.slow)])
@settings(max_examples=2)
@given(seed=seeds)
def test_a_random_zhang_function_is_admissible(degree, seed):
    assert random_members(random_plate(seed, 3, rounds=1), degree, seed)[2].degree == degree


@pytest.mark.parametrize("kind", ["structure", "clamped", "simply-supported", "free"])
@settings(max_examples=2)
@given(seed=seeds)
def test_the_searchs_pencils_agree_with_the_integrals(kind, seed):
    plate = random_structure(seed) if kind == "structure" else disc(kind)
    space, vectors, functions = random_members(plate, 7, seed)
    with working_precision(128):
        true, found = integrate(plate, functions), Vectors(Products(BallPencil(space).apply, [vectors]))
    assert true.stiffness.overlaps(found.stiffness) and true.mass.overlaps(found.mass)
    problem = C1Problem(space)
    pencil, energy = problem.pencil, problem.energies(problem.coefficients(vectors)).sum(axis=0)
    assert (energy + pencil.grounded(vectors))[0] == pytest.approx(float(true.stiffness[0, 0]))
    assert (pencil.image(vectors)[:, 0] ** 2).sum() == pytest.approx(float(true.mass[0, 0]))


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
    side = frozenset([Constraint(((3, 4), (4, -3)), support.fixes_value, support.fixes_slope)])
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
