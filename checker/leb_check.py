"""A second auditor of leb-cert/1 certificates. It exits with 0 if every claim is proved, with 1 if one is
not, and with 2 if the file is malformed. It leaves signatures to ssh-keygen."""

# It follows docs/format.md and docs/theory.md, and shares no code with leb-cert. All arithmetic is in
# exact rationals (fmpq) or in balls (arb). A comparison of balls is true only if it is certain.

import argparse
import heapq
import json
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from math import factorial, prod
from typing import Any, NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

Vector = tuple[fmpq, ...]
Rows = list[list[arb]]
Edge = tuple[Vector, Vector]
Simplex = tuple[int, ...]  # vertex numbers, in increasing order
Powers = tuple[int, ...]  # the exponents of a monomial in the barycentric coordinates
# A cell's matrices of a and b, and the global name of each row. None marks a row that a support removes.
Element = tuple[arb_mat, arb_mat, list[Any]]

VALUE, SLOPE = 0, 1
SUPPORTS = ("clamped", "simply-supported", "guided", "free")
FIXES = (("clamped", "simply-supported"), ("clamped", "guided"))  # those that fix the value, and the slope


class Malformed(Exception):
    """The file is not a leb-cert/1 certificate."""


class NotProved(Exception):
    """A claim is false, or could not be decided."""


def expect(condition: object, message: str) -> None:
    if not condition:
        raise Malformed(message)


def require(condition: object, message: str) -> None:
    if not condition:
        raise NotProved(message)


# ---- Reading ---------------------------------------------------------------------------------------------
MAX_BYTES, MAX_DIGITS, MAX_DEGREE = 2**27, 4000, 64
DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
FRACTION = re.compile(r"([+-]?[0-9]+)/(0*[1-9][0-9]*)")


# The form of a file. [x] is a list of any number of x, and (x, y) is a list of exactly these two.
PAIR = ("number", "number")
BOUND = {"index": "integer", "lower": "number", "upper": "number or null", "discrete": PAIR}
FORM = {
    "format": "string",
    "bounds": [{**BOUND, "frequency_hz": ("number", "number or null"), "next_lower": "number"}],
    "problem": {
        "dimension": "integer",
        "boundary": [{"support": "string", "edges": [(["number"], ["number"])]}],
        "poisson": "number",
        "material": {"young": "number", "density": "number", "thickness": "number", "length_unit": "number"},
    },
    "constants": {"alpha": PAIR, "beta": PAIR},
    "method": {
        "stabilization": "string",
        "degree": "integer",
        "sigma": "number",
        "upper": {"element": "string", "degree": "integer"},
    },
    "mesh": {"vertices": [["number"]], "cells": [["integer"]]},
    "provenance": "object",
    "signatures": ["string"],
}
MAY_BE_NULL = ("upper", "material", "frequency_hz", "next_lower")
MAY_BE_ABSENT = ("provenance", "signatures", "frequency_hz", "next_lower")


def number(value: Any, name: str) -> fmpq:
    if type(value) is int:
        return fmpq(parse(value, "integer", name))
    expect(isinstance(value, str), f"{name} must be an integer, or a number in a string")
    expect(len(value) <= MAX_DIGITS, f"{name} has too many digits")
    if match := FRACTION.fullmatch(value):
        return fmpq(int(match[1]), int(match[2]))
    if match := DECIMAL.fullmatch(value):
        sign, whole, decimals, exponent = match.groups(default="")
        expect(abs(int(exponent or 0)) <= MAX_DIGITS, f"{name} has too large an exponent")
        return int(sign + whole + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))
    raise Malformed(f"{name} is not a number: {value!a:.40}")


def parse(value: Any, form: Any, name: str) -> Any:
    """Check a JSON value against a form. Lists become tuples, numbers rationals, and absent keys None."""
    if isinstance(form, dict):
        expect(isinstance(value, dict), f"{name} must be an object")
        expect(set(value) <= set(form), f"{name} has unknown keys: {sorted(set(value) - set(form))!a:.60}")
        result = dict.fromkeys(form)
        for key in form:
            if key not in value:
                expect(key in MAY_BE_ABSENT, f"{name} lacks the key {key}")
            elif value[key] is not None or key not in MAY_BE_NULL:
                result[key] = parse(value[key], form[key], f"{name}.{key}")
        return result
    if isinstance(form, list | tuple):
        expect(isinstance(value, list), f"{name} must be a list")
        forms = form * len(value) if isinstance(form, list) else form
        expect(len(value) == len(forms), f"{name} must have {len(forms)} entries")
        return tuple(parse(entry, forms[i], f"{name}[{i}]") for i, entry in enumerate(value))
    if form.startswith("number"):
        return None if value is None and form == "number or null" else number(value, name)
    kind = {"integer": int, "string": str, "object": dict}[form]
    expect(type(value) is kind, f"{name} must be a JSON {form}")
    expect(kind is not int or abs(value) < 2**53, f"{name} is too large")
    return value


def read_json(path: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "an object repeats a key")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        expect(len(data) <= MAX_BYTES, "the file is too large")
        return json.loads(data, object_pairs_hook=without_repeats, parse_constant=int)  # int refuses NaN
    except (OSError, ValueError, RecursionError) as error:
        raise Malformed(f"cannot read the file as JSON: {error}") from None


class Certificate:
    """The content of a file. Only its form and its ranges are checked here."""

    def __init__(self, top: Any) -> None:
        version = top.get("format") if isinstance(top, dict) else None
        expect(version == "leb-cert/1", f"the format is {version!a:.40}; this auditor reads only leb-cert/1")
        top = parse(top, FORM, "file")
        problem, method, upper = top["problem"], top["method"], top["method"]["upper"]
        self.bounds, self.constants, self.material = top["bounds"], top["constants"], problem["material"]
        self.vertices, self.cells = top["mesh"]["vertices"], top["mesh"]["cells"]
        self.facets = [(facet["support"], facet["edges"]) for facet in problem["boundary"]]
        self.n, self.nu = n, nu = problem["dimension"], problem["poisson"]
        self.k, self.sigma, self.stabilization = method["degree"], method["sigma"], method["stabilization"]
        self.upper_degree = upper["degree"] if upper else 0
        expect(n in (2, 3), "the dimension must be 2 or 3")
        expect(fmpq(-1, n - 1) < nu < 1, "poisson must lie between -1/(n-1) and 1")
        expect(self.bounds and min(b["index"] for b in self.bounds) >= 1, "bounds are needed, from index 1")
        expect(all(len(e) == 1 if n == 2 else e for _, e in self.facets), "a facet has a wrong edge count")
        expect(all(word in SUPPORTS for word, _ in self.facets), f"a support must be one of {SUPPORTS}")
        ends = [end for _, edges in self.facets for edge in edges for end in edge]
        expect(all(len(point) == n for point in (*ends, *self.vertices)), f"a point must have {n} numbers")
        expect(all(len(cell) == n + 1 for cell in self.cells), f"a cell must have {n + 1} vertices")
        expect(self.stabilization in ("equilibrated", "trace"), "the stabilization is unknown")
        expect(0 <= self.k <= MAX_DEGREE, f"the degree must be from 0 to {MAX_DEGREE}")
        expect(fmpq(1, 10**6) <= self.sigma <= 10**6, "sigma must be from 1e-6 to 1e6")
        for name, value in (self.material or {}).items():
            expect(n == 2 and fmpq(1, 10**30) <= value <= 10**30, f"{name} needs 2D, and 1e-30 to 1e30")
        if upper:
            element, least = ("argyris", 5) if n == 2 else ("zenisek-zhang", 9)
            expect(upper["element"] == element, f"the element must be {element} in {n}D")
            expect(least <= upper["degree"] <= MAX_DEGREE, f"{element} takes degrees {least} to {MAX_DEGREE}")


# ---- Linear algebra --------------------------------------------------------------------------------------
def minus(a: Vector, b: Vector) -> Vector:
    return tuple(x - y for x, y in zip(a, b, strict=True))


def dot(a: Vector, b: Vector) -> fmpq:
    return sum(x * y for x, y in zip(a, b, strict=True))


def spokes(points: Sequence[Vector]) -> tuple[Vector, ...]:
    """The vectors from the first point to the others."""
    return tuple(minus(point, points[0]) for point in points[1:])


def centre(points: Sequence[Vector]) -> Vector:
    return tuple(sum(values) / len(points) for values in zip(*points, strict=True))


def exact(rows: Sequence[Sequence[Any]], width: int) -> fmpq_mat:
    return fmpq_mat(len(rows), width, [entry for row in rows for entry in row])


def block(rows: Rows, down: Sequence[int], across: Sequence[int]) -> arb_mat:
    return arb_mat(len(down), len(across), [rows[i][j] for i in down for j in across])


def diagonal(entries: Sequence[Any]) -> arb_mat:
    matrix = arb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix


def echelon(matrix: fmpq_mat) -> tuple[list[list[fmpq]], list[int]]:
    """The rows of the reduced echelon form, and the columns that are independent of those before them."""
    reduced, rank = matrix.rref()
    rows = reduced.tolist()[:rank]
    return rows, [next(j for j, entry in enumerate(row) if entry != 0) for row in rows]


def kernel(matrix: fmpq_mat) -> list[Vector]:
    """A basis of the vectors that are orthogonal to all rows."""
    rows, pivots = echelon(matrix)
    vectors = []
    for free in sorted(set(range(matrix.ncols())) - set(pivots)):
        entries = {pivot: -row[free] for pivot, row in zip(pivots, rows, strict=True)} | {free: 1}
        vectors.append(tuple(fmpq(entries.get(j, 0)) for j in range(matrix.ncols())))
    return vectors


def normal(face: Sequence[Vector]) -> Vector:
    """A normal of any length and sign. It is the same for all parallel faces, and so for both neighbours."""
    return kernel(exact(spokes(face), len(face)))[0]


def combine(factors: fmpq_mat, tables: list[list[arb_mat]]) -> arb_mat:
    """The sum of factors[e, f] * tables[e][f]."""
    terms = [table * arb(factors[e, f]) for e, row in enumerate(tables) for f, table in enumerate(row)]
    return sum(terms[1:], terms[0])


def diagonalizer(matrix: arb_mat) -> tuple[arb_mat, list[int]]:
    """Propose X and signs such that X' M X is close to diag(signs). No proof relies on the result."""
    size, rows = matrix.nrows(), matrix.mid().tolist()
    if size == 1:  # A zero gives NaN, which fails the caller's check.
        return arb_mat([[abs(rows[0][0]).rsqrt().mid()]]), [1 if rows[0][0] > 0 else -1]
    head, tail = range(size // 2), range(size // 2, size)
    first, signs = diagonalizer(block(rows, head, head))
    coupling = first.transpose() * block(rows, head, tail)
    signed = diagonal(signs) * coupling
    second, more_signs = diagonalizer(block(rows, tail, tail) - coupling.transpose() * signed)
    corner = (-first * signed * second).mid()
    top = [left + right for left, right in zip(first.tolist(), corner.tolist(), strict=True)]
    return arb_mat(top + [[0] * len(head) + row for row in second.tolist()]), signs + more_signs


# ---- The mesh (theory.md, "The mesh", whose numbers the comments use) ------------------------------------
def sides(simplex: Simplex) -> list[Simplex]:
    return list(combinations(simplex, len(simplex) - 1))


def pieces(simplices: Iterable[Simplex]) -> list[Simplex]:
    """One simplex from each piece that is connected through sides."""
    unseen, around, seeds = set(simplices), defaultdict(list), []
    for simplex in unseen:
        for side in sides(simplex):
            around[side].append(simplex)
    while unseen:
        stack = [unseen.pop()]
        seeds.append(stack[0])
        while stack:
            found = unseen.intersection(other for side in sides(stack.pop()) for other in around[side])
            unseen -= found
            stack += found
    return seeds


def lifted(points: Sequence[Vector]) -> fmpq_mat:
    return fmpq_mat([[1, *point] for point in points]).transpose()


def meet_properly(first: Sequence[Vector], second: Sequence[Vector]) -> bool:
    """Whether two simplices meet only in the hull of their common vertices.

    Any other common point gives an affine dependency that is positive only at vertices of the first, and
    negative only at vertices of the second. Then a minimal dependency does so too. Each minimal one is the
    only dependency among some rank + 1 of the points.
    """
    points = list({*first, *second})
    for subset in combinations(points, lifted(points).rank() + 1):
        for weights in kernel(lifted(subset)):
            above = {point for point, weight in zip(subset, weights, strict=True) if weight > 0}
            below = {point for point, weight in zip(subset, weights, strict=True) if weight < 0}
            if (above <= {*first} and below <= {*second}) or (below <= {*first} and above <= {*second}):
                return False
    return True


def joined(edges: set[Edge]) -> list[Edge]:
    """Cancel opposite edges, and join those that continue each other in the same direction."""
    lines: dict[Vector, dict[Vector, Vector]] = defaultdict(dict)
    for start, end in edges:
        if (end, start) not in edges:
            step = minus(end, start)
            lines[tuple(x / max(map(abs, step)) for x in step)][start] = end
    segments = []
    for following in lines.values():
        for start in set(following) - set(following.values()):
            end = start
            while end in following:
                end = following[end]
            segments.append((start, end))
    return segments


def covers(edges: Sequence[Edge], point: Vector, outward: Vector) -> bool:
    """Whether a facet contains a point of its own line or plane."""
    if len(point) == 2:
        return any(dot(minus(start, point), minus(end, point)) < 0 for start, end in edges)
    x, y = (1, 2) if outward[0] != 0 else (0, 2) if outward[1] != 0 else (0, 1)
    rim = [(minus(start, point), minus(end, point)) for start, end in edges]
    crossings = [(a[x] * b[y] - b[x] * a[y]) / (b[y] - a[y]) for a, b in rim if (a[y] > 0) != (b[y] > 0)]
    return sum(position > 0 for position in crossings) % 2 == 1  # A ray along x leaves the facet.


class Mesh:
    """A mesh that is proved to tile the stated domain, with the support of each boundary face."""

    def __init__(self, certificate: Certificate) -> None:
        self.n, stated = certificate.n, certificate.vertices
        require(len(set(stated)) == len(stated), "two vertices of the mesh coincide")  # 1
        used = {vertex for cell in certificate.cells for vertex in cell}
        require(used and used == set(range(len(stated))), "a vertex of the mesh is unused or missing")
        # Numbered by position, translated cells list their vertices alike, and can share their matrices.
        self.vertices = sorted(stated)
        renumbered = {point: i for i, point in enumerate(self.vertices)}
        self.cells = [tuple(sorted(renumbered[stated[i]] for i in cell)) for cell in certificate.cells]
        self.neighbours: dict[Simplex, list[int]] = defaultdict(list)
        self.outward: dict[Simplex, Vector] = {}  # the normals of the one-cell faces
        self.check_faces()
        self.check_surface()
        require(len(pieces(self.cells)) == 1, "the mesh is not connected")  # 5
        self.support = self.check_boundary(certificate.facets)
        # For each face, edge and vertex, the boundary faces that contain it.
        self.boundary_at: dict[Simplex, list[Simplex]] = defaultdict(list)
        for face, size in product(self.support, range(1, self.n + 1)):
            for part in combinations(face, size):
                self.boundary_at[part].append(face)

    def points(self, simplex: Simplex) -> list[Vector]:
        return [self.vertices[i] for i in simplex]

    def check_faces(self) -> None:
        normals: dict[Simplex, list[Vector]] = defaultdict(list)
        for index, cell in enumerate(self.cells):
            require(fmpq_mat(spokes(self.points(cell))).det() != 0, "a cell of the mesh is flat")  # 1
            inside = centre(self.points(cell))
            for face in sides(cell):
                out = normal(self.points(face))
                if dot(out, minus(inside, self.vertices[face[0]])) > 0:
                    out = tuple(-x for x in out)
                require(out not in normals[face], "two cells lie on the same side of a face")  # 2
                normals[face].append(out)
                self.neighbours[face].append(index)
        self.outward = {face: found[0] for face, found in normals.items() if len(found) == 1}

    def check_surface(self) -> None:
        """3: the one-cell faces are disjoint closed manifolds. 4: outside each there is no cell."""
        touching = "the mesh's boundary touches itself: there is a hanging node, an overlap or a pinch"
        ridges = Counter(ridge for face in self.outward for ridge in sides(face))
        require(set(ridges.values()) == {2}, touching)
        fans = defaultdict(list)
        for face in self.outward:
            for vertex in face:
                fans[vertex].append(tuple(other for other in face if other != vertex))
        require(all(len(pieces(fan)) == 1 for fan in fans.values()), touching)
        boxes = [(p, [*map(min, *p)], [*map(max, *p)]) for p in map(self.points, self.outward)]
        for (first, low, high), (second, other_low, other_high) in combinations(boxes, 2):
            if all(low[i] <= other_high[i] and other_low[i] <= high[i] for i in range(self.n)):
                require(meet_properly(first, second), touching)
        for face in pieces(self.outward):
            point = lifted([centre(self.points(face))])
            barycentric = (lifted(self.points(cell)).solve(point).entries() for cell in self.cells)
            require(sum(min(weights) >= 0 for weights in barycentric) == 1, "cells of the mesh overlap")

    def check_boundary(self, facets: list[tuple[str, Sequence[Edge]]]) -> dict[Simplex, str]:
        """6: give each face the support at its centre, and check that this has the stated normal form."""
        wrong = "the mesh's boundary is not the stated one, in normal form"

        @cache
        def facets_in(out: Vector, level: fmpq) -> list[tuple[str, Sequence[Edge]]]:
            return [f for f in facets if all(dot(out, end) == level for edge in f[1] for end in edge)]

        support = {}
        groups: dict[tuple[str, Vector, fmpq], set[Edge]] = defaultdict(set)
        for face, out in self.outward.items():
            points = self.points(face)
            level = dot(out, points[0])
            found = [word for word, edges in facets_in(out, level) if covers(edges, centre(points), out)]
            require(len(found) == 1, wrong)
            support[face] = found[0]
            if fmpq_mat([out, *spokes(points)]).det() < 0:
                points.reverse()
            ends = [(0, 1)] if self.n == 2 else [(0, 1), (1, 2), (2, 0)]
            groups[found[0], out, level].update((points[i], points[j]) for i, j in ends)
        computed = []
        for (word, _, _), edges in groups.items():
            segments = sorted(joined(edges))
            computed += [(word, [segment]) for segment in segments] if self.n == 2 else [(word, segments)]
        require(sorted(computed) == sorted((word, sorted(edges)) for word, edges in facets), wrong)
        return support

    def rigid_motions(self) -> int:
        """The dimension of the affine functions c + g.x that meet the supports."""
        rows: list[list[Any]] = []
        for face, word in self.support.items():
            if word in FIXES[VALUE]:
                rows += [[1, *point] for point in self.points(face)]
            if word in FIXES[SLOPE]:
                rows.append([0, *self.outward[face]])
        return len(kernel(exact(rows, self.n + 1)))


class Shape:
    """A cell up to translation. Its edge vectors e, f, ... give the basis e e' of the symmetric tensors."""

    def __init__(self, vectors: tuple[Vector, ...], nu: fmpq) -> None:
        n = len(vectors)
        points = [(fmpq(0),) * n, *vectors]
        self.normals = {face: normal([points[i] for i in face]) for face in sides(tuple(range(n + 1)))}
        self.inverse = fmpq_mat(vectors).inv()
        self.volume = abs(fmpq_mat(vectors).det()) / factorial(n)
        edges = [minus(b, a) for a, b in combinations(points, 2)]
        self.h_squared = max(dot(e, e) for e in edges)
        # The products C^-1 (e e') : (f f'). The second derivative along e is (e e') : Hess v, so
        # C Hess u : Hess v is the sum of stiffness[e, f] * (d_e d_e u) * (d_f d_f v).
        ratio = nu / (1 + (n - 1) * nu)
        products = [[dot(e, f) ** 2 - ratio * dot(e, e) * dot(f, f) for f in edges] for e in edges]
        self.compliance = fmpq_mat(products) / (1 - nu)
        self.stiffness = self.compliance.inv()

    def direction(self, vector: Vector) -> Vector:
        """The derivatives of the barycentric coordinates along a vector."""
        rates = (fmpq_mat([vector]) * self.inverse).entries()
        return (-sum(rates), *rates)


# ---- Polynomials in the barycentric coordinates of a cell, whose vertices are now 0, ..., n --------------
@cache
def ring(n: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("l", n + 1), "lex")


def monomial(powers: Powers) -> fmpq_mpoly:
    return ring(len(powers) - 1).from_dict({powers: 1})


def terms(q: fmpq_mpoly) -> list[tuple[Powers, fmpq]]:
    return [(tuple(map(int, powers)), value) for powers, value in q.terms()]


def homogeneous(n: int, variables: Simplex, degree: int) -> list[Powers]:
    choices = combinations_with_replacement(variables, degree)
    return [tuple(choice.count(i) for i in range(n + 1)) for choice in choices]


def basis(n: int, part: Simplex, degree: int) -> list[Powers]:
    """A basis of the polynomials on a part of the cell, by rising degree. It omits the first coordinate."""
    return [powers for d in range(degree + 1) for powers in homogeneous(n, part[1:], d)]


def restrict(q: fmpq_mpoly, part: Simplex) -> fmpq_mpoly:
    """The trace of q on a part of the cell, written in that part's basis."""
    variables = q.context().gens()
    images = [variable if i in part else 0 * variable for i, variable in enumerate(variables)]
    images[part[0]] = 1 - sum((variables[i] for i in part[1:]), 0 * variables[0])
    return q.compose(*images)


def derivative(q: fmpq_mpoly, direction: Vector) -> fmpq_mpoly:
    return sum(rate * q.derivative(i) for i, rate in enumerate(direction))


def along(n: int, start: int, end: int) -> Vector:
    """The direction from one vertex to another."""
    return tuple(fmpq(int(i == end) - int(i == start)) for i in range(n + 1))


EDGES = {n: [along(n, *pair) for pair in combinations(range(n + 1), 2)] for n in (2, 3)}


def gram(left: list[Powers], right: list[Powers], d: int) -> fmpq_mat:
    """The means of the monomials' products over a d-simplex that has all their coordinates (Dirichlet)."""
    sums = ([i + j for i, j in zip(a, b, strict=True)] for a, b in product(left, right))
    means = [fmpq(factorial(d) * prod(map(factorial, powers)), factorial(sum(powers) + d)) for powers in sums]
    return fmpq_mat(len(left), len(right), means)


def tabulate(rows: Sequence[Iterable[tuple[Any, fmpq]]], columns: Sequence[Any]) -> fmpq_mat:
    """The matrix whose rows are sums of (column, value) terms. A term outside the columns is an error."""
    place = {column: j for j, column in enumerate(columns)}
    matrix = fmpq_mat(len(rows), len(columns))
    for i, row in enumerate(rows):
        for column, value in row:
            matrix[i, place[column]] += value
    return matrix


def second_derivatives(n: int, source: list[Powers], target: list[Powers]) -> list[fmpq_mat]:
    """For each edge, the coefficients of the second derivatives along it. A row is a source monomial."""
    rows = [[derivative(derivative(monomial(a), e), e) for a in source] for e in EDGES[n]]
    return [tabulate([terms(q) for q in row], target) for row in rows]


# ---- The HHO problem (theory.md, "The HHO element" and "The stabilizations") -----------------------------
# (part, slope, powers) is the mean over the part of the monomial times v, or times a slope of v if `slope`.
# In the tables that slope is along `transversal`. In the global unknowns it is along `normal`.
Moment = tuple[Simplex, bool, Powers]


def transversal(face: Simplex) -> tuple[int, Vector]:
    """The vertex opposite a face, and the direction to it from the face's first vertex."""
    (apex,) = set(range(len(face) + 1)) - set(face)
    return apex, along(len(face), face[0], apex)


def by_parts(part: Simplex, q: fmpq_mpoly, *directions: Vector) -> Iterator[tuple[Moment, fmpq]]:
    """Write the mean over a part of q times a derivative of v as a sum of moments, by formula (1)."""
    if not directions:
        yield from (((part, False, powers), value) for powers, value in terms(q))
        return
    w, *rest = directions
    if len(part) < len(w):  # On a face one derivative is left. Split off its transversal component.
        apex, across = transversal(part)
        yield from (((part, True, powers), w[apex] * value) for powers, value in terms(q))
        w = minus(w, tuple(w[apex] * x for x in across))
    yield from by_parts(part, -derivative(q, w), *rest)
    for i in part:
        if w[i] != 0:
            side = tuple(j for j in part if j != i)
            yield from by_parts(side, -len(side) * w[i] * restrict(q, side), *rest)


class Hho:
    """The tables of the HHO element, which serve all cells, and from them each cell's matrices."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate
        self.n, self.k = n, k = certificate.n, certificate.k
        self.cell = cell = tuple(range(n + 1))
        self.polynomials = basis(n, cell, k + 2)
        self.groups = [(cell, False, self.polynomials)]
        self.groups += [(face, False, basis(n, face, max(k - 1, 0))) for face in sides(cell)]
        self.groups += [(face, True, basis(n, face, k)) for face in sides(cell)]
        self.groups += [(ridge, False, basis(n, ridge, k)) for ridge in combinations(cell, n - 1)]
        self.moments = [(part, slope, powers) for part, slope, group in self.groups for powers in group]
        self.interpolation = arb_mat(self.interpolate())
        # R is fixed by the energy against each polynomial, and by the means of v and of its gradient.
        # The means take the first n + 1 rows, where the polynomial is affine and the energy is zero.
        low = basis(n, cell, k)
        hessians = [[by_parts(cell, monomial(a), e, e) for a in low] for e in EDGES[n]]  # formula (2)
        weights = [tabulate(rows, self.moments) for rows in hessians]
        seconds = second_derivatives(n, self.polynomials, low)
        self.energy = [[arb_mat(second * weight) for weight in weights] for second in seconds]
        one = monomial(self.polynomials[0])
        means = [list(by_parts(cell, one))] + [list(by_parts(cell, one, along(n, 0, i))) for i in cell[1:]]
        means += [[] for _ in self.polynomials[n + 1 :]]
        self.means = arb_mat(tabulate(means, self.moments))
        self.squares = []  # for each group, the mean square of the polynomial that has its moments
        for part, slope, group in self.groups:
            pick = tabulate([[((part, slope, powers), 1)] for powers in group], self.moments)
            self.squares.append(arb_mat(pick.transpose() * gram(group, group, len(part) - 1).inv() * pick))
        if certificate.stabilization == "equilibrated":
            with ctx.workprec(2 * ctx.prec):
                self.functionals, self.field_products = self.least_norm_fields()

    def interpolate(self) -> fmpq_mat:
        """The matrix of I: its columns are the moments of the polynomials."""
        rows = []
        for part, slope, group in self.groups:
            functions = [monomial(powers) for powers in self.polynomials]
            if slope:
                functions = [derivative(q, transversal(part)[1]) for q in functions]
            local = basis(self.n, part, self.k + 2)
            traces = tabulate([terms(restrict(q, part)) for q in functions], local)
            rows += (gram(group, local, len(part) - 1) * traces.transpose()).tolist()
        return fmpq_mat(rows)

    def least_norm_fields(self) -> tuple[arb_mat, list[list[arb_mat]]]:
        """The functionals of the fields tau_i, and the mean products of their components."""
        n, size = self.n, len(self.moments)
        group, edges = basis(n, self.cell, self.k + 4), EDGES[n]
        rows = [list(by_parts(self.cell, monomial(a), e, e)) for e in edges for a in group]  # fields l^a e e'
        others = sorted({moment for row in rows for moment, _ in row} - set(self.moments))
        weights = tabulate(rows, self.moments + others).transpose().tolist()
        # The rows of `fields` are an exact basis of Sigma: they have no weight outside the unknowns.
        fields = kernel(exact(weights[size:], len(rows)))
        functionals = exact(weights[:size], len(rows)) * fmpq_mat(fields).transpose()
        independent = echelon(functionals.transpose())[1]
        require(len(independent) == size - n - 1, "the fields do not give all functionals")
        starts = range(0, len(rows), len(group))
        components = [arb_mat(fmpq_mat([field[i : i + len(group)] for field in fields])) for i in starts]
        mass = arb_mat(gram(group, group, n))

        def products(parts: list[arb_mat]) -> list[list[arb_mat]]:
            weighted = [mass * part.transpose() for part in parts]
            return [[left * right for right in weighted] for left in parts]

        # On the regular simplex (e e') : (f f') is a fixed multiple of (e . f)^2, taken in barycentric rates.
        norm = combine(fmpq_mat([[dot(e, f) ** 2 for f in edges] for e in edges]), products(components))
        # The fields of least norm are those orthogonal to all whose functional is zero.
        chosen = block(arb_mat(functionals).tolist(), independent, range(len(fields)))
        least = norm.solve(chosen.transpose())
        # A better basis of their span keeps the balls small. Were it no basis, W could not be inverted.
        least = (least * diagonalizer(chosen * least)[0]).transpose()
        return least * arb_mat(functionals.transpose()), products([least * part for part in components])

    def matrices(self, shape: Shape) -> tuple[arb_mat, arb_mat]:
        """The cell's share of a_h and b_h, in the global unknowns."""
        rows: list[Iterable[tuple[Moment, fmpq]]] = []
        for part, slope, powers in self.moments:
            directions = [shape.direction(shape.normals[part])] if slope else []
            rows.append(by_parts(part, monomial(powers), *directions))
        to_global = tabulate(rows, self.moments)
        from_global = arb_mat(to_global.inv())
        energy = combine(shape.stiffness, self.energy)
        conditions = energy + self.means
        reconstruction = (conditions * self.interpolation).solve(conditions * from_global)
        residual = from_global - self.interpolation * reconstruction
        if self.certificate.stabilization == "equilibrated":
            values = self.functionals * residual
            stabilization = values.transpose() * combine(shape.compliance, self.field_products).solve(values)
        else:
            weight = arb_mat(len(rows), len(rows))
            for (part, slope, _), square in zip(self.groups, self.squares, strict=True):
                if slope:
                    weight += square / arb(shape.h_squared * dot(shape.normals[part], shape.normals[part]))
                else:
                    weight += square * arb((2 if len(part) == self.n - 1 else 1) / shape.h_squared**2)
            residual = arb_mat(to_global) * residual
            stabilization = residual.transpose() * weight * residual
        a = reconstruction.transpose() * (energy * from_global) + stabilization * arb(self.certificate.sigma)
        return a * arb(shape.volume), self.squares[0] * arb(shape.volume)


def hho_elements(certificate: Certificate, mesh: Mesh) -> list[Element]:
    """The pencil (a_h, b_h). Cells list their vertices in increasing order, so they agree on each moment."""
    hho = Hho(certificate)
    matrices = cache(lambda vectors: hho.matrices(Shape(vectors, certificate.nu)))
    elements: list[Element] = []
    for cell in mesh.cells:
        unknowns = []
        for part, slope, powers in hho.moments:
            where = tuple(cell[i] for i in part)
            fixed = any(mesh.support[face] in FIXES[slope] for face in mesh.boundary_at[where])
            unknowns.append(None if fixed else (where, slope, tuple(powers[i] for i in part)))
        elements.append((*matrices(spokes(mesh.points(cell))), unknowns))
    return elements


# ---- C1 functions (format.md, "The C1 spaces"; theory.md, "Upper bounds") --------------------------------
# Smoothness across a vertex, an edge, ..., the cell.
SMOOTHNESS = {2: (2, 1, 0), 3: (4, 2, 1, 0)}

# (directions, powers) is one coefficient of the derivative of v along these vectors. For v = sum of
# c_a l^a / a!, homogeneous in the barycentric coordinates l, it is the coefficient of l^powers / powers!.
# Those whose powers lie on a part of the cell determine the derivative on that part, and nothing else.
Coefficient = tuple[tuple[Vector, ...], Powers]


def linear_product(n: int, factors: Iterable[Vector]) -> fmpq_mpoly:
    variables = ring(n).gens()
    forms = [sum(rate * variables[i] for i, rate in enumerate(factor)) for factor in factors]
    return prod(forms, start=ring(n).constant(1))


def coefficient_rows(shape: Shape, wanted: list[Coefficient], group: list[Powers]) -> fmpq_mat:
    """These coefficients, as functionals of the coefficients of v in the monomials l^a of the group."""
    rows = []
    for directions, powers in wanted:
        symbol = linear_product(len(powers) - 1, map(shape.direction, directions)) * monomial(powers)
        rows.append([(a, value * prod(map(factorial, a))) for a, value in terms(symbol)])
    return tabulate(rows, group)


def normal_derivatives(mesh: Mesh, part: Simplex, order: int) -> list[tuple[tuple[Vector, ...], bool]]:
    """A basis of the derivatives of one order across a part, and whether the supports leave each free."""
    n, within = mesh.n, spokes(mesh.points(part))
    fixed: list[tuple[Vector, ...]] = []
    for face in mesh.boundary_at[part]:
        across = normal(mesh.points(face))
        tangents = kernel(exact([*within, across], n))
        if mesh.support[face] in FIXES[VALUE]:
            fixed += combinations_with_replacement(tangents, order)
        if mesh.support[face] in FIXES[SLOPE] and order > 0:
            fixed += [(across, *more) for more in combinations_with_replacement(tangents, order - 1)]
    candidates = fixed + list(combinations_with_replacement(kernel(exact(within, n)), order))
    symbols = [terms(linear_product(n - 1, directions)) for directions in candidates]
    independent = echelon(tabulate(symbols, homogeneous(n - 1, tuple(range(n)), order)).transpose())[1]
    return [(candidates[i], i >= len(fixed)) for i in independent]


def c1_layout(n: int, degree: int) -> Iterator[tuple[Simplex, int, Powers]]:
    """For each part and order of derivative, the powers that no smaller part has taken."""
    for size, smoothness in enumerate(SMOOTHNESS[n], start=1):
        for part, order in product(combinations(range(n + 1), size), range(smoothness + 1)):
            smaller = [s for count in range(1, size) for s in combinations(part, count)]
            for powers in homogeneous(n, part, degree - order):
                if all(degree - sum(powers[i] for i in s) > SMOOTHNESS[n][len(s) - 1] for s in smaller):
                    yield part, order, powers


def c1_elements(certificate: Certificate, mesh: Mesh) -> list[Element]:
    """The pencil (a, b) on a basis of the C1 space. `check_admissible` proves that the basis lies in V."""
    n, degree, whole = mesh.n, certificate.upper_degree, tuple(range(mesh.n + 1))
    group, low = homogeneous(n, whole, degree), homogeneous(n, whole, degree - 2)
    mass, low_mass = arb_mat(gram(group, group, n)), gram(low, low, n)
    seconds = second_derivatives(n, group, low)
    energy = [[arb_mat(left * low_mass * right.transpose()) for right in seconds] for left in seconds]

    @cache
    def build(vectors: tuple[Vector, ...], wanted: tuple[Coefficient, ...]) -> tuple[arb_mat, arb_mat, Any]:
        shape = Shape(vectors, certificate.nu)
        functions = coefficient_rows(shape, list(wanted), group).inv()  # one in each column
        traces = {}
        for face, order in product(sides(whole), (VALUE, SLOPE)):
            on_face = [((shape.normals[face],) * order, a) for a in homogeneous(n, face, degree - order)]
            columns = (coefficient_rows(shape, on_face, group) * functions).transpose().tolist()
            traces[face, order] = {i: column for i, column in enumerate(columns) if any(column)}
        balls, volume = arb_mat(functions), arb(shape.volume)
        a = balls.transpose() * combine(shape.stiffness, energy) * balls
        return a * volume, balls.transpose() * mass * balls * volume, traces

    layout = list(c1_layout(n, degree))
    derivatives = cache(lambda part, order: normal_derivatives(mesh, part, order))
    elements, all_traces = [], defaultdict(list)
    for cell in mesh.cells:
        wanted, unknowns = [], []
        for part, order, powers in layout:
            where = tuple(cell[i] for i in part)
            for i, (directions, free) in enumerate(derivatives(where, order)):
                wanted.append((directions, powers))
                unknowns.append((where, i, tuple(powers[j] for j in part)) if free else None)
        a, b, traces = build(spokes(mesh.points(cell)), tuple(wanted))
        elements.append((a, b, unknowns))
        for (face, order), columns in traces.items():
            named = {unknowns[i]: column for i, column in columns.items() if unknowns[i] is not None}
            all_traces[tuple(cell[i] for i in face), order].append(named)
    check_admissible(mesh, all_traces)
    return elements


def check_admissible(mesh: Mesh, traces: dict[tuple[Simplex, int], list[dict[Any, list[fmpq]]]]) -> None:
    """Prove that each function is C1 and meets the supports, however it was built.

    For each face, for the value and the slope, and for each neighbour, `traces` holds the exact
    coefficients of the functions that do not vanish there.
    """
    for face, order in product(mesh.neighbours, (VALUE, SLOPE)):
        seen = traces[face, order]
        if face not in mesh.support:
            require(seen[0] == seen[1], "a trial function is not C1")
        elif mesh.support[face] in FIXES[order]:
            require(not seen[0], "a trial function does not meet a support")


# ---- Counting (theory-counts.md, "Counting in balls") ----------------------------------------------------
# With the side UP every rounding makes the form larger, so the count is at most the true one.
# With DOWN it makes the form smaller, so the count is at least the true one.
UP, DOWN = 1, -1


def round_form(matrix: arb_mat, side: int) -> Rows:
    """Narrow balls around one symmetric matrix that lies on this side of each symmetric one enclosed."""
    matrix = (matrix + matrix.transpose()) / 2
    middle, size = matrix.mid(), matrix.nrows()
    weights = [abs(middle[i, i]).rsqrt().mid() if middle[i, i] != 0 else arb(1) for i in range(size)]
    # The balls of matrix - middle are centred at zero, so they also hold the errors' absolute values.
    sums = (matrix - middle) * arb_mat(size, 1, weights)
    return (middle + diagonal([side * (sums[i, 0] / weights[i]).abs_upper() for i in range(size)])).tolist()


def eliminate(rows: Rows, pivots: Sequence[int], rest: Sequence[int], side: int) -> tuple[int, Rows]:
    """Round the form to one side, and return n_- of its pivot block and its Schur complement (Haynsworth)."""
    schur, negatives = block(rows, rest, rest), 0
    if pivots:
        size, pivot_block = len(pivots), block(rows, pivots, pivots)
        change, signs = diagonalizer(pivot_block)
        # X' P X = diag(signs) + E, and +-E is at most the diagonal of its absolute row sums (Gershgorin).
        # If those are below 1 then X is invertible, and the change of unknowns keeps the inertia.
        error = change.transpose() * pivot_block * change - diagonal(signs)
        sums = arb_mat(size, size, [abs(entry) for entry in error.entries()]) * arb_mat(size, 1, [1] * size)
        slack = [entry.abs_upper() for entry in sums.entries()]
        if not all(entry < 1 for entry in slack):
            raise ZeroDivisionError
        inverse = diagonal([1 / (sign + side * entry) for sign, entry in zip(signs, slack, strict=True)])
        coupling = change.transpose() * block(rows, pivots, rest)
        schur, negatives = schur - coupling.transpose() * (inverse * coupling), signs.count(-1)
    return negatives, round_form(schur, side)


def merge_order(mesh: Mesh) -> list[tuple[int, int]]:
    """Pairs (kept, absorbed) that merge all cells into one. Any order is valid; small fronts are quick."""
    inner = {face: list(cells) for face, cells in mesh.neighbours.items() if len(cells) == 2}
    rims = [{face for face in sides(cell) if face in inner} for cell in mesh.cells]
    queue, order = [(0, face) for face in sorted(inner)], []
    while queue:
        estimate, face = heapq.heappop(queue)
        kept, absorbed = inner[face]
        cost = len(rims[kept] ^ rims[absorbed])
        if cost > estimate:
            heapq.heappush(queue, (cost, face))
        elif kept != absorbed:
            for other in rims[absorbed]:
                inner[other] = [kept if cell == absorbed else cell for cell in inner[other]]
            rims[kept] ^= rims[absorbed]
            order.append((kept, absorbed))
    return order


def count(elements: list[Element], order: list[tuple[int, int]], shift: fmpq, side: int) -> int:
    """A bound on n_-(a - shift b): from below for UP, from above for DOWN."""
    owners = Counter(name for _, _, names in elements for name in names)  # how many fronts have each unknown

    def split(names: list[Any]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        pivots = tuple(i for i, name in enumerate(names) if name is not None and owners[name] == 1)
        return pivots, tuple(i for i, name in enumerate(names) if name is not None and owners[name] > 1)

    total, fronts, done = 0, {}, {}
    for index, (a, b, names) in enumerate(elements):
        pivots, rest = split(names)
        key = (id(a), pivots, rest)  # Cells of one shape share their matrices.
        if key not in done:
            done[key] = eliminate((a - b * arb(shift)).tolist(), pivots, rest, side)
        negatives, schur = done[key]
        total += negatives
        fronts[index] = [names[i] for i in rest], schur
    for kept, absorbed in order:
        children = [fronts.pop(kept), fronts.pop(absorbed)]
        names = list(dict.fromkeys(children[0][0] + children[1][0]))
        owners.subtract(set(children[0][0]) & set(children[1][0]))
        place = {name: i for i, name in enumerate(names)}
        rows = [[arb(0)] * len(names) for _ in names]
        for child_names, child_rows in children:
            places = [place[name] for name in child_names]
            for i, child_row in zip(places, child_rows, strict=True):
                for j, entry in zip(places, child_row, strict=True):
                    rows[i][j] += entry
        pivots, rest = split(names)
        negatives, schur = eliminate(rows, pivots, rest, side)
        total += negatives
        fronts[kept] = [names[i] for i in rest], schur
    require(not any(names for names, _ in fronts.values()), "the count left unknowns over")
    return total


# ---- The claims (theory.md, "What an audit proves") ------------------------------------------------------
class Statement(NamedTuple):
    """Eigenvalue j of a pencil is at least `value` (side DOWN), or is below it (side UP)."""

    side: int
    j: int
    value: fmpq
    claim: str

    def implies(self, other: "Statement") -> bool:
        stronger = self.side * (self.j - other.j) >= 0 and self.side * (other.value - self.value) >= 0
        return self.side == other.side and stronger


def prove(statements: list[Statement], build: Callable[[], list[Element]], mesh: Mesh, bits: int) -> None:
    """Prove statements with positive values about one pencil. Raise the precision while undecided."""
    pending: list[Statement] = []
    for statement in statements:
        if not any(other.implies(statement) for other in pending):
            pending = [other for other in pending if not statement.implies(other)] + [statement]
    order = merge_order(mesh)

    def holds(elements: list[Element], statement: Statement, side: int) -> bool:
        # A pivot block may be singular at just the stated value, so prove a slightly stronger statement.
        shift = statement.value * (1 - side * fmpq(1, 2 ** (ctx.prec // 3)))
        negatives = count(elements, order, shift, side)
        return negatives >= statement.j if side == UP else negatives < statement.j

    for precision in (bits, 2 * bits, 4 * bits):
        # ZeroDivisionError says that a matrix could not be told from a singular one.
        with ctx.workprec(precision), suppress(ZeroDivisionError):
            elements = build() if pending else []
            while pending and holds(elements, pending[0], pending[0].side):
                print(f"  counted: {pending.pop(0).claim}", file=sys.stderr, flush=True)
            if not pending:
                return
            if holds(elements, pending[0], -pending[0].side):
                raise NotProved(f"{pending[0].claim} does not follow from this mesh and method")
    raise NotProved(f"{pending[0].claim} is undecided at {precision} bits")


def ends(ball: arb) -> Vector:
    """Rational ends of a ball."""
    middle, radius = (fmpq(m) * fmpq(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp()))
    return middle - radius, middle + radius


def check_constants(certificate: Certificate, mesh: Mesh) -> tuple[fmpq, fmpq]:
    """Prove that the stated intervals hold alpha and beta, and return upper bounds on both."""
    n, nu, p = mesh.n, certificate.nu, certificate.k + 2
    c = min(1 - nu, 1 + (n - 1) * nu)
    edges = (minus(a, b) for cell in mesh.cells for a, b in combinations(mesh.points(cell), 2))
    h4 = max(dot(e, e) for e in edges) ** 2
    if certificate.stabilization == "equilibrated":
        alpha: Vector = (certificate.sigma,) * 2
        beta: Vector = (h4 / (16 * c * p * (p + 1) * (p + n + 1) * (p + n + 2)),) * 2
    else:
        pi = arb.pi()
        trace = (2 + (n + 1) / pi) / pi
        factor = 1 / pi**4 + trace / pi**2 + trace + trace * (2 / pi + n / pi**2)
        alpha, beta = ends(arb(certificate.sigma / c) * factor), ends(arb(h4 / c) / pi**4)
    for name, (low, high) in (("alpha", alpha), ("beta", beta)):
        stated = certificate.constants[name]
        require(stated[0] <= low and high <= stated[1], f"constants.{name} does not enclose {name}")
    return alpha[1], beta[1]


def eigenvalue_at(certificate: Certificate, hertz: fmpq) -> Vector:
    """An interval around the eigenvalue that has this frequency. It keeps the sign of a negative one."""
    material = certificate.material
    require(material, "a frequency needs a material")
    rigidity = material["young"] * material["thickness"] ** 2 / (12 * (1 - certificate.nu**2))
    factor = material["density"] * material["length_unit"] ** 4 / rigidity
    return ends((2 * arb.pi()) ** 2 * arb(hertz * abs(hertz) * factor))


def translate(certificate: Certificate, mesh: Mesh) -> tuple[list[Statement], list[Statement]]:
    """Statements about the HHO pencil and about the C1 pencil that together imply every stated bound."""
    alpha, beta = check_constants(certificate, mesh)
    rigid = mesh.rigid_motions()
    hho: list[Statement] = []
    c1: list[Statement] = []

    def at_least(index: int, value: fmpq, claim: str) -> None:
        if value > 0:  # No eigenvalue is negative.
            hho.append(Statement(DOWN, index, value, claim))

    def at_most(pencil: list[Statement], index: int, value: fmpq, claim: str) -> None:
        require(value >= 0, f"{claim} is negative")
        if index > rigid:  # The first eigenvalues are zero, one for each rigid motion.
            require(value > 0, f"{claim} is zero, but the mode is no rigid motion")
            pencil.append(Statement(UP, index, value, claim))

    def lower(index: int, value: fmpq, claim: str) -> None:
        # With this mu, the theorem's bound mu / max(1, alpha + beta mu) is at least the value.
        require(beta * value < 1, f"{claim} is not below 1/beta")
        at_least(index, max(value, alpha * value / (1 - beta * value)), claim)

    def upper(index: int, value: fmpq, claim: str) -> None:
        # By the min-max principle, the eigenvalues on a subspace of V are upper bounds.
        require(certificate.upper_degree, f"{claim} needs method.upper")
        at_most(c1, index, value, claim)

    for bound in certificate.bounds:
        j, (lowest, highest) = bound["index"], bound["frequency_hz"] or (None, None)
        lower(j, bound["lower"], f"lower of index {j}")
        at_least(j, bound["discrete"][0], f"the lower end of discrete of index {j}")
        at_most(hho, j, bound["discrete"][1], f"the upper end of discrete of index {j}")
        if bound["next_lower"] is not None:
            lower(j + 1, bound["next_lower"], f"next_lower of index {j}")
        if bound["upper"] is not None:
            upper(j, bound["upper"], f"upper of index {j}")
        if lowest is not None:
            lower(j, eigenvalue_at(certificate, lowest)[1], f"the lower frequency of index {j}")
        if highest is not None:
            upper(j, eigenvalue_at(certificate, highest)[0], f"the upper frequency of index {j}")
    return hho, c1


def audit(certificate: Certificate) -> None:
    """Return only if every claim is proved."""
    mesh = Mesh(certificate)
    # Pi gets more digits than the stated constants have.
    longest = max(int(end.height_bits()) for pair in certificate.constants.values() for end in pair)
    with ctx.workprec(512 + 2 * longest):
        hho, c1 = translate(certificate, mesh)
    # Monomials of a high degree and cells of very different sizes both cost digits.
    volumes = [abs(fmpq_mat(spokes(mesh.points(cell))).det()) for cell in mesh.cells]
    bits = 128 + int((max(volumes) / min(volumes)).ceil()).bit_length()
    prove(hho, lambda: hho_elements(certificate, mesh), mesh, bits + 20 * certificate.k)
    prove(c1, lambda: c1_elements(certificate, mesh), mesh, bits + 8 * certificate.upper_degree)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", metavar="FILE", help="a leb-cert/1 certificate")
    try:
        audit(Certificate(read_json(parser.parse_args(arguments).file)))
        status, verdict = 0, "proved: the mesh tiles the domain, and every stated number holds"
    except Malformed as error:
        status, verdict = 2, f"malformed: {error}"
    except (Exception, KeyboardInterrupt) as error:
        status, verdict = 1, f"not proved: {error if isinstance(error, NotProved) else ascii(error)}"
    print(verdict)
    print("Signatures were not checked. Verify them with ssh-keygen, as docs/format.md shows.")
    return status


if __name__ == "__main__":
    sys.exit(main())
