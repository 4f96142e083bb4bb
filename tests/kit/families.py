"""Applications for each family of valid inequalities, as a textbook writes them."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, permutations, product
from math import dist, isqrt
from random import Random
from typing import Any

from textbook import INF, Builder, disguised, ones

from formbench.model.draft import Draft
from formbench.model.model import Model

ByArc = dict[tuple[Any, Any], int]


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


def distances(rng: Random, nodes: int) -> ByArc:
    """Return the distances between random points."""
    at = [(100 * rng.random(), 100 * rng.random()) for _ in range(nodes)]
    return {(i, j): 1 + round(dist(at[i], at[j])) for i, j in permutations(range(nodes), 2)}


def _near_arcs(length: ByArc, nodes: int) -> list[tuple[int, int]]:
    """Return the arcs between each node and its four nearest, without those into node 0."""
    nearest = {
        i: sorted(range(nodes), key=lambda j: length.get((i, j), INF))[:4] for i in range(nodes)
    }
    return [(i, j) for i, j in length if j and (j in nearest[i] or i in nearest[j])]


def net_inflow(flow: ByArc, node: object) -> dict[int, float]:
    return {
        f: 1 if head == node else -1 for (tail, head), f in flow.items() if node in (tail, head)
    }


def prize_tour(rng: Random, nodes: int) -> Draft:
    """A round trip from node 0 that collects prizes. Each visited node takes a unit of flow."""
    m, length = Builder(), distances(rng, nodes)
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
    m, length = Builder(), distances(rng, nodes)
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
    m, length = Builder(), distances(rng, nodes)
    arcs = _near_arcs(length, nodes)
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


def _tree(m: Builder, length: ByArc, arcs: list[tuple[int, int]], nodes: int) -> ByArc:
    """Add arcs along which the depth rises, and minimise their length."""
    use, depth = m.variables("use", arcs), m.variables("depth", range(1, nodes), nodes, "C", 1)
    for i, j in arcs:
        if i:
            m.row("deeper", -INF, {depth[i]: 1, depth[j]: -1, use[i, j]: nodes}, nodes - 1)
    m.minimise({use[arc]: length[arc] for arc in arcs})
    return use


def spanning_tree(rng: Random, nodes: int) -> Draft:
    """The shortest spanning tree in which no node has more than two children."""
    m, length = Builder(), distances(rng, nodes)
    use = _tree(m, length, [arc for arc in length if arc[1]], nodes)
    for node in range(nodes):
        m.row("children", -INF, ones(use[arc] for arc in use if arc[0] == node), 2)
        if node:
            m.row("parent", 1, ones(use[arc] for arc in use if arc[1] == node), 1)
    return m


def steiner_tree(rng: Random, nodes: int) -> Draft:
    """The shortest tree from node 0 to every third node. An arc needs one that enters its tail."""
    m, length = Builder(), distances(rng, nodes)
    use = _tree(m, length, _near_arcs(length, nodes), nodes)
    for node in range(1, nodes):
        entering = [use[arc] for arc in use if arc[1] == node]
        m.row("parent", 1 if node % 3 == 0 else -INF, ones(entering), 1)
        for leaving in (use[arc] for arc in use if arc[0] == node):
            m.row("reached", 0, ones(entering) | {leaving: -1}, INF)
    return m


def _delivery(rng: Random, nodes: int, most: int, capacity: int) -> tuple[Builder, ByArc]:
    """Return a flow from node 0 that brings each node its demand, along one arc."""
    m, length = Builder(), distances(rng, nodes)
    use, flow = m.variables("use", length), m.variables("flow", length, INF, "C")
    for node in range(1, nodes):
        demand = rng.randint(1 + most // 4, most)
        m.row("kept", demand, net_inflow(flow, node), demand)
        m.row("enter", 1, ones(use[arc] for arc in use if arc[1] == node), 1)
    for arc in use:
        m.row("load", -INF, {flow[arc]: 1, use[arc]: -capacity}, 0)
    m.minimise({use[arc]: length[arc] for arc in use})
    return m, use


def vehicle_flow(rng: Random, nodes: int) -> Draft:
    """Capacitated vehicle routing with a single-commodity flow."""
    m, use = _delivery(rng, nodes, 14, min(40, 5 * nodes))
    for node in range(1, nodes):
        m.row("leave", 1, ones(use[arc] for arc in use if arc[0] == node), 1)
    return m


def cable_tree(rng: Random, nodes: int) -> Draft:
    """The cables of a wind farm, each of which carries the power of a few turbines at most."""
    return _delivery(rng, nodes, 1, min(5, nodes // 2))[0]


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


def freight_network(rng: Random, nodes: int) -> Draft:
    """Network design with a flow for each order, and one capacity row for each arc."""
    m, length = Builder(), distances(rng, nodes)
    ring = [(i, (i + 1) % nodes) for i in range(nodes)]
    arcs = sorted({*ring, *sorted(length, key=length.__getitem__)[: 5 * nodes]})
    build, carried = m.variables("build", arcs), defaultdict(list)
    for order in range(3 * nodes // 2):
        (origin, destination), amount = rng.sample(range(nodes), 2), rng.randint(5, 25)
        flow = m.variables(f"flow{order}", arcs, INF, "C")
        for node in range(nodes):
            taken = amount * ((node == destination) - (node == origin))
            m.row("kept", taken, net_inflow(flow, node), taken)
        for arc in arcs:
            carried[arc].append(flow[arc])
    for arc in arcs:
        m.row("capacity", -INF, ones(carried[arc]) | {build[arc]: -25 * nodes}, 0)
    routing = {j: length[arc] for arc in arcs for j in carried[arc]}
    m.minimise({build[arc]: 30 * length[arc] for arc in arcs} | routing)
    return m


def ranking(rng: Random, items: int) -> Draft:
    """The ranking that disagrees least with pairwise votes, by distinct positions."""
    m = Builder()
    at = m.variables("at", range(items), items, "C", 1)
    before = m.variables("before", list(combinations(range(items), 2)))
    for (i, j), binary in before.items():
        m.row("after", 1, {at[i]: 1, at[j]: -1, binary: items}, INF)
        m.row("before", 1 - items, {at[j]: 1, at[i]: -1, binary: -items}, INF)
    m.minimise({j: rng.randint(-9, 9) for j in before.values()})
    return m


KINDS: dict[str, tuple[Callable[[Random, int], Draft], str, int, int]] = {
    "max-cut": (max_cut, "odd-cycles", 5, 85),
    "spin-glass": (spin_glass, "odd-cycles", 3, 12),
    "chance-transport": (chance_transport, "mixing", 5, 100),
    "service-level": (service_level, "mixing", 5, 150),
    "batches": (batches, "mixing", 4, 16),
    "prize-tour": (prize_tour, "subtour-rows", 4, 30),
    "orienteering": (orienteering, "subtour-rows", 4, 20),
    "prize-tree": (prize_tree, "subtour-rows", 4, 80),
    "spanning-tree": (spanning_tree, "subtour-rows", 4, 30),
    "steiner-tree": (steiner_tree, "subtour-rows", 4, 50),
    "vehicle-flow": (vehicle_flow, "subtour-rows", 4, 15),
    "cable-tree": (cable_tree, "subtour-rows", 4, 25),
    "reserve": (reserve, "subtour-rows", 2, 9),
    "freight-network": (freight_network, "multi-commodity", 3, 20),
    "ranking": (ranking, "subtour-rows", 4, 22),
}
"""Each kind has its recipe, a size that can be enumerated, and one that takes HiGHS seconds."""


def instance(kind: str, spelling: int, seed: int, size: int | None = None) -> Model:
    """Return an anonymous, shuffled model. These kinds have only one spelling."""
    build, _, _, usual = KINDS[kind]
    rng = Random(f"{kind} {seed}")
    return disguised(build(rng, size or usual), rng)
