"""False claims about buckling, prestress and deflections, under a valid signature."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import leb_cert
from leb_cert.certificate.claim import Bound
from leb_cert.certificate.document import build_certificate
from leb_cert.driver.goal import Goal
from leb_cert.driver.proving import bare_claim
from leb_cert.driver.tasks import Deflections, Eigenvalues
from leb_cert.errors import InputError, UndecidedError
from leb_cert.model.material import Units
from leb_cert.model.problem import MarkedPoint
from tests.certificate.samples import REMOVE, changed
from tests.curved import point
from tests.loaded import BUCKLING, DEFLECTION, membrane, method, square
from tests.support import quiet, resigned

SS, HAIR, GOAL = "simply-supported", Fraction(1, 10**6), Goal(6, False, False)
WIDE = {"constants": {"alpha": [0, 100], "beta": [0, 100]}}
both_ways = pytest.mark.parametrize("strict", [False, True])


def claim_of(name):
    if name == "unbuckled":
        return bare_claim(square(SS, 0, membrane=membrane(-1, -4, 2), question=BUCKLING), method(0), 6)
    if name == "deflection":
        points = (MarkedPoint(point(0.5, 0.5), spring=Fraction(3), force=Fraction(1, 7)),)
        units = Units(*point(8, 1, 2))
        plate = square(SS, 1, pressure=Fraction(2), points=points, material=units, question=DEFLECTION)
        return Deflections([point(0.5, 0.5), point(0, 0.5)]).prove(plate, method(2, 6), GOAL, quiet)
    plate = {
        "shear": lambda: square(SS, 2, membrane=membrane(0, 0, 1), question=BUCKLING),
        "prestress": lambda: square(SS, 2, membrane=membrane(20, -3, 0)),
        "pulled": lambda: square("free", 1, membrane=membrane(-1, 0, 0)),
    }[name]()
    return Eigenvalues(1).prove(plate, method(2, 5), GOAL, quiet)


@cache
def _certified(name):
    return build_certificate(claim_of(name), {}).to_bytes()


def certified(name):
    return json.loads(_certified(name))


def verdict(content, strict=False):
    return leb_cert.audit(resigned(content), strict=strict).reason


def times(number, factor):
    return str(Fraction(number) * factor)


@both_ways
@pytest.mark.parametrize("name", ["shear", "prestress", "pulled", "unbuckled", "deflection"])
def test_a_true_certificate_is_accepted(name, strict):
    assert verdict(certified(name), strict) is None


@pytest.mark.parametrize(
    ("name", "true"), [("shear", 9.32452026 * math.pi**2), ("prestress", 4 * math.pi**4 - 17 * math.pi**2)]
)
def test_the_known_value_is_enclosed(name, true):
    bound = certified(name)["bounds"][0]
    assert 0.95 * true < Fraction(bound["lower"]) < true < Fraction(bound["upper"]) < 1.001 * true


@both_ways
@pytest.mark.parametrize("name", ["shear", "prestress", "pulled"])
def test_a_moved_bound_is_rejected(name, strict):
    content = certified(name)
    last, bound = len(content["bounds"]) - 1, content["bounds"][-1]
    for key, factor in (("lower", 1 + HAIR), ("upper", 1 - HAIR)):
        assert f"the {key} bound" in verdict(
            changed(content, ("bounds", last, key), times(bound[key], factor)), strict
        )


@pytest.mark.parametrize(
    ("name", "path", "value", "check"),
    [
        ("shear", ("problem", "membrane", 2), "1.00001", "bound 1"),
        ("shear", ("problem", "membrane", 0), "-0.0001", "bound 1"),
        ("shear", ("problem", "question"), REMOVE, "bound 1"),
        ("shear", ("bounds",), [], "compressed"),
        ("shear", ("bounds", 0, "frequency_hz"), [0, None], "no frequency"),
        ("shear", ("method", "stabilization"), "trace", "equilibrated"),
        ("prestress", ("method", "stabilization"), "trace", "equilibrated"),
        ("prestress", ("problem", "membrane", 0), "20.001", "bound 1"),
        ("prestress", ("problem", "membrane"), REMOVE, "bound 1"),
        ("prestress", ("bounds", 0, "lower"), "0", "needs a positive lower bound"),
        ("pulled", ("problem", "membrane", 1), "-1", "eigenvalue 2 needs a positive"),
        ("pulled", ("problem", "membrane", 0), "1", "bound 3"),
        ("pulled", ("problem", "question"), "buckling", "rigid body"),
        ("unbuckled", ("problem", "membrane", 2), "2.000001", "compressed"),
        ("unbuckled", ("problem", "membrane"), ["0.001", 0, 0], "compressed"),
        ("unbuckled", ("problem", "membrane"), [0, "0.001", 0], "compressed"),
        ("deflection", ("problem", "pressure"), "2.1", "compliance"),
        ("deflection", ("problem", "pressure"), "1.9", "compliance"),
        ("deflection", ("problem", "points", 0, "force"), "0.1", "compliance"),
        ("deflection", ("problem", "points", 0, "spring"), "10", "compliance"),
        ("deflection", ("problem", "units", "length_unit"), "1", "compliance"),
        ("deflection", ("method", "sigma"), "1.01", "sigma"),
        ("deflection", ("method", "upper"), None, "method.upper"),
        ("deflection", ("deflections", 0, "at"), ["0.5", "0.4"], "mesh: "),
        ("deflection", ("deflections", 0, "at"), ["0.5", "1"], "the deflection at"),
        ("deflection", ("deflections", 1, "lower"), "1e-90", "reversed"),
        (
            "deflection",
            ("deflections", 1),
            {"at": [0, "0.5"], "lower": "1e-90", "upper": 1},
            "the deflection at",
        ),
    ],
)
def test_a_changed_claim_is_rejected(name, path, value, check):
    assert check in verdict(changed(certified(name) | WIDE, path, value))


@both_ways
def test_a_narrowed_response_is_rejected(strict):
    content = certified("deflection")
    ends = {"compliance": content["compliance"], "largest": content["largest"]}
    for key, (low, high) in ends.items():
        for end in (0, 1):
            inside = Fraction(low) + (Fraction(high) - Fraction(low)) * Fraction(1 + 3 * end, 5)
            assert key in verdict(changed(content, (key, end), str(inside)), strict)
    first = content["deflections"][0]
    for step in (Fraction(1, 10), Fraction(-1, 10)):
        shift = step * (Fraction(first["upper"]) - Fraction(first["lower"]))
        moved = first | {key: str(Fraction(first[key]) + shift) for key in ("lower", "upper")}
        assert "the deflection at" in verdict(changed(content, ("deflections", 0), moved), strict)


def test_the_compliance_is_in_joules():
    """The series give u = (2 · 0.0040624 + 0.0116008/7) / (1 + 3 · 0.0116008), and D/L² is 2."""
    content, centre = (
        certified("deflection"),
        (2 * 0.00406235266 + 0.01160083977 / 7) / (1 + 3 * 0.01160083977),
    )
    work = 2 * (2 * 0.00170251052 + (1 / 7 - 3 * centre) * 0.00406235266) + centre / 7
    assert Fraction(content["compliance"][0]) < 2 * work < Fraction(content["compliance"][1]) < 2.01 * work
    assert (
        Fraction(content["deflections"][0]["lower"]) < centre < Fraction(content["deflections"][0]["upper"])
    )


@pytest.mark.parametrize("key", ["compliance", "largest", "deflections"])
def test_a_response_belongs_to_a_deflection(key):
    with pytest.raises(InputError):
        resigned(changed(certified("deflection"), (key,), REMOVE))
    with pytest.raises(InputError):
        resigned(certified("shear") | {key: certified("deflection")[key]})


def test_large_cells_give_no_bound_under_a_prestress():
    """λ_h is 222 here, but α + β_g + βλ_h > 1."""
    content = changed(certified("prestress") | WIDE, ("method", "sigma"), "0.97")
    assert "beyond what this mesh can prove" in verdict(content)


def test_two_cells_at_99_percent_of_the_buckling_load_prove_nothing():
    plate = square(SS, 0, membrane=membrane(39.08, 0, 0))
    with pytest.raises(UndecidedError, match="too large"):
        Eigenvalues(1).prove(plate, method(0), GOAL, quiet)
    forged = replace(bare_claim(plate, method(0), 6), bounds=(Bound(1, *point(4.5), None, point(20, 21)),))
    assert "beyond what this mesh can prove" in verdict(json.loads(build_certificate(forged, {}).to_bytes()))


def test_past_buckling_there_are_no_frequencies():
    plate = square(SS, 1, membrane=membrane(40, 0, 0))
    with pytest.raises(InputError, match="past buckling"):
        Eigenvalues(1).prove(plate, method(2, 5), GOAL, quiet)
    near = replace(plate, problem=replace(plate.problem, membrane=membrane(39.47, 0, 0)))
    with pytest.raises(UndecidedError, match="near buckling"):
        Eigenvalues(1).prove(near, method(0, 5), GOAL, quiet)
