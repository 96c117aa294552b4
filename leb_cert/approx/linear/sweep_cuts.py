"""Recursive bisection of a graph, for machines without METIS.

Each part is sorted in several ways, and cut where the fewest links cross. The orders come from distances in
the graph, so they see nothing of a mesh's grading, and from the coordinates, which find straight cuts.
All parts of one level are cut at once.
"""

from itertools import combinations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from leb_cert.geometry.vectors import Array

_LEAST_SHARE = 0.3
_LANDMARKS = 4
# Steps of diffusion that straighten an order, and then the best cut.
_ORDER_SMOOTHING = 20
_CUT_SMOOTHINGS = (40, 20, 8, 3)


class _Level:
    """`parts` numbers the parts from 0 without gaps, and each link lies within one part."""

    def __init__(self, links: Array, parts: Array) -> None:
        self._links, self._parts, count = links, parts, len(parts)
        graph = csr_matrix((np.ones(len(links)), tuple(links.T)), (count, count))
        self._graph = graph + graph.T
        self._degrees = np.bincount(links.ravel(), minlength=count)
        sizes = np.bincount(parts)
        self._starts, self._ends = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
        # For each place in a sorted order: the share of its part that a cut after it leaves on the left.
        self._owners = np.sort(parts)
        share = (np.arange(count) + 1 - self._starts[self._owners]) / sizes[self._owners]
        self._balance = np.where(np.minimum(share, 1 - share) >= _LEAST_SHARE, share * (1 - share), 1e-12)

    def _sorted(self, key: Array) -> Array:
        return np.lexsort((key, self._parts))

    def _distances_from_largest(self, key: Array) -> Array:
        sources = self._sorted(key)[self._ends]
        return np.minimum(dijkstra(self._graph, indices=sources, min_only=True), len(key))

    def _smoothed(self, key: Array, steps: int) -> Array:
        weights = 1 / (1 + self._degrees)
        for _ in range(steps):
            key = weights * (key + self._graph @ key)
        return key

    def _graph_orders(self) -> list[Array]:
        """Return the distances from vertices that lie far apart, and their differences."""
        distances = [self._distances_from_largest(self._distances_from_largest(self._degrees))]
        while len(distances) < _LANDMARKS:
            distances.append(self._distances_from_largest(np.min(distances, axis=0)))
        distances = [self._smoothed(each, _ORDER_SMOOTHING) for each in distances]
        return [*distances, *(first - second for first, second in combinations(distances, 2))]

    def _sweep(self, key: Array) -> tuple[Array, Array]:
        """Return each part's least cost of a cut in this order, and each vertex's side of that cut."""
        places = np.empty(len(key), dtype=np.int64)
        places[self._sorted(key)] = np.arange(len(key))
        first, second = places[self._links.T]
        opened = np.bincount(np.minimum(first, second), minlength=len(key))
        closed = np.bincount(np.maximum(first, second), minlength=len(key))
        # The 1 makes balance count even where no link crosses.
        costs = (1 + np.cumsum(opened - closed)) / self._balance
        least = np.minimum.reduceat(costs, self._starts)
        best = np.flatnonzero(costs == least[self._owners])
        cuts = best[np.searchsorted(best, self._starts)]
        return least, places > cuts[self._parts]

    def _better(self, cut: tuple[Array, Array], key: Array) -> tuple[Array, Array]:
        (costs, sides), (new_costs, new_sides) = cut, self._sweep(key)
        return np.minimum(costs, new_costs), np.where((new_costs < costs)[self._parts], new_sides, sides)

    def sides(self, coordinates: Array) -> Array:
        first, *others = self._graph_orders() + list(coordinates.T)
        cut = self._sweep(first)
        for key in others:
            cut = self._better(cut, key)
        for steps in _CUT_SMOOTHINGS:
            cut = self._better(cut, self._smoothed(cut[1] - 0.5, steps))
        return cut[1]


def bisect_recursively(links: Array, coordinates: Array, largest: float) -> Array:
    """Return each vertex's path in a binary tree, as bits. No leaf has more than `largest` ≥ 1 vertices."""
    paths = np.zeros(len(coordinates), dtype=np.int64)
    while True:
        _, parts, sizes = np.unique(paths, return_inverse=True, return_counts=True)
        if sizes.max() <= largest:
            return paths
        links = links[parts[links[:, 0]] == parts[links[:, 1]]]
        paths = 2 * paths + (_Level(links, parts).sides(coordinates) & (sizes > largest)[parts])
