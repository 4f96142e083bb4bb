"""Glover's linearisation: a variable z = x·g for each binary x, with g all that it multiplies.

With g between L₁ and U₁ if x = 1, and between L₀ and U₀ if x = 0:

    L₁·x ≤ z ≤ U₁·x        g − U₀(1 − x) ≤ z ≤ g − L₀(1 − x)
"""

import heapq
import math
from collections import defaultdict
from functools import partial

from ...model.draft import Draft
from ..quadratic import Pair, quadratic_form, require_room
from ..ranges import Ranges
from ..recipe import Change, Recipe, add_helper, add_row, counted, fresh_group


def glover(draft: Draft, split: bool) -> Change:
    """With `split`, each of two binary factors takes half of their product."""
    form = quadratic_form(draft)
    sums = [
        (terms, x, g)
        for terms in draft.all_terms()
        if terms.products
        for x, g in _by_factor(draft, terms.products, split).items()
    ]
    require_room(draft, 5 * len(sums))
    ranges, group = Ranges(draft, len(sums)), fresh_group(draft, "glover")
    for terms, x, g in sums:
        (low0, high0), (low1, high1) = ranges.of(g, x, 0), ranges.of(g, x, 1)
        z = add_helper(draft, group, min(0.0, low1), max(0.0, high1))
        minus_g = [(j, -a) for j, a in g.items()]
        rows = [
            (-math.inf, [(z, 1), (x, -high1)], 0),
            (-math.inf, [(z, 1), *minus_g, (x, -low0)], -low0),
            (0, [(z, 1), (x, -low1)], math.inf),
            (-high0, [(z, 1), *minus_g, (x, -high0)], math.inf),
        ]
        draft.helpers[draft.columns[z].name] = tuple(
            add_row(draft, f"{group}_link", *row) for row in rows
        )
        terms.products = {}
        terms.add(z, 1.0)
    return Change(
        f"{form.about[0].upper()}{form.about[1:]} are gathered{', half to each factor,' * split} "
        f"into {counted(len(sums), 'variable')} `{group}` with Glover's rows, and bounds from "
        f"{ranges.source}."
    )


def _by_factor(
    draft: Draft, products: dict[Pair, float], split: bool
) -> dict[int, dict[int, float]]:
    """Without `split`, the binary that is in most of the remaining products takes them all."""
    partners: dict[int, dict[int, float]] = defaultdict(dict)
    for (i, j), factor in products.items():
        owners = [(x, y) for x, y in ((i, j), (j, i)) if draft.columns[x].binary]
        for x, y in owners:
            partners[x][y] = factor / (len(owners) if split else 1)
    if split:
        return partners
    queue, taken = sorted((-len(g), draft.columns[x].group, x) for x, g in partners.items()), {}
    while queue:
        size, group, x = heapq.heappop(queue)
        if -size != len(partners[x]):
            heapq.heappush(queue, (-len(partners[x]), group, x))
        elif size:
            taken[x] = partners[x]
            for y in taken[x]:
                partners[y].pop(x, None)
    return taken


RECIPES = [
    Recipe("glover", "products", partial(glover, split=False)),
    Recipe("glover-split", "products", partial(glover, split=True)),
]
