"""Which reader a file needs."""

import re
from pathlib import Path
from typing import Any

from leb_cert.errors import InputError
from leb_cert.files import read_bytes
from leb_cert.inputs.meshes.raw_mesh import RawMesh
from leb_cert.inputs.readers.freefem import read_freefem
from leb_cert.inputs.readers.gmsh import read_gmsh
from leb_cert.inputs.readers.medit import read_medit
from leb_cert.inputs.readers.meshio_process import read_with_meshio
from leb_cert.inputs.readers.node_ele import read_node_ele
from leb_cert.inputs.typed.documents import decode_typed, parse_json, parse_toml
from leb_cert.inputs.typed.table import parse_table
from leb_cert.notify import Notify

_MESHIO = {".vtk": "vtk", ".vtu": "vtu", ".xdmf": "xdmf", ".xmf": "xdmf", ".meshb": "meshb"}
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xy", "")
_KNOWN = ".toml, .json, .csv, .txt, .msh, .mesh, .meshb, .vtk, .vtu, .xdmf, and .node with .ele"
_GMSH = re.compile(rb"\s*\$(MeshFormat|Comments)")


def read_file(path: Path, warn: Notify) -> dict[str, Any] | RawMesh:
    """Return what a person typed as a mapping, and another program's mesh as it is."""
    data, suffix = read_bytes(path), path.suffix.lower()
    if not data.strip():
        raise InputError("the file is empty")
    if _GMSH.match(data):
        return read_gmsh(data)
    if suffix in _MESHIO:
        return read_with_meshio(_MESHIO[suffix], path)
    if suffix in (".node", ".ele") or (suffix == ".poly" and path.with_suffix(".ele").is_file()):
        return read_node_ele(path)
    if suffix not in (".json", ".toml", ".msh", ".mesh", *_TABLES):
        advice = "mesh it first; " if suffix in (".geo", ".poly", ".step", ".stp", ".dxf") else ""
        raise InputError(f"{advice}the supported kinds of file are {_KNOWN}")
    text = decode_typed(data, str(path))
    if suffix == ".mesh":
        return read_medit(text.encode())
    if suffix == ".msh":
        return read_gmsh(data) if _GMSH.match(data := text.encode()) else read_freefem(data)
    if suffix == ".json" or (suffix != ".toml" and re.match(r"\s*\{", text)):
        return parse_json(text, str(path))
    if suffix == ".toml" or re.search(r"^polygon *=", text, re.MULTILINE):
        return parse_toml(text)
    return parse_table(text, warn)
