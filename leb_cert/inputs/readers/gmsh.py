"""Gmsh's formats 2 and 4, in text and binary.

meshio keeps only the first physical group of a curve, fails when some entities have none, and silently
drops elements beyond a wrong count. Each of these would change the plate or its supports.
"""

import re
from collections import defaultdict

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import SHAPES, CellBlock, RawMesh
from leb_cert.inputs.readers.gmsh_sections import (
    ELEMENT_TYPES,
    Elements,
    read_version_2,
    read_version_4,
    read_version_4_0,
)
from leb_cert.inputs.readers.streams import node_numbers
from leb_cert.inputs.validation import shown
from leb_cert.notify import Notify

_HEADING = re.compile(rb"\s*\$(\w+)[ \t]*\r?\n")
_NAME = re.compile(rb'^[ \t]*(\d)[ \t]+(\d{1,18})[ \t]+"(.*)"', re.MULTILINE)
_USED = (
    "MeshFormat",
    "PhysicalNames",
    "Entities",
    "PartitionedEntities",
    "Nodes",
    "ParametricNodes",
    "Elements",
)
_SECTIONS = 10_000


def _sections(data: bytes) -> dict[str, bytes]:
    sections: dict[str, bytes] = {}
    position = 0
    for _ in range(_SECTIONS):
        if not (heading := _HEADING.match(data, position)):
            break
        name, closing = heading[1].decode(), b"$End" + heading[1]
        if (end := data.find(closing, heading.end())) < 0:
            raise InputError(f"${name[:40]} has no end: the file is cut short")
        if name in sections and name in _USED:
            raise InputError(f"${name} appears twice")
        sections[name], position = data[heading.end() : end], end + len(closing)
    if rest := data[position:].strip():
        raise InputError(f"unexpected text between the sections: {rest[:30]!r}")
    present = {"Nodes" if name == "ParametricNodes" else name for name in sections}
    for name in ("MeshFormat", "Nodes", "Elements"):
        if name not in present:
            raise InputError(f"it has no ${name} section; mesh the geometry before saving it")
    return sections


def _group_names(section: bytes) -> dict[tuple[int, int], list[str]]:
    """Return the tags of each named group, by its dimension and number."""
    names = {}
    for dimension, number, text in _NAME.findall(section):
        try:
            name = text.decode().strip()
        except UnicodeDecodeError:
            name = text.decode("cp1252", errors="replace").strip()
        names[int(dimension), int(number)] = name
    # A group named "2" must not be taken for the group with the number 2, nor the reverse.
    clashes = {(d, int(name)) for (d, n), name in names.items() if re.fullmatch("[0-9]{1,18}", name)}
    clashes -= {(d, n) for (d, n), name in names.items() if name == str(n)}
    tags = {key: [f"number:{key[1]}"] for key in clashes}
    for (d, n), name in names.items():
        tags[d, n] = [
            f"name:{name}" if name.isdigit() and name != str(n) else name,
            *tags.get((d, n), [str(n)]),
        ]
    return tags


def _blocks(labels: Array, runs: list[Elements], names: dict[tuple[int, int], list[str]]) -> list[CellBlock]:
    by_type = defaultdict(list)
    for run in runs:
        by_type[run.type].append(run)
    blocks = []
    for element_type, group in by_type.items():
        shape = ELEMENT_TYPES[element_type][0]
        rows: dict[str, list[Array]] = defaultdict(list)
        start = 0
        for run in group:
            members = np.arange(start, start := start + len(run.nodes))
            for number in run.groups:
                for tag in names.get((SHAPES[shape][0], number), [str(number)]):
                    rows[tag].append(members)
        nodes = node_numbers(labels, np.concatenate([run.nodes for run in group]))
        blocks.append(
            CellBlock(shape, nodes, {tag: np.concatenate(parts) for tag, parts in rows.items() if tag})
        )
    return blocks


def _empty_groups(
    blocks: list[CellBlock], names: dict[tuple[int, int], list[str]], version_2: bool, warn: Notify
) -> dict[str, str]:
    """Return why each named group that has no element cannot be used."""
    marking = {tag for block in blocks for tag in block.tags}
    # A key with one tag is only the number that some name clashes with.
    empty = [tags for tags in names.values() if len(tags) > 1 and tags[0] and tags[0] not in marking]
    if version_2 and not marking:
        cause = (
            "with Mesh.SaveAll (or -save_all), Gmsh's format 2.2 puts no element in any group. "
            "Save the mesh without that option, or in format 4.1"
        )
    else:
        cause = "the file has no element in that group. Check that its entities exist and are meshed"
    if empty:
        listing = ", ".join(shown(tags[0]) for tags in empty[:10])
        subject = f"the groups {listing} are" if len(empty) > 1 else f"the group {listing} is"
        warn(f"{subject} named but empty: {cause}")
    return {tag: f"is named but empty: {cause}" for tags in empty for tag in tags if tag not in marking}


def read_gmsh(data: bytes, warn: Notify) -> RawMesh:
    sections = _sections(data)
    header = re.match(rb"\s*([0-9.]+)\s+([01])\s+([48])[ \r]*\n(.{4})?", sections["MeshFormat"], re.DOTALL)
    if not header:
        raise InputError("its $MeshFormat is malformed")
    byte_order = None if header[2] == b"0" else ">" if header[4] == b"\0\0\0\1" else "<"
    if header[1] == b"4.1":
        labels, points, runs = read_version_4(sections, byte_order, f"u{int(header[3])}")
    elif header[1] in (b"4", b"4.0") and byte_order is None:
        labels, points, runs = read_version_4_0(sections)
    elif header[1] in (b"2", b"2.0", b"2.1", b"2.2"):
        labels, points, runs = read_version_2(sections, byte_order)
    else:
        raise InputError(f"Gmsh format {header[1][:10].decode()} is not supported; save it as 4.1 or 2.2")
    names = _group_names(sections.get("PhysicalNames", b""))
    blocks = _blocks(labels, runs, names)
    return RawMesh(points.astype(float), blocks, _empty_groups(blocks, names, header[1][:1] == b"2", warn))
