"""The nodes, elements and sets of an Abaqus deck, as its instances place them."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from leb_cert import limits
from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh, rows_by_label
from leb_cert.inputs.readers.decks.abaqus_elements import ElementType, face_number
from leb_cert.inputs.readers.decks.faces import face_block, free_faces, merged, node_set_blocks
from leb_cert.inputs.readers.streams import MOST_TAGS, node_numbers
from leb_cert.inputs.validation import located

# Each instance numbers its nodes and elements anew, so a key is its scope's base plus the label.
LABELS = 10**10
NODES, ELEMENTS, SURFACE_NODES = "node set", "element set", "surface"


@dataclass
class Scope:
    """The assembly, or one instance. Sets hold keys, and are found by their kind and name in capitals."""

    name: str
    base: int
    sets: dict[tuple[str, str], list[Array]] = field(default_factory=dict)


class Model:
    def __init__(self) -> None:
        self.node_keys: list[Array] = []
        self.points: list[Array] = []
        self.unplaced: list[Array] = []
        # Each row is the key of an element, and those of its nodes.
        self.elements: dict[ElementType, list[Array]] = defaultdict(list)
        self.scopes: list[Scope] = []
        self.surfaces: list[tuple[Scope, str, str, Array]] = []
        self.unusable: dict[str, str] = {}
        self.spellings: dict[str, str] = {}
        self.entries = 0

    def new_scope(self, name: str) -> Scope:
        self.scopes.append(Scope(name, len(self.scopes) * LABELS))
        return self.scopes[-1]

    def count(self, entries: int) -> None:
        """Instances, ranges and nested sets can make much of a short file."""
        self.entries += entries
        limits.require_range(
            "the number of entries in its elements and sets", self.entries, 0, 40 * limits.CELLS
        )

    def name(self, spelling: str) -> str:
        self.spellings.setdefault(spelling.upper(), spelling)
        limits.require_range("the number of sets", len(self.spellings), 0, MOST_TAGS)
        return spelling.upper()

    def add_to_set(self, scope: Scope, kind: str, name: str, keys: Array) -> None:
        scope.sets.setdefault((kind, self.name(name)), []).append(keys)

    def _tags(self, scope: Scope, name: str) -> list[str]:
        """An instance's set is INSTANCE.SET, and also SET unless the assembly has that name."""
        spelling, assembly = self.spellings[name], self.scopes[0]
        if scope is assembly:
            return [spelling]
        taken = any((kind, name) in assembly.sets for kind in (NODES, ELEMENTS, SURFACE_NODES))
        return [f"{scope.name}.{spelling}"] if taken else [spelling, f"{scope.name}.{spelling}"]

    def _members(self, *kinds: str) -> dict[str, Array]:
        parts: dict[str, list[Array]] = defaultdict(list)
        for scope in self.scopes:
            for (kind, name), keys in scope.sets.items():
                if kind in kinds and keys:
                    for tag in self._tags(scope, name):
                        parts[tag] += keys
        return {tag: np.unique(np.concatenate(keys)) for tag, keys in parts.items()}

    def mesh(self) -> RawMesh:
        node_keys, points = np.concatenate(self.node_keys), np.concatenate(self.points)
        elements = _Elements({kind: np.concatenate(rows) for kind, rows in self.elements.items()}, node_keys)
        for tag, keys in self._members(ELEMENTS).items():
            for kind, rows in elements.find(keys):
                elements.blocks[kind].tags[tag] = rows
        faces = []
        for scope, name, label, keys in self.surfaces:
            with located(f"the surface {self.spellings[name]}"):
                faces += elements.mark_faces(keys, label, self._tags(scope, name))
        blocks = merged([*elements.blocks.values(), *faces])
        nodes = _Index(node_keys)
        node_sets = {tag: nodes.positions(keys) for tag, keys in self._members(NODES, SURFACE_NODES).items()}
        blocks += node_set_blocks(blocks, node_sets, len(points))
        marking = {tag.upper() for block in blocks for tag in block.tags}
        unusable = {
            spelling: self.unusable.get(name, "is named but holds no node or element of the mesh")
            for name, spelling in self.spellings.items()
            if name not in marking
        }
        unplaced = np.concatenate(self.unplaced)
        return RawMesh(points, blocks, unusable, None if np.array_equal(points, unplaced) else unplaced)


class _Index:
    def __init__(self, keys: Array) -> None:
        self.order = np.argsort(keys)
        self.keys = keys[self.order]

    def positions(self, wanted: Array) -> Array:
        """A set may name what is not defined, as a range with gaps does. That is left out."""
        places = np.searchsorted(self.keys, wanted).clip(max=len(self.keys) - 1)
        return self.order[places[self.keys[places] == wanted]]


def _require_distinct(keys: Array, what: str) -> None:
    values, counts = np.unique(keys, return_counts=True)
    if (counts > 1).any():
        raise InputError(f"{what} {values[counts > 1][0] % LABELS} is defined twice")


class _Elements:
    def __init__(self, tables: dict[ElementType, Array], node_keys: Array) -> None:
        keys = np.concatenate([table[:, 0] for table in tables.values()])
        limits.require_range("the number of elements", len(keys), 0, 2 * limits.CELLS)
        _require_distinct(node_keys, "node")
        _require_distinct(keys, "element")
        self.blocks = {}
        for kind, table in tables.items():
            if len(missing := np.argwhere(~np.isin(table[:, 1:], node_keys))):
                element, node = table[missing[0, 0], [0, 1 + missing[0, 1]]] % LABELS
                raise InputError(f"element {element} names node {node}, which is not defined")
            self.blocks[kind] = CellBlock(str(kind.shape), node_numbers(node_keys, table[:, 1:]))
        self.index = _Index(keys)
        self.boundaries: dict[int, set[frozenset[int]]] = {}
        self.starts = np.cumsum([0, *map(len, tables.values())])

    def find(self, keys: Array) -> list[tuple[ElementType, Array]]:
        """Return the rows of these elements, in the block of each type."""
        positions, kinds = self.index.positions(keys), list(self.blocks)
        groups = rows_by_label(np.searchsorted(self.starts, positions, side="right") - 1)
        return [(kinds[int(n)], positions[rows] - self.starts[int(n)]) for n, rows in groups.items()]

    def mark_faces(self, keys: Array, label: str, tags: list[str]) -> list[CellBlock]:
        """Return the faces that a line of a surface names. Without a label they are the free ones."""
        faces = []
        for kind, rows in self.find(keys):
            block = self.blocks[kind]
            if block.dimension > 1 and (label == "EDGE" or (not label and kind.family != "shell")):
                faces += self._free_faces(block, rows)
            elif (face := face_number(kind, label or "SPOS")) is not None:
                faces.append(face_block(block, rows, face))
            else:
                block.tags |= {tag: np.union1d(block.tags.get(tag, rows), rows) for tag in tags}
        return [CellBlock(f.shape, f.nodes, dict.fromkeys(tags, np.arange(len(f.nodes)))) for f in faces]

    def _free_faces(self, block: CellBlock, rows: Array) -> list[CellBlock]:
        if block.dimension not in self.boundaries:
            cells = [other for other in self.blocks.values() if other.dimension == block.dimension]
            corners = (face for faces in free_faces(cells) for face in faces.corners.tolist())
            self.boundaries[block.dimension] = set(map(frozenset, corners))
        boundary, result = self.boundaries[block.dimension], []
        for faces in free_faces([CellBlock(block.shape, block.nodes[rows])]):
            outer = [frozenset(face) in boundary for face in faces.corners.tolist()]
            result.append(CellBlock(faces.shape, faces.nodes[outer]))
        return result
