from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from leb_cert.errors import InputError
from leb_cert.geometry.tiling import check_tiling
from leb_cert.model.material import Material
from leb_cert.model.problem import Line, MarkedPoint, Support
from leb_cert.model.section import Rigidity, Section
from leb_cert.numbers import format_number, parse_number, round_down, round_up
from leb_cert.proof.bounds import (
    constants,
    eigenvalue_of,
    frequency_of,
    lower_bound,
    rigid_motions,
    shift_needed,
)
from leb_cert.proof.rounding import ends
from tests.curved import ORIGIN, one_cell, point
from tests.support import plate_of, random_rigidity, region_of, seeds

positive = st.fractions(Fraction(1, 1000), 1000)


def real(value):
    return mpmath.mpf(value.numerator) / value.denominator


@pytest.mark.parametrize(
    ("domain", "n", "poisson", "c"), [("square", 2, "0.3", "0.7"), ("cube", 3, "-0.25", "0.5")]
)
def test_the_constants_match_an_independent_computation(domain, n, poisson, c):
    plate = plate_of(domain, refine=1, poisson=poisson)
    with mpmath.workdps(3000):
        pi, scale = mpmath.pi, (mpmath.mpf(n) / 4) ** 2 / mpmath.mpf(c)
        trace = (2 + (n + 1) / pi) / pi
        alpha = (1 / pi**4 + trace / pi**2 + trace + trace * (2 / pi + n / pi**2)) / 3 / mpmath.mpf(c)
        for (low, high), value in zip(
            constants(plate, "trace", 2, Fraction(1, 3)), (alpha, scale / pi**4), strict=True
        ):
            assert real(low) < value < real(high) < real(low) * (1 + mpmath.mpf(10) ** -100)
    beta = Fraction(n, 4) ** 2 / Fraction(c) / {2: 17920, 3: 23040}[n]
    assert constants(plate, "equilibrated", 2, Fraction(3, 4)) == ((Fraction(3, 4),) * 2, (beta, beta))


def test_beta_comes_from_the_largest_cell():
    plate = plate_of({"vertices": [[0, 0], [1, 0], [0, 1], [3, 4]], "cells": [[0, 1, 2], [1, 2, 3]]})
    assert constants(plate, "equilibrated", 2, Fraction(1))[1][0] == Fraction(20**2, 17920)


def test_the_lower_bound_on_both_branches():
    assert lower_bound(Fraction(10), Fraction(1, 2), Fraction(1, 100)) == 10
    assert lower_bound(Fraction(100), Fraction(1, 2), Fraction(1, 100)) == Fraction(200, 3)


@given(positive, positive, positive)
def test_the_shift_needed_is_the_inverse_of_the_lower_bound(shift, alpha, beta):
    beta /= 10**4
    assert shift_needed(lower_bound(shift, alpha, beta), alpha, beta) == shift
    assert shift_needed(1 / beta, alpha, beta) is None


@pytest.mark.parametrize(
    ("domain", "support", "count"),
    [
        ("square", ["free"], 3),
        ("square", ["guided"], 1),
        ("square", ["free", "left=simply-supported"], 1),
        ("square", ["free", "left=guided"], 2),
        ("square", ["free", "left=guided", "right=guided"], 2),
        ("square", ["free", "left=simply-supported", "top=guided"], 1),
        ("square", ["free", "left=simply-supported", "right=guided"], 0),
        ("square", ["free", "left=clamped"], 0),
        ("cube", ["free"], 4),
        ("cube", ["free", "top=simply-supported"], 1),
    ],
)
def test_rigid_motions_are_counted_exactly(domain, support, count):
    assert rigid_motions(plate_of(domain, support=support)) == count


def test_frequencies_are_enclosed_in_both_directions():
    steel, nu = (
        Material(Fraction(200 * 10**9), Fraction(8000), Fraction("0.05"), Fraction(10)),
        Fraction("0.3"),
    )
    low, high = frequency_of(Fraction(4), steel.units(nu))
    assert low < high and float(low) == pytest.approx(2 * 0.120406192, rel=1e-8)
    least, most = eigenvalue_of(Fraction(1), steel.units(nu))
    with mpmath.workdps(3000):
        factor = mpmath.sqrt(mpmath.mpf(200 * 10**9) / 400 / (12 * mpmath.mpf("0.91") * 8000)) / (
            200 * mpmath.pi
        )
        assert real(low) < 2 * factor < real(high) and real(least) < 1 / factor**2 < real(most)
    assert eigenvalue_of(Fraction(-1), steel.units(nu))[1] < 0


def test_the_ends_of_a_ball_are_exact():
    low, high = ends(arb(1, 2.0**-70))
    assert low <= 1 - Fraction(1, 2**70) and 1 + Fraction(1, 2**70) <= high < 1 + Fraction(1, 2**69)
    with pytest.raises(ValueError):
        ends(arb("nan"))


@given(st.fractions(), st.integers(-30, 30), st.integers(1, 25))
def test_rounding_is_outward_tight_and_survives_printing(value, exponent, digits):
    value *= Fraction(10) ** exponent
    low, high = round_down(value, digits), round_up(value, digits)
    assert low <= value <= high and high - low <= abs(value) * Fraction(10) ** (1 - digits)
    assert [parse_number(format_number(number)) for number in (low, value, high)] == [low, value, high]


def test_rigid_motions_mind_pins_springs_lines_foundations_and_arcs():
    free = plate_of("square", 1, support="free")

    def count(*points, **extras):
        marked = tuple(MarkedPoint(point(*at), **kind) for at, kind in points)
        return rigid_motions(check_tiling(replace(free.problem, points=marked, **extras), free.mesh))

    pin, spring, mass = {"pinned": True}, {"spring": Fraction(1)}, {"mass": Fraction(1)}
    assert count(((0, 0), mass)) == 3 and count(((0, 0), spring)) == 2
    assert count(((0, 0), pin), ((0.5, 0.5), pin), ((1, 1), pin)) == 1
    assert count(((0, 0), pin), ((0.5, 0.5), pin), ((1, 0), spring)) == 0
    edge = point(0, 0), point(0.5, 0.5)
    assert [count(lines=(Line(edge, Support(kind)),)) for kind in ("simply-supported", "clamped")] == [1, 0]
    assert count(foundation=Fraction(1, 10**30)) == 0
    ends = point(0.8, -0.6), point(0.8, 0.6)
    cells = [one_cell(ORIGIN, *ends, ORIGIN, True, Support(kind)) for kind in ("free", "simply-supported")]
    assert list(map(rigid_motions, cells)) == [3, 0]


@given(seeds)
def test_the_coercivity_is_within_a_factor_of_three_below_the_least_eigenvalue(seed):
    rigidity = random_rigidity(np.random.default_rng(seed))
    scale = np.array([1, 2**-0.5, 1])
    values = np.linalg.eigvalsh(np.array(rigidity.matrix, dtype=float) * scale * scale[:, None])
    assert rigidity.is_isotropic or float(rigidity.coercivity) == pytest.approx(1 / (1 / values).sum())
    isotropic = Rigidity.of_poisson(Fraction(seed % 19 - 9, 10), 2)
    assert isotropic.times(Fraction(1)) == isotropic


@pytest.mark.parametrize(
    "entries", [(1, 2, 1, 1, 0, 0), (1, 0, 1, 1, 1, 0), (-1, 0, -1, 1, 0, 0), (1, 2, 1, -1, 0, 0)]
)
def test_a_bending_matrix_must_be_positive_definite(entries):
    with pytest.raises(InputError, match="positive definite"):
        Rigidity.of_laminate(*point(*entries))


def test_beta_comes_from_the_softest_and_heaviest_cell():
    plate = plate_of("square")
    section = Section(Rigidity.of_poisson(Fraction(0), 2).times(Fraction(1, 3)), Fraction(5))
    stepped = check_tiling(replace(plate.problem, regions=(region_of(plate.mesh, [1], section),)), plate.mesh)
    assert constants(stepped, "equilibrated", 2, Fraction(1))[1][0] == Fraction(15 * 4, 17920)
    assert float(constants(stepped, "trace", 2, Fraction(1))[0][0]) == pytest.approx(3 * 1.835546)
