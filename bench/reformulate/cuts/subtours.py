"""Subtour elimination and rounded capacity inequalities: Σ x(a) ≤ |S| − k over the arcs in S.

The arcs that are 1 within a set S of nodes form paths (see `Ranks`), and each path carries at most
the capacity. So there are at least k = ⌈load of S ÷ capacity⌉ paths, and at most |S| − k arcs.
For a forest, the same holds with k = 1.

A forest has fewer arcs than nodes. So if nodes are optional, the generalised subtour elimination
constraint Σ x(a) ≤ Σ visit(v) holds too, where the right side leaves out any one node of S.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...model.constructs.construct import Relation
from ...model.draft import Terms
from ...model.model import Bools, Floats
from ...structure.ranks import Ranks
from ...structure.visits import Visits
from ...tolerances import FEASIBILITY, WHOLE_MARGIN
from .dense_sets import dense_sets


def violated_subtours(route: Ranks, visits: Visits, x: Floats) -> Iterator[Relation]:
    nodes, place = np.array(list(route.loads)), {node: k for k, node in enumerate(route.loads)}
    tail, head, binary = np.array([(place[a.tail], place[a.head], a.binary) for a in route.arcs]).T
    between = np.zeros((len(place), len(place)))
    np.add.at(between, (tail, head), x[binary])
    visited = np.array([x[list(visits[node])].sum() if node in visits else 1.0 for node in place])

    def most_within(sets: Bools) -> Floats:
        return np.minimum(_most_by_load(route, sets), _most_by_visits(visited, sets))

    for inside in dense_sets(between, most_within):
        arcs = binary[inside[tail] & inside[head]].tolist()
        by_load, by_visits = _most_by_load(route, inside), _most_by_visits(visited, inside)
        if by_load <= by_visits + FEASIBILITY:
            yield Relation(-math.inf, dict.fromkeys(arcs, 1.0), float(by_load))
        else:
            counted = np.delete(nodes[inside], visited[inside].argmax())
            yield _generalised(arcs, counted.tolist(), visits)


def _generalised(arcs: list[int], nodes: list[int], visits: Visits) -> Relation:
    """Return Σ x(a) ≤ Σ visit(v). A node that has no binaries for its visit counts 1."""
    terms = Terms(dict.fromkeys(arcs, 1.0))
    for node in nodes:
        for binary in sorted(visits.get(node, ())):
            terms.add(binary, -1.0)
    without_binaries = [node for node in nodes if node not in visits]
    return Relation(-math.inf, terms.linear, len(without_binaries))


def _most_by_load(route: Ranks, inside: Bools) -> Floats:
    """Return |S| − k for each set."""
    load = inside @ np.array(list(route.loads.values()))
    paths = np.maximum(1, np.ceil(load / route.capacity - WHOLE_MARGIN))
    return np.asarray(inside.sum(axis=-1) - paths)


def _most_by_visits(visited: Floats, inside: Bools) -> Floats:
    """Return Σ visit(v) for each set, without its largest term."""
    return np.asarray(inside @ visited - (inside * visited).max(axis=-1))
