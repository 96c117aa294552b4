"""Any one change to a `leb-cert/2` certificate is rejected, or leaves a true claim."""

import json
import math
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import leb_cert
from leb_cert.approx.searcher import Searcher
from leb_cert.certificate import layout
from leb_cert.driver.goal import Goal
from leb_cert.driver.tasks import Deflections, Eigenvalues
from leb_cert.errors import InputError, UndecidedError
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.tiling import check_tiling
from leb_cert.meshing.uniform import refine_uniformly
from tests.certificate.samples import REMOVE, changed, members
from tests.loaded import method
from tests.support import DATA, quiet, resigned

KINDS = "buckling", "deflection", "kink", "no-buckling", "prestress", "structure"
FILES = [DATA / "released" / f"2-{kind}.leb.json" for kind in KINDS]
WORDS = [
    ("clamped", "simply-supported", "free"),
    ("vibration", "buckling", "deflection"),
    ("equilibrated", "trace"),
    ("argyris", "split-argyris", "alfeld"),
]


def replacements(value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1]
    if isinstance(value, list):
        return [value[::-1], value[1:], REMOVE]
    if isinstance(value, str) and value[-1].isdigit() and "leb" not in value:
        return [
            str(Fraction(value) * factor or Fraction(1, 7))
            for factor in (Fraction(101, 100), Fraction(1, 2), -1)
        ]
    return [REMOVE, *(word for words in WORDS if value in words for word in words if word != value)]


@cache
def changes(file):
    content = json.loads(file.read_bytes())
    return [
        (content, path, other)
        for path, value in members(content)
        if path[0] not in ("provenance", "signatures") and not (path[0] == "mesh" and path[2:3] > (1,))
        for other in replacements(value)
    ]


@cache
def second_opinion(problem, vertices, cells, count, points):
    """Prove the stated problem again, on a finer mesh and with other degrees."""
    plate = refine_uniformly(
        check_tiling(problem, Mesh.from_vertices(vertices, cells, bool(problem.arcs))), 1
    )
    task = Eigenvalues(count) if count else Deflections(points)
    return task.prove(plate, method(2, 8), Goal(6, False, False), quiet)


def check_change(content, path, value):
    """Return whether the audit proved the changed claim."""
    try:
        certificate = resigned(changed(content, path, value))
        if not leb_cert.audit(certificate).proved:
            return False
    except (InputError, UndecidedError):
        return False
    claim, response = certificate.claim, certificate.claim.response
    if not (claim.bounds or response):
        assert not any(section.membrane.compresses for section in claim.problem.sections)
        return True
    count, points = (
        max([0, *(b.index for b in claim.bounds)]),
        response and tuple(d.at for d in response.deflections),
    )
    truth = second_opinion(claim.problem, claim.vertices, claim.cells, count and count + 1, points)
    pairs = []
    for bound in claim.bounds:
        true = truth.bounds[bound.index - 1]
        pairs.append(((bound.lower, bound.upper), (true.lower, true.upper)))
        pairs.append(((bound.next_lower or 0, None), (0, truth.bounds[bound.index].upper)))
        pairs.append((bound.frequency or (0, None), true.frequency or (0, 0)))
    if response:
        pairs += [
            (response.compliance, truth.response.compliance),
            (response.largest, truth.response.largest),
        ]
        both = zip(response.deflections, truth.response.deflections, strict=True)
        pairs += [((a.lower, a.upper), (b.lower, b.upper)) for a, b in both]
    for (low, high), (least, most) in pairs:
        assert low <= most and least <= (math.inf if high is None else high), (path, value)
    return True


def test_the_files_hold_every_key_of_the_format():
    used = {key for file in FILES for path, _ in members(json.loads(file.read_bytes())) for key in path}
    tables = [
        table
        for table in vars(layout).values()
        if isinstance(table, type) and issubclass(table, layout.Closed)
    ]
    assert {key for table in tables for key in table.__struct_fields__} <= used


def test_the_split_element_is_needed_and_its_mesh_is_checked(monkeypatch):
    file, honest = DATA / "released" / "2-kink.leb.json", Searcher.split_mesh
    assert not check_change(json.loads(file.read_bytes()), ("method", "upper", "element"), "argyris")

    def doubled(self, plate):
        """On a larger plate the same pieces would prove a false bound."""
        vertices, cells = honest(self, plate)
        return [(2 * x, 2 * y) for x, y in vertices], cells

    monkeypatch.setattr(Searcher, "split_mesh", doubled)
    with pytest.raises(leb_cert.UndecidedError, match="refused: the mesh's boundary differs"):
        leb_cert.audit(file)


@settings(max_examples=12)
@given(st.data())
def test_a_random_change(data):
    check_change(*data.draw(st.sampled_from(changes(data.draw(st.sampled_from(FILES))))))


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_a_change_to_each_key(file):
    """Each key of a file is changed once, in the first item of a list that has it."""
    first = {}
    for change in changes(file):
        first.setdefault((*(key for key in change[1] if isinstance(key, str)), type(change[2])), change)
    verdicts = [check_change(*change) for change in first.values()]
    assert 0 < sum(verdicts) < len(verdicts) / 2
