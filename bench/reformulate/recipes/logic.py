"""And as rows: y ≤ each x, and y ≥ Σ x − (n − 1). Or as rows: y ≥ each x, and y ≤ Σ x."""

from ...model.constructs.construct import of_kind
from ...model.constructs.logic import Logic
from ...structure.structure import Structure
from ..editor import Editor
from ..encoding import encode_each
from ..recipe import Feature, Guarantee, Recipe


def logic_rows(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("logic")

    def encode(logic: Logic) -> None:
        y, sign = logic.result, 1 if logic.is_and else -1
        for x in logic.operands:
            editor.add_at_most(group, [(y, sign), (x, -sign)], 0)
        total = [*((x, sign) for x in logic.operands), (y, -sign)]
        editor.add_at_most(group, total, len(logic.operands) - 1 if logic.is_and else 0)

    start = encode_each(editor, of_kind(Logic, structure.model.constructs), encode)
    return f"{start} as rows `{group}`."


RECIPES = [
    Recipe(
        "logic-rows",
        logic_rows,
        Guarantee.SAME_SOLUTIONS,
        "logic",
        needs=Feature.LOGIC,
        produces={Feature.PRODUCTS, Feature.HELPER_ROWS},
    )
]
