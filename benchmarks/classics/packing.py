"""Two problems in binaries alone, with evaluations: bin packing with costs, and colouring."""

from itertools import combinations
from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb

Data = dict[str, Any]


def variables(data: Data) -> dict[str, fb.Variable]:
    items, places = range(len(data["cost"])), range(len(data["price"]))
    return {"x": fb.Variable(items, places), "used": fb.Variable(places)}


def _costs(rng: Random, items: int, places: int) -> Data:
    cost = [[rng.randint(1, 30) for _ in range(places)] for _ in range(items)]
    return {"cost": cost, "price": [rng.randint(40, 90) for _ in range(places)]}


def _evaluate(data: Data, solution: fb.Solution) -> tuple[list[int], int]:
    """Each item's place, and the cost."""
    taken = sorted(pair for pair, value in solution["x"].items() if value)
    if [i for i, _ in taken] != list(range(len(data["cost"]))):
        raise fb.Infeasible("each item needs exactly one place")
    if not all(solution["used"][k] for _, k in taken):
        raise fb.Infeasible("an item is in a place that is not used")
    opening = sum(price * solution["used"][k] for k, price in enumerate(data["price"]))
    return [k for _, k in taken], opening + sum(data["cost"][i][k] for i, k in taken)


def _placed(data: Data) -> Any:
    m = pyo.ConcreteModel()
    m.I = pyo.Set(initialize=range(len(data["cost"])))
    m.K = pyo.Set(initialize=range(len(data["price"])))
    m.x = pyo.Var(m.I, m.K, domain=pyo.Binary)
    m.used = pyo.Var(m.K, domain=pyo.Binary)
    m.once = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, :]) == 1)
    opening = sum(data["price"][k] * m.used[k] for k in m.K)
    m.cost = pyo.Objective(expr=opening + sum(data["cost"][i][k] * m.x[i, k] for i, k in m.x))
    return m


def generate_bins(rng: Random, items: int = 20, bins: int = 7) -> Data:
    size = [rng.randint(10, 60) for _ in range(items)]
    return _costs(rng, items, bins) | {
        "size": size,
        "capacity": max(60, 3 * sum(size) // (2 * bins)),
    }


def evaluate_bins(data: Data, solution: fb.Solution) -> int:
    places, cost = _evaluate(data, solution)
    for k in set(places):
        if (
            sum(size for size, own in zip(data["size"], places, strict=True) if own == k)
            > data["capacity"]
        ):
            raise fb.Infeasible(f"bin {k} is too full")
    return cost


bins = fb.Problem("bins", generate=generate_bins, variables=variables, evaluate=evaluate_bins)


@bins.formulation("{rows}", rows=["switched", "linked", "slack"])
def bin_packing(data: Data, rows: str) -> Any:
    """The capacity in {rows} form."""
    m, most = _placed(data), data["capacity"]
    load = {k: sum(data["size"][i] * m.x[i, k] for i in m.I) for k in m.K}
    if rows == "linked":
        m.fits = pyo.Constraint(m.K, rule=lambda m, k: load[k] <= most)
        m.link = pyo.Constraint(m.I, m.K, rule=lambda m, i, k: m.x[i, k] <= m.used[k])
    elif rows == "slack":
        m.room = pyo.Var(m.K, domain=pyo.NonNegativeIntegers)
        m.fits = pyo.Constraint(m.K, rule=lambda m, k: load[k] + m.room[k] == most * m.used[k])
    else:
        m.fits = pyo.Constraint(m.K, rule=lambda m, k: load[k] <= most * m.used[k])
    return m


def generate_graph(rng: Random, nodes: int = 16, colours: int = 6) -> Data:
    edges = [pair for pair in combinations(range(nodes), 2) if rng.random() < 0.25]
    return _costs(rng, nodes, colours) | {"edges": edges}


def evaluate_colours(data: Data, solution: fb.Solution) -> int:
    colour, cost = _evaluate(data, solution)
    for i, j in data["edges"]:
        if colour[i] == colour[j]:
            raise fb.Infeasible(f"the neighbours {i} and {j} have one colour")
    return cost


colours = fb.Problem(
    "colours", generate=generate_graph, variables=variables, evaluate=evaluate_colours
)


@colours.formulation("{rows}", rows=["edges", "switched", "stars"])
def colouring(data: Data, rows: str) -> Any:
    """Neighbours kept apart by {rows} rows."""
    m, edges = _placed(data), [tuple(edge) for edge in data["edges"]]
    m.link = pyo.Constraint(m.K, rule=lambda m, k: sum(m.x[:, k]) <= len(m.I) * m.used[k])
    if rows == "stars":
        near = {i: [b for a, b in edges if a == i] for i in dict(edges)}
        m.apart = pyo.Constraint(
            list(near),
            m.K,
            rule=lambda m, i, k: sum(m.x[j, k] for j in near[i]) <= len(near[i]) * (1 - m.x[i, k]),
        )
    else:
        most = {k: m.used[k] if rows == "switched" else 1 for k in m.K}
        m.apart = pyo.Constraint(
            edges, m.K, rule=lambda m, i, j, k: m.x[i, k] + m.x[j, k] <= most[k]
        )
    return m
