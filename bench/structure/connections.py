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
    """Nodes 1, 2 and so on have at least these demands, unless a binary lets them supply."""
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
    candidates = (_connection(rows, network) for network in with_cycles)
    return [connection for connection in candidates if connection.arcs]


def _connection(rows: Inequalities, network: Network) -> Connection:
    consumers = [node for node, least in network.least.items() if least >= 0]
    numbered = {node: number for number, node in enumerate(consumers, SUPPLY + 1)}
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
        for node in consumers
        for binaries in _demand_binaries(rows, network, node)
    ]
    loads = [network.least[node] for node in consumers]
    capacity = _capacity(rows, network, set(consumers))
    return Connection([*arcs, *roots], demands, loads, capacity, list(network.least))


def _capacity(rows: Inequalities, network: Network, consumers: set[int]) -> float:
    """Return the most that one arc or one root binary brings to a consumer."""
    flows = [flow for flow, (_, head) in network.arcs.items() if head in consumers]
    if not all(flow in rows.switched_by for flow in flows):
        return math.inf
    supplied = (-a for node in consumers for a in network.optional.get(node, {}).values())
    _, upper = rows.implied
    carried = (upper[flow] for flow in flows)
    return max([0.0, *carried, *supplied])


def _demand_binaries(rows: Inequalities, network: Network, node: int) -> list[tuple[int, ...]]:
    """Return the binaries of each demand of the node."""
    if network.least[node] >= _LEAST_DEMAND:
        return [()]
    amounts = network.optional.get(node, {})
    binaries = tuple(binary for binary, amount in amounts.items() if amount >= _LEAST_DEMAND)
    if binaries and rows.at_most_one(binaries):
        return [binaries]
    return [(binary,) for binary in binaries]
