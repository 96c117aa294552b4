"""The two auditors give the same verdict on true claims, on forgeries and on malformed files."""

import json
from fractions import Fraction

import pytest

import leb_cert
from tests.checker.auditors import MALFORMED, NOT_PROVED, PROVED, ROOT, by_hand, load, scaled, verdicts

UP, DOWN = "1.000000001", "0.999999999"


def changed(content, path, change):
    """Replace the value at a path such as "bounds 0 lower" by a value, or by a function of the old one."""
    *parents, last = (int(step) if step.isdigit() else step for step in path.split())
    target = content
    for step in parents:
        target = target[step]
    target[last] = change(target[last]) if callable(change) else change
    return content


def times(factor):
    return lambda number: scaled(number, factor)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "name",
    [
        "weaker_claim",
        "released/1-plate",
        "released/1-trace",
        slow("repeated_index"),
        slow("released/1-solid"),
    ],
)
def test_released_certificates(tmp_path, name):
    assert verdicts(load(name), tmp_path) == (PROVED, PROVED)


@pytest.mark.slow
def test_shipped_cantilever(tmp_path):
    text = (ROOT / "certificates" / "cantilever.leb.json").read_text(encoding="utf-8")
    assert verdicts(text, tmp_path) == (PROVED, PROVED)


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("bounds 0 lower", times(UP)),
        ("bounds 0 lower", "1e9"),
        ("bounds 0 upper", "-1"),
        ("bounds 0 upper", 0),
        ("bounds 0 index", 2),
        ("bounds 0 frequency_hz 1", "-1e9"),
        ("constants alpha", ["0.8", "0.87"]),
        ("constants alpha", ["1", "0"]),
        ("constants beta 0", times(UP)),
        ("constants beta 1", times(DOWN)),
        ("method upper", None),
        ("method stabilization", "trace"),
        ("method degree", 3),
        ("problem material", None),
        ("problem poisson", "0.31"),
        ("problem boundary", lambda facets: facets[1:]),
        ("problem boundary", lambda facets: facets + facets[:1]),
        ("problem boundary 0 edges 0", lambda edge: edge[::-1]),
        ("mesh cells", lambda cells: cells[1:]),
        ("mesh cells", lambda cells: cells + cells[:1]),
        ("mesh cells", []),
        ("mesh cells 0 0", -1),
        ("mesh cells 0", [0, 0, 1]),
        ("mesh vertices", lambda points: [*points, ["-1", "-1"]]),
        slow("bounds 0 upper", times("0.99999")),
        slow("bounds 0 next_lower", "1e-8"),
        slow("bounds 0 discrete", lambda ends: [scaled(ends[0], UP), "1"]),
        slow("bounds 0 discrete 1", times(DOWN)),
        slow("bounds 0 discrete", lambda ends: ends[::-1]),
        slow("bounds 0 frequency_hz 0", times(UP)),
        slow("bounds 0 frequency_hz 1", times("0.99999")),
        slow("problem material thickness", times("1.01")),
        slow("problem material length_unit", times("1.01")),
        slow("problem boundary", lambda facets: [{**f, "support": "clamped"} for f in facets]),
        slow("problem boundary", lambda facets: [{**f, "support": "free"} for f in facets]),
    ],
)
def test_forged_plate(tmp_path, path, change):
    content = changed(load("released/1-plate", bounds=1), path, change)
    assert verdicts(content, tmp_path) == (NOT_PROVED, NOT_PROVED)


@pytest.mark.parametrize(
    ("name", "path", "change"),
    [
        ("released/1-trace", "bounds 0 lower", times(UP)),
        ("released/1-trace", "constants alpha 1", times(DOWN)),
        ("released/1-trace", "constants beta 0", times(UP)),
        ("released/1-solid", "problem boundary 0 edges", lambda edges: [edge[::-1] for edge in edges]),
        ("released/1-solid", "problem boundary 0 edges", lambda edges: edges + edges[:1]),
        ("released/1-solid", "mesh cells", lambda cells: cells[1:]),
        # With the same c the constants stay true, and only the count can tell.
        slow("released/1-solid", "problem poisson", "-0.15"),
        slow("released/1-solid", "bounds 0 lower", "1e-9"),
        slow("released/1-solid", "bounds 1 lower", times(UP)),
        slow("released/1-solid", "bounds 1 upper", times("0.9999")),
    ],
)
def test_other_forgeries(tmp_path, name, path, change):
    assert verdicts(changed(load(name), path, change), tmp_path) == (NOT_PROVED, NOT_PROVED)


@pytest.mark.filterwarnings("ignore:.*refine the mesh")
def test_a_coarse_mesh_proves_less_than_its_discrete_eigenvalue(tmp_path):
    result = leb_cert.certify("square", degree=0, sigma=2, fixed_mesh=True, signed=False)
    content = result.certificate.content
    assert 2 * result.bounds[0].lower < result.bounds[0].discrete[0]
    assert verdicts(content, tmp_path) == (PROVED, PROVED)
    assert verdicts(changed(content, "bounds 0 lower", times(UP)), tmp_path) == (NOT_PROVED, NOT_PROVED)


SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]
TETRAHEDRON = [[0, 0, 0], [9, 0, 0], [0, 9, 0], [0, 0, 9]]
MESHES = {
    "square": (PROVED, SQUARE, [[0, 1, 2], [0, 2, 3]]),
    "hanging node": (NOT_PROVED, [*SQUARE, [2, 2]], [[0, 1, 2], [0, 4, 3], [4, 2, 3]]),
    "slit": (NOT_PROVED, [*SQUARE, [2, 1], [0, 0]], [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 5, 4]]),
    "fold": (NOT_PROVED, SQUARE, [[0, 1, 2], [0, 1, 3]]),
    "pinch": (NOT_PROVED, [[0, 0], [4, 0], [4, 4], [-4, 1], [-4, -3]], [[0, 1, 2], [0, 3, 4]]),
    "two plates": (NOT_PROVED, [*SQUARE[:3], [9, 0], [9, 1], [8, 3]], [[0, 1, 2], [3, 4, 5]]),
    "nested": (NOT_PROVED, [[0, 0], [9, 0], [0, 9], [1, 1], [2, 1], [1, 2]], [[0, 1, 2], [3, 4, 5]]),
    "open fan": (PROVED, [[0, 0], [4, 0], [-2, 3], [-2, -4], [5, -1]], [[0, 1, 2], [0, 2, 3], [0, 3, 4]]),
    "overlap": (NOT_PROVED, [[0, 0], [4, 0], [-2, 3], [-2, -4], [5, 2]], [[0, 1, 2], [0, 2, 3], [0, 3, 4]]),
    "two tetrahedra": (PROVED, [*TETRAHEDRON, [7, 8, 9]], [[0, 1, 2, 3], [1, 2, 3, 4]]),
    "fold in 3D": (NOT_PROVED, [*TETRAHEDRON, [1, 1, 1]], [[0, 1, 2, 3], [1, 2, 3, 4]]),
    "open fan in 3D": (
        PROVED,
        [[0, 0, -9], [0, 0, 9], [4, 0, 0], [-2, 3, 1], [-2, -4, 2], [5, -1, 3]],
        [[0, 1, 2, 3], [0, 1, 3, 4], [0, 1, 4, 5]],
    ),
    "overlap in 3D": (
        NOT_PROVED,
        [[0, 0, -9], [0, 0, 9], [4, 0, 0], [-2, 3, 1], [-2, -4, 2], [5, 2, 3]],
        [[0, 1, 2, 3], [0, 1, 3, 4], [0, 1, 4, 5]],
    ),
}


@pytest.mark.parametrize("name", MESHES)
def test_meshes_whose_stated_boundary_is_their_own(tmp_path, name):
    expected, vertices, cells = MESHES[name]
    assert verdicts(by_hand(vertices, cells), tmp_path) == (expected, expected)


def test_an_edge_is_split_only_where_its_support_changes(tmp_path):
    content = by_hand([[0, 0], [2, 0], [4, 0], [1, 3]], [[0, 1, 3], [1, 2, 3]])
    assert verdicts(content, tmp_path) == (NOT_PROVED, NOT_PROVED)
    content["problem"]["boundary"][0]["support"] = "guided"
    assert verdicts(content, tmp_path) == (PROVED, PROVED)


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("format", "leb-cert/0"),
        ("surplus", 1),
        ("provenance", None),
        ("signatures", [1]),
        ("bounds", []),
        ("bounds 0", lambda bound: {key: bound[key] for key in ("index", "lower", "discrete")}),
        *[("bounds 0 index", value) for value in (0, 1.0, True, "1", 2**53)],
        *[
            ("bounds 0 lower", value)
            for value in (0.5, None, "", ".", "1/0", " 1", "1\n", "1_0", "１", "1e99999")
        ],
        ("bounds 0 discrete", ["0"]),
        ("bounds 0 frequency_hz", [None, "1"]),
        ("problem dimension", 3),
        ("problem poisson", "1"),
        ("problem material young", "0"),
        ("problem boundary 0 support", "welded"),
        ("problem boundary 0 edges", lambda edges: edges * 2),
        ("method sigma", "0"),
        ("method degree", -1),
        ("method upper degree", 4),
        ("method upper element", "zenisek-zhang"),
        ("mesh cells 0", [0, 1]),
        ("provenance", {"time": float("nan")}),
    ],
)
def test_malformed_files(tmp_path, path, change):
    assert verdicts(changed(load("released/1-plate"), path, change), tmp_path) == (MALFORMED, MALFORMED)


def test_a_repeated_key_is_malformed(tmp_path):
    text = json.dumps(load("weaker_claim")).replace('"lower":', '"lower": "1e9", "lower":')
    assert verdicts(text, tmp_path) == (MALFORMED, MALFORMED)


@pytest.mark.parametrize("spelling", [".1e+1", "+1.", "-3/7", "10E-1", 1])
def test_numbers_in_each_spelling(tmp_path, spelling):
    content = load("weaker_claim")
    assert Fraction(spelling) < Fraction(content["bounds"][0]["lower"])
    assert verdicts(changed(content, "bounds 0 lower", spelling), tmp_path) == (PROVED, PROVED)
