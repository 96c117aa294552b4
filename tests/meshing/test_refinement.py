from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from leb_cert.elements.shapes import cell_measures
from leb_cert.errors import InputError
from leb_cert.geometry.tiling import check_tiling
from leb_cert.meshing.bisection import Bisection
from leb_cert.meshing.uniform import refine_uniformly
from tests.support import plate_of, random_plate, seeds


def worst_shape(mesh):
    return max(
        Fraction(h**mesh.dimension, d**2)
        for h, d in zip(mesh.squared_diameters, mesh.determinants, strict=True)
    )


@pytest.mark.parametrize("dimension", [2, 3])
@settings(max_examples=8)
@given(seed=seeds)
def test_bisection_of_any_mesh_conforms_and_splits_every_marked_cell(dimension, seed):
    plate, random = random_plate(seed, dimension, rounds=2), np.random.default_rng(seed)
    bisection = Bisection(plate.mesh)
    for _ in range(4):
        mesh = bisection.mesh()
        times = random.choice([0, 0, 0, 0, 0, 0, 1, 2], len(mesh))
        bisection.refine(times)
        finer = check_tiling(plate.problem, bisection.mesh()).mesh
        assert not set(map(tuple, mesh.cells[times > 0].tolist())) & set(map(tuple, finer.cells.tolist()))


@pytest.mark.parametrize("dimension", [2, 3])
@settings(max_examples=4)
@given(seed=seeds)
def test_shapes_stop_degrading(dimension, seed):
    plate = random_plate(seed, dimension, rounds=1)
    bisection = Bisection(plate.mesh)
    bisection.grade(0, 18)
    early = worst_shape(bisection.mesh())
    bisection.grade(0, 24)
    assert (
        worst_shape(check_tiling(plate.problem, bisection.mesh()).mesh)
        <= early
        < 100 * worst_shape(plate.mesh)
    )


@pytest.mark.parametrize("domain", ["lshape", {"polygon": [[0, 0], [7, 1], [3, 6]]}, "cube", "fichera"])
def test_uniform_refinement_halves_h_and_keeps_the_shapes(domain):
    plate = plate_of(domain)
    finer = check_tiling(plate.problem, refine_uniformly(plate, 2).mesh).mesh
    assert len(finer) == len(plate.mesh) * 4**finer.dimension
    assert 16 * finer.squared_size == plate.mesh.squared_size
    assert worst_shape(finer) == worst_shape(plate.mesh)
    assert len(set(cell_measures(finer))) <= len(plate.mesh)


def test_too_much_refinement_is_refused_before_it_starts():
    with pytest.raises(InputError, match="limit"):
        refine_uniformly(plate_of("cube"), 12)
