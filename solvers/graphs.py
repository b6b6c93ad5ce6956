"""The order in which to solve for unknowns that depend on one another."""

from collections.abc import Collection, Hashable, Mapping
from graphlib import TopologicalSorter
from typing import TypeVar

import numpy as np

Node = TypeVar("Node", bound=Hashable)


def strong_components(sources: Mapping[Node, Collection[Node]]) -> list[list[Node]]:
    """The groups of nodes that all depend on one another, each after the groups that it depends on.

    `sources` gives what each node depends on directly. A source that is not itself a key is ignored, and
    the nodes of a group keep the order of the keys.
    """
    nodes = list(sources)
    edges = np.array([[other in sources[node] for other in nodes] for node in nodes], dtype=bool)
    if not np.triu(edges.reshape(len(nodes), len(nodes)), 1).any():
        return [[node] for node in nodes]  # already in order, which spares the slow import below

    from scipy.sparse.csgraph import connected_components

    labels = connected_components(edges, connection="strong")[1].tolist()
    order: TopologicalSorter[int] = TopologicalSorter()
    for label, row in zip(labels, edges, strict=True):
        order.add(label, *(labels[k] for k in np.flatnonzero(row) if labels[k] != label))
    return [
        [node for node, own in zip(nodes, labels, strict=True) if own == label]
        for label in order.static_order()
    ]
