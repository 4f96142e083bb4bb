"""Add the subtour and capacity rows that the LP violates, to a model with ranks or loads.

The arcs that are 1 within a set S of nodes form paths (see `Ranks`), and each path carries at most
the capacity. So there are at least k = ⌈load of S ÷ capacity⌉ paths, and at most |S| − k arcs.
"""

from collections.abc import Iterator

import numpy as np

from ...model.model import Bools, Floats
from ...structure.ranks import Ranks
from ...structure.structure import Structure
from ...tolerances import (
    FEASIBILITY,
    WHOLE_MARGIN,
)
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe
from ..relaxation import warm_lp

_ROUNDS = 30
"""Of solving the LP and adding rows. Later ones hardly move the bound."""
_MAX_NODES = 300
"""The search for violated rows takes time cubic in the nodes."""
_LEAST_VIOLATION = 0.01


def subtour_rows(editor: Editor, structure: Structure) -> str:
    routes = [route for route in structure.ranks if len(route.loads) <= _MAX_NODES]
    if not routes:
        raise NotApplicable(f"the routes have over {_MAX_NODES} nodes")
    lp, group = warm_lp(structure.model), editor.new_group("subtour")
    for _ in range(_ROUNDS):
        answer = lp.solve()
        if answer.claim != "optimal":
            outcome = answer.claim or "nothing"
            raise NotApplicable(f"the LP relaxation has no optimum (HiGHS says {outcome})")
        cuts = [cut for route in routes for cut in _violated(route, answer.x)]
        if not cuts:
            break
        for arcs, most in cuts:
            lp.add_count_limit(arcs, most)
            editor.add_at_most(group, [(j, 1.0) for j in arcs], most)
    if not editor.edits.added_rows:
        raise NotApplicable("the LP violates no subtour or capacity row")
    names = editor.column_names(arc.binary for route in routes for arc in route.arcs)
    return (
        f"Added {count(len(editor.edits.added_rows), 'row')} `{group}` on the arcs {names}. Each "
        "limits the arcs within a set of nodes, where the LP had closed a subtour or overloaded a "
        "vehicle."
    )


def _violated(route: Ranks, x: Floats) -> Iterator[tuple[list[int], float]]:
    """Arcs, with the most of them that can be 1."""
    place = {node: k for k, node in enumerate(route.loads)}
    tail, head, binary = np.array([(place[a.tail], place[a.head], a.binary) for a in route.arcs]).T
    between = np.zeros((len(place), len(place)))
    np.add.at(between, (tail, head), x[binary])
    sets, limits = _worst_sets(route, between + between.T)
    for k in np.unique(sets, axis=0, return_index=True)[1]:
        if sets[k].any():
            yield binary[sets[k][tail] & sets[k][head]].tolist(), float(limits[k])


def _worst_sets(route: Ranks, between: Floats) -> tuple[Bools, Floats]:
    """A set grows from every node, by the node with most arcs to it. All grow side by side.

    Gives the most violated set of each, if any, and its limit. `between` has the arcs' values.
    """
    size, loads = len(between), np.array(list(route.loads.values()))
    seeds = np.arange(size)
    inside, to_the_set, within = np.eye(size, dtype=bool), between.copy(), np.zeros(size)
    worst, sets, limits = np.full(size, _LEAST_VIOLATION), np.zeros_like(inside), np.zeros(size)
    for members in range(2, size + 1):
        new = np.where(inside, -1, to_the_set).argmax(axis=1)
        within += to_the_set[seeds, new]
        inside[seeds, new] = True
        to_the_set += between[new]
        paths = np.maximum(1, np.ceil(inside @ loads / route.capacity - WHOLE_MARGIN))
        limit = members - paths
        worse = within - limit > worst + FEASIBILITY
        worst[worse] = (within - limit)[worse]
        sets[worse], limits[worse] = inside[worse], limit[worse]
    return sets, limits


RECIPES = [
    Recipe(
        "subtour-rows",
        subtour_rows,
        Guarantee.SAME_SOLUTIONS,
        "subtours",
        needs=Feature.RANKS,
        any_objective=True,
    )
]
