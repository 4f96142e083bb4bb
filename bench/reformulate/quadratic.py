"""What the recipes for products start from: a model whose products are written as products."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..model.bounds import implied_bounds
from ..model.draft import Terms, pair
from ..model.rounding import rounded_down, rounded_up
from ..structure.helpers import Helper
from ..structure.structure import Structure
from ..wording import count
from .editor import Editor, NotApplicable

Pair = tuple[int, int]

SIZE_OF_A_PRODUCT = 5
"""A variable and four rows."""


@dataclass(frozen=True)
class QuadraticForm:
    pairs: list[Pair]
    """Each has a binary factor, and the other one is bounded."""
    about: str
    """Such as "the 45 products of x"."""


def quadratic_form(editor: Editor, structure: Structure) -> QuadraticForm:
    """Undo McCormick's rows where the model has them, and make sure that all products are fit."""
    written = structure.written_products
    _undo(editor, written)
    factors = sorted({j for terms in editor.draft.all_terms() for j in terms.factors()})
    if not all(editor.draft.columns[j].binary for j in factors):
        _bound(editor, factors)
    _simplify_squares(editor)  # only now, since the bounds may have shown a column to be binary
    pairs = list(dict.fromkeys(p for terms in editor.draft.all_terms() for p in terms.products))
    for both in pairs:
        _require_fit(editor, both)
    about = f"the {count(len(pairs) or len(factors), 'product')} of {editor.column_names(factors)}"
    if written:
        about += f" (until now {editor.column_names(helper.column for helper in written)})"
    return QuadraticForm(pairs, about)


def _undo(editor: Editor, helpers: list[Helper]) -> None:
    values = {helper.column: helper.value for helper in helpers}
    for helper in helpers:
        editor.remove_rows(helper.rows)
        editor.remove_column(helper.column, helper.value.at)
    for row, terms in editor.terms_by_row() if helpers else ():
        for column in [j for j in terms.linear if j in values]:
            editor.replace_by_products(row, column, values[column])


def _bound(editor: Editor, factors: list[int]) -> None:
    lower, upper = implied_bounds(editor.model())
    if (lower > upper).any():
        raise NotApplicable("the bounds show that the model is infeasible")
    for j in factors:
        editor.narrow(j, rounded_down(lower[j]), rounded_up(upper[j]))


def _simplify_squares(editor: Editor) -> None:
    """Replace x·x by x for each binary x."""
    columns = editor.draft.columns
    for row, terms in editor.terms_by_row():
        squares = [i for i, j in terms.products if i == j and columns[i].binary]
        if squares:
            linear = [(i, terms.products[i, i]) for i in squares]
            editor.replace_products(row, [(i, i) for i in squares], by=linear)


def _require_fit(editor: Editor, both: Pair) -> None:
    one, other = (editor.draft.columns[j] for j in both)
    words = f"{one.name}·{other.name}"
    if not (one.binary or other.binary):
        raise NotApplicable(f"neither factor of {words} is binary")
    for column in one, other:
        if not math.isfinite(column.upper - column.lower):
            raise NotApplicable(f"{words} needs bounds on {column.name}, and no row implies them")


def of_two_binaries(editor: Editor, pairs: list[Pair]) -> list[Pair]:
    columns = editor.draft.columns
    return [(i, j) for i, j in pairs if columns[i].binary and columns[j].binary]


def product_of(i: int, j: int) -> Terms:
    return Terms(products={pair(i, j): 1.0})


def add_product(editor: Editor, group: str, i: int, j: int) -> int:
    """Add a column z = x·y with McCormick's rows, for a binary x. It is binary if y is, too."""
    columns, value, link = editor.draft.columns, product_of(i, j), f"{group}_link"
    x, y = (i, j) if columns[i].binary else (j, i)
    binary = columns[y].binary
    low, high = (0.0, 1.0) if binary else (columns[y].lower, columns[y].upper)
    z = editor.add_column(group, min(0.0, low), max(0.0, high), value.at, integer=binary)
    rows = [
        editor.add_at_most(link, [(z, 1), (x, -high)], 0),
        editor.add_at_most(link, [(z, 1), (y, -1), (x, -low)], -low),
        editor.add_at_least(link, [(z, 1), (y, -1), (x, -high)], -high),
    ]
    if low:  # or else the bound of z says the same
        rows.append(editor.add_at_least(link, [(z, 1), (x, -low)], 0))
    editor.declare(Helper(z, value, tuple(rows)))
    return z


def substitute(editor: Editor, linear_forms: Mapping[Pair, Mapping[int, float]]) -> None:
    """Replace every product with linear terms."""
    for row, terms in editor.terms_by_row():
        linear = [
            (column, factor * weight)
            for both, factor in terms.products.items()
            for column, weight in linear_forms[both].items()
        ]
        if terms.products:
            editor.replace_products(row, list(terms.products), by=linear)
