"""The reformulation-linearisation technique: the model's own rows, times its binary variables.

A row Σ aᵢxᵢ = b or ≤ b, with binary x and positive a, is multiplied by each binary y that has a
product with one of its variables. That tightens the LP, and makes some of McCormick's rows idle:

- z ≤ y follows where aᵢ alone fills the row;
- z ≥ x + y − 1 follows, for whole values, from an equation: Σ aᵢzᵢ = b leaves no zᵢ below xᵢ.
"""

import math
from collections import defaultdict

from ...model.draft import Draft, Row, Terms, pair
from ...model.names import named
from ...structure.structure import Structure
from ...wording import count
from ..quadratic import Pair, add_product, quadratic_form, substitute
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

_MAX_GROWTH = 20
"""Of the number of products. Beyond it the LP is too large to pay."""


def rlt(draft: Draft, found: Structure) -> Change:
    form = quadratic_form(draft, found)
    binary = [both for both in form.pairs if all(draft.columns[j].binary for j in both)]
    usable = {r: each for r, row in enumerate(draft.rows) if (each := _usable(draft, row))}
    rows, places = list(usable.values()), list(usable)
    rows_of = defaultdict(list)
    for r, row in enumerate(rows):
        for j in row.terms.linear:
            rows_of[j].append(r)
    wanted = sorted({(r, y) for i, j in binary for x, y in ((i, j), (j, i)) for r in rows_of[x]})
    if not wanted:
        raise NotApplicable(
            "no equation or capacity row in binary variables has a product's factor"
        )
    terms = sum(len(rows[r].terms.linear) for r, _ in wanted)
    require_room(draft, 2 * len(wanted) + 2 * terms + 5 * len(form.pairs))

    def exclusive(i: int, j: int) -> bool:
        """Whether some row keeps the two from being 1 together."""
        both = (rows[r] for r in rows_of[i] if j in rows[r].terms.linear)
        return any(
            row.terms.linear[i] + row.terms.linear[j] > row.upper * (1 + 1e-9) for row in both
        )

    needed = dict.fromkeys(binary)
    needed |= dict.fromkeys(pair(i, y) for r, y in wanted for i in rows[r].terms.linear if i != y)
    if len(needed) > _MAX_GROWTH * len(binary) + 1000:
        raise NotApplicable(
            f"it would need {len(needed):,} products for the {len(binary):,} there are"
        )
    group, others = fresh_group(draft, "product"), fresh_group(draft, "rlt")
    z = {both: add_helper(draft, group, 0, 1) for both in needed if not exclusive(*both)}
    capped, floored = set[Pair](), set[Pair]()
    for r, y in wanted:
        row = rows[r]
        factors, rest = row.terms.linear, row.upper - row.terms.linear.get(y, 0)
        times_y = [(z[pair(i, y)], a) for i, a in factors.items() if i != y and pair(i, y) in z]
        capped.update((i, y) for i, a in factors.items() if a >= rest)
        if row.lower == row.upper:
            floored.update(pair(i, y) for i in factors)
            if times_y or rest:
                add_row(draft, f"{others}_times", 0, [*times_y, (y, -rest)], 0)
        elif times_y:
            add_row(draft, f"{others}_times", -math.inf, [*times_y, (y, -rest)], 0)
            without = [*factors.items(), *((j, -a) for j, a in times_y), (y, rest)]
            add_row(draft, f"{others}_without", -math.inf, without, row.upper)
    for (i, j), column in z.items():
        links = [
            (-math.inf, [(column, 1), (y, -1)], 0.0)
            for x, y in ((i, j), (j, i))
            if (x, y) not in capped
        ]
        links += [(-1.0, [(column, 1), (i, -1), (j, -1)], math.inf)] * ((i, j) not in floored)
        names = tuple(add_row(draft, f"{group}_link", *link) for link in links)
        draft.helpers[draft.columns[column].name] = names
    stand_ins = {both: {z[both]: 1.0} if both in z else {} for both in binary}
    for both in (both for both in form.pairs if both not in stand_ins):
        stand_ins[both] = {add_product(draft, others, *both): 1.0}
    substitute(draft, stand_ins)
    return Change(
        f"The rows {named(draft.rows, (places[r] for r, _ in wanted))} are multiplied by the "
        "variables, and "
        f"{form.about} become {count(len(z), 'continuous variable')} `{group}`."
    )


def _usable(draft: Draft, row: Row) -> Row | None:
    """The row as Σ a·x = b or ≤ b with positive a, if it has that form."""
    if row.terms.products or not all(draft.columns[j].binary for j in row.terms.linear):
        return None
    for factors, limit in row.halves():
        least = min(factors.values(), default=0)
        # With a wider range, the sums in the new rows would be rounded too coarsely.
        if len(factors) > 1 and 0 < limit < sum(factors.values()) < 1e6 * least:
            lower = limit if row.lower == row.upper else -math.inf
            return Row(row.name, row.group, lower, Terms(dict(factors)), limit)
    return None


RECIPES = [
    Recipe(
        "rlt",
        rlt,
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.HELPER_ROWS},
    )
]
