"""Tiny fleets, units, rolls, shops, projects and centres, with what people add to them.

Where the recipes merge copies, a change has to hit all copies alike to be a near miss.
"""

from collections.abc import Callable
from itertools import combinations, permutations, product
from random import Random

import at_work
import textbook
from textbook import INF, Builder, ones

from formbench.model.draft import Draft


def _alike_in_all(m: Draft, rng: Random, copies: list[list[int]]) -> None:
    """A row within each copy, a row on their totals, another cost, or other bounds."""
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        roles = rng.sample(range(len(copies[0])), rng.randint(1, 3))
        factors, change = [rng.choice([1, 1, -1, 2, 0.5]) for _ in roles], rng.randrange(6)
        lower, upper = rng.choice([(-INF, 0), (-INF, 1), (-INF, 2), (1, INF), (0, 0), (1, 1)])
        terms = [{copy[r]: a for r, a in zip(roles, factors, strict=True)} for copy in copies]
        if change <= 1:
            for own in terms:
                Builder.row(m, "own", lower, own, upper)
        elif change == 2:
            Builder.row(m, "all", lower, {j: a for own in terms for j, a in own.items()}, upper)
        elif change == 3:
            for copy in copies:
                m.objective.add(copy[roles[0]], 7 * factors[0])
        else:
            for column in (m.columns[copy[roles[0]]] for copy in copies):
                column.lower, column.upper = (1, column.upper) if change == 4 else (column.lower, 0)


def _rolls(rng: Random) -> Draft:
    m, width, rolls = Builder(), rng.randint(6, 9), range(rng.randint(2, 3))
    sizes = [rng.choice([2, 3, 3, 4, 2.5]) for _ in range(rng.randint(2, 4))]
    most, waste, copies = rng.choice([1, 1, 3]), rng.random() < 0.4, []
    for k in rolls:
        cut, (use,) = (
            m.variables(f"cut{k}", range(len(sizes)), most),
            m.variables(f"use{k}", [0]).values(),
        )
        left = m.variables(f"waste{k}", range(waste), [INF, 3][width % 2], "C")
        m.objective.linear |= {use: 5.0} | ones(left.values())
        terms = dict(zip(cut.values(), sizes, strict=True)) | {use: -width} | ones(left.values())
        m.row("fits", 0 if waste else -INF, terms, 0)
        copies.append([*cut.values(), use, *left.values()])
    for i in range(len(sizes)):
        need = rng.randint(1, most)
        m.row("demand", need, ones(copy[i] for copy in copies), rng.choice([need, need, INF]))
    _alike_in_all(m, rng, copies)
    return m


def _vehicles(names: list[tuple[int, str]]) -> list[list[int]]:
    """The columns of each of the two."""
    copies = [[j for j, name in names if name.endswith(f",{k}]")] for k in (0, 1)]
    if any(name.startswith("visit") for _, name in names):
        return copies
    return [[j for j in copy if names[j][1].startswith("go")] for copy in copies]  # shared ranks


def _fleet(rng: Random) -> Draft:
    m = at_work.fleet(rng, 4, rng.randrange(3), vehicles=2)
    names = [(j, column.name) for j, column in enumerate(m.columns)]
    copies = _vehicles(names)
    for row in m.rows if rng.random() < 0.3 else ():
        row.lower = 1 if row.group == "starts" else row.lower
    for copy in copies if rng.random() < 0.3 else ():
        arcs = [j for j in copy if names[j][1].startswith("go")]
        Builder.row(m, "length", -INF, {j: m.objective.linear.get(j, 0) for j in arcs}, 170)
    _alike_in_all(m, rng, copies)
    return m


def _units(rng: Random) -> Draft:
    m, periods, copies = Builder(), range(rng.randint(3, 5)), []
    times, spelling = [rng.randint(1, 3) for _ in range(2)], rng.randrange(2)
    ramp, costs = rng.choice([0, 0, 0.2]), (1, rng.randint(0, 5), rng.randint(0, 9))
    outputs = []
    for k in range(2):
        first = len(m.columns)
        outputs.append(at_work.add_unit(m, (0, k), periods, (4, 10), costs, times, spelling, ramp))
        copies.append(list(range(first, len(m.columns))))
    for t, missing in m.variables("bought", periods, INF, "C").items():
        m.objective.add(missing, 6)
        need = rng.choice([0, 0, 5, 9, 14, 19])
        m.row("demand", need, ones([*(p[t] for p in outputs), missing]), rng.choice([need, INF]))
    _alike_in_all(m, rng, copies)
    return m


def _flexible_shop(rng: Random) -> Draft:
    """Ends are at least the start plus the duration. There may be set-ups and a precedence."""
    m, jobs, big = Builder(), range(3), rng.choice([7, 12, 1000, 1e7])
    hours = {key: rng.randint(1, 3) for key in product(jobs, range(2))}
    on = m.variables("on", hours)
    start, end = (m.variables(name, jobs, INF, "C") for name in ("start", "end"))
    (makespan,) = m.variables("makespan", [0], INF, "C").values()
    m.minimise({makespan: 3} | {end[j]: rng.randint(0, 1) for j in jobs})
    for j in jobs:
        m.row("once", 1, ones([on[j, 0], on[j, 1]]), 1)
        m.row("takes", 0, {end[j]: 1, start[j]: -1} | {on[j, k]: -hours[j, k] for k in (0, 1)}, INF)
        m.row("last", 0, {makespan: 1, end[j]: -1}, INF)
    set_up = {pair: rng.choice([0, 0, 0, 0, 1]) for pair in permutations(jobs, 2)}
    for ((i, j), y), k in product(m.variables("before", combinations(jobs, 2)).items(), (0, 1)):
        shared = {on[i, k]: big, on[j, k]: big}
        m.row("apart", -INF, {end[i]: 1, start[j]: -1, y: big} | shared, 3 * big - set_up[i, j])
        m.row("apart", -INF, {end[j]: 1, start[i]: -1, y: -big} | shared, 2 * big - set_up[j, i])
    if rng.random() < 0.3:
        m.row("follows", 0, {start[1]: 1, end[0]: -1}, INF)
    return m


def _turned_rectangles(rng: Random) -> Draft:
    m, big, width = Builder(), rng.choice([12, 1000]), rng.randint(3, 4)
    sizes = [(rng.randint(1, 3), rng.randint(1, 3)) for _ in range(3)]
    at, turned = (
        [m.variables(axis, range(3), INF, "C") for axis in "xy"],
        m.variables("turned", range(3)),
    )
    (height,) = m.variables("height", [0], INF, "C").values()
    m.minimise({height: 1})

    def end(i: int, axis: int) -> dict[int, float]:
        return {at[axis][i]: 1, turned[i]: sizes[i][1 - axis] - sizes[i][axis]}

    for i, (w, h) in enumerate(sizes):
        m.row("within", -INF, end(i, 0), width - w)
        m.row("below", -INF, end(i, 1) | {height: -1}, -h)
    for i, j in combinations(range(3), 2):
        z = m.variables(f"side{i}{j}", range(4))
        m.row("apart", 1, ones(z.values()), 1)
        for way, (axis, (a, b)) in enumerate(product((0, 1), ((i, j), (j, i)))):
            m.row(
                "apart", -INF, end(a, axis) | {at[axis][b]: -1, z[way]: big}, big - sizes[a][axis]
            )
    return m


def _centres(rng: Random) -> Draft:
    m = at_work.centres(rng, 4, rng.randrange(3))
    for column in m.columns if rng.random() < 0.3 else ():
        column.integer = column.integer and column.group != "serve"
    return m


PATTERNS: list[Callable[[Random], Draft]] = [
    *[_rolls, _fleet, _units] * 3,
    _flexible_shop,
    _turned_rectangles,
    _centres,
    lambda rng: at_work.machines(rng, 3, rng.randrange(3), count=2, longest=3),
    lambda rng: at_work.project(rng, 3, rng.randrange(3), longest=2),
    lambda rng: at_work.strip(rng, 3, rng.randrange(3), width=5),
    lambda rng: textbook.concave_costs(rng, 1, rng.randrange(3), pieces=3),
]
