"""Taking added points out again, where the triangles stay well shaped."""

from collections.abc import Iterator
from fractions import Fraction

from leb_cert.meshing.planar_graph import PlanarGraph, Triangulation, node_at
from leb_cert.meshing.rings import between
from leb_cert.meshing.steiner import snapped

# Each trial triangulates anew, so this bounds trials times nodes.
_EFFORT = 200_000


def _thinner(graph: PlanarGraph, mesh: Triangulation, key: int) -> Iterator[PlanarGraph]:
    """Yield the graph without a node, and then with each like neighbour moved halfway towards it."""
    node, without = graph.nodes[key], graph.copy()
    without.remove(key)
    yield without
    for other in sorted(set(mesh.triangles[(mesh.triangles == key).any(axis=1)].ravel().tolist())):
        neighbour = graph.nodes[other]
        if other > key and neighbour.sides == node.sides:
            if node.sides:
                middle = graph.point_on_side(key, other, Fraction(1, 2))
            else:
                middle = between(node.exact, neighbour.exact, Fraction(1, 2))
                middle = snapped(node_at(middle).rounded, abs(node.rounded - neighbour.rounded))
            if all(middle != present.exact for present in without.nodes.values()):
                moved = without.copy()
                moved.nodes[other] = node_at(middle, node.sides)
                yield moved


def _conforms(graph: PlanarGraph, mesh: Triangulation) -> bool:
    """A moved point may have landed on a segment, on the boundary or beyond it."""
    if graph.inner and graph.on_segments(mesh.triangles).sum() != 2 * len(graph.inner):
        return False
    on_boundary = (mesh.neighbours < 0).sum() == len(graph.following)
    return bool(on_boundary) and len(set(mesh.triangles.ravel().tolist())) == len(graph.nodes)


def _poor_shapes(graph: PlanarGraph, mesh: Triangulation) -> set[frozenset[complex]]:
    return {
        frozenset(graph.nodes[key].rounded for key in cell) for cell in mesh.triangles[mesh.poor].tolist()
    }


def thin(graph: PlanarGraph, mesh: Triangulation) -> tuple[PlanarGraph, Triangulation]:
    effort, size = _EFFORT, 0
    # Poor triangles may stay beside pieces that cannot be split.
    excused = _poor_shapes(graph, mesh) if graph.whole else set()
    while size != len(graph.nodes) and len(mesh.poor) <= len(excused):
        size = len(graph.nodes)
        for key in [key for key in graph.nodes if key >= graph.given]:
            for trial in _thinner(graph, mesh, key):
                if (effort := effort - size) < 0:
                    return graph, mesh
                result = trial.triangulate()
                if _poor_shapes(trial, result) <= excused and _conforms(trial, result):
                    graph, mesh = trial, result
                    break
    return graph, mesh
