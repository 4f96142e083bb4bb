"""The reformulation-linearisation technique: the model's own rows, times its binary variables.

A row Σ aᵢxᵢ = b or ≤ b, with binary x and positive a, is multiplied by each binary y that has a
product with one of its variables. That tightens the LP, and makes some of McCormick's rows idle:

- z ≤ y follows where aᵢ alone fills the row;
- z ≥ x + y − 1 follows, at integer points, from an equation: Σ aᵢzᵢ = b leaves no zᵢ below xᵢ.
"""

from collections import defaultdict
from typing import NamedTuple

from ...model.draft import pair
from ...structure.conflicts import in_conflict
from ...structure.helpers import Helper
from ...structure.structure import Structure
from ...tolerances import (
    WELL_SCALED,
)
from ...wording import count
from ..editor import Editor, NotApplicable
from ..quadratic import (
    SIZE_OF_A_PRODUCT,
    Pair,
    add_product,
    of_two_binaries,
    product_of,
    quadratic_form,
    substitute,
)
from ..recipe import Feature, Guarantee, Recipe

_MAX_GROWTH = 20
"""The number of products may grow by this factor. Beyond it, the LP is too large to pay."""
_ALWAYS_AFFORDABLE = 1000
"""Products, however few the model has."""


class _Capacity(NamedTuple):
    """A row Σ a·x ≤ limit, or = limit, with binary x and positive a."""

    row: int
    weights: dict[int, float]
    limit: float
    is_equation: bool


Multiplication = tuple[_Capacity, int]
"""A row, and the binary that it is multiplied by."""


def rlt(editor: Editor, structure: Structure) -> str:
    form = quadratic_form(editor, structure)
    binary = of_two_binaries(editor, form.pairs)
    rows_of = _capacities_by_column(editor)
    multiplications = _multiplications(binary, rows_of)
    terms = sum(len(row.weights) for row, _ in multiplications)
    editor.require_room(2 * len(multiplications) + 2 * terms + SIZE_OF_A_PRODUCT * len(form.pairs))

    group, others = editor.new_group("product"), editor.new_group("rlt")
    products = {
        both: editor.add_column(group, 0, 1, product_of(*both).at)
        for both in _needed_products(binary, multiplications)
        if not _always_zero(both, rows_of)
    }
    for row, y in multiplications:
        _add_multiplied(editor, row, y, products, others)
    _add_mccormick_rows(editor, products, multiplications, f"{group}_link")
    linear_forms: dict[Pair, dict[int, float]] = {both: {} for both in binary}
    for both in form.pairs:
        if both in products:
            linear_forms[both] = {products[both]: 1.0}
        elif both not in linear_forms:
            linear_forms[both] = {add_product(editor, others, *both): 1.0}
    substitute(editor, linear_forms)
    return (
        f"The rows {editor.row_names(row.row for row, _ in multiplications)} are multiplied by the "
        f"variables, and {form.about} become {count(len(products), 'continuous variable')} "
        f"`{group}`."
    )


def _capacities_by_column(editor: Editor) -> dict[int, list[_Capacity]]:
    rows_of = defaultdict(list)
    for number in range(len(editor.draft.rows)):
        if capacity := _as_capacity(editor, number):
            for j in capacity.weights:
                rows_of[j].append(capacity)
    return rows_of


def _as_capacity(editor: Editor, number: int) -> _Capacity | None:
    row, columns = editor.draft.rows[number], editor.draft.columns
    linear = row.terms.linear
    if row.terms.products or len(linear) < 2 or not all(columns[j].binary for j in linear):
        return None
    for weights, limit in row.halves():
        # With a wider range, the sums in the new rows would be rounded too coarsely.
        if 0 < limit < sum(weights.values()) < WELL_SCALED * min(weights.values()):
            return _Capacity(number, dict(weights), limit, row.lower == row.upper)
    return None


def _multiplications(
    pairs: list[Pair], rows_of: dict[int, list[_Capacity]]
) -> list[Multiplication]:
    factors = [(x, y) for i, j in pairs for x, y in ((i, j), (j, i))]
    distinct = {(row.row, y): (row, y) for x, y in factors for row in rows_of[x]}
    if not distinct:
        raise NotApplicable(
            "no equation or capacity row in binary variables has a product's factor"
        )
    return [distinct[key] for key in sorted(distinct)]


def _needed_products(pairs: list[Pair], multiplications: list[Multiplication]) -> list[Pair]:
    new = (pair(x, y) for row, y in multiplications for x in row.weights if x != y)
    needed = list(dict.fromkeys([*pairs, *new]))
    if len(needed) > _MAX_GROWTH * len(pairs) + _ALWAYS_AFFORDABLE:
        raise NotApplicable(
            f"it would need {len(needed):,} products for the {len(pairs):,} there are"
        )
    return needed


def _always_zero(both: Pair, rows_of: dict[int, list[_Capacity]]) -> bool:
    i, j = both
    shared = (row for row in rows_of[i] if j in row.weights)
    return any(in_conflict(row.weights[i], row.weights[j], row.limit) for row in shared)


def _add_multiplied(
    editor: Editor, row: _Capacity, y: int, products: dict[Pair, int], group: str
) -> None:
    """Add the row times y and, unless it is an equation, times 1 − y."""
    room = row.limit - row.weights.get(y, 0)
    times_y = [(products[pair(x, y)], a) for x, a in row.weights.items() if pair(x, y) in products]
    if row.is_equation and (times_y or room):
        editor.add_equation(f"{group}_times", [*times_y, (y, -room)], 0)
    elif times_y:
        editor.add_at_most(f"{group}_times", [*times_y, (y, -room)], 0)
        times_not_y = [*row.weights.items(), *((z, -a) for z, a in times_y), (y, room)]
        editor.add_at_most(f"{group}_without", times_not_y, row.limit)


def _add_mccormick_rows(
    editor: Editor, products: dict[Pair, int], multiplications: list[Multiplication], group: str
) -> None:
    """Add the McCormick rows that the multiplied rows do not imply."""
    below_y, above_both = set[Pair](), set[Pair]()
    for row, y in multiplications:
        room = row.limit - row.weights.get(y, 0)
        below_y.update((x, y) for x, a in row.weights.items() if a >= room)
        if row.is_equation:
            above_both.update(pair(x, y) for x in row.weights)
    for (i, j), z in products.items():
        rows = [
            editor.add_at_most(group, [(z, 1), (y, -1)], 0)
            for x, y in ((i, j), (j, i))
            if (x, y) not in below_y
        ]
        if (i, j) not in above_both:
            rows.append(editor.add_at_least(group, [(z, 1), (i, -1), (j, -1)], -1))
        editor.declare(Helper(z, product_of(i, j), tuple(rows)))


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
