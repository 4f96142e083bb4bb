"""From one row Σ a·x ≤ M·y to a row x ≤ u·y for each x, where u is what x can be.

The new rows hold at y = 0, where every x is 0, and at y = 1, where u is a bound. The old row goes
if they imply it.
"""

import math

from ...model.draft import Draft
from ...model.names import named
from ...model.rounding import at_most, up
from ...structure.structure import Structure
from ...wording import count
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    NotApplicable,
    Recipe,
    add_row,
    drop_rows,
    fresh_group,
    require_room,
)


def disaggregate(draft: Draft, found: Structure) -> Change:
    lower, upper = found.implied
    loose = [
        s
        for s in found.switches
        if len(s.parts) > 1
        and s.inequality.alone
        and any(a * upper[j] < s.big * (1 - 1e-9) for j, a in s.parts.items())
    ]
    if not loose:
        raise NotApplicable("no row has the form Σ x ≤ M·y with smaller bounds on the x")
    require_room(draft, added := sum(len(switch.parts) for switch in loose))
    rows = [switch.inequality.row for switch in loose]
    names, group = named(draft.rows, rows), fresh_group(draft, f"{draft.rows[rows[0]].group}_each")
    implied = set()
    for switch in loose:
        most = {j: up(min(upper[j], at_most([switch.big / a]))) for j, a in switch.parts.items()}
        for j in switch.parts:
            add_row(draft, group, -math.inf, [(j, 1), (switch.binary, -most[j])], 0)
        if at_most([a * most[j] for j, a in switch.parts.items()]) <= switch.big:
            implied.add(switch.inequality.row)
            for j in switch.parts:  # the bounds may have come from this very row
                draft.columns[j].lower = max(draft.columns[j].lower, min(lower[j], 0))
    drop_rows(draft, implied)
    verb = "Replaced" if len(implied) == len(loose) else "Joined"
    return Change(
        f"{verb} {names} with {count(added, 'row')}, one for each variable that a binary "
        "switches off."
    )


RECIPES = [
    Recipe(
        "disaggregate",
        disaggregate,
        Guarantee.SAME_SOLUTIONS,
        "linking",
        needs=Feature.SWITCHES,
        produces={Feature.HELPERS, Feature.SYMMETRY},
    )
]
