"""A product of binaries through their difference: x·y = (x + y − w) / 2, with w = x ⊕ y."""

from ...model.draft import Terms
from ...structure.helpers import Helper
from ...structure.structure import Structure
from ..editor import Editor, NotApplicable
from ..quadratic import (
    SIZE_OF_A_PRODUCT,
    add_product,
    of_two_binaries,
    quadratic_form,
    substitute,
)
from ..recipe import Feature, Guarantee, Recipe


def xor(editor: Editor, structure: Structure) -> str:
    form = quadratic_form(editor, structure)
    editor.require_room(SIZE_OF_A_PRODUCT * len(form.pairs))
    binary = set(of_two_binaries(editor, form.pairs))
    if not binary:
        raise NotApplicable("no product has two binary factors")
    group, others = editor.new_group("differ"), editor.new_group("product")
    linear_forms = {}
    for x, y in form.pairs:
        if (x, y) in binary:
            linear_forms[x, y] = {x: 0.5, y: 0.5, _add_xor(editor, group, x, y): -0.5}
        else:
            linear_forms[x, y] = {add_product(editor, others, x, y): 1.0}
    substitute(editor, linear_forms)
    return f"Each of {form.about} is written with `{group}`, the XOR of its factors."


def _add_xor(editor: Editor, group: str, x: int, y: int) -> int:
    value, link = Terms({x: 1.0, y: 1.0}, {(x, y): -2.0}), f"{group}_link"
    w = editor.add_column(group, 0, 1, value.at, integer=True)
    rows = (
        editor.add_at_most(link, [(w, 1), (x, -1), (y, -1)], 0),
        editor.add_at_most(link, [(w, 1), (x, 1), (y, 1)], 2),
        editor.add_at_least(link, [(w, 1), (x, -1), (y, 1)], 0),
        editor.add_at_least(link, [(w, 1), (x, 1), (y, -1)], 0),
    )
    editor.declare(Helper(w, value, rows))
    return w


RECIPES = [
    Recipe(
        "xor",
        xor,
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.HELPER_ROWS},
        searched=False,
    )
]
