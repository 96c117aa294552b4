"""How the options of a call reach the readers."""

import math

import pytest

import leb_cert
from leb_cert.batches.bundle import InputBundle
from leb_cert.jobs.loading import load_requested
from leb_cert.options.requests import CertifyRequest, SolveRequest, StudyRequest
from tests.support import ROOT, quiet

HOLE = ROOT / "examples" / "plate_with_hole.msh"
BENT = {"polygon": [[0, 0], [0.5, 1e-17], [1, 0], [1, 1], [0, 1]]}
SQUARE = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*ELEMENT,TYPE=S4\n1,1,2,3,4\n*NSET,NSET=Fix\n1,4\n"


@pytest.mark.parametrize(("options", "sides"), [({}, 4), ({"exact": True}, 5), ({"fixed_mesh": True}, 5)])
def test_what_implies_exact(options, sides):
    domain = {"vertices": [*BENT["polygon"]], "cells": [[0, 1, 4], [1, 3, 4], [1, 2, 3]]}
    assert len(load_requested(CertifyRequest(domain, warn=quiet, **options))[0].problem.boundary) == sides


def test_who_keeps_the_mesh_and_who_hears_of_the_tags():
    heard = []
    assert not load_requested(CertifyRequest(HOLE, progress=heard.append))[1]
    assert "tag rim" in heard[0] and heard[0].lasting
    keepers = [CertifyRequest(HOLE, refine=1), CertifyRequest(HOLE, fixed_mesh=True), SolveRequest(HOLE)]
    keepers.append(StudyRequest("eigen", HOLE, degree=0, max_dofs=9))
    assert all(load_requested(request)[1] for request in keepers)


def test_included_files_travel_and_are_spared(tmp_path, load):
    (deck := tmp_path / "deck.inp").write_text("*INCLUDE, INPUT=mesh.inc\n")
    (tmp_path / "mesh.inc").write_text(SQUARE)
    with InputBundle.of(deck).unpacked() as copy:
        assert load(copy, support=["free", "fix=clamped"]).supports.count("clamped") == 1
    with pytest.raises(leb_cert.InputError, match="is an input file"):
        leb_cert.certify(deck, output=tmp_path / "mesh.inc", signed=False)


def test_rounding_is_judged_before_an_instance_is_placed(load_text):
    n, (c, s) = 7, (math.cos(0.3), math.sin(0.3))
    places = [(i / n, j) for j in (0, 1) for i in range(n + 1)]
    nodes = [f"{k},{c * x - s * y:.6f},{s * x + c * y:.6f}" for k, (x, y) in enumerate(places, 1)]
    cells = [f"{i},{i},{i + 1},{i + n + 2},{i + n + 1}" for i in range(1, n + 1)]
    lines = ["*PART,NAME=P", "*NODE", *nodes, "*ELEMENT,TYPE=S4", *cells, "*END PART", "*ASSEMBLY,NAME=A"]
    lines += ["*INSTANCE,NAME=I,PART=P", "0,0,0", "0,0,0,0,0,1,40", "*END INSTANCE", "*END ASSEMBLY"]
    assert len(load_text("a.inp", "\n".join(lines)).problem.boundary) == 4
