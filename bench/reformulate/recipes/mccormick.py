"""The textbook linearisation: a variable and three or four rows for each product."""

from ...model.draft import Draft
from ...structure.structure import Structure
from ..quadratic import add_product, quadratic_form, substitute
from ..recipe import Change, Feature, Guarantee, Recipe, fresh_group, require_room


def mccormick(draft: Draft, found: Structure) -> Change:
    form = quadratic_form(draft, found)
    require_room(draft, 5 * len(form.pairs))
    group = fresh_group(draft, "product")
    substitute(draft, {both: {add_product(draft, group, *both): 1.0} for both in form.pairs})
    return Change(f"Each of {form.about} is a variable `{group}` with McCormick's rows.")


RECIPES = [
    Recipe(
        "mccormick",
        mccormick,
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.MCCORMICK_ROWS, Feature.HELPER_ROWS, Feature.HELPERS},
    )
]
