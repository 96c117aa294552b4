"""Well-formed claims for the tests of the format. Their numbers are made up, and no audit would pass them."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from leb_cert.certificate.claim import Bound, Claim, Constants, Deflection, Method, Response
from leb_cert.certificate.document import build_certificate, parse_certificate
from leb_cert.model.material import Material, Units
from leb_cert.model.problem import (
    Arc,
    CurvedSide,
    Facet,
    Line,
    MarkedPoint,
    Problem,
    Question,
    Region,
    Support,
)
from leb_cert.model.section import Membrane, Rigidity, Section


def exact(*texts):
    return tuple(map(Fraction, texts))


CONSTANTS = Constants(exact("0.49", "0.5"), exact("1.25e-70", "1.5e40"))
CORNERS = (exact(0, 0), exact("1/3", 0), exact(0, "0.1"))
PLATE = Claim(
    Problem(
        2,
        tuple(Facet(((CORNERS[i - 1], CORNERS[i]),), list(Support)[i]) for i in range(3)),
        Fraction("0.3"),
        Material(*exact("200e9", 8000, "0.05")),
    ),
    (Bound(1, *exact("418.9", 419), exact("418.95", "418.96"), exact("1.5", "1.6")),),
    CONSTANTS,
    Method("equilibrated", 8, Fraction("0.875"), 10),
    CORNERS,
    ((0, 1, 2),),
)
LAMINATE = Rigidity.of_laminate(*exact(14, "0.45", 1, "0.8", "-1/3", 0))
STRUCTURE = replace(
    PLATE,
    problem=Problem(
        2,
        PLATE.problem.boundary,
        material=Units(*exact("7/3", 2, "0.001")),
        rigidity=LAMINATE,
        foundation=Fraction(3),
        regions=(Region(tuple(combinations(CORNERS, 2)), Section(LAMINATE.times(8), *exact(2, 50))),),
        points=(MarkedPoint(CORNERS[1], True, *exact(20, "0.6")), MarkedPoint(CORNERS[2])),
        lines=(Line(CORNERS[1:], Support.CLAMPED),),
    ),
)
LOADED = replace(
    STRUCTURE,
    problem=replace(
        STRUCTURE.problem,
        question=Question.DEFLECTION,
        pressure=Fraction(-2),
        points=(MarkedPoint(CORNERS[1], force=Fraction(1, 3)),),
        arcs=(CurvedSide(Arc(CORNERS[1], CORNERS[1], CORNERS[0], True), Support.FREE),),
    ),
    bounds=(),
    response=Response(exact(1, 2), exact(3, 4), (Deflection(CORNERS[1], *exact("-0.5", "1/3")),)),
)
BUCKLED = replace(
    PLATE, problem=replace(PLATE.problem, question=Question.BUCKLING, membrane=Membrane(*exact(1, -2, "1/3")))
)
APEXES = (exact(0, 0, 0), exact(1, 0, 0), exact(0, 1, 0), exact(0, 0, 1))
SOLID = Claim(
    Problem(3, (Facet(tuple(combinations(APEXES[:3], 2)), Support.CLAMPED),)),
    (Bound(2, Fraction(0), None, exact(1, 2)),),
    CONSTANTS,
    Method("trace", 0, Fraction("1/3"), 9),
    APEXES,
    ((0, 1, 2, 3),),
)
PROVENANCE = {"tool": "leb-cert", "note": "λ₁ \U0001f600"}
REMOVE = object()


def as_object(claim):
    return json.loads(build_certificate(claim, PROVENANCE).to_bytes())


def changed(content, path, value):
    """Return a copy with the member at `path`, a tuple of keys, replaced or removed."""
    copy = content.copy()
    if len(path) > 1:
        copy[path[0]] = changed(content[path[0]], path[1:], value)
    elif value is REMOVE:
        del copy[path[0]]
    else:
        copy[path[0]] = value
    return copy


def members(value, path=()):
    """Yield the path and value of everything inside a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key), value[key]
            yield from members(value[key], (*path, key))


def parse(content):
    return parse_certificate(json.dumps(content).encode(), "sample")
