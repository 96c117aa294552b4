"""Connected pieces of graphs."""

import numpy as np

from leb_cert.geometry.vectors import Array


def component_labels(size: int, links: Array) -> Array:
    """Label each of `size` nodes with the smallest node that the pairs in `links` connect it to."""
    labels = np.arange(size)
    while ((ends := labels[links])[:, 0] != ends[:, 1]).any():
        np.minimum.at(labels, ends.max(axis=1), ends.min(axis=1))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels


def equal_pairs(keys: Array) -> Array:
    """Return the pairs of positions that hold equal keys, where no key stands more than twice."""
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    return np.stack([order[:-1][same], order[1:][same]], axis=1)
