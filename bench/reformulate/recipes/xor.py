"""A product of binaries through their difference: x·y = (x + y − w) / 2, with w = x ⊕ y."""

import math

from ...model.draft import Draft
from ...structure.structure import Structure
from ..quadratic import add_product, quadratic_form, substitute
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    NotApplicable,
    Recipe,
    add_helper,
    add_row,
    fresh_group,
    require_room,
)


def xor(draft: Draft, found: Structure) -> Change:
    form = quadratic_form(draft, found)
    require_room(draft, 5 * len(form.pairs))
    binary = {both for both in form.pairs if all(draft.columns[j].binary for j in both)}
    if not binary:
        raise NotApplicable("no product has two binary factors")
    group, others, stand_ins = fresh_group(draft, "differ"), fresh_group(draft, "product"), {}
    for x, y in form.pairs:
        if (x, y) not in binary:
            stand_ins[x, y] = {add_product(draft, others, x, y): 1.0}
            continue
        w = add_helper(draft, group, 0, 1, integer=True)
        draft.helpers[draft.columns[w].name] = (
            add_row(draft, f"{group}_link", -math.inf, [(w, 1), (x, -1), (y, -1)], 0),
            add_row(draft, f"{group}_link", -math.inf, [(w, 1), (x, 1), (y, 1)], 2),
            add_row(draft, f"{group}_link", 0, [(w, 1), (x, -1), (y, 1)], math.inf),
            add_row(draft, f"{group}_link", 0, [(w, 1), (x, 1), (y, -1)], math.inf),
        )
        stand_ins[x, y] = {x: 0.5, y: 0.5, w: -0.5}
    substitute(draft, stand_ins)
    return Change(f"Each of {form.about} is written with `{group}`, the XOR of its factors.")


RECIPES = [
    Recipe(
        "xor",
        xor,
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.HELPER_ROWS},
    )
]
