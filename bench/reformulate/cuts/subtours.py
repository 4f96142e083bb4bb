"""Subtour elimination and rounded capacity inequalities: Σ x(a) ≤ |S| − k over the arcs in S.

The arcs that are 1 within a set S of nodes form paths (see `Ranks`), and each path carries at most
the capacity. So there are at least k = ⌈load of S ÷ capacity⌉ paths, and at most |S| − k arcs.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...model.constructs.construct import Relation
from ...model.model import Bools, Floats
from ...structure.ranks import Ranks
from ...tolerances import FEASIBILITY, WHOLE_MARGIN

_LEAST_VIOLATION = 0.01


def violated_subtours(route: Ranks, x: Floats) -> Iterator[Relation]:
    place = {node: k for k, node in enumerate(route.loads)}
    tail, head, binary = np.array([(place[a.tail], place[a.head], a.binary) for a in route.arcs]).T
    between = np.zeros((len(place), len(place)))
    np.add.at(between, (tail, head), x[binary])
    sets, limits = _worst_sets(route, between + between.T)
    for k in np.unique(sets, axis=0, return_index=True)[1]:
        if sets[k].any():
            arcs = binary[sets[k][tail] & sets[k][head]].tolist()
            yield Relation(-math.inf, dict.fromkeys(arcs, 1.0), float(limits[k]))


def _worst_sets(route: Ranks, between: Floats) -> tuple[Bools, Floats]:
    """Return the most violated sets.

    A set grows from every node, by the node with most arcs to it. All grow side by side.

    Gives the most violated set of each, if any, and its limit. `between` has the arcs' values.
    """
    size, loads = len(between), np.array(list(route.loads.values()))
    seeds = np.arange(size)
    inside, to_the_set, within = np.eye(size, dtype=bool), between.copy(), np.zeros(size)
    worst, sets, limits = np.full(size, _LEAST_VIOLATION), np.zeros_like(inside), np.zeros(size)
    for members in range(2, size + 1):
        new = np.where(inside, -1, to_the_set).argmax(axis=1)
        within += to_the_set[seeds, new]
        inside[seeds, new] = True
        to_the_set += between[new]
        paths = np.maximum(1, np.ceil(inside @ loads / route.capacity - WHOLE_MARGIN))
        limit = members - paths
        worse = within - limit > worst + FEASIBILITY
        worst[worse] = (within - limit)[worse]
        sets[worse], limits[worse] = inside[worse], limit[worse]
    return sets, limits
