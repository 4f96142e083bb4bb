"""Add the subtour and capacity rows that the LP violates, to a model with ranks or loads.

The arcs that are 1 within a set S of nodes form paths (see `Ranks`), and each path carries at most
the capacity. So there are at least k = ⌈load of S ÷ capacity⌉ paths, and at most |S| − k arcs.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...model.draft import Draft
from ...model.model import Floats
from ...model.names import named
from ...structure.ranks import Ranks
from ...structure.structure import Structure
from ...wording import count
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe, add_row, fresh_group
from ..relaxation import Relaxation

_ROUNDS = 30
_MAX_NODES = 300


def subtour_rows(draft: Draft, found: Structure) -> Change:
    routes = [each for each in found.ranks if len(each.loads) <= _MAX_NODES]
    if not routes:
        raise NotApplicable(f"the routes have over {_MAX_NODES} nodes")
    lp, group, added = Relaxation(found.model), fresh_group(draft, "subtour"), 0
    for _ in range(_ROUNDS):
        x = lp.optimum()
        cuts = [cut for each in routes for cut in _violated(each, x)]
        for arcs, most in cuts:
            lp.add_count_limit(arcs, most)
            add_row(draft, group, -math.inf, [(j, 1.0) for j in arcs], most)
        added += len(cuts)
        if not cuts:
            break
    if not added:
        raise NotApplicable("the LP violates no subtour or capacity row")
    arcs = [arc.binary for each in routes for arc in each.arcs]
    return Change(
        f"Added {count(added, 'row')} `{group}` on the arcs {named(draft.columns, arcs)}. Each "
        "limits the arcs "
        "within a set of nodes, where the LP had closed a subtour or overloaded a vehicle."
    )


def _violated(route: Ranks, x: Floats) -> Iterator[tuple[list[int], float]]:
    """A set grows from every node, by the node that is most tied to it. Each gives its worst."""
    place, size = {v: k for k, v in enumerate(route.loads)}, len(route.loads)
    tail, head, binary = np.array([(place[a.tail], place[a.head], a.binary) for a in route.arcs]).T
    ties, loads, starts = (
        np.zeros((size, size)),
        np.array(list(route.loads.values())),
        np.arange(size),
    )
    np.add.at(ties, (tail, head), x[binary])
    ties += ties.T
    inside, pull, used = np.eye(size, dtype=bool), ties.copy(), np.zeros(size)
    worst, sets, limits = np.full(size, 0.01), np.zeros_like(inside), np.zeros(size)
    for members in range(2, size + 1):
        new = np.where(inside, -1, pull).argmax(axis=1)
        used += pull[starts, new]
        inside[starts, new] = True
        pull += ties[new]
        most = members - np.maximum(1, np.ceil(inside @ loads / route.capacity - 1e-6))
        worse = used - most > worst + 1e-6
        worst[worse], sets[worse], limits[worse] = (used - most)[worse], inside[worse], most[worse]
    for k in np.unique(sets, axis=0, return_index=True)[1]:
        if sets[k].any():
            yield binary[sets[k][tail] & sets[k][head]].tolist(), float(limits[k])


RECIPES = [
    Recipe("subtour-rows", subtour_rows, Guarantee.SAME_SOLUTIONS, "subtours", needs=Feature.RANKS)
]
