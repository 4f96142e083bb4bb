"""Add the odd cycle inequalities that bind in the LP relaxation. Nothing is removed.

`cuts/odd_cycles.py` has the argument, and `structure/parities.py` the conditions.
"""

from functools import partial

from ...model.constructs.construct import Relation
from ...structure.structure import Structure
from ...wording import count
from ..cuts.odd_cycles import violated_odd_cycles
from ..cuts.rounds import cuts_in_rounds
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe

_MAX_BINARIES = 2000
"""Each round of separation finds a shortest path from every binary."""
_LEAST_PROGRESS = 0.002
"""The rounds end once one of them adds less than this share to the gain of the LP bound."""


def odd_cycles(editor: Editor, structure: Structure) -> str:
    claims = structure.parities
    binaries = {j for claim in claims for j in (claim.first, claim.second)}
    if len(binaries) > _MAX_BINARIES:
        raise NotApplicable(f"it gave up, since the graph has over {_MAX_BINARIES:,} binaries")
    separation = partial(violated_odd_cycles, claims)
    cuts = cuts_in_rounds(structure.model, [separation], _LEAST_PROGRESS).binding
    if not cuts:
        raise NotApplicable("no odd cycle inequality binds in the LP relaxation")
    group = editor.new_group("odd_cycle")
    for cut in cuts:
        editor.add_relation(group, _with_margin(structure, cut))
    return (
        f"Added {count(len(cuts), 'valid inequality')} `{group}`. Around any cycle of the binaries "
        f"{editor.column_names(binaries)}, an even number of neighbours differ."
    )


def _with_margin(structure: Structure, cut: Relation) -> Relation:
    """Return the cut with room for the tolerances of its continuous variables' rows."""
    continuous = [j for j in cut.terms if not structure.integer[j]]
    margin = structure.margin_for(row for j in continuous for row in structure.of[j])
    return cut._replace(lower=cut.lower - margin)


RECIPES = [
    Recipe(
        "odd-cycles",
        odd_cycles,
        Guarantee.SAME_SOLUTIONS,
        "odd_cycles",
        needs=Feature.PARITIES,
        any_objective=True,
    )
]
