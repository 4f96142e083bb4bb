"""From rows x ≤ u·y with the same binary to their sum, which is weaker but makes a smaller LP.

At y = 0 the sum forces every x to 0, as no x is negative. At y = 1 other rows keep x ≤ u.
"""

import math
from collections import defaultdict

from ...model.bounds import implied_bounds
from ...model.draft import Draft
from ...model.model import Model
from ...model.names import named
from ...model.rounding import at_most
from ...structure.structure import Structure
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    NotApplicable,
    Recipe,
    add_row,
    drop_rows,
    fresh_group,
)


def aggregate(draft: Draft, found: Structure) -> Change:
    singles = {
        s.inequality.row: s for s in found.switches if len(s.parts) == 1 and s.inequality.alone
    }
    without = Draft(draft.columns, [row for r, row in enumerate(draft.rows) if r not in singles])
    upper = implied_bounds(Model.of(without))[1].tolist() if singles else []
    alike: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for r, switch in singles.items():
        ((j, a),) = switch.parts.items()
        if (
            found.lower[j] >= 0
            and 0 < upper[j] <= switch.big / a
            and draft.columns[j].name not in draft.helpers
        ):
            alike[found.row_groups[r], switch.binary][j] = r
    merged = {key: rows for key, rows in alike.items() if len(rows) > 1}
    if not (dropped := [r for rows in merged.values() for r in rows.values()]):
        raise NotApplicable("no binary switches several bounded variables, each by a row x ≤ u·y")
    names, group = (
        named(draft.rows, dropped),
        fresh_group(draft, f"{draft.rows[dropped[0]].group}_all"),
    )
    for (_, y), rows in merged.items():
        total = at_most([upper[j] for j in rows])
        add_row(draft, group, -math.inf, [*((j, 1.0) for j in rows), (y, -total)], 0)
    drop_rows(draft, set(dropped))
    return Change(f"Summed {len(dropped):,} rows of {names} into {len(merged):,}.")


RECIPES = [
    Recipe("aggregate", aggregate, Guarantee.SAME_SOLUTIONS, "linking", needs=Feature.SWITCHES)
]
