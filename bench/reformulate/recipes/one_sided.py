"""Drop the rows that only hold a helper back from where nothing pushes it."""

from ...model.draft import Draft
from ...structure.products import favours, links, pushes, uses_of
from ..recipe import Change, NotApplicable, Recipe, counted, named


def one_sided(draft: Draft) -> Change:
    """If all else wants z larger, its rows z ≥ … can go: raising z to its true value is no loss."""
    columns = {column.name: j for j, column in enumerate(draft.columns)}
    rows, uses = {row.name: r for r, row in enumerate(draft.rows)}, uses_of(draft)
    defining = {columns[z]: {rows[name] for name in names} for z, names in draft.helpers.items()}
    defining = defining or {link.column: set(link.rows) for link in links(draft)}
    if not defining:
        raise NotApplicable("no variable stands for a product")
    dropped, loosened = set(), []
    for z, own in defining.items():
        pushed = pushes(draft, z, [r for r in uses[z] if r not in own])
        if len(pushed) == 1 and (idle := {r for r in own if favours(draft.rows[r], z) == pushed}):
            dropped |= idle
            loosened.append(draft.columns[z].group)
            draft.helpers[draft.columns[z].name] = tuple(
                draft.rows[r].name for r in sorted(own - idle)
            )
    if not dropped:
        raise NotApplicable("every row that defines a helper holds it against something")
    groups = named(draft.rows[r].group for r in sorted(dropped))
    draft.rows = [row for r, row in enumerate(draft.rows) if r not in dropped]
    return Change(
        f"Dropped {counted(len(dropped), 'row')} of {groups} that only held {named(loosened)} back "
        "from where nothing pushes it."
    )


RECIPES = [Recipe("one-sided", "rows", one_sided)]
