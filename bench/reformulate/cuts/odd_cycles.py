"""Odd cycle inequalities (Barahona and Mahjoub): Σ penalty(e) ≥ 1 over the edges e of a cycle.

Around any cycle of binaries, an even number of neighbours differ. So if an odd number of a cycle's
claims say "differ", one claim is false, and its penalty is at least 1 (see `Parity`).

Each binary gets two nodes, and a claim of "differ" leads from one layer to the other. A violated
inequality is a path of length below 1 between the two nodes of a binary.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...model.constructs.construct import Relation
from ...model.draft import Terms
from ...model.model import Floats
from ...structure.parities import Parity

_LEAST_VIOLATION = 0.02
_PER_EDGE = 1e-3
"""This is added to each length, so that of two equal cycles the one with fewer edges is found."""


def violated_odd_cycles(claims: Sequence[Parity], x: Floats) -> Iterator[Relation]:
    """Yield the shortest odd cycle through each binary, if it is violated."""
    values = x.tolist()
    lengths = [max(claim.penalty.at(values), 0) + _PER_EDGE for claim in claims]
    binaries = sorted({j for claim in claims for j in (claim.first, claim.second)})
    claim_on = _edges(claims, lengths, {j: 2 * k for k, j in enumerate(binaries)})
    ends, size = tuple(np.array(list(claim_on)).T), 2 * len(binaries)
    graph = csr_array(([lengths[k] for k in claim_on.values()], ends), shape=(size, size))
    starts = np.arange(0, size, 2)
    distance, before = dijkstra(graph, indices=starts, return_predecessors=True, limit=1)
    cycles: dict[tuple[int, ...], None] = {}
    for k, start in enumerate(starts.tolist()):
        node, cycle = start + 1, []
        if distance[k, node] < 1 - _LEAST_VIOLATION:
            while node != start:
                cycle.append(claim_on[before[k, node], node])
                node = before[k, node]
            cycles[tuple(sorted(cycle))] = None
    return (_one_is_false([claims[k] for k in cycle]) for cycle in cycles)


def _edges(
    claims: Sequence[Parity], lengths: Sequence[float], node_of: dict[int, int]
) -> dict[tuple[int, int], int]:
    """Return the number of the shortest claim between each two nodes, in both directions."""
    claim_on = {}
    for k in sorted(range(len(claims)), key=lengths.__getitem__, reverse=True):
        first, second, differ, _ = claims[k]
        for layer in 0, 1:
            tail, head = node_of[first] + layer, node_of[second] + (layer ^ differ)
            claim_on[tail, head] = claim_on[head, tail] = k
    return claim_on


def _one_is_false(cycle: Sequence[Parity]) -> Relation:
    total = Terms()
    for claim in cycle:
        total.constant += claim.penalty.constant
        for j, a in claim.penalty.linear.items():
            total.add(j, a)
    return Relation(1 - total.constant, total.linear, math.inf)
