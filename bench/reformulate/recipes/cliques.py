"""From rows x + x′ ≤ 1 for pairs to Σ x ≤ 1 for cliques, and the same with a binary y for the 1.

For whole values a clique's row says just what the rows of its pairs say. Every pair is in some
clique, so their rows can go.
"""

import math

from ...model.draft import Draft
from ...model.names import named
from ...structure.conflicts import clique_cover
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
)


def cliques(draft: Draft, found: Structure) -> Change:
    covers = {y: list(clique_cover(pairs)) for y, pairs in found.conflicts.items()}
    covers = {y: cover for y, cover in covers.items() if max(map(len, cover)) > 2}
    if not covers:
        raise NotApplicable("no three binaries are in conflict with each other")
    dropped = [r for y in covers for rows in found.conflicts[y].values() for r in rows]
    names, group = named(draft.rows, dropped), fresh_group(draft, "clique")
    for y, cover in covers.items():
        switch = [] if y is None else [(y, -1.0)]
        for clique in cover:
            add_row(
                draft, group, -math.inf, [*((j, 1.0) for j in clique), *switch], float(y is None)
            )
    added = count(len(draft.rows) - len(found.model.row_lower), "row")
    drop_rows(draft, set(dropped))
    return Change(
        f"Merged {len(dropped):,} rows of {names}, each for two binaries in conflict, into {added} "
        f"`{group}` for whole sets of them."
    )


RECIPES = [
    Recipe("cliques", cliques, Guarantee.SAME_SOLUTIONS, "conflicts", needs=Feature.CONFLICTS)
]
