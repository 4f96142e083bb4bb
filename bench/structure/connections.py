"""Flows that keep the chosen nodes connected to a supply.

    Σ f(·, v) − Σ f(v, ·) ≥ visit(v) − M·root(v)      f(a) ≤ M·y(a)

It takes each network with a cycle, and keeps only which binaries open an arc, and which give a node
a demand. A binary that lets a node supply, such as root(v), opens an arc from the supply to it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .inequalities import Inequalities
from .networks import OUTSIDE, Network, networks

SUPPLY = 0
"""The node that stands for the outside, and for all nodes that may supply whatever is chosen."""
_LEAST_DEMAND = 0.01
"""A smaller one could be met within the tolerances of closed arcs."""


class SwitchedArc(NamedTuple):
    """The arc carries flow only if all its binaries are 1."""

    tail: int
    head: int
    binaries: frozenset[int]


class Demand(NamedTuple):
    node: int
    binaries: tuple[int, ...] = ()
    """At most one of these is 1, and the node then has a demand. With none, it always has one."""


@dataclass(frozen=True)
class Connection:
    """In every solution, a path of open arcs leads from the supply to each node with a demand."""

    arcs: list[SwitchedArc]
    demands: list[Demand]
    loads: list[float]
    """The nodes after the supply always have these demands at least, if they do not supply."""
    capacity: float
    """No arc into a node brings more. It is ∞ if one of those arcs has no binary."""
    rows: list[int]
    """These conserve the flow."""

    @property
    def size(self) -> int:
        """Return the number of nodes, which are numbered from 0."""
        return 1 + len(self.loads)

    @property
    def capacitated(self) -> bool:
        return sum(self.loads) > self.capacity >= _LEAST_DEMAND


def connections(rows: Inequalities) -> list[Connection]:
    with_cycles = (one for one in networks(rows, optional_nodes=True) if one.has_cycles)
    found = (_connection(rows, network) for network in with_cycles)
    return [connection for connection in found if connection.arcs]


def _connection(rows: Inequalities, network: Network) -> Connection:
    takers = [node for node, least in network.least.items() if least >= 0]
    numbered = {node: number for number, node in enumerate(takers, SUPPLY + 1)}
    place = dict.fromkeys([OUTSIDE, *network.least], SUPPLY) | numbered
    arcs = [
        SwitchedArc(place[tail], place[head], frozenset(rows.switched_by.get(flow, ())))
        for flow, (tail, head) in network.arcs.items()
        if place[head] != SUPPLY
    ]
    roots = [
        SwitchedArc(SUPPLY, place[node], frozenset([binary]))
        for node, amounts in network.optional.items()
        for binary, amount in amounts.items()
        if amount < 0 and place[node] != SUPPLY
    ]
    demands = [
        Demand(place[node], binaries)
        for node in takers
        for binaries in _conditions(rows, network, node)
    ]
    loads = [network.least[node] for node in takers]
    capacity = _capacity(rows, network, set(takers))
    return Connection([*arcs, *roots], demands, loads, capacity, list(network.least))


def _capacity(rows: Inequalities, network: Network, takers: set[int]) -> float:
    flows = [flow for flow, (_, head) in network.arcs.items() if head in takers]
    if not all(flow in rows.switched_by for flow in flows):
        return math.inf
    supplied = (-a for node in takers for a in network.optional.get(node, {}).values())
    return max([0.0, *(rows.implied[1][flow] for flow in flows), *supplied])


def _conditions(rows: Inequalities, network: Network, node: int) -> list[tuple[int, ...]]:
    """Return the binaries of each demand of the node."""
    if network.least[node] >= _LEAST_DEMAND:
        return [()]
    amounts = network.optional.get(node, {})
    binaries = tuple(binary for binary, amount in amounts.items() if amount >= _LEAST_DEMAND)
    if binaries and rows.at_most_one(binaries):
        return [binaries]
    return [(binary,) for binary in binaries]
