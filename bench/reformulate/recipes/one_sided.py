"""Remove the rows that limit a helper on the side that everything else pushes it away from."""

from dataclasses import replace

from ...structure.helpers import Helper, favours, pushes, uses_of
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def one_sided(editor: Editor, structure: Structure) -> str:
    """Remove the redundant side of each linearization.

    If all else wants z larger, its rows z ≥ … can go: raising z to its true value is no loss.
    """
    uses, loosened = uses_of(structure.draft), []
    for helper in structure.helpers.values():
        idle = _idle_rows(structure, helper, uses[helper.column])
        if idle:
            kept = tuple(row for row in helper.rows if row not in idle)
            editor.remove_rows(idle)
            editor.declare(replace(helper, rows=kept, exact=False))
            editor.restore_as(helper.column, helper.value.at)
            loosened.append(helper.column)
    removed = sorted(editor.edits.removed_rows)
    if not removed:
        raise NotApplicable("each helper is needed from both sides")
    return (
        f"Removed {count(len(removed), 'row')} of {editor.row_names(removed)}. They limit "
        f"{editor.column_names(loosened)} only on the side that the objective and the other rows "
        "push it away from."
    )


def _idle_rows(structure: Structure, helper: Helper, uses: list[int]) -> list[int]:
    draft = structure.draft
    pushed = pushes(draft, helper.column, (row for row in uses if row not in helper.rows))
    if len(pushed) != 1 or not helper.exact:
        return []
    return [row for row in helper.rows if favours(draft.rows[row], helper.column) == pushed]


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
