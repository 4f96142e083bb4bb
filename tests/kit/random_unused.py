"""Tiny models whose vehicles, arcs, rolls and strips can stay unused, with bounds away from 0."""

from collections.abc import Callable
from itertools import combinations, product
from random import Random

import random_at_work
from textbook import INF, Builder, ones

from formbench.model.draft import Draft


def time_windows(rng: Random) -> Draft:
    """Return routing with a copy of the depot, and an arc for each vehicle that stays at home."""
    m, customers = Builder(), range(1, rng.randint(3, 4))
    end, big = len(customers) + 1, rng.choice([200, 1000])
    at = [0, *(rng.randint(5, 15) for _ in customers), 0]
    windows = [(0, 100), *((rng.randint(0, 10), rng.randint(40, 60)) for _ in customers), (0, 100)]
    length = _lengths(at)
    arcs = list(length)
    timed = arcs if rng.random() < 0.5 else [arc for arc in arcs if arc != (0, end)]
    capacity, idle_cost = rng.choice([2, 3, 9]), rng.choice([0, 0, 3])
    fleet = [m.variables(f"go{k}", arcs) for k in range(rng.randint(2, 4))]
    for k, x in enumerate(fleet):
        m.objective.linear |= {x[arc]: float(length[arc] or idle_cost) for arc in arcs}
        t = [m.variables(f"t{k}", [v], high, "C", low)[v] for v, (low, high) in enumerate(windows)]
        _add_route(m, x, customers, capacity)
        for i, j in timed:
            m.row("time", -INF, {t[i]: 1, t[j]: -1, x[i, j]: big}, big - length[i, j])
    for v in customers:
        m.row("served", 1, ones(x[arc] for x, arc in product(fleet, arcs) if arc[0] == v), 1)
    return m


def _lengths(at: list[int]) -> dict[tuple[int, int], int]:
    """Return the length of each arc between places on a line. The last is the depot's copy."""
    end = len(at) - 1
    arcs = [(i, j) for i, j in product(range(end), range(1, end + 1)) if i != j]
    return {(i, j): abs(at[i] - at[j]) + (1 if j != end else 0) for i, j in arcs}


def _add_route(m: Builder, x: dict[tuple[int, int], int], customers: range, capacity: int) -> None:
    def leaving(v: int) -> dict[int, float]:
        return ones(j for arc, j in x.items() if arc[0] == v)

    def entering(v: int) -> dict[int, float]:
        return ones(j for arc, j in x.items() if arc[1] == v)

    m.row("starts", 1, leaving(0), 1)
    m.row("ends", 1, entering(customers.stop), 1)
    for v in customers:
        m.row("passes", 0, entering(v) | dict.fromkeys(leaving(v), -1), 0)
    m.row("fits", -INF, {j: 1 for v in customers for j in leaving(v)}, capacity)


def strips(rng: Random) -> Draft:
    """Return three pieces that each go on one of two strips, whose used lengths are paid for."""
    m, pieces, both, big = Builder(), range(3), range(2), 20
    sizes = [(rng.randint(1, 2), rng.randint(1, 2)) for _ in pieces]
    margins = [rng.choice([0, 1, 2]) for _ in both]
    at = [
        m.variables(axis, pieces, low + 4, "C", low)
        for axis, low in zip("xy", margins, strict=True)
    ]
    on = m.variables("on", product(pieces, both))
    used = m.variables("used", both, INF, "C", rng.choice([0, 0, -1, 1]))
    m.minimise({used[0]: 1, used[1]: 3})
    for i in pieces:
        m.row("once", 1, ones(on[i, k] for k in both), 1)
        for k in both:
            m.row("below", sizes[i][1] - big, {used[k]: 1, at[1][i]: -1, on[i, k]: -big}, INF)
    for i, j in combinations(pieces, 2):
        sides = m.variables(f"side{i}{j}", range(4))
        for way, (axis, (a, b)) in enumerate(product(both, ((i, j), (j, i)))):
            terms = {at[axis][a]: 1, at[axis][b]: -1, sides[way]: big}
            m.row("apart", -INF, terms, big - sizes[a][axis])
        for k in both:
            m.row("shared", -1, ones(sides.values()) | {on[i, k]: -1, on[j, k]: -1}, INF)
    return m


def trucks(rng: Random) -> Draft:
    """Return equal trucks whose loads have a row that is only just tighter than their bound."""
    m, most = Builder(), rng.choice([12, 1200])
    limit, fleet = most - rng.randint(0, 1), range(rng.randint(2, 3))
    load, used = m.variables("load", fleet, most), m.variables("used", fleet)
    m.minimise(dict.fromkeys(load.values(), -1) | dict.fromkeys(used.values(), 5))
    for k in fleet:
        m.row("limit", -INF, {load[k]: 1}, limit)
        m.row("switch", -INF, {load[k]: 1, used[k]: -1.25 * most}, 0)
    return m


def shifted(rng: Random) -> Draft:
    """Return one of the usual models, with each group of numbers counted from another origin."""
    m = rng.choice(random_at_work.PATTERNS)(rng)
    groups = dict.fromkeys(column.group.rstrip("0123456789_") for column in m.columns)
    shifts = {group: rng.choice([0, 1, 3, -2]) for group in groups}
    for j, column in enumerate(m.columns):
        shift = 0 if column.binary else shifts[column.group.rstrip("0123456789_")]
        column.lower, column.upper = column.lower + shift, column.upper + shift
        for row in m.rows:
            moved = shift * row.terms.linear.get(j, 0)
            row.lower, row.upper = row.lower + moved, row.upper + moved
    return m


PATTERNS: list[Callable[[Random], Draft]] = [time_windows, strips, trucks, shifted, shifted]
