"""Eight kinds of model as textbooks write them, each in two spellings and with a side constraint.

Spelling 2 is spelling 0 with a row that belongs to no pattern.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations, pairwise, permutations, product
from random import Random
from typing import Any, TypeVar

from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.editing import shuffled
from formbench.model.model import Model

INF = math.inf
SPELLINGS = range(3)
Key = TypeVar("Key")


class Builder(Draft):
    def variables(
        self, group: str, keys: Iterable[Key], upper: float = 1, kind: str = "I", lower: float = 0
    ) -> dict[Key, int]:
        labels = {key: str(key).strip("()").replace(" ", "") for key in keys}
        return {
            key: self.add_column(Column(f"{group}[{label}]", group, lower, upper, kind == "I"))
            for key, label in labels.items()
        }

    def row(self, group: str, lower: float, terms: Mapping[int, float], upper: float) -> None:
        linear = {j: float(a) for j, a in terms.items() if a}
        self.rows.append(Row(f"{group}[{len(self.rows)}]", group, lower, Terms(linear), upper))

    def minimise(self, terms: Mapping[int, float]) -> None:
        self.objective.linear = {j: float(a) for j, a in terms.items() if a}

    def side_constraint(self, rng: Random, columns: Iterable[int], share: float) -> None:
        weights = {j: rng.randint(1, 9) for j in columns}
        self.row("side", -INF, weights, math.ceil(share * sum(weights.values())))


def ones(columns: Iterable[int]) -> dict[int, float]:
    return dict.fromkeys(columns, 1.0)


def _routes(
    rng: Random, n: int, spelling: int, first: int
) -> tuple[Builder, dict[tuple[int, int], int]]:
    m, at = Builder(), [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(n)]
    x = m.variables("go", permutations(range(n), 2))
    m.minimise({k: round(math.dist(at[i], at[j])) for (i, j), k in x.items()})
    for v, end in product(range(first, n), (0, 1)):
        m.row(("leave", "enter")[end], 1, ones(k for arc, k in x.items() if arc[end] == v), 1)
    if spelling == 2:
        m.side_constraint(rng, x.values(), 1 / n)
    return m, x


def tour(rng: Random, n: int, spelling: int) -> Draft:
    m, x = _routes(rng, n, spelling, 0)
    if spelling == 1:
        u = m.variables("rank", range(n), n, "I", 1)
        m.row("first", 1, {u[0]: 1}, 1)
        for (i, j), k in ((arc, k) for arc, k in x.items() if arc[1]):
            m.row("order", 1 - 100, {u[j]: 1, u[i]: -1, k: -100}, INF)
    else:
        u = m.variables("rank", range(1, n), n - 1, "C", 1)
        for i, j in permutations(u, 2):
            m.row("order", -INF, {u[i]: 1, u[j]: -1, x[i, j]: n}, n - 1)
    return m


def routing(rng: Random, n: int, spelling: int) -> Draft:
    m, x = _routes(rng, n, spelling, 1)
    demand = {v: rng.randint(4, 14) for v in range(1, n)}
    capacity = max(16, math.ceil(sum(demand.values()) / 2.6))
    u = m.variables("load", demand, INF if spelling == 1 else capacity, "C")
    m.row("fleet", -INF, ones(x[0, v] for v in demand), 4)
    for v in demand:
        if spelling == 1:
            m.row("carries", demand[v], {u[v]: 1}, INF)
            m.row("fits", -INF, {u[v]: 1}, capacity)
        else:
            m.columns[u[v]].lower = demand[v]
    big = 1000 if spelling == 1 else capacity
    for i, j in permutations(demand, 2):
        m.row("order", -INF, {u[i]: 1, u[j]: -1, x[i, j]: big}, big - demand[j])
    return m


def _near_edges(rng: Random, at: list[tuple[float, float]]) -> set[tuple[int, int]]:
    """A random tree, and an edge from each node to its nearest few."""
    n = len(at)
    edges = {(rng.randrange(v), v) for v in range(1, n)}
    for v in range(n):
        nearest = sorted(range(n), key=lambda w: math.dist(at[v], at[w]))[1 : min(6, n // 2)]
        edges |= {(min(v, w), max(v, w)) for w in nearest}
    return edges


def _balances(m: Builder, flow: dict[Any, int], demand: dict[int, int], at_least: bool) -> None:
    for v, amount in demand.items():
        balance = {k: 1 if j == v else -1 for (i, j), k in flow.items() if v in (i, j)}
        m.row("balance", amount, balance, INF if at_least else amount)


def network(rng: Random, n: int, spelling: int) -> Draft:
    m, at = Builder(), [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(n)]
    edges = _near_edges(rng, at)
    arcs = [*sorted(edges), *((j, i) for i, j in sorted(edges))]
    demand = {v: rng.randint(1, 20) if v < 3 or rng.random() < 0.5 else 0 for v in range(1, n)}
    total, f = sum(demand.values()), m.variables("flow", arcs, INF, "C")
    y = m.variables("build", sorted(edges) if spelling == 1 else arcs)
    length = {(i, j): 1 + round(math.dist(at[i], at[j])) for i, j in arcs}
    m.minimise({k: length[a] for a, k in f.items()} | {k: 200 * length[a] for a, k in y.items()})
    _balances(m, f, demand if spelling == 1 else {0: -total, **demand}, at_least=spelling == 1)
    for (i, j), k in y.items():
        flows = ones([f[i, j], f[j, i]] if spelling == 1 else [f[i, j]])
        m.row("open", -INF, flows | {k: -(10_000 if spelling == 1 else total)}, 0)
    if spelling == 2:
        m.side_constraint(rng, y.values(), 0.8 * n / len(y))
    return m


def _assignment(
    items: int, copies: int
) -> tuple[Builder, dict[tuple[int, int], int], dict[int, int]]:
    m = Builder()
    x, y = (
        m.variables("put", product(range(items), range(copies))),
        m.variables("use", range(copies)),
    )
    m.minimise(ones(y.values()))
    for i in range(items):
        m.row("once", 1, ones(x[i, c] for c in y), 1)
    return m, x, y


def colouring(rng: Random, n: int, spelling: int) -> Draft:
    edges = [edge for edge in combinations(range(n), 2) if rng.random() < 0.5]
    m, x, y = _assignment(n, min(n, 2 + n // 3))
    for (i, j), c in product(edges, y):
        switch = {} if spelling == 1 else {y[c]: -1}
        m.row("differ", -INF, ones([x[i, c], x[j, c]]) | switch, spelling == 1)
    for (_, c), k in x.items() if spelling == 1 else ():
        m.row("used", -INF, {k: 1, y[c]: -1}, 0)
    for c in y if spelling == 2 else ():
        m.row("side", -INF, ones(x[i, c] for i in range(n)), 2 + n // 6)
    return m


def packing(rng: Random, n: int, spelling: int) -> Draft:
    sizes = [rng.randint(25, 70) for _ in range(n)]
    m, x, y = _assignment(n, math.ceil(0.75 * n))
    for c in y:
        load = {x[i, c]: size for i, size in enumerate(sizes)}
        m.row(
            "fits",
            -INF,
            load | ({} if spelling == 1 else {y[c]: -100}),
            100 if spelling == 1 else 0,
        )
        if spelling == 2:
            m.row("side", -INF, ones(x[i, c] for i in range(0, n, 3)), 1)
    for (_, c), k in x.items() if spelling == 1 else ():
        m.row("used", -INF, {k: 1, y[c]: -1}, 0)
    return m


def hiring(rng: Random, n: int, spelling: int) -> Draft:
    m, shifts = Builder(), range(max(3, min(21, n)))
    x, y = m.variables("works", product(range(n), shifts)), m.variables("hire", range(n))
    m.minimise(ones(y.values()))
    most = min(5, len(shifts) - 1)
    for s in shifts:
        need = rng.randint(max(1, n // 20), max(1, n // 5))
        m.row("cover", need, ones(x[w, s] for w in y), INF if spelling == 1 else need)
    for w in y:
        m.row(
            "hours", -INF, {x[w, s]: 8 for s in shifts}, 8 * most + 4 if spelling == 1 else 8 * most
        )
        m.row("hired", -INF, ones(x[w, s] for s in shifts) | {y[w]: -100}, 0)
        window = 3 if spelling == 1 else 2
        for s in shifts[: 1 - window]:
            m.row("rest", -INF, ones(x[w, s + k] for k in range(window)), 1)
        if spelling == 2:
            m.row("side", -INF, ones(x[w, s] for s in shifts[2::3]), 2)
    return m


def facilities(rng: Random, n: int, spelling: int) -> Draft:
    """With a row for each site and customer, and three times the capacity needed."""
    m, demand = Builder(), [rng.randint(5, 35) for _ in range(3 * n)]
    sizes = [rng.randint(10, 160) for _ in range(n)]
    sites, customers = ([(rng.random(), rng.random()) for _ in each] for each in (sizes, demand))
    y = m.variables("open", range(n))
    x = m.variables("serve", product(y, range(len(demand))), 1, "C")
    m.minimise(
        {y[i]: round(rng.uniform(0, 90) + rng.uniform(100, 110) * sizes[i] ** 0.5) for i in y}
        | {x[i, j]: round(10 * demand[j] * math.dist(sites[i], customers[j])) for i, j in x}
    )
    for j in range(len(demand)):
        m.row("served", 1, ones(x[i, j] for i in y), 1)
    for i in y:
        capacity = round(3 * sum(demand) * sizes[i] / sum(sizes))
        m.row("fits", -INF, {x[i, j]: d for j, d in enumerate(demand)} | {y[i]: -capacity}, 0)
    for i, j in x:
        m.row("opened", -INF, {x[i, j]: 1, y[i]: -1}, 0)
    return m


def one_at_a_time(
    m: Builder, lengths: dict[int, int], big: float, spelling: int, group: str
) -> None:
    """In spelling 1 the times are ends, and each order of two jobs has a binary."""
    if spelling == 1:
        y = m.variables(group, permutations(lengths, 2))
        for (i, j), k in y.items():
            m.row("apart", lengths[j] - big, {j: 1, i: -1, k: -big}, INF)
            if i < j:
                m.row("either", 1, ones([k, y[j, i]]), 1)
        return
    for (i, j), k in m.variables(group, combinations(lengths, 2)).items():
        m.row("apart", -INF, {i: 1, j: -1, k: big}, big - lengths[i])
        m.row("apart", -INF, {j: 1, i: -1, k: -big}, -lengths[j])


def tardiness(rng: Random, n: int, spelling: int) -> Draft:
    m, lengths = Builder(), [rng.randint(1, 2 * n) for _ in range(n)]
    t, late = (m.variables(group, range(n), INF, "C") for group in ("time", "late"))
    m.minimise({k: rng.randint(1, 9) for k in late.values()})
    for j, length in enumerate(lengths):
        due = rng.randint(length, max(length, sum(lengths) // 2))
        m.columns[t[j]].lower = length if spelling == 1 else 0
        m.row("due", -INF, {t[j]: 1, late[j]: -1}, due if spelling == 1 else due - length)
    one_at_a_time(
        m, dict(enumerate(lengths)), 10_000 if spelling == 1 else sum(lengths), spelling, "before"
    )
    if spelling == 2:
        m.row("side", -INF, {t[0]: 1, t[1]: 2}, sum(lengths))
    return m


def job_shop(rng: Random, n: int, spelling: int) -> Draft:
    m, machines = Builder(), range(n - 1)
    t = m.variables("time", product(range(n), machines), INF, "C")
    lengths, (end,) = (
        {k: rng.randint(1, 99) for k in t.values()},
        m.variables("end", [0], INF, "C").values(),
    )
    m.minimise({end: 1})
    for job in range(n):
        steps = [t[job, k] for k in rng.sample(machines, len(machines))]
        m.columns[steps[0]].lower = lengths[steps[0]] if spelling == 1 else 0
        for i, j in pairwise([*steps, end]):
            m.row("follows", lengths.get(j if spelling == 1 else i, 0), {j: 1, i: -1}, INF)
    for k in machines:
        own = {t[job, k]: lengths[t[job, k]] for job in range(n)}
        one_at_a_time(
            m, own, 100_000 if spelling == 1 else sum(lengths.values()), spelling, f"before{k}"
        )
    if spelling == 2:
        m.row("side", -INF, {t[0, 0]: 1, t[1, 0]: 2}, sum(lengths.values()) // 3 + 200)
    return m


def concave_costs(rng: Random, n: int, spelling: int, pieces: int = 8) -> Draft:
    """Transport with a big-M for each piece. In spelling 1, each cost equals its piece."""
    m, supply = Builder(), [rng.randint(40, 100) for _ in range(n)]
    demand = [sum(supply) // n] * n
    flow = m.variables("flow", product(range(n), repeat=2), INF, "C")
    cost = m.variables("cost", flow, INF, "C")
    m.minimise(ones(cost.values()))
    for k in range(n):
        m.row("supply", -INF, ones(flow[k, j] for j in range(n)), supply[k])
        m.row("demand", demand[k], ones(flow[i, k] for i in range(n)), demand[k])
    for (i, j), x in flow.items():
        slopes = sorted((rng.randint(10, 200) / 10 for _ in range(pieces)), reverse=True)
        _pieces(m, x, cost[i, j], min(supply[i], demand[j]) / pieces, slopes, spelling)
    if spelling == 2:
        m.side_constraint(rng, flow.values(), 1.2 * demand[0] / n)
    return m


def _pieces(m: Builder, x: int, y: int, width: float, slopes: list[float], spelling: int) -> None:
    z, big = m.variables(f"piece{x}", range(len(slopes))), 10_000 if spelling == 1 else 2_000
    m.row("one", 1, ones(z.values()), 1)
    if spelling == 1:
        m.row("from", 0, {x: 1} | {z[k]: -k * width for k in z}, INF)
        m.row("to", -INF, {x: 1} | {z[k]: -(k + 1) * width for k in z}, 0)
    for k, slope in enumerate(slopes):
        at_zero = width * (sum(slopes[:k]) - k * slope)
        m.row("above", at_zero - big, {y: 1, x: -slope, z[k]: -big}, INF)
        if spelling == 1:
            m.row("below", -INF, {y: 1, x: -slope, z[k]: big}, at_zero + big)
        else:
            m.row("from", k * width - big, {x: 1, z[k]: -big}, INF)
            m.row("to", -INF, {x: 1, z[k]: big}, (k + 1) * width + big)


KINDS: dict[str, tuple[Callable[[Random, int, int], Draft], int]] = {
    "tour": (tour, 24),
    "routing": (routing, 11),
    "network": (network, 42),
    "colouring": (colouring, 30),
    "packing": (packing, 28),
    "hiring": (hiring, 120),
    "tardiness": (tardiness, 10),
    "job-shop": (job_shop, 8),
}
"""With the size at which HiGHS needs some seconds."""


def disguised(draft: Draft, rng: Random) -> Model:
    """With rows scaled and turned over, everything shuffled, and names like C0173."""
    draft = shuffled(Model.of(draft), rng.randrange(2**32))[0].draft()
    for j, column in enumerate(draft.columns):
        column.name, column.group = f"C{j:04}", "C"
    for r, row in enumerate(draft.rows):
        factor = rng.choice([1, 1, 1, 2, 0.5, 10]) * rng.choice([1, -1])
        row.name, row.group = f"R{r:04}", "R"
        row.lower, row.upper = sorted([factor * row.lower, factor * row.upper])
        row.terms.linear = {j: factor * a for j, a in row.terms.linear.items()}
    return Model.of(draft)


def instance(kind: str, spelling: int, seed: int, size: int | None = None) -> Model:
    build, usual = (KINDS | {"facilities": (facilities, 30), "concave-costs": (concave_costs, 4)})[
        kind
    ]
    rng = Random(f"{kind} {seed}")
    return disguised(build(rng, size or usual, spelling), rng)
