import cmath
import math
from fractions import Fraction

import pytest

from leb_cert.errors import InputError
from tests.support import DATA, ROOT

FORMATS = DATA / "formats"
BOLTED = {"support": ["free", "bolts=clamped"], "poisson": 0.3}


def fan(count, stretch=1, order=1, digits=17):
    """Return a Gmsh file of an ellipse's sectors. The first half of them are the group `half`."""
    rim = [cmath.rect(1, math.pi * step / count) for step in range(2 * count)]
    rim = [complex(stretch * point.real, point.imag) for point in rim]
    nodes = [0, *rim, *(point / 2 for point in rim[::2])]
    lines = [
        "$MeshFormat",
        "2.2 0 8",
        "$EndMeshFormat",
        "$PhysicalNames",
        "1",
        '2 1 "half"',
        "$EndPhysicalNames",
    ]
    lines += ["$Nodes", len(nodes)]
    lines += [f"{n} {round(z.real, digits)} {round(z.imag, digits)} 0" for n, z in enumerate(nodes, 1)]
    lines += ["$EndNodes", "$Elements", count]
    for cell in range(count):
        following = (cell + 1) % count
        row = [
            1,
            2 + 2 * cell,
            2 + 2 * following,
            2 * count + 2 + cell,
            3 + 2 * cell,
            2 * count + 2 + following,
        ]
        kind, group = 2 if order == 1 else 9, 1 if 2 * cell < count else 2
        lines.append(" ".join(map(str, [cell + 1, kind, 2, group, group, *row[: 3 * order]])))
    return "\n".join(map(str, [*lines, "$EndElements", ""]))


def test_the_three_files_of_the_bolted_plate_agree(load, warnings):
    second = load(FORMATS / "second_order_holes.msh", **BOLTED).problem
    assert "4 arcs of radius 8, 4 circles of radius 4" in warnings[0]
    assert load(FORMATS / "bolted_plate.msh", arcs=True, **BOLTED).problem == second
    assert load(ROOT / "examples" / "bolted_plate.dxf", **BOLTED).problem == second
    assert not load(FORMATS / "bolted_plate.msh", **BOLTED).problem.arcs


@pytest.mark.parametrize(("count", "order", "digits"), [(7, 1, 17), (40, 1, 6), (3, 2, 17), (17, 2, 7)])
def test_a_disc_is_recovered(load, load_text, count, order, digits):
    text = fan(count, order=order, digits=digits)
    assert load_text("a.msh", text, arcs=order == 1).problem == load("disc").problem


@pytest.mark.parametrize(("count", "stretch"), [(4, 1), (6, 1), (12, 2), (130, 1.05)])
def test_coarse_polygons_and_ellipses_stay(load_text, warnings, count, stretch):
    assert len(load_text("a.msh", fan(count, stretch), arcs=True).problem.boundary) == count
    assert "found no run" in warnings[-1]


def test_chamfers_stay(load):
    octagon = [(1, 0), (4, 0), (5, 1), (5, 3), (4, 4), (1, 4), (0, 3), (0, 1)]
    assert not load({"polygon": octagon}, arcs=True).problem.arcs
    assert not load(ROOT / "examples" / "plate_with_hole.msh", arcs=True).problem.arcs


def test_other_curves_and_exact_are_refused(load_text):
    with pytest.raises(InputError, match="lie on no circle"):
        load_text("a.msh", fan(12, 2, order=2))
    with pytest.raises(InputError, match="is curved"):
        load_text("a.msh", fan(12, order=2), exact=True)
    with pytest.raises(InputError, match="cannot be combined"):
        load_text("a.msh", fan(12), exact=True, arcs=True)


def test_a_group_of_cells_gets_the_arcs(load, tmp_path):
    (tmp_path / "a.msh").write_text(fan(12, order=2))
    (found,) = load({"shape": tmp_path / "a.msh", "regions": [{"tag": "half", "mass": 2}]}).problem.regions
    upper = {"polygon": [[-1, 0], [1, 0], [1, 1], [-1, 1]], "mass": 2}
    assert (found,) == load({"shape": "disc", "regions": [upper]}).problem.regions


def test_meshes_of_other_projects(load, shared):
    ring = load(shared / "meshes" / "skfem_annulus.msh", arcs=True).problem
    disc = load(shared / "meshes" / "skfem_quadratic_tri.msh").problem
    assert not ring.boundary and not disc.boundary
    assert {side.arc.squared_radius for side in ring.arcs} == {Fraction(1, 100), Fraction(1, 4)}
    assert [side.arc.squared_radius for side in disc.arcs] == [Fraction(1, 4)]
