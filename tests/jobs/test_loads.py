"""`buckle` and `deflect` through the API: their properties, and the plates at the edge of their range."""

from fractions import Fraction

import pytest

import leb_cert
from leb_cert import InputError
from tests.support import quiet

SS = "simply-supported"
SKEW = {
    "polygon": [[0, 0], [2, 0], [1, 1], [0, 1]],
    "supports": ["clamped", "free", SS, "free"],
    "poisson": 0.3,
}
FIRST, SECOND = ("1/2", "1/2"), (1, "1/2")


def overlap(first, second):
    """Both must be narrow, or this would say nothing."""
    narrow = all(high - low < abs(high) / 100 for low, high in (first, second))
    return narrow and first[0] <= second[1] and second[0] <= first[1]


def factor(domain, membrane, **options):
    bound = leb_cert.buckle(domain, membrane=membrane, digits=3, signed=False, **options).bounds[0]
    return bound.lower, bound.upper


def deflection(at, **loads):
    (point,) = leb_cert.deflect({**SKEW, **loads}, at=at, digits=2, signed=False).deflections
    return point.lower, point.upper


@pytest.mark.slow
def test_two_point_forces_are_reciprocal():
    there = deflection(SECOND, points=[{"at": FIRST, "force": 1}])
    back = deflection(FIRST, points=[{"at": SECOND, "force": 1}])
    assert overlap(there, back)


@pytest.mark.slow
def test_a_deflection_is_linear_in_the_load():
    region = {"polygon": [[0, 0], [1, 0], [1, 1], [0, 1]]}
    whole, part = deflection(FIRST, pressure=1), deflection(FIRST, regions=[{**region, "pressure": 1}])
    mixed = deflection(FIRST, pressure=-3, regions=[{**region, "pressure": -8}])
    assert overlap(mixed, (-3 * whole[1] - 5 * part[1], -3 * whole[0] - 5 * part[0]))


def test_a_load_factor_scales_inversely_with_the_force():
    low, high = factor(SKEW, [7000, -14000, 3500])
    assert overlap(factor(SKEW, [1, -2, 0.5]), (7000 * low, 7000 * high))


@pytest.mark.slow
def test_the_signs_of_shear_agree_on_a_symmetric_plate_only():
    assert overlap(factor("square", "0,0,1", support=SS), factor("square", "0,0,-1", support=SS))
    # The triangle is longest along x = −y, and so yields sooner to compression across that.
    assert factor("triangle", "0,0,1")[1] < factor("triangle", "0,0,-1")[0]


def test_tension_does_not_buckle(tmp_path):
    result = leb_cert.buckle("square", membrane=[-1, -4, 2])
    assert not result.buckles and result.reached and result.bounds == () and result.critical_force == {}
    assert leb_cert.report(result, tmp_path / "page.html").accepted
    page = (tmp_path / "page.html").read_text("utf-8")
    for text in (repr(result), result._repr_html_(), leb_cert.show(result), page):
        assert "does not buckle" in text
    with pytest.raises(InputError, match="does not buckle"):
        result.plot_modes()


def test_a_critical_force_keeps_its_sign_without_an_upper_bound():
    result = leb_cert.buckle("square", membrane=[2, -1, 0], lower_only=True, digits=2, signed=False)
    lower = result.bounds[0].lower
    assert result.critical_force == {"xx": (2 * lower, None), "yy": (None, -lower)}
    assert result.critical_stress == {}


def test_points_come_in_their_order_and_a_zero_ends_the_refinement():
    half = {"polygon": [[0, 0], ["1/2", 0], ["1/2", 1], [0, 1]], "pressure": -1}
    places = [("3/4", "1/2"), ("1/2", "1/2"), (0, "1/2"), ("1/4", "1/2"), ("3/4", "1/2")]
    domain = {"shape": "square", "poisson": 0.3, "pressure": 1, "regions": [half]}
    result = leb_cert.deflect(domain, at=places, digits=2, signed=False)
    assert result.reached and [p.at for p in result.deflections] == [tuple(map(Fraction, p)) for p in places]
    right, middle, side, left, again = result.deflections
    assert left.upper < middle.lower <= 0 <= middle.upper < right.lower
    assert side.lower == side.upper == 0 and again == right


def test_a_load_on_a_support_bends_nothing():
    heard = []
    domain = {"shape": "square", "points": [{"at": [0, 0], "force": 1}]}
    result = leb_cert.deflect(domain, at=FIRST, signed=False, warn=heard.append)
    assert result.reached and result.compliance == result.largest == (0, 0)
    assert "its force bends nothing" in heard[0] and "0, 0" in repr(result)
    assert "<img" in result._repr_html_()


@pytest.mark.parametrize(
    ("command", "domain", "options", "cause"),
    [
        ("buckle", "square", {}, "no membrane force"),
        ("buckle", "square", {"membrane": "0,0,0"}, "no membrane force"),
        ("buckle", "cube", {"membrane": "1,0,0"}, "2D domain"),
        ("buckle", "square", {"membrane": "1,0,0", "support": "free"}, "rigid body"),
        ("buckle", "square", {"membrane": "-1,0,0", "support": ["free", f"left={SS}"]}, "rigid body"),
        ("buckle", "square", {"membrane": "1,0,0", "stabilization": "trace"}, "trace stabilization"),
        ("certify", "square", {"membrane": "1,0,0", "stabilization": "trace"}, "trace stabilization"),
        ("certify", "square", {"membrane": "60,60,0", "digits": 2}, "past buckling"),
        ("certify", "square", {"membrane": "1,0,0", "sigma": 1}, "sigma below 1"),
        ("deflect", "square", {}, "no load"),
        ("deflect", "cube", {"pressure": 1}, "2D domain"),
        ("deflect", "square", {"pressure": 1, "support": "free"}, "rigid body"),
        ("deflect", {"shape": "square", "membrane": [1, 0, 0]}, {"pressure": 1}, "under a membrane force"),
        ("solve", {"shape": "square", "membrane": [1, 0, 0]}, {}, "cannot take a membrane force"),
    ],
)
def test_what_cannot_be_proved_names_its_cause_and_writes_nothing(command, domain, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        getattr(leb_cert, command)(domain, output=tmp_path / "out", warn=quiet, **options)
    assert not list(tmp_path.iterdir())


def test_a_study_refuses_a_membrane_force():
    with pytest.raises(InputError, match="cannot take a membrane force"):
        leb_cert.study("eigen", {"shape": "square", "membrane": [1, 0, 0]}, degree=0, max_dofs=40)


def test_the_largest_deflection_on_a_coarse_mesh_does_not_suffer_from_asking_for_digits():
    options = {"support": ["free", "left=clamped"], "poisson": "0.3", "pressure": 1, "warn": quiet}
    result = leb_cert.deflect("square", fixed_mesh=True, refine=2, degree=2, digits=10, **options)
    low, high = result.certificate.claim.response.largest
    assert high < 2 * low and leb_cert.audit(result.certificate).accepted
