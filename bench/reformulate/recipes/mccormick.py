"""The textbook linearisation: a variable and three or four rows for each product."""

from ...structure.structure import Structure
from ..editor import Editor
from ..quadratic import (
    SIZE_OF_A_PRODUCT,
    add_product,
    quadratic_form,
    substitute,
)
from ..recipe import Feature, Guarantee, Recipe


def mccormick(editor: Editor, structure: Structure) -> str:
    form = quadratic_form(editor, structure)
    editor.require_room(SIZE_OF_A_PRODUCT * len(form.pairs))
    group = editor.new_group("product")
    substitute(editor, {both: {add_product(editor, group, *both): 1.0} for both in form.pairs})
    return f"Each of {form.about} is a variable `{group}` with McCormick's rows."


RECIPES = [
    Recipe(
        "mccormick",
        mccormick,
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.MCCORMICK_ROWS, Feature.HELPER_ROWS, Feature.HELPERS, Feature.PARITIES},
    )
]
