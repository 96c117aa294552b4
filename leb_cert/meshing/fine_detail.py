"""Finding nodes that are too close to other things for doubles to resolve."""

import numpy as np

from leb_cert.meshing.planar_graph import PlanarGraph

# The least distance from a node to another node or side, relative to the polygon's size.
FINEST_DETAIL = 1e-10


def finest_detail(graph: PlanarGraph) -> int | None:
    """Return a node that nearly touches another node, or a side that it is not on."""
    pairs = [*graph.following.items(), *graph.inner]
    starts, ends = np.array([[graph.nodes[key].rounded for key in pair] for pair in pairs]).T
    if len(short := np.flatnonzero(np.abs(ends - starts) < FINEST_DETAIL)):
        return pairs[short[0]][0]
    # A lone point counts as a side with no length.
    lone = [key for key, node in graph.nodes.items() if not node.sides]
    pairs += [(key, key) for key in lone]
    starts, ends = (
        np.append(points, [graph.nodes[key].rounded for key in lone]) for points in (starts, ends)
    )
    left, right = np.sort([starts.real, ends.real], axis=0) + np.array([[-FINEST_DETAIL], [FINEST_DETAIL]])
    for key in sorted(graph.nodes):
        point = graph.nodes[key].rounded
        near = np.flatnonzero((left <= point.real) & (point.real <= right))
        offsets, sides = point - starts[near], ends[near] - starts[near]
        shares = np.divide(offsets, sides, out=np.zeros_like(sides), where=sides != 0).real.clip(0, 1)
        if any(key not in pairs[index] for index in near[np.abs(offsets - shares * sides) < FINEST_DETAIL]):
            return key
    return None
