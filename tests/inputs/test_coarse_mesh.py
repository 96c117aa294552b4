import numpy as np
import pytest

from leb_cert.errors import MeshError
from leb_cert.geometry.boundary import describe_boundary
from leb_cert.geometry.mesh import Mesh
from leb_cert.inputs.load import load_domain
from leb_cert.meshing.coarsen import coarser_plate
from leb_cert.model.problem import Problem, Support
from tests.inputs.shapes import grid, rotation, typed


def test_a_plate_is_meshed_as_its_polygon_is(load):
    document = typed(*grid(2, 8, lambda centre: np.abs(centre - 0.5).max() > 0.25))
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    polygon = {"polygon": square, "holes": [square / 2 + 0.25]}
    coarse, meant = (load(d, support=["free", "left=clamped"], keep_mesh=False) for d in (document, polygon))
    assert (coarse.problem, coarse.mesh.vertices) == (meant.problem, meant.mesh.vertices)
    assert [load_domain(document, keep_mesh=keep)[1] for keep in (True, False)] == [True, False]


@pytest.mark.parametrize("height", [0.01, 1e-12])
def test_a_mesh_stays_if_it_is_coarser_or_the_mesher_refuses(load, height):
    points, cells = grid(2, 1)
    assert len(load(typed(points * (1, height), cells), keep_mesh=False).mesh) == 2


@pytest.mark.parametrize(
    ("keep", "turned", "most"),
    [
        (lambda centre: True, False, 6),
        (lambda centre: True, True, 6),
        (lambda centre: centre.min() < 0.5, False, 42),
        (lambda centre: centre[0] > centre[1], True, 4),
        (lambda centre: centre[0] > centre[1] or centre[2] < 0.5, False, 24),
    ],
    ids=["cube", "turned cube", "fichera", "wedge", "wedge on a slab"],
)
def test_solids_are_coarsened_with_their_supports(load, keep, turned, most):
    points, cells = grid(3, 4, keep)
    document = typed(points @ rotation(3) if turned else points, cells)
    support = None if turned else "top=free"
    fine, coarse = (load(document, support=support, keep_mesh=keep) for keep in (True, False))
    assert coarse.problem == fine.problem and len(coarse.mesh) <= most


def test_a_patch_of_support_within_a_face_survives():
    points, cells = grid(3, 6)
    mesh = Mesh((6 * points).round().astype(int).astype(object), 6, cells)
    x, y, z = points[mesh.boundary.vertices].mean(axis=1).T
    patch = (z == 1) & (x > y) & (x < 5 / 6) & (y > 1 / 6)
    boundary = describe_boundary(mesh, [Support.FREE if inside else Support.CLAMPED for inside in patch])
    assert len(coarser_plate(Problem(3, boundary), mesh).mesh) < 40


def test_an_overlap_is_refused_though_the_mesh_is_not_kept(load):
    points, cells = grid(2, 4)
    points[12] = (0.9, 0.6)
    with pytest.raises(MeshError, match="overlap"):
        load(typed(points, cells), keep_mesh=False)
