"""Seven kinds of model as people write them at work, each in two spellings and with a side row.

Spelling 2 is spelling 0 with a row that belongs to no pattern.
"""

import math
from collections.abc import Callable
from itertools import combinations, permutations, product
from random import Random
from typing import Any

from textbook import INF, Builder, disguised, ones

from formbench.model.draft import Draft
from formbench.model.model import Model

Columns = dict[Any, int]


def cutting_stock(rng: Random, n: int, spelling: int, roll: int = 100) -> Draft:
    """Spelling 1 counts the waste, and switches a roll by a row of its own."""
    widths = rng.sample(range(roll // 6, roll * 3 // 5 + 1), n)
    demands = [rng.randint(1, max(2, n)) for _ in widths]
    m, rolls = (
        Builder(),
        range(sum(math.ceil(d / (roll // w)) for w, d in zip(widths, demands, strict=True))),
    )
    x, y = m.variables("cut", product(range(n), rolls), roll), m.variables("use", rolls)
    m.minimise(ones(y.values()))
    for i, demand in enumerate(demands):
        m.row("demand", demand, ones(x[i, k] for k in rolls), demand if spelling == 1 else INF)
    waste = m.variables("waste", rolls if spelling == 1 else (), INF, "C")
    for k in rolls:
        used = {x[i, k]: width for i, width in enumerate(widths)}
        if spelling == 1:
            m.row("fits", roll, used | {waste[k]: 1}, roll)
            m.row("used", -INF, ones(used) | {y[k]: -roll}, 0)
        else:
            m.row("fits", -INF, used | {y[k]: -roll}, 0)
        if spelling == 2:
            m.row("knives", -INF, ones(used), 4)
    return m


def fleet(rng: Random, n: int, spelling: int, vehicles: int = 3) -> Draft:
    """Spelling 1 has a binary for each visit, and ranks for each vehicle."""
    m, at = Builder(), [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(n)]
    demand, fleet = {v: rng.randint(4, 14) for v in range(1, n)}, range(vehicles)
    capacity = max(16, math.ceil(sum(demand.values()) / (vehicles - 0.6)))
    x = m.variables("go", ((i, j, k) for i, j in permutations(range(n), 2) for k in fleet))
    m.minimise({c: round(math.dist(at[i], at[j])) for (i, j, _), c in x.items()})
    visit = m.variables("visit", product(demand, fleet) if spelling == 1 else ())
    rank = m.variables("rank", product(demand, fleet if spelling == 1 else [0]), n - 1, "C", 1)
    for k in fleet:
        _add_vehicle(m, k, x, visit, demand, capacity)
        layer = k if spelling == 1 else 0  # in the other spellings, all vehicles share the ranks
        for i, j in permutations(demand, 2):
            m.row("order", -INF, {rank[i, layer]: 1, rank[j, layer]: -1, x[i, j, k]: n}, n - 1)
    for v in demand:
        m.row("served", 1, ones(_serving(v, x, visit)), 1)
    if spelling == 2:
        toll = {arc: rng.randint(1, 9) for arc in permutations(range(n), 2)}
        m.row("side", -INF, {c: toll[i, j] for (i, j, _), c in x.items()}, 5 * (n + vehicles - 1))
    return m


def _add_vehicle(
    m: Builder, k: int, x: Columns, visit: Columns, demand: dict[int, int], capacity: int
) -> None:
    nodes = range(len(demand) + 1)
    entering = {v: [x[i, v, k] for i in nodes if i != v] for v in nodes}
    leaving = {v: [x[v, j, k] for j in nodes if j != v] for v in nodes}
    m.row("starts", -INF, ones(leaving[0]), 1)
    if visit:
        for v, arcs in product(demand, (entering, leaving)):
            m.row("visits", 0, ones(arcs[v]) | {visit[v, k]: -1}, 0)
        m.row("fits", -INF, {visit[v, k]: demand[v] for v in demand}, capacity)
    else:
        for v in nodes:
            m.row("passes", 0, ones(entering[v]) | dict.fromkeys(leaving[v], -1), 0)
        m.row("fits", -INF, {c: demand[v] for v in demand for c in entering[v]}, capacity)


def _serving(customer: int, x: Columns, visit: Columns) -> list[int]:
    if visit:
        return [column for (v, _), column in visit.items() if v == customer]
    return [column for (_, head, _), column in x.items() if head == customer]


def commitment(
    rng: Random, kinds: int, spelling: int, copies: int = 5, hours: int = 24, ramp: float = 0
) -> Draft:
    """Spelling 1 has starts and stops, and one sum for each minimum time."""
    m, periods, output, capacity = Builder(), range(hours), {}, 0
    for kind in range(kinds):
        most = rng.randint(5, 40) * 10
        limits = round(most * rng.uniform(0.3, 0.6)), most
        costs = rng.randint(15, 40), rng.randint(2, 6) * most, rng.randint(3, 12) * most
        times = [rng.randint(2, max(2, hours // 4)) for _ in range(2)]
        capacity += copies * most
        for unit in product([kind], range(copies)):
            output[unit] = add_unit(m, unit, periods, limits, costs, times, spelling, ramp)
    for t in periods:
        share = 0.55 - 0.25 * math.cos(4 * math.pi * t / hours) + rng.uniform(-0.08, 0.08)
        demand = round(capacity * share)
        m.row("demand", demand, ones(p[t] for p in output.values()), demand)
    if spelling == 2:
        emissions = [rng.randint(1, 9) for _ in range(kinds)]
        emitted = {j: emissions[kind] for (kind, _), p in output.items() for j in p.values()}
        m.row("side", -INF, emitted, round(0.57 * capacity * hours * sum(emissions) / kinds))
    return m


def add_unit(
    m: Builder,
    unit: tuple[int, int],
    periods: range,
    limits: tuple[int, int],
    costs: tuple[int, int, int],
    times: list[int],
    spelling: int,
    ramp: float,
) -> dict[int, int]:
    """It is off before the first period."""
    name, (least, most), (up, down) = "_".join(map(str, unit)), limits, times
    p, on = m.variables(f"output{name}", periods, INF, "C"), m.variables(f"on{name}", periods)
    start = m.variables(f"start{name}", periods, 1, "I" if spelling == 1 else "C")
    stop = m.variables(f"stop{name}", periods if spelling == 1 else ())
    for t in periods:
        m.objective.linear |= zip((p[t], on[t], start[t]), map(float, costs), strict=True)
        m.row("most", -INF, {p[t]: 1, on[t]: -most}, 0)
        m.row("least", 0, {p[t]: 1, on[t]: -least}, INF)
        rise = {on[t]: 1} | ({on[t - 1]: -1} if t else {})
        stay_on, stay_off = periods[t : t + up], periods[t : t + down] if t else []
        if spelling == 1:
            m.row("changes", 0, rise | {start[t]: -1, stop[t]: 1}, 0)
            m.row("up", 0, ones(on[s] for s in stay_on) | {start[t]: -len(stay_on)}, INF)
            m.row(
                "down",
                -INF,
                ones(on[s] for s in stay_off) | {stop[t]: len(stay_off)},
                len(stay_off),
            )
        else:
            m.row("starts", -INF, rise | {start[t]: -1}, 0)
            for s in stay_on[1:]:
                m.row("up", -INF, rise | {on[s]: -1}, 0)
            for s in stay_off[1:]:
                m.row("down", -INF, {on[t - 1]: 1, on[t]: -1, on[s]: 1}, 1)
        if ramp and t:
            m.row(
                "ramp",
                -INF,
                {p[t]: 1, p[t - 1]: -1, on[t - 1]: least - ramp * most, on[t]: most - least},
                most,
            )
    return p


def _order_on_each_machine(
    m: Builder, hours: dict[Any, int], on: Columns, start: Columns, big: int
) -> None:
    machines = range(len(on) // len(start))
    before = m.variables("before", ((i, j, k) for i, j in permutations(start, 2) for k in machines))
    for (i, j, k), y in before.items():
        m.row("apart", hours[i, k] - big, {start[j]: 1, start[i]: -1, y: -big}, INF)
        if i < j:
            m.row("either", -1, {y: 1, before[j, i, k]: 1, on[i, k]: -1, on[j, k]: -1}, INF)


def machines(rng: Random, n: int, spelling: int, count: int = 3, longest: int = 15) -> Draft:
    """Unrelated machines. Spelling 1 has due dates, and two binaries for each pair and machine."""
    m, jobs = Builder(), range(n)
    hours = {key: rng.randint(1, longest) for key in product(jobs, range(count))}
    on, start = m.variables("on", hours), m.variables("start", jobs, INF, "C")
    end = m.variables("late" if spelling == 1 else "end", jobs, INF, "C")
    m.minimise({column: rng.randint(1, 5) for column in end.values()})
    big = 1000 if spelling == 1 else n * longest
    for j in jobs:
        m.row("once", 1, ones(on[j, k] for k in range(count)), 1)
        takes = {end[j]: 1, start[j]: -1} | {on[j, k]: -hours[j, k] for k in range(count)}
        due = rng.randint(0, longest // 2) if spelling == 1 else 0
        m.row("takes", -due, takes, INF if spelling == 1 else 0)
    if spelling == 1:
        _order_on_each_machine(m, hours, on, start, big)
        return m
    for ((i, j), y), k in product(
        m.variables("before", combinations(jobs, 2)).items(), range(count)
    ):
        shared = {on[i, k]: big, on[j, k]: big}
        m.row("apart", -INF, {end[i]: 1, start[j]: -1, y: big} | shared, 3 * big)
        m.row("apart", -INF, {end[j]: 1, start[i]: -1, y: -big} | shared, 2 * big)
    if spelling == 2:
        m.side_constraint(rng, on.values(), 1 / count)
    return m


def project(rng: Random, n: int, spelling: int, longest: int = 10) -> Draft:
    """A binary for each task and start time. Spelling 1 has a variable for each start as well."""
    m, lengths = Builder(), [*(rng.randint(1, longest) for _ in range(n)), 0]
    horizon = range(sum(lengths) + 1)
    x = m.variables("starts", product(range(n + 1), horizon))
    begin = m.variables("begin", range(n + 1) if spelling == 1 else (), INF, "C")
    time = {j: {x[j, t]: float(t) for t in horizon} for j in range(n + 1)}
    for j in time:
        m.row("once", 1, ones(time[j]), 1)
        if spelling == 1:
            m.row("begins", 0, time[j] | {begin[j]: -1}, 0)
            time[j] = {begin[j]: 1}
    m.minimise(time[n])
    for i, j in _precedences(rng, n):
        m.row("follows", lengths[i], time[j] | {c: -t for c, t in time[i].items()}, INF)
    for _ in range(3):
        _add_resource(m, rng, x, lengths[:n], horizon)
    if spelling == 2:
        m.row("side", -INF, time[0] | time[1], len(horizon) // 3)
    return m


def _precedences(rng: Random, n: int) -> list[tuple[int, int]]:
    """Task n ends the project."""
    arcs = [(i, j) for i, j in combinations(range(n), 2) if rng.random() < 3 / n]
    return arcs + [(i, n) for i in range(n) if all(i != tail for tail, _ in arcs)]


def _add_resource(m: Builder, rng: Random, x: Columns, lengths: list[int], horizon: range) -> None:
    needs = [rng.choice([0, rng.randint(1, 9), rng.randint(1, 9)]) for _ in lengths]
    room = max(needs) + rng.randint(2, 8)
    for t in horizon:
        running = {
            x[j, s]: needs[j]
            for j, length in enumerate(lengths)
            for s in horizon[max(t - length + 1, 0) : t + 1]
        }
        m.row("resource", -INF, running, room)


def strip(rng: Random, n: int, spelling: int, width: int = 10) -> Draft:
    """Four big-Ms for each pair of rectangles. In spelling 1, two binaries choose among them."""
    m, sizes = (
        Builder(),
        [(rng.randint(1, width * 2 // 3), rng.randint(1, width * 2 // 3)) for _ in range(n)],
    )
    x, y = (m.variables(group, range(n), INF, "C") for group in "xy")
    (height,) = m.variables("height", [0], INF, "C").values()
    m.minimise({height: 1})
    bigs = (1000, 1000) if spelling == 1 else (width, sum(h for _, h in sizes))
    for i, (w, h) in enumerate(sizes):
        m.row("within", -INF, {x[i]: 1}, width - w)
        m.row("below", -INF, {y[i]: 1, height: -1}, -h)
    for i, j in combinations(range(n), 2):
        z = m.variables(f"side{i}_{j}", range(2 if spelling == 1 else 4))
        if spelling != 1:
            m.row("apart", 1, ones(z.values()), INF)
        for way, (axis, (a, b)) in enumerate(product((0, 1), ((i, j), (j, i)))):
            at, big = (x, y)[axis], bigs[axis]
            code = (
                dict(zip(z.values(), divmod(way, 2), strict=True)) if spelling == 1 else {z[way]: 1}
            )
            chosen = {binary: big if value else -big for binary, value in code.items()}
            m.row(
                "apart",
                -INF,
                {at[a]: 1, at[b]: -1} | chosen,
                big * sum(code.values()) - sizes[a][axis],
            )
    if spelling == 2:
        m.row("side", -INF, {y[0]: 1, y[1]: 2}, 2 * width)
    return m


def centres(rng: Random, n: int, spelling: int) -> Draft:
    """Spelling 1 has a row for each distance, and one for each site."""
    m, at = Builder(), [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(n)]
    y, x = m.variables("open", range(n)), m.variables("serve", product(range(n), repeat=2))
    (radius,) = m.variables("radius", [0], INF, "C").values()
    m.minimise({radius: 1})
    m.row("centres", -INF, ones(y.values()), max(2, n // 12))
    for i in y:
        far = {x[i, j]: round(math.dist(at[i], at[j])) for j in y}
        m.row("served", 1, ones(far), 1)
        for terms in [{c: d} for c, d in far.items() if d] if spelling == 1 else [far]:
            m.row("within", -INF, terms | {radius: -1}, 0)
        for clients in [y] if spelling == 1 else [[j] for j in y]:
            m.row("opened", -INF, ones(x[j, i] for j in clients) | {y[i]: -len(clients)}, 0)
    if spelling == 2:
        m.side_constraint(rng, y.values(), 0.8 * max(2, n // 12) / n)
    return m


KINDS: dict[str, tuple[Callable[[Random, int, int], Draft], int]] = {
    "cutting-stock": (cutting_stock, 16),
    "fleet": (fleet, 9),
    "commitment": (commitment, 3),
    "machines": (machines, 9),
    "project": (project, 16),
    "strip": (strip, 10),
    "centres": (centres, 70),
}
"""With the size at which HiGHS needs some seconds."""


def instance(kind: str, spelling: int, seed: int, size: int | None = None) -> Model:
    build, usual = KINDS[kind]
    rng = Random(f"{kind} {seed}")
    return disguised(build(rng, size or usual, spelling), rng)
