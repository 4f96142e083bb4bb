"""What the recipes for products start from: a model whose products are written as products."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.bounds import implied_bounds
from ..model.draft import Draft
from ..model.model import MAX_MODEL_SIZE, Model
from ..structure.products import links
from .recipe import NotApplicable, add_helper, add_row, counted, named

Pair = tuple[int, int]


@dataclass(frozen=True)
class Quadratic:
    pairs: list[Pair]
    """Each has a binary factor, and the other one is bounded."""
    about: str
    """Such as "the 45 products of x"."""


def quadratic_form(draft: Draft) -> Quadratic:
    """Undo McCormick's rows where the model has them, and make sure that all products are fit."""
    undone = _restore_products(draft)
    columns = draft.columns
    for terms in draft.all_terms():
        for i in [i for i, j in terms.products if i == j and columns[i].binary]:
            terms.add(i, terms.products.pop((i, i)))
    pairs = list(dict.fromkeys(both for terms in draft.all_terms() for both in terms.products))
    if not pairs:
        raise NotApplicable("the model has no products, and no McCormick rows that stand for them")
    factors = sorted({j for both in pairs for j in both})
    if not all(columns[j].binary for j in factors):
        lower, upper = implied_bounds(Model.of(draft))
        for column, j in ((columns[j], j) for j in factors):
            column.lower, column.upper = float(lower[j]), float(upper[j])
    for i, j in pairs:
        words = f"{columns[i].name}·{columns[j].name}"
        if not (columns[i].binary or columns[j].binary):
            raise NotApplicable(f"neither factor of {words} is binary")
        for column in columns[i], columns[j]:
            if not math.isfinite(column.upper - column.lower):
                raise NotApplicable(
                    f"{words} needs bounds on {column.name}, and no row implies them"
                )
    about = f"the {counted(len(pairs), 'product')} of {named(columns[j].group for j in factors)}"
    return Quadratic(pairs, about + f" (until now {undone})" * bool(undone))


def _restore_products(draft: Draft) -> str:
    """Gives the groups of the columns that stood for products."""
    found = {link.column: link for link in links(draft)}
    groups = named(draft.columns[j].group for j in found)
    if found:
        dropped = {r for link in found.values() for r in link.rows}
        draft.rows = [row for r, row in enumerate(draft.rows) if r not in dropped]
        for terms in draft.all_terms():
            for j in [j for j in terms.linear if j in found]:
                terms.add_product(found[j].first, found[j].second, terms.linear.pop(j))
        for j in found:
            draft.helpers.pop(draft.columns[j].name, None)
        draft.drop_columns(set(found))
    return groups


def require_room(draft: Draft, more: int) -> None:
    if (size := len(draft.columns) + len(draft.rows) + more) > MAX_MODEL_SIZE:
        limit = f"the limit of {MAX_MODEL_SIZE:,}"
        raise NotApplicable(f"it would make {size:,} variables and rows, which is over {limit}")


def add_product(draft: Draft, group: str, i: int, j: int) -> int:
    """A column with McCormick's rows, binary if both factors are."""
    x, y = (i, j) if draft.columns[i].binary else (j, i)
    binary = draft.columns[y].binary
    low, high = (0.0, 1.0) if binary else (draft.columns[y].lower, draft.columns[y].upper)
    z = add_helper(draft, group, min(0.0, low), max(0.0, high), binary)
    rows: list[tuple[float, Iterable[tuple[int, float]], float]] = [
        (-math.inf, [(z, 1), (x, -high)], 0),
        (-math.inf, [(z, 1), (y, -1), (x, -low)], -low),
        (-high, [(z, 1), (y, -1), (x, -high)], math.inf),
        *[(0, [(z, 1), (x, -low)], math.inf)] * bool(low),
    ]
    draft.helpers[draft.columns[z].name] = tuple(add_row(draft, f"{group}_link", *r) for r in rows)
    return z


def substitute(draft: Draft, stand_ins: dict[Pair, dict[int, float]]) -> None:
    """Replace every product with linear terms."""
    for terms in draft.all_terms():
        for both, factor in terms.products.items():
            for column, weight in stand_ins[both].items():
                terms.add(column, factor * weight)
        terms.products = {}
