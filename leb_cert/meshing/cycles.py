"""Following directed edges around."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def cycles(edges: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """Return the rings of edges of which one leaves each node. Each starts with its earliest edge."""
    following = dict(edges)
    rings: list[list[Node]] = []
    while following:
        rings.append([next(iter(following))])
        while (node := following.pop(rings[-1][-1])) in following:
            rings[-1].append(node)
    return rings
