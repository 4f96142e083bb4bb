"""Harmless ways to write a model differently, and how many of its recipes survive each.

python tests/kit/respellings.py
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from random import Random

import at_work
import textbook

from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.structure.structure import Structure

INF = math.inf
RECIPES = {
    "tour": ("subtour-rows", 7),
    "routing": ("subtour-rows", 7),
    "network": ("multi-commodity", 8),
    "colouring": ("symmetry", 7),
    "packing": ("symmetry", 7),
    "tardiness": ("time-indexed", 5),
    "cutting-stock": ("pattern-flow", 5),
    "fleet": ("merge-fleet", 5),
    "commitment": ("merge-units", 2),
    "machines": ("time-indexed", 5),
    "strip": ("time-indexed", 5),
    "centres": ("levels", 8),
}
"""Each kind of model has the recipe that gains on it, and a small size."""


def _column(draft: Draft, lower: float = -INF, upper: float = INF) -> int:
    return draft.add_column(Column(f"more{len(draft.columns)}", "more", lower, upper))


def _row(draft: Draft, lower: float, terms: dict[int, float], upper: float) -> None:
    draft.rows.append(Row(f"more{len(draft.rows)}", "more", lower, Terms(dict(terms)), upper))


def _rows(draft: Draft, rng: Random, equations: bool) -> list[Row]:
    rows = [row for row in draft.rows if (row.lower == row.upper) == equations and row.terms.linear]
    return rng.sample(rows, min(len(rows), 3))


def bounds_as_rows(draft: Draft, rng: Random) -> None:
    for j, column in enumerate(draft.columns):
        if column.kind != "B" and math.isfinite(column.lower):
            _row(draft, column.lower, {j: 1}, column.upper)
            column.lower, column.upper = -INF, INF


def reported_total(draft: Draft, rng: Random) -> None:
    some = rng.sample(range(len(draft.columns)), len(draft.columns) // 3)
    _row(draft, 0, {j: rng.randint(1, 5) for j in some} | {_column(draft): -1}, 0)


def objective_variable(draft: Draft, rng: Random) -> None:
    z = _column(draft)
    _row(draft, 0, draft.objective.linear | {z: -1}, 0)
    draft.objective.linear = {z: 1}


def epigraph_of_the_objective(draft: Draft, rng: Random) -> None:
    objective_variable(draft, rng)
    row = draft.rows[-1]
    row.lower, row.upper = (0, INF) if draft.maximize else (-INF, 0)


def repeated_rows(draft: Draft, rng: Random) -> None:
    for row in _rows(draft, rng, equations=False):
        _row(draft, 2 * row.lower, {j: 2 * a for j, a in row.terms.linear.items()}, 2 * row.upper)


def loose_row(draft: Draft, rng: Random) -> None:
    binaries = [j for j, column in enumerate(draft.columns) if column.kind == "B"]
    some = rng.sample(binaries, len(binaries) // 2)
    _row(draft, -INF, dict.fromkeys(some, 1), len(some))


def sum_of_two_rows(draft: Draft, rng: Random) -> None:
    total, limit = Terms(), 0.0
    for row in _rows(draft, rng, equations=False)[:2]:
        sign, side = (1, row.upper) if row.upper < INF else (-1, row.lower)
        limit += sign * side
        for j, a in row.terms.linear.items():
            total.add(j, sign * a)
    _row(draft, -INF, {j: a for j, a in total.linear.items() if a}, limit)


def equations_as_two_rows(draft: Draft, rng: Random) -> None:
    for row in [row for row in draft.rows if row.lower == row.upper]:
        _row(draft, row.lower, row.terms.linear, INF)
        row.lower = -INF


def slack_variables(draft: Draft, rng: Random) -> None:
    for row in _rows(draft, rng, equations=False):
        if math.isinf(row.upper - row.lower):
            sign, side = (1, row.upper) if row.upper < INF else (-1, row.lower)
            row.terms.linear[_column(draft, 0)] = sign
            row.lower = row.upper = side


def named_sums(draft: Draft, rng: Random) -> None:
    for row in _rows(draft, rng, equations=False):
        z = _column(draft)
        _row(draft, 0, row.terms.linear | {z: -1}, 0)
        row.terms.linear = {z: 1}


def constants_as_variables(draft: Draft, rng: Random) -> None:
    one = _column(draft, 1, 1)
    for row in _rows(draft, rng, equations=True):
        row.terms.linear[one] = 3
        row.lower = row.upper = row.upper + 3


def copies_in_order(draft: Draft, rng: Random) -> None:
    """The modeller breaks symmetry by a weighted sum of up to three variables in each copy."""
    for table in Structure(Model.of(draft)).symmetries.tables:
        places = rng.sample(range(table.shape[1]), min(table.shape[1], 3))
        key = {place: rng.randint(1, 5) for place in places}
        for one, following in pairwise(table.tolist()):
            larger = {one[place]: weight for place, weight in key.items()}
            _row(
                draft, 0, larger | {following[place]: -weight for place, weight in key.items()}, INF
            )


RESPELLINGS: list[Callable[[Draft, Random], None]] = [
    *(bounds_as_rows, reported_total, objective_variable, epigraph_of_the_objective),
    *(repeated_rows, loose_row, sum_of_two_rows, equations_as_two_rows, slack_variables),
    *(named_sums, constants_as_variables, copies_in_order),
]


def respelt(model: Model, respelling: Callable[[Draft, Random], None], seed: int = 0) -> Model:
    draft = model.draft()
    respelling(draft, Random(seed))
    return Model.of(draft)


def model_of(kind: str) -> Model:
    kit = textbook if kind in textbook.KINDS else at_work
    return kit.instance(kind, 0, 1, RECIPES[kind][1])


def lost_recipes(kind: str) -> Iterator[str]:
    """Yield the respellings after which the kind's recipe no longer applies."""
    model, recipe = model_of(kind), RECIPES[kind][0]
    assert not applied(model, [recipe]).skipped, kind
    for respelling in RESPELLINGS:
        if applied(respelt(model, respelling), [recipe]).skipped:
            yield respelling.__name__


if __name__ == "__main__":
    lost = Counter(f"{kind}: {name}" for kind in RECIPES for name in lost_recipes(kind))
    total = len(RECIPES) * len(RESPELLINGS)
    print(*lost, f"{total - len(lost)} of {total} keep their recipe", sep="\n")
