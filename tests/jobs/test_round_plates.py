"""Plates with arcs through the public API, against Bessel functions."""

import random
from fractions import Fraction

import mpmath
import pytest

import leb_cert
from tests.support import quiet

SS = "simply-supported"
slow = pytest.mark.slow
DISC = {"circle": {"centre": [0, 0], "radius": 1}}


def bounds(domain, **options):
    result = leb_cert.certify(domain, signed=False, warn=quiet, **{"poisson": "0.3"} | options)
    assert result.shortfall is None
    return result.bounds


def ring(radius, inner, outer):
    return DISC | {"holes": [{"centre": [0, 0], "radius": radius}], "hole_supports": inner, "supports": outer}


TWICE = "{0} {0}".format
REFERENCE = {
    "clamped": (
        DISC,
        f"104.3631055588443069 {TWICE('452.0045101331736988')} {TWICE('1216.407599710232223')}",
    ),
    "supported": (DISC | {"supports": SS}, f"24.35569607242800855 {TWICE('193.1589923977118888')}"),
    "free": (DISC | {"supports": "free"}, f"0 0 0 {TWICE('28.71169811589551145')} 81.05648214828636532"),
    "hub": (ring(0.5, "clamped", "free"), f"169.6312616017631678 {TWICE('176.6182899310286691')}"),
    "small hub": (ring(0.1, "clamped", "free"), f"{TWICE('12.09744691162484742')} 17.95538733623669017"),
    "hole": (ring(0.5, "free", "clamped"), f"313.8040183019986510 {TWICE('484.6415135199525395')}"),
}


@slow
@pytest.mark.parametrize("name", REFERENCE)
def test_discs_and_annuli_to_ten_digits(name):
    domain, values = REFERENCE[name]
    values = list(map(Fraction, values.split()))
    for bound, value in zip(bounds(domain, count=len(values), digits=10), values, strict=True):
        assert bound.lower <= value <= bound.upper <= bound.lower * (1 + Fraction(1, 10**10))


def edge_rows(order, k, r, poisson, support, functions):
    """Return the two conditions of an edge, for each solution f(kr) cos(nθ), with Δ = sign · k²."""
    columns = []
    for function, sign in functions:
        value = function(order, k * r)
        following = function(order + 1, k * r) * (1 if function is mpmath.besseli else -1)
        slope = k * following + order * value / r
        moment = sign * k**2 * value - (1 - poisson) * (slope / r - order**2 * value / r**2)
        shear = sign * k**2 * slope - (1 - poisson) * order**2 * (slope - value / r) / r**2
        columns.append({"clamped": (value, slope), SS: (value, moment), "free": (moment, shear)}[support])
    return list(zip(*columns, strict=True))


def determinant(order, eigenvalue, poisson, edges):
    functions = [(mpmath.besselj, -1), (mpmath.besseli, 1), (mpmath.bessely, -1), (mpmath.besselk, 1)]
    k = mpmath.root(mpmath.mpf(eigenvalue.numerator) / eigenvalue.denominator, 4)
    rows = [
        row
        for radius, support in edges
        for row in edge_rows(
            order, k, mpmath.mpf(radius), mpmath.mpf(poisson), support, functions[: 2 * len(edges)]
        )
    ]
    return mpmath.det(mpmath.matrix(rows))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 4))])
def test_the_first_eigenvalue_is_the_first_root_of_a_bessel_determinant(seed):
    rng = random.Random(seed)
    radius, poisson, centre = rng.uniform(0.5, 3), f"{rng.uniform(0, 0.45):.3f}", [seed, -0.3]
    edges = [(f"{radius:.3f}", rng.choice(["clamped", SS]))]
    if seed:
        edges.append((f"{radius * rng.uniform(0.25, 0.6):.3f}", "free"))
    if seed % 2:
        edges = [(edges[0][0], rng.choice(["free", SS])), (edges[1][0], edges[0][1])]
    outer, *holes = ({"centre": centre, "radius": radius} for radius, _ in edges)
    plate = {
        "circle": outer,
        "holes": holes,
        "supports": edges[0][1],
        "hole_supports": [s for _, s in edges[1:]],
    }
    (bound,) = bounds(plate, poisson=poisson, digits=5)
    with mpmath.workdps(25):
        places = bound.lower / 100, bound.lower, bound.upper
        signs = [[mpmath.sign(determinant(order, x, poisson, edges)) for x in places] for order in range(3)]
    assert all(low == lower for low, lower, _ in signs)
    assert any(lower != upper for _, lower, upper in signs)


@slow
def test_a_central_pin_raises_only_the_symmetric_mode():
    *pair, third = bounds(DISC | {"points": [{"at": [0, 0], "support": SS}]}, count=3, digits=3)
    assert all(bound.lower <= Fraction("452.00451013317") <= bound.upper for bound in pair)
    assert 22.65**2 < third.lower < third.upper < 22.75**2


@slow
def test_a_simply_supported_plate_with_rounded_corners():
    square = {"polygon": [[0, 0], [1, 0], [1, 1], [0, 1]], "fillet": 0.25, "supports": SS}
    (bound,) = bounds(square, digits=6)
    assert bound.upper - bound.lower <= bound.lower / 10**6


@slow
def test_a_clamped_disc_lies_between_its_polygons():
    inner = [[1, 0], [0.6, 0.8], [-0.6, 0.8], [-1, 0], [-0.6, -0.8], [0.6, -0.8]]
    outer = [[1, 0.5], [0, 1.25], [-1, 0.5], [-1, -0.5], [0, -1.25], [1, -0.5]]
    large, disc, small = (bounds(d, digits=2)[0] for d in ({"polygon": outer}, "disc", {"polygon": inner}))
    assert large.upper < disc.lower < Fraction("104.36310556") < disc.upper < small.lower
