"""Abaqus and CalculiX decks. Sets of nodes, sets of elements and surfaces are tags.

meshio ignores the placing of instances, and mixes up the numbers of different parts.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from leb_cert import limits
from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import RawMesh
from leb_cert.inputs.readers.decks import frames
from leb_cert.inputs.readers.decks.abaqus_elements import ElementType, element_type
from leb_cert.inputs.readers.decks.abaqus_keywords import Keyword, read_keywords, split_fields
from leb_cert.inputs.readers.decks.abaqus_model import ELEMENTS, LABELS, NODES, SURFACE_NODES, Model, Scope
from leb_cert.inputs.readers.decks.source import GEOMETRY_ONLY, SOLID, Line, Source
from leb_cert.inputs.readers.streams import integer, real
from leb_cert.inputs.validation import shown
from leb_cert.notify import Notify

# These make or move nodes and elements, so skipping one would change the plate.
_UNSUPPORTED = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "IMPERFECTION"}
_UNSUPPORTED |= {"SYMMETRICMODELGENERATION", "PARAMETERSHAPEVARIATION"}
_GEOMETRY = {"NODE", "ELEMENT", "NSET", "ELSET", "SURFACE", "SYSTEM", *_UNSUPPORTED}
_INSTANCES = 1000
# In entries of a set, towards the model's limit.
_LINE_COST = 4
_FACE_COST = 8


def _label(word: str) -> int:
    if not 0 <= (label := integer(word)) < LABELS:
        raise InputError(f"{label} is not the number of a node or element")
    return label


def _reals(words: list[str], count: int) -> list[float]:
    """A number that is left out is 0."""
    return [real(word or "0") for word in words[:count]] + [0.0] * (count - len(words))


class _Reader:
    def __init__(self) -> None:
        self.model = Model()
        self.scope = self.assembly = self.model.new_scope("")
        self.instances: dict[str, Scope] = {}
        self.frame = frames.GLOBAL
        self.skipped_types: set[str] = set()
        self.line = Line("", 0, "")

    def _rows(self, keyword: Keyword) -> Iterator[list[str]]:
        for line in keyword.data:
            self.line = line
            if fields := split_fields(line.text):
                yield fields

    def _system(self, keyword: Keyword) -> None:
        rows = list(self._rows(keyword))
        words = [word for row in rows for word in row]
        origin, on_axis, in_plane = np.reshape(_reals(words, 9), (3, 3))
        if len(words) <= 3:
            self.frame = frames.Frame(origin, np.eye(3))
            return
        if len(rows) > 1:
            origin, on_axis, in_plane = np.reshape(_reals(rows[0], 6) + _reals(rows[1], 3), (3, 3))
        elif len(words) <= 6:
            on_axis[2] = origin[2]
            in_plane = origin + np.cross([0, 0, 1], on_axis - origin)
        self.frame = frames.frame_through(origin, on_axis, in_plane)

    def _nodes(self, keyword: Keyword) -> None:
        labels, coordinates = [], []
        for label, *words in self._rows(keyword):
            labels.append(_label(label))
            coordinates += _reals(words, 3)
        keys, points = self.scope.base + np.array(labels, dtype=np.int64), np.reshape(coordinates, (-1, 3))
        system = keyword.parameters.get("SYSTEM", "R").upper()
        if system == "C":
            points = frames.from_cylindrical(points)
        elif system == "S":
            points = frames.from_spherical(*points.T)
        elif system != "R":
            raise InputError(f"SYSTEM={shown(system)} is not R, C or S")
        self.model.node_keys.append(keys)
        self.model.unplaced.append(points)
        self.model.points.append(self.frame.place(points))
        if name := keyword.parameters.get("NSET"):
            self.model.add_to_set(self.scope, NODES, name, keys)

    def _element_rows(self, keyword: Keyword, kind: ElementType) -> Iterator[list[int]]:
        # A further node of a beam only orients its section.
        most = 1 + kind.size + (kind.family == "beam")
        row: list[int] = []
        for fields in self._rows(keyword):
            row += [self._key(word, self.scope) for word in fields]
            if len(row) > most:
                break
            if len(row) > kind.size:
                yield row[: 1 + kind.size]
                row = []
            elif kind.size < 8 and not self.line.text.rstrip().endswith(","):
                break
        if row:
            raise InputError(f"element {row[0] % LABELS} does not have the {kind.size} nodes of its type")

    def _elements(self, keyword: Keyword) -> None:
        kind = element_type(keyword.required("TYPE"))
        table = np.empty((0, 1), dtype=np.int64)
        if kind.shape is None:
            self.skipped_types.add(keyword.required("TYPE").upper())
        elif rows := list(self._element_rows(keyword, kind)):
            table = np.array(rows)
            self.model.count(table.size)
            # A line's middle node stands between its ends.
            middle_last = (kind.shape, kind.size) == ("line", 3)
            self.model.elements[kind].append(table[:, [0, 1, 3, 2]] if middle_last else table)
        if name := keyword.parameters.get("ELSET"):
            self.model.add_to_set(self.scope, ELEMENTS, name, table[:, 0])

    def _qualified(self, word: str, scope: Scope) -> tuple[Scope, str]:
        """Resolve INSTANCE.NAME, which may also start with the assembly's name."""
        *owners, name = word.split(".")
        if owners and owners[-1].upper() in self.instances:
            return self.instances[owners[-1].upper()], name
        return scope, word

    def _key(self, word: str, scope: Scope) -> int:
        if "." in word:
            scope, word = self._qualified(word, scope)
        return scope.base + _label(word)

    def _keys(self, words: list[str], kind: str, scope: Scope) -> Array:
        """Each word is a number, or the name of an earlier set."""
        numbers, parts = [], []
        for word in filter(None, words):
            owner, name = (scope, word) if word.isdecimal() else self._qualified(word, scope)
            if name.isdecimal():
                numbers.append(owner.base + _label(name))
            elif (kind, name.upper()) in owner.sets:
                members = owner.sets[kind, name.upper()]
                self.model.count(sum(1 + len(keys) for keys in members))
                parts += members
            else:
                raise InputError(f"{shown(word)} is neither a number nor an earlier {kind}")
        return np.concatenate([np.array(numbers, dtype=np.int64), *parts])

    def _range(self, fields: list[str], scope: Scope) -> Array:
        bounds = [_label(word) for word in fields]
        if len(bounds) not in (2, 3) or bounds[0] > bounds[1] or 0 in bounds:
            raise InputError("a line under GENERATE must be: first, last, step")
        first, last, step = [*bounds, 1][:3]
        self.model.count((last - first) // step)
        return scope.base + np.arange(first, last + 1, step)

    def _set(self, keyword: Keyword, kind: str) -> None:
        name, source = keyword.required(keyword.name), self.scope
        if instance := keyword.parameters.get("INSTANCE"):
            if instance.upper() not in self.instances:
                raise InputError(f"the instance {shown(instance)} is not defined")
            source = self.instances[instance.upper()]
        parts = [np.empty(0, dtype=np.int64)]
        if kind == NODES and "ELSET" in keyword.parameters:
            elements = self._keys([keyword.required("ELSET")], ELEMENTS, source)
            for tables in self.model.elements.values():
                self.model.count(sum(map(len, tables)))
                parts += [table[np.isin(table[:, 0], elements), 1:].ravel() for table in tables]
        for fields in self._rows(keyword):
            generated = "GENERATE" in keyword.parameters
            parts.append(self._range(fields, source) if generated else self._keys(fields, kind, source))
        self.model.add_to_set(self.scope, kind, name, np.concatenate(parts))

    def _surface(self, keyword: Keyword) -> None:
        name, kind = (
            self.model.name(keyword.required("NAME")),
            keyword.parameters.get("TYPE", "ELEMENT").upper(),
        )
        self.scope.sets.setdefault((SURFACE_NODES, name), [])
        if kind not in ("ELEMENT", "NODE") or {"COMBINE", "CROP"} & set(keyword.parameters):
            self.model.unusable[name] = "is a surface that does not list elements or nodes, which is not read"
        elif kind == "NODE":
            for fields in self._rows(keyword):
                self.model.add_to_set(
                    self.scope, SURFACE_NODES, name, self._keys(fields[:1], NODES, self.scope)
                )
        else:
            by_label: dict[str, list[Array]] = {}
            for member, label, *_ in ([*fields, ""] for fields in self._rows(keyword)):
                by_label.setdefault(label.upper(), []).append(self._keys([member], ELEMENTS, self.scope))
            for label, parts in by_label.items():
                # Each element of a surface may give several faces.
                self.model.count(_FACE_COST * sum(map(len, parts)))
                self.model.surfaces.append((self.scope, name, label, np.unique(np.concatenate(parts))))

    def read(self, keyword: Keyword) -> None:
        self.line = keyword.line
        self.model.count(_LINE_COST * (1 + len(keyword.data)))
        match keyword.name:
            case "NODE":
                self._nodes(keyword)
            case "ELEMENT":
                self._elements(keyword)
            case "NSET":
                self._set(keyword, NODES)
            case "ELSET":
                self._set(keyword, ELEMENTS)
            case "SURFACE":
                self._surface(keyword)
            case "SYSTEM":
                self._system(keyword)
            case name:
                raise InputError(
                    f"*{name} is not supported; export the mesh with every node and element listed"
                )

    def _placed(self, points: Array, instance: Keyword) -> Array:
        """The data of an instance is a translation, and then a rotation about an axis."""
        for fields in self._rows(instance):
            if len(fields) <= 3:
                points = points + _reals(fields, 3)
            elif len(fields) == 7:
                values = np.array(_reals(fields, 7))
                points = frames.rotated(points, values[:3], values[3:6], values[6]) if values[6] else points
            else:
                raise InputError("an instance is placed by a translation of 3 numbers and a rotation of 7")
        return points

    def read_instance(self, instance: Keyword, keywords: list[Keyword]) -> None:
        name, first, outer_frame = instance.required("NAME"), len(self.model.points), self.frame
        if name.upper() in self.instances:
            raise InputError(f"the instance {shown(name)} is defined twice")
        limits.require_range("the number of instances", len(self.instances) + 1, 0, _INSTANCES)
        self.scope, self.frame = self.model.new_scope(name), frames.GLOBAL
        for keyword in keywords:
            self.read(keyword)
        if points := self.model.points[first:]:
            self.model.points[first:] = [self._placed(np.concatenate(points), instance)]
        self.instances[name.upper()] = self.scope
        self.scope, self.frame = self.assembly, outer_frame

    def _body(self, opening: Keyword, keywords: Iterator[Keyword]) -> list[Keyword]:
        body: list[Keyword] = []
        for keyword in keywords:
            if keyword.name == f"END{opening.name}":
                return body
            if keyword.name in ("PART", "INSTANCE"):
                break
            if keyword.name in _GEOMETRY:
                body.append(keyword)
        raise InputError(f"this *{opening.name} has no *END {opening.name}")

    def read_all(self, keywords: Iterator[Keyword]) -> None:
        parts: dict[str, tuple[Keyword, list[Keyword]]] = {}
        for keyword in keywords:
            self.line = keyword.line
            if keyword.name == "PART":
                parts[keyword.required("NAME").upper()] = keyword, self._body(keyword, keywords)
            elif keyword.name == "INSTANCE":
                if (part := keyword.required("PART")).upper() not in parts:
                    raise InputError(f"the part {shown(part)} is not defined")
                self.read_instance(keyword, parts[part.upper()][1] + self._body(keyword, keywords))
            elif keyword.name in _GEOMETRY:
                self.read(keyword)
        if not self.instances:
            for opening, body in parts.values():
                self.read_instance(opening, body)


def read_abaqus(path: Path, text: str, warn: Notify) -> RawMesh:
    if not re.search(r"^[ \t]*+\*[A-Za-z ]", text, re.MULTILINE):
        raise InputError("it has no keyword such as *NODE, so it is not a deck of Abaqus or CalculiX")
    reader, keywords = _Reader(), list(read_keywords(Source(path, text)))
    try:
        reader.read_all(iter(keywords))
    except InputError as error:
        raise reader.line.error(error) from None
    families = {kind.family for kind in reader.model.elements}
    if not families & {"shell", "plane", "axisymmetric", "solid"} or not reader.model.points:
        raise InputError("it needs *NODE, and *ELEMENT of a shell, membrane, plane or solid type")
    mesh = reader.model.mesh()
    warn(GEOMETRY_ONLY)
    if "solid" in families:
        warn(SOLID)
    if "axisymmetric" in families:
        warn("its axisymmetric elements are read as a flat plate, and not as a body of revolution")
    if reader.skipped_types:
        warn(f"its {', '.join(sorted(reader.skipped_types)[:10])} elements are not read")
    return mesh
