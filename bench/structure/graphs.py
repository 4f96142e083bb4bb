"""The graph algorithms that several patterns share."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..model.model import Ints

Neighbours = Callable[[int], Iterable[tuple[int, int]]]
"""Gives a vertex's neighbours, each with 1 if the two need the same sign, and −1 if not."""


def components(size: int, edges: Iterable[tuple[int, int]] | Ints) -> Ints:
    """Return the number of each vertex's connected component."""
    return np.asarray(connected_components(_graph(size, edges), directed=False)[1])


def strong_components(size: int, arcs: Iterable[tuple[int, int]]) -> Ints:
    """Return the number of each vertex's strongly connected component."""
    return np.asarray(connected_components(_graph(size, arcs), connection="strong")[1])


def _graph(size: int, edges: Iterable[tuple[int, int]] | Ints) -> coo_array:
    pairs = edges if isinstance(edges, np.ndarray) else list(edges)
    tails, heads = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return coo_array((np.ones(len(tails), dtype=bool), (tails, heads)), shape=(size, size))


def two_colourings(vertices: Iterable[int], neighbours: Neighbours) -> list[dict[int, int]]:
    """Return a sign for each vertex of each connected part.

    A vertex that neither sign fits is left out.
    """
    parts, visited = [], set[int]()
    for start in vertices:
        signs, waiting = dict[int, int](), [(start, 1)]
        while waiting:
            vertex, sign = waiting.pop()
            if vertex in visited:
                continue
            visited.add(vertex)
            wanted = [(other, sign * relation) for other, relation in neighbours(vertex)]
            if all(signs.get(other, its_sign) == its_sign for other, its_sign in wanted):
                signs[vertex] = sign
                waiting += wanted
        if signs:
            parts.append(signs)
    return parts
