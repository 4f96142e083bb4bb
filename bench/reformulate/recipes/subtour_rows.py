"""Add the valid inequalities against cycles, and for connection, that the LP relaxation violates.

`cuts/` has each family with its argument: subtour elimination constraints for the ranks of a route
or a tree, cycle inequalities for ranks on any other graph, cutset inequalities for a flow, and
rounded capacity inequalities. The LP is solved again after each round. Nothing is removed.
"""

from functools import partial

from ...structure.structure import Structure
from ...structure.visits import visits
from ...wording import count
from ..cuts.capacity_cutsets import violated_capacities
from ..cuts.connection import violated_cutsets
from ..cuts.cycles import violated_cycles
from ..cuts.rounds import Separation, cuts_in_rounds
from ..cuts.subtours import violated_subtours
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe

_MAX_NODES = 300
"""Each round of separation takes time cubic in the nodes."""


def subtour_rows(editor: Editor, structure: Structure) -> str:
    separations = _separations(structure)
    if not separations:
        raise NotApplicable(f"it gave up, since the graph has over {_MAX_NODES} nodes")
    group, binaries = editor.new_group("subtour"), dict[int, float]()
    for cut in cuts_in_rounds(structure.model, separations).found:
        editor.add_relation(group, cut)
        binaries |= cut.terms
    if not editor.edits.added_rows:
        raise NotApplicable("the LP relaxation violates no subtour or capacity row")
    return (
        f"Added {count(len(editor.edits.added_rows), 'row')} `{group}` on the arcs "
        f"{editor.column_names(binaries)}. Each is a valid inequality that cuts off a cycle, an "
        "overloaded vehicle or an unconnected part of the LP relaxation's solution."
    )


def _separations(structure: Structure) -> list[Separation]:
    routes = [route for route in structure.routes_and_trees if len(route.loads) <= _MAX_NODES]
    separations: list[Separation] = [
        partial(violated_subtours, route, visits(structure, route)) for route in routes
    ]
    arcs = structure.arcs_on_cycles
    if arcs and len({arc.tail for arc in arcs}) <= _MAX_NODES:
        separations.append(partial(violated_cycles, arcs))
    for connection in structure.connections:
        if len(connection.demands) <= _MAX_NODES:
            separations.append(partial(violated_cutsets, connection))
        if connection.capacitated and connection.size <= _MAX_NODES:
            separations.append(partial(violated_capacities, connection))
    return separations


RECIPES = [
    Recipe(
        "subtour-rows",
        subtour_rows,
        Guarantee.SAME_SOLUTIONS,
        "subtours",
        needs=Feature.RANKS,
        or_needs=Feature.CYCLES,
        any_objective=True,
    )
]
