"""Whatever the damage, an input gives a plate with a positive measure or an InputError."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leb_cert.errors import InputError
from leb_cert.inputs.load import load_plate
from tests.inputs.mesh_samples import STL, TEXTS

SAMPLES = {
    **TEXTS,
    "a.stl": STL,
    "a.txt": 'x y note\nmm mm\n0 0 "a\nb"\n1 0\n0 1\n',
    "a.csv": "id,x,y\n1,0,0\n2,1.5,0\n3,1,1\n4,0,1\n",
    "a.toml": 'polygon = [[0, 0], [2, 0], [0, 1.5]]\nsupports = ["free", "free", "guided"]\npoisson = 0.3\n',
    "a.json": '{"vertices": [[0, 0], [1, 0], [0, "1/2"]], "cells": [[0, 1, 2]], "poisson": 0.3}',
}
WORDS = [
    "",
    "0",
    "1",
    "2",
    "3",
    "9",
    "-1",
    "0.5",
    "1e400",
    "1e-320",
    "9" * 13,
    "nan",
    "\n",
    '"',
    ",",
    "[",
    "\0",
]
KEYS = ["polygon", "holes", "supports", "hole_supports", "vertices", "cells", "poisson", "material"]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | st.sampled_from(["free", "1/0", "2"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["young", "unit", 1]), inner),
    max_leaves=8,
)


def loads_or_refuses(domain, measure):
    try:
        return measure(load_plate(domain, warn=lambda _: None)) > 0
    except InputError as error:
        return bool(str(error))


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 400), st.sampled_from(WORDS)), min_size=1, max_size=3))
def test_damaged_text(tmp_path, measure, name, edits):
    tokens = re.findall(r"[\w.$]+ ?|[^\w.$]", SAMPLES[name])
    for position, word in edits:
        tokens[position % len(tokens)] = word + " "
    (tmp_path / name).write_text("".join(tokens))
    assert loads_or_refuses(tmp_path / name, measure)


@pytest.mark.parametrize("name", ["petsc_square_bin.msh", "skfem_cylinder_stokes.msh"])
@settings(max_examples=40)
@given(st.floats(0, 0.999), st.binary(min_size=1, max_size=4))
def test_damaged_binary(shared, tmp_path, measure, name, share, noise):
    data = (shared / "meshes" / name).read_bytes()
    start = int(share * len(data))
    (tmp_path / name).write_bytes(data[:start] + noise + data[start + len(noise) :])
    assert loads_or_refuses(tmp_path / name, measure)


@pytest.mark.parametrize(
    "name",
    [
        "fields_42.vtk",
        "fields_51.vtk",
        "raw_lzma.vtu",
        "lz4.vtu",
        "meshio_default.msh",
        "binary.stl",
        "partitioned.msh",
    ],
)
@settings(max_examples=30)
@given(st.floats(0, 0.999), st.binary(min_size=1, max_size=4))
def test_damaged_output_of_writers(tmp_path, measure, name, share, noise):
    data = (Path(__file__).parents[1] / "data" / "formats" / name).read_bytes()
    start = int(share * len(data))
    (tmp_path / name).write_bytes(data[:start] + noise + data[start + len(noise) :])
    assert loads_or_refuses(tmp_path / name, measure)


@settings(max_examples=200)
@given(st.booleans(), st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2))
def test_odd_mappings(measure, as_mesh, changes):
    corners = [(0, 0), (1, 0), (0, 1)]
    document = {"vertices": corners, "cells": [(0, 1, 2)]} if as_mesh else {"polygon": corners}
    assert loads_or_refuses(document | changes, measure)
