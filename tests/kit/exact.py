"""Solve tiny models in rational arithmetic: enumerate the integers, and an LP for the rest.

It shares no code with the recipes or with any solver.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from gmpy2 import mpq

from formbench.model.draft import Draft, Terms

Number = Any
"""A rational, or an infinite float."""
Sum = dict[int, Number]
Point = dict[int, Number]
Bounds = dict[int, tuple[Number, Number]]
Rows = list[tuple[Sum, Number, Number]]

REACH = 14
"""An integer with no bound is tried up to this size."""
MAX_POINTS = 1500
MAX_INTEGERS = 200
MAX_NODES = 30_000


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
    points, solved = [], dict[str, Any]()
    for number, point in enumerate(_assignments(draft, fixed)):
        if number > MAX_POINTS:
            raise TooLarge
        if not (lp := _rest(rows, bounds, point)):
            continue
        cost, value = _given(goal, point)
        key = repr((lp, cost))
        if key not in solved:
            solved[key] = _Simplex(*lp, {j: sign * a for j, a in cost.items()}).optimum()
        if best := solved[key]:
            points.append((best[0] + sign * (value + goal.constant), point | best[1]))
    return points


def _rest(
    rows: list[tuple[Terms, Number, Number]], bounds: Bounds, point: Point
) -> tuple[Bounds, Rows] | None:
    """The LP that is left at these integers; None if a row is broken already."""
    free, rest = {j: ends for j, ends in bounds.items() if j not in point}, []
    for terms, lower, upper in rows:
        linear, value = _given(terms, point)
        if lower > upper or not (linear or lower <= value <= upper):
            return None
        if len(linear) > 1:
            rest.append((linear, lower - value, upper - value))
        elif linear:
            ((j, a),) = linear.items()
            low, high = sorted([(lower - value) / a, (upper - value) / a])
            free[j] = max(free[j][0], low), min(free[j][1], high)
    return None if any(low > high for low, high in free.values()) else (free, rest)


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
    rows_of, nodes = defaultdict(list), count()
    for half in (half for row in draft.rows if not row.terms.products for half in row.halves()):
        for j in half[0]:
            rows_of[j].append(half)

    def possible(terms: dict[int, float], limit: float) -> bool:
        least = [a * (low[j] if a > 0 else high[j]) for j, a in terms.items()]
        return not sum(least) > limit + 1e-6 + 1e-9 * sum(map(abs, least))

    def extend(depth: int) -> Iterator[Point]:
        if next(nodes) > MAX_NODES:
            raise TooLarge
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


class _Simplex:
    """With bounded variables and Bland's rule. Row r is the variable −r − 1."""

    def __init__(self, bounds: Bounds, rows: Rows, cost: Sum) -> None:
        self.columns, self.cost, self.reduced = list(bounds), cost, dict(cost)
        self.x = {j: mpq(min(max(0, low), high)) for j, (low, high) in bounds.items()}
        self.ends, self.basis = dict(bounds), dict[int, Sum]()
        for r, (terms, low, high) in enumerate(rows):
            self.basis[~r], self.ends[~r] = dict(terms), (low, high)
            self.x[~r] = sum(a * self.x[j] for j, a in terms.items())

    def optimum(self) -> tuple[Number, Point] | None:
        if not self._become_feasible():
            return None
        x = self.x
        while (j := self._helpful(self.reduced, -1)) is not None:
            way = 1 if self.reduced[j] < 0 else -1
            rates = {b: way * terms[j] for b, terms in self.basis.items() if j in terms} | {j: way}
            room, b = min(((self._end(b, rate) - x[b]) / rate, b) for b, rate in rates.items())
            if room == math.inf:
                return -math.inf, {}
            self._move(j, way * room, b)
        return sum(a * x[j] for j, a in self.cost.items()), {j: x[j] for j in self.columns}

    def _become_feasible(self) -> bool:
        x, ends = self.x, self.ends
        while missed := [b for b in self.basis if not ends[b][0] <= x[b] <= ends[b][1]]:
            b = min(missed)
            way = -1 if x[b] > ends[b][1] else 1
            if (j := self._helpful(self.basis[b], way)) is None:
                return False
            self._move(j, (self._end(b, -way) - x[b]) / self.basis[b][j], b)
        return True

    def _end(self, j: int, direction: Number) -> Number:
        return self.ends[j][1 if direction > 0 else 0]

    def _helpful(self, terms: Sum, way: int) -> int | None:
        """The first variable that can move the sum up (1) or down (−1)."""
        movable = (j for j, a in terms.items() if self.x[j] != self._end(j, a * way))
        return min(movable, default=None)

    def _move(self, j: int, step: Number, leaving: int) -> None:
        self.x[j] += step
        for b, terms in self.basis.items():
            self.x[b] += terms.get(j, 0) * step
        if leaving == j:
            return
        old = self.basis.pop(leaving)
        pivot = old.pop(j)
        new = {k: -a / pivot for k, a in old.items()} | {leaving: 1 / pivot}
        for terms in (*self.basis.values(), self.reduced):
            factor = terms.pop(j, 0)
            for k, a in new.items() if factor else ():
                if total := terms.pop(k, 0) + factor * a:
                    terms[k] = total
        self.basis[j] = new
