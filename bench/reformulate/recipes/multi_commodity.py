"""Split the flow of a fixed-charge network by the demand that it serves.

A flow is a sum of cycles, and of paths from nodes that supply to nodes that take. For a demand d,
choose paths that bring just d, and let g be their share of it on each arc. Then g is a flow of 1,
it is at most the binary that opens the arc, and Σ d·g is at most the arc's flow. With the cycles
left out, all paths cross between two nodes in the same direction.

If nothing gains from more flow, some optimum consists of the chosen paths alone. Then Σ d·g is the
arc's flow, and the old rows that follow from that can go. For lot sizing, this is the
facility-location form.
"""

import math
from collections import defaultdict

from ...model.draft import Draft
from ...model.names import named
from ...structure.networks import OUTSIDE, Network
from ...structure.structure import Structure
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    Recipe,
    add_helper,
    add_row,
    drop_rows,
    fresh_group,
    require_room,
)

_MAX_SIZE = 400_000
"""Variables and rows. Beyond it, the LP alone takes too long."""


def multi_commodity(draft: Draft, found: Structure) -> Change:
    require_room(draft, sum(len(n.arcs) * len(n.demands) for n in found.networks), _MAX_SIZE)
    group, implied = fresh_group(draft, "share"), set[int]()
    for network in found.networks:
        gates, totals = _gates(draft, found, network, group), defaultdict(list)
        for sink, amount in network.demands.items():
            for j, g in _commodity(draft, network, gates, sink, group).items():
                totals[j].append((g, amount))
        paths_alone = _paths_suffice(found, network)
        for j in network.arcs if paths_alone else totals:
            add_row(
                draft, f"{group}_total", 0 if paths_alone else -math.inf, [*totals[j], (j, -1)], 0
            )
        implied |= _implied_rows(found, network) if paths_alone else set()
    drop_rows(draft, implied)
    flows = named(draft.columns, (j for network in found.networks for j in network.arcs))
    return Change(
        f"Split the flow {flows} into a flow `{group}` for each of "
        f"{sum(len(each.demands) for each in found.networks):,} demands. An arc that carries half "
        "of one demand must now be half open, however large its capacity is."
    )


def _gates(draft: Draft, found: Structure, network: Network, group: str) -> dict[int, list[int]]:
    """By arc, the columns that open it. A binary for both directions is split between them."""
    switched = [
        (j, y, ends) for j, ends in network.arcs.items() for y in found.switched_by.get(j, ())
    ]
    gate = {(y, ends): y for _, y, ends in switched}
    for y, (tail, head) in gate:
        if OUTSIDE < tail < head and (y, (head, tail)) in gate:
            both = [add_helper(draft, f"{group}_way", 0, 1) for _ in range(2)]
            gate[y, (tail, head)], gate[y, (head, tail)] = both
            add_row(draft, f"{group}_one_way", -math.inf, [*((w, 1) for w in both), (y, -1)], 0)
    gates = defaultdict(list)
    for j, y, ends in switched:
        gates[j].append(gate[y, ends])
    return gates


def _commodity(
    draft: Draft, network: Network, gates: dict[int, list[int]], sink: int, group: str
) -> dict[int, int]:
    """Gives the share's column for each arc from which the sink can be reached."""
    shares, nodes = {}, [sink]
    balance: dict[int, list[tuple[int, float]]] = defaultdict(list, {sink: []})
    opened = defaultdict(list)
    for head in nodes:
        for j in network.entering.get(head, ()):
            if (tail := network.arcs[j][0]) == sink:
                continue
            shares[j] = g = add_helper(draft, group, 0, 1)
            if tail not in balance and tail != OUTSIDE:
                nodes.append(tail)
            balance[head].append((g, 1))
            balance[tail].append((g, -1))
            for gate in gates[j]:  # a path enters a node once
                opened[gate, head].append((g, 1.0))
    for node in nodes:
        least = -math.inf if network.least[node] < 0 else float(node == sink)
        add_row(draft, f"{group}_kept", least, balance[node], float(node == sink))
    for (gate, _), own in opened.items():
        add_row(draft, f"{group}_open", -math.inf, [*own, (gate, -1)], 0)
    return shares


def _paths_suffice(found: Structure, network: Network) -> bool:
    """Whether a solution stays one, at no loss, if all flow goes that no demand needs."""
    model, whole = found.model, not any(amount % 1 for amount in network.demands.values())
    whole &= all(found.integer[j] for j in network.arcs)
    arcs_can_shrink = all(
        found.lower[j] == 0
        and model.sign * model.cost[j] >= 0
        and (whole or not found.integer[j])
        and all(each.terms[j] > 0 or each.row in network.least for each in found.of[j])
        for j in network.arcs
    )
    nodes_allow_it = all(
        most >= network.least[node] and (most >= 0 or network.closed)
        for node, most in network.most.items()
    )
    return arcs_can_shrink and nodes_allow_it and not (model.quadratic or model.sos)


def _implied_rows(found: Structure, network: Network) -> set[int]:
    """The balances but those of supplies, and the big-M rows whose M never binds."""
    supplies = [node for node, least in network.least.items() if least < 0]
    rows, total = (
        network.least.keys() - supplies[network.closed :],
        math.fsum(network.demands.values()),
    )
    for switch in (s for s in found.switches if s.parts.keys() <= network.arcs.keys()):
        one_edge = len({frozenset(network.arcs[j]) for j in switch.parts}) == 1
        if (
            switch.inequality.alone
            and one_edge
            and max(switch.parts.values()) * total <= switch.big
        ):
            rows.add(switch.inequality.row)
    return rows


RECIPES = [
    Recipe(
        "multi-commodity", multi_commodity, Guarantee.SAME_OPTIMUM, "flows", needs=Feature.NETWORKS
    )
]
