"""Applications for each family of valid inequalities, as a textbook writes them."""

from collections.abc import Callable
from itertools import combinations, product
from random import Random

from textbook import INF, Builder, disguised, ones

from formbench.model.draft import Draft
from formbench.model.model import Model


def max_cut(rng: Random, nodes: int) -> Draft:
    """A sparse graph with positive weights. An edge counts only if its ends differ."""
    m, pairs = Builder(), list(combinations(range(nodes), 2))
    edges = rng.sample(pairs, min(len(pairs), 5 * nodes // 2))
    side, cut = m.variables("side", range(nodes)), m.variables("cut", edges, 1, "C")
    for i, j in edges:
        m.row("one_in", -INF, {cut[i, j]: 1, side[i]: -1, side[j]: -1}, 0)
        m.row("one_out", -INF, {cut[i, j]: 1, side[i]: 1, side[j]: 1}, 2)
    m.minimise({cut[edge]: -rng.randint(1, 9) for edge in edges})
    return m


def spin_glass(rng: Random, width: int) -> Draft:
    """An Ising model on a torus, as a quadratic binary program with McCormick's rows."""
    m, sites = Builder(), list(product(range(width), repeat=2))
    ends = [
        ((i, j), ((i + a) % width, (j + b) % width)) for i, j in sites for a, b in ((0, 1), (1, 0))
    ]
    bonds = sorted({tuple(sorted(pair)) for pair in ends})
    up, both = m.variables("up", sites), m.variables("both", range(len(bonds)), 1, "C")
    costs = dict.fromkeys(up.values(), 0)
    for k, (one, other) in enumerate(bonds):
        coupling = rng.choice([-1, 1]) * rng.randint(1, 9)
        costs |= {j: costs[j] + coupling for j in (up[one], up[other])} | {both[k]: -2 * coupling}
        m.row("first", -INF, {both[k]: 1, up[one]: -1}, 0)
        m.row("second", -INF, {both[k]: 1, up[other]: -1}, 0)
        m.row("together", -INF, {both[k]: -1, up[one]: 1, up[other]: 1}, 1)
    m.minimise(costs)
    return m


def chance_transport(rng: Random, scenarios: int) -> Draft:
    """All demands must be met together, in nine scenarios of ten."""
    m, depots, shops = Builder(), range(1 + scenarios // 20), range(2 + scenarios // 8)
    ship = m.variables("ship", list(product(depots, shops)), INF, "C")
    missed = m.variables("missed", range(scenarios))
    for shop in shops:
        usual, arriving = rng.randint(20, 80), ones(ship[depot, shop] for depot in depots)
        for k in missed.values():
            demand = max(1, round(rng.gauss(usual, usual / 4)))
            m.row("demand", demand, arriving | {k: demand}, INF)
    for depot in depots:
        m.row(
            "supply",
            -INF,
            ones(ship[depot, shop] for shop in shops),
            110 * len(shops) // len(depots),
        )
    m.row("risk", -INF, ones(missed.values()), max(1, scenarios // 10))
    m.minimise({j: rng.randint(1, 20) for j in ship.values()})
    return m


def service_level(rng: Random, scenarios: int) -> Draft:
    """Lot sizing in which the stock may run out in scenarios of a total weight of a tenth."""
    m, periods = Builder(), range(min(12, scenarios // 2))
    make, setup = m.variables("make", periods, INF, "C"), m.variables("setup", periods)
    short = m.variables("short", range(scenarios))
    for k in short.values():
        so_far = 0
        for period in periods:
            so_far += rng.randint(5, 60)
            m.row("stock", so_far, ones(make[t] for t in range(period + 1)) | {k: 10**4}, INF)
    for period in periods:
        m.row("setup", -INF, {make[period]: 1, setup[period]: -60 * len(periods)}, 0)
    m.row("risk", -INF, {k: rng.randint(1, 5) for k in short.values()}, max(3, 0.3 * scenarios))
    holding = {make[period]: len(periods) - period for period in periods}
    m.minimise(holding | {j: rng.randint(100, 300) for j in setup.values()})
    return m


def batches(rng: Random, jobs: int) -> Draft:
    """A batch takes as long as its longest job. Each batch has its own capacity and hourly cost."""
    m, slots = Builder(), range(max(2, jobs // 3))
    put = m.variables("put", list(product(range(jobs), slots)))
    lasts = m.variables("lasts", slots, INF, "C")
    sizes = [rng.randint(1, 5) for _ in range(jobs)]
    for job in range(jobs):
        hours = rng.randint(1, 40)
        m.row("once", 1, ones(put[job, slot] for slot in slots), 1)
        for slot in slots:
            m.row("longest", 0, {lasts[slot]: 1, put[job, slot]: -hours}, INF)
    for slot in slots:
        m.row(
            "fits", -INF, {put[job, slot]: sizes[job] for job in range(jobs)}, rng.randint(10, 15)
        )
    m.minimise({j: rng.randint(5, 9) for j in lasts.values()})
    return m


KINDS: dict[str, tuple[Callable[[Random, int], Draft], str, int, int]] = {
    "max-cut": (max_cut, "odd-cycles", 5, 70),
    "spin-glass": (spin_glass, "odd-cycles", 3, 12),
    "chance-transport": (chance_transport, "mixing", 5, 150),
    "service-level": (service_level, "mixing", 5, 300),
    "batches": (batches, "mixing", 4, 16),
}
"""Each kind has its recipe, a size that can be enumerated, and one that takes HiGHS seconds."""


def instance(kind: str, spelling: int, seed: int, size: int | None = None) -> Model:
    """Return an anonymous, shuffled model. These kinds have only one spelling."""
    build, _, _, usual = KINDS[kind]
    rng = Random(f"{kind} {seed}")
    return disguised(build(rng, size or usual), rng)
