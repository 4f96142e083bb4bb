"""Changes to a model that work on its arrays: fix columns, add a row, shuffle."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..tolerances import DROPPED_COEFFICIENT, FEASIBILITY
from .constructs.construct import Relation
from .model import OBJECTIVE, Bools, Entries, Floats, Ints, Labels, Model, Products

_TINY = 2 * DROPPED_COEFFICIENT
_LARGEST_SCALED = 1e7


def fixed(model: Model, columns: Ints, values: Floats) -> Model:
    """Return the model with these columns at these values.

    Products with one of them become linear.
    """
    lower, upper, integer = model.lower.copy(), model.upper.copy(), model.integer.copy()
    lower[columns] = upper[columns] = values
    integer[columns] = False
    model = replace(model, lower=lower, upper=upper, integer=integer)
    if not model.quadratic:
        return model
    row, i, j, factor = model.products
    first = lower[i] == upper[i]
    settled = first | (lower[j] == upper[j])
    row, column = row[settled], np.where(first, j, i)[settled]
    value = factor[settled] * lower[np.where(first, i, j)[settled]]
    goal = row == OBJECTIVE
    more = row[~goal], column[~goal], value[~goal]
    rows, columns, values = (np.append(*both) for both in zip(model.entries, more, strict=True))
    return replace(
        model,
        cost=model.cost + np.bincount(column[goal], value[goal], len(lower)),
        entries=_merged(rows, columns, values, len(lower)),
        products=Products._make(part[~settled] for part in model.products),
    )


def _merged(row: Ints, column: Ints, value: Floats, width: int) -> Entries:
    places, which = np.unique(row * width + column, return_inverse=True)
    sums = np.bincount(which, value, len(places)).astype(float)
    return Entries(places[sums != 0] // width, places[sums != 0] % width, sums[sums != 0])


def scaled_up(model: Model) -> Model:
    """Return the same model, with each row that has a tiny coefficient times a power of two.

    Solvers would drop that coefficient. A row stays if its largest one would get too large.
    """
    row, column, value = model.entries
    if abs(value).min(initial=1) > _TINY:
        return model
    least, largest = np.ones(len(model.row_lower)), np.full(len(model.row_lower), _TINY)
    np.minimum.at(least, row, abs(value))
    np.maximum.at(largest, row, abs(value))
    factor = np.exp2(np.ceil(np.log2(FEASIBILITY / least.clip(min=_TINY**3))))
    factor[(least > _TINY) | (largest * factor > _LARGEST_SCALED)] = 1
    factor[model.products.row[model.products.row != OBJECTIVE]] = 1
    entries = Entries(row, column, value * factor[row])
    return replace(
        model,
        entries=entries,
        row_lower=model.row_lower * factor,
        row_upper=model.row_upper * factor,
    )


def without_rows(model: Model, rows: Bools) -> Model:
    """Return the model with these rows made free. They keep their places."""
    lower, upper = np.where(rows, -np.inf, model.row_lower), np.where(rows, np.inf, model.row_upper)
    return replace(model, row_lower=lower, row_upper=upper)


def without_products(model: Model) -> Model:
    """Return a relaxation: a row with a product limits nothing, and the objective has none."""
    quadratic = np.isin(np.arange(len(model.row_lower)), model.products.row)
    no_products = Products._make(part[:0] for part in model.products)
    return replace(without_rows(model, quadratic), products=no_products)


def with_row(model: Model, lower: float, factors: Floats, upper: float) -> Model:
    """Return the model with one more row, given by a factor for every column."""
    terms = {j: float(factors[j]) for j in np.flatnonzero(factors).tolist()}
    return with_relations(model, [Relation(lower, terms, upper)])


def with_relations(model: Model, relations: Sequence[Relation]) -> Model:
    """Return the model with the relations as further rows, which have no names."""
    lengths, unnamed = [len(relation.terms) for relation in relations], [""] * len(relations)
    more = (
        len(model.row_lower) + np.repeat(np.arange(len(relations)), np.array(lengths, np.intp)),
        np.array([j for relation in relations for j in relation.terms], np.intp),
        np.array([a for relation in relations for a in relation.terms.values()], float),
    )
    return replace(
        model,
        rows=Labels([*model.rows.names, *unnamed], [*model.rows.groups, *unnamed]),
        row_lower=np.append(model.row_lower, [relation.lower for relation in relations]),
        row_upper=np.append(model.row_upper, [relation.upper for relation in relations]),
        entries=Entries._make(map(np.concatenate, zip(model.entries, more, strict=True))),
    )


def shuffled(model: Model, seed: int) -> tuple[Model, Ints]:
    """Return the model with rows and columns shuffled, and the new place of each column."""
    rng = np.random.default_rng(seed)
    columns, rows = rng.permutation(len(model.lower)), rng.permutation(len(model.row_lower))
    place, row_place = np.argsort(columns), np.append(np.argsort(rows), OBJECTIVE)
    places = dict(enumerate(place.tolist()))
    row, i, j, factor = model.products
    ends = np.sort([place[i], place[j]], axis=0)
    entries = row_place[model.entries.row], place[model.entries.column], model.entries.value
    return replace(
        model,
        columns=Labels._make([part[j] for j in columns] for part in model.columns),
        rows=Labels._make([part[r] for r in rows] for part in model.rows),
        lower=model.lower[columns],
        upper=model.upper[columns],
        integer=model.integer[columns],
        cost=model.cost[columns],
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        entries=_merged(*entries, len(place)),
        products=Products(row_place[row], ends[0], ends[1], factor),
        constructs=[construct.renumbered(places) for construct in model.constructs],
        declared=[terms.renumbered(places) for terms in model.declared],
        origin=None,
    ), place
