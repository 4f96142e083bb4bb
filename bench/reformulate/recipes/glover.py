"""Glover's linearisation: a variable z = x·g for each binary x, with g all that it multiplies.

With g between L₁ and U₁ if x = 1, and between L₀ and U₀ if x = 0:

    L₁·x ≤ z ≤ U₁·x        g − U₀(1 − x) ≤ z ≤ g − L₀(1 − x)
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from ...model.draft import Column, Terms, pair
from ...model.rounding import rounded_up, sum_rounded_up
from ...structure.helpers import Helper
from ...structure.structure import Structure
from ...tolerances import (
    floor_whole,
)
from ...wording import count
from ..bounding.relaxation import LpBounds, affordable_lps
from ..editor import Editor
from ..quadratic import (
    SIZE_OF_A_PRODUCT,
    Pair,
    quadratic_form,
)
from ..recipe import Feature, Guarantee, Recipe

_SIGNIFICANT_DIGITS = 4
"""A bound from an LP keeps so many digits of the largest coefficient, so that none is tiny."""

Sum = dict[int, float]


def glover(editor: Editor, structure: Structure, split: bool) -> str:
    """Apply Glover's linearization.

    With `split`, each of two binary factors takes half of their product.
    """
    form = quadratic_form(editor, structure)
    sums = {
        row: _by_factor(editor, terms.products, split)
        for row, terms in editor.terms_by_row()
        if terms.products
    }
    helpers = sum(map(len, sums.values()))
    editor.require_room(SIZE_OF_A_PRODUCT * helpers)
    model, group = editor.model(), editor.new_group("glover")
    has_rows = len(editor.draft.rows) > len(editor.edits.removed_rows)
    lp = LpBounds(model) if has_rows and helpers <= affordable_lps(model) else None
    terms_of = dict(editor.terms_by_row())
    for row, by_binary in sums.items():
        linear = [(_add_helper(editor, group, lp, x, g), 1.0) for x, g in by_binary.items()]
        editor.replace_products(row, list(terms_of[row].products), by=linear)
    gathered = "gathered, half to each factor," if split else "gathered"
    source = f"rows.{lp.remark}" if lp else "variables."
    return (
        f"{form.about[0].upper()}{form.about[1:]} are {gathered} into "
        f"{count(helpers, 'variable')} `{group}` with Glover's rows, and bounds from the {source}"
    )


def _add_helper(editor: Editor, group: str, lp: LpBounds | None, x: int, g: Sum) -> int:
    (low0, high0), (low1, high1) = (_range(editor, lp, g, x, value) for value in (0, 1))
    value = Terms(products={pair(x, j): a for j, a in g.items()})
    z = editor.add_column(group, min(0.0, low1), max(0.0, high1), value.at)
    link, z_minus_g = f"{group}_link", [(z, 1.0), *((j, -a) for j, a in g.items())]
    rows = (
        editor.add_at_most(link, [(z, 1), (x, -high1)], 0),
        editor.add_at_most(link, [*z_minus_g, (x, -low0)], -low0),
        editor.add_at_least(link, [(z, 1), (x, -low1)], 0),
        editor.add_at_least(link, [*z_minus_g, (x, -high0)], -high0),
    )
    editor.declare(Helper(z, value, rows))
    return z


def _range(editor: Editor, lp: LpBounds | None, g: Sum, x: int, value: int) -> tuple[float, float]:
    """Return the range of g if the binary x has this value."""
    low = -_most(editor, lp, {j: -a for j, a in g.items()}, x, value)
    high = _most(editor, lp, g, x, value)
    return min(low, high), high


def _most(editor: Editor, lp: LpBounds | None, g: Sum, x: int, value: int) -> float:
    columns = editor.draft.columns
    ends = [a * (columns[j].upper if a > 0 else columns[j].lower) for j, a in g.items()]
    by_bounds = rounded_up(sum_rounded_up(ends))
    by_lp = lp.most(g, {x: value}) if lp else math.inf
    if not math.isfinite(by_lp):
        return by_bounds
    if all(columns[j].integer and a % 1 == 0 for j, a in g.items()):
        return float(min(by_bounds, floor_whole(by_lp)))
    magnitude = math.floor(math.log10(max(map(abs, g.values()))))
    step = 10.0 ** (magnitude + 1 - _SIGNIFICANT_DIGITS)
    return min(by_bounds, rounded_up(math.ceil(by_lp / step) * step + 0.0))


def _by_factor(editor: Editor, products: dict[Pair, float], split: bool) -> dict[int, Sum]:
    """Return all that each binary multiplies."""
    columns = editor.draft.columns
    partners: dict[int, Sum] = defaultdict(dict)
    for (i, j), factor in products.items():
        owners = [(x, y) for x, y in ((i, j), (j, i)) if columns[x].binary]
        for x, y in owners:
            partners[x][y] = factor / len(owners) if split else factor
    return partners if split else _each_product_once(partners, columns)


def _each_product_once(partners: dict[int, Sum], columns: Sequence[Column]) -> dict[int, Sum]:
    """Give each product to one binary.

    The binary that is in most of the remaining products takes them all.

    On a tie, binaries of one group go together.
    """
    queue = sorted((-len(g), columns[x].group, x) for x, g in partners.items())
    taken = {}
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
