"""Remove the rows that limit a helper on the side that everything else pushes it away from."""

from ...model.draft import Draft
from ...model.names import named
from ...structure.products import favours, pushes, uses_of
from ...structure.structure import Structure
from ...wording import count
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe, drop_rows


def one_sided(draft: Draft, found: Structure) -> Change:
    """If all else wants z larger, its rows z ≥ … can go: raising z to its true value is no loss."""
    columns = {column.name: j for j, column in enumerate(draft.columns)}
    rows, uses = {row.name: r for r, row in enumerate(draft.rows)}, uses_of(draft)
    defining = {
        columns[z]: {rows[name] for name in names} for z, names in draft.helpers.items() if names
    }
    defining = defining or {link.column: set(link.rows) for link in found.links}
    dropped, loosened = set(), []
    for z, own in defining.items():
        pushed = pushes(draft, z, [r for r in uses[z] if r not in own])
        if len(pushed) == 1 and (idle := {r for r in own if favours(draft.rows[r], z) == pushed}):
            dropped |= idle
            loosened.append(z)
            draft.helpers[draft.columns[z].name] = tuple(
                draft.rows[r].name for r in sorted(own - idle)
            )
    if not dropped:
        raise NotApplicable("each helper is needed from both sides")
    rows_named = named(draft.rows, sorted(dropped))
    drop_rows(draft, dropped)
    # An objective that pushes a helper puts it at its true value in every optimum.
    free = [draft.columns[z].name for z in loosened if z not in draft.objective.linear]
    return Change(
        f"Removed {count(len(dropped), 'row')} of {rows_named}. They limit "
        f"{named(draft.columns, loosened)} "
        "only on the side that the objective and the other rows push it away from.",
        free,
    )


RECIPES = [
    Recipe(
        "one-sided",
        one_sided,
        Guarantee.SAME_SOLUTIONS,
        "rows",
        needs=Feature.HELPER_ROWS,
        produces={Feature.HELPERS},
    )
]
