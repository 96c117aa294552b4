import sys

import numpy as np
import pytest

import leb_cert
from leb_cert.approx.linear.ordering import dissect
from leb_cert.approx.linear.sweep_cuts import bisect_recursively
from leb_cert.certificate.document import read_certificate
from leb_cert.elements.pencil import Numbering
from leb_cert.geometry.mesh import Mesh
from leb_cert.proof.fronts import plan_fronts
from tests.support import DATA, ROOT


def work(mesh):
    """The operations of a factorisation with one unknown at each vertex."""
    fronts = plan_fronts(Numbering(mesh.cells, len(mesh.points), 0), dissect(mesh, 40))
    return sum(len(front.dofs) ** 3 - (len(front.dofs) - front.pivots) ** 3 for front in fronts)


@pytest.mark.parametrize("name", ["lshape-first", "fichera"])
def test_the_fallback_matches_metis_on_graded_meshes(name, monkeypatch):
    pytest.importorskip("pymetis")
    claim = read_certificate(ROOT / "certificates" / f"{name}.leb.json").claim
    mesh = Mesh.from_vertices(claim.vertices, claim.cells)
    with_metis = work(mesh)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert with_metis != work(mesh) < 1.3 * with_metis


def test_a_graph_without_links_is_still_halved():
    paths = bisect_recursively(np.zeros((0, 2), dtype=int), np.zeros((64, 2)), 2)
    assert (np.bincount(paths) == 2).all()


def test_an_audit_needs_no_metis(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert leb_cert.audit(DATA / "released" / "1-plate.leb.json").proved
