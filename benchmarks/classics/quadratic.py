"""Four problems with a quadratic objective, each as it is and with McCormick's rows by hand."""

from collections.abc import Callable
from itertools import combinations, product
from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb

Data = dict[str, Any]
Weights = dict[tuple[Any, Any], int]


def problem(name: str, sense: Any, generate: Callable[..., Data]) -> Callable[[Any], None]:
    """Declares both forms of a function that gives a model's rows, and its products' weights."""
    declared: fb.Problem[Data] = fb.Problem(name, sense=sense, generate=generate)

    def declare(rows: Callable[[Data], tuple[Any, Weights]]) -> None:
        @declared.formulation("{form}", form=["quadratic", "mccormick"])
        def build(data: Data, form: str) -> Any:
            m, weights = rows(data)
            pairs = [(a, b) for (a, b), weight in weights.items() if weight and a != b]
            terms = [m.x[a] * m.x[b] for a, b in pairs]
            if form == "mccormick":
                m.both = pyo.Var(range(len(pairs)), domain=pyo.Binary)
                m.link = pyo.ConstraintList()
                terms = list(m.both.values())
                for z, (a, b) in zip(terms, pairs, strict=True):
                    for row in z <= m.x[a], z <= m.x[b], z >= m.x[a] + m.x[b] - 1:
                        m.link.add(row)
            total = sum(weights[pair] * term for pair, term in zip(pairs, terms, strict=True))
            total += sum(weight * m.x[a] for (a, b), weight in weights.items() if a == b)
            m.total = pyo.Objective(
                expr=total, sense=pyo.maximize if sense == "max" else pyo.minimize
            )
            return m

    return declare


def _binaries(*sets: range) -> Any:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(*sets, domain=pyo.Binary)
    return m


def _gains(rng: Random, n: int) -> Weights:
    return {(i, j): rng.randint(1, 100) for i in range(n) for j in range(i, n)}


def _knapsack(rng: Random, n: int = 30) -> Data:
    return {"weight": [rng.randint(1, 50) for _ in range(n)], "gain": _gains(rng, n)}


@problem("knapsack", "max", _knapsack)
def knapsack(data: Data) -> tuple[Any, Weights]:
    m, weight = _binaries(range(len(data["weight"]))), data["weight"]
    m.fits = pyo.Constraint(expr=sum(weight[i] * m.x[i] for i in m.x) <= sum(weight) // 3)
    return m, data["gain"]


def _cluster(rng: Random, n: int = 20) -> Data:
    return {"n": n, "gain": _gains(rng, n)}


@problem("cluster", "max", _cluster)
def heaviest_subgraph(data: Data) -> tuple[Any, Weights]:
    m = _binaries(range(data["n"]))
    m.size = pyo.Constraint(expr=sum(m.x.values()) == data["n"] // 4)
    return m, data["gain"]


def _layout(rng: Random, n: int = 6) -> Data:
    pairs = list(combinations(range(n), 2))
    return {
        "n": n,
        **{key: {pair: rng.randint(1, 9) for pair in pairs} for key in ("flow", "distance")},
    }


@problem("layout", "min", _layout)
def quadratic_assignment(data: Data) -> tuple[Any, Weights]:
    places = range(data["n"])
    m = _binaries(places, places)
    m.placed = pyo.Constraint(places, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.filled = pyo.Constraint(places, rule=lambda m, k: sum(m.x[:, k]) == 1)
    return m, {
        ((i, a), (j, b)): flow * distance
        for ((i, j), flow), (ends, distance) in product(
            data["flow"].items(), data["distance"].items()
        )
        for a, b in (ends, ends[::-1])
    }


def _tasks(rng: Random, tasks: int = 10, processors: int = 4) -> Data:
    cells = list(product(range(tasks), range(processors)))
    costs = {(a, b): rng.randint(1, 100) for a in cells for b in cells if a == b or a[0] < b[0]}
    return {"tasks": tasks, "processors": processors, "cost": costs}


@problem("tasks", "min", _tasks)
def semi_assignment(data: Data) -> tuple[Any, Weights]:
    tasks = range(data["tasks"])
    m = _binaries(tasks, range(data["processors"]))
    m.placed = pyo.Constraint(tasks, rule=lambda m, i: sum(m.x[i, :]) == 1)
    return m, data["cost"]
