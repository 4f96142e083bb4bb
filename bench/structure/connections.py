"""Flows that keep the chosen nodes connected to a supply.

    Σ f(·, v) − Σ f(v, ·) ≥ visit(v) − M·root(v)      f(a) ≤ M·y(a)

It takes each network with a cycle, and keeps only which binaries open an arc, and which give a node
a demand. A binary that lets a node supply, such as root(v), opens an arc from the supply to it.
"""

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
    rows: list[int]
    """These conserve the flow."""

    @property
    def size(self) -> int:
        """Return the number of nodes, which are numbered from 0."""
        return 1 + max(node for arc in self.arcs for node in (arc.tail, arc.head))


def connections(rows: Inequalities) -> list[Connection]:
    with_cycles = (one for one in networks(rows, optional_nodes=True) if one.has_cycles)
    return [_connection(rows, network) for network in with_cycles]


def _connection(rows: Inequalities, network: Network) -> Connection:
    takers = [node for node, least in network.least.items() if least >= 0]
    numbered = {node: number for number, node in enumerate(takers, SUPPLY + 1)}
    place = dict.fromkeys([OUTSIDE, *network.least], SUPPLY) | numbered
    arcs = [
        SwitchedArc(place[tail], place[head], frozenset(rows.switched_by.get(flow, ())))
        for flow, (tail, head) in network.arcs.items()
    ]
    roots = [
        SwitchedArc(SUPPLY, place[node], frozenset([binary]))
        for node, amounts in network.optional.items()
        for binary, amount in amounts.items()
        if amount < 0
    ]
    demands = [
        Demand(place[node], binaries)
        for node in takers
        for binaries in _conditions(rows, network, node)
    ]
    return Connection([*arcs, *roots], demands, list(network.least))


def _conditions(rows: Inequalities, network: Network, node: int) -> list[tuple[int, ...]]:
    """Return the binaries of each demand of the node."""
    if network.least[node] >= _LEAST_DEMAND:
        return [()]
    amounts = network.optional.get(node, {})
    binaries = tuple(binary for binary, amount in amounts.items() if amount >= _LEAST_DEMAND)
    if binaries and rows.at_most_one(binaries):
        return [binaries]
    return [(binary,) for binary in binaries]
