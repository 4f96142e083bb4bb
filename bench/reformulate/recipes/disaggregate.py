"""From one row Σ a·x ≤ M·y to a row x ≤ u·y for each x, where u is what x can be.

The new rows hold at y = 0, where every x is 0, and at y = 1, where u is a bound. The old row goes
if they imply it.
"""

from ...model.rounding import rounded_up, sum_rounded_up
from ...structure.inequalities import Switch
from ...structure.structure import Structure
from ...tolerances import (
    exceeds,
)
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def disaggregate(editor: Editor, structure: Structure) -> str:
    loose = [switch for switch in structure.switches if _is_loose(structure, switch)]
    if not loose:
        raise NotApplicable("no row has the form Σ x ≤ M·y with smaller bounds on the x")
    editor.require_room(sum(len(switch.parts) for switch in loose))
    rows = [switch.inequality.row for switch in loose]
    group = editor.new_group(f"{editor.draft.rows[rows[0]].group}_each")
    for switch in loose:
        _split(editor, structure, switch, group)
    verb = "Replaced" if len(editor.edits.removed_rows) == len(loose) else "Joined"
    return (
        f"{verb} {editor.row_names(rows)} with {count(len(editor.edits.added_rows), 'row')}, one "
        "for each variable that a binary switches off."
    )


def _is_loose(structure: Structure, switch: Switch) -> bool:
    if len(switch.parts) == 1 or not switch.inequality.alone:
        return False
    upper = structure.implied[1]
    return any(exceeds(switch.big / a, upper[j]) for j, a in switch.parts.items())


def _split(editor: Editor, structure: Structure, switch: Switch, group: str) -> None:
    lower, upper = structure.implied
    most = {}
    for j, a in switch.parts.items():
        by_the_row = sum_rounded_up([switch.big / a])
        most[j] = upper[j] if structure.integer[j] else rounded_up(min(upper[j], by_the_row))
    for j in switch.parts:
        editor.add_at_most(group, [(j, 1), (switch.binary, -most[j])], 0)
    if sum_rounded_up([a * most[j] for j, a in switch.parts.items()]) <= switch.big:
        editor.remove_rows([switch.inequality.row])
        for j in switch.parts:  # the bounds may have come from this very row
            editor.narrow(j, lower=min(lower[j], 0))


RECIPES = [
    Recipe(
        "disaggregate",
        disaggregate,
        Guarantee.SAME_SOLUTIONS,
        "linking",
        needs=Feature.SWITCHES,
        produces={Feature.HELPERS, Feature.SYMMETRY},
        any_objective=True,
    )
]
