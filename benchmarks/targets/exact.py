"""Solve tiny models in rational arithmetic: enumerate the integers, and an LP for the rest.

It shares no code with the recipes or with any solver.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from gmpy2 import mpq

from formbench.model.draft import Draft, Terms

Number = Any
"""A rational, or an infinite float."""
Sum = dict[int, Number]
Point = dict[int, Number]

REACH = 14
"""An integer with no bound is tried up to this size."""
MAX_POINTS = 1500
MAX_INTEGERS = 200


class TooLarge(Exception):
    pass


def rational(value: float) -> Number:
    return mpq(value) if math.isfinite(value) else value


def solutions(
    draft: Draft, slack: float = 0.0, fixed: Mapping[int, Number] = {}
) -> list[tuple[Number, Point]]:
    """The least cost (the objective, or minus it) and its point, for each feasible assignment."""
    rows = []
    for row in draft.rows:
        room = rational(slack * max(1, min(map(abs, row.terms.linear.values()), default=1)))
        rows.append((_exact(row.terms), rational(row.lower) - room, rational(row.upper) + room))
    sign, goal = -1 if draft.maximize else 1, _exact(draft.objective)
    bounds = {
        j: (rational(c.lower) - rational(slack), rational(c.upper) + rational(slack))
        for j, c in enumerate(draft.columns)
    }
    if any(not bounds[j][0] <= value <= bounds[j][1] for j, value in fixed.items()):
        return []
    found, known = [], dict[str, Any]()
    for number, point in enumerate(_assignments(draft, fixed)):
        if number > MAX_POINTS:
            raise TooLarge
        free, rest = {j: ends for j, ends in bounds.items() if j not in point}, []
        for terms, lower, upper in rows:
            linear, value = _given(terms, point)
            if len(linear) > 1:
                rest.append((linear, lower - value, upper - value))
            elif linear:
                ((j, a),) = linear.items()
                low, high = sorted([(lower - value) / a, (upper - value) / a])
                free[j] = max(free[j][0], low), min(free[j][1], high)
            if lower > upper or not (linear or lower <= value <= upper):
                break
        else:
            cost, value = _given(goal, point)
            if (key := repr((free, rest, cost))) not in known:
                known[key] = _simplex(free, rest, {j: sign * a for j, a in cost.items()})
            if best := known[key]:
                found.append((best[0] + sign * (value + goal.constant), point | best[1]))
    return found


def _exact(terms: Terms) -> Terms:
    linear = {j: mpq(a) for j, a in terms.linear.items()}
    return Terms(linear, {both: mpq(a) for both, a in terms.products.items()}, mpq(terms.constant))


def _given(terms: Terms, point: Point) -> tuple[Sum, Number]:
    """The terms that are left, and the value of the others. A product needs one known factor."""
    linear = dict(terms.linear)
    for (i, j), a in terms.products.items():
        known, other = (i, j) if i in point else (j, i)
        linear[other] = linear.get(other, 0) + a * point[known]
    value = sum(a * point[j] for j, a in linear.items() if j in point)
    return {j: a for j, a in linear.items() if a and j not in point}, value


def _assignments(draft: Draft, fixed: Mapping[int, Number]) -> Iterator[Point]:
    """Of the integers, but for those that miss a row by far."""
    low, high = [c.lower for c in draft.columns], [c.upper for c in draft.columns]
    order = [j for j, c in enumerate(draft.columns) if c.integer and j not in fixed]
    if len(order) > MAX_INTEGERS:
        raise TooLarge
    for j in order:
        low[j], high[j] = max(low[j], -REACH), min(high[j], REACH)
    for j, value in fixed.items():
        low[j] = high[j] = float(value)
    rows_of = defaultdict(list)
    for half in (half for row in draft.rows if not row.terms.products for half in row.halves()):
        for j in half[0]:
            rows_of[j].append(half)

    def possible(terms: dict[int, float], limit: float) -> bool:
        least = [a * (low[j] if a > 0 else high[j]) for j, a in terms.items()]
        return not sum(least) > limit + 1e-6 + 1e-9 * sum(map(abs, least))

    def extend(depth: int) -> Iterator[Point]:
        if depth == len(order):
            yield {j: int(low[j]) for j in order} | dict(fixed)
            return
        j = order[depth]
        ends = low[j], high[j]
        for value in range(math.ceil(ends[0]), math.floor(ends[1]) + 1):
            low[j] = high[j] = value
            if all(possible(*half) for half in rows_of[j]):
                yield from extend(depth + 1)
        low[j], high[j] = ends

    return extend(0)


def _simplex(
    bounds: dict[int, tuple[Number, Number]], rows: list[tuple[Sum, Number, Number]], cost: Sum
) -> tuple[Number, Point] | None:
    """With bounded variables and Bland's rule. Row r is the variable −r − 1."""
    if any(low > high for low, high in bounds.values()):
        return None
    x = {j: mpq(min(max(0, low), high)) for j, (low, high) in bounds.items()}
    ends, basis, cost = dict(bounds), dict[int, Sum](), dict(cost)
    for r, (terms, low, high) in enumerate(rows):
        basis[~r], ends[~r], x[~r] = (
            dict(terms),
            (low, high),
            sum(a * x[j] for j, a in terms.items()),
        )
    original = dict(cost)

    def helpful(terms: Sum, way: int) -> int | None:
        """The first variable that can move the sum up (1) or down (−1)."""
        return min(
            (j for j, a in terms.items() if x[j] != ends[j][bool(a * way > 0)]), default=None
        )

    def move(j: int, step: Number, leaving: int) -> None:
        x[j] += step
        for b, terms in basis.items():
            x[b] += terms.get(j, 0) * step
        if leaving != j:
            old = basis.pop(leaving)
            pivot = old.pop(j)
            new = {k: -a / pivot for k, a in old.items()} | {leaving: 1 / pivot}
            for terms in (*basis.values(), cost):
                for k, a in new.items() if (factor := terms.pop(j, 0)) else ():
                    if total := terms.pop(k, 0) + factor * a:
                        terms[k] = total
            basis[j] = new

    while missed := [b for b in basis if not ends[b][0] <= x[b] <= ends[b][1]]:
        b = min(missed)
        above = bool(x[b] > ends[b][1])
        if (j := helpful(basis[b], -1 if above else 1)) is None:
            return None
        move(j, (ends[b][above] - x[b]) / basis[b][j], b)
    while (j := helpful(cost, -1)) is not None:
        way = 1 if cost[j] < 0 else -1
        rates = {b: way * terms[j] for b, terms in basis.items() if j in terms} | {j: way}
        room, b = min(((ends[b][bool(rate > 0)] - x[b]) / rate, b) for b, rate in rates.items())
        if room == math.inf:
            return -math.inf, {}
        move(j, way * room, b)
    return sum(a * x[j] for j, a in original.items()), {j: x[j] for j in bounds}
