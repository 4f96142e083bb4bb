"""Cycle inequalities: Σ (1 − on(a)) ≥ 1 over the arcs a of a directed cycle.

Ranks cannot rise along every arc of a cycle, so one of its arcs is off. A violated inequality is a
cycle of length below 1, where an arc's length is 1 − on(a).
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...model.constructs.construct import Relation
from ...model.draft import Terms
from ...model.model import Floats
from ...structure.cycles import RisingArc

_LEAST_VIOLATION = 0.01
_PER_ARC = 1e-4
"""This is added to each length, so that of two equal cycles the one with fewer arcs is found."""


def violated_cycles(arcs: Sequence[RisingArc], x: Floats) -> Iterator[Relation]:
    """Yield the shortest cycle through each arc, if it is violated."""
    place = {node: k for k, node in enumerate({node for arc in arcs for node in arc[:2]})}
    lengths = {arc: min(max(abs(arc.value - x[arc.binary]), 0), 1) + _PER_ARC for arc in arcs}
    longest_first = sorted(arcs, key=lengths.__getitem__, reverse=True)
    between = {(place[arc.tail], place[arc.head]): arc for arc in longest_first}
    ends = tuple(np.array(list(between)).T)
    graph = csr_array(([lengths[arc] for arc in between.values()], ends), shape=(len(place),) * 2)
    distance, before = dijkstra(graph, return_predecessors=True, limit=1)
    seen = set()
    for (tail, head), arc in between.items():
        if lengths[arc] + distance[head, tail] < 1 - _LEAST_VIOLATION:
            cycle, node = [arc], tail
            while node != head:
                cycle.append(between[before[head, node], node])
                node = before[head, node]
            if frozenset(cycle) not in seen:
                seen.add(frozenset(cycle))
                yield _one_is_off(cycle)


def _one_is_off(cycle: list[RisingArc]) -> Relation:
    """Return Σ on(a) ≤ |C| − 1, where on(a) is the arc's binary or its complement."""
    terms = Terms()
    for arc in cycle:
        terms.add(arc.binary, 1.0 if arc.value else -1.0)
    return Relation(-math.inf, terms.linear, sum(arc.value for arc in cycle) - 1)
