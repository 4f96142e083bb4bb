"""Shrink each big-M to what the rest of the model calls for. `least_ms` has the argument.

Smaller Ms tighten the LP relaxation, which may then show smaller Ms elsewhere, as in the next layer
of a ReLU network. So the recipe makes further passes while the LP keeps helping.
"""

import math

from ...model.rounding import rounded_up
from ...structure.structure import Structure
from ...wording import count
from ..bounding.least_ms import LeastMs, Tightened
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe

_MOST_PASSES = 4
_SHARE_FOR_ANOTHER_PASS = 0.5
"""Another pass is made only if some M has shrunk to this share of its size."""


def tighten(editor: Editor, structure: Structure) -> str:
    least_ms = LeastMs(structure)
    tightened = _apply(editor, least_ms)
    if not tightened:
        raise NotApplicable(_why_not(editor, structure, least_ms.gave_up))
    example, latest = min(tightened, key=_share_left), least_ms
    for _ in range(_MOST_PASSES - 1):
        has_gained_much = any(_share_left(one) <= _SHARE_FOR_ANOTHER_PASS for one in tightened)
        if not (has_gained_much and latest.has_used_the_whole_model):
            break
        latest = LeastMs(Structure(editor.model()))
        tightened = _apply(editor, latest)
    rows = sorted(editor.edits.changed_rows)
    return (
        f"Shrank the big-M in {count(len(rows), 'row')} of {editor.row_names(rows)} to what the "
        f"other rows allow: in `{editor.draft.rows[example.row].name}` from {example.old_m:.10g} "
        f"to {rounded_up(example.new_m, 6):.10g}.{least_ms.remark}"
    )


def _apply(editor: Editor, least_ms: LeastMs) -> list[Tightened]:
    tightened = list(least_ms)
    for one in tightened:
        editor.replace_row(one.row, one.terms, one.limit)
    return tightened


def _share_left(tightened: Tightened) -> float:
    return tightened.new_m / tightened.old_m


def _why_not(editor: Editor, structure: Structure, gave_up: bool) -> str:
    reason = "the bounds and the other rows allow no smaller big-M"
    if gave_up:
        reason = "it found no smaller big-M, and gave up before it had tried an LP for every row"
    columns = (j for big_m in structure.big_ms for j in big_m.inequality.terms)
    unbounded = [j for j in columns if math.isinf(structure.implied[1][j])]
    if unbounded:
        return f"{reason}; {editor.column_names(unbounded)} has no bound, and no row implies one"
    return reason


RECIPES = [
    Recipe(
        "tighten",
        tighten,
        Guarantee.SAME_SOLUTIONS,
        "big_m",
        needs=Feature.BIG_MS,
        produces={Feature.SWITCHES, Feature.SYMMETRY},
        any_objective=True,
    )
]
