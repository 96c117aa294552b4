"""Load factors, deflections and prestressed frequencies against values that were found without leb-cert."""

from fractions import Fraction

import pytest

import leb_cert
from tests.support import quiet

SS = "simply-supported"
PI = Fraction("3.14159265358979323846264338327950288")
CENTRE, ORIGIN = ("1/2", "1/2"), (0, 0)
COSINE = Fraction("0.8660254037844386")
RHOMBUS = [[0, 0], [1, 0], [1 + COSINE, "1/2"], [COSINE, "1/2"]]


def near(text, factor=1):
    """The value is good to one unit in its last digit."""
    unit = Fraction(1, 10 ** len(text.partition(".")[2]))
    return (Fraction(text) - unit) * factor, (Fraction(text) + unit) * factor


def exactly(value):
    return near("1." + "0" * 30, value)


def plate(shape, supports="clamped", **keys):
    return {"shape": shape, "supports": supports, "poisson": "0.3", **keys}


def unit_force(at):
    return [{"at": at, "force": 1}]


BUCKLING = {
    "clamped square": (
        plate("square", membrane=[1, 1, 0]),
        [near("52.3446911684165445387053"), *[near("92.124393972")] * 2, near("128.2095843136")],
    ),
    "L-shape": (plate("lshape", membrane=[1, 1, 0]), [near("32.13269465"), near("37.018335")]),
    "disc": (plate("disc", membrane=[1, 1, 0]), [near("14.6819706421238932572")]),
    "uniaxial": (plate("square", SS, membrane=[1, 0, 0]), [exactly(4 * PI**2), exactly(25 * PI**2 / 4)]),
    "shear": (plate("square", SS, membrane=[0, 0, 1]), [near("9.32452026", PI**2)]),
    "clamped uniaxial": (plate("square", membrane=[1, 0, 0]), [near("10.0739480", PI**2)]),
}
DEFLECTIONS = {
    "square": (plate("square", SS, pressure=1), CENTRE, near("0.004062352660675051734515")),
    "square, force": (plate("square", SS, points=unit_force(CENTRE)), CENTRE, near("0.01160083977221163")),
    "clamped square": (plate("square", pressure=1), CENTRE, near("0.001265319087")),
    "disc": (plate("disc", pressure=1), ORIGIN, exactly(Fraction(1, 64))),
    "disc, force": (plate("disc", points=unit_force(ORIGIN)), ORIGIN, exactly(1 / (16 * PI))),
    "supported disc": (plate("disc", SS, pressure=1), ORIGIN, exactly(Fraction(53, 64 * 13))),
    "rhombus": (
        {"polygon": RHOMBUS, "supports": SS, "poisson": "0.3", "pressure": 1},
        ((1 + COSINE) / 2, "1/4"),
        near("0.000408"),
    ),
}


def cases(table, slow):
    return [
        pytest.param(*row, id=name, marks=[pytest.mark.slow] if name in slow else [])
        for name, row in table.items()
    ]


def agrees(lower, upper, reference, digits):
    return lower <= reference[1] and reference[0] <= upper and (upper - lower) * 10**digits <= lower


@pytest.mark.parametrize(("domain", "factors"), cases(BUCKLING, slow=["L-shape", "disc"]))
def test_load_factors(domain, factors):
    result = leb_cert.buckle(domain, count=len(factors), digits=3, signed=False, warn=quiet)
    for bound, factor in zip(result.bounds, factors, strict=True):
        assert agrees(bound.lower, bound.upper, factor, 3)


@pytest.mark.parametrize(
    ("domain", "at", "value"),
    cases(DEFLECTIONS, slow=["square, force", "disc", "disc, force", "supported disc", "rhombus"]),
)
def test_deflections_at_the_centre(domain, at, value):
    # Under a point force, a low degree needs many cells for the largest deflection.
    degree = 5 if "points" in domain else None
    result = leb_cert.deflect(domain, at=at, digits=2, degree=degree, signed=False, warn=quiet)
    (centre,) = result.deflections
    assert agrees(centre.lower, centre.upper, value, 2) and agrees(*result.largest, value, 1)


@pytest.mark.parametrize("force", [(30, 0), (-50, 20)])
def test_the_frequencies_of_a_prestressed_square(force):
    def eigenvalue(i, j):
        return PI**4 * (i * i + j * j) ** 2 - PI**2 * (force[0] * i * i + force[1] * j * j)

    values = sorted(eigenvalue(i, j) for i in range(1, 5) for j in range(1, 5))
    result = leb_cert.certify(plate("square", SS, membrane=[*force, 0]), count=3, digits=4, signed=False)
    assert all(
        agrees(b.lower, b.upper, exactly(value), 4)
        for b, value in zip(result.bounds, values[:3], strict=True)
    )


STEEL = {"young": "210 GPa", "thickness": "8 mm", "unit": "mm"}
PANEL = {"polygon": [[0, 0], [600, 0], [600, 600], [0, 600]], "supports": SS, "poisson": "0.3"}
SIDE, THICKNESS = Fraction("0.6"), Fraction("0.008")
RIGIDITY = 210 * 10**9 * THICKNESS**3 / (12 * Fraction("0.91"))


def test_the_critical_force_and_stress_in_si_units():
    result = leb_cert.buckle(PANEL, material=STEEL, membrane="2 kN/mm,0,0", digits=4, signed=False)
    force = 4 * PI**2 * RIGIDITY / SIDE**2
    assert agrees(result.bounds[0].lower, result.bounds[0].upper, exactly(force / 2_000_000), 4)
    assert agrees(*result.critical_force["xx"], exactly(force), 4)
    assert agrees(*result.critical_stress["xx"], exactly(force / THICKNESS), 4)


def test_a_pressure_a_force_and_weights_in_si_units():
    domain = {
        **PANEL,
        "pressure": "5 kPa",
        "points": [{"at": [300, 300], "force": "0.1 kN", "mass": "2000 g"}],
    }
    material = {**STEEL, "density": 7850}
    result = leb_cert.deflect(domain, material=material, gravity=True, at="30 cm,300", digits=3, signed=False)
    gravity = Fraction("9.80665")
    pressure, force = 5000 + 7850 * THICKNESS * gravity, 100 + 2 * gravity
    under_pressure, under_force = Fraction("0.004062352661") * SIDE**4, Fraction("0.01160083977") * SIDE**2
    metres = (pressure * under_pressure + force * under_force) / RIGIDITY
    (centre,) = result.deflections
    assert centre.at == (300, 300) and agrees(centre.lower, centre.upper, near("1.00000000", metres), 3)
    # 0.0017025105 is the integral of the deflection of the unit square under the unit pressure.
    work = pressure**2 * Fraction("0.0017025105") * SIDE**6 + 2 * pressure * force * under_pressure
    joules = (work + force**2 * under_force) / RIGIDITY
    assert agrees(*result.compliance, near("1.0000000", joules), 3)
