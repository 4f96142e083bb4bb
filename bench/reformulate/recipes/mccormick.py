"""The textbook linearisation: a variable and three or four rows for each product."""

from ...model.draft import Draft
from ..quadratic import add_product, quadratic_form, require_room, substitute
from ..recipe import Change, Recipe, fresh_group


def mccormick(draft: Draft) -> Change:
    form = quadratic_form(draft)
    require_room(draft, 5 * len(form.pairs))
    group = fresh_group(draft, "product")
    substitute(draft, {both: {add_product(draft, group, *both): 1.0} for both in form.pairs})
    return Change(f"Each of {form.about} is a variable `{group}` with McCormick's rows.")


RECIPES = [Recipe("mccormick", "products", mccormick)]
