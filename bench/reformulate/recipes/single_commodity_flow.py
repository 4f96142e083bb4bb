"""Add a load on each arc, to a model with ranks or loads at the nodes (Gavish and Graves).

The arcs that are 1 form paths (see `Ranks`). Let f on an arc be the load of its path up to its
tail, and 0 on any other arc. Then, with d for a node's load and Q for the capacity:

    d(tail)·x ≤ f ≤ (Q − d(head))·x

and what a node has gathered, inflow + d, either leaves it or, at a path's end, lies from d to Q.
"""

from collections import defaultdict
from dataclasses import replace

from ...structure.ranks import Ranks
from ...structure.structure import Structure
from ..editor import Editor
from ..recipe import Feature, Guarantee, Recipe

_SIZE_OF_AN_ARC = 4
"""Its flow and its rows, with a share of those of the nodes."""


def single_commodity_flow(editor: Editor, structure: Structure) -> str:
    arcs = [arc for route in structure.ranks for arc in route.arcs]
    editor.require_room(_SIZE_OF_AN_ARC * len(arcs))
    group = editor.new_group("carried")
    for route in structure.ranks:
        _add_flow(editor, route, group)
    binaries = editor.column_names(arc.binary for arc in arcs)
    rows = editor.row_names(arc.row for arc in arcs)
    return (
        f"Added a flow `{group}` on each of the {len(arcs):,} arcs {binaries}. It says what the "
        f"rows {rows} say, but also binds fractional arcs."
    )


def _add_flow(editor: Editor, route: Ranks, group: str) -> None:
    loads, capacity = route.loads, route.capacity
    net_inflow: dict[int, list[tuple[int, float]]] = defaultdict(list)
    leaving = defaultdict(list)
    for tail, head, x, *_ in route.arcs:
        flow = editor.add_column(group, 0, capacity, value=None)
        editor.add_at_least(f"{group}_least", [(flow, 1), (x, -loads[tail])], 0)
        editor.add_at_most(f"{group}_most", [(flow, 1), (x, loads[head] - capacity)], 0)
        net_inflow[head].append((flow, 1))
        net_inflow[tail].append((flow, -1))
        leaving[tail].append(x)
    for node, load in loads.items():
        with_load = [*net_inflow[node], *((x, load) for x in leaving[node])]
        with_capacity = [*net_inflow[node], *((x, capacity) for x in leaving[node])]
        editor.add_at_least(f"{group}_kept", with_load, 0)
        editor.add_at_most(f"{group}_kept", with_capacity, capacity - load)


_RECIPE = Recipe(
    "single-commodity-flow",
    single_commodity_flow,
    Guarantee.SAME_SOLUTIONS,
    "ranks",
    needs=Feature.RANKS,
    produces={Feature.RANKS},
    any_objective=True,
)
# "arc-flow" is a released name, though the literature uses it for `pattern-flow`.
RECIPES = [_RECIPE, replace(_RECIPE, name="arc-flow", searched=False)]
