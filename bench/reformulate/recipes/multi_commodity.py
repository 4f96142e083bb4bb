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

from ...structure.networks import OUTSIDE, Network
from ...structure.structure import Structure
from ..editor import Editor
from ..recipe import Feature, Guarantee, Recipe

_MAX_SIZE = 400_000
"""With more variables and rows than this, the LP relaxation alone takes too long."""


def multi_commodity(editor: Editor, structure: Structure) -> str:
    networks = structure.networks
    editor.require_room(sum(len(n.arcs) * len(n.demands) for n in networks), _MAX_SIZE)
    group = editor.new_group("share")
    for network in networks:
        _split(editor, structure, network, group)
    flows = editor.column_names(j for network in networks for j in network.arcs)
    demands = sum(len(network.demands) for network in networks)
    return (
        f"Split the flow {flows} into a flow `{group}` for each of {demands:,} demands. An arc "
        "that carries half of one demand must now be half open, however large its capacity is."
    )


def _split(editor: Editor, structure: Structure, network: Network, group: str) -> None:
    gates, carried = _gates(editor, structure, network, group), defaultdict(list)
    for sink, amount in network.demands.items():
        for arc, share in _commodity(editor, network, gates, sink, group).items():
            carried[arc].append((share, amount))
    editor.solve_again_for(network.arcs)  # they may meet the demands only within the tolerance
    if _paths_suffice(structure, network):
        for arc in network.arcs:
            editor.add_equation(f"{group}_total", [*carried[arc], (arc, -1)], 0)
        editor.remove_rows(_implied_rows(structure, network))
    else:
        for arc, shares in carried.items():
            editor.add_at_most(f"{group}_total", [*shares, (arc, -1)], 0)


def _gates(
    editor: Editor, structure: Structure, network: Network, group: str
) -> dict[int, list[int]]:
    """Return the columns that open each arc. A binary for both directions is split between them."""
    switched = [
        (arc, y, ends)
        for arc, ends in network.arcs.items()
        for y in structure.switched_by.get(arc, ())
    ]
    gate = {(y, ends): y for _, y, ends in switched}
    for y, (tail, head) in gate:
        if OUTSIDE < tail < head and (y, (head, tail)) in gate:
            there, back = (editor.add_column(f"{group}_way", 0, 1, value=None) for _ in range(2))
            gate[y, (tail, head)], gate[y, (head, tail)] = there, back
            editor.add_at_most(f"{group}_one_way", [(there, 1), (back, 1), (y, -1)], 0)
    gates = defaultdict(list)
    for arc, y, ends in switched:
        gates[arc].append(gate[y, ends])
    return gates


def _commodity(
    editor: Editor, network: Network, gates: dict[int, list[int]], sink: int, group: str
) -> dict[int, int]:
    """Add one commodity, and return its column for each arc from which the sink can be reached."""
    shares, nodes = {}, [sink]
    net_inflow: dict[int, list[tuple[int, float]]] = defaultdict(list, {sink: []})
    opened = defaultdict(list)
    for head in nodes:
        for arc in network.entering.get(head, ()):
            tail = network.arcs[arc][0]
            if tail == sink:
                continue
            shares[arc] = share = editor.add_column(group, 0, 1, value=None)
            if tail not in net_inflow and tail != OUTSIDE:
                nodes.append(tail)
            net_inflow[head].append((share, 1))
            net_inflow[tail].append((share, -1))
            for gate in gates[arc]:  # a path enters a node once
                opened[gate, head].append((share, 1.0))
    for node in nodes:
        kept = 1 if node == sink else 0
        may_supply = network.least[node] < 0
        editor.add_row(f"{group}_kept", -math.inf if may_supply else kept, net_inflow[node], kept)
    for (gate, _), entering in opened.items():
        editor.add_at_most(f"{group}_open", [*entering, (gate, -1)], 0)
    return shares


def _paths_suffice(structure: Structure, network: Network) -> bool:
    """Return whether a solution stays one, at no loss, if all flow goes that no demand needs."""
    if structure.model.quadratic or structure.model.constructs:
        return False
    integer = [structure.integer[arc] for arc in network.arcs]
    whole_demands = not any(amount % 1 for amount in network.demands.values())
    if any(integer) and not (all(integer) and whole_demands):
        return False
    nodes_allow_it = all(
        most >= network.least[node] and (most >= 0 or network.closed)
        for node, most in network.most.items()
    )
    return nodes_allow_it and all(_can_shrink(structure, network, arc) for arc in network.arcs)


def _can_shrink(structure: Structure, network: Network, arc: int) -> bool:
    """Return whether the cost and the rows outside the network let an arc's flow fall to 0."""
    model = structure.model
    others = (one for one in structure.of[arc] if one.row not in network.least)
    only_limited = all(inequality.terms[arc] > 0 for inequality in others)
    return bool(structure.lower[arc] == 0 and model.sign * model.cost[arc] >= 0 and only_limited)


def _implied_rows(structure: Structure, network: Network) -> set[int]:
    """Return the balances but those of supplies, and the big-M rows whose M never binds."""
    supplies = [node for node, least in network.least.items() if least < 0]
    if network.closed:  # one supply gives what the others leave
        supplies = supplies[1:]
    rows = network.least.keys() - supplies
    total = math.fsum(network.demands.values())
    for switch in structure.switches:
        if not switch.inequality.alone or not switch.parts.keys() <= network.arcs.keys():
            continue
        one_edge = len({frozenset(network.arcs[arc]) for arc in switch.parts}) == 1
        if one_edge and max(switch.parts.values()) * total <= switch.big:
            rows.add(switch.inequality.row)
    return rows


RECIPES = [
    Recipe(
        "multi-commodity", multi_commodity, Guarantee.SAME_OPTIMUM, "flows", needs=Feature.NETWORKS
    )
]
