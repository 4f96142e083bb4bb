"""Applications for each family of valid inequalities, as a textbook writes them."""

from collections.abc import Callable
from itertools import combinations, permutations, product
from math import dist, isqrt
from random import Random

from textbook import INF, Builder, Key, disguised, ones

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


def _points(rng: Random, nodes: int) -> dict[tuple[int, int], int]:
    """Return the distances between random points."""
    at = [(100 * rng.random(), 100 * rng.random()) for _ in range(nodes)]
    return {(i, j): 1 + round(dist(at[i], at[j])) for i, j in permutations(range(nodes), 2)}


def net_inflow(flow: dict, node: Key) -> dict[int, float]:
    return {
        f: 1 if head == node else -1 for (tail, head), f in flow.items() if node in (tail, head)
    }


def prize_tour(rng: Random, nodes: int) -> Draft:
    """A round trip from node 0 that collects prizes. Each visited node takes a unit of flow."""
    m, length = Builder(), _points(rng, nodes)
    go, flow = m.variables("go", length), m.variables("flow", length, INF, "C")
    visit = m.variables("visit", range(nodes))
    for node in visit:
        for end in (0, 1):
            m.row(
                "degree", 0, ones(go[arc] for arc in go if arc[end] == node) | {visit[node]: -1}, 0
            )
        if node:
            m.row("kept", 0, net_inflow(flow, node) | {visit[node]: -1}, 0)
    for arc in go:
        m.row("used", -INF, {flow[arc]: 1, go[arc]: 1 - nodes}, 0)
    prizes = {j: -rng.randint(1, 300 // isqrt(nodes)) for j in visit.values()}
    m.minimise({go[arc]: length[arc] for arc in go} | prizes)
    return m


def orienteering(rng: Random, nodes: int) -> Draft:
    """The best round trip of limited length from node 0, with ranks and no variable for a visit."""
    m, length = Builder(), _points(rng, nodes)
    go, rank = m.variables("go", length), m.variables("rank", range(1, nodes), nodes, "C", 1)
    for node in range(nodes):
        m.row("kept", 0, net_inflow(go, node), 0)
        m.row("once", -INF, ones(go[arc] for arc in go if arc[1] == node), 1)
    for i, j in permutations(rank, 2):
        m.row("later", -INF, {rank[i]: 1, rank[j]: -1, go[i, j]: nodes}, nodes - 1)
    m.row("limit", -INF, {go[arc]: length[arc] for arc in go}, 250)
    score = [rng.randint(1, 30) for _ in range(nodes)]
    m.minimise({go[i, j]: -score[j] for i, j in go})
    return m


def prize_tree(rng: Random, nodes: int) -> Draft:
    """A tree of pipes from node 0, to those customers who pay for it."""
    m, length = Builder(), _points(rng, nodes)
    nearest = {
        i: sorted(range(nodes), key=lambda j: length.get((i, j), INF))[:4] for i in range(nodes)
    }
    arcs = [(i, j) for i, j in length if j and (j in nearest[i] or i in nearest[j])]
    build, flow = m.variables("build", arcs), m.variables("flow", arcs, INF, "C")
    served = m.variables("served", range(1, nodes))
    for node, binary in served.items():
        m.row("kept", 0, net_inflow(flow, node) | {binary: -rng.randint(1, 5)}, 0)
        m.row("one_parent", -INF, ones(build[arc] for arc in arcs if arc[1] == node), 1)
    for arc in arcs:
        m.row("built", -INF, {flow[arc]: 1, build[arc]: -5 * nodes}, 0)
    prizes = {j: -rng.randint(1, 200 // isqrt(nodes)) for j in served.values()}
    m.minimise({build[arc]: length[arc] for arc in arcs} | prizes)
    return m


def reserve(rng: Random, width: int) -> Draft:
    """A contiguous set of cells of the greatest value, with a root of its own choice."""
    m, cells = Builder(), list(product(range(width), repeat=2))
    arcs = [(one, other) for one, other in permutations(cells, 2) if dist(one, other) == 1]
    chosen, root = m.variables("chosen", cells), m.variables("root", cells)
    flow, big = m.variables("flow", arcs, INF, "C"), len(cells)
    for cell in cells:
        m.row("kept", 0, net_inflow(flow, cell) | {chosen[cell]: -1, root[cell]: big}, INF)
        leaving = ones(flow[arc] for arc in arcs if arc[0] == cell)
        m.row("inside", -INF, leaving | {chosen[cell]: -big}, 0)
    m.row("one_root", 1, ones(root.values()), 1)
    m.minimise(
        {
            j: rng.randint(-9, -5) if rng.random() < 0.25 else rng.randint(1, 6)
            for j in chosen.values()
        }
    )
    return m


KINDS: dict[str, tuple[Callable[[Random, int], Draft], str, int, int]] = {
    "max-cut": (max_cut, "odd-cycles", 5, 70),
    "spin-glass": (spin_glass, "odd-cycles", 3, 12),
    "chance-transport": (chance_transport, "mixing", 5, 150),
    "service-level": (service_level, "mixing", 5, 300),
    "batches": (batches, "mixing", 4, 16),
    "prize-tour": (prize_tour, "subtour-rows", 4, 30),
    "orienteering": (orienteering, "subtour-rows", 4, 20),
    "prize-tree": (prize_tree, "subtour-rows", 4, 80),
    "reserve": (reserve, "subtour-rows", 2, 9),
}
"""Each kind has its recipe, a size that can be enumerated, and one that takes HiGHS seconds."""


def instance(kind: str, spelling: int, seed: int, size: int | None = None) -> Model:
    """Return an anonymous, shuffled model. These kinds have only one spelling."""
    build, _, _, usual = KINDS[kind]
    rng = Random(f"{kind} {seed}")
    return disguised(build(rng, size or usual), rng)
