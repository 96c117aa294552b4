"""FreeFem's .msh format for triangles."""

from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh, rows_by_label
from leb_cert.inputs.readers.streams import Numbers, whole
from leb_cert.inputs.validation import located


def read_freefem(data: bytes) -> RawMesh:
    with located("it has no $MeshFormat, so it is read as a FreeFem mesh"):
        numbers = Numbers(data)
        vertex_count, triangle_count, edge_count = numbers.integers(3)
        points = numbers.table(vertex_count, 3)[:, :2]
        tables = {
            "triangle": whole(numbers.table(triangle_count, 4)),
            "line": whole(numbers.table(edge_count, 3)),
        }
        numbers.finish()
    blocks = [
        CellBlock(shape, table[:, :-1] - 1, rows_by_label(table[:, -1])) for shape, table in tables.items()
    ]
    return RawMesh(points, blocks)
