"""From rows x + x′ ≤ 1 for pairs to Σ x ≤ 1 for cliques, and the same with a binary y for the 1.

At integer points a clique's row says just what the rows of its pairs say. Every pair is in some
clique, so their rows can go.
"""

from ...structure.conflicts import clique_cover
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def cliques(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("clique")
    for switch, pairs in structure.conflicts.items():
        cover = list(clique_cover(pairs))
        if max(map(len, cover)) == 2:
            continue
        for clique in cover:
            members = [(j, 1.0) for j in clique]
            if switch is None:
                editor.add_at_most(group, members, 1)
            else:
                editor.add_at_most(group, [*members, (switch, -1)], 0)
        editor.remove_rows(row for rows in pairs.values() for row in rows)
    added, removed = editor.edits.added_rows, sorted(editor.edits.removed_rows)
    if not added:
        raise NotApplicable("no three binaries are in conflict with each other")
    return (
        f"Merged {len(removed):,} rows of {editor.row_names(removed)}, each for two binaries in "
        f"conflict, into {count(len(added), 'row')} `{group}` for whole sets of them."
    )


RECIPES = [
    Recipe(
        "cliques",
        cliques,
        Guarantee.SAME_SOLUTIONS,
        "conflicts",
        needs=Feature.CONFLICTS,
        any_objective=True,
    )
]
