"""From Σ a·x ≤ b to Σ a·x ≤ b·y, if the binary y = 0 forces all those x to 0 by other rows.

At y = 1 the row is the same, and at y = 0 both say 0 ≤ something. But the LP can no longer get
a whole capacity from a fraction of y.
"""

import math

from ...model.draft import Draft, Terms
from ...model.names import named
from ...structure.structure import Structure
from ...wording import count
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe


def switch_capacity(draft: Draft, found: Structure) -> Change:
    switches = {}
    for each in (e for e in found.all if e.alone and e.limit > 0 and len(e.terms) > 1):
        if min(each.terms.values()) > 0 and all(j in found.switched_by for j in each.terms):
            common = (
                set.intersection(*(found.switched_by[j] for j in each.terms)) - each.terms.keys()
            )
            if common and sum(a * found.upper[j] for j, a in each.terms.items()) > each.limit:
                row = draft.rows[each.row]
                switches[each.row] = y = min(common)
                row.lower, row.terms, row.upper = (
                    -math.inf,
                    Terms(each.terms | {y: -each.limit}),
                    0.0,
                )
    if not switches:
        raise NotApplicable("no capacity row has only variables that one binary switches off")
    return Change(
        f"Multiplied the capacity in {count(len(switches), 'row')} of "
        f"{named(draft.rows, switches)} by the "
        f"binary that switches their variables off ({named(draft.columns, switches.values())})."
    )


RECIPES = [
    Recipe(
        "switch-capacity",
        switch_capacity,
        Guarantee.SAME_SOLUTIONS,
        "capacity",
        needs=Feature.SWITCHES,
        produces={Feature.SYMMETRY, Feature.CONFLICTS},
    )
]
