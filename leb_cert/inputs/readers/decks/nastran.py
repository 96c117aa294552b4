"""Nastran bulk data. Property ids are tags, and so are the nodes of each set of constraints, as spc:ID.

meshio ignores coordinate systems and unknown elements, either of which would change the plate.
"""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from leb_cert import limits
from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import CellBlock, RawMesh, rows_by_label
from leb_cert.inputs.readers.decks.faces import node_set_blocks
from leb_cert.inputs.readers.decks.nastran_cards import BEGIN_BULK, Card, read_cards
from leb_cert.inputs.readers.decks.nastran_grids import GRID_CARDS, Grids
from leb_cert.inputs.readers.decks.source import GEOMETRY_ONLY, SOLID, Source
from leb_cert.inputs.readers.streams import integer, node_numbers
from leb_cert.notify import Notify

# The shape of each card, and the numbers of nodes that it may have.
_ELEMENTS: dict[str, tuple[str, tuple[int, ...]]] = {
    **dict.fromkeys(["CBAR", "CBEAM", "CROD", "CTUBE"], ("line", (2,))),
    "CBEAM3": ("line", (2, 3)),
    **dict.fromkeys(["CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3"], ("triangle", (3,))),
    **dict.fromkeys(["CTRIA6", "CPLSTN6", "CPLSTS6"], ("triangle", (3, 6))),
    **dict.fromkeys(["CQUAD4", "CQUADR", "CSHEAR", "CPLSTN4", "CPLSTS4"], ("quad", (4,))),
    **dict.fromkeys(["CQUAD8", "CPLSTN8", "CPLSTS8"], ("quad", (4, 8))),
    **dict.fromkeys(["CQUAD", "CQUAD9"], ("quad", (4, 8, 9))),
    **dict.fromkeys(["CTETRA", "CTETRA_"], ("tetra", (4, 10))),
    **dict.fromkeys(["CPYRAM", "CPYRA", "CPYRA_"], ("pyramid", (5, 13))),
    **dict.fromkeys(["CPENTA", "CPENTA_"], ("wedge", (6, 15))),
    **dict.fromkeys(["CHEXA", "CHEXA_"], ("hexahedron", (8, 20))),
}
# Nastran lists the middles of the upright edges before those of the top.
_REORDERED = {15: [*range(9), 12, 13, 14, 9, 10, 11], 20: [*range(12), *range(16, 20), *range(12, 16)]}
_UNSUPPORTED = re.compile(r"C(TR|QUAD|QD|TET|HEX|PEN|PYR|PLST|WEDGE|IHEX|AXI)\w*|GRID[A-Z]|EGRID|GRIDG|CGEN")
_OTHER_ELEMENT = re.compile(r"C(?!ORD)[A-Z0-9]{2,7}|R(BE[123]|BAR|ROD)")
_GRID_LINE = re.compile(r"^GRID\*?[ \t]*+,?[ \t]*+[0-9]", re.IGNORECASE | re.MULTILINE)
_WANTED = {*_ELEMENTS, *GRID_CARDS, "SPC", "SPC1"}
_NO_PROPERTY = 0
_RANGES = 10_000
_CONSTRAINT_SETS = 1000


def is_nastran(text: str) -> bool:
    return bool(BEGIN_BULK.search(text) or _GRID_LINE.search(text))


class _Model:
    def __init__(self) -> None:
        self.grids = Grids()
        # Each row is a property id and the nodes.
        self.elements: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
        self.element_count = 0
        self.constrained: dict[int, list[int]] = defaultdict(list)
        self.constrained_ranges: list[tuple[int, int, int]] = []
        self.other_elements: set[str] = set()

    def _add_element(self, card: Card) -> None:
        shape, sizes = _ELEMENTS[card.name]
        nodes = [card.integer(2 + index, 0) for index in range(sizes[-1])]
        while nodes and not nodes[-1]:
            nodes.pop()
        if len(nodes) not in sizes or 0 in nodes:
            counts = " or ".join(map(str, sizes))
            raise InputError(f"it needs {counts} nodes, with none left out between them")
        self.element_count += 1
        limits.require_range("the number of elements", self.element_count, 0, 2 * limits.CELLS)
        self.elements[shape, len(nodes)].append([card.integer(1, _NO_PROPERTY), *nodes])

    def _add_constraint(self, card: Card) -> None:
        nodes = self.constrained[card.integer(0)]
        words = card.fields[2:] if card.name == "SPC1" else [card.text(1), card.text(4)]
        words = [word for word in words if word]
        for index, word in enumerate(words):
            if word != "THRU":
                nodes.append(integer(word))
            elif 0 < index < len(words) - 1:
                self.constrained_ranges.append((card.integer(0), nodes[-1], integer(words[index + 1])))
        limits.require_range("the number of constraint sets", len(self.constrained), 0, _CONSTRAINT_SETS)
        limits.require_range("the number of THRU ranges", len(self.constrained_ranges), 0, _RANGES)

    def add(self, card: Card) -> None:
        if card.name in GRID_CARDS:
            self.grids.add(card)
        elif card.name in _ELEMENTS:
            self._add_element(card)
        elif card.name in ("SPC", "SPC1"):
            self._add_constraint(card)
        elif _UNSUPPORTED.fullmatch(card.name):
            raise InputError("this kind of element or node is not supported")
        elif _OTHER_ELEMENT.fullmatch(card.name):
            self.other_elements.add(card.name)

    def blocks(self, labels: Array) -> list[CellBlock]:
        blocks = []
        for (shape, size), rows in self.elements.items():
            table = np.array(rows)
            nodes = node_numbers(labels, table[:, 1:])[:, _REORDERED.get(size, slice(None))]
            tags = rows_by_label(table[:, 0])
            tags.pop(str(_NO_PROPERTY), None)
            blocks.append(CellBlock(shape, nodes, tags))
        return blocks

    def node_sets(self, labels: Array) -> dict[str, Array]:
        sets, total = {}, 0
        for number, listed in self.constrained.items():
            member = np.isin(labels, listed)
            for owner, first, last in self.constrained_ranges:
                if owner == number:
                    member |= (first <= labels) & (labels <= last)
            sets[f"spc:{number}"] = np.flatnonzero(member)
            total += int(member.sum())
            limits.require_range("the number of constrained nodes", total, 0, 20 * limits.CELLS)
        return sets


def read_nastran(path: Path, text: str, warn: Notify) -> RawMesh:
    model = _Model()
    for card in read_cards(Source(path, text), bool(BEGIN_BULK.search(text)), _WANTED, warn):
        try:
            model.add(card)
        except InputError as error:
            raise card.line.error(f"{card.name}: {error}") from None
    labels, points, unplaced = model.grids.nodes()
    blocks = model.blocks(labels)
    dimension = max((block.dimension for block in blocks), default=0)
    if dimension < 2:
        raise InputError("it has no shell or solid elements, such as CTRIA3, CQUAD4 or CTETRA")
    warn(GEOMETRY_ONLY)
    if dimension == 3:
        warn(SOLID)
    if model.other_elements:
        warn(f"its {', '.join(sorted(model.other_elements)[:10])} cards are not read")
    blocks += node_set_blocks(blocks, model.node_sets(labels), len(points))
    return RawMesh(points, blocks, unplaced=unplaced)
