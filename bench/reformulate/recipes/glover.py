"""Glover's linearisation: a variable z = x·g for each binary x, with g all that it multiplies.

With g between L₁ and U₁ if x = 1, and between L₀ and U₀ if x = 0:

    L₁·x ≤ z ≤ U₁·x        g − U₀(1 − x) ≤ z ≤ g − L₀(1 − x)
"""

import heapq
import math
from collections import defaultdict
from functools import partial

from ...model.draft import Draft
from ...model.model import Model
from ...model.rounding import at_most, up
from ...structure.structure import Structure
from ...wording import count
from ..quadratic import Pair, quadratic_form
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    Recipe,
    add_helper,
    add_row,
    fresh_group,
    require_room,
)
from ..relaxation import Relaxation, affordable


def glover(draft: Draft, found: Structure, split: bool) -> Change:
    """With `split`, each of two binary factors takes half of their product."""
    form = quadratic_form(draft, found)
    sums = [
        (terms, x, g)
        for terms in draft.all_terms()
        if terms.products
        for x, g in _by_factor(draft, terms.products, split).items()
    ]
    require_room(draft, 5 * len(sums))
    model, group = Model.of(draft), fresh_group(draft, "glover")
    lp = Relaxation(model) if draft.rows and affordable(model, len(sums)) else None
    for terms, x, g in sums:
        (low0, high0), (low1, high1) = (_range(draft, lp, g, x, value) for value in (0, 1))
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
        f"into {count(len(sums), 'variable')} `{group}` with Glover's rows, and bounds from "
        f"the {'rows' if lp else 'variables'}.{lp.remark if lp else ''}"
    )


def _range(
    draft: Draft, lp: Relaxation | None, g: dict[int, float], x: int, value: int
) -> tuple[float, float]:
    columns, ends = draft.columns, []
    for terms in {j: -a for j, a in g.items()}, g:
        most = up(
            at_most(
                [a * (columns[j].upper if a > 0 else columns[j].lower) for j, a in terms.items()]
            )
        )
        if lp and math.isfinite(shown := lp.most(terms, x, value)):
            # A bound that is a hair from 0 would be a tiny coefficient.
            step = 10.0 ** (math.floor(math.log10(max(map(abs, g.values())))) - 3)
            whole = all(columns[j].integer and a % 1 == 0 for j, a in g.items())
            most = min(
                most,
                math.floor(shown + 1e-6) if whole else up(math.ceil(shown / step) * step + 0.0),
            )
        ends.append(float(most))
    return min(-ends[0], ends[1]), ends[1]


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
    # On a tie, binaries of one group go together.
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
    Recipe(
        "glover",
        partial(glover, split=False),
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.HELPER_ROWS},
    ),
    Recipe(
        "glover-split",
        partial(glover, split=True),
        Guarantee.SAME_SOLUTIONS,
        "products",
        needs=Feature.PRODUCTS,
        produces={Feature.HELPER_ROWS},
    ),
]
