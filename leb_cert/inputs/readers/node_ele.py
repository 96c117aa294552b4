"""The .node and .ele files of Triangle and TetGen, with the markers of a .poly, .edge or .face file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from leb_cert.errors import InputError
from leb_cert.files import read_bytes
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh, rows_by_label
from leb_cert.inputs.readers.streams import Numbers, node_numbers, whole, without_comments
from leb_cert.inputs.typed.documents import decode_typed
from leb_cert.inputs.validation import located


@contextmanager
def _numbers(path: Path) -> Iterator[Numbers]:
    data = read_bytes(path)
    with located(str(path)):
        yield Numbers(without_comments(decode_typed(data, str(path)).encode()))


def _nodes(numbers: Numbers) -> tuple[Array, Array]:
    count, dimension, attributes, markers = numbers.integers(4)
    if dimension not in (2, 3) or min(attributes, markers) < 0:
        raise InputError("its first line must be: nodes, dimension (2 or 3), attributes, markers")
    table = numbers.table(count, 1 + dimension + attributes + markers)
    return whole(table[:, 0]), table[:, 1 : 1 + dimension]


def _marked_faces(path: Path, labels: Array, points: Array) -> list[CellBlock]:
    dimension = points.shape[1]
    for suffix in (".edge", ".poly") if dimension == 2 else (".face",):
        if not path.with_suffix(suffix).is_file():
            continue
        with _numbers(path.with_suffix(suffix)) as numbers:
            if suffix == ".poly":
                own_labels, own_points = _nodes(numbers)
                if len(own_labels) and not np.array_equal(
                    own_points, points[node_numbers(labels, own_labels)]
                ):
                    raise InputError("its vertices are not those of the .node file")
            count, markers = numbers.integers(2)
            if markers == 1:
                table = whole(numbers.table(count, dimension + 2))
                if suffix != ".poly":
                    numbers.finish()
                faces = node_numbers(labels, table[:, 1:-1])
                return [
                    CellBlock("line" if dimension == 2 else "triangle", faces, rows_by_label(table[:, -1]))
                ]
    return []


def read_node_ele(path: Path) -> RawMesh:
    with _numbers(path.with_suffix(".node")) as numbers:
        labels, points = _nodes(numbers)
        numbers.finish()
    with _numbers(path.with_suffix(".ele")) as numbers:
        count, size, attributes = numbers.integers(3)
        shape, sizes = ("triangle", (3, 6)) if points.shape[1] == 2 else ("tetra", (4, 10))
        if size not in sizes or attributes < 0:
            raise InputError(
                f"its first line must be: elements, nodes ({sizes[0]} or {sizes[1]}), attributes"
            )
        cells = node_numbers(labels, whole(numbers.table(count, 1 + size + attributes)[:, 1 : 1 + size]))
        numbers.finish()
    return RawMesh(points, [CellBlock(shape, cells), *_marked_faces(path, labels, points)])
