"""What the recipes for products start from: a model whose products are written as products."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.bounds import implied_bounds
from ..model.draft import Draft
from ..model.model import Model
from ..model.names import named
from ..model.rounding import down, up
from ..structure.products import Link
from ..structure.structure import Structure
from ..wording import count
from .recipe import NotApplicable, add_helper, add_row, add_safely, drop_rows

Pair = tuple[int, int]


@dataclass(frozen=True)
class Quadratic:
    pairs: list[Pair]
    """Each has a binary factor, and the other one is bounded."""
    about: str
    """Such as "the 45 products of x"."""


def quadratic_form(draft: Draft, found: Structure) -> Quadratic:
    """Undo McCormick's rows where the model has them, and make sure that all products are fit."""
    undone = _restore_products(draft, found.links)
    columns = draft.columns
    factors = sorted({j for terms in draft.all_terms() for both in terms.products for j in both})
    if not all(columns[j].binary for j in factors):
        lower, upper = implied_bounds(Model.of(draft))
        if (lower > upper).any():
            raise NotApplicable("the bounds show that the model is infeasible")
        for column, j in ((columns[j], j) for j in factors):
            column.lower = max(column.lower, down(lower[j]))
            column.upper = min(column.upper, up(upper[j]))
    for terms in draft.all_terms():  # only now, since the bounds may have shown a column binary
        for i in [i for i, j in terms.products if i == j and columns[i].binary]:
            add_safely(terms, i, terms.products.pop((i, i)))
    pairs = list(dict.fromkeys(both for terms in draft.all_terms() for both in terms.products))
    for i, j in pairs:
        words = f"{columns[i].name}·{columns[j].name}"
        if not (columns[i].binary or columns[j].binary):
            raise NotApplicable(f"neither factor of {words} is binary")
        for column in columns[i], columns[j]:
            if not math.isfinite(column.upper - column.lower):
                raise NotApplicable(
                    f"{words} needs bounds on {column.name}, and no row implies them"
                )
    about = f"the {count(len(pairs) or len(factors), 'product')} of {named(columns, factors)}"
    return Quadratic(pairs, about + f" (until now {undone})" * bool(undone))


def _restore_products(draft: Draft, links: list[Link]) -> str:
    """Gives the groups of the columns that stood for products."""
    found = {link.column: link for link in links}
    groups = named(draft.columns, found)
    if found:
        drop_rows(draft, {r for link in links for r in link.rows})
        for terms in draft.all_terms():
            for j in [j for j in terms.linear if j in found]:
                terms.add_product(found[j].first, found[j].second, terms.linear.pop(j))
        for j in found:
            draft.helpers.pop(draft.columns[j].name, None)
        draft.drop_columns(set(found))
    return groups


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
                add_safely(terms, column, factor * weight)
        terms.products = {}
