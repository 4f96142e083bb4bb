"""Products of variables, as they are or with McCormick's rows."""

from ...wording import count
from ..examination import Account, Examination, Findings, Remedy

_WEIGHT = 0.6
_LEAST_WRITTEN = 3


def products(seen: Examination) -> Findings:
    if seen.structure.model.quadratic:
        yield from _as_they_are(seen)
    elif len(seen.structure.written_products) >= _LEAST_WRITTEN:
        yield from _with_mccormick_rows(seen)


def _as_they_are(seen: Examination) -> Findings:
    model = seen.structure.model
    places, first, second, _ = (part.tolist() for part in model.products)
    names, remedy = model.columns.names, seen.remedy("glover", "rlt", "mccormick")
    account = Account(
        f"The model has {count(len(places), 'product')} of two variables, such as "
        f"{names[first[0]]}·{names[second[0]]}.",
        "A solver for linear models cannot take them, and others mostly add a variable and several "
        "rows for each.",
        _advice(seen, remedy),
    )
    rows = [row for row in places if row >= 0]
    yield seen.finding("products", _WEIGHT, rows, [*first, *second], account, remedy)


def _with_mccormick_rows(seen: Examination) -> Findings:
    """Yield a finding if a product variable differs from its product in the LP relaxation."""
    helpers = seen.structure.written_products
    factors = [j for helper in helpers for j in helper.value.factors() if seen.structure.binary[j]]
    bound_is_good = seen.structure.model.has_objective and not seen.has_gap
    if bound_is_good or not seen.fractional(factors):
        return
    rows = [row for helper in helpers for row in helper.rows]
    remedy = seen.remedy("glover", "rlt", "odd-cycles", "one-sided")
    account = Account(
        f"{len(helpers):,} variables stand for products, through rows such as "
        f"{seen.example(rows[0])}.",
        "With both factors halfway, these rows leave the LP relaxation a wide choice for "
        "the product." + seen.in_the_lp(factors),
        _advice(seen, remedy),
    )
    columns = [helper.column for helper in helpers]
    yield seen.finding("products", _WEIGHT, rows, columns, account, remedy)


def _advice(seen: Examination, remedy: Remedy | None) -> str:
    if not remedy:
        return "No recipe applies: each product needs a binary factor, and bounds on the other."
    advice = "Write the products with fewer variables, or with rows that bind more."
    if remedy.bound is not None and seen.lp.bound is None:
        return f"{advice} The LP bound is then {seen.bound(remedy.bound)}."
    return advice
