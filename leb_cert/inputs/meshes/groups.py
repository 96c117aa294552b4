"""The named points, lines and areas of a 2D mesh, by the numbers of its vertices."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import CellBlock
from leb_cert.inputs.supports import spelt_as_in
from leb_cert.inputs.validation import shown, unknown

# A table with a row for each element of a block, and the rows that belong to a group.
Members = list[tuple[Array, Array]]

NO_GROUPS = "a tag names a mesh's group or a drawing's layer, and this shape has no groups; type the place"


@dataclass
class Groups:
    """`by_dimension[d]` has the groups of dimension d. Their tables hold vertex numbers, or −1 for a node
    that is in no cell. `loose` has the places of such nodes, for each group of points."""

    by_dimension: tuple[dict[str, Members], ...] = field(default_factory=lambda: ({}, {}, {}))
    loose: dict[str, Array] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, blocks: list[CellBlock], numbers: Array, places: Array) -> "Groups":
        """`numbers` takes the file's nodes to vertices, and `places` to the plate's plane, or else to NaN."""
        groups, loose = cls(), defaultdict(list)
        for block in blocks:
            table = numbers[block.corners]
            for name, rows in block.tags.items():
                if len(rows):
                    groups.by_dimension[block.dimension].setdefault(name, []).append((table, rows))
                if block.dimension == 0:
                    loose[name].append(places[block.corners[rows][table[rows] < 0]])
        groups.loose = {name: np.concatenate(parts) for name, parts in loose.items()}
        return groups

    def find(self, name: str, dimensions: tuple[int, ...]) -> tuple[str, int]:
        """Return the name as the file spells it, and the first of these dimensions in which it is a group."""
        known = [other for dimension in dimensions for other in self.by_dimension[dimension]]
        name = spelt_as_in(name, known)
        for dimension in dimensions:
            if name in self.by_dimension[dimension]:
                return name, dimension
        kinds = ("points", "lines", "cells")
        if name in self.unusable:
            raise InputError(f"the tag {shown(name)} {self.unusable[name]}")
        for kind, groups in zip(kinds, self.by_dimension, strict=True):
            if name in groups:
                raise InputError(f"the tag {shown(name)} marks {kind}, and not {kinds[dimensions[0]]}")
        if not any(self.by_dimension):
            raise InputError(NO_GROUPS)
        raise unknown(f"group of {kinds[dimensions[0]]}", name, known)

    def vertices(self, name: str, dimension: int) -> Array:
        nodes = np.concatenate([table[rows].ravel() for table, rows in self.by_dimension[dimension][name]])
        return np.unique(nodes[nodes >= 0])

    def edges(self, name: str, mesh: Mesh) -> Array:
        """Return the edges of a group of lines. Of a group of points, return the edges between them."""
        name, dimension = self.find(name, (1, 0))
        faces = mesh.faces.vertices
        if dimension == 0:
            if not len(edges := faces[np.isin(faces, self.vertices(name, 0)).all(axis=1)]):
                raise InputError(f"the tag {shown(name)} marks points, and no edge of the mesh joins them")
            return edges
        edges = np.concatenate([table[rows] for table, rows in self.by_dimension[1][name]])
        edges, codes = np.unique(np.sort(edges, axis=1), axis=0), [len(mesh.points), 1]
        if not np.isin(edges @ codes, faces @ codes).all():
            raise InputError(
                f"the tag {shown(name)} has lines that are not edges of the mesh; embed them in the surface, "
                "or type them with `from` and `to`"
            )
        return edges

    def rim(self, name: str, mesh: Mesh) -> Array:
        """Return the edges around a group of cells, directed so that it lies on their left."""
        sides = []
        for table, rows in self.by_dimension[2][self.find(name, (2,))[0]]:
            cells = table[np.unique(rows)]
            x, y = (mesh.rounded_points[cells] - mesh.rounded_points[cells[:, :1]]).transpose(2, 0, 1)
            clockwise = (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) < 0
            cells = np.where(clockwise[:, None], cells[:, ::-1], cells)
            sides.append(np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2))
        edges, count = np.concatenate(sides), len(mesh.points)
        return edges[~np.isin(edges @ [count, 1], edges @ [1, count])]

    def points(self, name: str) -> tuple[list[int], list[list[float]]]:
        """Return the vertices of a group of points, and the places of those that are not embedded."""
        name, _ = self.find(name, (0,))
        if np.isnan(self.loose[name]).any():
            raise InputError(f"the tag {shown(name)} has a point that is not in the plane of the plate")
        return self.vertices(name, 0).tolist(), self.loose[name].tolist()
