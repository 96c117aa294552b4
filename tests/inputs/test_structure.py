import math
import re
from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pytest

import leb_cert
from leb_cert.batches.bundle import InputBundle
from leb_cert.batches.jobs_file import read_jobs
from leb_cert.batches.task import Task
from leb_cert.errors import InputError
from leb_cert.inputs import source
from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh
from leb_cert.model.material import Material, Units
from tests.support import DATA, UNIT_SQUARE

SS = "simply-supported"
SQUARE = {"polygon": UNIT_SQUARE, "poisson": 0.3}
HOLED = {**SQUARE, "holes": [[[0.4, 0.4], [0.6, 0.4], [0.6, 0.6], [0.4, 0.6]]], "hole_supports": "free"}
SLANTED = {"polygon": [[0, 0], [3, 0], [0, 1]], "supports": "free", "poisson": 0.3}
HALF = [[0, 0], [1, 0], [1, 0.5], [0, 0.5]]
STEEL = {"young": "200 GPa", "density": 8000, "thickness": "10 mm"}
PLY = {"young": ["140 GPa", "10 GPa"], "shear": "5 GPa", "density": 1600, "thickness": "2 mm"}
MATRIX = {"d11": 14, "d12": 0.45, "d22": 1, "d66": 0.8}
TWO_SURFACES, POSTS = DATA / "formats" / "two_surfaces.msh", DATA / "formats" / "posts.msh"


def region(polygon=HALF, **values):
    return {"regions": [{"polygon": polygon, **values}]}


def point(at=(0.25, 0.25), **values):
    return {"points": [{"at": at, **values}]}


def line(start, end, support=SS):
    return {"lines": [{"from": start, "to": end, "support": support}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (point((2, 0), mass=1), r"point 1, at \(2, 0\), lies outside"),
        (point((1.00001, 0.5), mass=1), "outside"),
        (point(("1e400", 0), mass=1), "outside"),
        (HOLED | point((0.5, 0.5), mass=1), "in a hole"),
        (point(support="clamped"), "bolt is a small clamped hole"),
        (point(), "point 1: it does nothing"),
        (point(mass=-1), "mass must not be negative"),
        (point(mass="12 g"), "needs a material"),
        (point(mass="12 mm") | {"material": STEEL}, "wrong dimension"),
        (point(mass=1, poisson=0.3), r"move it above \[\[points\]\]"),
        (point(masss=1), "did you mean 'mass'"),
        ({"points": [{"tag": "posts", "mass": 1}]}, "no groups"),
        ({"points": [[0, 0]]}, "must be a table"),
        (line((0, 0), (0, 0)), "two different ends"),
        (line((2, 0), (3, 0)), "outside"),
        (line((0, 0), (1, 1), "guided"), "simply-supported or clamped"),
        (region(), "does nothing"),
        (region(thickness=2), "needs a material"),
        (region(stiffness=0), "positive"),
        (region(mass="2 g") | {"material": STEEL}, "added_mass"),
        (region([[0, 0], [1, 1], [1, 0], [0, 1]], mass=2), "region 1: .*crosses itself"),
        (region([[2, 2], [3, 2], [2, 3]], mass=2), "outside"),
        (region([[0, 0], ["1e400", 0], [0, 1]], mass=2), "limits"),
        (
            {"regions": [{"polygon": HALF, "mass": 2}, {"polygon": UNIT_SQUARE, "mass": 1}]},
            "1 and region 2 overlap",
        ),
        ({"rigidity": MATRIX}, "takes the place of poisson"),
        ({"poisson": None, "rigidity": MATRIX | {"d12": 4}}, "not positive definite"),
        ({"poisson": None, "rigidity": {"d11": 1}}, "lacks d12"),
        ({"poisson": 4, "material": PLY}, "not positive definite"),
        ({"material": PLY | {"shear": None}}, "needs shear"),
        ({"foundation": -1}, "must not be negative"),
    ],
)
def test_bad_entries(load, keys, message):
    with pytest.raises(InputError, match=message):
        load(SQUARE | keys)


@pytest.mark.parametrize("keys", [point(mass=1), {"rigidity": MATRIX}, {"foundation": 1}])
def test_a_solid_has_none_of_it(load, keys):
    with pytest.raises(InputError, match="needs a 2D domain"):
        load({"shape": "cube", **keys})


def test_what_the_first_format_can_state_is_plain(load):
    isotropic = {"d11": 1, "d12": 0.3, "d22": 1, "d66": 0.35, "angle": 17}
    same = [region(stiffness=1), point(mass=0), {"foundation": 0}, {"poisson": None, "rigidity": isotropic}]
    assert all(load(SQUARE | keys).problem == load(SQUARE).problem for keys in same)
    woven = STEEL | {"young": [2e11, 2e11], "shear": 8e10}
    steel = SQUARE | {"poisson": 0.25, "material": STEEL}
    assert load(steel | {"material": woven} | region(thickness="1 cm")).problem == load(steel).problem
    held = load(SQUARE | {"supports": "free"} | line((0, 0), (0, 1), "clamped")).problem
    assert held == load(SQUARE, support=["free", "left=clamped"]).problem and held.is_plain


def test_physical_values_become_plain_numbers(load):
    keys = region(thickness="2 cm", added_mass="4 g/cm^2") | point(mass="8 kg", spring="1 kN/mm")
    problem = load(SQUARE | keys | {"material": STEEL | {"unit": "dm"}, "foundation": "2 MN/m^3"}).problem
    rigidity = F(200_000, 12) / F("0.91")
    section, marked = problem.regions[0].section, problem.points[0]
    assert (section.rigidity, section.mass) == (problem.sections[0].rigidity.times(8), F(5, 2))
    assert section.foundation == problem.foundation == 200 / rigidity
    assert (marked.mass, marked.spring) == (10, 10**4 / rigidity)


def test_a_region_inherits_what_it_does_not_set(load):
    def laminate(material, /, **values):
        problem = load(SQUARE | {"material": material} | region(mass=2, **values)).problem
        return {k: v * problem.units.rigidity for k, v in problem.sections[1].rigidity.laminate.items()}

    assert laminate(PLY | {"angle": 30}, thickness="10 mm") == laminate(PLY | {"thickness": 0.01}, angle=30)
    assert laminate(PLY | {"angle": 30}, material=STEEL) == laminate(STEEL)
    assert laminate(STEEL, **PLY) == laminate(PLY)
    given = {"polygon": UNIT_SQUARE, "rigidity": MATRIX, "material": {"density": 900, "thickness": 0.01}}
    problem = load(given | region(thickness=0.02)).problem
    assert problem.material == Units(14, 9, 1) and problem.sections[1].rigidity == problem.rigidity.times(8)
    isotropic = {"d11": "9 N m", "d12": 0, "d22": 9, "d66": 4.5}
    assert load(given | {"rigidity": isotropic}).problem.material == Material(108 * 10**6, 900, F("0.01"))


@pytest.mark.parametrize("angle", [30, -100, 45, 90, "1e-20", "0.5 rad"])
def test_the_fibres_point_along_the_angle(load, angle):
    d = load({"polygon": UNIT_SQUARE, "rigidity": MATRIX | {"angle": angle}}).problem.rigidity.laminate
    radians = 0.5 if angle == "0.5 rad" else math.radians(float(angle))
    for turn, expected in ((0, 14), (math.pi / 2, 1)):
        c, s = math.cos(radians + turn), math.sin(radians + turn)
        energy = d["d11"] * c**4 + (2 * d["d12"] + 4 * d["d66"]) * (c * s) ** 2 + d["d22"] * s**4
        assert energy + 4 * c * s * (d["d16"] * c**2 + d["d26"] * s**2) == pytest.approx(expected, rel=1e-13)
    assert d["d11"] + d["d22"] + 2 * d["d12"] == F("15.9")
    if angle == 30:
        assert abs(d["d11"] - d["d22"] - F(13, 2)) < 1e-28


def test_exact_takes_only_angles_with_an_exact_form(load):
    turned = load(SQUARE | {"material": PLY | {"angle": 135}}, exact=True).problem.rigidity.laminate
    assert turned["d11"] == turned["d22"] and turned["d16"] == turned["d26"] < 0
    with pytest.raises(InputError, match="no exact form"):
        load(SQUARE | {"material": PLY | {"angle": 30}}, exact=True)


@pytest.mark.parametrize("third", [1 / 3, 0.333333, 0.33333333333333337])
def test_a_miss_by_rounding_is_put_on_the_edge(load, warnings, third):
    keys = point((2, third), mass=1) | line((2, 0), (2, third)) | region([[2, 0], [3, 0], [2, third]], mass=2)
    problem = load(SLANTED | keys).problem
    assert problem.points[0].at == problem.lines[0].edge[1] == (2, F(1, 3))
    assert len(problem.regions[0].edges) == 3 and "rounding was repaired" in warnings[0]
    with pytest.raises(InputError, match="rounding alone"):
        load(SLANTED | keys, exact=True)


def test_lines_and_regions_meet_despite_rounding_but_a_real_gap_stays(load):
    lines = line((0, 0), (0.9, 0.3))["lines"] + line((0.5, 1), (0.5, 0.5 / 3))["lines"]
    assert load(SQUARE | {"lines": lines}).problem.lines[1].edge[1] == (F(1, 2), F(1, 6))
    halves = [[[0, 0], [0.1 + 0.2, 0], [0.1 + 0.2, 1], [0, 1]], [[0.3, 0], [1, 0], [1, 1], [0.3, 1]]]
    assert (
        len(load(SQUARE | {"regions": [{"polygon": half, "mass": 2} for half in halves]}).problem.regions)
        == 2
    )
    assert load(SLANTED | point((2, 0.333), mass=1)).problem.points[0].at == (2, F("0.333"))


def test_what_sticks_out_is_clipped(load, warnings):
    assert len(load(HOLED | line((0, 0.5), (1, 0.5)) | region(mass=2)).problem.lines) == 2 and not warnings
    wide = load(SQUARE | region([[-1, -1], [2, -1], [2, 0.5], [-1, 0.5]], mass=2)).problem
    assert wide == load(SQUARE | region(mass=2)).problem and "sticks out" in warnings[0]


def test_groups_of_a_mesh_give_the_typed_problem(load):
    keys = {"poisson": 0.3, "supports": ["free", "left=clamped"]}
    keys |= {"regions": [{"tag": "thick", "stiffness": 8}], "lines": [{"tag": "Wall", "support": SS}]}
    typed = {
        "polygon": [[0, 0], [2, 0], [2, 1], [0, 1]],
        "supports": ["free"] * 3 + ["clamped"],
        "poisson": 0.3,
    }
    expected = load(typed | region(UNIT_SQUARE, stiffness=8) | line((1, 0), (1, 1))).problem
    kept, coarse = (load({"shape": TWO_SURFACES, **keys}, keep_mesh=keep) for keep in (True, False))
    assert kept.problem == coarse.problem == expected and len(coarse.mesh) < 10 < len(kept.mesh)
    assert load(TWO_SURFACES, support=f"wall={SS}").problem.lines == expected.lines
    assert len(load(POSTS, support=["free", f"posts={SS}"]).pins) == 4
    with pytest.raises(InputError, match="small clamped hole"):
        load(POSTS, support="posts=clamped")
    with pytest.raises(InputError, match="marks cells, and not points"):
        load({"shape": TWO_SURFACES, "points": [{"tag": "thin", "mass": 1}]})


def test_a_fixed_mesh_must_resolve_the_entries(load, warnings):
    assert len(load({"shape": POSTS, **point((0.05, 0.05), mass=1)}, exact=True).mesh) > 100
    astray = {"shape": POSTS, **point((0.1, 0.1), mass=1)}
    with pytest.raises(InputError, match="does not resolve"):
        load(astray, exact=True)
    assert load(astray).problem.points and "meshed again" in warnings[-1]


@pytest.mark.parametrize("digits", [17, 7])
def test_rounded_walls_that_cross_are_straightened(load, tmp_path, digits):
    n, c, s = 6, math.cos(0.4), math.sin(0.4)
    number = {(i, j): 1 + i + (n + 1) * j for j in range(n + 1) for i in range(n + 1)}
    nodes = [
        f"{k} {(c * i - s * j) / n:.{digits}g} {(s * i + c * j) / n:.{digits}g} 0"
        for (i, j), k in number.items()
    ]
    rows = [(1, 1, [(i, 3), (i + 1, 3)]) for i in range(n)] + [
        (1, 1, [(2, j), (2, j + 1)]) for j in range(1, 5)
    ]
    squares = [[(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)] for i in range(n) for j in range(n)]
    rows += [(3, 2 + (square[0][0] < 4), square) for square in squares]
    cells = [
        f"{k} {kind} 2 {tag} {tag} {' '.join(str(number[node]) for node in corners)}"
        for k, (kind, tag, corners) in enumerate(rows, 1)
    ]
    text = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes), *nodes, "$EndNodes"]
    text += ["$Elements", len(cells), *cells, "$EndElements", ""]
    (tmp_path / "a.msh").write_text("\n".join(map(str, text)))
    keys = {"shape": tmp_path / "a.msh", "regions": [{"tag": 2, "mass": 2}]}
    problem = load(keys, support=f"1={SS}", keep_mesh=False).problem
    assert (len(problem.boundary), len(problem.lines), len(problem.regions[0].edges)) == (4, 2, 4)
    assert len(load(keys, support=f"1={SS}", exact=True).problem.lines) > 2


def test_many_parallel_walls_keep_short_numbers(load, monkeypatch):
    n, c, s = 12, math.cos(0.4), math.sin(0.4)
    points = np.array([(c * i - s * j, s * i + c * j) for j in range(n + 1) for i in range(n + 1)]) / n
    grid = np.arange(len(points)).reshape(n + 1, n + 1)
    quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2).reshape(-1, 4)
    walls = np.array([pair for wall in (*grid[2:-1:2], *grid.T[2:-1:2]) for pair in pairwise(wall)])
    blocks = [CellBlock("quad", quads), CellBlock("line", walls, {"walls": np.arange(len(walls))})]
    monkeypatch.setattr(source, "read_file", lambda *_: RawMesh(points, blocks))
    assert len(load("slab.msh", support=f"walls={SS}", keep_mesh=False).problem.lines) == 10


def test_a_shape_is_followed_by_the_guard_and_by_batches(load, tmp_path):
    (tmp_path / "plates").mkdir()
    (mesh := tmp_path / "a.msh").write_bytes(POSTS.read_bytes())
    (file := tmp_path / "plates" / "a.toml").write_text(
        'shape = "../a.msh"\n[[points]]\ntag = "posts"\nmass = 1'
    )
    for domain in (file, {"shape": mesh}):
        with pytest.raises(InputError, match="is an input file"):
            leb_cert.certify(domain, output=mesh, signed=False)
    masses = [{"tag": "posts", "mass": 1}]
    jobs = [{"domain": file}, {"domain": mesh, "points": masses}, {"shape": mesh, "points": masses}]
    entries = read_jobs({"job": [{"name": str(number), **job} for number, job in enumerate(jobs)]})
    tasks, expected = [Task.of(entry, InputBundle.of) for entry in entries], load(file).problem
    mesh.write_bytes(POSTS.read_bytes() + b"\n")
    changed = [Task.of(entry, InputBundle.of) for entry in entries]
    mesh.unlink()
    for task, other in zip(tasks, changed, strict=True):
        with task.opened() as domain:
            assert load(domain).problem == expected and task.fingerprint != other.fingerprint


def test_a_shape_that_is_a_table_or_the_file_itself(load_text, warnings, tmp_path):
    (tmp_path / "a.csv").write_text("x [mm],y [mm]\n0,0\n400,0\n0,200\n")
    text = 'shape = "a.csv"\npoisson = 0.3\n[material]\nyoung = 2e11\ndensity = 8000\nthickness = 0.005\n'
    assert load_text("a.toml", text).problem.material.length_unit == F(1, 1000) and not warnings
    load_text("a.toml", text + 'unit = "cm"')
    assert re.search("'cm'.*'mm'", warnings[0])
    with pytest.raises(InputError, match="leads back"):
        load_text("b.toml", 'shape = "b.toml"')
