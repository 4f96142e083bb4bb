"""Cutset inequalities: Σ y(a) ≥ 1 over the arcs a that enter a set S of nodes.

Let S hold a node with a demand and no node that may supply. Then some flow enters S. If a binary y
must be 1 for each entering arc to carry flow, one of those binaries is 1. A violated inequality is
a cut of capacity below 1 between the supplies and a demand, where an arc's capacity is its y.
"""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...model.constructs.construct import Relation
from ...model.model import Bools, Floats
from ...structure.networks import OUTSIDE, Network

_UNIT = 100_000
"""SciPy's maximum flow needs integer capacities. This stands for 1."""
_LEAST_VIOLATION = 0.01
_LEAST_DEMAND = 0.01
"""A smaller one could be met within the tolerances of closed arcs."""
_SUPPLY = 0
"""The node that stands for the outside and for all nodes that may supply."""


def violated_cutsets(
    network: Network, switched_by: Mapping[int, set[int]], x: Floats
) -> Iterator[Relation]:
    """Yield the minimum cuts to each demand, if they are violated."""
    place = _places(network)
    tails, heads = np.array([[place[end] for end in ends] for ends in network.arcs.values()]).T
    gates = [min(switched_by.get(arc, ()), key=x.__getitem__, default=None) for arc in network.arcs]
    opened = np.array([1.0 if gate is None else min(max(x[gate], 0), 1) for gate in gates])
    capacities = np.where(tails == heads, 0, np.ceil(_UNIT * opened)).astype(np.int32)
    graph = csr_array((capacities, (tails, heads)), shape=(max(place.values()) + 1,) * 2)
    graph.eliminate_zeros()
    sinks = [place[node] for node, amount in network.demands.items() if amount >= _LEAST_DEMAND]
    cuts = (inside for sink in sinks for inside in _minimum_cuts(graph, sink))
    entering = (np.flatnonzero(~inside[tails] & inside[heads]) for inside in cuts)
    yield from _inequalities(frozenset(gates[k] for k in arcs) for arcs in entering)


def _places(network: Network) -> dict[int, int]:
    """Return each node's number in a graph that has one node for all supplies."""
    takers = [node for node, least in network.least.items() if least >= 0]
    numbered = {node: place for place, node in enumerate(takers, 1)}
    return dict.fromkeys([OUTSIDE, *network.least], _SUPPLY) | numbered


def _inequalities(cutsets: Iterable[frozenset[int | None]]) -> Iterator[Relation]:
    """Yield Σ y ≥ 1 for each distinct cutset whose arcs all have a binary."""
    for cutset in dict.fromkeys(cutsets):
        binaries = sorted(binary for binary in cutset if binary is not None)
        if binaries and None not in cutset:
            yield Relation(1, dict.fromkeys(binaries, 1.0), math.inf)


def _minimum_cuts(graph: csr_array, sink: int) -> Iterator[Bools]:
    """Yield the smallest and the largest set around the sink with a minimum cut that is below 1."""
    flow = maximum_flow(graph, _SUPPLY, sink)
    if flow.flow_value >= (1 - _LEAST_VIOLATION) * _UNIT:
        return
    residual = csr_array(graph - flow.flow)
    residual.eliminate_zeros()
    nodes = np.arange(graph.shape[0])
    yield np.isin(nodes, breadth_first_order(residual.T, sink, return_predecessors=False))
    yield ~np.isin(nodes, breadth_first_order(residual, _SUPPLY, return_predecessors=False))
