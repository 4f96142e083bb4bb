"""Cutset inequalities: Σ y(a) ≥ visit(v) over the arcs a that enter a set S of nodes around v.

Let v have a demand if visit(v) = 1, and let no node of S supply. Then some flow enters S. If a
binary y must be 1 for each entering arc to carry flow, one of those binaries is 1. For a node that
always has a demand, visit(v) is the constant 1. A violated inequality is a cut of capacity below
visit(v) between the supply and v, where an arc's capacity is its y.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...model.constructs.construct import Relation
from ...model.draft import Terms
from ...model.model import Bools, Floats
from ...structure.connections import SUPPLY, Connection, Demand

_UNIT = 100_000
"""SciPy's maximum flow needs integer capacities. This stands for 1."""
_LEAST_VIOLATION = 0.01


def violated_cutsets(connection: Connection, x: Floats) -> Iterator[Relation]:
    """Yield the minimum cuts to each demand, if they are violated. Each cut is used once."""
    tails, heads = np.array([(arc.tail, arc.head) for arc in connection.arcs]).T
    switches = [min(arc.binaries, key=x.__getitem__, default=None) for arc in connection.arcs]
    opened = np.array([1.0 if y is None else min(max(x[y], 0), 1) for y in switches])
    capacities = np.ceil(_UNIT * opened).astype(np.int32)
    graph = csr_array((capacities, (tails, heads)), shape=(connection.size,) * 2)
    graph.eliminate_zeros()
    seen = set()
    visit = {demand: _visit(demand, x) for demand in connection.demands}
    for demand in sorted(visit, key=visit.__getitem__, reverse=True):
        for inside in _minimum_cuts(graph, demand.node, visit[demand]):
            cutset = frozenset(switches[k] for k in np.flatnonzero(~inside[tails] & inside[heads]))
            if cutset and None not in cutset and cutset not in seen:
                seen.add(cutset)
                yield _inequality(sorted(y for y in cutset if y is not None), demand)


def _visit(demand: Demand, x: Floats) -> float:
    return float(x[list(demand.binaries)].sum()) if demand.binaries else 1.0


def _inequality(cutset: list[int], demand: Demand) -> Relation:
    terms = Terms(dict.fromkeys(cutset, 1.0))
    for binary in demand.binaries:
        terms.add(binary, -1.0)
    return Relation(0 if demand.binaries else 1, terms.linear, math.inf)


def _minimum_cuts(graph: csr_array, sink: int, visit: float) -> Iterator[Bools]:
    """Yield the smallest and the largest set around the sink with a minimum cut below `visit`."""
    if visit <= _LEAST_VIOLATION:
        return
    flow = maximum_flow(graph, SUPPLY, sink)
    if flow.flow_value >= (visit - _LEAST_VIOLATION) * _UNIT:
        return
    residual = csr_array(graph - flow.flow)
    residual.eliminate_zeros()
    nodes = np.arange(graph.shape[0])
    yield np.isin(nodes, breadth_first_order(residual.T, sink, return_predecessors=False))
    yield ~np.isin(nodes, breadth_first_order(residual, SUPPLY, return_predecessors=False))
