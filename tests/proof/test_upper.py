"""The check of proposed functions, on polynomials that are written down apart from any element."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat
from hypothesis import given, settings

from leb_cert.elements.algebra import entries, working_precision
from leb_cert.elements.polynomials import basis_indices, from_monomials
from leb_cert.elements.shapes import classify
from leb_cert.geometry.mesh import Mesh
from leb_cert.model.problem import Line, MarkedPoint, Support
from leb_cert.model.section import Section
from leb_cert.proof.admissible import Functions, InadmissibleError, check_admissible
from leb_cert.proof.upper import UpperProver, integrate
from tests.curved import annulus, disc
from tests.elements.calculus import Cell, mean, ring
from tests.support import (
    plate_of,
    quiet,
    random_plate,
    random_structure,
    region_of,
    seeds,
    supported,
    to_fmpq,
)

HAIR = fmpq(1, 10**300)
X, Y = ring(2).gens()
BUBBLE = (X * (1 - X) * Y * (1 - Y)) ** 2
HALF = Fraction(1, 2)


def on_cell(mesh, cell, polynomial):
    """Write a polynomial of the physical coordinates in the cell's own."""
    first, *others = Cell([mesh.vertex(vertex) for vertex in mesh.cells[cell]]).corners
    own = ring(mesh.dimension).gens()
    place = [
        sum((t * (other[i] - x) for t, other in zip(own, others, strict=True)), x)
        for i, x in enumerate(first)
    ]
    return polynomial.compose(*place)


def piecewise(mesh, choose, degree=8):
    """`choose(centre)` returns the polynomial on the cell with that centre."""
    pieces = []
    for cell, vertices in enumerate(mesh.cells):
        local = on_cell(mesh, cell, choose(mesh.rounded_points[vertices].mean(axis=0)))
        column = fmpq_mat([[local[powers]] for powers in basis_indices(mesh.dimension, degree)])
        pieces.append(from_monomials(mesh.dimension, degree) * column)
    return Functions(degree, pieces)


def square(support, **extras):
    mesh = plate_of("square", 1).mesh
    return supported(mesh, [support] * len(mesh.boundary.numbers), **extras)


def refusal(plate, choose, degree=8):
    try:
        check_admissible(plate, piecewise(plate.mesh, choose, degree))
    except InadmissibleError as error:
        return str(error)
    return None


@pytest.mark.parametrize("slanted", [False, True])
@pytest.mark.parametrize(("power", "fault"), [(0, "a jump in value"), (1, "a jump in slope"), (2, None)])
def test_the_smallest_jump_is_found(power, fault, slanted):
    def choose(centre):
        kink = X - Y if slanted else 2 * X - 1
        return X**3 * Y + (HAIR * kink**power if kink(*map(to_fmpq, centre)) > 0 else 0)

    assert refusal(square(Support.FREE), choose) == fault


@pytest.mark.parametrize(("power", "fault"), [(0, "a jump in value"), (1, "a jump in slope"), (2, None)])
def test_the_smallest_jump_is_found_in_a_body(power, fault):
    x, y, z = ring(3).gens()
    plate = plate_of("cube", support="free")
    assert refusal(plate, lambda at: x * z**2 + (HAIR * (y - z) ** power if at[1] > at[2] else 0), 3) == fault


@pytest.mark.parametrize(
    ("support", "extra", "fault"),
    [
        (Support.CLAMPED, 0 * X, None),
        (Support.CLAMPED, X**0, "a value on a support"),
        (Support.CLAMPED, X**2 * (1 - X) * Y**2 * (1 - Y) ** 2, "a slope on a support"),
        (Support.SIMPLY_SUPPORTED, X * (1 - X) * Y * (1 - Y), None),
        (Support.SIMPLY_SUPPORTED, X * (1 - X) * Y, "a value on a support"),
        (Support.GUIDED, X**2 * (3 - 2 * X), None),
        (Support.GUIDED, X**2, "a slope on a support"),
    ],
)
def test_a_support_that_is_missed_by_a_hair_is_found(support, extra, fault):
    assert refusal(square(support), lambda _: BUBBLE + HAIR * extra) == fault


def test_pins_and_lines_are_held():
    pinned = square(Support.FREE, points=(MarkedPoint((HALF, Fraction(1)), pinned=True),))
    assert refusal(pinned, lambda _: 2 * X - Y) is None
    assert refusal(pinned, lambda _: 2 * X - Y + HAIR) == "a value at a pin"
    edge = (HALF, Fraction(0)), (HALF, HALF)
    simple, clamped = (
        square(Support.FREE, lines=(Line(edge, kind),))
        for kind in (Support.SIMPLY_SUPPORTED, Support.CLAMPED)
    )
    assert refusal(simple, lambda _: 2 * X - 1) is None
    assert refusal(simple, lambda _: 2 * X - 1 + HAIR * Y) == "a value on a support"
    assert refusal(clamped, lambda _: (2 * X - 1) ** 2 + HAIR * (2 * X - 1)) == "a slope on a support"


@pytest.mark.parametrize("dimension", [2, 3])
@settings(max_examples=3)
@given(seed=seeds)
def test_one_polynomial_passes_on_any_mesh(dimension, seed):
    plate, variables = random_plate(seed, dimension, 1, choices=[Support.FREE]), ring(dimension).gens()
    assert refusal(plate, lambda _: (1 + variables[0] - 3 * variables[-1]) ** 3, 3) is None


def test_pieces_of_the_wrong_form_are_refused():
    plate = square(Support.CLAMPED)
    pieces = piecewise(plate.mesh, lambda _: BUBBLE).pieces
    for wrong in (
        Functions(8, pieces[:-1]),
        Functions(7, pieces),
        Functions(8, [fmpq_mat(45, 2), *pieces[1:]]),
    ):
        with pytest.raises(InadmissibleError):
            check_admissible(plate, wrong)
    checked = check_admissible(plate, Functions(8, pieces))
    pieces[0][0, 0] += 1
    assert checked.pieces[0] != pieces[0]


@settings(max_examples=4)
@given(seeds)
def test_the_integrals_are_those_of_calculus(seed):
    plate, polynomial = random_structure(seed, 1), (1 + X - 2 * Y) ** 4 + X * Y**2
    mesh, energy, mass = plate.mesh, fmpq(0), fmpq(0)
    for cell, vertices in enumerate(mesh.cells):
        local, section = on_cell(mesh, cell, polynomial), plate.problem.sections[plate.section_of[cell]]
        area = fmpq(abs(mesh.determinants[cell]), 2 * mesh.denominator**2)
        bending = Cell([mesh.vertex(vertex) for vertex in vertices]).energies([local], section.rigidity)
        energy += area * (entries(bending)[0, 0] + to_fmpq(section.foundation) * mean(local**2))
        mass += area * to_fmpq(section.mass) * mean(local**2)
    for point in plate.problem.points:
        energy += to_fmpq(point.spring) * polynomial(*map(to_fmpq, point.at)) ** 2
        mass += to_fmpq(point.mass) * polynomial(*map(to_fmpq, point.at)) ** 2
    with working_precision(128):
        ritz = integrate(plate, piecewise(mesh, lambda _: polynomial, 4))
        for ball, value in ((ritz.stiffness[0, 0], energy), (ritz.mass[0, 0], mass)):
            assert (ball - value).contains(0) and ball.rel_accuracy_bits() > 80


def test_only_admissible_functions_prove_a_bound():
    plate = square(Support.CLAMPED)

    def proves(polynomial, index, shift):
        proposals = iter([piecewise(plate.mesh, lambda _: polynomial)])
        return UpperProver(plate, proposals, 128, quiet).proves_below(index, Fraction(shift))

    # The bubble's Rayleigh quotient is exactly 1296.
    assert proves(BUBBLE, 1, "1296.000000000001") and not proves(BUBBLE, 1, 1296)
    assert not proves(BUBBLE, 2, 10**9) and not proves(0 * X, 1, 10**9)
    assert not proves(BUBBLE + HAIR, 1, 10**9) and not proves(X**0, 1, 10**9)


def test_a_mesh_of_one_cell_has_no_inner_face():
    mesh = Mesh.from_vertices(np.array([[0, 0], [1, 0], [0, 1]], dtype=object) * Fraction(1), [[0, 1, 2]])
    assert refusal(supported(mesh, [Support.CLAMPED] * 3), lambda _: (X * Y * (1 - X - Y)) ** 2) is None


@pytest.mark.parametrize(("support", "power"), [("free", 0), ("simply-supported", 1), ("clamped", 2)])
def test_a_function_must_vanish_on_the_arc_and_not_on_the_chord(support, power):
    plate, q = disc(support), 1 - X**2 - Y**2
    assert refusal(plate, lambda _: q**power * (1 + X)) is None
    if power:
        assert refusal(plate, lambda _: q**power + HAIR * q ** (power - 1)) == "a support on an arc is missed"


def test_integrals_are_over_the_curved_cells():
    plate, q = annulus("free", "free"), 1 - X**2 - Y**2
    with working_precision(128):
        ritz = integrate(plate, piecewise(plate.mesh, lambda _: q, 3))
        # The Hessian is −2I, and ν is 0.3.
        for ball, value in (
            (ritz.stiffness[0, 0], fmpq(104, 10) * fmpq(3, 4)),
            (ritz.mass[0, 0], fmpq(9, 64)),
        ):
            assert (ball - value * arb.pi()).contains(0) and ball.rel_accuracy_bits() > 100


def test_equal_cells_of_different_regions_keep_their_own_rigidity():
    plate = plate_of("square", 1, support="free")
    stiff = Section(plate.problem.sections[0].rigidity.times(8))
    plate = supported(plate.mesh, plate.supports, regions=(region_of(plate.mesh, [0, 3, 5], stiff),))
    classes = classify(plate, plate.mesh.cells)
    found = [classes.shapes[shape].rigidity for shape in classes.shape_of]
    assert found == [plate.problem.sections[section].rigidity for section in plate.section_of]
