from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from leb_cert.display.echo import summarise
from leb_cert.errors import MeshError
from leb_cert.inputs import source
from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh
from tests.inputs.shapes import rotation

CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


@pytest.fixture
def load_raw(load, monkeypatch):
    def load_raw(points, support=None, exact=False, **cells):
        blocks = [
            CellBlock(shape, np.array(rows), {shape: np.arange(len(rows))}) for shape, rows in cells.items()
        ]
        monkeypatch.setattr(source, "read_file", lambda *_: RawMesh(np.array(points, dtype=float), blocks))
        return load("raw.msh", support=support, exact=exact)

    return load_raw


@pytest.mark.parametrize("turn", range(4))
def test_a_dart_is_cut_along_its_inner_diagonal(load_raw, measure, turn):
    assert measure(load_raw([(0, 0), (4, 1), (0, 2), (3, 1)], quad=[np.roll(range(4), turn)])) == 1


def test_polygon_cells_keep_their_collinear_nodes(load_raw, measure):
    points = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, -1)]
    plate = load_raw(points, polygon=[range(7)], quad=[(0, 7, 1, 1)])
    assert (measure(plate), len(plate.mesh)) == (Fraction(7, 2), 6)


@pytest.mark.parametrize("seed", range(4))
def test_solid_cells_conform_in_any_numbering(load_raw, measure, seed):
    grid = [*product(range(3), range(2), range(2)), (-1, 0.5, 0.5)]
    points = [grid[index] for index in np.random.default_rng(seed).permutation(len(grid))]
    first, second = (np.array([points.index((x + shift, y, z)) for x, y, z in CUBE]) for shift in (0, 1))
    plate = load_raw(
        points,
        support="quad=free",
        hexahedron=[first],
        wedge=second[np.array([(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)])],
        pyramid=[[*first[[0, 3, 7, 4]], points.index(grid[-1])]],
        quad=[first[4:]],
    )
    assert (measure(plate), plate.supports.count("free")) == (Fraction(7, 3), 2)


def test_a_ring_of_cubes_has_a_hole(load_raw):
    points = list(product(range(4), range(4), range(2)))
    corners = [corner for corner in product(range(3), repeat=2) if corner != (1, 1)]
    cells = [[points.index((x + i, y + j, z)) for x, y, z in CUBE] for i, j in corners]
    assert "volume 8, 1 hole, 48 tetrahedra" in summarise(load_raw(points, hexahedron=cells))


def test_crossed_diagonals_are_mended(load_raw, measure, warnings):
    points = [(0, 0, 0), (3, 0, 0), (2, 2, 0), (0, 3, 0), (0, 0, 1), (0, 0, -1)]
    plate = load_raw(points, tetra=[(0, 1, 2, 4), (0, 2, 3, 4), (0, 1, 3, 5), (1, 2, 3, 5)])
    assert (measure(plate), len(plate.mesh), len(plate.supports)) == (4, 8, 8)
    assert "different diagonals" in warnings[0]


def test_straight_second_order_cells(load_raw):
    points = [(0, 0), (0.3, 0), (0, 0.7), (0.15, 0), (0.1500000000000001, 0.35), (0, 0.35)]
    assert len(load_raw(points, triangle=[range(6)]).mesh.points) == 3


def test_a_rounded_straight_side_is_pointed_out(load_raw, warnings):
    load_raw([(0, 0), (1, 1 / 3), (3, 1), (0, 2)], support="simply-supported", exact=True, quad=[range(4)])
    assert "straight but for rounding" in warnings[0]


def test_second_order_cells_with_few_digits(load_raw):
    corners = np.array([(0.1234567, 0.2345678), (0.9876543, 0.3456789), (0.4567891, 0.8765432)])
    points = np.r_[corners, (corners + np.roll(corners, -1, axis=0)) / 2].round(6)
    assert len(load_raw(points, triangle=[range(6)]).mesh.points) == 3
    with pytest.raises(MeshError, match="curved"):
        load_raw(points, exact=True, triangle=[range(6)])


def test_hexahedra_that_are_planar_up_to_rounding(load_raw, measure):
    points = np.array(CUBE) @ rotation(3).T + 0.3
    plate = load_raw(points, hexahedron=[range(8)])
    assert (len(plate.problem.boundary), float(measure(plate))) == (6, pytest.approx(1, abs=1e-13))
    with pytest.raises(MeshError, match="not exactly planar"):
        load_raw(points, exact=True, hexahedron=[range(8)])


def test_a_tag_of_the_file_wins_over_the_bounding_box(load, sides, monkeypatch):
    lines = CellBlock("line", np.array([(0, 1)]), {"left": np.array([0]), "7": np.array([0])})
    raw = RawMesh(np.array(CUBE[:4], dtype=float), [CellBlock("quad", np.array([range(4)])), lines])
    monkeypatch.setattr(source, "read_file", lambda *_: raw)
    echo = []
    plate = load("raw.msh", support=["left=free", "top=guided"], progress=echo.append)
    assert sides(plate, "free") == {frozenset([(0, 0), (1, 0)])}
    assert sides(plate, "guided") == {frozenset([(0, 1), (1, 1)])}
    assert echo == ["tag left or 7: 1 edge, x from 0 to 1, y = 0"]


RING = [(r * np.cos(t), r * np.sin(t)) for t in np.linspace(0, 2 * np.pi, 5) for r in (1, 2)]
RING[-2:] = [(1, -1e-16), (2, -2e-16)]


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], {"quad": [range(4)]}, r"\(0.5, 0.5\).* crosses itself"),
        ([*CUBE[:7], (0, 1, 1.01)], {"hexahedron": [range(8)]}, "not planar"),
        (CUBE, {"hexahedron": [(0, 1, 3, 2, 4, 5, 7, 6)]}, "twisted"),
        (CUBE, {"tetra": [(0, 1, 3, 4)], "triangle": [(1, 2, 3)]}, "shell"),
        (CUBE, {"line": [(0, 1)]}, "Physical Surface"),
        ([(0, 0), (2, 0), (0, 2), (0.9, 1e-6), (1, 1), (0, 1)], {"triangle": [range(6)]}, "curved"),
        (RING, {"quad": [(i, i + 1, i + 3, i + 2) for i in range(0, 8, 2)]}, "apart.*crack"),
        (
            [(0, 0), (3, 1), (3, -1), (0, 2), (1, 0.333333334), (-1, 0), (4, 1)],
            {"triangle": [(0, 1, 2), (0, 4, 3), (4, 1, 3), (5, 0, 2), (5, 0, 3), (6, 1, 2), (6, 1, 3)]},
            "folds back.*hanging node",
        ),
    ],
)
def test_refusals(load_raw, points, cells, message):
    with pytest.raises(MeshError, match=message):
        load_raw(points, **cells)
