"""Add a load on each arc, to a model with ranks or loads at the nodes (Gavish and Graves).

The arcs that are 1 form paths (see `Ranks`). Let f on an arc be the load of its path up to its
tail, and 0 on any other arc. Then, with d for a node's load and Q for the capacity:

    d(tail)·x ≤ f ≤ (Q − d(head))·x

and what a node has gathered, inflow + d, either leaves it or, at a path's end, lies from d to Q.
"""

import math
from collections import defaultdict

from ...model.draft import Draft
from ...model.names import named
from ...structure.structure import Structure
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    Recipe,
    add_helper,
    add_row,
    fresh_group,
    require_room,
)


def arc_flow(draft: Draft, found: Structure) -> Change:
    arcs = [arc for route in found.ranks for arc in route.arcs]
    require_room(draft, 4 * len(arcs))
    group = fresh_group(draft, "carried")
    for route in found.ranks:
        loads, capacity = route.loads, route.capacity
        balance: dict[int, list[tuple[int, float]]] = defaultdict(list)
        leaving = defaultdict(list)
        for tail, head, x, *_ in route.arcs:
            f = add_helper(draft, group, 0, capacity)
            add_row(draft, f"{group}_least", 0, [(f, 1), (x, -loads[tail])], math.inf)
            add_row(draft, f"{group}_most", -math.inf, [(f, 1), (x, loads[head] - capacity)], 0)
            balance[head].append((f, 1))
            balance[tail].append((f, -1))
            leaving[tail].append(x)
        for node, load in loads.items():
            flows, out = balance[node], leaving[node]
            add_row(draft, f"{group}_kept", 0, [*flows, *((x, load) for x in out)], math.inf)
            add_row(
                draft,
                f"{group}_kept",
                -math.inf,
                [*flows, *((x, capacity) for x in out)],
                capacity - load,
            )
    return Change(
        f"Added a flow `{group}` on each of the {len(arcs):,} arcs "
        f"{named(draft.columns, (a.binary for a in arcs))}. "
        f"It says what the rows {named(draft.rows, (a.row for a in arcs))} say, but also binds "
        "fractional arcs."
    )


RECIPES = [
    Recipe(
        "arc-flow",
        arc_flow,
        Guarantee.SAME_SOLUTIONS,
        "ranks",
        needs=Feature.RANKS,
        produces={Feature.RANKS},
    )
]
