"""Against figures from other implementations, and against known spectra."""

import json
from fractions import Fraction
from itertools import product

import mpmath
import pytest

import leb_cert
from tests.support import DATA, UNIT_SQUARE, quiet

ROWS = json.loads((DATA / "discrete.json").read_text())
MESHES = {"square-512.json": ("square", 4), "lshape-384.json": ("lshape", 3)}
SS = "simply-supported"


def row_name(row):
    return f"{row['stabilization']}-{row['mesh'][:-5]}-{row['degree']}-{row['sigma']}"


def mesh_of(row):
    return MESHES.get(row["mesh"], (DATA / row["mesh"], 0))


def marked(row):
    return pytest.param(row, marks=pytest.mark.slow) if "cube-48-2" in row_name(row) else row


@pytest.mark.parametrize("row", list(map(marked, ROWS)), ids=row_name)
def test_discrete_eigenvalues_constants_and_lower_bounds(row):
    domain, refine = mesh_of(row)
    method = {key: row[key] for key in ("stabilization", "degree", "sigma")}
    result = leb_cert.certify(
        domain, refine=refine, fixed_mesh=True, lower_only=True, count=3, warn=quiet, **method
    )
    assert [float(b.lower) for b in result.bounds] == pytest.approx(row["leb"], rel=1e-9)
    assert [float(b.discrete[0]) for b in result.bounds] == pytest.approx(row["discrete"], rel=1e-9)
    assert all(0 < high - low <= low / 10**12 for low, high in (b.discrete for b in result.bounds))
    for name in ("alpha", "beta"):
        assert [*map(float, getattr(result.constants, name))] == pytest.approx(
            [row[name]] * 2, rel=1e-11, abs=0
        )


@pytest.mark.parametrize("row", [row for row in ROWS if "source_integral" in row], ids=row_name)
def test_source_integrals(row):
    domain, refine = mesh_of(row)
    result = leb_cert.solve(domain, refine=refine, degree=row["degree"])
    assert result.integral == pytest.approx(row["source_integral"], rel=1e-6) and not result.verified


def square(*supports, **more):
    return {"polygon": UNIT_SQUARE, "supports": list(supports), **more}


def navier(dimension, count, least=1):
    """The spectrum of the simply supported unit box; with `least` 0, of the guided one."""
    squares = sorted(sum(i * i for i in mode) for mode in product(range(least, 6), repeat=dimension))
    with mpmath.workdps(40):
        return " ".join(mpmath.nstr(mpmath.pi**4 * value**2, 30) for value in squares[:count])


CLAMPED_SQUARE = "1294.933979592 5386.65656078 5386.65656078 11710.8112382 17313.4997218 17478.1065515"
CLAMPED_SQUARE += " 27225.134043 27225.134043 44319.444997 44319.444997"
KNOWN = [
    pytest.param("square", {"digits": 12}, "1294.933979592", id="square"),
    pytest.param("square", {"digits": 8}, CLAMPED_SQUARE, id="square-ten"),
    pytest.param("lshape", {"digits": 10}, "418.97529285", id="lshape"),
    pytest.param(
        "lshape",
        {"digits": 8, "count": 10},
        "418.97529285 690.90651 931.57927 1634.53378",
        id="lshape-ten",
    ),
    pytest.param(
        {"polygon": [[0, 0], [2, 0], [2, 1], [0, 1]]}, {"digits": 9}, "604.063866 1012.892683", id="rectangle"
    ),
    pytest.param("triangle", {"digits": 10}, "8796.410 24896.52416", id="triangle"),
    pytest.param("square", {"digits": 10, "support": SS}, navier(2, 3), id="navier"),
    pytest.param("square", {"digits": 8, "support": "guided"}, navier(2, 4, least=0), id="guided"),
    pytest.param("lshape", {"digits": 5, "support": SS}, "163.74 230.95646", id="lshape-supported"),
    pytest.param(
        square(*[SS, "clamped"] * 2),
        {"digits": 10},
        "838.151737062120652 2996.80379509667730",
        id="levy-clamped",
    ),
    pytest.param(
        square(*[SS, "free"] * 2, poisson=0.3),
        {"digits": 10},
        "92.7635745466681638 260.331029351130373",
        id="levy-free",
    ),
    pytest.param(
        square(SS, "free", SS, "clamped", poisson=0.3),
        {"digits": 10},
        "160.969097369098311 1093.30015233133132",
        id="levy-mixed",
    ),
    pytest.param(
        square("clamped", *["free"] * 3, poisson=0.3), {"digits": 7}, "12.047857 72.355264", id="cantilever"
    ),
    pytest.param("cube", {"digits": 3, "support": SS}, navier(3, 1), id="cube-supported"),
    pytest.param(
        "cube",
        {"digits": 2, "support": "guided", "poisson": 0.3},
        navier(3, 4, least=0),
        id="cube-guided",
    ),
    pytest.param("cube", {"digits": 4}, "2365.5666", id="cube"),
    pytest.param("cube", {"digits": 3}, "2365.5666 7223.187 7223.187 7223.187", id="cube-four"),
    pytest.param("square", {"digits": 18, "support": SS}, navier(2, 1), id="navier-deep"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("domain", "options", "values"), KNOWN)
def test_known_eigenvalues_are_enclosed_to_the_digits_asked_for(domain, options, values):
    result = leb_cert.certify(domain, warn=quiet, **{"count": len(values.split()), **options})
    assert result.reached
    assert all(b.upper - b.lower <= b.lower / 10 ** options["digits"] for b in result.bounds)
    for bound, text in zip(result.bounds, values.split(), strict=False):
        unit = Fraction(1, 10 ** len(text.partition(".")[2])) if float(text) else 0
        assert bound.lower - unit <= Fraction(text) <= bound.upper + unit


def test_the_free_square_has_three_rigid_motions():
    bounds = leb_cert.certify("square", support="free", poisson=0.3, count=7).bounds
    assert [(b.lower, b.upper, b.discrete) for b in bounds[:3]] == [(0, 0, (0, 0))] * 3
    assert [float(b.lower) ** 0.5 for b in bounds[3:]] == pytest.approx(
        [13.468, 19.596, 24.270, 34.801], abs=1e-3
    )
    assert all(b.upper <= b.lower * (1 + Fraction(1, 10**6)) for b in bounds)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("domain", "digits", "above"),
    [
        ("lshape", 10, "418.975292853"),
        ("square", 12, "1294.933979591713"),
        pytest.param("cube", 4, "2365.5667"),
    ],
)
def test_lower_bounds_alone_reach_their_digits(domain, digits, above):
    result = leb_cert.certify(domain, digits=digits, lower_only=True)
    assert result.reached and result.bounds[0].upper is None
    assert 0 < 1 - result.bounds[0].lower / Fraction(above) < Fraction(1, 10**digits)


@pytest.mark.parametrize(("length", "offset", "digits"), [(1000, "1000000000.1", 10), ("1e-6", 0, 10)])
def test_units_and_a_far_origin_cost_no_digits(length, offset, digits):
    polygon = [[str(Fraction(offset) + Fraction(length) * x) for x in corner] for corner in UNIT_SQUARE]
    result = leb_cert.certify({"polygon": polygon}, digits=digits)
    assert result.reached
    assert float(result.bounds[0].lower * Fraction(length) ** 4) == pytest.approx(1294.933979592, rel=1e-10)


def test_a_long_strip_costs_no_digits():
    result = leb_cert.certify(
        {"polygon": [[0, 0], [50, 0], [50, 1], [0, 1]], "supports": SS}, digits=8, count=2
    )
    with mpmath.workdps(30):
        exact = [Fraction(str(mpmath.pi**4 * (1 + mpmath.mpf(j) ** 2 / 2500) ** 2)) for j in (1, 2)]
    assert result.reached and all(
        b.lower < value < b.upper for b, value in zip(result.bounds, exact, strict=True)
    )


@pytest.mark.slow
def test_a_sharp_free_corner_costs_no_digits():
    domain = {
        "polygon": [[0, 0], [2, 0], [2, 1], [0, 1]],
        "supports": ["clamped", SS, "free", SS],
        "poisson": 0.3,
    }
    result = leb_cert.certify(
        {**domain, "holes": [[[0.5, 0.25], [1, 0.25], [1, 0.5]]], "hole_supports": "free"}
    )
    assert result.reached and leb_cert.audit(result.certificate).accepted


@pytest.mark.slow
@pytest.mark.parametrize(("domain", "degree"), [("square", 12), ("cube", 4)])
def test_high_degrees(domain, degree):
    result = leb_cert.certify(domain, degree=degree, refine=1, fixed_mesh=True, lower_only=True)
    true = {"square": 1294.933979592, "cube": 2365.5666}[domain]
    assert 0 < 1 - result.bounds[0].lower / true < {"square": 1e-7, "cube": 1e-3}[domain]
